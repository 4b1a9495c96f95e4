//! When a part is too thick to do without cells.
//!
//! The error is in proportion to the thickness times the part's *curvature*: the turn of its normal and
//! the length of its rim, both per area. That is 2 / R for a sphere, and for a disc.

use super::ThinParts;
use crate::case::Case;
use crate::discrete::Fixed;
use crate::error::show_percent;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::warning::{Topic, Warnings};

/// The relative error over thickness × curvature, as docs/thin-parts.md measures it.
const OF_SHEETS: f64 = 0.75;
const OF_GAPS: f64 = 0.6;

/// The error that is worth a warning without a target.
const NOTABLE: f64 = 0.01;

/// Edges on the outer boundary do not count, since the part goes on beyond a plane of symmetry.
pub fn curvature(comm: &Comm, mesh: &Mesh, faces: &[usize]) -> f64 {
    // By edge, the sum over its faces of the vector that is as long as it and points out of the face.
    let mut pulls = vec![Point::zeros(); mesh.edges.len()];
    let mut area = 0.0;
    for &face in faces.iter().filter(|&&face| mesh.shared_faces.owns(face)) {
        let polygon = mesh.polygon(Signed::new(face as u32, false));
        area += polygon.area.norm();
        for edge in &mesh.face_edges[face] {
            let [tail, head] = mesh.edge_ends(edge.index());
            pulls[edge.index()] += (head - tail).cross(&polygon.area.normalize()) * edge.sign();
        }
    }
    mesh.shared_edges.merge(comm, &mut pulls, |a, b| a + b);
    let others = |is_own: bool| {
        let outer = mesh.outer_faces.iter().map(|face| face.index());
        Fixed::on_faces(
            comm,
            mesh,
            outer.filter(|face| faces.binary_search(face).is_ok() == is_own),
        )
        .edges
    };
    let (is_outer, lies_on_wall) = (others(false), others(true));
    let counted = mesh.shared_edges.owned().filter(|&edge| lies_on_wall[edge] || !is_outer[edge]);
    let [turn, area] = comm.sums([counted.map(|edge| pulls[edge].norm()).sum(), area]);
    turn / area
}

impl ThinParts {
    /// `thicknesses` are by part.
    pub fn warn_if_thick(&self, case: &Case, thicknesses: &[f64], warnings: &mut Warnings) {
        let target = case.accuracy.as_ref().and_then(|accuracy| accuracy.target);
        for (part, entry) in case.thin_parts().enumerate() {
            let (title, place) = (entry.title(), entry.place);
            let factor = if part < self.sheets { OF_SHEETS } else { OF_GAPS };
            let error = factor * thicknesses[part] * self.curvatures[part];
            if error > target.map_or(NOTABLE, |target| target.min(NOTABLE)) {
                warnings.push_once(Topic::ThickPart(part), format!(
                    "{place}: \"{title}\" is so thick for its size that answers may be off by {}, which no error bar has; \
                     give it cells of its own, as a region",
                    show_percent(error)
                ));
            }
        }
    }
}
