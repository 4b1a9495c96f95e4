//! Scalar potentials, and the gradient G that leads from their unknowns to H's.
//!
//! A potential has a slot for each vertex, then H's own bubbles, its unknowns outside the mesh and its
//! jumps, which G just copies, and last the amounts of the *extra* fields: those without curl that are
//! no gradients of the others. Only the slot of a vertex's twin has the whole value, not the jump.

use super::{DofMap, Entities, FieldSpace, Fixed, Load, Sparse, Values};
use crate::linalg::vector::tabulate;
use crate::linalg::{Assembly, Rows};
use crate::mesh::{Mesh, Ragged};
use crate::parallel::Comm;
use crate::parallel::threads::add_in_ranges;
use crate::vem::{Order, Term};
use nalgebra::DMatrix;
use smallvec::SmallVec;
use sprs::prod::{mul_acc_mat_vec_csc, mul_acc_mat_vec_csr};
use std::sync::OnceLock;

/// Integrals along edges, for each further tangential-H patch and for each handle.
#[derive(Clone, Default)]
pub struct ExtraFields {
    pub patches: Vec<Sparse>,
    pub handles: Vec<Sparse>,
}

pub struct Potentials {
    space: FieldSpace,
    is_tied: bool,
    pub dofs: DofMap,
    /// A row for each extra field, patches first, and a column for each edge.
    pub extras: Rows,
    /// Its transpose; None on a rank that no extra field reaches.
    extras_by_edge: Option<Rows>,
    patches: usize,
    pattern: OnceLock<Assembly>,
}

impl Potentials {
    /// Potentials vanish where they are `grounded`.
    pub fn new(comm: &Comm, space: &FieldSpace, grounded: &Fixed, extra: &ExtraFields) -> Self {
        Self::with_jumps(comm, space, grounded, extra, true)
    }

    /// Those that do not jump. They must be `grounded` on the gaps.
    pub fn continuous(comm: &Comm, space: &FieldSpace, grounded: &Fixed) -> Self {
        Self::with_jumps(comm, space, grounded, &ExtraFields::default(), false)
    }

    fn with_jumps(
        comm: &Comm,
        space: &FieldSpace,
        grounded: &Fixed,
        extra: &ExtraFields,
        may_jump: bool,
    ) -> Self {
        let (mesh, order) = (space.mesh(), space.order);
        let mut extras = Rows::zero((0, mesh.edges.len()));
        for field in extra.patches.iter().chain(&extra.handles) {
            let (edges, values) = field.iter().copied().unzip();
            let row = sprs::CsVecI::new_from_unsorted(mesh.edges.len(), edges, values);
            extras = extras.append_outer_csvec(row.expect("each edge is listed once").view());
        }

        let fixed = grounded.unknowns(mesh, order);
        let mut blocks = vec![Entities::new(space.vertices(), &grounded.vertices)];
        blocks.extend(&space.blocks(&fixed)[1..]);
        // The outside's first layer has the unknowns of the mesh's own slots.
        let exterior = space.exterior();
        let taken = vec![true; exterior.map_or(0, |outside| outside.unknowns(order))];
        for (layer, block) in exterior.iter().flat_map(|outside| outside.blocks()) {
            let fixed = if layer == 0 { &taken[..block.fixed.len()] } else { block.fixed };
            blocks.push(Entities { fixed, ..block });
        }
        let closed = vec![true; space.jumps().map_or(0, |jumps| jumps.unknowns(order))];
        for block in space.jumps().iter().flat_map(|jumps| jumps.blocks()) {
            blocks.push(if may_jump {
                block
            } else {
                Entities { fixed: &closed[..block.fixed.len()], ..block }
            });
        }
        // Sweeps gain if unknowns with the same neighbours follow each other: those of an edge or a ray.
        let bubbles = (0..mesh.cell_count()).flat_map(|cell| {
            let on_edges = mesh.cell_edges[cell].iter().flat_map(move |edge| {
                (1..order.get()).map(move |degree| order.on_edge(mesh, edge.index(), degree))
            });
            let faces = mesh.cell_faces[cell].iter();
            on_edges.chain(faces.map_while(move |face| order.on_face(mesh, face.index())))
        });
        let bubbles =
            bubbles.chain(exterior.into_iter().flat_map(|outside| outside.bubbles_by_ray()));
        Self {
            space: space.clone(),
            is_tied: space.ties().is_some(),
            dofs: DofMap::new(
                comm,
                &blocks,
                &reached(&extras),
                bubbles.map(|b| slot_of_bubble(mesh, b)),
            ),
            extras_by_edge: (extras.nnz() > 0).then(|| extras.transpose_view().to_csr()),
            extras,
            patches: extra.patches.len(),
            pattern: OnceLock::new(),
        }
    }

