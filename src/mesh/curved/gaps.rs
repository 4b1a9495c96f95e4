//! Measuring the thin gaps and walls beside round surfaces.

use super::{Patch, Roundness};
use crate::mesh::{Bounds, Point};
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// The space between a patch and the nearest surface along its normal, on either side. It may be
/// filled, and so be a wall.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub patch: Patch,
    pub width: f64,
    /// About how far that is from the true width. The errors of two sides that bend alike cancel.
    pub width_error: f64,
    /// The greater of the two sides'.
    pub roundness: Roundness,
    /// Whether the two sides have a common corner, so that the gap closes there.
    pub is_wedge: bool,
}

impl Gap {
    /// Whether the patches are near enough to their surfaces to tell the width.
    pub fn is_resolved(&self) -> bool {
        self.width > 10.0 * self.roundness.deviation()
    }
}

/// The gaps that have a round patch on one side, and are narrower than that is long.
pub fn gaps(patches: &[Patch]) -> Vec<Gap> {
    let roundness: Vec<Roundness> = patches.iter().map(Patch::roundness).collect();
    let reach = |at: usize| if roundness[at].sag > 0.0 { patches[at].longest_chord() } else { 0.0 };
    let boxed = |at: usize| {
        let (Bounds { min, max }, margin) =
            (patches[at].hull(), patches[at].normal().abs() * reach(at));
        GeomWithData::new(Rectangle::from_corners((min - margin).into(), (max + margin).into()), at)
    };
    let tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>> =
        RTree::bulk_load((0..patches.len()).map(boxed).collect());
    let gap_at = |from: usize| {
        let patch = patches[from];
        let (middle, normal) = (patch.middle(), patch.normal());
        let [behind, before]: [Point; 2] =
            [-1.0, 1.0].map(|side| middle + normal * (side * reach(from)));
        let near =
            tree.locate_in_envelope_intersecting(AABB::from_corners(behind.into(), before.into()));
        let width_to = |to: usize| {
            let width = patches[to].meet(middle, normal)?.abs();
            (width < reach(from).max(reach(to))).then_some((width, to))
        };
        let others = near.map(|found| found.data).filter(|&to| to != from);
        let (width, to) = others.filter_map(width_to).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let roundness = Roundness {
            sag: roundness[from].sag.max(roundness[to].sag),
            curvature: roundness[from].curvature.max(roundness[to].curvature),
        };
        let is_wedge = patch.corners.iter().any(|corner| patches[to].corners.contains(corner));
        let width_error = (patches[to].offset() - patch.offset()).dot(&normal).abs();
        Some(Gap { patch, width, width_error, roundness, is_wedge })
    };
    (0..patches.len()).into_par_iter().filter_map(gap_at).collect()
}
