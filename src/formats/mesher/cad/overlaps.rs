//! Where solids overlap, and which of them keeps that space.

use super::assembly::{Assembly, Solid};
use super::shapes::{ROUGHLY, Shapes};
use crate::error::{Error, Result, show_number, show_point};
use crate::formats::mesher::Overlaps;
use crate::formats::mesher::budget::roughly;
use crate::formats::mesher::run::{Gmsh, list};
use crate::mesh::Point;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A sliver is thinner than this share of both solids. A thickness is twice the volume over the area.
const SLIVER: f64 = 0.01;

/// A message lists no more pairs than this.
const MOST_LISTED: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Depth {
    Sliver,
    /// One solid lies wholly in the other.
    Inside,
    Partial,
}

impl Depth {
    pub fn name(self) -> &'static str {
        ["sliver", "inside", "partial"][self as usize]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Overlap {
    /// The position of the solid that keeps the space, and of the one that loses it.
    pub solids: [usize; 2],
    pub volume: f64,
    /// Of its largest piece.
    pub centre: [f64; 3],
    pub depth: Depth,
}

/// The largest comes first.
pub fn find(gmsh: &Gmsh, assembly: &Assembly) -> Result<Vec<Overlap>> {
    let kept = assembly.kept();
    if !kept
        .clone()
        .any(|(a, first)| kept.clone().any(|(b, second)| a < b && boxes_meet(first, second)))
    {
        return Ok(Vec::new());
    }
    let inputs = list(kept.map(|(_, solid)| solid.number));
    let commands = format!(
        "{}inputs() = {{{inputs}}};\n{}",
        assembly.deletion(),
        include_str!("fragment.geo")
    );
    Shapes::after_booleans(gmsh, &commands, assembly.bounds().diagonal(), |shapes| {
        among(&shapes, assembly)
    })
}

/// From the `shapes` that the solids were split into.
fn among(shapes: &Shapes, assembly: &Assembly) -> Result<Vec<Overlap>> {
    let mut owners = BTreeMap::<i64, Vec<usize>>::new();
    let mut spoilt = Vec::new();
    for (at, solid) in assembly.kept() {
        let pieces = shapes.pieces_of(solid.number);
        if (shapes.size_of(&pieces) / solid.shape.size - 1.0).abs() > ROUGHLY {
            spoilt.push(solid);
        }
        pieces.into_iter().for_each(|piece| owners.entry(piece).or_default().push(at));
    }
    refuse_spoilt(&spoilt)?;
    let mut common = BTreeMap::<[usize; 2], Vec<i64>>::new();
    for (&piece, solids) in &owners {
        for (k, &a) in solids.iter().enumerate() {
            solids[k + 1..].iter().for_each(|&b| common.entry([a, b]).or_default().push(piece));
        }
    }
    let pieces = Pieces { shapes, owners, solids: &assembly.solids };
    let mut overlaps: Vec<Overlap> =
        common.iter().map(|(pair, tags)| pieces.overlap(*pair, tags)).collect();
    overlaps.sort_by(|a, b| b.volume.total_cmp(&a.volume));
    Ok(overlaps)
}

fn boxes_meet(a: &Solid, b: &Solid) -> bool {
    let [a, b] = [a, b].map(|solid| solid.shape.corners);
    (0..3).all(|axis| a[0][axis] < b[1][axis] && b[0][axis] < a[1][axis])
}

/// OpenCASCADE reports no error when a Boolean operation loses a part of a solid.
pub fn refuse_spoilt(solids: &[&Solid]) -> Result<()> {
    if solids.is_empty() {
        return Ok(());
    }
    let names: Vec<String> = solids.iter().map(|solid| solid.quoted()).collect();
    Err(Error::mesh(format!(
        "OpenCASCADE cannot join these solids to their neighbours without changing their volumes: {}",
        names.join(", ")
    ))
    .remedy("simplify them in the CAD program, or leave them out with mesh.ignore"))
}

struct Pieces<'a> {
    shapes: &'a Shapes,
    /// For each piece, the positions of the solids that it is in.
    owners: BTreeMap<i64, Vec<usize>>,
    solids: &'a [Solid],
}

