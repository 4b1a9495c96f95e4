//! Choosing each cell's element by its shape and the order.

use super::edge::Duals;
use super::hierarchical::Hierarchical;
use super::nodal::Simplex;
use super::polyhedron::Polyhedron;
use super::projections::Projections;
use super::{Element, Order, Space, Stabilization, Whitney};
use crate::mesh::{Mesh, Shape};
use rayon::prelude::*;
use std::sync::Arc;

/// The elements of a rank's cells.
pub struct Elements {
    pub mesh: Arc<Mesh>,
    pub order: Order,
    pub stabilization: Stabilization,
    /// By cell; empty at order 1 and on a mesh of tetrahedra.
    projections: Vec<Option<Box<Projections>>>,
    /// Kept at order 1 if most cells are not tetrahedra.
    duals: Option<Duals>,
}

/// One thread's room for the element of one cell at a time.
#[derive(Default)]
pub struct Buffers<'e> {
    lowest: Space,
    tetrahedron: Hierarchical,
    polyhedron: Polyhedron<'e>,
}

impl Elements {
    pub fn new(mesh: &Arc<Mesh>, order: Order, stabilization: Stabilization) -> Self {
        let mut elements =
            Self { mesh: mesh.clone(), order, stabilization, projections: Vec::new(), duals: None };
        if order == Order::FIRST && 2 * elements.virtual_cells() > mesh.cell_count() {
            elements.duals = Some(Duals::new(mesh, stabilization));
        }
        if order > Order::FIRST && elements.virtual_cells() > 0 {
            let project = |room: &mut _, cell: usize| {
                (mesh.shapes[cell] != Shape::Tetrahedron)
                    .then(|| Box::new(Projections::new(mesh, cell, order, stabilization, room)))
            };
            elements.projections = (0..mesh.cell_count())
                .into_par_iter()
                .map_init(Default::default, project)
                .collect();
        }
        elements
    }

    /// How many cells are not tetrahedra.
    pub fn virtual_cells(&self) -> usize {
        self.mesh.shapes.iter().filter(|&&shape| shape != Shape::Tetrahedron).count()
    }

    pub fn get<'e, 'b>(&'e self, cell: usize, buffers: &'b mut Buffers<'e>) -> &'b dyn Element {
        if self.order == Order::FIRST {
            return self.lowest(cell, buffers);
        }
        if let Some(corners) = self.mesh.tetrahedron(cell) {
            return buffers.tetrahedron.set(&self.mesh, cell, &corners, self.order);
        }
        let projections = self.projections[cell].as_ref().expect("a polyhedron has projections");
        buffers.polyhedron.set(&self.mesh, cell, projections)
    }

    /// The element of a tetrahedron above order 1.
    pub fn hierarchical<'b>(
        &self,
        cell: usize,
        buffers: &'b mut Buffers,
    ) -> Option<&'b Hierarchical> {
        if self.order == Order::FIRST {
            return None;
        }
        let corners = self.mesh.tetrahedron(cell)?;
        Some(buffers.tetrahedron.set(&self.mesh, cell, &corners, self.order))
    }

    /// The paper's element on the cell's corners, whatever the order.
    pub fn lowest<'b>(&self, cell: usize, buffers: &'b mut Buffers) -> &'b Space {
        match &self.duals {
            Some(duals) => buffers.lowest.recall_edges(&self.mesh, cell, duals),
            None => buffers.lowest.set_edges(&self.mesh, cell, self.stabilization),
        }
    }

    /// The element of a tetrahedron at order 1, whose fixed size lets loops over it unroll.
    #[inline(always)]
    pub fn whitney(&self, cell: usize) -> Option<Whitney<6>> {
        if self.order == Order::FIRST { Whitney::of_edges(&self.mesh, cell) } else { None }
    }

    /// The same cell's potentials, which couple only along its edges.
    #[inline(always)]
    pub fn simplex(&self, cell: usize) -> Option<Simplex> {
        if self.order != Order::FIRST {
            return None;
        }
        Some(Simplex::new(&self.mesh.affine_tetrahedron(cell)?))
    }
}

/// Runs `$work` with the element of `$cell`. It is compiled once for [`Elements::whitney`], which
/// most cells of large meshes have, and once for any element.
macro_rules! with_element {
    ($elements:expr, $cell:expr, $buffers:expr, |$element:ident| $work:expr) => {
        if let Some($element) = &$elements.whitney($cell) {
            $work
        } else {
            let $element = $elements.get($cell, $buffers);
            $work
        }
    };
}
pub(crate) use with_element;
