//! How a current density varies across faces, each of which carries just one current.
//!
//! That part is the curl of a field δT which vanishes along all edges. Above order 1, tetrahedra hold it
//! as [twists](crate::vem::twist). What is not held acts as a magnetic moment. With x_P and x_f the
//! centroids of a cell and a face, and c = 4/5 on a tetrahedron and 1 on a brick,
//!
//! ```text
//! ∫ δT dV = −c Σ_faces (x_f − x_P) × ∫ (x − x_f) J·n dA.
//! ```

use crate::discrete::{FieldSpace, Values};
use crate::linalg::vector::tabulate;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::Order;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::vem::twist::{self, TWISTS, Twist};
use std::array::from_fn;

/// Each list is for some cells of the mesh.
#[derive(Default)]
pub struct Variation {
    twists: Vec<(usize, Twist)>,
    lost_moments: Vec<(usize, Point)>,
}

/// ∫ (λ − ⅓) J·n for each vertex of a triangle, in its own order and orientation.
type Moments = [f64; 3];

impl Variation {
    /// For a conductor of these `cells`, in which the current has this `density` by position in that list.
    /// It leaves only by the faces that are outlets. Order 1 has no use for a variation.
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        cells: &[usize],
        is_outlet: impl Fn(usize) -> bool + Sync,
        density: impl Fn(usize, Point) -> Point + Sync,
    ) -> Self {
        if space.order == Order::FIRST {
            return Self::default();
        }
        let mesh = space.mesh();
        let has_twists = |cell: usize| space.elements.first_twist(cell).is_some();
        // By face, the count of the conductor's cells at it, and of those that have twists.
        let mut sides = vec![[0u8; 2]; mesh.face_count()];
        for &cell in cells {
            for face in &mesh.cell_faces[cell] {
                sides[face.index()][0] += 1;
                sides[face.index()][1] += u8::from(has_twists(cell));
            }
        }
        space.face_bubbles().sharing.merge(comm, &mut sides, |a, b| [a[0] + b[0], a[1] + b[1]]);
        let passes = |face: usize| sides[face][0] == 2 || is_outlet(face);
        let views =
            tabulate(cells.len(), |at| View::new(mesh, cells[at], passes, |x| density(at, x)));

        let mut moments = vec![[0.0; 3]; mesh.face_count()];
        for (&cell, view) in cells.iter().zip(&views) {
            for (face, own) in mesh.cell_faces[cell].iter().zip(&view.moments) {
                let [all, twisted] = sides[face.index()];
                if twisted == all {
                    let sum = &mut moments[face.index()];
                    *sum = from_fn(|k| sum[k] + own[k] / f64::from(all));
                }
            }
        }
        sum_over_holders(comm, space, &mut moments);

        let mut variation = Self::default();
        for (&cell, view) in cells.iter().zip(views) {
            let mut lost = view.moment;
            if has_twists(cell) {
                variation.twists.push((cell, twist_of(mesh, cell, &moments)));
                let held =
                    magnetic_moment(mesh, cell, |face| first_moment(mesh, face, &moments[face]));
                // A third order would add as much to the twists, in proportion, as they add to the mean current.
                lost += held * (view.share - 1.0);
            }
            variation.lost_moments.push((cell, lost));
        }
        variation
    }

    /// Adds its twists, times a `factor`, to a field of any order.
    pub fn add_twists(&self, space: &FieldSpace, factor: f64, h: &mut Values) {
        for (cell, twist) in &self.twists {
            if let Some(first) = space.elements.first_twist(*cell) {
                h[first..][..TWISTS]
                    .iter_mut()
                    .zip(twist)
                    .for_each(|(sum, own)| *sum += factor * own);
            }
        }
    }

    /// Adds, by cell, the magnetic moment of what the field lacks of the current, times a `factor`.
    pub fn add_lost_moments(&self, factor: f64, moments: &mut [Point]) {
        for &(cell, lost) in &self.lost_moments {
            moments[cell] += lost * factor;
        }
    }
}

/// What one cell's density makes of its faces.
struct View {
    /// Of its first four faces, as far as those are triangles.
    moments: [Moments; 4],
    /// ∫ δT.
    moment: Point,
    /// The size of the density's variation over that of the density.
    share: f64,
}

