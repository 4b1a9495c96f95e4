//! B·n on a face, as one of the two cells at that face has it.

use crate::magnetostatics::{Evaluator, Model};
use crate::vem::{Site, Trace};
use nalgebra::RowDVector;

pub struct OneSided {
    /// ∫ φ B·n in the face's own orientation, for the functions φ of its vertices and its bubbles.
    pub moments: RowDVector<f64>,
    /// The mean of the cell's relative permeability at the face's quadrature points.
    pub mu_r: f64,
}

impl OneSided {
    /// Not collective.
    pub fn new(model: &Model, evaluator: &mut Evaluator, cell: usize, face: usize) -> Self {
        let mesh = model.mesh();
        let trace = Trace::new(mesh, face, model.space.order);
        let sites: Vec<Site> =
            trace.nodes.iter().map(|node| Site::on_face(mesh, cell, face, node)).collect();
        let values = evaluator.at(cell, &sites);
        let fluxes = values.iter().zip(&trace.nodes).map(|(at, node)| at.b.dot(&node.area));
        Self {
            moments: trace.moments(fluxes),
            mu_r: values.iter().map(|at| at.mu_r).sum::<f64>() / values.len() as f64,
        }
    }
}
