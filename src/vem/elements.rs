//! Choosing each cell's element by its shape and the order.

use super::edge::Duals;
use super::hierarchical::Hierarchical;
use super::nodal::Simplex;
use super::polyhedron::Polyhedron;
use super::projections::Projections;
use super::thin::{Crack, Cracked, Surface, Thin};
use super::twist::{TWISTS, Twists};
use super::{Element, Order, Space, Stabilization, Whitney};
use crate::mesh::{Groups, Mesh, Shape};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// The elements of a rank's cells, and after them any [thin](super::thin) ones.
pub struct Elements {
    pub mesh: Arc<Mesh>,
    pub order: Order,
    pub stabilization: Stabilization,
    /// By cell; empty at order 1 and on a mesh of tetrahedra.
    projections: Vec<Option<Box<Projections>>>,
    /// Kept at order 1 if most cells are not tetrahedra.
    duals: Option<Duals>,
    thin: OnceLock<Thin>,
    twists: OnceLock<Twists>,
}

/// One thread's room for the element of one cell at a time.
#[derive(Default)]
pub struct Buffers<'e> {
    lowest: Space,
    tetrahedron: Hierarchical,
    polyhedron: Polyhedron<'e>,
    cracked: Option<Cracked<'e>>,
}

impl Elements {
    pub fn new(mesh: &Arc<Mesh>, order: Order, stabilization: Stabilization) -> Self {
        let mut elements = Self {
            mesh: mesh.clone(),
            order,
            stabilization,
            projections: Vec::new(),
            duals: None,
            thin: OnceLock::new(),
            twists: OnceLock::new(),
        };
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

    /// On all ranks, or on none.
    pub fn add_thin(&self, thin: Thin) {
        self.thin.get_or_init(|| thin);
    }

    pub fn add_twists(&self, twists: Twists) {
        self.twists.get_or_init(|| twists);
    }

    /// The count of the unknowns that twists add at an order.
    pub fn twists_at(&self, order: Order) -> usize {
        self.twists.get().filter(|_| order > Order::FIRST).map_or(0, |twists| TWISTS * twists.count)
    }

    /// Where a cell's twists start, if it has any.
    #[inline]
    pub fn first_twist(&self, cell: usize) -> Option<usize> {
        self.twists.get().filter(|_| self.order > Order::FIRST)?.of(cell)
    }

    pub fn has_thin(&self) -> bool {
        self.thin.get().is_some()
    }

    pub fn surfaces(&self) -> &[Surface] {
        self.thin.get().map_or(&[], |thin| &thin.surfaces)
    }

    /// Of the cells and the surfaces.
    pub fn count(&self) -> usize {
        self.mesh.cell_count() + self.surfaces().len()
    }

    /// What the [`label`](Self::label)s stand for.
    pub fn regions(&self) -> &Groups {
        self.thin.get().map_or(&self.mesh.regions, |thin| &thin.regions)
    }

    /// None for a cell.
    #[inline]
    pub fn surface(&self, index: usize) -> Option<&Surface> {
        self.surfaces().get(index.checked_sub(self.mesh.cell_count())?)
    }

    #[inline]
    pub fn label(&self, index: usize) -> usize {
        self.surface(index)
            .map_or_else(|| self.mesh.cell_labels[index] as usize, |surface| surface.label)
    }

    /// The cell that an element is, or that it lies on.
    pub fn host(&self, index: usize) -> usize {
        self.surface(index).map_or(index, |surface| surface.host)
    }

    #[inline]
    fn crack(&self, cell: usize) -> Option<&Crack> {
        self.thin.get()?.cracks.get(cell)?.as_deref()
    }

    /// The unknowns of a surface or of a cell at a gap; None for a plain cell.
    #[inline]
    pub fn special_unknowns(&self, index: usize) -> Option<&[u32]> {
        match self.surface(index) {
            Some(surface) => Some(&surface.element.unknowns),
            None => self.crack(index).map(|crack| &crack.unknowns[..]),
        }
    }

    pub fn get<'e, 'b>(&'e self, index: usize, buffers: &'b mut Buffers<'e>) -> &'b dyn Element {
        if let Some(surface) = self.surface(index) {
            return &surface.element;
        }
        let Some(crack) = self.crack(index) else { return self.plain(index, buffers) };
        let mut own = Buffers::default();
        self.plain(index, &mut own);
        let whole: Box<dyn Element + Send> = match (self.order, self.mesh.shapes[index]) {
            (Order::FIRST, _) => Box::new(own.lowest.numbered_locally()),
            (_, Shape::Tetrahedron) => Box::new(own.tetrahedron.numbered_locally()),
            _ => Box::new(own.polyhedron.numbered_locally()),
        };
        buffers.cracked.insert(Cracked { whole, crack })
    }

    fn plain<'e, 'b>(&'e self, cell: usize, buffers: &'b mut Buffers<'e>) -> &'b dyn Element {
        if self.order == Order::FIRST {
            return self.lowest(cell, buffers);
        }
        if let Some(corners) = self.mesh.tetrahedron(cell) {
            return buffers.tetrahedron.set(
                &self.mesh,
                cell,
                &corners,
                self.order,
                self.first_twist(cell),
            );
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
        if self.order == Order::FIRST || self.special_unknowns(cell).is_some() {
            return None;
        }
        let corners = self.mesh.tetrahedron(cell)?;
        Some(buffers.tetrahedron.set(
            &self.mesh,
            cell,
            &corners,
            self.order,
            self.first_twist(cell),
        ))
    }

    /// The paper's element on the cell's corners, whatever the order.
    pub fn lowest<'b>(&self, cell: usize, buffers: &'b mut Buffers) -> &'b Space {
        match &self.duals {
            Some(duals) => buffers.lowest.recall_edges(&self.mesh, cell, duals),
            None => buffers.lowest.set_edges(&self.mesh, cell, self.stabilization),
        }
    }

    #[inline(always)]
    fn is_lowest(&self, index: usize) -> bool {
        self.order == Order::FIRST && self.special_unknowns(index).is_none()
    }

    /// The element of a tetrahedron at order 1, whose fixed size lets loops over it unroll.
    #[inline(always)]
    pub fn whitney(&self, cell: usize) -> Option<Whitney<6>> {
        if self.is_lowest(cell) { Whitney::of_edges(&self.mesh, cell) } else { None }
    }

    /// The same cell's potentials, which couple only along its edges.
    #[inline(always)]
    pub fn simplex(&self, cell: usize) -> Option<Simplex> {
        if !self.is_lowest(cell) {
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
