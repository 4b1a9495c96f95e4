//! The true residual of the saddle system, computed afresh from the unknowns.

use super::data::{Context, Iterate, Solution, Sources};
use super::system::System;
use crate::discrete::Load;
use crate::linalg::vector::add_scaled;
use crate::magnetostatics::material::medium::Flux;

/// A defect of the curl below this share of the tolerance cannot matter.
const NEGLIGIBLE: f64 = 0.01;

pub(super) struct Residual {
    /// Of K h + M G p = Cᵀ F j, scaled by the diagonal of K, relative to ‖H‖ in H(curl).
    pub first: f64,
    /// Of Gᵀ B(h) = g, in multigrid's norm, relative to the field's energy norm.
    pub second: f64,
    /// The multiplier's owned unknowns.
    p: Vec<f64>,
    /// ‖h‖ in K + γM.
    size: f64,
    curl_defect: f64,
}

fn ratio(residual: f64, size: f64) -> f64 {
    if residual == 0.0 { 0.0 } else { residual / size }
}

/// The second equation's part.
pub(super) fn imbalance(system: &System, x: &Iterate, sources: &Sources, flux: &Flux) -> f64 {
    let (comm, unmet) = (system.context.comm, unmet_flux(system, x, sources, flux));
    ratio(system.laplace.error_norm(comm, &unmet), comm.sum(flux.weighted_square).sqrt())
}

/// g − Gᵀ B(h), on the owned unknowns.
pub(super) fn unmet_flux(system: &System, x: &Iterate, sources: &Sources, flux: &Flux) -> Vec<f64> {
    let (comm, potentials) = (system.context.comm, system.laplace.potentials);
    let mut unmet = potentials.gradient_transposed(comm, &flux.load);
    unmet.iter_mut().for_each(|entry| *entry = -*entry);
    if let Some(applied) = &sources.applied {
        add_scaled(&mut unmet, 1.0, &potentials.gradient_transposed(comm, applied));
    }
    system.circuits.add_to(&x.fluxes, &mut unmet);
    unmet
}

impl Residual {
    pub fn new(system: &System, x: &Iterate, sources: &Sources, flux: Flux) -> Self {
        let Context { comm, space, topology, length, .. } = system.context;
        let potentials = &topology.potentials;
        let second = imbalance(system, x, sources, &flux);
        let Flux { weighted_square, plain_square, .. } = flux;
        drop(flux.load);

        let mut defect = system.curl.defect(&sources.j, &x.h);
        let on_edges: &mut [[f64; 3]] = bytemuck::cast_slice_mut(&mut defect.on_edges);
        // Without MINRES, p comes from Gᵀ times the first equation, L p = Gᵀ Cᵀ F (j − C h). Its
        // right side is round-off, so one multigrid cycle gives as many digits as it has.
        let p = x.p.clone().unwrap_or_else(|| {
            let load = Load(on_edges.iter().map(|entry| entry[0]).collect());
            let divergence = potentials.gradient_transposed(comm, &load);
            let mut p = vec![0.0; divergence.len()];
            system.laplace.precondition(comm, &divergence, &mut p);
            p
        });
        // The rows of bubbles hold M G p alone, which those of the edges already measure. If h has
        // the right curl, p = 0 solves the equation as well, and spares the product.
        let [missing, curl, weighted, plain] =
            comm.sums([defect.defect, defect.curl, weighted_square, plain_square]);
        let in_h_curl = (curl + plain / length.powi(2)).sqrt();
        if x.p.is_some()
            || missing.sqrt() > NEGLIGIBLE * system.context.settings.tolerance * in_h_curl
        {
            let of_p = system.laplace.tangent.times(&potentials.gradient(comm, &p));
            on_edges.iter_mut().zip(of_p.0).for_each(|(entry, load)| entry[0] -= load);
        }
        let shared = space.edges(0);
        (0..shared.flipped.len()).for_each(|edge| on_edges[edge][0] *= shared.sign(edge));
        shared.sharing.merge(comm, on_edges, |a, b| [0, 1, 2].map(|k| a[k] + b[k]));

        // residual / diagonal is the change that an edge needs. It is weighed by the consistent
        // part alone, since a tiny face's huge weight would magnify the round-off in h.
        let mut squared = 0.0;
        for edge in shared.sharing.owned().filter(|&edge| !topology.fixed.edges[edge]) {
            let [residual, consistent, stabilizing] = on_edges[edge];
            squared += consistent * (residual / (consistent + stabilizing)).powi(2);
        }
        Self {
            first: ratio(comm.sum(squared).sqrt(), in_h_curl),
            second,
            p,
            size: (curl + system.gamma * weighted).sqrt(),
            curl_defect: ratio(missing.sqrt(), in_h_curl),
        }
    }

    /// The greater part, or NaN if either is.
    pub fn total(&self) -> f64 {
        if self.first > self.second || self.first.is_nan() { self.first } else { self.second }
    }

    pub fn finish(self, system: &System, x: Iterate) -> Solution {
        let Context { comm, space, topology, volume, .. } = system.context;
        let pieces = &topology.pieces;
        let mut p = topology.potentials.at_vertices(comm, &self.p);
        // Where nothing fixes its constant, p has zero mean over the vertices, as in the paper.
        let mut sums = vec![[0.0; 2]; pieces.0.count()];
        for vertex in space.mesh().shared_vertices.owned() {
            let [sum, count] = &mut sums[pieces.0.of[vertex] as usize];
            (*sum, *count) = (*sum + p[vertex], *count + 1.0);
        }
        comm.sum_each(sums.as_flattened_mut());
        for (p, &piece) in p.iter_mut().zip(&pieces.0.of) {
            if pieces.floats(piece as usize) {
                *p -= sums[piece as usize][0] / sums[piece as usize][1];
            }
        }
        let greatest = comm.max(p.iter().fold(0.0, |most: f64, p| most.max(p.abs())));
        let mu_volume = system.least_mu * system.greatest_mu * volume;
        Solution {
            h: x.h,
            p,
            log: x.log,
            residual: self.total(),
            scaled_p: ratio(greatest * mu_volume.sqrt(), self.size),
            curl_defect: self.curl_defect,
        }
    }
}
