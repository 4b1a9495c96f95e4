//! How near a mesh is to its geometry, and where it has to be finer.

use super::made::read;
use super::sizes::Spot;
use crate::error::Result;
use crate::formats::ReadOptions;
use crate::mesh::curved::{Gap, Patch, Roundness, gaps, untangle};
use crate::mesh::repair::{self, Contact};
use crate::mesh::{Bounds, Mesh};
use crate::parallel::Comm;
use std::f64::consts::TAU;
use std::path::Path;

/// The share of an error's limit that a finer mesh aims at, since its error is only estimated.
const AIM: f64 = 0.6;

/// What mending tangles may take of the tolerance. It is little, since the change is all in a few places.
const SHARE_OF_TANGLES: f64 = 0.1;

/// The errors are multiples of the tolerance.
#[derive(Default)]
pub struct Review {
    /// Whether the flat faces of separate parts cross.
    pub has_overlap: bool,
    /// The outer surface and the interfaces, if the cells are curved.
    pub patches: Vec<Patch>,
    pub gaps: Vec<Gap>,
    /// Of the widths of the gaps, on average over their area.
    pub width_error: f64,
    /// The greatest of the volumes of round regions, and the spots that would mend those too large.
    pub volume_error: f64,
    pub for_volumes: Vec<Spot>,
    /// The greatest change that mending tangles makes to a region's volume, and a spot for each.
    pub tangle_error: f64,
    pub for_tangles: Vec<Spot>,
    pub bounds: Option<Bounds>,
}

impl Review {
    /// `tolerance` is the relative error that a volume or a width may have.
    pub fn of(path: &Path, tolerance: f64) -> Result<Self> {
        let comm = &Comm::alone();
        let mut read = read(path, ReadOptions { region_array: None, keeps_curvature: true })?;
        repair::mend(comm, &mut read.piece)?;
        let mut mesh = Mesh::connect(comm, read.piece)?;
        let contacts = repair::inspect(comm, &mesh);
        let has_overlap = contacts.iter().any(|(contact, _)| *contact == Contact::Overlap);
        let bounds = Some(Bounds::of(mesh.points.iter().copied()));
        let mut review = Self { has_overlap, bounds, ..Self::default() };
        if !mesh.is_curved(comm) {
            return Ok(review);
        }
        let (patches, sides) = mesh.interfaces();
        review.gaps = gaps(&patches);
        review.width_error = width_error(&review.gaps) / tolerance;
        let volumes = mesh.label_volumes(comm);
        for (label, true_volume) in read.true_volumes.iter().enumerate() {
            let Some(true_volume) = true_volume else { continue };
            let surface = patches.iter().zip(&sides).filter(|(_, s)| s.contains(&(label as u32)));
            let error = (volumes[label] / true_volume - 1.0).abs() / tolerance;
            review.note_volume(surface.map(|(patch, _)| patch), error);
        }
        if let Some(straightened) = untangle(comm, &mut mesh) {
            let changes = straightened.volume_changes.iter().zip(&volumes);
            let greatest =
                changes.map(|(change, volume)| (change / volume).abs()).fold(0.0, f64::max);
            review.tangle_error = greatest / (SHARE_OF_TANGLES * tolerance);
            review.for_tangles =
                straightened.cells.iter().map(|&cell| around(&mesh, cell)).collect();
        }
        Ok(Self { patches, ..review })
    }

    /// A region's error is that of its round `surface`, Σ area × deviation. The fewest triangles
    /// lessen that if all sag alike, so those that sag the most are made smaller.
    fn note_volume<'a>(&mut self, surface: impl Iterator<Item = &'a Patch>, error: f64) {
        let round: Vec<(&Patch, Roundness)> =
            surface.map(|patch| (patch, patch.roundness())).filter(|(_, r)| r.sag > 0.0).collect();
        let Some(greatest) = round.iter().map(|(_, r)| r.sag).reduce(f64::max) else { return };
        self.volume_error = self.volume_error.max(error);
        if error <= 1.0 {
            return;
        }
        let estimate = |sag: f64| -> f64 {
            let deviation = |r: &Roundness| Roundness { sag: sag.min(r.sag), ..*r }.deviation();
            round.iter().map(|(patch, r)| patch.area() * deviation(r)).sum()
        };
        let allowed = estimate(greatest) * AIM / error;
        let mut sag = greatest;
        while estimate(sag) > allowed {
            sag *= 0.95;
        }
        let too_large = round.iter().filter(|(_, r)| r.sag > sag);
        self.for_volumes.extend(too_large.map(|(patch, r)| Spot::on(patch, r.chord(sag))));
    }

    /// At most one for a mesh that will do.
    pub fn error(&self) -> f64 {
        let of_overlap = if self.has_overlap { f64::INFINITY } else { 0.0 };
        self.volume_error.max(self.width_error).max(self.tangle_error).max(of_overlap)
    }
}

fn width_error(gaps: &[Gap]) -> f64 {
    let (mut sum, mut area) = (0.0, f64::MIN_POSITIVE);
    for gap in gaps.iter().filter(|gap| gap.is_resolved() && !gap.is_wedge) {
        sum += gap.patch.area() * gap.width_error / gap.width;
        area += gap.patch.area();
    }
    sum / area
}

/// Halves the size of a tangled cell.
fn around(mesh: &Mesh, cell: usize) -> Spot {
    let edges = mesh.cell_edges[cell].iter().map(|edge| mesh.edge_ends(edge.index()));
    let mean_length = edges.map(|[tail, head]| (head - tail).norm()).sum::<f64>() / 6.0;
    let (centre, radius) = (mesh.solid(cell).centroid, 0.6 * mesh.diameter(cell));
    Spot { centre, radius, size: 0.6 * mean_length, area: radius * radius }
}

/// The spot that gives a patch twelve cells to a circle. None if it has nearly that many. Gmsh's own
/// option for this can take very long on a cone.
pub fn for_circle(patch: &Patch) -> Option<Spot> {
    const ANGLE: f64 = TAU / 12.0;
    let roundness = patch.roundness();
    let angle = (8.0 * roundness.sag * roundness.curvature).sqrt();
    (angle > 1.2 * ANGLE).then(|| Spot::on(patch, ANGLE / roundness.curvature))
}

/// The spot for a gap whose sides may sag by `share` of its width, and must give that width to
/// within the `tolerance`. None if the cells are small enough by far.
pub fn for_gap(gap: &Gap, share: f64, tolerance: f64) -> Option<Spot> {
    let Gap { patch, width, roundness, is_wedge, .. } = gap;
    // The deviation goes with the square of the sag.
    let for_width = roundness.sag * (AIM * tolerance * width / roundness.deviation()).sqrt();
    let mut sag = for_width.min(share * width);
    if *is_wedge {
        // No size would be small enough where it closes.
        sag = sag.max(roundness.sag / 4.0);
    }
    (sag < 1.5 * roundness.sag).then(|| Spot::on(patch, roundness.chord(sag)))
}
