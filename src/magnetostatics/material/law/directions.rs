//! A unit vector for each cell of a material.

use crate::case::Field;
use crate::error::{Error, Result, show_point};
use crate::mesh::{Mesh, Point};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Directions {
    Uniform(Point),
    /// At the centroids of all cells of this rank; zero for those of other materials.
    ByCell(Arc<[Point]>),
}

impl Directions {
    /// Those of `field` in the cells whose label `holds`. Not collective.
    pub fn new(mesh: &Mesh, field: &Field, holds: impl Fn(u32) -> bool) -> Result<Self> {
        let field = field.clone().with_length(1.0);
        let at = |point: Point| match field.at(point)? {
            unit if unit != Point::zeros() => Ok(unit),
            _ => Err(Error::case(format!("a direction is zero at {} m", show_point(point)))
                .remedy("give a vector that is nowhere zero in the material, such as [0, 0, 1]")),
        };
        if field.is_constant() {
            return at(Point::zeros()).map(Self::Uniform);
        }
        let of_cell = |cell: usize| {
            if holds(mesh.cell_labels[cell]) {
                at(mesh.solid(cell).centroid)
            } else {
                Ok(Point::zeros())
            }
        };
        (0..mesh.cell_count()).map(of_cell).collect::<Result<_>>().map(Self::ByCell)
    }

    #[inline]
    pub fn of(&self, cell: usize) -> Point {
        match self {
            Self::Uniform(direction) => *direction,
            Self::ByCell(all) => all[cell],
        }
    }
}
