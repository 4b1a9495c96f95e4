//! Plane cuts through the cells of a result. A cut is kept as pixels, so it does not grow with the mesh.

use super::plane::Plane;
use super::survey::curved_cell;
use crate::formats::hdf5::{Block, ThinTriangle};
use crate::mesh::curved::Tetrahedron;
use crate::mesh::shape::sides;
use crate::mesh::{Bounds, Point, Shape};

/// Pixels along the longer side of a cut, and at least along the shorter.
const LONG_SIDE: f64 = 960.0;
const SHORT_SIDE: f64 = 48.0;

/// How often a curved cell is split for drawing. Each split leaves a quarter of the bulges.
const CURVED_SPLITS: u32 = 3;

/// What a cut shows at one point.
#[derive(Clone, Copy)]
pub struct Pixel {
    /// |B|, in tesla.
    pub strength: f32,
    /// The components of B to the right and up.
    pub in_plane: [f32; 2],
    pub label: u32,
    pub rank: i32,
    /// A number that differs between neighbouring cells.
    pub cell: u32,
}

pub struct Cut {
    pub plane: Plane,
    /// The ends of the window, to the right and up.
    pub window: [[f64; 2]; 2],
    pub size: [usize; 2],
    /// The pixels go by rows from the bottom. Those outside the mesh are None.
    pub pixels: Vec<Option<Pixel>>,
    /// The cells are cut at this coordinate, which is just off `plane` so that it lies in no face.
    level: f64,
}

impl Cut {
    /// An empty cut that shows the box `within`, of a mesh that fills the box `whole`.
    pub fn new(plane: Plane, within: &Bounds, whole: &Bounds) -> Self {
        let window = plane.frame().map(|axis| [within.min[axis], within.max[axis]]);
        let extents = window.map(|[low, high]| high - low);
        let size = extents.map(|extent| {
            (LONG_SIDE * extent / extents[0].max(extents[1])).max(SHORT_SIDE) as usize
        });
        let (low, high) = (whole.min[plane.axis], whole.max[plane.axis]);
        let inward = if plane.at < (low + high) / 2.0 { 1.0 } else { -1.0 };
        let level = plane.at + 1.37e-7 * (high - low) * inward;
        Self { plane, window, size, pixels: vec![None; size[0] * size[1]], level }
    }

    pub fn at(&self, column: usize, row: usize) -> Option<Pixel> {
        if column >= self.size[0] || row >= self.size[1] {
            return None;
        }
        self.pixels[row * self.size[0] + column]
    }

    pub fn paint(&mut self, block: &Block) {
        let piece = &block.piece;
        for cell in 0..piece.cell_count() {
            match curved_cell(piece, cell) {
                Some(curved) => self.paint_curved(block, cell, &curved, CURVED_SPLITS),
                None => {
                    let outline =
                        self.outline(piece.shapes[cell], &piece.nodes[cell], &piece.points);
                    self.fill(block, cell, &outline);
                }
            }
        }
    }

    /// Paints a face of a sheet or a gap over the cells, as a line of some width.
    pub fn paint_thin(&mut self, triangle: &ThinTriangle, label: u32) {
        const HALF_WIDTH: f64 = 3.0;
        let is_above = |point: Point| point[self.plane.axis] > self.level;
        let crossed = sides(&triangle.corners).filter(|&(a, b)| is_above(a) != is_above(b));
        let ends: Vec<[f64; 2]> = crossed.map(|(a, b)| self.pierce([a, b])).collect();
        let [from, to] = ends[..] else { return };
        let steps = (to[0] - from[0]).hypot(to[1] - from[1]).min(4.0 * LONG_SIDE).ceil() as usize;
        for share in (0..=steps).map(|step| step as f64 / steps.max(1) as f64) {
            let [columns, rows] = [0, 1].map(|k| {
                let middle = from[k] + share * (to[k] - from[k]);
                covered([middle - HALF_WIDTH, middle + HALF_WIDTH], self.size[k])
            });
            for row in rows {
                for pixel in self.pixels[row * self.size[0]..][columns.clone()].iter_mut().flatten()
                {
                    pixel.strength = triangle.b.norm() as f32;
                    pixel.label = label;
                }
            }
        }
    }

    /// Paints a part of a curved cell as flat tetrahedra. All cells are split equally often, so
    /// that the parts of neighbours fit together.
    fn paint_curved(&mut self, block: &Block, cell: usize, part: &Tetrahedron, splits: u32) {
        let hull = part.hull();
        if !(hull.min[self.plane.axis]..=hull.max[self.plane.axis]).contains(&self.level) {
            return;
        }
        if splits == 0 || part.is_flat() {
            let outline = self.outline(Shape::Tetrahedron, &[0, 1, 2, 3], &part.corners);
            return self.fill(block, cell, &outline);
        }
        for child in part.split() {
            self.paint_curved(block, cell, &part.child(child), splits - 1);
        }
    }

    /// The section of a flat cell, in which each pair of points is a segment. Along a face the
    /// segments may overlap, which the even-odd rule forgives.
    fn outline(&self, shape: Shape, nodes: &[u32], points: &[Point]) -> Vec<[f64; 2]> {
        let is_above = |vertex: u32| points[vertex as usize][self.plane.axis] > self.level;
        let (mut outline, mut sides_met) = (Vec::new(), [false; 2]);
        shape.for_each_vertex(nodes, |vertex| sides_met[usize::from(is_above(vertex))] = true);
        if sides_met == [true; 2] {
            shape.for_each_face(nodes, |face| {
                for (a, b) in sides(face).filter(|&(a, b)| is_above(a) != is_above(b)) {
                    let upward = if is_above(b) { [a, b] } else { [b, a] };
                    outline.push(self.pierce(upward.map(|vertex| points[vertex as usize])));
                }
            });
        }
        outline
    }

