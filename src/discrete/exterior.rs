//! The space outside an open boundary, where H is the gradient of a potential.
//!
//! That potential's values follow H's other unknowns in every vector. They go by the boundary's
//! vertices, its edges' bubbles and its faces' bubbles, and within each of those by layer. So a lower
//! order's come first. On the boundary, H's own unknowns are a given field plus the gradient of the
//! first layer.

use super::{Entities, FieldSpace, Fixed, Load, Shared, Values};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::{Comm, Sharing};
use crate::vem::Order;
use crate::vem::infinite::{Infinite, LAYERS};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// The boundary's vertices, or its bubbles of one kind.
struct Block {
    /// The vertices, edges or faces, rising.
    members: Vec<usize>,
    /// Where the first layer starts in a vector of H's unknowns.
    start: usize,
    /// What to add to a member to get its vertex, or its place among H's unknowns.
    offset: usize,
    sharing: Sharing,
    flipped: Vec<bool>,
    grounded: Vec<bool>,
}

impl Block {
    fn place_of(&self, entity: usize, layer: usize) -> usize {
        self.start + layer * self.members.len() + self.members.partition_point(|&m| m < entity)
    }

    /// Each member's vertex or bubble, with its place in the first layer.
    fn first_layer(&self) -> impl Iterator<Item = (usize, usize)> {
        self.members.iter().map(|member| self.offset + member).zip(self.start..)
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
    /// How many unknowns it has at each order.
    counts: [usize; 3],
}

impl Exterior {
    /// Behind the outward `faces`, which rise. The potential vanishes where it is `grounded`.
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        faces: &[Signed],
        centre: Point,
        grounded: &Fixed,
    ) -> Self {
        let (mesh, order) = (space.mesh, space.order);
        let surface =
            Fixed::on_faces(comm, mesh, faces.iter().map(|f| f.index())).tied(comm, space);
        let listed = |flags: &[bool]| (0..flags.len()).filter(|&at| flags[at]).collect::<Vec<_>>();
        let (vertices, edges) = (listed(&surface.vertices), listed(&surface.edges));
        let (mut blocks, mut start) = (Vec::new(), order.unknowns(mesh));
        let mut add = |members: &[usize], offset: usize, shared: Shared, grounded: &[bool]| {
            let pick =
                |flags: &[bool]| members.iter().map(|&m| flags.get(m) == Some(&true)).collect();
            blocks.push(Block {
                members: members.to_vec(),
                start,
                offset,
                sharing: shared.sharing.restricted(members),
                flipped: pick(shared.flipped),
                grounded: pick(grounded),
            });
            start += LAYERS * members.len();
        };
        add(&vertices, 0, space.vertices(), &grounded.vertices);
        for degree in 1..order.get() {
            add(&edges, order.on_edge(mesh, 0, degree), space.edges(degree), &grounded.edges);
        }
        if let Some(offset) = order.on_face(mesh, 0) {
            add(&surface.faces, offset, space.face_bubbles(), &[]);
        }
        let cone = |&face: &Signed| {
            let element = Infinite::new(mesh, face, order, centre);
            let unknowns = places(mesh, &blocks, face.index());
            Cone { face, matrix: element.matrix(), element, unknowns }
        };
        let ends = |edge: usize| mesh.edges[edge].map(|v| blocks[0].place_of(v as usize, 0));
        let per_layer = [0, edges.len(), 2 * edges.len() + faces.len()].map(|n| vertices.len() + n);
        Self {
            cones: faces.par_iter().map(cone).collect(),
            edges: edges.iter().map(|&edge| (edge, ends(edge))).collect(),
            counts: per_layer.map(|count| LAYERS * count),
            blocks,
        }
    }

    pub fn unknowns(&self, order: Order) -> usize {
        self.counts[order.get() - 1]
    }

    /// Its unknowns, as blocks of a [`DofMap`](super::DofMap), each with its layer.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Entities<'_>)> {
        self.blocks.iter().enumerate().flat_map(|(kind, block)| {
            let shared = Shared { sharing: &block.sharing, flipped: &block.flipped };
            let entities = Entities { shared, fixed: &block.grounded, leads: kind == 0 };
            (0..LAYERS).map(move |layer| (layer, entities))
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
        let all = edges.chain(self.bubbles().map(|(bubble, place)| (bubble, h[place])));
        all.fold([0.0; 2], |[gap, size], (at, gradient)| {
            [gap.max((h[at] - given[at] - gradient).abs()), size.max(h[at].abs())]
        })
    }

    /// Adds the outside's M v to a load, and returns this rank's share of ∫ v·v out there.
    pub fn add_product(&self, v: &Values, load: &mut Load) -> f64 {
        let mut square = 0.0;
        for cone in &self.cones {
            let local = cone.gather(v);
            let image = &cone.matrix * &local;
            cone.unknowns.iter().zip(&image).for_each(|(&at, entry)| load[at] += entry);
            square += image.dot(&local);
        }
        square
    }
}

/// The places of the unknowns of a face's infinite element.
fn places(mesh: &Mesh, blocks: &[Block], face: usize) -> Vec<usize> {
    let mut places = Vec::new();
    for layer in 0..LAYERS {
        places.extend(mesh.face_vertices(face).map(|v| blocks[0].place_of(v as usize, layer)));
        for block in blocks.iter().skip(1).take(2) {
            places.extend(mesh.face_edges[face].iter().map(|e| block.place_of(e.index(), layer)));
        }
        places.extend(blocks.get(3).map(|block| block.place_of(face, layer)));
    }
    places
}