    /// Without extra fields.
    pub fn plain(comm: &Comm, space: &FieldSpace, grounded: &Fixed) -> Self {
        Self::new(comm, space, grounded, &ExtraFields::default())
    }

    pub fn owned(&self) -> usize {
        self.dofs.map.owned()
    }

    fn first_extra(&self) -> usize {
        self.dofs.slots() - self.extras.rows()
    }

    /// The slot of one of H's bubbles.
    pub fn slot_of_bubble(&self, bubble: usize) -> usize {
        slot_of_bubble(self.space.mesh(), bubble)
    }

    /// Each place in the outside's first layer, with the slot that gives its value.
    fn first_layer(&self) -> impl Iterator<Item = (usize, usize)> {
        self.space.exterior().into_iter().flat_map(|outside| {
            let bubbles = outside.bubbles().map(|(b, place)| (place, self.slot_of_bubble(b)));
            outside.vertices().map(|(vertex, place)| (place, vertex)).chain(bubbles)
        })
    }

    /// The vertices with twins, each with the place of a jump.
    fn twins(&self) -> impl Iterator<Item = (usize, usize)> {
        self.space.jumps().into_iter().flat_map(|jumps| jumps.vertices())
    }

    /// Whether L couples nothing but the ends of edges, if the cells are tetrahedra at order 1.
    pub fn is_plain(&self) -> bool {
        self.extras.rows() == 0
            && self.space.exterior().is_none()
            && !self.is_tied
            && !self.space.elements.has_thin()
    }

    /// The local unknown of each handle, or `NONE` where the rank has no part in it.
    pub fn handles(&self) -> impl ExactSizeIterator<Item = u32> {
        (self.first_extra() + self.patches..self.dofs.slots()).map(|slot| self.dofs.unknown(slot))
    }

    /// The vertex values of the potential with these owned unknowns, without its extra fields.
    pub fn at_vertices(&self, comm: &Comm, q: &[f64]) -> Vec<f64> {
        let mut slots = self.dofs.prolong(comm, q);
        slots.truncate(self.space.mesh().points.len());
        slots
    }

    /// The local unknowns at an edge's ends, or `NONE`.
    #[inline]
    pub fn at_ends(&self, edge: usize) -> [u32; 2] {
        let [tail, head] = self.space.mesh().edges[edge];
        [self.dofs.unknown(tail as usize), self.dofs.unknown(head as usize)]
    }

    /// G q.
    pub fn gradient(&self, comm: &Comm, q: &[f64]) -> Values {
        let slots = self.dofs.prolong(comm, q);
        let (plain, amounts) = slots.split_at(self.first_extra());
        let mut values = differences(self.space.mesh(), plain).0;
        mul_acc_mat_vec_csc(self.extras.transpose_view(), amounts, &mut values[..]);
        values.extend_from_slice(&plain[self.space.mesh().points.len()..]);
        self.first_layer().for_each(|(place, slot)| values[place] = plain[slot]);
        self.twins().for_each(|(vertex, place)| values[place] -= plain[vertex]);
        self.space.untwisted(values)
    }

