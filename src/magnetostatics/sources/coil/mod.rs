//! A coil's current, from the shape of its region alone.
//!
//! A conduction problem on the coil's own cells gives the path: between two terminals, or around a
//! handle of the region, which needs no cut. A stranded coil then has its density evened out.

mod circuit;
mod density;
mod loops;
mod terminals;

pub use terminals::TerminalFaces;

use super::repair::Conductor;
use crate::case::{CoilKind, Winding};
use crate::discrete::{FieldSpace, Sparse};
use crate::error::{Error, Result};
use crate::magnetostatics::topology::Pieces;
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::vem::{Order, Stabilization};
use circuit::Circuit;
use density::Density;

pub struct Coil<'a> {
    pub cells: Vec<usize>,
    pub kind: CoilKind,
    pub winding: Winding,
    /// Given for a closed coil, and perhaps for one with both terminals on one boundary.
    pub axis: Option<Point>,
    pub terminals: Option<TerminalFaces>,
    /// Whether current may pass a face of the whole mesh to the outside.
    pub lets_current_out: &'a dyn Fn(usize) -> bool,
}

/// One ampere through each cross-section of a coil.
pub struct UnitCurrent {
    /// Through the faces of the whole mesh.
    pub j: Sparse,
    /// The faces by which it enters and leaves the mesh.
    pub terminals: Vec<usize>,
    /// What was assumed. Alike on all ranks.
    pub notice: Option<String>,
}

impl Coil<'_> {
    pub fn unit_current(
        &self,
        comm: &Comm,
        space: &FieldSpace,
        tolerance: f64,
    ) -> Result<UnitCurrent> {
        let whole = space.mesh;
        let mesh = Mesh::connect(comm, whole.to_piece(self.cells.iter().copied()))?;
        // Cells keep the order of their faces, and faces their orientation.
        let mut in_whole = vec![0; mesh.face_count()];
        for (faces, &cell) in mesh.cell_faces.iter().zip(&self.cells) {
            for (face, original) in faces.iter().zip(&whole.cell_faces[cell]) {
                in_whole[face.index()] = original.index();
            }
        }
        let pieces = Pieces::new(comm, &mesh, &vec![false; mesh.points.len()]).0.count();
        if pieces != 1 {
            return Err(Error::model(format!("the coil's region is in {pieces} separate pieces"))
                .remedy("give each piece its own region and [[coil]]"));
        }
        // Face currents hold nothing that a third order would add.
        let own = FieldSpace::new(comm, &mesh, space.order.min(Order::SECOND), Stabilization::Dual);
        let circuit = match (&self.terminals, self.axis) {
            (Some(faces), axis) => {
                let mut circuit = faces.circuit(comm, &mesh, &in_whole, self.lets_current_out)?;
                circuit.notice = circuit.notice.filter(|_| axis.is_none());
                circuit
            }
            (None, axis) => {
                let axis = axis.expect("a valid case gives a closed coil an axis");
                loops::circuit(comm, &own.lowest(), axis, self.winding)?
            }
        };
        let density = Density::new(comm, &own, &circuit, self.kind, 10.0 * tolerance)?;
        let j = face_currents(comm, &mesh, &circuit, &density, tolerance)?;
        let mut amperes = circuit.current(comm, &mesh, &j);
        if let Some(axis) = self.axis {
            amperes *= loops::handedness(comm, &mesh, &density, axis, self.winding)?;
        }
        Ok(UnitCurrent {
            j: in_whole.iter().zip(j).map(|(&face, j)| (face as u32, j / amperes)).collect(),
            terminals: circuit.grounded.faces.iter().map(|&face| in_whole[face]).collect(),
            notice: circuit.notice,
        })
    }
}

/// The mean of what the two cells at a face send through it, made free of divergence.
fn face_currents(
    comm: &Comm,
    mesh: &Mesh,
    circuit: &Circuit,
    density: &Density,
    tolerance: f64,
) -> Result<Vec<f64>> {
    let mut conductor = Conductor::new(comm, mesh, (0..mesh.cell_count() as u32).collect());
    circuit.grounded.faces.iter().for_each(|&face| conductor.faces[face].openness = 1.0);
    let mut j = vec![0.0; mesh.face_count()];
    for (cell, faces) in mesh.cell_faces.iter().enumerate() {
        for index in faces.iter().map(|face| face.index()) {
            let face = &conductor.faces[index];
            let share = if face.inner { 0.5 } else { face.openness };
            over_face(mesh, index, Degree::Two, |node| {
                j[index] += share * density.at(cell, node.position).dot(&node.area);
            });
        }
    }
    mesh.shared_faces.sum(comm, &mut j);
    conductor.remove_divergence(comm, &mut j, tolerance)?;
    Ok(j)
}
