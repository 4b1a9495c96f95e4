//! The space of H on a distributed mesh, at one order.

use super::{Entities, Load, Values};
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::parallel::threads::{Adder, add_in_ranges};
use crate::vem::{Elements, Order, Stabilization};
use std::ops::Range;

pub struct FieldSpace<'m> {
    pub mesh: &'m Mesh,
    pub order: Order,
    pub elements: Elements<'m>,
    /// The share of all ranks' cells that are not tetrahedra.
    pub virtual_share: f64,
}

impl<'m> FieldSpace<'m> {
    pub fn new(comm: &Comm, mesh: &'m Mesh, order: Order, stabilization: Stabilization) -> Self {
        let elements = Elements::new(mesh, order, stabilization);
        let [others, all] = comm.sums([elements.virtual_cells() as u64, mesh.cell_count() as u64]);
        Self { mesh, order, elements, virtual_share: others as f64 / all.max(1) as f64 }
    }

    /// The paper's space on the same cells, taken as flat. Not collective.
    pub fn lowest(&self) -> Self {
        let elements = Elements::new(self.mesh, Order::FIRST, self.elements.stabilization);
        Self { order: Order::FIRST, elements, ..*self }
    }

    /// The blocks of H's unknowns, given whether each unknown is fixed.
    pub fn blocks<'a>(&'a self, fixed: &'a [bool]) -> Vec<Entities<'a>> {
        let (mesh, edges) = (self.mesh, self.mesh.edges.len());
        let on_edges = |degree: usize| Entities {
            sharing: &mesh.shared_edges,
            fixed: &fixed[degree * edges..][..edges],
        };
        let mut blocks: Vec<Entities> = (0..self.order.get()).map(on_edges).collect();
        if self.order.per_face() > 0 {
            let fixed = &fixed[self.order.get() * edges..];
            blocks.push(Entities { sharing: &mesh.shared_faces, fixed });
        }
        blocks
    }

    pub fn zero_values(&self) -> Values {
        Values(vec![0.0; self.order.unknowns(self.mesh)])
    }

    pub fn zero_load(&self) -> Load {
        Load(vec![0.0; self.order.unknowns(self.mesh)])
    }

    /// A field of another order as one of this order: bubbles are dropped, or added as zeros.
    pub fn convert(&self, mut values: Values) -> Values {
        values.0.resize(self.order.unknowns(self.mesh), 0.0);
        values
    }

    /// Runs `work` on ranges of this rank's cells, which all add to one load. Also returns the
    /// result of each range.
    pub fn assemble_load<T: Send>(
        &self,
        work: impl Fn(Range<usize>, &mut Adder) -> T + Sync,
    ) -> (Load, Vec<T>) {
        let (mesh, mut load) = (self.mesh, self.zero_load());
        let near = |cell: usize| mesh.cell_edges[cell].iter().map(|e| e.index()).max().unwrap_or(0);
        let results = add_in_ranges(mesh.cell_count(), &mut load, near, work);
        (load, results)
    }
}
