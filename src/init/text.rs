//! The text of a first case, and of its roughness zones.

use std::path::{Component, Path, PathBuf};

use polyriver_preproc::Point;
use polyriver_preproc::import::{Area, Crs, Level, Tailwater};
use serde_json::json;

use super::structures::{self, rounded, wrapped};
use super::{Boundary, Draft, DraftOptions};

/// Manning's n of a natural river with a gravel bed, in s/m^(1/3).
const USUAL_MANNING: f64 = 0.03;

pub(super) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn comment(text: &str) -> String {
    format!("# {}\n", text.replace(char::is_control, " "))
}

/// The coordinates of points, rounded to a millimetre.
fn pairs(points: &[Point]) -> Vec<[f64; 2]> {
    points.iter().map(|point| [point.x, point.y].map(|part| (part * 1e3).round() / 1e3)).collect()
}

fn zone_name(n: f64) -> String {
    format!("n = {n}")
}

impl Draft {
    /// Manning's n of the land outside all roughness zones.
    pub(super) fn manning(&self) -> f64 {
        self.zones.last().map_or(USUAL_MANNING, |(manning, _)| *manning)
    }

    /// A warning for each value that is a guess, which the user must replace.
    pub(super) fn guesses(&self) -> Vec<String> {
        let is_guess = |all: &[Boundary]| all.iter().any(|boundary| boundary.is_guess);
        let all = [
            ("discharge", is_guess(&self.inflows)),
            ("level", is_guess(&self.outflows)),
            ("direction of flow", self.inflows[0].is_line_guess),
            ("roughness", self.zones.is_empty()),
        ];
        all.iter()
            .filter(|(_, is_guess)| *is_guess)
            .map(|(what, _)| format!("the {what} is a guess; check it in the case"))
            .collect()
    }

