//! The gradient G, from the unknowns of a potential to edges.
//!
//! Vectors over a rank's edges come in two kinds. *Values*, like h, are alike on all holders of an
//! edge. *Loads*, like M h, hold each rank's own cells' share.

use super::Sparse;
use crate::linalg::vector::tabulate;
use crate::mesh::{Mesh, Ragged};
use crate::parallel::threads::add_in_ranges;
use crate::parallel::{Comm, IndexMap, NONE};
use crate::vem::Term;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// One unknown per vertex that is not grounded, then one per further patch, then one per handle.
/// The last two kinds are the *extra* unknowns, which rank 0 owns.
pub struct Potentials {
    pub map: IndexMap,
    /// Each vertex's local unknown, or [`NONE`].
    of_vertex: Vec<u32>,
    /// Each extra unknown's local index and field.
    extras: Vec<(u32, Sparse)>,
    patches: usize,
    /// The extra fields again, by edge: local unknown and value.
    on_edge: FxHashMap<u32, SmallVec<[(u32, f64); 1]>>,
}

impl Potentials {
    pub fn new(
        comm: &Comm,
        mesh: &Mesh,
        grounded: &[bool],
        patches: Vec<Sparse>,
        handles: Vec<Sparse>,
    ) -> Self {
        let free: Vec<bool> = grounded.iter().map(|grounded| !grounded).collect();
        let extra = patches.len() + handles.len();
        let (map, mut of_vertex) =
            IndexMap::for_entities(comm, &mesh.shared_vertices, &free, extra);
        let patch_count = patches.len();
        let fields = patches.into_iter().chain(handles);
        let extras: Vec<_> = of_vertex.split_off(free.len()).into_iter().zip(fields).collect();
        let mut on_edge: FxHashMap<u32, SmallVec<_>> = FxHashMap::default();
        for (unknown, field) in &extras {
            field.iter().for_each(|&(edge, value)| {
                on_edge.entry(edge).or_default().push((*unknown, value))
            });
        }
        Self { map, of_vertex, extras, patches: patch_count, on_edge }
    }

    /// Vertex unknowns alone.
    pub fn plain(comm: &Comm, mesh: &Mesh, grounded: &[bool]) -> Self {
        Self::new(comm, mesh, grounded, Vec::new(), Vec::new())
    }

    /// Each extra unknown's local index and its field, patches first.
    pub fn extras(&self) -> &[(u32, Sparse)] {
        &self.extras
    }

    pub fn handles(&self) -> &[(u32, Sparse)] {
        &self.extras[self.patches..]
    }

    /// The vertex values of the potential with these owned unknowns, without its extra fields.
    pub fn at_vertices(&self, comm: &Comm, q: &[f64]) -> Vec<f64> {
        self.pick_vertices(&self.map.with_ghost_values(comm, q))
    }

    fn pick_vertices(&self, local: &[f64]) -> Vec<f64> {
        self.of_vertex
            .iter()
            .map(|&unknown| local.get(unknown as usize).copied().unwrap_or(0.0))
            .collect()
    }

    /// The local unknowns at an edge's ends, or [`NONE`].
    #[inline]
    pub fn at_ends(&self, mesh: &Mesh, edge: usize) -> [u32; 2] {
        let [tail, head] = mesh.edges[edge];
        [self.of_vertex[tail as usize], self.of_vertex[head as usize]]
    }

    /// The edge values G q.
    pub fn gradient(&self, comm: &Comm, mesh: &Mesh, q: &[f64]) -> Vec<f64> {
        let local = self.map.with_ghost_values(comm, q);
        let mut values = differences(mesh, &self.pick_vertices(&local));
        for (unknown, field) in &self.extras {
            let amount = local[*unknown as usize];
            field.iter().for_each(|&(edge, value)| values[edge as usize] += amount * value);
        }
        values
    }

    /// Gᵀ times an edge load.
    pub fn test(&self, comm: &Comm, mesh: &Mesh, load: &[f64]) -> Vec<f64> {
        let mut at_vertices = vec![0.0; mesh.points.len()];
        let lower = |edge: usize| mesh.edges[edge][0].min(mesh.edges[edge][1]) as usize;
        add_in_ranges(mesh.edges.len(), &mut at_vertices, lower, |edges, adder| {
            for (&[tail, head], &value) in mesh.edges[edges.clone()].iter().zip(&load[edges]) {
                adder.add(tail as usize, -value);
                adder.add(head as usize, value);
            }
        });
        let mut local = self.gather_vertices(&at_vertices);
        for (unknown, field) in &self.extras {
            local[*unknown as usize] =
                field.iter().map(|&(e, value)| value * load[e as usize]).sum();
        }
        self.map.add_to_owners(comm, local)
    }

    fn gather_vertices(&self, at_vertices: &[f64]) -> Vec<f64> {
        let mut local = vec![0.0; self.map.owned_and_ghosts()];
        for (&unknown, &value) in
            self.of_vertex.iter().zip(at_vertices).filter(|(u, _)| **u != NONE)
        {
            local[unknown as usize] = value;
        }
        local
    }

    /// The owned entries of a vertex load.
    pub fn test_vertices(&self, comm: &Comm, load: &[f64]) -> Vec<f64> {
        self.map.add_to_owners(comm, self.gather_vertices(load))
    }

    /// The extra unknowns whose fields reach `cell`.
    fn extras_in(&self, mesh: &Mesh, cell: usize) -> SmallVec<[u32; 4]> {
        let mut found = SmallVec::new();
        for edge in mesh.cell_edges[cell].iter().take_while(|_| !self.on_edge.is_empty()) {
            for (unknown, _) in self.on_edge.get(&(edge.index() as u32)).into_iter().flatten() {
                if !found.contains(unknown) {
                    found.push(*unknown);
                }
            }
        }
        found
    }

    /// The local unknowns of each cell: its vertices', then extra ones.
    pub fn of_cells(&self, mesh: &Mesh) -> Ragged<u32> {
        let vertices = mesh.cell_vertices.values();
        let plain = mesh
            .cell_vertices
            .with_values(tabulate(vertices.len(), |at| self.of_vertex[vertices[at] as usize]));
        if self.on_edge.is_empty() {
            return plain;
        }
        let mut all = Ragged::new();
        plain.iter().enumerate().for_each(|(cell, own)| {
            all.push(own.iter().copied().chain(self.extras_in(mesh, cell)))
        });
        all
    }

    /// The gradients of those unknowns' functions on the cell's edges.
    pub fn basis(&self, mesh: &Mesh, cell: usize, terms: &mut Vec<Term>) {
        let (vertices, extras) = (&mesh.cell_vertices[cell], self.extras_in(mesh, cell));
        let position =
            |list: &[u32], item: u32| list.iter().take_while(|other| **other != item).count();
        terms.clear();
        for (unknown, edge) in mesh.cell_edges[cell].iter().enumerate() {
            for (vertex, value) in mesh.edges[edge.index()].into_iter().zip([-1.0, 1.0]) {
                terms.push(Term { unknown, function: position(vertices, vertex), value });
            }
            for &(extra, value) in self.on_edge.get(&(edge.index() as u32)).into_iter().flatten() {
                terms.push(Term {
                    unknown,
                    function: vertices.len() + position(&extras, extra),
                    value,
                });
            }
        }
    }
}

/// Head less tail on each edge, for values at all local vertices.
pub fn differences(mesh: &Mesh, at_vertices: &[f64]) -> Vec<f64> {
    tabulate(mesh.edges.len(), |edge| {
        let [tail, head] = mesh.edges[edge];
        at_vertices[head as usize] - at_vertices[tail as usize]
    })
}
