//! The empty space around some points, over whose border the [smooth field](super::smooth) is summed.

use crate::magnetostatics::State;
use crate::mesh::Mesh;
use crate::mesh::graph::Components;
use crate::parallel::NONE;

/// A set of vertices that touch no part.
#[derive(Clone, PartialEq)]
pub struct Pocket {
    /// By vertex.
    pub holds: Vec<bool>,
    /// Whether the space beyond an open boundary belongs to it.
    pub has_outside: bool,
    /// Whether all of it is [shielded](crate::magnetostatics::wires::Shielded), so that its field
    /// has the wires' share already.
    pub is_shielded: bool,
}

/// The connected parts of empty space. A shield has one on either side.
pub struct Pockets<'a> {
    state: &'a State,
    components: Components,
    /// By vertex.
    is_open: Vec<bool>,
    /// The one beyond an open boundary, or [`NONE`].
    pub outer: u32,
}

impl<'a> Pockets<'a> {
    pub fn new(state: &'a State) -> Self {
        let State { model, point, .. } = state;
        let comm = &model.comm;
        let mesh = model.mesh();
        let sharing = model.space.vertices().sharing;
        let is_empty = model.empty_labels(&point.medium);
        let mut is_on_part = vertices_of(
            mesh,
            (0..mesh.cell_count()).filter(|&cell| !is_empty[mesh.cell_labels[cell] as usize]),
        );
        for (vertex, is_on_part) in is_on_part.iter_mut().enumerate() {
            *is_on_part |= model.thin.holds(vertex);
        }
        sharing.merge_flags(comm, &mut is_on_part);
        let key = |vertex: usize| {
            if is_on_part[vertex] { Components::ABSENT } else { mesh.vertex_ids[vertex].0 }
        };
        let keys = (0..mesh.points.len()).map(key).collect();
        let links =
            mesh.edges.iter().copied().filter(|ends| ends.iter().all(|&v| !is_on_part[v as usize]));
        let components = Components::new(comm, sharing, keys, links);
        let mut is_open = vec![false; mesh.points.len()];
        for (vertex, _) in model.space.exterior().iter().flat_map(|outside| outside.vertices()) {
            is_open[vertex] = true;
        }
        let outer = is_open
            .iter()
            .position(|&is_open| is_open)
            .map_or(NONE, |vertex| components.of[vertex]);
        Self { state, outer: comm.min(outer), components, is_open }
    }

    /// The pocket that a cell lies in, or [`NONE`] if it touches a part. Not collective.
    pub fn of_cell(&self, cell: usize) -> u32 {
        let vertices = self.state.model.mesh().cell_vertices[cell].iter();
        vertices.map(|&vertex| self.components.of[vertex as usize]).max().unwrap_or(NONE)
    }

    pub fn whole(&self, number: u32) -> Pocket {
        self.pocket(
            self.components.of.iter().map(|&own| own == number).collect(),
            number == self.outer,
        )
    }

    /// The part of a pocket that is within one cell of these `cells`, and perhaps of the outside.
    pub fn near(
        &self,
        number: u32,
        cells: impl Iterator<Item = usize>,
        mut has_outside: bool,
    ) -> Pocket {
        let model = &self.state.model;
        let mesh = model.mesh();
        let sharing = model.space.vertices().sharing;
        let mut holds = vertices_of(mesh, cells);
        let meets_outside = holds.iter().zip(&self.is_open).any(|(holds, is_open)| holds & is_open);
        has_outside |= model.comm.any(meets_outside);
        if has_outside {
            holds.iter_mut().zip(&self.is_open).for_each(|(holds, is_open)| *holds |= is_open);
        }
        sharing.merge_flags(&model.comm, &mut holds);
        let touches = |cell: &usize| mesh.cell_vertices[*cell].iter().any(|&v| holds[v as usize]);
        let mut holds = vertices_of(mesh, (0..mesh.cell_count()).filter(touches));
        sharing.merge_flags(&model.comm, &mut holds);
        for (vertex, holds) in holds.iter_mut().enumerate() {
            *holds &=
                self.components.of[vertex] == number && (has_outside || !self.is_open[vertex]);
        }
        self.pocket(holds, has_outside)
    }

    fn pocket(&self, holds: Vec<bool>, has_outside: bool) -> Pocket {
        let model = &self.state.model;
        let is_shielded = self.state.shielded().is_some_and(|shielded| {
            let mut cells = model.mesh().cell_vertices.iter().zip(&shielded.cells);
            let is_exposed = cells.any(|(vertices, is_shielded)| {
                !is_shielded && vertices.iter().any(|&v| holds[v as usize])
            });
            !model.comm.any(is_exposed) && (shielded.has_outside || !has_outside)
        });
        Pocket { holds, has_outside, is_shielded }
    }
}

/// By vertex, whether any of these cells has it.
fn vertices_of(mesh: &Mesh, cells: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut flags = vec![false; mesh.points.len()];
    for &vertex in cells.flat_map(|cell| &mesh.cell_vertices[cell]) {
        flags[vertex as usize] = true;
    }
    flags
}
