//! MINRES on the whole saddle system, preconditioned by diag(K + γM, L/γ).
//!
//! ```text
//! [ K   M G ] [h]   [Cᵀ F j]
//! [ GᵀM  −cΔ] [p] = [   g  ]
//! ```
//! c is zero, but for the paper's Hodge variant.

use super::curl::CurlCurl;
use super::linear::{Linear, Scales};
use crate::case::Formulation;
use crate::error::Result;
use crate::linalg::hypre::Ams;
use crate::linalg::vector::{add_scaled, dot, tabulate};
use crate::linalg::{Assembly, Chebyshev, Goal, Matrix, Outcome, minres};
use crate::magnetostatics::laplace::{Laplace, Stop};
use crate::magnetostatics::medium::Medium;
use crate::magnetostatics::tangent::{Scratch, Tangent};
use crate::mesh::{Mesh, Ragged};
use crate::parallel::{Comm, IndexMap, NONE};
use crate::vem::Term;
use nalgebra::DMatrix;

/// The edges that are not prescribed, as the entries of a distributed vector.
struct FreeEdges<'a> {
    comm: &'a Comm,
    map: IndexMap,
    /// Each edge's local unknown, or [`NONE`].
    of_edge: Vec<u32>,
}

impl FreeEdges<'_> {
    /// Edge values, zero where prescribed.
    fn values(&self, owned: &[f64]) -> Vec<f64> {
        let local = self.map.with_ghost_values(self.comm, owned);
        let of_edge = &self.of_edge;
        tabulate(of_edge.len(), |e| local.get(of_edge[e] as usize).copied().unwrap_or(0.0))
    }

    fn local(&self, on_edges: &[f64]) -> Vec<f64> {
        let mut local = vec![0.0; self.map.owned_and_ghosts()];
        for (&unknown, &value) in self.of_edge.iter().zip(on_edges).filter(|(u, _)| **u != NONE) {
            local[unknown as usize] = value;
        }
        local
    }

    /// The owned entries of an edge load.
    fn sum(&self, load: &[f64]) -> Vec<f64> {
        self.map.add_to_owners(self.comm, self.local(load))
    }

    /// The edges of the owned unknowns, in their order.
    fn owned(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.of_edge.len()).filter(|&edge| (self.of_edge[edge] as usize) < self.map.owned())
    }
}

pub struct Block<'a> {
    edges: FreeEdges<'a>,
    curl: CurlCurl<'a>,
    gamma: f64,
    /// None if every edge is prescribed.
    ams: Option<Ams<'a>>,
    /// For L⁻¹. MINRES's steps would grow with the condition number that one cycle leaves, not
    /// with its root.
    polynomial: Chebyshev,
    /// The Hodge variant's c Δ, with Δ the Laplacian for μ = 1.
    hodge: Option<(f64, Matrix)>,
}

impl<'a> Block<'a> {
    pub fn new(linear: &Linear<'a>) -> Result<Self> {
        let (comm, curl, tangent) = (linear.context.comm, linear.curl, linear.laplace.tangent);
        let Scales { gamma, least_mu, .. } = linear.scales;
        let free: Vec<bool> =
            linear.context.topology.fixed.edges.iter().map(|fixed| !fixed).collect();
        let (map, of_edge) = IndexMap::for_entities(comm, &curl.mesh.shared_edges, &free, 0);
        let edges = FreeEdges { comm, map, of_edge };
        let matrix = shifted_curl_curl(&edges, curl, tangent, gamma);
        linear.context.progress.phase("preconditioner");
        // Unlike CG, MINRES cannot find these modes by itself, however many there are.
        linear.laplace.deflate_handles();
        let ams = (edges.map.total() > 0)
            .then(|| auxiliary_spaces(&edges, curl.mesh, matrix))
            .transpose()?;
        let hodge = (linear.context.settings.formulation == Formulation::Hodge).then(|| {
            let vacuum = Medium::vacuum(curl.mesh, curl.stabilization);
            (least_mu / gamma, vacuum.tangent(&[]).laplacian(comm, linear.laplace.potentials))
        });
        Ok(Self { edges, curl, gamma, ams, polynomial: linear.laplace.polynomial(), hodge })
    }

    fn multiply(&self, laplace: &Laplace, x: &[f64], y: &mut [f64]) {
        let (comm, mesh) = (self.edges.comm, self.curl.mesh);
        let ((h, p), (first, second)) =
            (x.split_at(self.edges.map.owned()), y.split_at_mut(self.edges.map.owned()));
        let h = self.edges.values(h);
        let mut load = self.curl.test(&self.curl.curl(&h));
        add_scaled(
            &mut load,
            1.0,
            &laplace.tangent.times(&laplace.potentials.gradient(comm, mesh, p)),
        );
        first.copy_from_slice(&self.edges.sum(&load));
        second.copy_from_slice(&laplace.potentials.test(comm, mesh, &laplace.tangent.times(&h)));
        if let Some((weight, laplacian)) = &self.hodge {
            let mut image = vec![0.0; p.len()];
            laplacian.multiply(comm, p, &mut image);
            add_scaled(second, -weight, &image);
        }
    }