    /// This rank's share of Gᵀ times a load, by slot.
    pub fn shares_of(&self, load: &Load) -> Vec<f64> {
        let (mesh, mut slots) = (self.space.mesh(), vec![0.0; self.space.mesh().points.len()]);
        let lower = |edge: usize| mesh.edges[edge][0].min(mesh.edges[edge][1]) as usize;
        add_in_ranges(mesh.edges.len(), &mut slots, lower, |edges, adder| {
            for (&[tail, head], &value) in mesh.edges[edges.clone()].iter().zip(&load[edges]) {
                adder.add(tail as usize, -value);
                adder.add(head as usize, value);
            }
        });
        let (on_edges, on_bubbles) = load.split_at(mesh.edges.len());
        slots.extend_from_slice(on_bubbles);
        // No gradient has twists.
        slots.truncate(self.first_extra());
        slots.resize(self.dofs.slots(), 0.0);
        for (place, slot) in self.first_layer() {
            slots[slot] += load.get(place).copied().unwrap_or(0.0);
        }
        for (vertex, place) in self.twins() {
            slots[vertex] -= load.get(place).copied().unwrap_or(0.0);
        }
        mul_acc_mat_vec_csr(self.extras.view(), on_edges, &mut slots[self.first_extra()..]);
        slots
    }

    /// Gᵀ times a load, on the owned unknowns. A load without bubbles counts as zero on them.
    pub fn gradient_transposed(&self, comm: &Comm, load: &Load) -> Vec<f64> {
        self.dofs.restrict(comm, &self.shares_of(load))
    }

    /// The extra fields on an edge, each with its value there.
    fn extras_on(&self, edge: usize) -> impl Iterator<Item = (usize, f64)> {
        self.extras_by_edge.iter().flat_map(move |rows| {
            let span = rows.indptr().outer_inds_sz(edge);
            let fields = rows.indices()[span.clone()].iter().map(|&field| field as usize);
            fields.zip(rows.data()[span].iter().copied())
        })
    }

    /// The extra fields that reach a cell.
    fn extras_in(&self, cell: usize) -> SmallVec<[usize; 4]> {
        let mut found = SmallVec::new();
        if self.extras_by_edge.is_some() {
            for edge in &self.space.mesh().cell_edges[cell] {
                found.extend(self.extras_on(edge.index()).map(|(field, _)| field));
            }
            found.sort_unstable();
            found.dedup();
        }
        found
    }

    /// The pattern of a matrix that couples the unknowns of each element, and then those of each infinite
    /// element. If asked to `keep` it, it is found only once.
    pub fn assembly(&self, keep: bool) -> Assembly {
        let find = || {
            let mut all = self.of_cells();
            self.slots_of_cones()
                .iter()
                .for_each(|slots| all.push(slots.iter().map(|&s| self.dofs.unknown(s))));
            Assembly::new(&self.dofs.map, self.dofs.leading, &all)
        };
        if keep { self.pattern.get_or_init(find).clone() } else { find() }
    }

    /// The matrices for that pattern: those that `element` gives for cells, with the signs of periodic
    /// sides, and those of the infinite elements.
    pub fn oriented<S>(
        &self,
        element: impl Fn(usize, &mut S, &mut DMatrix<f64>) + Sync,
    ) -> impl Fn(usize, &mut S, &mut DMatrix<f64>) + Sync {
        let cones = self.slots_of_cones();
        move |index, scratch, matrix| match (
            index.checked_sub(self.space.elements.count()),
            self.space.exterior(),
        ) {
            (Some(cone), Some(outside)) => {
                matrix.copy_from(&outside.cones[cone].matrix);
                self.dofs.orient(cones[cone].iter().copied(), matrix);
            }
            _ => {
                element(index, scratch, matrix);
                if self.is_tied {
                    self.dofs.orient(self.slots_of(index).into_iter(), matrix);
                }
            }
        }
    }

    fn slots_of_cones(&self) -> Vec<Vec<usize>> {
        let first_layer: rustc_hash::FxHashMap<usize, usize> = self.first_layer().collect();
        let slot = |at: &usize| first_layer.get(at).copied().unwrap_or(self.slot_of_bubble(*at));
        let cones = self.space.exterior().into_iter().flat_map(|outside| &outside.cones);
        cones.map(|cone| cone.unknowns.iter().map(slot).collect()).collect()
    }

