//! A field that is known everywhere in a pocket, so that only the rest needs quadrature.
//!
//! Beyond an open boundary it is the uniform field far away. In a closed pocket it is the gradient of
//! the harmonic polynomial of the method's order that comes nearest to H in the layer. So the smooth
//! field is exact wherever the cells' own is.

use super::layer::Spot;
use super::pocket::Pocket;
use crate::magnetostatics::State;
use crate::mesh::{Bounds, Point};
use nalgebra::{SMatrix, SVector};

/// There are 3, 5 and 7 harmonic polynomials of the degrees 1, 2 and 3.
const TERMS: usize = 15;

pub struct Background {
    centre: Point,
    length: f64,
    amounts: SVector<f64, TERMS>,
}

/// The gradients of those polynomials.
#[rustfmt::skip]
fn gradients(at: Point) -> SMatrix<f64, 3, TERMS> {
    let [x, y, z] = at.into();
    let [xx, yy, zz] = [x * x, y * y, z * z];
    SMatrix::from([
        [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0],
        [y, x, 0.0], [0.0, z, y], [z, 0.0, x], [x, -y, 0.0], [0.0, y, -z],
        [y * z, z * x, x * y],
        [yy - xx, 2.0 * x * y, 0.0], [zz - xx, 0.0, 2.0 * x * z],
        [2.0 * x * y, xx - yy, 0.0], [0.0, zz - yy, 2.0 * y * z],
        [2.0 * x * z, 0.0, xx - zz], [0.0, 2.0 * y * z, yy - zz],
    ])
}

impl Background {
    /// `spots` are this rank's.
    pub fn new(State { model, point, .. }: &State, pocket: &Pocket, spots: &[Spot]) -> Self {
        let mut background =
            Self { centre: Point::zeros(), length: model.length, amounts: SVector::zeros() };
        if pocket.has_outside {
            background.amounts.fixed_rows_mut::<3>(0).copy_from(&point.far_field);
            return background;
        }
        let bounds = Bounds::of(spots.iter().map(|spot| spot.position)).over_ranks(&model.comm);
        background.centre = (bounds.min + bounds.max) / 2.0;
        background.length = bounds.diagonal() / 2.0;
        // The normal equations, with their right-hand side as the last column.
        let mut sums = SMatrix::<f64, TERMS, { TERMS + 1 }>::zeros();
        for spot in spots {
            let terms = gradients(background.local(spot.position));
            let mut columns = terms.insert_column(TERMS, 0.0);
            columns.set_column(TERMS, &spot.h);
            sums.gemm_tr(spot.slope.norm(), &terms, &columns, 1.0);
        }
        model.comm.sum_each(sums.as_mut_slice());
        let order = model.space.order.get();
        let count = order * (order + 2);
        if let Some(factor) = sums.view((0, 0), (count, count)).cholesky() {
            background
                .amounts
                .rows_mut(0, count)
                .copy_from(&factor.solve(&sums.view((0, TERMS), (count, 1))));
        }
        background
    }

    fn local(&self, x: Point) -> Point {
        (x - self.centre) / self.length
    }

    pub fn at(&self, x: Point) -> Point {
        gradients(self.local(x)) * self.amounts
    }

    /// Central differences are exact, as it is quadratic.
    pub fn slope(&self, x: Point, direction: Point) -> Point {
        let step = direction * self.length;
        (self.at(x + step) - self.at(x - step)) / (2.0 * self.length)
    }

    pub fn taken_from(&self, spot: Spot) -> Spot {
        Spot { h: spot.h - self.at(spot.position), ..spot }
    }
}
