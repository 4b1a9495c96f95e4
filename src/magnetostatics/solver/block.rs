//! MINRES on the whole saddle system, preconditioned by diag(K + γM, L/γ).
//!
//! ```text
//! [ K   M G ] [h]   [Cᵀ F j]
//! [ GᵀM  −cΔ] [p] = [   g  ]
//! ```
//! c is zero, but for the paper's Hodge variant. The bubbles of higher orders are gradients, so
//! AMS sees only the lowest order, and L⁻¹ covers the rest.

use super::data::{Context, Iterate};
use super::system::System;
use crate::case::Formulation;
use crate::discrete::{DofMap, Entities, Load, Shared, Values};
use crate::error::Result;
use crate::linalg::hypre::Ams;
use crate::linalg::vector::add_scaled;
use crate::linalg::{Assembly, Chebyshev, Matrix, Outcome, Stop, minres};
use crate::magnetostatics::material::medium::Medium;
use crate::magnetostatics::material::tangent::Tangent;
use crate::magnetostatics::potential::laplace::RightSide;
use crate::magnetostatics::potential::stiffness::{Scratch, laplacian};
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::vem::{Space, Term};
use nalgebra::DMatrix;
use std::iter::empty;

pub struct Block<'a> {
    /// H's unknowns that are not prescribed. Those of the lowest order lead.
    dofs: DofMap,
    /// None if every edge is prescribed.
    ams: Option<Ams<'a>>,
    /// For L⁻¹. MINRES's steps would grow with the condition number that one cycle leaves, not
    /// with its root.
    polynomial: Chebyshev,
    /// The Hodge variant's c, and Δ, the Laplacian for μ = 1.
    hodge: Option<(f64, Matrix)>,
}

impl<'a> Block<'a> {
    pub fn new(system: &System<'a>) -> Result<Self> {
        let Context { comm, space, topology, progress, settings, .. } = system.context;
        let fixed = topology.fixed.unknowns(space.mesh(), space.order);
        let mut blocks = space.blocks(&fixed);
        let outside = space.exterior().into_iter().flat_map(|outside| outside.blocks());
        blocks.extend(outside.map(|(_, block)| Entities { leads: false, ..block }));
        let jumps = space.jumps().into_iter().flat_map(|jumps| jumps.blocks());
        blocks.extend(jumps.map(|block| Entities { leads: false, ..block }));
        let dofs = DofMap::new(comm, &blocks, &[], empty());
        let lowest = (blocks.len() > 1).then(|| DofMap::new(comm, &blocks[..1], &[], empty()));
        let edges = lowest.as_ref().unwrap_or(&dofs);
        let matrix = shifted_curl_curl(system, edges);
        progress.phase("preconditioner");
        // Unlike CG, MINRES cannot find these modes by itself, however many there are.
        system.laplace.deflate_handles(comm);
        let has_edges = edges.map.total() > 0;
        let ams =
            has_edges.then(|| auxiliary_spaces(comm, space.mesh(), edges, matrix)).transpose()?;
        let hodge = (settings.formulation == Formulation::Hodge).then(|| {
            let vacuum = Medium::vacuum(space);
            let matrix = laplacian(comm, &Tangent::at_zero(&vacuum), &topology.potentials);
            (system.least_mu / system.gamma, matrix.whole())
        });
        Ok(Self { dofs, ams, polynomial: system.laplace.polynomial(comm), hodge })
    }

    /// The field with these unknowns. On an open boundary it follows from the potential outside.
    fn field(&self, context: &Context, unknowns: &[f64]) -> Values {
        let mut h = context.space.untwisted(self.dofs.prolong(context.comm, unknowns));
        context.space.exterior().inspect(|outside| outside.add_trace(&mut h));
        h
    }

    /// The transpose of [`field`](Self::field).
    fn restrict(&self, context: &Context, mut load: Load) -> Vec<f64> {
        if let Some(outside) = context.space.exterior() {
            load.0.resize(self.dofs.slots(), 0.0);
            outside.add_trace_transposed(&mut load);
        }
        self.dofs.restrict(context.comm, &load)
    }

    fn multiply(&self, system: &System, x: &[f64], y: &mut [f64]) {
        let System { context: Context { comm, .. }, laplace, curl, .. } = system;
        let split = self.dofs.map.owned();
        let ((h, p), (first, second)) = (x.split_at(split), y.split_at_mut(split));
        let h = self.field(&system.context, h);
        let mut load = laplace.tangent.times(&laplace.potentials.gradient(comm, p));
        load.add_scaled(1.0, &curl.load(&curl.curl(&h)));
        first.copy_from_slice(&self.restrict(&system.context, load));
        second.copy_from_slice(
            &laplace.potentials.gradient_transposed(comm, &laplace.tangent.times(&h)),
        );
        if let Some((weight, laplacian)) = &self.hodge {
            let mut image = vec![0.0; p.len()];
            laplacian.multiply(comm, p, &mut image);
            add_scaled(second, -weight, &image);
        }
    }

