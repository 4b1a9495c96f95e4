//! The space of H on a distributed mesh, at one order.

use super::jumps::Jumps;
use super::{Entities, Exterior, Load, Shared, Ties, Values};
use crate::linalg::vector::zeros;
use crate::mesh::{Mesh, Shape};
use crate::parallel::threads::{Adder, add_in_groups};
use crate::parallel::{Comm, NONE};
use crate::vem::twist::Twists;
use crate::vem::{Elements, Order, Stabilization};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Its clones are the same space.
#[derive(Clone)]
pub struct FieldSpace {
    pub order: Order,
    pub elements: Arc<Elements>,
    /// The share of all ranks' cells that are not tetrahedra.
    pub virtual_share: f64,
    /// The model that uses the space sets these once, before it makes any vector.
    ties: Arc<OnceLock<Ties>>,
    exterior: Arc<OnceLock<Exterior>>,
    jumps: Arc<OnceLock<Jumps>>,
}

impl FieldSpace {
    pub fn new(comm: &Comm, mesh: &Arc<Mesh>, order: Order, stabilization: Stabilization) -> Self {
        let elements = Arc::new(Elements::new(mesh, order, stabilization));
        let [others, all] = comm.sums([elements.virtual_cells() as u64, mesh.cell_count() as u64]);
        let virtual_share = others as f64 / all.max(1) as f64;
        Self {
            order,
            elements,
            virtual_share,
            ties: Arc::default(),
            exterior: Arc::default(),
            jumps: Arc::default(),
        }
    }

    #[inline(always)]
    pub fn mesh(&self) -> &Mesh {
        &self.elements.mesh
    }

    /// The paper's space on the same cells, taken as flat, and without any outside or thin elements. Not collective.
    pub fn lowest(&self) -> Self {
        let Elements { mesh, stabilization, .. } = &*self.elements;
        Self {
            order: Order::FIRST,
            elements: Arc::new(Elements::new(mesh, Order::FIRST, *stabilization)),
            virtual_share: self.virtual_share,
            ties: self.ties.clone(),
            exterior: Arc::default(),
            jumps: Arc::default(),
        }
    }

    /// The same for functions that repeat where the field changes its sign. Not collective.
    pub fn lowest_without_signs(&self) -> Self {
        let ties = self.ties().map(|ties| OnceLock::from(ties.without_signs()));
        Self { ties: Arc::new(ties.unwrap_or_default()), ..self.lowest() }
    }

    /// Joins its periodic sides.
    pub fn tie(&self, ties: Ties) {
        self.ties.get_or_init(|| ties);
    }

    /// Adds the space outside an open boundary.
    pub fn extend(&self, exterior: Exterior) {
        self.exterior.get_or_init(|| exterior);
    }

    /// Lets the potential jump across gaps.
    pub fn crack(&self, jumps: Jumps) {
        self.jumps.get_or_init(|| jumps);
    }

    /// Gives twists to the plain tetrahedra that `conduct`. It comes after the outside and the gaps.
    pub fn twist(&self, conduct: impl Fn(usize) -> bool) {
        let (mesh, mut count) = (self.mesh(), 0);
        let mut numbers = vec![NONE; mesh.cell_count()];
        for (cell, number) in numbers.iter_mut().enumerate() {
            let is_plain = self.elements.special_unknowns(cell).is_none();
            if conduct(cell) && is_plain && mesh.shapes[cell] == Shape::Tetrahedron {
                *number = count as u32;
                count += 1;
            }
        }
        self.elements.add_twists(Twists { numbers, count, first: self.length() });
    }

    /// Where the twists are in this rank's vectors.
    pub fn twists(&self) -> Range<usize> {
        self.length() - self.elements.twists_at(self.order)..self.length()
    }

    pub fn jumps(&self) -> Option<&Jumps> {
        self.jumps.get()
    }

    /// A key that a vertex shares with its periodic images, on any rank.
    pub fn class_of_vertex(&self, vertex: usize) -> u64 {
        let key = self.ties().and_then(|ties| ties.vertices.keys.get(&vertex));
        key.map_or(self.mesh().vertex_ids[vertex].0, |key| key[0])
    }

    pub fn class_of_edge(&self, edge: usize) -> [u64; 2] {
        let key = self.ties().and_then(|ties| ties.edge_key(edge));
        key.unwrap_or_else(|| self.mesh().edge_key(edge)).map(|id| id.0)
    }

    pub fn class_of_face(&self, face: usize) -> [u64; 4] {
        let key = self.ties().and_then(|ties| ties.faces.keys.get(&face));
        key.copied().unwrap_or_else(|| self.mesh().full_face_key(face).map(|id| id.0))
    }

    pub fn ties(&self) -> Option<&Ties> {
        self.ties.get()
    }

    pub fn exterior(&self) -> Option<&Exterior> {
        self.exterior.get()
    }

