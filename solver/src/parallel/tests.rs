use polyriver_plan::PlanMesh;

use super::{Communicator, Cuts, Halo, Part};
use crate::testing::{ALL_SEEDS, Seeds, plan, wavy_bed};

fn parts(whole: &PlanMesh, ranks: usize) -> Vec<(Part, PlanMesh)> {
    let cuts = Cuts::new(whole, ranks, |_| 1.0);
    let part = |rank: usize| {
        let mut mesh = whole.clone();
        (Part::new(&mut mesh, Communicator::new(rank, ranks), &cuts), mesh)
    };
    (0..ranks).map(part).collect()
}

/// Items are told apart by where they lie. Each must have one owner, and come to all who hold it.
fn assert_linked(
    halos: &[(&Halo, Vec<[f64; 4]>)],
    count: usize,
    is_cut_off: impl Fn(usize, usize) -> bool,
) {
    assert_eq!(halos.iter().map(|(halo, _)| halo.owned().len()).sum::<usize>(), count);
    for (rank, (halo, places)) in halos.iter().enumerate() {
        let mut sources = vec![0; places.len()];
        for link in &halo.links {
            let (other, other_places) = &halos[link.rank];
            let back = other.links.iter().find(|back| back.rank == rank).unwrap();
            assert!(back.sent.iter().all(|&item| other.owns(item)));
            assert!(
                link.received
                    .iter()
                    .map(|&item| places[item])
                    .eq(back.sent.iter().map(|&item| other_places[item]))
            );
            link.received.iter().for_each(|&item| sources[item] += 1);
        }
        for (item, sources) in sources.into_iter().enumerate() {
            assert_eq!(sources, usize::from(!halo.owns(item) && !is_cut_off(rank, item)));
        }
    }
}

#[test]
fn parts_tile_the_plan_and_agree_on_what_passes_between_them() {
    for (kind, ranks) in
        ALL_SEEDS.into_iter().flat_map(|kind| [2, 3, 17, 200].map(|ranks| (kind, ranks)))
    {
        let whole = plan(kind, 10, wavy_bed);
        let parts = parts(&whole, ranks);
        let seeds =
            |mesh: &PlanMesh| mesh.seeds().iter().map(|seed| [seed.x, seed.y, 0.0, 0.0]).collect();
        let columns: Vec<_> =
            parts.iter().map(|(part, mesh)| (&part.columns, seeds(mesh))).collect();
        assert_linked(&columns, whole.seeds().len(), |_, _| false);
        let ends = |mesh: &PlanMesh| -> Vec<[f64; 4]> {
            let ends = mesh.edges().iter().map(|edge| edge.ends.map(|end| mesh.vertices()[end]));
            ends.map(|[from, to]| [from.x, from.y, to.x, to.y]).collect()
        };
        let edges: Vec<_> = parts.iter().map(|(part, mesh)| (&part.edges, ends(mesh))).collect();
        let all = ends(&whole);
        assert_linked(&edges, all.len(), |rank, item| {
            let origin = all.iter().position(|ends| *ends == edges[rank].1[item]);
            let kind =
                |mesh: &PlanMesh, edge: usize| std::mem::discriminant(&mesh.edges()[edge].across);
            origin.is_none_or(|origin| kind(&whole, origin) != kind(&parts[rank].1, item))
        });
        for (part, mesh) in &parts {
            assert!(
                (0..mesh.seeds().len())
                    .all(|column| mesh.area(column) == whole.area(part.number(column)))
            );
        }
    }
}

#[test]
fn cuts_share_out_the_work_and_not_the_columns() {
    let whole = plan(Seeds::Hex, 40, wavy_bed);
    let work = |column: usize| if column < whole.seeds().len() / 3 { 1.0 } else { 0.02 };
    let total: f64 = (0..whole.seeds().len()).map(work).sum();
    for ends in Cuts::new(&whole, 5, work).0.windows(2) {
        let rank_work: f64 = (ends[0]..ends[1]).map(work).sum();
        assert!((5.0 * rank_work / total - 1.0).abs() < 0.03, "{rank_work} of {total}");
    }
}
