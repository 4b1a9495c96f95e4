//! Flux linkage and inductance, from each coil's field per ampere.
//!
//! With h_k that field, λ_k = ∫ J_k·A = ∫ h_k·B and L_kl = ∂λ_k/∂I_l. In saturated iron the fields
//! are those of the tangent permeability, so L is the incremental inductance.

use super::fields::Fields;
use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::solver::Linear;
use crate::magnetostatics::{Model, WoundCoil};
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::Space;
use nalgebra::DMatrix;

pub struct UnitFields {
    /// For each coil, |P| Π₀h_k in each cell.
    moments: Vec<Vec<Point>>,
    pub matrix: DMatrix<f64>,
}

impl UnitFields {
    /// One solve for each coil, all with the preconditioner that `linear` has set up.
    pub fn new(model: &Model, linear: &Linear, coils: &[WoundCoil]) -> Result<Self> {
        let mut fields =
            Self { moments: Vec::new(), matrix: DMatrix::zeros(coils.len(), coils.len()) };
        let tangent = linear.laplace.tangent;
        for (l, coil) in coils.iter().enumerate() {
            let h = linear.respond(&model.unit_drive(coil)?)?.h;
            let parts = map_ranges(model.mesh.cell_count(), |cells| {
                let mut space = Space::default();
                let each = |cell| {
                    let [h, b] = tangent.means(cell, &mut space, &h);
                    (h * space.volume, b * MU0)
                };
                cells.map(each).collect::<Vec<_>>()
            });
            let (moments, b): (Vec<Point>, Vec<Point>) = parts.into_iter().flatten().unzip();
            fields.moments.push(moments);
            for (k, linked) in fields.linked(model.comm, &b).into_iter().enumerate() {
                (fields.matrix[(k, l)], fields.matrix[(l, k)]) = (linked, linked);
            }
        }
        Ok(fields)
    }

    fn linked(&self, comm: &Comm, b: &[Point]) -> Vec<f64> {
        let mut sums: Vec<f64> =
            self.moments.iter().map(|h| h.iter().zip(b).map(|(h, b)| h.dot(b)).sum()).collect();
        comm.sum_each(&mut sums);
        sums
    }

    pub fn flux_linkages(&self, comm: &Comm, fields: &Fields) -> Vec<f64> {
        self.linked(comm, &fields.b)
    }
}
