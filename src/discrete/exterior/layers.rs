//! How many layers the space behind an open boundary gets.

use crate::error::show_number;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::radial::layers_for;

/// A uniform field or a wire outside needs these, however small the parts are.
const FEWEST: usize = 5;

/// The memory and the time of the outside grow with the square of the count.
const MOST: usize = 20;

/// The error allowed without a target.
const LOOSEST: f64 = 1e-3;

/// It follows from the vertices alone, so it is the same at all orders.
pub struct Layers {
    pub count: usize,
    /// Says so if they are too few.
    pub warning: Option<String>,
}

impl Layers {
    /// For the open `faces`, around these vertices of the `parts`. Their error is to be below 0.1 %,
    /// and below a tenth of the `target`.
    pub fn new(
        comm: &Comm,
        mesh: &Mesh,
        faces: &[Signed],
        centre: Point,
        parts: &[u32],
        target: Option<f64>,
    ) -> Self {
        let to_plane = |&face: &Signed| {
            let polygon = mesh.polygon(face);
            (polygon.centroid - centre).dot(&polygon.area).abs() / polygon.area.norm()
        };
        let nearest = comm.min(faces.iter().map(to_plane).fold(f64::INFINITY, f64::min));
        let distances = parts.iter().map(|&vertex| (mesh.points[vertex as usize] - centre).norm());
        let reach = comm.max(distances.fold(0.0, f64::max));
        let tolerance = target.map_or(LOOSEST, |target| LOOSEST.min(target / 10.0));
        let needed = layers_for(nearest, reach, tolerance) as usize;
        let warning = (needed > MOST).then(|| {
            format!(
                "the open boundary is too flat: it comes within {} m of its centre, and the parts \
                 reach {} m from that; it would need {needed} layers and has {MOST}, so make the air \
                 thicker where it is thinnest",
                show_number(nearest),
                show_number(reach)
            )
        });
        Self { count: needed.clamp(FEWEST, MOST), warning }
    }
}
