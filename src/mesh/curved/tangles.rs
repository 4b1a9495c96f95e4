//! Finding curved cells that fold over themselves, and mending them.

use super::Tetrahedron;
use super::bending::bend_inner_edges;
use crate::error::{show_percent, show_point};
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use nalgebra::Matrix3;

/// The least Jacobian determinant that is safe, as a fraction of the flat cell's.
const MARGIN: f64 = 0.02;

/// How often a cell is split before a bound that still falls short counts as a tangle.
const MOST_SPLITS: u32 = 3;

/// What each round of straightening leaves of a tangled cell's bulges; later rounds leave nothing.
/// The usual tangle has two faces on one smooth surface, where a little is enough.
const KEPT_SHARES: [f64; 8] = [0.9, 0.9, 0.9, 0.8, 0.8, 0.7, 0.5, 0.5];

impl Tetrahedron {
    /// The Jacobian determinant of the flat cell on the same corners.
    pub fn flat_determinant(&self) -> f64 {
        let [a, b, c, d] = self.corners;
        (b - a).cross(&(c - a)).dot(&(d - a))
    }

    /// Whether the Jacobian determinant cannot be shown to stay safely positive.
    pub fn is_tangled(&self) -> bool {
        !self.is_flat() && !self.stays_above(MARGIN * self.flat_determinant().abs(), MOST_SPLITS)
    }

    /// The Jacobian is Σ λ_i J_i, so its determinant is a cubic. That is nowhere below the least of
    /// its Bernstein coefficients, which are the means of det(J_i e₁, J_j e₂, J_k e₃) over the
    /// orders of i, j and k. The coefficients approach the values as the cell is split.
    fn stays_above(&self, least: f64, splits: u32) -> bool {
        let at_corners: [Matrix3<f64>; 4] = std::array::from_fn(|corner| {
            self.jacobian(&std::array::from_fn(|other| f64::from(other == corner)))
        });
        if !at_corners.iter().all(|jacobian| jacobian.determinant() > least) {
            return false;
        }
        let mixed = |[i, j, k]: [usize; 3]| {
            at_corners[i].column(0).cross(&at_corners[j].column(1)).dot(&at_corners[k].column(2))
        };
        let coefficient = |[i, j, k]: [usize; 3]| {
            let orders = [[i, j, k], [i, k, j], [j, i, k], [j, k, i], [k, i, j], [k, j, i]];
            orders.into_iter().map(mixed).sum::<f64>() / 6.0
        };
        let mut triples =
            (0..4).flat_map(|i| (i..4).flat_map(move |j| (j..4).map(move |k| [i, j, k])));
        if triples.all(|triple| coefficient(triple) > least) {
            return true;
        }
        let holds_in = |child| self.child(child).stays_above(least / 8.0, splits - 1);
        splits > 0 && self.split().into_iter().all(holds_in)
    }
}

impl Mesh {
    pub(super) fn is_tangled(&self, cell: usize) -> bool {
        self.mapped_tetrahedron(cell).is_some_and(|shape| shape.is_tangled())
    }

    /// The tangled cells among those with an edge that `is_chosen`.
    fn tangled_at(&self, is_chosen: &[bool]) -> Vec<usize> {
        let parts = map_ranges(self.cell_count(), |cells| {
            cells
                .filter(|&cell| self.cell_edges[cell].iter().any(|edge| is_chosen[edge.index()]))
                .filter(|&cell| self.is_tangled(cell))
                .collect::<Vec<_>>()
        });
        parts.concat()
    }
}

/// The tangles that could be mended only by moving a surface.
pub struct Straightened {
    /// This rank's cells, rising.
    pub cells: Vec<usize>,
    /// By cell label, the volume after less that before. Alike on all ranks.
    pub volume_changes: Vec<f64>,
    /// The count of the cells, a place, and each region's change. Alike on all ranks.
    pub description: String,
}

/// Bends inner edges to untangle cells, and straightens those that stay tangled as far as needed.
///
/// Straightening a cell changes its neighbours, so it goes in rounds. All cells of a round are
/// judged before any changes, so the outcome does not depend on the partition.
pub fn untangle(comm: &Comm, mesh: &mut Mesh) -> Option<Straightened> {
    if !mesh.is_curved(comm) {
        return None;
    }
    let mut tangled = mesh.tangled_at(&vec![true; mesh.edges.len()]);
    if !comm.any(!tangled.is_empty()) {
        return None;
    }
    bend_inner_edges(comm, mesh, &tangled);
    tangled.retain(|&cell| mesh.is_tangled(cell));
    let before = mesh.label_volumes(comm);
    let mut cells = Vec::new();
    let mut shares = KEPT_SHARES.into_iter();
    while comm.any(!tangled.is_empty()) {
        let changed = mesh.scale_bulges(comm, &tangled, shares.next().unwrap_or(0.0));
        cells.append(&mut tangled);
        tangled = mesh.tangled_at(&changed);
    }
    cells.sort_unstable();
    cells.dedup();
    let count = comm.sum(cells.len() as u64);
    let first = cells.iter().copied().min_by_key(|&cell| mesh.cell_ids[cell]);
    let place = |cell: usize| ([mesh.cell_ids[cell].0], show_point(mesh.solid(cell).centroid));
    let place = comm.least(first.map(place))?;
    let after = mesh.label_volumes(comm);
    let volume_changes: Vec<f64> = after.iter().zip(&before).map(|(a, b)| a - b).collect();
    let changes = show_changes(mesh, &volume_changes, &before);
    let description = format!(
        "{count} of the curved cells were tangled and are partly straightened, one of them around \
         {place} m, which changes the volume of {changes}"
    );
    Some(Straightened { cells, volume_changes, description })
}

/// Names the labels whose `volumes` change by more than round-off, or the few that change the most.
fn show_changes(mesh: &Mesh, changes: &[f64], volumes: &[f64]) -> String {
    const MOST_NAMED: usize = 5;
    let shares = changes.iter().zip(volumes).map(|(change, volume)| change / volume).enumerate();
    let mut shares: Vec<(usize, f64)> = shares.filter(|(_, share)| share.abs() > 1e-10).collect();
    let mut rest = None;
    if shares.len() > MOST_NAMED {
        shares.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        rest = Some(format!("{} more by less", shares.split_off(MOST_NAMED).len()));
    }
    let show =
        |(label, share)| format!("{} by {}", mesh.regions.quoted(label), show_percent(share));
    let parts: Vec<String> = shares.into_iter().map(show).chain(rest).collect();
    if parts.is_empty() { "no region".into() } else { parts.join(", ") }
}
