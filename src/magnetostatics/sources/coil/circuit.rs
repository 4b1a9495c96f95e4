//! A way through a coil: once from terminal to terminal, or once around.

use crate::discrete::{Fixed, Values};
use crate::mesh::Mesh;
use crate::parallel::Comm;

pub struct Circuit {
    /// A field without curl, at order 1, whose integral along the way is one.
    pub field: Values,
    /// By vertex: its potential, but for whole turns.
    pub phase: Vec<f64>,
    /// Where potentials that change the field vanish. Its faces are the terminals.
    pub grounded: Fixed,
    /// What was assumed in choosing it.
    pub notice: Option<String>,
}

impl Circuit {
    pub fn is_closed(&self, comm: &Comm) -> bool {
        !comm.any(!self.grounded.faces.is_empty())
    }

    /// The current through any cross-section, exactly: the sum over cells of ∮ φ j·n, where φ is the
    /// field's potential in the cell, taken as its mean over each face's vertices. Between neighbours the terms
    /// cancel but for the jumps of φ, which add up to one unit over a cross-section.
    pub fn current(&self, comm: &Comm, mesh: &Mesh, j: &[f64]) -> f64 {
        let mut potential = vec![0.0; mesh.points.len()];
        let mut total = 0.0;
        for cell in 0..mesh.cell_count() {
            integrate_in_cell(mesh, cell, &self.field, &mut potential);
            for face in &mesh.cell_faces[cell] {
                let vertices = mesh.face_vertices(face.index());
                let count = vertices.len() as f64;
                total += face.of(j) * vertices.map(|v| potential[v as usize]).sum::<f64>() / count;
            }
        }
        comm.sum(total)
    }
}

/// Sets the `potential` of a field without curl at a cell's vertices, with zero at its first.
pub fn integrate_in_cell(mesh: &Mesh, cell: usize, field: &[f64], potential: &mut [f64]) {
    let vertices = &mesh.cell_vertices[cell];
    for &vertex in vertices.iter() {
        potential[vertex as usize] = f64::NAN;
    }
    potential[vertices[0] as usize] = 0.0;
    let mut is_spreading = true;
    while is_spreading {
        is_spreading = false;
        for edge in mesh.cell_edges[cell].iter().map(|edge| edge.index()) {
            let [tail, head] = mesh.edges[edge].map(|vertex| vertex as usize);
            match (potential[tail].is_nan(), potential[head].is_nan()) {
                (false, true) => potential[head] = potential[tail] + field[edge],
                (true, false) => potential[tail] = potential[head] - field[edge],
                _ => continue,
            }
            is_spreading = true;
        }
    }
}
