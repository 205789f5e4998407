//! From the text of a case file, in TOML or JSON, to its keys.

use polyriver_preproc::InputError;
use serde_json::Value;

use super::check::{self, Fault};
use super::json;
use super::keys::Keys;

const VERSION: u64 = 1;

/// Parses and checks the text of a case, whose format is told by the `extension` of its file.
/// Returns the keys, and the tree that they were read from.
pub(super) fn parse(
    text: &str,
    extension: &str,
    overrides: &[String],
) -> Result<(Keys, Value), InputError> {
    let tree = match extension {
        "toml" => parse_toml(text)?,
        "json" => parse_json(text)?,
        _ => {
            return Err(InputError::new(
                "this is not a case file",
                "name a .toml or .json file; `polyriver init` writes one for a survey",
            ));
        }
    };
    interpret(text, tree, overrides)
}

/// Applies the overrides to a parsed tree, and checks its keys. `text` only serves to find the line
/// of a fault.
pub(super) fn interpret(
    text: &str,
    mut tree: Value,
    overrides: &[String],
) -> Result<(Keys, Value), InputError> {
    for assignment in overrides {
        assign(&mut tree, assignment).map_err(|error| error.at(format!("--set {assignment}")))?;
    }
    // The key `$schema` only tells an editor where the schema is.
    tree.as_object_mut().and_then(|table| table.shift_remove("$schema"));
    // The version is checked first, because a later one may have keys that this one does not know.
    if let Some(version) = tree.get("version").filter(|&version| version != VERSION) {
        let problem =
            format!("the case has format version {version}, and this program reads {VERSION}");
        return Err(InputError::new(problem, "use a newer polyriver").at("version"));
    }
    let keys = serde_path_to_error::deserialize(&tree)
        .map_err(|error| explain(error.path().to_string(), &error.inner().to_string()));
    keys.and_then(|keys| check::values(&keys).map(|()| (keys, tree))).map_err(
        |Fault { key, problem, remedy }| {
            let set = overrides.iter().rfind(|assignment| {
                assignment
                    .split('=')
                    .next()
                    .is_some_and(|name| dotted(&key).starts_with(&dotted(name)))
            });
            let place = match (set, line_of(text, &key)) {
                (Some(assignment), _) => format!("--set {assignment}"),
                (None, Some(line)) => format!("line {line}, {key}"),
                (None, None) => key,
            };
            InputError::new(problem, remedy).at(place)
        },
    )
}

fn parse_toml(text: &str) -> Result<Value, InputError> {
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let line = line_at(text, error.span().map_or(0, |span| span.start));
        let content = text.lines().nth(line - 1).unwrap_or_default();
        if let Some(odd) = content.chars().find(|c| "“”„‘’\u{a0}\u{2212}".contains(*c)) {
            let problem = format!("`{odd}` (U+{:04X}) is a word processor's character", u32::from(odd));
            return InputError::new(problem, "type plain quotes, spaces and minus signs").at(format!("line {line}"));
        }
        let remedy = "write `key = value`, with text in quotes and decimal points; a Windows path needs 'single quotes'";
        InputError::new(error.message().trim(), remedy).at(format!("line {line}"))
    })?;
    from_toml(toml::Value::Table(table), "")
}

/// Converts TOML to JSON. NaN and infinity are refused, because JSON would turn them into absent
/// keys.
fn from_toml(value: toml::Value, key: &str) -> Result<Value, InputError> {
    Ok(match value {
        toml::Value::Float(number) if !number.is_finite() => {
            return Err(InputError::new(
                format!("{number} is not a usable number"),
                "write a number such as 12.5",
            )
            .at(key));
        }
        toml::Value::Float(number) => number.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Boolean(flag) => flag.into(),
        toml::Value::String(text) => text.into(),
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Array(items) => {
            items.into_iter().map(|item| from_toml(item, key)).collect::<Result<_, _>>()?
        }
        toml::Value::Table(table) => {
            let entry = |(name, item): (String, toml::Value)| {
                let item = from_toml(item, format!("{key}.{name}").trim_start_matches('.'))?;
                Ok((name, item))
            };
            Value::Object(table.into_iter().map(entry).collect::<Result<_, InputError>>()?)
        }
    })
}

