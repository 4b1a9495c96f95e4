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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::samples::{connected, piece};
    use crate::parallel::testing::on_ranks;
    use crate::vem::Element;
    use crate::vem::quadrature::along;
    use crate::vem::{Buffers, Elements, Order, Samples, Stabilization};
    use std::sync::Arc;

    /// T = (0, x²/2, 0) has the curl (0, 0, x). In a brick, its edges' values overstate ∫ T by h²/12 per volume.
    #[test]
    fn the_lost_moment_is_what_the_edges_miss_of_a_quadratic_field() {
        on_ranks(&[1], |comm| {
            let mesh = Arc::new(connected(comm, piece(comm, "kind = 'box'\ncells = [2, 2, 2]")));
            let field = |x: Point| Ok(Point::y() * x.x * x.x / 2.0);
            let h: Vec<f64> =
                (0..mesh.edges.len()).map(|edge| along(&field, &mesh, edge).unwrap().x).collect();
            let elements = Elements::new(&mesh, Order::FIRST, Stabilization::Dual);
            let mut samples = Samples::default();
            let mut total = Point::y() / 6.0;
            for cell in 0..mesh.cell_count() {
                let mut buffers = Buffers::default();
                let element = elements.lowest(cell, &mut buffers);
                element.sample(&h, &mut samples);
                total -= samples.vectors[0] * element.volume();
            }
            let j = vec![1.0; mesh.face_count()];
            let lost = (0..mesh.cell_count())
                .map(|cell| lost_moment(&mesh, cell, &j, |x| Point::z() * x.x));
            assert!(
                (total.y + 0.25 / 12.0).abs() < 1e-12
                    && (lost.sum::<Point>() - total).norm() < 1e-12
            );
        });
    }
}