impl View {
    fn new(
        mesh: &Mesh,
        cell: usize,
        passes: impl Fn(usize) -> bool,
        density: impl Fn(Point) -> Point,
    ) -> Self {
        let faces = &mesh.cell_faces[cell];
        let degree = Order::SECOND.degree_for_data();
        let mut moments = [[0.0; 3]; 4];
        if mesh.tetrahedron(cell).is_none() {
            let of_face = |face: usize| {
                let mut sum = Point::zeros();
                if passes(face) {
                    over_face(mesh, face, Degree::Two, |node| {
                        sum += node.radial * density(node.position).dot(&node.area)
                    });
                }
                sum
            };
            return Self { moments, moment: magnetic_moment(mesh, cell, of_face), share: 1.0 };
        }
        let (mut sum, mut square) = (Point::zeros(), 0.0);
        for (face, moments) in faces.iter().map(|face| face.index()).zip(&mut moments) {
            let open = f64::from(u8::from(passes(face)));
            over_face(mesh, face, degree, |node| {
                let j = density(node.position);
                sum += j * node.share;
                square += j.norm_squared() * node.share;
                let current = open * j.dot(&node.area);
                *moments = from_fn(|k| moments[k] + (node.coordinates[k] - 1.0 / 3.0) * current);
            });
        }
        let of_face = |face: usize| {
            let at = faces.iter().take_while(|own| own.index() != face).count();
            first_moment(mesh, face, &moments[at])
        };
        let moment = magnetic_moment(mesh, cell, of_face);
        let share =
            (1.0 - sum.norm_squared() / (4.0 * square).max(f64::MIN_POSITIVE)).max(0.0).sqrt();
        Self { moments, moment, share }
    }
}

/// ∫ (x − x_f) J·n over a triangle.
fn first_moment(mesh: &Mesh, face: usize, moments: &Moments) -> Point {
    let corners = mesh.face_corners(face);
    corners.iter().zip(moments).map(|(corner, moment)| (corner - corners[0]) * *moment).sum()
}

/// ∫ δT over a cell, from the first moment of each face.
fn magnetic_moment(mesh: &Mesh, cell: usize, first_moment: impl Fn(usize) -> Point) -> Point {
    let centroid = mesh.solid(cell).centroid;
    let of_face = |&face: &Signed| {
        (mesh.polygon(face).centroid - centroid).cross(&first_moment(face.index())) * face.sign()
    };
    let sum: Point = mesh.cell_faces[cell].iter().map(of_face).sum();
    sum * if mesh.tetrahedron(cell).is_some() { -0.8 } else { -1.0 }
}

/// Adds up what all ranks and both periodic sides have of a face. They know a vertex by the opposite edge.
fn sum_over_holders(comm: &Comm, space: &FieldSpace, moments: &mut [Moments]) {
    let mesh = space.mesh();
    let common_order = |face: usize| {
        let edges = &mesh.face_edges[face];
        let mut vertices = [0, 1, 2];
        vertices.sort_by_key(|vertex| space.class_of_edge(edges[(vertex + 1) % 3].index()));
        vertices
    };
    let mut orders = vec![[0, 1, 2]; moments.len()];
    for &face in space.face_currents().sharing.neighbours().iter().flat_map(|(_, faces)| faces) {
        orders[face as usize] = common_order(face as usize);
    }
    for k in 0..3 {
        let mut values = tabulate(moments.len(), |face| moments[face][orders[face][k]]);
        space.face_currents().aligned(&mut values, |sharing, values| sharing.sum(comm, values));
        for ((moments, order), value) in moments.iter_mut().zip(&orders).zip(values) {
            moments[order[k]] = value;
        }
    }
}

/// From the `moments` of all the mesh's faces.
fn twist_of(mesh: &Mesh, cell: usize, moments: &[Moments]) -> Twist {
    twist::with_moments(|side, corner| {
        let (face, vertex) = (mesh.cell_faces[cell][side], mesh.cell_vertices[cell][corner]);
        let at = mesh.face_vertices(face.index()).take_while(|&other| other != vertex).count();
        face.sign() * moments[face.index()][at]
    })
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
            let lost = (0..mesh.cell_count())
                .map(|cell| View::new(&mesh, cell, |_| true, |x| Point::z() * x.x).moment);
            assert!(
                (total.y + 0.25 / 12.0).abs() < 1e-12
                    && (lost.sum::<Point>() - total).norm() < 1e-12
            );
        });
    }
}
