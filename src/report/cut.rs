//! Plane cuts through the cells of a result, as pixels, so that their size is not the mesh's.

use crate::case::MU0;
use crate::error::Result;
use crate::formats::hdf5::{Block, ResultReader};
use crate::mesh::shape::sides;
use crate::mesh::{Bounds, Point};

/// Pixels along the longer side of a cut, and at least along the shorter.
const LONG_SIDE: f64 = 720.0;
const SHORT_SIDE: f64 = 24.0;

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Where a coordinate has a value, in metres.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub axis: usize,
    pub at: f64,
}

impl std::str::FromStr for Plane {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parts = text.split_once('=').and_then(|(axis, at)| {
            Some((AXES.iter().position(|a| *a == axis.trim())?, at.trim().parse().ok()?))
        });
        parts
            .map(|(axis, at)| Self { axis, at })
            .ok_or("write an axis and a coordinate in metres, as in z=0.025")
    }
}

impl Plane {
    /// The axes that run to the right and up.
    pub fn frame(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}

#[derive(Clone, Copy)]
pub struct Pixel {
    pub strength: f32,
    /// To the right and up.
    pub in_plane: [f32; 2],
    pub label: u32,
    pub rank: i32,
}

pub struct Cut {
    pub plane: Plane,
    /// The ends of the window, to the right and up.
    pub window: [[f64; 2]; 2],
    pub size: [usize; 2],
    /// By rows from the bottom; None outside the mesh.
    pub pixels: Vec<Option<Pixel>>,
    /// Just off `plane`, so as to lie in no face.
    level: f64,
}

/// What a first look at the cells shows.
pub struct Survey {
    pub whole: Bounds,
    /// Around the iron, magnets and currents, with a margin.
    pub focus: Bounds,
    /// Where the field is: the centroid of B².
    pub centre: Point,
}

fn cell_bounds(block: &Block, cell: usize) -> Bounds {
    let (piece, mut bounds) = (&block.piece, Bounds::of([]));
    piece.shapes[cell].for_each_vertex(&piece.nodes[cell], |vertex| {
        let point = &piece.points[vertex as usize];
        bounds = Bounds { min: bounds.min.inf(point), max: bounds.max.sup(point) };
    });
    bounds
}

impl Survey {
    pub fn of(reader: &ResultReader) -> Result<Self> {
        let (mut whole, mut active, mut moment) =
            (Bounds::of([]), Bounds::of([]), nalgebra::Vector4::zeros());
        for block in reader.blocks() {
            let block = block?;
            for cell in 0..block.piece.cell_count() {
                let (bounds, b) = (cell_bounds(&block, cell), Point::from(block.b[cell]));
                let grown = |all: Bounds| Bounds {
                    min: all.min.inf(&bounds.min),
                    max: all.max.sup(&bounds.max),
                };
                let is_air = block.j[cell] == [0.0; 3]
                    && (b - Point::from(block.h[cell]) * MU0).norm_squared()
                        <= 1e-18 * b.norm_squared();
                (whole, active) = (grown(whole), if is_air { active } else { grown(active) });
                moment += ((bounds.min + bounds.max) / 2.0).push(1.0)
                    * (b.norm_squared() * (bounds.max - bounds.min).product());
            }
        }
        let active = if active.min.x <= active.max.x { active } else { whole };
        let margin = 0.25 * (active.max - active.min).max();
        let focus = Bounds {
            min: active.min.add_scalar(-margin).sup(&whole.min),
            max: active.max.add_scalar(margin).inf(&whole.max),
        };
        let centre =
            if moment.w > 0.0 { moment.xyz() / moment.w } else { (whole.min + whole.max) / 2.0 };
        // To a round number, so that a symmetric model is cut through its middle.
        let round = |x: f64, extent: f64| {
            let step = 10f64.powf((0.1 * extent).log10().floor());
            (x / step).round() * step
        };
        Ok(Self {
            whole,
            focus,
            centre: centre.zip_map(&(focus.max - focus.min), round).sup(&whole.min).inf(&whole.max),
        })
    }

