//! What the currents through faces leave out of a current density.
//!
//! A face carries one current, so the part δJ of the true density that varies across it is lost.
//! That part is the curl of a field δT which vanishes along all edges. With x_P and x_f the
//! centroids of a cell and a face,
//!
//! ```text
//! ∫ δT dV = −c Σ_faces (x_f − x_P) × ∫ (x − x_f) J·n dA,
//! ```
//! where c is 4/5 on a tetrahedron and 1 on a brick. The lost current acts as this magnetic moment.

use crate::mesh::{Mesh, Point};
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;

/// For a cell with this true `density`, and the currents `j` through faces.
pub fn lost_moment(mesh: &Mesh, cell: usize, j: &[f64], density: impl Fn(Point) -> Point) -> Point {
    let centroid = mesh.solid(cell).centroid;
    let mut sum = Point::zeros();
    // A face without current is insulated, so nothing passes any part of it.
    for &face in mesh.cell_faces[cell].iter().filter(|face| j[face.index()] != 0.0) {
        let mut first_moment = Point::zeros();
        over_face(mesh, face.index(), Degree::Two, |node| {
            first_moment += node.radial * (face.sign() * density(node.position).dot(&node.area));
        });
        sum += (mesh.polygon(face).centroid - centroid).cross(&first_moment);
    }
    sum * if mesh.tetrahedron(cell).is_some() { -0.8 } else { -1.0 }
}
