//! B / μ₀ at H = 0, as a polynomial in each cell of the degree that H has.

use crate::case::{Field, MU0};
use crate::discrete::FieldSpace;
use crate::error::Result;
use crate::mesh::{Point, Ragged};
use crate::vem::quadrature::over_cell;
use crate::vem::{Frame, Order, monomials};

/// A cell's row is empty, or one constant, or an origin and the coefficients of the monomials about
/// it. A rank without magnets has no rows.
#[derive(Clone, Debug, Default)]
pub struct Remanence(Ragged<Point>);

impl Remanence {
    /// Projects each cell's field, which is by cell label and in tesla. Not collective.
    pub fn new(space: &FieldSpace, fields: &[Option<&Field>]) -> Result<Self> {
        let (mesh, mut rows, mut nodes) = (space.mesh(), Ragged::new(), Vec::new());
        if mesh.cell_labels.iter().all(|&label| fields[label as usize].is_none()) {
            return Ok(Self(rows));
        }
        for (cell, &label) in mesh.cell_labels.iter().enumerate() {
            let Some(field) = fields[label as usize].filter(|field| !field.is_zero()) else {
                rows.push([]);
                continue;
            };
            if field.is_constant() {
                rows.push([field.at(Point::zeros())? / MU0]);
                continue;
            }
            over_cell(mesh, cell, space.order.degree_for_data(), &mut nodes);
            let values = nodes.iter().map(|node| Ok(field.at(node.site.position)? / MU0));
            let (values, solid) = (values.collect::<Result<Vec<Point>>>()?, mesh.solid(cell));
            if values.iter().all(|value| *value == values[0]) {
                rows.push([values[0]]);
            } else if space.order == Order::FIRST {
                let sum: Point = nodes.iter().zip(&values).map(|(n, value)| value * n.weight).sum();
                rows.push([sum / solid.volume]);
            } else {
                let frame = Frame::new(solid.centroid, &nodes);
                let polynomial = frame.project(&nodes, &values, space.order.get() - 1);
                rows.push([frame.origin].into_iter().chain(polynomial));
            }
        }
        Ok(Self(rows))
    }

    /// Whether this rank has no magnets.
    pub fn is_empty(&self) -> bool {
        self.0.values().is_empty()
    }

    #[inline(always)]
    pub fn at(&self, cell: usize, position: Point) -> Point {
        if cell >= self.0.len() {
            return Point::zeros();
        }
        match &self.0[cell] {
            [] => Point::zeros(),
            [constant] => *constant,
            [origin, coefficients @ ..] => monomials::evaluate(coefficients, position - origin),
        }
    }

    /// Its value near the middle of each cell of this rank that has any.
    fn middles(&self) -> impl Iterator<Item = &Point> {
        self.0.iter().filter_map(|row| row.get(1).or(row.first()))
    }

    /// The greatest component of those on this rank.
    pub fn strength(&self) -> f64 {
        self.middles().fold(0.0, |most, value| most.max(value.amax()))
    }

    pub fn scale(&mut self, factor: f64) {
        for cell in 0..self.0.len() {
            let row = &mut self.0[cell];
            let origins = usize::from(row.len() > 1);
            row[origins..].iter_mut().for_each(|coefficient| *coefficient *= factor);
        }
    }
}