    /// An empty cut that shows `within`.
    pub fn cut(&self, plane: Plane, within: &Bounds) -> Cut {
        let window = plane.frame().map(|axis| [within.min[axis], within.max[axis]]);
        let extents = window.map(|[low, high]| high - low);
        let size = extents.map(|extent| {
            (LONG_SIDE * extent / extents[0].max(extents[1])).max(SHORT_SIDE) as usize
        });
        let (low, high) = (self.whole.min[plane.axis], self.whole.max[plane.axis]);
        let level = plane.at
            + 1.37e-7 * (high - low) * if plane.at < (low + high) / 2.0 { 1.0 } else { -1.0 };
        Cut { plane, window, size, pixels: vec![None; size[0] * size[1]], level }
    }
}

impl Cut {
    pub fn at(&self, column: usize, row: usize) -> Option<Pixel> {
        (column < self.size[0] && row < self.size[1])
            .then(|| self.pixels[row * self.size[0] + column])?
    }

    /// Fills each cell's section by the even-odd rule, which needs no convexity.
    pub fn paint(&mut self, block: &Block) {
        let (piece, frame) = (&block.piece, self.plane.frame());
        let above: Vec<bool> =
            piece.points.iter().map(|point| point[self.plane.axis] > self.level).collect();
        let (mut outline, mut crossings) = (Vec::new(), Vec::new());
        for (cell, (shape, nodes)) in piece.shapes.iter().zip(piece.nodes.iter()).enumerate() {
            let mut sides_met = [false; 2];
            shape.for_each_vertex(nodes, |vertex| {
                sides_met[usize::from(above[vertex as usize])] = true
            });
            if sides_met != [true; 2] {
                continue;
            }
            // Pairs of these are segments. Along a face they may overlap, which parity forgives.
            outline.clear();
            shape.for_each_face(nodes, |face| {
                let crossed = sides(face).filter(|&(a, b)| above[a as usize] != above[b as usize]);
                outline.extend(crossed.map(|(a, b)| {
                    self.pierce([a.min(b), a.max(b)].map(|v| piece.points[v as usize]))
                }));
            });
            let b = block.b[cell];
            let (strength, in_plane) =
                (Point::from(b).norm() as f32, frame.map(|axis| b[axis] as f32));
            let pixel =
                Pixel { strength, in_plane, label: piece.cell_labels[cell], rank: block.rank };
            let rows = outline
                .iter()
                .fold([f64::MAX, f64::MIN], |[low, high], p| [low.min(p[1]), high.max(p[1])]);
            for row in covered(rows, self.size[1]) {
                let y = row as f64;
                let spanning =
                    outline.as_chunks().0.iter().filter(|[p, q]| (p[1] <= y) != (q[1] <= y));
                crossings.clear();
                crossings.extend(
                    spanning.map(|[p, q]| p[0] + (q[0] - p[0]) * (y - p[1]) / (q[1] - p[1])),
                );
                crossings.sort_unstable_by(f64::total_cmp);
                for column in
                    crossings.as_chunks().0.iter().flat_map(|&span| covered(span, self.size[0]))
                {
                    self.pixels[row * self.size[0] + column] = Some(pixel);
                }
            }
        }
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
    use crate::mesh::{Piece, Shape};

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
        let (block, survey) = (
            Block { piece, b: vec![[0.0; 3]], ..Block::default() },
            Survey { whole, focus: whole, centre: whole.min },
        );
        for (plane, share) in [("z=0", 7.0 / 9.0), ("y=2", 2.0 / 3.0), ("x=1.5", 1.0 / 3.0)] {
            let mut cut = survey.cut(plane.parse().unwrap(), &whole);
            cut.paint(&block);
            assert_eq!(
                cut.pixels.iter().flatten().count() as f64 / cut.pixels.len() as f64,
                share,
                "{plane}"
            );
        }
    }
}