    /// A path as the case must name it: from its own folder, unless it was given in full.
    fn path(&self, path: &Path) -> String {
        let real = |path: &Path| {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_default()
        };
        let from = real(&self.options.out);
        let to = real(path).join(path.file_name().unwrap_or_default());
        let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
        let up = from.components().skip(shared).map(|_| Component::ParentDir);
        let is_within = from.components().count() == shared;
        let relative: PathBuf = up.chain(to.components().skip(shared)).collect();
        let chosen = if shared == 0 {
            &to
        } else if path.is_absolute() && !is_within {
            path
        } else {
            &relative
        };
        quoted(&chosen.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"))
    }

    /// A file as the case names it: by its path, or by a table that also says how to read it.
    fn file(&self, path: &Path, is_survey: bool) -> String {
        let DraftOptions { crs, units, columns, layer, lines, flows, .. } = &self.options;
        let texts = [
            ("crs", crs.as_ref()),
            ("units", units.as_ref()),
            ("layer", layer.as_ref().filter(|_| is_survey)),
        ];
        let mut keys: Vec<String> = texts
            .iter()
            .filter_map(|&(key, text)| Some(format!("{key} = {}", quoted(text?))))
            .collect();
        if is_survey {
            keys.extend(
                (!columns.is_empty())
                    .then(|| format!("columns = {}", toml::Value::from(columns.clone()))),
            );
            keys.extend(lines.iter().map(|lines| format!("lines = {}", self.file(lines, false))));
            keys.extend(flows.iter().map(|path| format!("flows = {}", self.path(path))));
        }
        if keys.is_empty() {
            self.path(path)
        } else {
            format!("{{ path = {}, {} }}", self.path(path), keys.join(", "))
        }
    }

    /// The text of the case file.
    pub(super) fn case(&self) -> String {
        let DraftOptions { survey, outline, .. } = &self.options;
        let understood: String = self.understood.iter().map(|line| comment(line)).collect();
        let name = quoted(&survey[0].file_stem().unwrap_or_default().to_string_lossy());
        let crs = if self.crs.is_some() {
            ""
        } else {
            "# crs = \"EPSG:25832\"         # labels the maps for a GIS\n"
        };
        let files = survey.iter().map(|path| self.file(path, true)).collect::<Vec<_>>().join(", ");
        let outline = outline.as_ref().map_or(
            "# outline = \"outline.shp\"    # by default round all that is surveyed".into(),
            |path| format!("outline = {}", self.path(path)),
        );
        let lines = match self.structures.crests.is_empty() {
            true => "# structure_lines = [\"levees.shp\"]  # one with heights is a crest\n",
            false => "",
        };
        let observations = match self.observations.len() {
            0 => "# observations = \"levels.csv\"  # x, y and level, to compare with".into(),
            count => format!(
                "observations = {}  # {count} levels, from HEC-RAS",
                self.path(&self.options.observations_path())
            ),
        };
        let boundaries = |table: &str, key: &str, unit: &str, all: &[Boundary]| {
            all.iter().map(|boundary| boundary.text(table, key, unit)).collect::<String>()
        };
        format!(
            "# A case for polyriver. All its numbers are in metres and seconds.\n#\n{understood}\nversion = 1\nname = {name}\n{crs}\
             {observations}\n\n\
             [terrain]\nfiles = [{files}]\n\n\
             [domain]\n{outline}\n{lines}\n\
             [mesh]\n# spacing = 10               # by default it follows the river and its channel\n# layers = 8\n\n{}{}{}{}{}{}",
            self.time(),
            self.roughness(),
            boundaries("inflows", "discharge", "m³/s", &self.inflows),
            boundaries("outflows", "level", "m", &self.outflows),
            structures::sources(&self.sources),
            structures::text(&self.structures),
        )
    }

    fn time(&self) -> String {
        let Some(period) = &self.period else { return String::new() };
        let start = period
            .start
            .as_ref()
            .map_or(String::new(), |start| format!("start = {}\n", quoted(start)));
        let end = period.seconds.map_or(
            "# end = 86400                # by default where the shortest series ends".into(),
            |seconds| format!("end = {seconds}  # s, from HEC-RAS"),
        );
        format!("[time]\n{start}{end}\n\n")
    }

    fn roughness(&self) -> String {
        let source = if self.zones.is_empty() {
            "A GUESS, for a gravel river; or give strickler, or ks in m"
        } else {
            "the roughest in HEC-RAS"
        };
        let zone = |(n, _): &(f64, _)| {
            let name = quoted(&zone_name(*n));
            let path = self.path(&self.options.zones_path());
            format!(
                "\n[[roughness.zones]]\nname = {name}\nmanning = {n}\npolygon = {{ path = {path}, layer = {name} }}\n"
            )
        };
        // The highest Manning's n needs no zone, because it holds for all other land.
        let zones: String =
            self.zones[..self.zones.len().saturating_sub(1)].iter().map(zone).collect();
        format!("[roughness]\nmanning = {}  {}{zones}", self.manning(), comment(source))
    }

    /// The observed levels as CSV, if there are any.
    pub(super) fn observations_file(&self) -> Option<String> {
        let row = |Level { name, at, level }: &Level| {
            // A spreadsheet would take a name that starts with a sign for a formula.
            let name = name.trim_start_matches(['=', '+', '-', '@', ' ']).replace('"', "\"\"");
            format!("\"{name}\",{:.3},{:.3},{level:.3}\n", at.x, at.y)
        };
        let rows: String = self.observations.iter().map(row).collect();
        (!rows.is_empty()).then(|| format!("name,x [m],y [m],level [m]\n{rows}"))
    }

    /// The roughness zones as GeoJSON, if there is more than one roughness.
    pub(super) fn zones_file(&self) -> Option<String> {
        let closed = |ring: &Vec<Point>| pairs(&[&ring[..], &ring[..1]].concat());
        let feature = |(n, areas): &(f64, Vec<Area>)| {
            let polygon = |area: &Area| {
                std::iter::once(&area.ring).chain(&area.holes).map(closed).collect::<Vec<_>>()
            };
            let geometry = json!({"type": "MultiPolygon", "coordinates": areas.iter().map(polygon).collect::<Vec<_>>()});
            json!({"type": "Feature", "properties": {"name": zone_name(*n), "manning": n}, "geometry": geometry})
        };
        let system = self
            .crs
            .as_ref()
            .and_then(Crs::wkt)
            .unwrap_or(r#"LOCAL_CS["local",UNIT["metre",1]]"#.into());
        let crs = json!({"type": "name", "properties": {"name": system}});
        let features = self.zones.iter().map(feature);
        (self.zones.len() > 1).then(|| json!({"type": "FeatureCollection", "crs": crs, "features": features.collect::<Vec<_>>()}).to_string())
    }
}

impl Boundary {
    fn text(&self, table: &str, key: &str, unit: &str) -> String {
        let name = self.name.as_deref().map(comment).unwrap_or_default();
        let source = match (self.is_guess, &*self.source) {
            (true, source) => format!("{unit}. A GUESS: {source}"),
            (false, "") => unit.into(),
            (false, source) => format!("{unit}, {source}"),
        };
        let value = self.value.unwrap_or_default();
        let value = if self.source.is_empty() { value } else { rounded(value) };
        let line = match &self.line {
            Some(points) if self.is_line_guess => {
                format!(
                    "# A GUESS: the survey does not show which end is upstream\nline = {:?}",
                    pairs(points)
                )
            }
            Some(points) => format!("line = {:?}", pairs(points)),
            None => "# line = [[x, y], [x, y]]    # by default that end of the survey".into(),
        };
        let condition = match &self.law {
            Some(Tailwater::Slope(slope)) => {
                format!("slope = {slope:?}  {}", comment(&self.source))
            }
            Some(Tailwater::Critical) => format!("free = true  {}", comment(&self.source)),
            Some(Tailwater::Rating(points)) => {
                let points: Vec<[f64; 2]> = points.iter().map(|point| point.map(rounded)).collect();
                format!("rating = {points:?}  {}", comment(&format!("[m³/s, m], {}", self.source)))
            }
            _ if !self.series.is_empty() => {
                let points = self.series.iter().map(|point| format!("{:?}", point.map(rounded)));
                format!("{}{key} = {}\n", comment(&format!("s and {source}")), wrapped(points))
            }
            Some(Tailwater::Level(_)) | None => format!("{key} = {value}  {}", comment(&source)),
        };
        format!("\n[[{table}]]\n{name}{condition}{line}\n")
    }
}
