//! A box cut into bricks, and each brick into cells of one shape.

use super::check;
use super::share::{Part, Share};
use crate::error::Result;
use crate::mesh::shape::Loop;
use crate::mesh::{Group, Piece, Point, Shape};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::array::from_fn;

/// The sides of a box: the lower and the upper one across each axis in turn.
pub const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

/// The most bricks along one axis.
const MOST_BRICKS: f64 = 1e7;

/// A brick's tetrahedra are 1/√3 wide at their thinnest, so this cannot flatten one.
const MOST_PERTURBATION: f64 = 0.25;

/// A box cut into a grid of bricks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Grid {
    /// The count of bricks along x, y and z.
    pub cells: [u64; 3],
    /// The corner with the least coordinates.
    pub min: [f64; 3],
    /// The corner with the greatest coordinates.
    pub max: [f64; 3],
    /// The cells that fill each brick.
    pub shape: GridShape,
    /// The last brick's width over the first's, along x, y and z. Widths change by a constant
    /// factor.
    pub grading: [f64; 3],
    /// Moves each inner vertex at random by up to this fraction of a brick, from 0 to 0.25.
    pub perturb: f64,
    /// Selects the random numbers of `perturb`.
    pub seed: u64,
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            cells: [8; 3],
            min: [0.0; 3],
            max: [1.0; 3],
            shape: GridShape::Hexahedra,
            grading: [1.0; 3],
            perturb: 0.0,
            seed: 0,
        }
    }
}

/// The cells that fill each brick of a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum GridShape {
    /// The brick itself.
    Hexahedra,
    /// Six tetrahedra around its diagonal.
    Tetrahedra,
    /// Two prisms along z.
    Prisms,
    /// Six pyramids around its centre.
    Pyramids,
}

/// A brick's centre. In its corners 0 to 7, bit `a` says whether it is the upper end of axis `a`.
const CENTRE: usize = 8;

impl GridShape {
    fn pattern(self) -> (Shape, &'static [&'static [usize]]) {
        match self {
            Self::Hexahedra => (Shape::Hexahedron, &[&[0, 1, 3, 2, 4, 5, 7, 6]]),
            Self::Prisms => (Shape::Prism, &[&[0, 1, 3, 4, 5, 7], &[0, 3, 2, 4, 7, 6]]),
            Self::Tetrahedra => (
                Shape::Tetrahedron,
                &[
                    &[0, 1, 3, 7],
                    &[0, 3, 2, 7],
                    &[0, 2, 6, 7],
                    &[0, 6, 4, 7],
                    &[0, 4, 5, 7],
                    &[0, 5, 1, 7],
                ],
            ),
            Self::Pyramids => (
                Shape::Pyramid,
                &[
                    &[0, 2, 6, 4, CENTRE],
                    &[1, 5, 7, 3, CENTRE],
                    &[0, 4, 5, 1, CENTRE],
                    &[2, 3, 7, 6, CENTRE],
                    &[0, 1, 3, 2, CENTRE],
                    &[4, 6, 7, 5, CENTRE],
                ],
            ),
        }
    }

    /// The faces that lie in one of the brick's [`SIDES`].
    fn faces_in(self, side: usize) -> Vec<Loop> {
        let (shape, cells) = self.pattern();
        let in_side = |&corner: &usize| corner != CENTRE && corner >> (side / 2) & 1 == side % 2;
        let faces = cells.iter().flat_map(|cell| {
            shape.face_table().iter().map(|face| face.iter().map(|&node| cell[node]))
        });
        let faces = faces.filter(|face| face.clone().all(|corner| in_side(&corner)));
        faces.map(|face| face.map(|corner| corner as u32).collect()).collect()
    }
}