impl Pieces<'_> {
    /// Of a `pair` of solids with these pieces in `common`.
    fn overlap(&self, pair: [usize; 2], common: &[i64]) -> Overlap {
        let [small, large] = by_size(pair, self.solids);
        let sides = || common.iter().flat_map(|&piece| self.shapes.sides_of(piece));
        let volume = self.shapes.size_of(common);
        let thickness = 2.0 * volume / sides().map(|(side, _)| side.size).sum::<f64>();
        let is_thick = |solid: &Solid| thickness < SLIVER * 2.0 * solid.shape.size / solid.area;
        let is_within = |inner: usize, outer: usize| {
            self.owners.values().all(|owners| owners.contains(&outer) || !owners.contains(&inner))
        };
        // The count of faces that the overlap shares with the rest of a solid.
        let faces_with = |solid: usize| {
            let is_rest = |piece: &i64| {
                !common.contains(piece)
                    && self.owners.get(piece).is_some_and(|owners| owners.contains(&solid))
            };
            sides().filter(|(_, neighbours)| neighbours.iter().any(is_rest)).count()
        };
        let (depth, solids) = if is_within(small, large) && !is_within(large, small) {
            (Depth::Inside, [small, large])
        } else if !pair.iter().all(|&at| is_thick(&self.solids[at])) {
            (Depth::Partial, [small, large])
        } else if faces_with(large) > faces_with(small) {
            // A sliver's narrow rim vanishes in the solid that surrounds it, and else would be a ledge.
            (Depth::Sliver, [large, small])
        } else {
            (Depth::Sliver, [small, large])
        };
        let pieces = common.iter().map(|piece| self.shapes.volumes[piece]);
        let largest =
            pieces.max_by(|a, b| a.size.total_cmp(&b.size)).expect("an overlap has a piece");
        Overlap { solids, volume, centre: largest.centre, depth }
    }
}

/// The smaller first, or the earlier if they are alike but for round-off.
pub fn by_size([a, b]: [usize; 2], solids: &[Solid]) -> [usize; 2] {
    let [earlier, later] = [a.min(b), a.max(b)];
    let is_later_smaller = solids[later].shape.size < (1.0 - 1e-9) * solids[earlier].shape.size;
    if is_later_smaller { [later, earlier] } else { [earlier, later] }
}

/// Notices of what the `rule` does with the overlaps, or their refusal. `scale` turns the assembly's
/// lengths into the mesh's.
pub fn judge(assembly: &Assembly, rule: Overlaps, scale: f64) -> Result<Vec<String>> {
    let of_depth = |depth: Depth| -> Vec<&Overlap> {
        assembly.overlaps.iter().filter(|overlap| overlap.depth == depth).collect()
    };
    let describe = |overlap: &Overlap| {
        let [keeper, loser] = overlap.solids.map(|at| assembly.solids[at].quoted());
        let place = show_point(Point::from(overlap.centre) * scale);
        format!(
            "{keeper} and {loser}, which share a volume of {} near {place}",
            show_number(overlap.volume * scale.powi(3))
        )
    };
    let (partial, slivers) = (of_depth(Depth::Partial), of_depth(Depth::Sliver));
    if !partial.is_empty() && rule == Overlaps::Refuse {
        let mut lines: Vec<String> =
            partial.iter().take(MOST_LISTED).map(|overlap| describe(overlap)).collect();
        if partial.len() > MOST_LISTED {
            lines.push(format!(
                "{} more pairs, which `vemag-mpi check` lists",
                partial.len() - MOST_LISTED
            ));
        }
        return Err(Error::mesh(format!(
            "solids overlap, so it is not known which material is there; in mesh.unit:\n    {}",
            lines.join("\n    ")
        ))
        .remedy(
            "set mesh.overlap = \"smaller\" to let the smaller solid win, leave solids out with \
             mesh.ignore, or cut one out of the other in the CAD program",
        ));
    }
    let notice = |overlaps: Vec<&Overlap>, what: &str| {
        let share =
            |overlap: &&Overlap| overlap.volume / assembly.solids[overlap.solids[1]].shape.size;
        let worst = overlaps.iter().max_by(|a, b| share(a).total_cmp(&share(b)))?;
        Some(format!(
            "{what} ({} in all); the greatest loss is {} %, of the second of {}, in mesh.unit",
            overlaps.len(),
            roughly(100.0 * share(worst)),
            describe(worst)
        ))
    };
    let notices = [
        notice(slivers, "slivers of overlap are cut from one of their solids"),
        notice(partial, "overlaps are cut from the larger solid"),
    ];
    Ok(notices.into_iter().flatten().collect())
}