    /// Fills an outline with a cell's field by the even-odd rule, which needs no convexity.
    fn fill(&mut self, block: &Block, cell: usize, outline: &[[f64; 2]]) {
        let rows = outline
            .iter()
            .fold([f64::MAX, f64::MIN], |[low, high], p| [low.min(p[1]), high.max(p[1])]);
        let mut crossings = Vec::new();
        for row in covered(rows, self.size[1]) {
            let y = row as f64;
            let spanning = outline.as_chunks().0.iter().filter(|[p, q]| (p[1] <= y) != (q[1] <= y));
            crossings.clear();
            crossings
                .extend(spanning.map(|[p, q]| p[0] + (q[0] - p[0]) * (y - p[1]) / (q[1] - p[1])));
            crossings.sort_unstable_by(f64::total_cmp);
            let spans = crossings.as_chunks().0.iter();
            for column in spans.flat_map(|&span| covered(span, self.size[0])) {
                let b = block.b_at(cell, self.centre_of([column, row]));
                self.pixels[row * self.size[0] + column] = Some(Pixel {
                    strength: b.norm() as f32,
                    in_plane: self.plane.frame().map(|axis| b[axis] as f32),
                    label: block.piece.cell_labels[cell],
                    rank: block.rank,
                    cell: block.piece.cell_ids[cell].0 as u32,
                });
            }
        }
    }

    /// The point that the pixel in this column and row shows.
    fn centre_of(&self, pixel: [usize; 2]) -> Point {
        let mut point = Point::repeat(self.level);
        for (k, axis) in self.plane.frame().into_iter().enumerate() {
            let [low, high] = self.window[k];
            point[axis] = low + (high - low) * (pixel[k] as f64 + 0.5) / self.size[k] as f64;
        }
        point
    }

    /// Where an edge meets the plane, in pixels from the centre of the first.
    fn pierce(&self, [a, b]: [Point; 2]) -> [f64; 2] {
        let point = a.lerp(
            &b,
            (self.level - a[self.plane.axis]) / (b[self.plane.axis] - a[self.plane.axis]),
        );
        [0, 1].map(|k| {
            let [low, high] = self.window[k];
            (point[self.plane.frame()[k]] - low) / (high - low) * self.size[k] as f64 - 0.5
        })
    }
}

/// The pixels, of `count`, whose centres lie in a span.
fn covered([from, to]: [f64; 2], count: usize) -> std::ops::Range<usize> {
    (from.ceil() as usize).min(count)..(to.ceil() as usize).min(count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Piece;

    #[test]
    fn a_curved_cell_shows_its_outline_and_the_field_inside() {
        // In the plane z = 0 a parabola of height 0.1 √2 over the hypotenuse adds 2/3 · 0.2 of area.
        let mut piece = Piece::default();
        for corner in [Point::zeros(), Point::x(), Point::y(), Point::z()] {
            piece.push_point(corner);
        }
        piece.push_cell(Shape::Tetrahedron, 0..4, 0);
        piece.bulges.add([piece.vertex_ids[1], piece.vertex_ids[2]], Point::new(0.1, 0.1, 0.0));
        let whole = Bounds::of(piece.points.clone());
        // B = (1 + 2 (y − 0.25), 0, 0).
        let block = Block {
            piece,
            b: vec![[0.0; 3]],
            origins: vec![Point::repeat(0.25)],
            b_coefficients: [1.0, 0.0, 2.0, 0.0].map(|term| Point::x() * term).into(),
            ..Block::default()
        };
        let mut cut = Cut::new("z=0".parse().unwrap(), &whole, &whole);
        cut.paint(&block);
        let area = cut.pixels.iter().flatten().count() as f64 / cut.pixels.len() as f64;
        assert!((area - (0.5 + 0.4 / 3.0)).abs() < 0.14 / 64.0 + 1e-3, "{area}");
        for row in [0, 300, 700] {
            let expected = 0.5 + 2.0 * (row as f32 + 0.5) / LONG_SIDE as f32;
            assert!((cut.at(5, row).unwrap().in_plane[0] - expected).abs() < 1e-6);
        }
    }

    #[test]
    fn a_non_convex_cell_is_cut_to_its_true_section() {
        let outline = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
        let mut piece = Piece::default();
        for z in [0.0, 1.0] {
            outline
                .iter()
                .for_each(|&[x, y]| _ = piece.push_point(Point::new(x.into(), y.into(), z)));
        }
        let walls = (0..8).flat_map(|k| [4, k, (k + 1) % 8, 8 + (k + 1) % 8, 8 + k]);
        piece.push_cell(
            Shape::Polyhedron,
            [8].into_iter().chain((0..8).rev()).chain([8]).chain(8..16).chain(walls),
            0,
        );
        let whole = Bounds::of(piece.points.clone());
        let block = Block { piece, b: vec![[0.0; 3]], ..Block::default() };
        for (plane, share) in [("z=0", 7.0 / 9.0), ("y=2", 2.0 / 3.0), ("x=1.5", 1.0 / 3.0)] {
            let mut cut = Cut::new(plane.parse().unwrap(), &whole, &whole);
            cut.paint(&block);
            assert_eq!(
                cut.pixels.iter().flatten().count() as f64 / cut.pixels.len() as f64,
                share,
                "{plane}"
            );
        }
    }
}