    /// How potentials at vertices are shared, between ranks and across periodic sides.
    pub fn vertices(&self) -> Shared<'_> {
        self.ties().map_or(Shared::plain(&self.mesh().shared_vertices), |t| t.vertices.scalars())
    }

    /// The same for H's unknowns of one degree on edges. The quadratic bubble has no direction.
    pub fn edges(&self, degree: usize) -> Shared<'_> {
        match self.ties() {
            None => Shared::plain(&self.mesh().shared_edges),
            Some(ties) if degree == 1 => ties.edges.scalars(),
            Some(ties) => ties.edges.integrals(),
        }
    }

    pub fn face_bubbles(&self) -> Shared<'_> {
        self.ties().map_or(Shared::plain(&self.mesh().shared_faces), |t| t.faces.scalars())
    }

    pub fn face_currents(&self) -> Shared<'_> {
        self.ties().map_or(Shared::plain(&self.mesh().shared_faces), |t| t.faces.integrals())
    }

    /// Gives each of H's unknowns in the mesh the value of its owner.
    pub fn update_ghosts(&self, comm: &Comm, values: &mut Values) {
        let (none, mut rest) = (vec![false; self.order.unknowns(self.mesh())], &mut values[..]);
        for Entities { shared, fixed, .. } in self.blocks(&none) {
            let block = rest.split_off_mut(..fixed.len()).expect("the field has this order");
            shared.aligned(block, |sharing, block| sharing.update_ghosts(comm, block));
        }
    }

    /// The lengths of the parts of this rank's vectors at an order: in the mesh, outside it, the jumps and the twists.
    fn parts_at(&self, order: Order) -> [usize; 4] {
        let outside = self.exterior().map_or(0, |outside| outside.unknowns(order));
        [
            order.unknowns(self.mesh()),
            outside,
            self.jumps().map_or(0, |jumps| jumps.unknowns(order)),
            self.elements.twists_at(order),
        ]
    }

    fn length_at(&self, order: Order) -> usize {
        self.parts_at(order).iter().sum()
    }

    fn length(&self) -> usize {
        self.length_at(self.order)
    }

    /// The field with these first unknowns, and no twists.
    pub fn untwisted(&self, mut values: Vec<f64>) -> Values {
        values.resize(values.len() + self.twists().len(), 0.0);
        Values(values)
    }

    /// A load that does no work on jumps.
    pub fn without_jumps(&self, mut load: Load) -> Load {
        let [inside, outside, jumps, _] = self.parts_at(self.order);
        load[inside + outside..][..jumps].fill(0.0);
        load
    }

    /// The blocks of H's unknowns, given whether each unknown is fixed.
    pub fn blocks<'a>(&'a self, fixed: &'a [bool]) -> Vec<Entities<'a>> {
        let edges = self.mesh().edges.len();
        let on_edges =
            |degree: usize| Entities::new(self.edges(degree), &fixed[degree * edges..][..edges]);
        let mut blocks: Vec<Entities> = (0..self.order.get()).map(on_edges).collect();
        if self.order.per_face() > 0 {
            let fixed = &fixed[self.order.get() * edges..];
            blocks.push(Entities::new(self.face_bubbles(), fixed));
        }
        blocks
    }

    pub fn zero_values(&self) -> Values {
        Values(vec![0.0; self.length()])
    }

    pub fn zero_load(&self) -> Load {
        Load(zeros(self.length()))
    }

    /// A field of another order as one of this order: bubbles and twists are dropped, or added as zeros.
    pub fn convert(&self, mut values: Values) -> Values {
        let orders = [Order::FIRST, Order::SECOND, Order::THIRD];
        let own = orders.into_iter().find(|&order| self.length_at(order) == values.len());
        let [inside, outside, jumps, _] =
            own.map_or([values.len(), 0, 0, 0], |own| self.parts_at(own));
        let twists = values.0.split_off(inside + outside + jumps);
        let jumps = values.0.split_off(inside + outside);
        let tails = [values.0.split_off(inside), jumps, twists, Vec::new()];
        let mut end = 0;
        for (length, tail) in self.parts_at(self.order).into_iter().zip(tails) {
            end += length;
            values.0.resize(end, 0.0);
            values.0.extend(tail);
        }
        values
    }

    /// Runs `work` on ranges of this rank's elements, which all add to one load. Also returns the
    /// result of each range.
    pub fn assemble_load<T: Send>(
        &self,
        work: impl Fn(Range<usize>, &mut Adder) -> T + Sync,
    ) -> (Load, Vec<T>) {
        let (mesh, mut load) = (self.mesh(), self.zero_load());
        // The blocks of unknowns that this order lacks are empty.
        let (edges, length) = (mesh.edges.len(), load.len());
        let firsts = [0, 1, 2, 3].map(|block| {
            if block < self.order.get() + self.order.per_face() { block * edges } else { length }
        });
        let near = |index: usize| {
            let cell = self.elements.host(index);
            let edge = mesh.cell_edges[cell].iter().map(|edge| edge.index()).max().unwrap_or(0);
            let face = mesh.cell_faces[cell].iter().map(|face| face.index()).max().unwrap_or(0);
            [edge, edges + edge, 2 * edges + edge, 3 * edges + face]
        };
        let results = add_in_groups(self.elements.count(), &mut load, firsts, near, work);
        (load, results)
    }
}
