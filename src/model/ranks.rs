//! What passes between the leader, which has the results, and the ranks that solve.

use polyriver_preproc::{InputError, MeshSpec, PlanMesh, Reach};

use crate::cluster::{Cuts, Part, Team};
use crate::grid::Grid;
use crate::results::{
    Carried, Place, Results, Setting, StoredFlow, decode_outline, encode_outline,
};

/// The beds that every rank works out, to see that all have one terrain.
const SAMPLES: usize = 200;

/// A rank may have been given other files, or have a library that rounds otherwise.
fn require_agreement(
    team: Team,
    numbers: impl Iterator<Item = [f64; 4]>,
) -> Result<(), InputError> {
    let mut checksum = crc32fast::Hasher::new();
    numbers.for_each(|own| checksum.update(bytemuck::bytes_of(&own)));
    if team.each(checksum.finalize()).windows(2).all(|pair| pair[0] == pair[1]) {
        return Ok(());
    }
    let remedy = "give all of them the same program, libraries and files";
    Err(InputError::new("the ranks have made different meshes of it", remedy))
}

/// Every rank makes the cells, and kriges its share of their bed.
pub(super) fn mesh(team: Team, reach: &Reach, spec: &MeshSpec) -> Result<PlanMesh, InputError> {
    if team.is_alone() {
        return reach.mesh(spec);
    }
    reach.mesh_pooled(spec, &|count, value| {
        let sample = |column: usize| {
            let [bed, error] = value(column);
            [count as f64, column as f64, bed, error]
        };
        require_agreement(team, (0..count).step_by(1 + count / SAMPLES).map(sample))?;
        Ok(team.tabulate(count, value))
    })
}

/// Where to divide a plan, given the work in each column.
pub(super) fn cuts(
    team: Team,
    plan: &PlanMesh,
    work: &dyn Fn(usize) -> f64,
) -> Result<Cuts, InputError> {
    if team.is_alone() {
        return Ok(Cuts::default());
    }
    let columns = plan.seeds().iter().zip(plan.bed()).enumerate();
    require_agreement(
        team,
        columns.map(|(column, (seed, &bed))| [seed.x, seed.y, bed, work(column)]),
    )?;
    if plan.seeds().len() < team.size() {
        let problem =
            format!("its {} columns are too few for {} ranks", plan.seeds().len(), team.size());
        return Err(InputError::new(problem, "use fewer ranks"));
    }
    Ok(Cuts::new(plan, team.size(), work))
}

/// In all but the leader, a copy of its results without what they hold by cell.
pub(super) fn outline(team: Team, results: Option<&Results>) -> Option<Results> {
    let told = results.filter(|_| team.is_leader() && !team.is_alone());
    let bytes = team.broadcast(told.map_or(Vec::new(), |own| encode_outline(own.state())));
    decode_outline(if team.is_leader() { &[] } else { &bytes }).map(Results::new)
}

/// The arrays by cell of some wet columns of the leader's flow.
pub(super) fn cells(team: Team, flow: &StoredFlow, wet: &[usize], layers: usize) -> [Vec<f64>; 6] {
    flow.cells().map(|values| team.fetch(values, wet, layers))
}

/// The flows of all ranks as one, in the leader.
pub(super) fn gather(part: &Part, flow: StoredFlow) -> Option<StoredFlow> {
    let team = part.team();
    if team.is_alone() {
        return Some(flow);
    }
    let (own, count) = (part.columns.own(), flow.wet.len().max(1));
    let [first, end] =
        [own.start, own.end].map(|bound| flow.wet.partition_point(|&own| own < bound));
    let by_wet = |values: Vec<f64>| {
        team.gather(&values[first * values.len() / count..end * values.len() / count])
    };
    let carried = |Carried { label, values }| {
        let is_in_plan = label.kind.place() == Place::Plan;
        Carried {
            label,
            values: if is_in_plan {
                team.gather(part.columns.own_part(&values))
            } else {
                by_wet(values)
            },
        }
    };
    let before: usize = team.each(end - first)[..team.rank()].iter().sum();
    let setting = |mut setting: Setting| {
        setting.edges.iter_mut().for_each(|edge| edge.wet = edge.wet - first + before);
        let texts = team.gather(&serde_json::to_vec(&setting.edges).unwrap_or_default());
        let lists = serde_json::Deserializer::from_slice(&texts).into_iter::<Vec<_>>();
        Setting { edges: lists.flatten().flatten().collect(), ..setting }
    };
    let numbers: Vec<usize> = flow.wet[first..end].iter().map(|&own| part.number(own)).collect();
    let whole = StoredFlow {
        wet: team.gather(&numbers),
        level: by_wet(flow.level),
        bed_shear: by_wet(flow.bed_shear),
        roughness_length: by_wet(flow.roughness_length),
        sand: by_wet(flow.sand),
        setting: flow.setting.map(setting),
        u: by_wet(flow.u),
        v: by_wet(flow.v),
        w: by_wet(flow.w),
        head: by_wet(flow.head),
        k: by_wet(flow.k),
        epsilon: by_wet(flow.epsilon),
        carried: flow.carried.into_iter().map(carried).collect(),
        ..flow
    };
    team.is_leader().then_some(whole)
}

/// How the wet columns are shared out, if they are.
pub(super) fn note(Grid { halo, .. }: &Grid) -> Option<String> {
    let (team, own) = (halo.team, halo.own().len() as f64);
    (!team.is_alone()).then(|| {
        let [least, most, copies] =
            [team.min(own), team.max(own), team.max(halo.len() as f64 - own)];
        format!(
            "each rank has {least} to {most} wet columns at the end, and a halo of up to {copies}"
        )
    })
}
