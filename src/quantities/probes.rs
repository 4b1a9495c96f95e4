//! B and H at a point or along a line, the gradient of B, and ∫ B dl along that line.

use super::answers::{Answering, Output, outside_error};
use super::quantity::as_vectors;
use super::{Quantity, Reading, Role};
use crate::case::{self, Scope};
use crate::error::Result;
use crate::magnetostatics::sampling::Located;
use crate::magnetostatics::{Model, State};
use crate::mesh::Point;
use crate::summary::{self, Gradient, LineIntegral};
use crate::vem::rules::composite;
use crate::vem::{Order, Tensor};
use std::rc::Rc;

/// The parts of a line, each with Gauss's four points.
const PARTS_OF_LINE: usize = 500;

pub struct Probe {
    name: String,
    points: Vec<Point>,
    located: Located,
    /// The ends of a line.
    ends: Option<[Point; 2]>,
    wants_gradient: bool,
    place: String,
}

impl Probe {
    pub fn new(model: &Model, scope: &Scope, entry: &case::Probe) -> Result<Self> {
        let points = entry.positions(scope)?;
        let located = Located::new(model, &model.symmetry, points.clone()).map_err(|outside| {
            outside_error(&format!("the probe \"{}\"", entry.name), &entry.place, scope, &outside)
        })?;
        let ends = match (&entry.from, &entry.to) {
            (Some(from), Some(to)) => Some([from.position(scope)?, to.position(scope)?]),
            _ => None,
        };
        Ok(Self {
            name: entry.name.clone(),
            points,
            located,
            ends,
            wants_gradient: entry.gradient,
            place: entry.place.clone(),
        })
    }

    /// Returns its values too.
    fn add_gradient(self: Rc<Self>, to: &mut Answering) -> Result<Vec<Gradient>> {
        let (gradients, is_smooth) =
            self.located.gradients(to.state).map_err(|error| error.at(&self.place))?;
        if !is_smooth && to.state.model.space.order == Order::FIRST {
            to.warnings.push(format!(
                "{}: at order 1 the gradient in or beside a part or a wall comes from the cells' means, and is rough; raise discretization.order",
                self.place
            ));
        }
        let by_rows: Vec<Gradient> =
            gradients.iter().map(|gradient| gradient.transpose().into()).collect();
        let quantity = Quantity::new(
            format!("the gradient at \"{}\"", self.name),
            Role::Asked,
            Reading::vectors(
                &["probes", &self.name, "gradient"],
                by_rows.iter().flatten().map(|&row| row.into()),
            ),
            self.surrounding_field(to.state) / to.state.model.length,
            move |at, weights| {
                let weights: Vec<Tensor> = weights.chunks(9).map(Tensor::from_row_slice).collect();
                Ok(self.located.gradient_derivative(at.state, &weights)?.into())
            },
        );
        to.answers.quantities.push(Quantity { width: 9, ..quantity });
        Ok(by_rows)
    }

    /// The mean |B| in the cells of its points, which does not vanish where B passes through zero.
    fn surrounding_field(&self, state: &State) -> f64 {
        let mut evaluator = state.field().evaluator();
        self.located.greatest(&state.model.comm, |cell| {
            let nodes = evaluator.at_nodes(cell);
            let volume: f64 = nodes.iter().map(|at| at.node.weight).sum();
            nodes.iter().map(|at| at.node.weight * at.b.norm()).sum::<f64>() / volume
        })
    }
}

impl Output for Probe {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let name = &self.name;
        let values = self.located.probe(to.state)?;
        let (b, h): (Vec<Point>, Vec<Point>) = values.into_iter().map(|[b, h]| (b, h)).unzip();
        let plain = |vectors: &[Point]| vectors.iter().map(|&vector| vector.into()).collect();
        let mut gradient = Vec::new();
        if self.wants_gradient {
            gradient = self.clone().add_gradient(to)?;
        }
        let answer = match self.ends {
            None => summary::Probe::Point {
                at: self.points[0].into(),
                b: b[0].into(),
                h: h[0].into(),
                gradient: gradient.pop(),
            },
            Some(_) => summary::Probe::Line {
                at: plain(&self.points),
                b: plain(&b),
                h: plain(&h),
                gradient,
            },
        };
        to.answers.results.probes.insert(name.clone(), answer);
        let probe = self.clone();
        let quantity = Quantity::new(
            format!("B at \"{name}\""),
            Role::Asked,
            Reading::vectors(&["probes", name, "b"], b),
            self.surrounding_field(to.state),
            move |at, weights| {
                Ok(probe.located.probe_derivative(at.state, as_vectors(weights))?.into())
            },
        );
        let followers = vec![Reading::vectors(&["probes", name, "h"], h)];
        to.answers.quantities.push(Quantity { width: 3, followers, ..quantity });
        self.ends.map_or(Ok(()), |ends| add_line_integral(name, ends, to))
    }
}

/// There is none if the line leaves the model between the probe's points.
fn add_line_integral(name: &str, [start, end]: [Point; 2], to: &mut Answering) -> Result<()> {
    let model = &to.state.model;
    let points = composite(PARTS_OF_LINE).map(|(s, _)| start.lerp(&end, s)).collect();
    let Ok(located) = Located::new(model, &model.symmetry, points) else { return Ok(()) };
    let (values, smooth) = located.survey(to.state, true)?;
    let length = (end - start).norm();
    let parts =
        || values.iter().zip(composite(PARTS_OF_LINE)).map(|([b, _], (_, share))| b * share);
    let mean: Point = parts().sum();
    let integral = mean * length;
    let answer = LineIntegral { b: integral.into(), along: mean.dot(&(end - start)), smooth };
    to.answers.results.line_integrals.insert(name.into(), answer);
    let reading = |key: &str| Reading::vectors(&["line_integrals", name, key], [integral]);
    let quantity = Quantity::new(
        format!("the integral along \"{name}\""),
        Role::Incidental,
        reading("b"),
        length * parts().map(|part| part.norm()).sum::<f64>(),
        move |at, weights| {
            let weight = as_vectors(weights)[0] * length;
            let weights: Vec<Point> =
                composite(PARTS_OF_LINE).map(|(_, share)| weight * share).collect();
            Ok(located.survey_derivative(at.state, &weights)?.into())
        },
    );
    to.answers.quantities.push(Quantity { followers: vec![reading("along")], ..quantity });
    Ok(())
}
