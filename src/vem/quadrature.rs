//! Integrals of given fields over edges, faces and cells. Only data and errors need them.

use crate::error::Result;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Polygon};

/// A vector field that may fail to have a value.
pub trait Sampler: Fn(Point) -> Result<Point> {}
impl<F: Fn(Point) -> Result<Point>> Sampler for F {}

/// ∫ field·t from `a` to `b`, to round-off for a smooth field: boundary data with any quadrature
/// error would have a curl that no current matches.
pub fn along(field: &impl Sampler, a: Point, b: Point) -> Result<f64> {
    const MOST_HALVINGS: u32 = 12;
    refine(field, a, b, gauss(field, a, b)?.0, MOST_HALVINGS)
}

fn refine(field: &impl Sampler, a: Point, b: Point, whole: f64, halvings: u32) -> Result<f64> {
    let middle = (a + b) / 2.0;
    let ((first, size), (second, _)) = (gauss(field, a, middle)?, gauss(field, middle, b)?);
    // Halving divides the error by 256, so the halves are that much better than the difference.
    if halvings == 0 || (first + second - whole).abs() <= 1e-12 * size {
        return Ok(first + second);
    }
    Ok(refine(field, a, middle, first, halvings - 1)?
        + refine(field, middle, b, second, halvings - 1)?)
}

/// Four-point Gauss for ∫ field·t, and for ∫ |field|.
fn gauss(field: &impl Sampler, a: Point, b: Point) -> Result<(f64, f64)> {
    let (middle, half) = ((a + b) / 2.0, (b - a) / 2.0);
    let (mut sum, mut size) = (Point::zeros(), 0.0);
    for side in [-1.0, 1.0] {
        let node = (3.0 / 7.0 + side * 2.0 / 7.0 * 1.2f64.sqrt()).sqrt();
        let weight = (18.0 - side * 30f64.sqrt()) / 36.0;
        for value in [field(middle - half * node)?, field(middle + half * node)?] {
            sum += value * weight;
            size += value.norm() * weight;
        }
    }
    Ok((sum.dot(&half), size * half.norm()))
}

/// ∫ field·n over a face, exact to degree two, and ∫ |field|.
pub fn through(field: &impl Sampler, corners: &[Point]) -> Result<(f64, f64)> {
    let triangle = |a: Point, b: Point, c: Point| {
        let sum = a + b + c;
        let [p, q, r] = [a, b, c].map(|corner| sum / 6.0 + corner / 2.0);
        let (mean, area) =
            ((field(p)? + field(q)? + field(r)?) / 3.0, (b - a).cross(&(c - a)) / 2.0);
        Ok((mean.dot(&area), (mean.norm_squared() * area.norm_squared()).sqrt()))
    };
    if let [a, b, c] = *corners {
        return triangle(a, b, c);
    }
    let centroid = Polygon::new(corners).centroid;
    sides(corners).try_fold((0.0, 0.0), |sum, (a, b)| {
        triangle(centroid, a, b).map(|(flux, size)| (sum.0 + flux, sum.1 + size))
    })
}

/// Reports the points and weights of a rule of degree two on a cell, from signed tetrahedra.
pub fn over_cell(
    mesh: &Mesh,
    cell: usize,
    mut add: impl FnMut(Point, f64) -> Result<()>,
) -> Result<()> {
    let mut tetrahedron = |corners: [Point; 4]| {
        let [a, b, c, d] = corners;
        let weight = (b - a).cross(&(c - a)).dot(&(d - a)) / 24.0;
        let centroid = (a + b + c + d) / 4.0;
        corners.iter().try_for_each(|x| add(centroid + (x - centroid) / 5f64.sqrt(), weight))
    };
    if let Some(corners) = mesh.tetrahedron(cell) {
        return tetrahedron(corners);
    }
    let centroid = mesh.solid(cell).centroid;
    for &face in &mesh.cell_faces[cell] {
        let corners = mesh.face_loop(face);
        let corner = |at: usize| mesh.points[corners[at] as usize];
        for at in 2..corners.len() {
            tetrahedron([centroid, corner(0), corner(at - 1), corner(at)])?;
        }
    }
    Ok(())
}