    fn precondition(&self, laplace: &Laplace, x: &[f64], y: &mut [f64]) {
        let (comm, mesh) = (self.edges.comm, self.curl.mesh);
        let ((on_edges, on_potentials), (h, p)) =
            (x.split_at(self.edges.map.owned()), y.split_at_mut(self.edges.map.owned()));
        self.ams.iter().for_each(|ams| ams.cycle(on_edges, h));
        laplace.precondition_with(&self.polynomial, on_potentials, p);
        p.iter_mut().for_each(|p| *p *= self.gamma);
        // On fields without curl, those around handles too, K + γM is γL.
        let mut load = vec![0.0; mesh.edges.len()];
        self.edges.owned().zip(on_edges).for_each(|(edge, &value)| load[edge] = value);
        let (tested, mut q) = (laplace.potentials.test(comm, mesh, &load), vec![0.0; p.len()]);
        laplace.precondition_with(&self.polynomial, &tested, &mut q);
        let field = laplace.potentials.gradient(comm, mesh, &q);
        add_scaled(h, self.gamma.recip(), &self.edges.local(&field));
    }

    /// Corrects `h` and sets `p`. Stops relative to ‖h‖ in K + γM, with γ `reference` added to its square.
    pub fn solve(
        &self,
        laplace: &Laplace,
        (j, load, reference): (&[f64], &[f64], f64),
        (h, p): (&mut [f64], &mut Vec<f64>),
        Stop { tolerance, max_iterations, watch }: Stop,
    ) -> Outcome {
        let (comm, mesh, split) = (self.edges.comm, self.curl.mesh, self.edges.map.owned());
        let mut b = self.edges.sum(&self.curl.test(&self.curl.missing(j, h)));
        b.extend(laplace.potentials.test(comm, mesh, &laplace.tangent.times(h)).iter().map(|x| -x));
        add_scaled(&mut b[split..], 1.0, load);
        let size = |x: &[f64]| {
            let mut field = self.edges.values(&x[..split]);
            add_scaled(&mut field, 1.0, h);
            let curl = dot(&field, &self.curl.test(&self.curl.curl(&field)));
            let mass = dot(&field, &laplace.tangent.times(&field));
            (comm.sum(curl + self.gamma * mass) + self.gamma * reference).max(0.0).sqrt()
        };
        let outcome = minres(
            comm,
            &|x, y| self.multiply(laplace, x, y),
            &|x, y| self.precondition(laplace, x, y),
            &b,
            &Goal { tolerance, max_iterations, size: &size, watch },
        );
        add_scaled(h, 1.0, &self.edges.values(&outcome.solution[..split]));
        *p = outcome.solution[split..].to_vec();
        outcome
    }
}

/// K + γM on the free edges.
fn shifted_curl_curl(edges: &FreeEdges, curl: CurlCurl, tangent: Tangent, gamma: f64) -> Matrix {
    let cell_edges = &curl.mesh.cell_edges;
    let unknowns = cell_edges.values().iter().map(|edge| edges.of_edge[edge.index()]);
    let elements: Ragged<u32> = cell_edges.with_values(unknowns.collect());
    let element = |cell: usize, scratch: &mut Scratch, matrix: &mut DMatrix<f64>| {
        matrix.fill(0.0);
        curl.add_element(cell, &mut scratch.space, &mut scratch.basis, matrix);
        scratch.basis.clear();
        scratch.basis.extend((0..matrix.nrows()).map(|i| Term {
            unknown: i,
            function: i,
            value: 1.0,
        }));
        tangent.add_products(cell, scratch, gamma, matrix);
    };
    Assembly::new(&edges.map, elements).sum(edges.comm, element)
}

/// AMS for `matrix`. Its auxiliary spaces live on all vertices, prescribed or not.
fn auxiliary_spaces<'a>(edges: &FreeEdges<'a>, mesh: &Mesh, matrix: Matrix) -> Result<Ams<'a>> {
    let comm = edges.comm;
    let mut in_use = vec![false; mesh.points.len()];
    for (ends, _) in mesh.edges.iter().zip(&edges.of_edge).filter(|(_, unknown)| **unknown != NONE)
    {
        ends.iter().for_each(|&vertex| in_use[vertex as usize] = true);
    }
    mesh.shared_vertices.merge_flags(comm, &mut in_use);
    let (vertices, of_vertex) = IndexMap::for_entities(comm, &mesh.shared_vertices, &in_use, 0);
    let rows = edges.owned().map(|edge| {
        let [tail, head] = mesh.edges[edge].map(|vertex| of_vertex[vertex as usize]);
        [(tail, -1.0), (head, 1.0)]
    });
    let gradient = Matrix::from_rows(comm, &edges.map, &vertices, rows);
    let component = |axis: usize| {
        edges.owned().map(|edge| mesh.edge_ends(edge)).map(|[a, b]| b[axis] - a[axis]).collect()
    };
    Ams::new(comm, matrix, &gradient, [0, 1, 2].map(component))
}