fn parse_json(text: &str) -> Result<Value, InputError> {
    json::parse(text).map_err(|error| {
        let message = error.to_string();
        let problem = message.split(" at line ").next().unwrap_or_default();
        let remedy = match error.is_data() {
            true => "keep one of them, or join the two tables",
            false => {
                "mend the JSON there: double quotes, no comments, no comma before a closing bracket"
            }
        };
        InputError::new(problem, remedy).at(format!(
            "line {}, column {}",
            error.line(),
            error.column()
        ))
    })
}

/// Rewrites `inflows[0].discharge` as `inflows.0.discharge`.
fn dotted(key: &str) -> String {
    key.trim().replace('[', ".").replace(']', "")
}

/// Carries out `KEY=JSON`. A value that is no JSON is text, which spares quoting in a shell.
fn assign(tree: &mut Value, assignment: &str) -> Result<(), InputError> {
    let example = "write it like mesh.spacing=10 or inflows.0.discharge=500";
    let (key, text) =
        assignment.split_once('=').ok_or_else(|| InputError::new("there is no `=`", example))?;
    let mut place = tree;
    for part in dotted(key).split('.') {
        let index = part.parse::<usize>().ok();
        if place.is_null() {
            *place = if index.is_some() {
                Value::Array(Vec::new())
            } else {
                Value::Object(Default::default())
            };
        }
        place = match (place, index) {
            (Value::Object(table), _) => table.entry(part).or_insert(Value::Null),
            (Value::Array(items), Some(index)) if index <= items.len() => {
                items.resize(items.len().max(index + 1), Value::Null);
                &mut items[index]
            }
            _ => {
                return Err(InputError::new(format!("there is no `{part}` to set there"), example));
            }
        };
    }
    *place = match json::parse(text) {
        Err(error) if error.is_data() => {
            return Err(InputError::new(error.to_string(), "keep one of them"));
        }
        parsed => parsed.unwrap_or_else(|_| text.trim().into()),
    };
    Ok(())
}

/// Puts the deserialiser's complaint into a user's words.
pub(super) fn explain(key: String, message: &str) -> Fault {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let unknown = [("unknown field", "key"), ("unknown variant", "choice")]
        .into_iter()
        .find(|kind| message.starts_with(kind.0));
    if let (Some((_, kind)), [found, known @ ..]) = (unknown, quoted.as_slice()) {
        let likeness = |name: &&&str| strsim::jaro_winkler(&found.to_lowercase(), name);
        let remedy = match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
            Some(nearest) if likeness(&nearest) > 0.75 => format!("did you mean `{nearest}`?"),
            _ => format!("use one of {}", known.join(", ")),
        };
        return Fault { key, problem: format!("unknown {kind} `{found}`"), remedy };
    }
    let (problem, wanted) = message.rsplit_once(", expected ").unwrap_or((message, "it"));
    let wanted = match wanted {
        "f64" => "a number, without quotes or unit",
        "usize" | "u32" => "a whole number",
        "a sequence" => "a list in [brackets]; in TOML, a list of tables is headed [[like_this]]",
        "path string" => "the name of a file",
        other => other,
    };
    let problem = problem.replace("invalid type:", "found").replace("invalid value:", "found");
    Fault {
        key,
        problem: problem
            .replace("found sequence", "found a list")
            .replace("found map", "found a table"),
        remedy: format!("give {wanted}"),
    }
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The line of a key, if the text leaves no doubt: its last name stands there as a key just once.
fn line_of(text: &str, key: &str) -> Option<usize> {
    let key = dotted(key);
    let name = key.rsplit('.').find(|part| part.parse::<usize>().is_err())?;
    let is_key = |line: &str| {
        let code = line.split('#').next().unwrap_or_default();
        code.match_indices(name).any(|(at, _)| {
            let after = code[at + name.len()..].trim_start_matches(['"', ' ']);
            !code[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_')
                && after.starts_with(['=', ':', ']'])
        })
    };
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| is_key(line));
    lines.next().filter(|_| lines.next().is_none()).map(|(number, _)| number)
}
