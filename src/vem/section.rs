//! Where a plane cuts a cell.

use super::Site;
use super::quadrature::for_each_triangle;
use crate::mesh::curved::{Barycentric, Tetrahedron};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point};
use smallvec::SmallVec;

/// How often a curved cell is divided. Each time divides the error of flat parts by four.
const DIVISIONS: u32 = 4;

/// A convex polygon of points in a cell.
pub type Slice = SmallVec<[Site; 8]>;

impl Site {
    /// The point of a triangle that has these barycentric coordinates.
    pub fn amid([a, b, c]: &[Self; 3], at: &[f64; 3]) -> Self {
        a.towards(&b.towards(c, at[2] / (at[1] + at[2])), 1.0 - at[0])
    }

    fn towards(&self, other: &Self, fraction: f64) -> Self {
        let between = |k: usize| {
            self.barycentric[k] + fraction * (other.barycentric[k] - self.barycentric[k])
        };
        Self {
            position: self.position.lerp(&other.position, fraction),
            barycentric: std::array::from_fn(between),
        }
    }
}

/// The part of a polygon where `height`, a linear function, is not negative.
pub fn clip(polygon: &[Site], height: impl Fn(Point) -> f64) -> Slice {
    let mut kept = Slice::new();
    for (from, to) in crate::mesh::shape::sides(polygon) {
        let (a, b) = (height(from.position), height(to.position));
        if a >= 0.0 {
            kept.push(from);
        }
        if (a >= 0.0) != (b >= 0.0) {
            kept.push(from.towards(&to, a / (a - b)));
        }
    }
    kept
}

/// Reports polygons that make up the cell's section where `height`, a linear function, is zero. Each
/// comes with the sign by which it counts, which is negative only in a cell that is not convex.
pub fn for_each_slice(
    mesh: &Mesh,
    cell: usize,
    height: &impl Fn(Point) -> f64,
    visit: &mut impl FnMut(&[Site], f64),
) {
    if let Some(shape) = mesh.mapped_tetrahedron(cell) {
        let corners = [0, 1, 2, 3].map(|corner| Site::at_corner(mesh, cell, corner));
        let divisions = if shape.is_flat() { 0 } else { DIVISIONS };
        return divide(&shape, corners, divisions, height, visit);
    }
    let centroid = mesh.solid(cell).centroid;
    for_each_triangle(mesh, cell, |[a, b, c]| {
        let sign = (a - centroid).cross(&(b - centroid)).dot(&(c - centroid)).signum();
        let corners = [centroid, a, b, c].map(|position| Site { position, ..Site::default() });
        slice(&corners, height, &mut |polygon| visit(polygon, sign));
    });
}

fn divide(
    shape: &Tetrahedron,
    corners: [Site; 4],
    divisions: u32,
    height: &impl Fn(Point) -> f64,
    visit: &mut impl FnMut(&[Site], f64),
) {
    /// Bey's eight children. Each of their corners lies amid two of the parent's.
    const CHILDREN: [[[usize; 2]; 4]; 8] = [
        [[0, 0], [0, 1], [0, 2], [0, 3]],
        [[0, 1], [1, 1], [1, 2], [1, 3]],
        [[0, 2], [1, 2], [2, 2], [2, 3]],
        [[0, 3], [1, 3], [2, 3], [3, 3]],
        [[0, 1], [0, 2], [0, 3], [1, 3]],
        [[0, 1], [0, 2], [1, 2], [1, 3]],
        [[0, 2], [0, 3], [1, 3], [2, 3]],
        [[0, 2], [1, 2], [1, 3], [2, 3]],
    ];
    if divisions == 0 {
        return slice(&corners, height, &mut |polygon| visit(polygon, 1.0));
    }
    let mut middles = [corners; 4];
    for [a, b] in TETRAHEDRON_EDGES {
        let barycentric: Barycentric = corners[a].towards(&corners[b], 0.5).barycentric;
        middles[a][b] = Site { position: shape.point(&barycentric), barycentric };
        middles[b][a] = middles[a][b];
    }
    // The height is quadratic in the part, and lies between its Bernstein coefficients.
    let at = |a: usize, b: usize| height(middles[a][b].position);
    let pairs = (0..4).flat_map(|a| (a..4).map(move |b| (a, b)));
    let above = pairs.filter(|&(a, b)| 4.0 * at(a, b) - at(a, a) - at(b, b) > 0.0).count();
    if above != 0 && above != 10 {
        for child in CHILDREN {
            divide(shape, child.map(|[a, b]| middles[a][b]), divisions - 1, height, visit);
        }
    }
}

/// The triangle or quadrilateral in which a flat tetrahedron is cut, if it is.
fn slice(corners: &[Site; 4], height: &impl Fn(Point) -> f64, visit: &mut impl FnMut(&[Site])) {
    let heights = corners.map(|corner| height(corner.position));
    let (above, below): (SmallVec<[usize; 4]>, SmallVec<[usize; 4]>) =
        (0..4).partition(|&corner| heights[corner] > 0.0);
    let crossing = |a: usize, b: usize| {
        corners[a].towards(&corners[b], heights[a] / (heights[a] - heights[b]))
    };
    match (&above[..], &below[..]) {
        (&[a], &[b, c, d]) | (&[b, c, d], &[a]) => {
            visit(&[crossing(a, b), crossing(a, c), crossing(a, d)])
        }
        (&[a, b], &[c, d]) => {
            visit(&[crossing(a, c), crossing(a, d), crossing(b, d), crossing(b, c)])
        }
        _ => (),
    }
}
