//! The matrix L = Gᵀ M G, and stand-ins for it that suit multigrid better.

use crate::discrete::Potentials;
use crate::error::Result;
use crate::linalg::hypre::Coarsening;
use crate::linalg::{Assembly, Cover, Multigrid, Symmetric, network};
use crate::magnetostatics::material::tangent::{Linearisation, Tangent};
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
        if let crate::magnetostatics::Law::Linear(mu) = tangent.medium.law(cell) {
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
pub fn laplacian(comm: &Comm, tangent: &Tangent, potentials: &Potentials) -> Symmetric {
    laplacian_reusing(comm, tangent, potentials, None)
}

/// The same, where `linear_cells` keeps the sum over those from one state to the next.
pub fn laplacian_reusing<'e>(
    comm: &Comm,
    tangent: &Tangent<'e>,
    potentials: &Potentials,
    linear_cells: Option<&mut Option<Assembly>>,
) -> Symmetric {
    let (space, map) = (&tangent.medium.space, &potentials.dofs.map);
    if space.order == Order::FIRST && space.virtual_share == 0.0 && potentials.is_plain() {
        let (conductances, _) = space.assemble_load(|cells, adder| {
            let mut scratch = Scratch::default();
            for cell in cells {
                let values = scratch.conductances(tangent, cell).expect("it is a tetrahedron");
                for (edge, value) in space.mesh().cell_edges[cell].iter().zip(values) {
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
        if let Some(element) = space.elements.hierarchical(cell, &mut scratch.buffers)
            && element.potential_count() == matrix.nrows()
        {
            tangent.linearise(cell, element, &mut scratch.linearisation);
            return element.set_gradient_products(&scratch.linearisation.coefficients, matrix);
        }
        let element = space.elements.get(cell, &mut scratch.buffers);
        potentials.basis(cell, &mut scratch.basis);
        tangent.linearise(cell, element, &mut scratch.linearisation);
        scratch.linearisation.add_products(element, &scratch.basis, matrix);
    };
    let will_recur =
        tangent.medium.laws.iter().any(|law| !matches!(law, crate::magnetostatics::Law::Linear(_)));
    let (element, cells) = (potentials.oriented(element), space.elements.count());
    let is_linear = |index: usize| index >= cells || tangent.medium.law(index).is_linear();
    let assembly = match linear_cells {
        Some(kept) => kept
            .get_or_insert_with(|| potentials.assembly(will_recur).with(map, is_linear, &element))
            .clone(),
        None => potentials.assembly(will_recur),
    };
    assembly.sum(comm, map, element)
}

/// Multigrid for the [`laplacian`] `matrix`. `coarsening` is for tetrahedra at order 1.
pub fn multigrid_for<'c>(
    comm: &'c Comm,
    tangent: &Tangent,
    potentials: &Potentials,
    matrix: &Symmetric,
    coarsening: Coarsening,
) -> Result<Multigrid<'c>> {
    let space = &tangent.medium.space;
    if space.order > Order::FIRST {
        // The vertices are a small part of the work.
        let leading = matrix.leading_block(comm, potentials.dofs.leading);
        return Multigrid::new(comm, &leading, Coarsening::Careful, Cover::Leading);
    }
    let is_virtual = space.virtual_share > 0.1;
    if is_virtual && let Some(network) = edge_network(comm, tangent, potentials) {
        // Voronoi cells have two edges for each vertex, and a network too sparse to coarsen boldly.
        let [edges, vertices] =
            [&space.mesh().shared_edges, &space.mesh().shared_vertices].map(|all| all.total(comm));
        return Multigrid::new(
            comm,
            &network.whole(),
            if 2 * edges > 5 * vertices { coarsening } else { Coarsening::Careful },
            Cover::Rough,
        );
    }
    // Other cells couple all their vertices, so that plain coarsening is already bold.
    let lumped = lumped_laplacian(comm, tangent, potentials);
    Multigrid::new(
        comm,
        &lumped.as_ref().unwrap_or(matrix).whole(),
        if is_virtual { Coarsening::Careful } else { coarsening },
        Cover::Close,
    )
}

/// A network on the edges that is near L at order 1, and has a fraction of its entries. None if
/// many cells are too skew for one, or if potentials are more than values at vertices.
fn edge_network(comm: &Comm, tangent: &Tangent, potentials: &Potentials) -> Option<Symmetric> {
    const MOST_SKEW_CELLS: f64 = 0.02;
    let (space, mesh) = (&tangent.medium.space, tangent.medium.space.mesh());
    if !potentials.is_plain() || space.elements.stabilization == Stabilization::Diameter {
        return None;
    }
    let (conductances, skew) = space.assemble_load(|cells, adder| {
        let (mut scratch, mut weights, mut skew) = (Scratch::default(), Vec::new(), 0);
        for cell in cells {
            weights.clear();
            if let Some(values) = scratch.conductances(tangent, cell) {
                weights.extend(values);
            } else {
                let mu = scratch.mean_tensor(tangent, cell);
                let fits = space
                    .elements
                    .lowest(cell, &mut scratch.buffers)
                    .network_weights(&mu, &mut weights);
                skew += u64::from(!fits);
            }
            mesh.cell_edges[cell]
                .iter()
                .zip(&weights)
                .for_each(|(edge, &weight)| adder.add(edge.index(), weight));
        }
        skew
    });
    let [skew, cells] = comm.sums([skew.iter().sum(), mesh.cell_count() as u64]);
    (skew as f64 <= MOST_SKEW_CELLS * cells as f64).then(|| {
        network(comm, &potentials.dofs.map, &conductances, |edge| potentials.at_ends(edge))
    })
}

/// A matrix near L at order 1 that suits multigrid better, if any cell is stretched enough to need
/// one.
fn lumped_laplacian<'e>(
    comm: &Comm,
    tangent: &Tangent<'e>,
    potentials: &Potentials,
) -> Option<Symmetric> {
    let space = &tangent.medium.space;
    // The weights of `diameter` are far above the lumped ones.
    if space.virtual_share == 0.0
        || space.elements.stabilization == Stabilization::Diameter
        || space.elements.has_thin()
    {
        return None;
    }
    let found = map_ranges(space.mesh().cell_count(), |mut cells| {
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
    Some(potentials.assembly(tangent.medium.saturates()).sum(
        comm,
        &potentials.dofs.map,
        potentials.oriented(element),
    ))
}
