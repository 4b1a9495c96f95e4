//! The air around the solids, and the sides on which it ends with them.

use super::assembly::{Assembly, lies_across};
use super::shapes::Shape;
use crate::error::{Error, Result};
use crate::formats::mesher::settings::{Air, AirShape, Side};
use crate::mesh::Point;

/// Flat faces within this share of the model's size are in one plane.
const IN_PLANE: f64 = 1e-6;

pub struct Surroundings<'a> {
    air: &'a Air,
    /// Of the box around the solids, which ends with their flat faces on the flush sides.
    corners: [Point; 2],
}

impl<'a> Surroundings<'a> {
    pub fn new(air: &'a Air, assembly: &Assembly) -> Result<Self> {
        let bounds = assembly.bounds();
        let mut corners = [bounds.min, bounds.max];
        for &side in &air.flush {
            let (axis, end) = (side.axis(), side.end());
            let ends = assembly.kept().filter_map(|(_, solid)| Some(solid.flat_ends[axis]?[end]));
            corners[end][axis] =
                ends.reduce([f64::min, f64::max][end]).ok_or_else(|| not_flat(side))?;
        }
        match air.flush.iter().find(|side| corners[0][side.axis()] >= corners[1][side.axis()]) {
            Some(&side) => Err(not_flat(side)),
            None => Ok(Self { air, corners }),
        }
    }

    /// The commands that make it, and put its tag in the list `air`.
    pub fn commands(&self) -> String {
        let Air { shape, factor, flush } = self.air;
        let [low, high] = self.corners;
        let cut_box = |mut corners: [Point; 2]| {
            for side in flush {
                corners[side.end()][side.axis()] = self.corners[side.end()][side.axis()];
            }
            let [start, widths] = [corners[0], corners[1] - corners[0]].map(coordinates);
            format!("air() = {{newv}};\nBox(air(0)) = {{{start}, {widths}}};\n")
        };
        if *shape == AirShape::Box {
            // The air is equally thick on all other sides.
            let margin = Point::repeat((factor - 1.0) / 2.0 * (high - low).max());
            return cut_box([low - margin, high + margin]);
        }
        // The ball is that of the whole model, of which the solids are a half, a quarter or an eighth.
        let mut centre = (low + high) / 2.0;
        for side in flush.iter().filter(|side| !self.air.is_slice(side.axis())) {
            centre[side.axis()] = self.corners[side.end()][side.axis()];
        }
        let radius = factor * (centre - low).sup(&(high - centre)).norm();
        let ball =
            format!("ball = newv;\nSphere(ball) = {{{}, {radius:e}}};\n", coordinates(centre));
        if flush.is_empty() {
            return ball + "air() = {ball};\n";
        }
        let margin = Point::repeat(2.0 * radius);
        ball + &cut_box([centre - margin, centre + margin])
            + "air() = BooleanIntersection{ Volume{ball}; Delete; }{ Volume{air()}; Delete; };\n"
    }

    /// The flush side that an outer surface is on.
    pub fn side_of(&self, surface: &Shape) -> Option<Side> {
        let near = IN_PLANE * (self.corners[1] - self.corners[0]).norm();
        self.air.flush.iter().copied().find(|side| {
            let (axis, end) = (side.axis(), side.end());
            let is_thin = surface.corners[1][axis] - surface.corners[0][axis] < near;
            (is_thin || lies_across(surface, axis))
                && (surface.centre[axis] - self.corners[end][axis]).abs() < near
        })
    }

    /// The flush side beyond which a piece of a solid lies.
    pub fn side_before(&self, piece: &Shape) -> Option<Side> {
        self.air.flush.iter().copied().find(|side| {
            let beyond = piece.centre[side.axis()] - self.corners[side.end()][side.axis()];
            (beyond > 0.0) == (side.end() == 1)
        })
    }
}

fn coordinates(point: Point) -> String {
    format!("{:e}, {:e}, {:e}", point.x, point.y, point.z)
}

pub fn not_flat(side: Side) -> Error {
    Error::case(format!("the solids do not end in a flat face on the side \"{}\"", side.name()))
        .at("mesh.air.flush")
        .remedy("name a side where they are cut off across that axis; `vemag-mpi check` lists their extents")
}
