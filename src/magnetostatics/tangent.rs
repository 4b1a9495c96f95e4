//! The edge product M of a medium linearised at a state, and the matrices made from it.

use super::medium::{Law, Medium, Response};
use super::topology::Potentials;
use crate::linalg::{Assembly, Matrix};
use crate::mesh::{Point, Shape};
use crate::parallel::Comm;
use crate::parallel::threads::{Adder, map_ranges};
use crate::vem::nodal::Simplex;
use crate::vem::{Space, Tensor, Term};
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
    #[inline]
    fn respond(&self, cell: usize, space: &mut Space) -> Response {
        let Law::Linear(mu) = self.medium.law(cell) else {
            return self.medium.respond(cell, space, self.state);
        };
        space.set_edges(self.medium.mesh, cell, self.medium.stabilization);
        space.weigh(mu);
        Response { h: Point::zeros(), mu: *mu, remanence: Point::zeros(), softening: 0.0 }
    }

    /// Π₀v, and the change in B that it causes; `space` becomes the cell's.
    pub fn means(&self, cell: usize, space: &mut Space, v: &[f64]) -> [Point; 2] {
        let state = self.respond(cell, space);
        let mean = space.mean(v);
        [mean, state.mu * (mean + state.h * self.along_state(space, &state, v, mean))]
    }

    /// The multiple of M h that the softening adds to M v.
    #[inline]
    fn along_state(&self, space: &Space, state: &Response, v: &[f64], mean: Point) -> f64 {
        if state.softening == 0.0 {
            return 0.0;
        }
        let stabilization = space.stabilization((self.state, state.h), (v, mean));
        state.softening * (space.volume * mean.dot(&(state.mu * state.h)) + stabilization)
    }

    /// The edge load M v.
    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        let each = |cell, space: &mut Space, adder: &mut Adder| {
            let state = self.respond(cell, space);
            let mean = space.mean(v);
            space.test((v, mean), state.mu * mean, |i, x| adder.add(space.entities[i] as usize, x));
            let along = self.along_state(space, &state, v, mean);
            if along != 0.0 {
                let add = |i: usize, x: f64| adder.add(space.entities[i] as usize, along * x);
                space.test((self.state, state.h), state.mu * state.h, add);
            }
            Vector2::zeros()
        };
        self.medium.load(each).0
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
        let state = self.respond(cell, space);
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

    /// L = Gᵀ M G, without forming M.
    pub fn laplacian(&self, comm: &Comm, potentials: &Potentials) -> Matrix {
        self.assemble(comm, potentials, |cell, scratch, matrix| {
            self.element(cell, potentials, scratch, matrix)
        })
    }

    /// A matrix near L that suits multigrid better, if any cell is stretched enough to need one.
    pub fn lumped_laplacian(&self, comm: &Comm, potentials: &Potentials) -> Option<Matrix> {
        let mesh = self.medium.mesh;
        let is_lumped = |cell: usize, space: &mut Space| {
            mesh.shapes[cell] != Shape::Tetrahedron && {
                let mu = self.tensor(cell, space);
                space.lumped_weights(&mu).is_some()
            }
        };
        let found = map_ranges(mesh.cell_count(), |mut cells| {
            let mut space = Space::default();
            cells.any(|cell| is_lumped(cell, &mut space))
        });
        let element = |cell: usize, scratch: &mut Scratch, matrix: &mut DMatrix<f64>| {
            let mu = self.tensor(cell, &mut scratch.space);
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

    /// dB/dH for the cell's mean field; `space` becomes the cell's.
    #[inline]
    fn tensor(&self, cell: usize, space: &mut Space) -> Tensor {
        let state = self.respond(cell, space);
        let b = state.mu * state.h;
        state.mu + b * b.transpose() * (state.softening * space.volume)
    }

    #[inline]
    fn element(
        &self,
        cell: usize,
        potentials: &Potentials,
        scratch: &mut Scratch,
        matrix: &mut DMatrix<f64>,
    ) {
        let mesh = self.medium.mesh;
        match (mesh.tetrahedron(cell).filter(|_| matrix.nrows() == 4), self.medium.law(cell)) {
            (Some(corners), Law::Linear(mu)) => Simplex::new(&corners).stiffness(mu, matrix),
            (Some(corners), _) => {
                Simplex::new(&corners).stiffness(&self.tensor(cell, &mut scratch.space), matrix)
            }
            (None, _) => {
                matrix.fill(0.0);
                potentials.basis(mesh, cell, &mut scratch.basis);
                self.add_products(cell, scratch, 1.0, matrix);
            }
        }
    }

    fn assemble(
        &self,
        comm: &Comm,
        potentials: &Potentials,
        element: impl Fn(usize, &mut Scratch, &mut DMatrix<f64>) + Sync,
    ) -> Matrix {
        let mesh = self.medium.mesh;
        Assembly::new(&potentials.map, potentials.of_cells(mesh)).sum(
            comm,
            Scratch::default,
            element,
        )
    }
}
