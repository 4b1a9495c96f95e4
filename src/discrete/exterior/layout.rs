//! Numbering the unknowns outside an open boundary, and setting up the cone behind each face.

use super::{Block, Cone, Exterior};
use crate::discrete::subset::Subset;
use crate::discrete::{FieldSpace, Fixed, Shared};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::infinite::Infinite;
use crate::vem::radial::Radial;
use rayon::prelude::*;
use std::sync::Arc;

impl Exterior {
    /// Behind the outward `faces`, which rise. The potential vanishes where it is `grounded`.
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        faces: &[Signed],
        centre: Point,
        layers: usize,
        grounded: &Fixed,
    ) -> Self {
        let (mesh, order) = (space.mesh(), space.order);
        let surface =
            Fixed::on_faces(comm, mesh, faces.iter().map(|f| f.index())).tied(comm, space);
        let listed = |flags: &[bool]| (0..flags.len()).filter(|&at| flags[at]).collect::<Vec<_>>();
        let (vertices, edges) = (listed(&surface.vertices), listed(&surface.edges));
        let mut blocks = Vec::new();
        let mut start = order.unknowns(mesh);
        let mut add = |members: &[usize], offset: usize, shared: Shared, grounded: &[bool]| {
            blocks.push(Block {
                subset: Subset::new(members.to_vec(), shared, grounded),
                start,
                offset,
            });
            start += layers * members.len();
        };
        add(&vertices, 0, space.vertices(), &grounded.vertices);
        for degree in 1..order.get() {
            add(&edges, order.on_edge(mesh, 0, degree), space.edges(degree), &grounded.edges);
        }
        if let Some(offset) = order.on_face(mesh, 0) {
            add(&surface.faces, offset, space.face_bubbles(), &[]);
        }
        let radial = Arc::new(Radial::new(layers));
        let cone = |&face: &Signed| {
            let element = Infinite::new(mesh, face, order, centre, radial.clone());
            let unknowns = places(mesh, &blocks, layers, face.index());
            Cone { face, matrix: element.matrix(), element, unknowns }
        };
        let ends = |edge: usize| mesh.edges[edge].map(|v| blocks[0].place_of(v as usize, 0));
        let per_layer = [0, edges.len(), 2 * edges.len() + faces.len()].map(|n| vertices.len() + n);
        Self {
            cones: faces.par_iter().map(cone).collect(),
            edges: edges.iter().map(|&edge| (edge, ends(edge))).collect(),
            counts: per_layer.map(|count| layers * count),
            blocks,
            radial,
        }
    }
}

/// The places of the unknowns of a face's infinite element.
fn places(mesh: &Mesh, blocks: &[Block], layers: usize, face: usize) -> Vec<usize> {
    let mut places = Vec::new();
    for layer in 0..layers {
        places.extend(mesh.face_vertices(face).map(|v| blocks[0].place_of(v as usize, layer)));
        // Blocks 1 and 2 hold the edges' bubbles and block 3 the faces', as far as the order has them.
        for block in blocks.iter().skip(1).take(2) {
            places.extend(mesh.face_edges[face].iter().map(|e| block.place_of(e.index(), layer)));
        }
        if let Some(block) = blocks.get(3) {
            places.push(block.place_of(face, layer));
        }
    }
    places
}
