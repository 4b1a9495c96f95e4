//! The space outside an open boundary, where H is the gradient of a potential.
//!
//! That potential's values follow H's other unknowns in every vector. They go by the boundary's
//! vertices, its edges' bubbles and its faces' bubbles, and within each of those by layer. So a lower
//! order's come first. On the boundary, H's own unknowns are a given field plus the gradient of the
//! first layer.

mod layers;
mod layout;
#[cfg(test)]
mod tests;

pub use layers::Layers;

use super::subset::Subset;
use super::{Entities, Load, Values};
use crate::mesh::Signed;

use crate::vem::Order;
use crate::vem::infinite::Infinite;
use crate::vem::radial::Radial;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// The boundary's vertices, or its bubbles of one kind.
struct Block {
    subset: Subset,
    /// Where the first layer starts in a vector of H's unknowns.
    start: usize,
    /// What to add to a member to get its vertex, or its place among H's unknowns.
    offset: usize,
}

impl Block {
    fn place_of(&self, entity: usize, layer: usize) -> usize {
        self.start + layer * self.subset.members.len() + self.subset.position(entity)
    }

    /// Each member's vertex or bubble, with its place in the first layer.
    fn first_layer(&self) -> impl Iterator<Item = (usize, usize)> {
        self.subset.members.iter().map(|member| self.offset + member).zip(self.start..)
    }
}

/// The part of the outside that lies behind one face.
pub struct Cone {
    pub face: Signed,
    pub element: Infinite,
    /// Places in a vector of H's unknowns.
    pub unknowns: Vec<usize>,
    pub matrix: DMatrix<f64>,
}

impl Cone {
    pub fn gather(&self, values: &Values) -> DVector<f64> {
        DVector::from_iterator(self.unknowns.len(), self.unknowns.iter().map(|&at| values[at]))
    }
}

pub struct Exterior {
    pub cones: Vec<Cone>,
    /// The boundary's edges, with the places of their tails and heads in the first layer.
    edges: Vec<(usize, [usize; 2])>,
    blocks: Vec<Block>,
    radial: Arc<Radial>,
    /// How many unknowns it has at each order.
    counts: [usize; 3],
}

impl Exterior {
    pub fn unknowns(&self, order: Order) -> usize {
        self.counts[order.get() - 1]
    }

    /// Its unknowns, as blocks of a [`DofMap`](super::DofMap), each with its layer.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Entities<'_>)> {
        self.blocks.iter().enumerate().flat_map(|(kind, block)| {
            let entities = block.subset.entities(kind == 0);
            (0..self.radial.layers()).map(move |layer| (layer, entities))
        })
    }

    /// The boundary's vertices, each with its place in the first layer.
    pub fn vertices(&self) -> impl Iterator<Item = (usize, usize)> {
        self.blocks[0].first_layer()
    }

    /// H's bubbles on the boundary, each with its place in the first layer.
    pub fn bubbles(&self) -> impl Iterator<Item = (usize, usize)> {
        self.blocks[1..].iter().flat_map(Block::first_layer)
    }

    /// The places of all its bubbles, with the layers of each together.
    pub fn bubbles_by_ray(&self) -> impl Iterator<Item = usize> {
        self.blocks[1..].iter().flat_map(move |block| {
            let count = block.subset.members.len();
            let layers = move |first: usize| {
                (0..self.radial.layers()).map(move |layer| first + layer * count)
            };
            (block.start..block.start + count).flat_map(layers)
        })
    }

    /// Adds the gradient of the first layer to H's unknowns on the boundary.
    pub fn add_trace(&self, h: &mut Values) {
        for &(edge, [tail, head]) in &self.edges {
            h[edge] += h[head] - h[tail];
        }
        for (bubble, place) in self.bubbles() {
            h[bubble] += h[place];
        }
    }

    /// The transpose of [`add_trace`](Self::add_trace).
    pub fn add_trace_transposed(&self, load: &mut Load) {
        for &(edge, [tail, head]) in &self.edges {
            load[head] += load[edge];
            load[tail] -= load[edge];
        }
        for (bubble, place) in self.bubbles() {
            load[place] += load[bubble];
        }
    }

    /// How far H's unknowns on the boundary are from the `given` ones plus the first layer's
    /// gradient, and the size of that layer. Not collective.
    pub fn mismatch(&self, h: &Values, given: &Values) -> [f64; 2] {
        let edges = self.edges.iter().map(|&(edge, [tail, head])| (edge, h[head] - h[tail]));
        let bubbles = self.bubbles().map(|(bubble, place)| (bubble, h[place]));
        let (mut gap, mut size) = (0.0f64, 0.0f64);
        for (at, gradient) in edges.chain(bubbles) {
            gap = gap.max((h[at] - given[at] - gradient).abs());
            size = size.max(h[at].abs());
        }
        [gap, size]
    }

    /// The part of a field that one layer fewer could not hold. It is zero in the mesh and on the
    /// boundary, and its size shows what further layers would change. Not collective.
    pub fn highest_mode(&self, field: &Values) -> Values {
        let (projection, mut part) = (self.radial.highest_mode(), vec![0.0; field.len()]);
        // A field of a lower order lacks the last blocks.
        for block in self.blocks.iter().filter(|block| block.start < field.len()) {
            let (members, layers) = (block.subset.members.len(), self.radial.layers());
            let places = block.start..block.start + members * layers;
            let values = DMatrix::from_column_slice(members, layers, &field[places.clone()]);
            part[places].copy_from_slice((values * projection.transpose()).as_slice());
        }
        Values(part)
    }

    /// Adds the outside's M v to a load, and returns this rank's share of ∫ v·v out there.
    pub fn add_product(&self, v: &Values, load: &mut Load) -> f64 {
        let mut square = 0.0;
        for cone in &self.cones {
            let local = cone.gather(v);
            let image = &cone.matrix * &local;
            for (&at, entry) in cone.unknowns.iter().zip(&image) {
                load[at] += entry;
            }
            square += image.dot(&local);
        }
        square
    }
}
