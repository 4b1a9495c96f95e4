//! The matrix L = Gᵀ M G, and stand-ins for it that suit multigrid better.

use super::tangent::{Linearisation, Tangent};
use crate::discrete::Potentials;
use crate::linalg::{Matrix, network};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::{Buffers, Element, Order, Stabilization, Tensor, Term, with_element};
use nalgebra::DMatrix;

/// One thread's room for element matrices.
#[derive(Default)]
pub struct Scratch<'e> {
    pub buffers: Buffers<'e>,
    pub basis: Vec<Term>,
    pub linearisation: Linearisation,
}

impl<'e> Scratch<'e> {
    /// The mean of dB/dH over a cell.
    #[inline(always)]
    pub fn mean_tensor(&mut self, tangent: &Tangent<'e>, cell: usize) -> Tensor {
        if let super::Law::Linear(mu) = tangent.medium.law(cell) {
            return *mu;
        }
        with_element!(tangent.medium.space.elements, cell, &mut self.buffers, |element| {
            tangent.linearise(cell, element, &mut self.linearisation);
            self.linearisation.mean_tensor(element)
        })
    }

    /// Adds the products at order 1 of the functions in `basis`, for a uniform permeability.
    pub fn add_lowest(
        &mut self,
        tangent: &Tangent,
        cell: usize,
        mu: &Tensor,
        to: &mut DMatrix<f64>,
    ) {
        let element = tangent.medium.space.elements.lowest(cell, &mut self.buffers);
        self.linearisation.coefficients.set_uniform(element.stabilizers(), mu);
        element.add_products(&self.basis, &self.linearisation.coefficients, to);
    }

    /// −∫ ∇λ_tail · μ ∇λ_head for each edge of a tetrahedron at order 1.
    #[inline(always)]
    fn conductances(&mut self, tangent: &Tangent<'e>, cell: usize) -> Option<[f64; 6]> {
        let simplex = tangent.medium.space.elements.simplex(cell)?;
        Some(simplex.conductances(&self.mean_tensor(tangent, cell)))
    }
}

/// L, without forming M. Tetrahedra at order 1 couple only the ends of edges, so theirs is a network.
pub fn laplacian<'e>(comm: &Comm, tangent: &Tangent<'e>, potentials: &Potentials) -> Matrix {
    let (space, map) = (tangent.medium.space, &potentials.dofs.map);
    if space.order == Order::FIRST && space.virtual_share == 0.0 && potentials.is_plain() {
        let (conductances, _) = space.assemble_load(|cells, adder| {
            let mut scratch = Scratch::default();
            for cell in cells {
                let values = scratch.conductances(tangent, cell).expect("it is a tetrahedron");
                for (edge, value) in space.mesh.cell_edges[cell].iter().zip(values) {
                    adder.add(edge.index(), value);
                }
            }
        });
        return network(comm, map, &conductances, |edge| potentials.at_ends(edge));
    }
    let element = |cell: usize, scratch: &mut Scratch<'e>, matrix: &mut DMatrix<f64>| {
        if let (4, Some(conductances)) = (matrix.nrows(), scratch.conductances(tangent, cell)) {
            for ([a, b], g) in TETRAHEDRON_EDGES.into_iter().zip(conductances) {
                (matrix[(a, b)], matrix[(b, a)]) = (-g, -g);
                matrix[(a, a)] += g;
                matrix[(b, b)] += g;
            }
            return;
        }
        let element = space.elements.get(cell, &mut scratch.buffers);
        potentials.basis(cell, &mut scratch.basis);
        tangent.linearise(cell, element, &mut scratch.linearisation);
        scratch.linearisation.add_products(element, &scratch.basis, matrix);
    };
    let will_recur = tangent.medium.laws.iter().any(|law| !matches!(law, super::Law::Linear(_)));
    potentials.assemble(comm, will_recur, element)
}

/// A matrix near L at order 1 that suits multigrid better, if any cell is stretched enough to need
/// one.
pub fn lumped_laplacian<'e>(
    comm: &Comm,
    tangent: &Tangent<'e>,
    potentials: &Potentials,
) -> Option<Matrix> {
    let space = tangent.medium.space;
    // The weights of `diameter` are far above the lumped ones.
    if space.virtual_share == 0.0 || space.elements.stabilization == Stabilization::Diameter {
        return None;
    }
    let found = map_ranges(space.mesh.cell_count(), |mut cells| {
        let mut scratch = Scratch::default();
        cells.any(|cell| {
            let mu = scratch.mean_tensor(tangent, cell);
            space.elements.lowest(cell, &mut scratch.buffers).lumped_weights(&mu).is_some()
        })
    });
    if !comm.any(found.contains(&true)) {
        return None;
    }
    let element = |cell: usize, scratch: &mut Scratch<'e>, matrix: &mut DMatrix<f64>| {
        let mu = scratch.mean_tensor(tangent, cell);
        potentials.basis(cell, &mut scratch.basis);
        let element = space.elements.lowest(cell, &mut scratch.buffers);
        if let Some(weights) = element.lumped_weights(&mu) {
            let by_edge = scratch.basis.chunk_by(|a, b| a.unknown == b.unknown);
            for (terms, weight) in by_edge.zip(weights) {
                for (a, b) in terms.iter().flat_map(|a| terms.iter().map(move |b| (a, b))) {
                    matrix[(a.function, b.function)] += weight * a.value * b.value;
                }
            }
            return;
        }
        scratch.add_lowest(tangent, cell, &mu, matrix);
    };
    Some(potentials.assemble(comm, tangent.medium.saturates(), element))
}
