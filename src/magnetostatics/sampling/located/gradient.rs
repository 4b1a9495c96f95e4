//! The gradient ∂B_i/∂x_j at located points.
//!
//! Well inside empty space it is that of the smooth field. Elsewhere it is that of the cell's own
//! polynomial, or at order 1 of the fit around the cell, from differences within that one cell.

use super::Located;
use crate::case::MU0;
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::sampling::holders::Holder;
use crate::magnetostatics::sampling::inside::Probes;
use crate::magnetostatics::sampling::kept::Kept;
use crate::magnetostatics::sampling::smooth::Smooth;
use crate::magnetostatics::{Functional, Model, State};
use crate::mesh::Point;
use crate::parallel::NONE;
use crate::vem::{Site, Tensor};

/// Of the differences, relative to the size of the point's cell, or of the model beyond that.
const STEP: f64 = 1e-3;

impl Located {
    /// It has no trace, and in empty space it is symmetric. Also tells whether all are smooth.
    pub fn gradients(&self, state: &State) -> Result<(Vec<Tensor>, bool)> {
        let State { model, point, .. } = state;
        let of_wires = self.of_wires(state);
        let smooth = Smooth::new(state, self.request(&of_wires))?.gradients(state)?;
        let is_rough = smooth.iter().any(Option::is_none);
        if let Some(lost) =
            (0..smooth.len()).find(|&at| smooth[at].is_none() && self.labels[at] == NONE)
        {
            return Err(Error::model(format!("the gradient is not found at {} m, beyond the mesh", show_point(self.within.points[lost])))
                .remedy("keep the points of a probe or a map in the mesh, or else all of them a cell away from parts; more air around the parts helps"));
        }
        let steps = self.steps(model);
        // By point, the gradients of the cell's B and of the wires' H, and whether the first has the second.
        let mut found = vec![(Tensor::zeros(), Tensor::zeros(), false); steps.len()];
        let kept = Kept::default();
        for axis in 0..3 {
            for sign in [-1.0, 1.0] {
                let moved = self.moved(model, &steps, &[Point::ith(axis, sign)]);
                let slope = |at: usize, value: Point| {
                    value * Point::ith(axis, sign / (2.0 * steps[at])).transpose()
                };
                if is_rough {
                    for (at, sample) in moved
                        .in_cells(state, |part| moved.within.evaluate(state, part, &kept))?
                        .iter()
                        .enumerate()
                    {
                        found[at].0 += slope(at, sample.fields[0]);
                        found[at].2 = sample.is_whole;
                    }
                }
                for (at, own) in moved.of_wires(state).into_iter().enumerate() {
                    found[at].1 += slope(at, own);
                }
            }
        }
        let is_empty = model.empty_labels(&point.medium);
        let complete = |at: usize| {
            let (rough, of_wires, is_whole) = found[at];
            let (mut gradient, is_whole) =
                smooth[at].map_or((rough, is_whole), |(of_h, is_whole)| (of_h * MU0, is_whole));
            gradient += of_wires * (MU0 * f64::from(!is_whole));
            if is_empty.get(self.labels[at] as usize) != Some(&false) {
                gradient = gradient.symmetric_part();
            }
            gradient -= Tensor::identity() * (gradient.trace() / 3.0);
            let image = &self.images[self.image_of[at] as usize];
            let turned = gradient * image.linear;
            Tensor::from_columns(
                &[0, 1, 2].map(|axis| image.field_before(turned.column(axis).into())),
            )
        };
        Ok(((0..steps.len()).map(complete).collect(), !is_rough))
    }

    /// The derivative of Σ weight_ij ∂B_i/∂x_j, above order 1.
    pub fn gradient_derivative(&self, state: &State, weights: &[Tensor]) -> Result<Functional> {
        let steps = self.steps(&state.model);
        let directions: Vec<Point> =
            (0..6).map(|k| Point::ith(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 })).collect();
        let mut on_stencil = Vec::new();
        for direction in &directions {
            for (at, weight) in weights.iter().enumerate() {
                let along = self.images[self.image_of[at] as usize].linear.tr_mul(direction);
                on_stencil.push(weight * along / (2.0 * steps[at]));
            }
        }
        self.moved(&state.model, &steps, &directions).survey_derivative(state, &on_stencil)
    }

    /// By point, in metres.
    fn steps(&self, model: &Model) -> Vec<f64> {
        let mut sizes = vec![0.0; self.labels.len()];
        for holder in &self.within.holders {
            sizes[holder.point] = model.mesh().solid(holder.cell).volume.cbrt();
        }
        model.comm.max_each(&mut sizes);
        sizes
            .into_iter()
            .map(|size| STEP * if size > 0.0 { size } else { 0.1 * model.length })
            .collect()
    }

    /// All points, moved by their `steps` in one of the model's `directions` after the other. They keep their cells.
    fn moved(&self, model: &Model, steps: &[f64], directions: &[Point]) -> Self {
        let mut within = Probes { points: Vec::new(), holders: Vec::new() };
        for direction in directions {
            let first = within.points.len();
            within.points.extend(
                self.within.points.iter().zip(steps).map(|(x, step)| x + direction * *step),
            );
            for holder in &self.within.holders {
                let point = first + holder.point;
                let site = Site::near(model.mesh(), holder.cell, within.points[point])
                    .unwrap_or(holder.site);
                within.holders.push(Holder { point, site, ..*holder });
            }
        }
        within.holders.sort_by_key(|holder| holder.cell);
        Self {
            within,
            far: Vec::new(),
            images: self.images.clone(),
            image_of: self.image_of.repeat(directions.len()),
            labels: self.labels.repeat(directions.len()),
        }
    }
}
