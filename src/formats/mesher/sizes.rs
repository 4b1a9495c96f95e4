//! Upper limits on the size of cells at some places, and the view by which Gmsh gets them.

use crate::mesh::curved::Patch;
use crate::mesh::{Bounds, Point};
use std::fmt::Write;

/// How much the size may rise over a unit of distance from a spot.
const GROWTH: f64 = 0.7;

/// The tetrahedra that come with one triangle beside a gap, as measured on rotors.
const CELLS_PER_TRIANGLE: f64 = 12.0;

/// The corners of a cube in Gmsh's order.
const CORNERS: [[f64; 3]; 8] = [
    [-1.0, -1.0, -1.0],
    [1.0, -1.0, -1.0],
    [1.0, 1.0, -1.0],
    [-1.0, 1.0, -1.0],
    [-1.0, -1.0, 1.0],
    [1.0, -1.0, 1.0],
    [1.0, 1.0, 1.0],
    [-1.0, 1.0, 1.0],
];

/// A ball within which the surfaces get cells of at most this `size`.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub centre: Point,
    pub radius: f64,
    pub size: f64,
    /// Of the surface that it stands for.
    pub area: f64,
}

impl Spot {
    pub fn on(patch: &Patch, size: f64) -> Self {
        let radius = size.max(0.6 * patch.longest_chord());
        Self { centre: patch.middle(), radius, size, area: patch.area() }
    }

    /// About how many cells it adds, where its area is now one triangle.
    pub fn cells(&self) -> f64 {
        let triangle = 3f64.sqrt() / 4.0 * self.size * self.size;
        CELLS_PER_TRIANGLE * (self.area / triangle - 1.0).max(0.0)
    }

    fn size_at(&self, point: Point) -> f64 {
        self.size + GROWTH * ((point - self.centre).norm() - self.radius).max(0.0)
    }
}

/// The least size that the `spots` allow, as a view of Gmsh: the leaves of an octree, with the size
/// at their corners. Gmsh finds a point in it at once, however many spots there are. The spots'
/// lengths are `scale` times the view's, and Gmsh will multiply the sizes by `factor`.
pub fn view(spots: &[Spot], model: Bounds, scale: f64, factor: f64) -> String {
    let mut text = String::from("View \"sizes\" {\n");
    let mut write_leaf = |corners: [Point; 8], sizes: [f64; 8]| {
        let places = corners.iter().flat_map(|corner| corner.iter().map(|x| x / scale));
        let places: Vec<String> = places.map(|x| format!("{x:.11e}")).collect();
        let sizes = sizes.map(|size| format!("{:.3e}", size / (scale * factor)));
        _ = writeln!(text, "SH({}){{{}}};", places.join(","), sizes.join(","));
    };
    divide((model.min + model.max) / 2.0, model.diagonal(), spots, &mut write_leaf);
    text + "};\n"
}

/// Halves a cube until it is small beside each spot that may set a size in it, or beside the
/// distance to that.
fn divide(centre: Point, half: f64, spots: &[Spot], leaf: &mut impl FnMut([Point; 8], [f64; 8])) {
    let size_at = |point| spots.iter().map(|s| s.size_at(point)).fold(f64::INFINITY, f64::min);
    let reach = 3f64.sqrt() * half;
    let bound = size_at(centre) + GROWTH * reach;
    let may_count = |spot: &&Spot| spot.size_at(centre) - GROWTH * reach <= bound;
    let near: Vec<Spot> = spots.iter().filter(may_count).copied().collect();
    let corners = CORNERS.map(|corner| centre + Point::from(corner) * half);
    if near.iter().all(|spot| 2.0 * half <= (1.5 * spot.radius).max((centre - spot.centre).norm()))
    {
        // A spot in the middle of the cube would otherwise be lost between its corners.
        return leaf(corners, corners.map(|corner| size_at(corner).min(size_at(centre))));
    }
    for corner in corners {
        divide((centre + corner) / 2.0, half / 2.0, &near, leaf);
    }
}