    fn precondition(&self, system: &System, x: &[f64], y: &mut [f64]) {
        let System { context: Context { comm, space, .. }, laplace, gamma, .. } = system;
        let (split, edges) = (self.dofs.map.owned(), self.dofs.leading);
        let ((on_field, on_potentials), (h, p)) = (x.split_at(split), y.split_at_mut(split));
        h.fill(0.0);
        if let Some(ams) = &self.ams {
            ams.cycle(&on_field[..edges], &mut h[..edges]);
        }
        laplace.precondition_with(comm, &self.polynomial, on_potentials, p);
        p.iter_mut().for_each(|p| *p *= gamma);
        // On fields without curl, those around handles too, K + γM is γL.
        let mut load = space.zero_load();
        self.dofs.owned_slots().for_each(|(slot, unknown)| load[slot] = on_field[unknown]);
        let (divergence, mut q) =
            (laplace.potentials.gradient_transposed(comm, &load), vec![0.0; p.len()]);
        laplace.precondition_with(comm, &self.polynomial, &divergence, &mut q);
        let field = laplace.potentials.gradient(comm, &q);
        self.dofs.owned_slots().for_each(|(slot, unknown)| h[unknown] += field[slot] / gamma);
    }

    /// Corrects h and sets p. Stops relative to ‖h‖ in K + γM, with γ times g's reference added to
    /// its square.
    pub(super) fn solve(
        &self,
        system: &System,
        j: &[f64],
        g: &RightSide,
        x: &mut Iterate,
        stop: Stop,
    ) -> Outcome {
        let System { context: Context { comm, .. }, laplace, curl, gamma, .. } = system;
        let split = self.dofs.map.owned();
        let mut b = self.restrict(&system.context, curl.load(&curl.missing(j, &x.h)));
        let divergence = laplace.potentials.gradient_transposed(comm, &laplace.tangent.times(&x.h));
        b.extend(g.entries.iter().zip(divergence).map(|(g, divergence)| g - divergence));
        let corrected = |unknowns: &[f64]| {
            let mut field = self.field(&system.context, &unknowns[..split]);
            field.add_scaled(1.0, &x.h);
            field
        };
        let size = |unknowns: &[f64]| {
            let field = corrected(unknowns);
            let mut load: Load = laplace.tangent.times(&field);
            load.add_scaled(gamma.recip(), &curl.load(&curl.curl(&field)));
            (gamma * (comm.sum(load.on(&field)) + g.reference)).max(0.0).sqrt()
        };
        let outcome = minres(
            comm,
            &|x, y| self.multiply(system, x, y),
            &|x, y| self.precondition(system, x, y),
            &b,
            stop,
            &size,
        );
        x.h = corrected(&outcome.solution);
        x.p = Some(outcome.solution[split..].to_vec());
        outcome
    }
}

/// K + γM at the lowest order, on the free `edges`.
fn shifted_curl_curl<'a>(system: &System<'a>, edges: &DofMap) -> Matrix {
    let (curl, tangent, gamma) = (system.curl, system.laplace.tangent, system.gamma);
    let cell_edges = &curl.mesh.cell_edges;
    let unknowns = cell_edges.values().iter().map(|edge| edges.unknown(edge.index()));
    let element = |cell: usize, room: &mut (Scratch<'a>, Space), matrix: &mut DMatrix<f64>| {
        let (scratch, faces) = room;
        curl.add_element(cell, faces, scratch, matrix);
        scratch.basis.clear();
        let identity = (0..matrix.nrows()).map(|i| Term { unknown: i, function: i, value: 1.0 });
        scratch.basis.extend(identity);
        let mu = scratch.mean_tensor(&tangent, cell) * gamma;
        scratch.add_lowest(&tangent, cell, &mu, matrix);
        edges.orient(cell_edges[cell].iter().map(|edge| edge.index()), matrix);
    };
    let assembly =
        Assembly::new(&edges.map, edges.leading, &cell_edges.with_values(unknowns.collect()));
    assembly.sum(system.context.comm, &edges.map, element).whole()
}

/// AMS for `matrix`. Its auxiliary spaces live on all vertices, prescribed or not, and are not
/// tied across periodic sides.
fn auxiliary_spaces<'a>(
    comm: &'a Comm,
    mesh: &Mesh,
    edges: &DofMap,
    matrix: Matrix,
) -> Result<Ams<'a>> {
    let owned = || edges.owned_slots().map(|(edge, _)| edge);
    let mut in_use = vec![false; mesh.points.len()];
    owned().flat_map(|edge| mesh.edges[edge]).for_each(|vertex| in_use[vertex as usize] = true);
    mesh.shared_vertices.merge_flags(comm, &mut in_use);
    let unused: Vec<bool> = in_use.iter().map(|in_use| !in_use).collect();
    let vertices = Entities::new(Shared::plain(&mesh.shared_vertices), &unused);
    let vertices = DofMap::new(comm, &[vertices], &[], empty());
    let rows = owned().map(|edge| {
        let [tail, head] = mesh.edges[edge].map(|vertex| vertices.unknown(vertex as usize));
        [(tail, -1.0), (head, 1.0)]
    });
    let gradient = Matrix::from_rows(comm, &edges.map, &vertices.map, rows);
    let component = |axis: usize| {
        owned().map(|edge| mesh.edge_ends(edge)).map(|[a, b]| b[axis] - a[axis]).collect()
    };
    Ams::new(comm, matrix, &gradient, [0, 1, 2].map(component))
}
