//! The edge product M of a medium linearised at a state, and the matrices made from it.

use super::medium::{Law, Medium, Response};
use super::topology::Potentials;
use crate::linalg::{Assembly, Matrix, network};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Point, Shape};
use crate::parallel::Comm;
use crate::parallel::threads::{Adder, map_ranges};
use crate::vem::nodal::Simplex;
use crate::vem::{Product, Space, Stabilization, Tensor, Term, Whitney};
use nalgebra::{DMatrix, DVector, Vector2};

#[derive(Clone, Copy)]
pub struct Tangent<'a> {
    pub medium: &'a Medium<'a>,
    pub(super) state: &'a [f64],
}

/// One thread's buffers for element matrices.
#[derive(Default)]
pub struct Scratch {
    pub space: Space,
    pub basis: Vec<Term>,
    load: Vec<f64>,
}

impl Tangent<'_> {
    /// Like [`Medium::respond`], but with no need of the state in a linear cell.
    #[inline(always)]
    fn respond(&self, cell: usize, space: &mut impl Product) -> Response {
        let Law::Linear(mu) = self.medium.law(cell) else {
            return self.medium.respond(cell, space, self.state);
        };
        space.weigh(mu);
        Response { h: Point::zeros(), mu: *mu, remanence: Point::zeros(), softening: 0.0 }
    }

    /// Π₀v, and the change in B that it causes; `space` becomes the cell's.
    pub fn means(&self, cell: usize, space: &mut Space, v: &[f64]) -> [Point; 2] {
        let state = self.respond(cell, self.medium.edges(cell, space));
        let mean = space.mean(v);
        [mean, state.mu * (mean + state.h * self.along_state(space, &state, v, mean))]
    }

    /// The multiple of M h that the softening adds to M v.
    #[inline(always)]
    fn along_state(&self, space: &impl Product, state: &Response, v: &[f64], mean: Point) -> f64 {
        if state.softening == 0.0 {
            return 0.0;
        }
        let stabilization = space.stabilization((self.state, state.h), (v, mean));
        state.softening * (space.volume() * mean.dot(&(state.mu * state.h)) + stabilization)
    }

    /// The edge load M v.
    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        let each = |cell, space: &mut Space, adder: &mut Adder| {
            match Whitney::of_edges(self.medium.mesh, cell) {
                Some(mut tetrahedron) => self.add_times(cell, &mut tetrahedron, v, adder),
                None => self.add_times(cell, self.medium.edges(cell, space), v, adder),
            }
            Vector2::zeros()
        };
        self.medium.load(each).0
    }

    #[inline(always)]
    fn add_times(&self, cell: usize, space: &mut impl Product, v: &[f64], adder: &mut Adder) {
        let state = self.respond(cell, space);
        let (mean, edges) = (space.mean(v), space.entities());
        space.test((v, mean), state.mu * mean, |i, x| adder.add(edges[i] as usize, x));
        let along = self.along_state(space, &state, v, mean);
        if along != 0.0 {
            let add = |i: usize, x: f64| adder.add(edges[i] as usize, along * x);
            space.test((self.state, state.h), state.mu * state.h, add);
        }
    }

    /// Adds `scale` times the products of the functions in `scratch.basis` on a cell.
    pub fn add_products(
        &self,
        cell: usize,
        scratch: &mut Scratch,
        scale: f64,
        matrix: &mut DMatrix<f64>,
    ) {
        let Scratch { space, basis, load } = scratch;
        let state = self.respond(cell, self.medium.edges(cell, space));
        space.add_products(basis, &state.mu, scale, matrix);
        if state.softening != 0.0 {
            load.clear();
            load.resize(space.entities.len(), 0.0);
            space.test((self.state, state.h), state.mu * state.h, |i, x| load[i] += x);
            let mut tested = DVector::zeros(matrix.nrows());
            basis.iter().for_each(|term| tested[term.function] += term.value * load[term.unknown]);
            matrix.ger(scale * state.softening, &tested, &tested, 1.0);
        }
    }

    /// L = Gᵀ M G, without forming M. Tetrahedra couple only the ends of edges, so theirs is a network.
    pub fn laplacian(&self, comm: &Comm, potentials: &Potentials) -> Matrix {
        let mesh = self.medium.mesh;
        if !potentials.extras().is_empty()
            || mesh.shapes.iter().any(|&shape| shape != Shape::Tetrahedron)
        {
            return self.assemble(comm, potentials, |cell, scratch, matrix| {
                self.element(cell, potentials, scratch, matrix)
            });
        }
        let (conductances, _) = self.medium.load(|cell, _, adder| {
            let values = self.conductances(cell).expect("the cell is a tetrahedron");
            mesh.cell_edges[cell]
                .iter()
                .zip(values)
                .for_each(|(edge, g)| adder.add(edge.index(), g));
            Vector2::zeros()
        });
        network(comm, &potentials.map, &conductances, |edge| potentials.at_ends(mesh, edge))
    }

    /// Those of a tetrahedron's edges.
    #[inline(always)]
    fn conductances(&self, cell: usize) -> Option<[f64; 6]> {
        let simplex = Simplex::new(&self.medium.mesh.tetrahedron(cell)?);
        Some(match self.medium.law(cell) {
            Law::Linear(mu) => simplex.conductances(mu),
            Law::Saturating(_) => simplex
                .conductances(&self.tensor(cell, &mut Whitney::of_edges(self.medium.mesh, cell)?)),
        })
    }

    /// A matrix near L that suits multigrid better, if any cell is stretched enough to need one.
    pub fn lumped_laplacian(&self, comm: &Comm, potentials: &Potentials) -> Option<Matrix> {
        let mesh = self.medium.mesh;
        // Its weights are far above the lumped ones.
        if self.medium.stabilization == Stabilization::Diameter {
            return None;
        }
        let is_lumped = |cell: usize, space: &mut Space| {
            mesh.shapes[cell] != Shape::Tetrahedron && {
                let mu = self.tensor(cell, self.medium.edges(cell, space));
                space.lumped_weights(&mu).is_some()
            }
        };
        let found = map_ranges(mesh.cell_count(), |mut cells| {
            let mut space = Space::default();
            cells.any(|cell| is_lumped(cell, &mut space))
        });
        let element = |cell: usize, scratch: &mut Scratch, matrix: &mut DMatrix<f64>| {
            let mu = self.tensor(cell, self.medium.edges(cell, &mut scratch.space));
            let Some(weights) = scratch.space.lumped_weights(&mu) else {
                return self.element(cell, potentials, scratch, matrix);
            };
            matrix.fill(0.0);
            potentials.basis(mesh, cell, &mut scratch.basis);
            for (terms, weight) in
                scratch.basis.chunk_by(|a, b| a.unknown == b.unknown).zip(weights)
            {
                for (a, b) in terms.iter().flat_map(|a| terms.iter().map(move |b| (a, b))) {
                    matrix[(a.function, b.function)] += weight * a.value * b.value;
                }
            }
        };
        comm.any(found.contains(&true)).then(|| self.assemble(comm, potentials, element))
    }

    /// dB/dH for the cell's mean field.
    #[inline]
    fn tensor(&self, cell: usize, space: &mut impl Product) -> Tensor {
        let state = self.respond(cell, space);
        let b = state.mu * state.h;
        state.mu + b * b.transpose() * (state.softening * space.volume())
    }

    #[inline]
    fn element(
        &self,
        cell: usize,
        potentials: &Potentials,
        scratch: &mut Scratch,
        matrix: &mut DMatrix<f64>,
    ) {
        matrix.fill(0.0);
        let Some(conductances) = self.conductances(cell).filter(|_| matrix.nrows() == 4) else {
            potentials.basis(self.medium.mesh, cell, &mut scratch.basis);
            return self.add_products(cell, scratch, 1.0, matrix);
        };
        for ([a, b], g) in TETRAHEDRON_EDGES.into_iter().zip(conductances) {
            (matrix[(a, b)], matrix[(b, a)]) = (-g, -g);
            matrix[(a, a)] += g;
            matrix[(b, b)] += g;
        }
    }

    fn assemble(
        &self,
        comm: &Comm,
        potentials: &Potentials,
        element: impl Fn(usize, &mut Scratch, &mut DMatrix<f64>) + Sync,
    ) -> Matrix {
        let mesh = self.medium.mesh;
        Assembly::new(&potentials.map, potentials.of_cells(mesh)).sum(comm, element)
    }
}