impl Grid {
    /// A run of bricks, counted along x first.
    pub(super) fn build(&self, part: Part) -> Result<Piece> {
        self.check(part)?;
        let planes: [Vec<f64>; 3] = from_fn(|axis| self.planes(axis));
        planes.iter().try_for_each(|planes| check::resolved(planes))?;

        let mut share = Share::default();
        let region = share.piece.regions.label_of(Group::named("domain"));
        let labels = SIDES.map(|name| share.piece.boundaries.label_of(Group::named(name)));
        let side_faces: [Vec<Loop>; 6] = from_fn(|side| self.shape.faces_in(side));
        let (shape, pattern) = self.shape.pattern();
        let [nx, ny, nz] = self.cells;
        for brick in part.of(nx * ny * nz) {
            let index = [brick % nx, brick / nx % ny, brick / (nx * ny)];
            let mut vertices = [0; 9];
            for (corner, vertex) in vertices[..CENTRE].iter_mut().enumerate() {
                let at: [u64; 3] = from_fn(|axis| index[axis] + (corner as u64 >> axis & 1));
                let id = at[0] + (nx + 1) * (at[1] + (ny + 1) * at[2]);
                *vertex = share.vertex(id, || self.point(&planes, at, id));
            }
            if self.shape == GridShape::Pyramids {
                let corners = vertices[..CENTRE].iter().map(|&v| share.piece.points[v as usize]);
                let centre = corners.sum::<Point>() / 8.0;
                vertices[CENTRE] = share.vertex((nx + 1) * (ny + 1) * (nz + 1) + brick, || centre);
            }
            for (id, corners) in (brick * pattern.len() as u64..).zip(pattern) {
                let nodes: Loop = corners.iter().map(|&corner| vertices[corner]).collect();
                share.cell(id, shape, &nodes, region);
            }
            let is_outer =
                |side: &usize| index[side / 2] == [0, self.cells[side / 2] - 1][side % 2];
            for side in (0..6).filter(is_outer) {
                for face in &side_faces[side] {
                    let face = face.iter().map(|&corner| vertices[corner as usize]);
                    share.piece.push_tagged_face(face, labels[side]);
                }
            }
        }
        Ok(share.piece)
    }

    fn check(&self, part: Part) -> Result<()> {
        for axis in 0..3 {
            check::within("cells", self.cells[axis] as f64, 1.0..=MOST_BRICKS)?;
            check::within("grading", self.grading[axis], 1e-6..=1e6)?;
        }
        check::corners(self.min, self.max)?;
        check::within("perturb", self.perturb, 0.0..=MOST_PERTURBATION)?;
        let (shape, pattern) = self.shape.pattern();
        let bricks: f64 = self.cells.iter().map(|&count| count as f64).product();
        part.check_room(bricks * pattern.len() as f64, shape, pattern[0].len())
    }

    /// The coordinates of the grid's planes across `axis`.
    fn planes(&self, axis: usize) -> Vec<f64> {
        let (count, min, max) = (self.cells[axis], self.min[axis], self.max[axis]);
        let rate = self.grading[axis].ln() / (count - 1).max(1) as f64;
        let reach = |i: u64| if rate == 0.0 { i as f64 } else { (rate * i as f64).exp_m1() };
        (0..count).map(|i| min + (max - min) * reach(i) / reach(count)).chain([max]).collect()
    }

    fn point(&self, planes: &[Vec<f64>; 3], at: [u64; 3], id: u64) -> Point {
        let point = Point::from_fn(|axis, _| planes[axis][at[axis] as usize]);
        if self.perturb == 0.0 || (0..3).any(|axis| at[axis].is_multiple_of(self.cells[axis])) {
            return point;
        }
        let width = Point::from_fn(|axis, _| {
            let near = &planes[axis][at[axis] as usize - 1..];
            (near[1] - near[0]).min(near[2] - near[1])
        });
        // A stream for each vertex, so that it does not matter which rank asks, or when.
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(id);
        loop {
            let step = Point::from_fn(|_, _| random.random_range(-1.0..1.0));
            if step.norm_squared() <= 1.0 {
                return point + self.perturb * step.component_mul(&width);
            }
        }
    }
}
