//! The true residual of the saddle system, computed afresh from the unknowns.

use super::linear::{Iterate, Linear};
use super::{Drive, Solution};
use crate::linalg::vector::add_scaled;
use crate::magnetostatics::medium::Flux;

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

impl Residual {
    /// The greater part, or NaN if either is.
    pub fn total(&self) -> f64 {
        if self.first > self.second || self.first.is_nan() { self.first } else { self.second }
    }
}

fn ratio(residual: f64, size: f64) -> f64 {
    if residual == 0.0 { 0.0 } else { residual / size }
}

impl Linear<'_> {
    /// The second equation's part.
    pub(super) fn imbalance(&self, x: &Iterate, drive: &Drive, flux: &Flux) -> f64 {
        let (comm, mesh, potentials) = (self.context.comm, self.curl.mesh, self.laplace.potentials);
        let mut unmet: Vec<f64> =
            potentials.test(comm, mesh, &flux.load).iter().map(|b| -b).collect();
        if comm.any(!drive.applied.is_empty()) {
            add_scaled(&mut unmet, 1.0, &potentials.test(comm, mesh, &drive.applied));
        }
        self.circuits.add_to(&x.fluxes, &mut unmet);
        ratio(self.laplace.error_norm(&unmet), comm.sum(flux.weighted_square).sqrt())
    }

    pub(super) fn residual(&self, x: &Iterate, drive: &Drive, flux: Flux) -> Residual {
        let (comm, mesh, potentials) = (self.context.comm, self.curl.mesh, self.laplace.potentials);
        let second = self.imbalance(x, drive, &flux);
        let Flux { weighted_square, plain_square, .. } = flux;
        drop(flux.load);

        let mut defect = self.curl.defect(&drive.j, &x.h);
        let on_edges: &mut [[f64; 3]] = bytemuck::cast_slice_mut(&mut defect.on_edges);
        // Without MINRES, p comes from Gᵀ times the first equation, L p = Gᵀ Cᵀ F (j − C h). Its
        // right side is round-off, so one multigrid cycle gives as many digits as it has.
        let p = x.p.clone().unwrap_or_else(|| {
            let load: Vec<f64> = on_edges.iter().map(|entry| entry[0]).collect();
            let tested = potentials.test(comm, mesh, &load);
            let mut p = vec![0.0; tested.len()];
            self.laplace.precondition(&tested, &mut p);
            p
        });
        let of_p = self.laplace.tangent.times(&potentials.gradient(comm, mesh, &p));
        on_edges.iter_mut().zip(of_p).for_each(|(entry, load)| entry[0] -= load);
        mesh.shared_edges.merge(comm, on_edges, |a, b| [0, 1, 2].map(|k| a[k] + b[k]));

        // residual / diagonal is the change that an edge needs. It is weighed by the consistent
        // part alone, since a tiny face's huge weight would magnify the round-off in h.
        let free =
            mesh.shared_edges.owned().filter(|&edge| !self.context.topology.fixed.edges[edge]);
        let squared: f64 = free
            .map(|edge| on_edges[edge])
            .map(|[residual, consistent, stabilizing]| {
                consistent * (residual / (consistent + stabilizing)).powi(2)
            })
            .sum();
        let [squared, missing, curl, weighted, plain] =
            comm.sums([squared, defect.defect, defect.curl, weighted_square, plain_square]);
        let in_h_curl = (curl + plain / self.context.length.powi(2)).sqrt();
        Residual {
            first: ratio(squared.sqrt(), in_h_curl),
            second,
            p,
            size: (curl + self.scales.gamma * weighted).sqrt(),
            curl_defect: ratio(missing.sqrt(), in_h_curl),
        }
    }

    pub(super) fn finish(&self, x: Iterate, residual: Residual) -> Solution {
        let (comm, mesh, pieces) =
            (self.context.comm, self.curl.mesh, &self.context.topology.pieces);
        let mut p = self.laplace.potentials.at_vertices(comm, &residual.p);
        // Where nothing fixes its constant, p has zero mean over the vertices, as in the paper.
        let mut sums = vec![[0.0; 2]; pieces.0.count()];
        for vertex in mesh.shared_vertices.owned() {
            let [sum, count] = &mut sums[pieces.0.of[vertex] as usize];
            (*sum, *count) = (*sum + p[vertex], *count + 1.0);
        }
        comm.sum_each(sums.as_flattened_mut());
        for (p, &piece) in
            p.iter_mut().zip(&pieces.0.of).filter(|(_, piece)| pieces.floats(**piece as usize))
        {
            *p -= sums[piece as usize][0] / sums[piece as usize][1];
        }
        let greatest = comm.max(p.iter().fold(0.0, |most: f64, p| most.max(p.abs())));
        let mu_volume = self.scales.least_mu * self.scales.greatest_mu * self.context.volume;
        Solution {
            h: x.h,
            p,
            log: x.log,
            residual: residual.total(),
            scaled_p: ratio(greatest * mu_volume.sqrt(), residual.size),
            curl_defect: residual.curl_defect,
        }
    }
}