    fn slots_of(&self, index: usize) -> SmallVec<[usize; 32]> {
        if let Some(unknowns) = self.space.elements.special_unknowns(index) {
            return self.functions_on(unknowns, &mut Vec::new());
        }
        let mesh = self.space.mesh();
        let vertices = mesh.cell_vertices[index].iter().map(|&vertex| vertex as usize);
        let bubbles = self.space.order.bubbles_of(mesh, index).map(|b| self.slot_of_bubble(b));
        let extras = self.extras_in(index).into_iter().map(|extra| self.first_extra() + extra);
        vertices.chain(bubbles).chain(extras).collect()
    }

    /// The slots whose gradients reach any of H's `unknowns`. Appends the `terms` of those gradients.
    fn functions_on(&self, unknowns: &[u32], terms: &mut Vec<Term>) -> SmallVec<[usize; 32]> {
        let mut slots = SmallVec::<[usize; 32]>::new();
        for (unknown, place) in unknowns.iter().map(|&place| place as usize).enumerate() {
            let mut add = |slot: usize, value: f64| {
                let function = slots.iter().take_while(|&&other| other != slot).count();
                if function == slots.len() {
                    slots.push(slot);
                }
                terms.push(Term { unknown, function, value });
            };
            if let Some(&[tail, head]) = self.space.mesh().edges.get(place) {
                add(tail as usize, -1.0);
                add(head as usize, 1.0);
                self.extras_on(place)
                    .for_each(|(field, value)| add(self.first_extra() + field, value));
                continue;
            }
            add(self.slot_of_bubble(place), 1.0);
            if let Some(vertex) = self.space.jumps().and_then(|jumps| jumps.vertex_at(place)) {
                add(vertex, -1.0);
            }
        }
        slots
    }

    fn of_cells(&self) -> Ragged<u32> {
        let (mesh, dofs) = (self.space.mesh(), &self.dofs);
        if self.space.order == Order::FIRST
            && self.extras_by_edge.is_none()
            && !self.space.elements.has_thin()
        {
            let vertices = mesh.cell_vertices.values();
            let unknowns = tabulate(vertices.len(), |at| dofs.unknown(vertices[at] as usize));
            return mesh.cell_vertices.with_values(unknowns);
        }
        let mut all = Ragged::new();
        for index in 0..self.space.elements.count() {
            all.push(self.slots_of(index).into_iter().map(|slot| dofs.unknown(slot)));
        }
        all
    }

    /// The gradients of those unknowns' functions, in terms of the cell's element.
    pub fn basis(&self, cell: usize, terms: &mut Vec<Term>) {
        terms.clear();
        if let Some(unknowns) = self.space.elements.special_unknowns(cell) {
            self.functions_on(unknowns, terms);
            return;
        }
        let (mesh, extras) = (self.space.mesh(), self.extras_in(cell));
        let (vertices, edges) = (&mesh.cell_vertices[cell], &mesh.cell_edges[cell]);
        let bubbles = self.space.order.bubbles_of(mesh, cell).count();
        for (unknown, edge) in edges.iter().enumerate() {
            for (vertex, value) in mesh.edges[edge.index()].into_iter().zip([-1.0, 1.0]) {
                let function = vertices.iter().take_while(|&&other| other != vertex).count();
                terms.push(Term { unknown, function, value });
            }
            for (field, value) in self.extras_on(edge.index()) {
                let position = extras.partition_point(|&other| other < field);
                terms.push(Term { unknown, function: vertices.len() + bubbles + position, value });
            }
        }
        terms.extend((0..bubbles).map(|bubble| Term {
            unknown: edges.len() + bubble,
            function: vertices.len() + bubble,
            value: 1.0,
        }));
    }
}

/// Whether each extra field reaches this rank. The others need not hear of its amount.
fn reached(extras: &Rows) -> Vec<bool> {
    extras.outer_iterator().map(|field| field.nnz() > 0).collect()
}

fn slot_of_bubble(mesh: &Mesh, bubble: usize) -> usize {
    mesh.points.len() + bubble - mesh.edges.len()
}

/// The gradient at order 1 of values at all local vertices: head less tail on each edge.
pub fn differences(mesh: &Mesh, at_vertices: &[f64]) -> Values {
    Values(tabulate(mesh.edges.len(), |edge| {
        let [tail, head] = mesh.edges[edge];
        at_vertices[head as usize] - at_vertices[tail as usize]
    }))
}
