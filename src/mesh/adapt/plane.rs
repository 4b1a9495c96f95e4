//! The plane that halves a cell.

use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point};
use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

/// A vertex this near to the middle, relative to the cell's width, draws the plane to itself. That
/// avoids short edges, and continues the cuts of neighbours.
const PULL: f64 = 0.12;

/// A direction along a face's normal counts as this much wider, so that bricks stay bricks.
const FAVOUR: f64 = 1.3;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Plane {
    pub normal: Point,
    origin: Point,
    /// Points this near lie in it. Zero stands for no plane.
    thickness: f64,
    /// The id of the cell that it cuts.
    pub cell: u64,
}

impl Plane {
    /// Across the direction in which the cell is widest, and near its centroid.
    pub fn halving(mesh: &Mesh, cell: usize) -> Self {
        let centroid = mesh.solid(cell).centroid;
        let inertia = second_moments(mesh, cell, centroid);
        let eigen = inertia.symmetric_eigen();
        let mut normal = eigen.eigenvectors.column(eigen.eigenvalues.imax()).into_owned();
        let mut widest = eigen.eigenvalues.max();
        // The slight preference for one direction decides between the sides of a cube.
        let preferred = Point::new(0.8, 0.5, 0.3);
        for &face in &mesh.cell_faces[cell] {
            let Some(direction) = mesh.polygon(face).area.try_normalize(0.0) else { continue };
            let width =
                direction.dot(&(inertia * direction)) * (FAVOUR + 1e-3 * direction.dot(&preferred));
            if width > widest {
                normal = direction;
                widest = width;
            }
        }
        normal *= normal.dot(&preferred).signum();

        let heights = || mesh.cell_points(cell).map(|point| (point - centroid).dot(&normal));
        let width = heights().fold(0.0, f64::max) - heights().fold(0.0, f64::min);
        let distance = |height: &f64| (height - 1e-6 * width).abs();
        let nearest = heights().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let shift = nearest.filter(|height| height.abs() < PULL * width).unwrap_or(0.0);
        let thickness = 1e-9 * width + 1e3 * f64::EPSILON * centroid.amax();
        Self { normal, origin: centroid + normal * shift, thickness, cell: mesh.cell_ids[cell].0 }
    }

    pub fn exists(&self) -> bool {
        self.thickness > 0.0
    }

    fn height(&self, point: Point) -> f64 {
        (point - self.origin).dot(&self.normal)
    }

    /// −1 below, 0 in the plane, and 1 above.
    pub fn side(&self, point: Point) -> i8 {
        let height = self.height(point);
        i8::from(height > self.thickness) - i8::from(height < -self.thickness)
    }

    /// The fraction of the way from `a` to `b` at which it is, if they lie on its two sides.
    pub fn crossing(&self, [a, b]: [Point; 2]) -> Option<f64> {
        (self.side(a) * self.side(b) < 0)
            .then(|| self.height(a) / (self.height(a) - self.height(b)))
    }
}

/// ∫ (x − x_P)(x − x_P)ᵀ, up to a positive factor.
fn second_moments(mesh: &Mesh, cell: usize, centroid: Point) -> Matrix3<f64> {
    let mut sum = Matrix3::zeros();
    for &face in &mesh.cell_faces[cell] {
        let apex = mesh.polygon(face).centroid - centroid;
        for (a, b) in
            sides(&mesh.face_corners(face.index())).map(|(a, b)| (a - centroid, b - centroid))
        {
            let squares: Matrix3<f64> =
                [apex, a, b, apex + a + b].iter().map(|arm| arm * arm.transpose()).sum();
            sum += squares * (face.sign() * apex.dot(&a.cross(&b)));
        }
    }
    sum
}
