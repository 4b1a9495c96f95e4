//! A coil's current, from the shape of its region alone.
//!
//! A conduction problem on the coil's own cells gives the path: between two terminals, or around a
//! handle of the region, which needs no cut. A stranded coil then has its density evened out.

mod circuit;
mod density;
mod loops;
mod sectors;
mod terminals;

pub use terminals::TerminalFaces;

use super::repair::Conductor;
use super::variation::Variation;
use crate::case::{CoilKind, Winding};
use crate::discrete::topology::{Pieces, Topology};
use crate::discrete::{FieldSpace, Fixed, Sparse};
use crate::error::{Error, Result};
use crate::magnetostatics::boundaries::Boundaries;
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::vem::{Order, Stabilization};
use circuit::Circuit;
use density::Density;
use sectors::Sectors;
use std::sync::Arc;

pub struct Coil<'a> {
    pub cells: Vec<usize>,
    pub kind: CoilKind,
    pub winding: Winding,
    /// Given for a closed coil, and perhaps for one with both terminals on one boundary.
    pub axis: Option<Point>,
    pub terminals: Option<TerminalFaces>,
    pub boundaries: &'a Boundaries,
    /// Whether the error of its resistance is wanted, which costs two more solves.
    pub is_assessed: bool,
    /// Of the search for its path.
    pub tolerance: f64,
}

/// One ampere through each cross-section of a coil.
pub struct UnitCurrent {
    /// Through the faces of the whole mesh.
    pub j: Sparse,
    pub variation: Variation,
    /// The faces by which it enters and leaves the mesh.
    pub terminals: Vec<usize>,
    /// The mean area of its cross-sections.
    pub section: f64,
    /// That of one turn times the conductivity, and its relative error if that was wanted.
    pub resistance: f64,
    pub resistance_error: f64,
    /// What was assumed. Alike on all ranks.
    pub notice: Option<String>,
}

impl Coil<'_> {
    /// Its divergence is removed to this `tolerance`.
    pub fn unit_current(
        &self,
        comm: &Comm,
        space: &FieldSpace,
        tolerance: f64,
    ) -> Result<UnitCurrent> {
        let whole = space.mesh();
        let mesh = Arc::new(Mesh::connect(comm, whole.to_piece(self.cells.iter().copied()))?);
        // Cells keep the order of their faces, and faces their orientation.
        let mut in_whole = vec![0; mesh.face_count()];
        for (faces, &cell) in mesh.cell_faces.iter().zip(&self.cells) {
            for (face, original) in faces.iter().zip(&whole.cell_faces[cell]) {
                in_whole[face.index()] = original.index();
            }
        }
        // A linear density holds nothing that a third order would add.
        let own = FieldSpace::new(comm, &mesh, space.order.min(Order::SECOND), Stabilization::Dual);
        let mut sectors = Sectors::new(comm, space, &self.boundaries.sides, &mesh, &in_whole);
        let mut notice = None;
        let is_toroidal = self.winding == Winding::Toroidal;
        let mut cuts = mesh.outer_faces.clone();
        cuts.retain(|face| {
            let face = in_whole[face.index()];
            self.boundaries.is_tangential(face) || self.boundaries.motion_at(face).is_some()
        });
        if self.terminals.is_none() && sectors.as_ref().is_some_and(Sectors::is_one_piece) {
            let lowest = own.lowest();
            if !Topology::new(comm, &lowest, Fixed::nowhere(&mesh))?.extra.handles.is_empty() {
                sectors = None;
                notice = (!is_toroidal).then(|| OWN_LOOP.to_owned());
            }
        }
        if let Some(sectors) = &sectors {
            own.tie(sectors.ties(comm, &mesh)?);
        }
        let pieces = Pieces::new(comm, &own, &vec![false; mesh.points.len()]).0.count();
        if pieces != 1 {
            return Err(Error::model(format!("the coil's region is in {pieces} separate pieces"))
                .remedy("give each piece its own region and [[coil]]"));
        }
        let signs = sectors.as_ref().map(|sectors| sectors.signs(comm, &own)).transpose()?;
        let circuit = match (&self.terminals, self.axis) {
            (Some(faces), axis) => {
                let is_outer = |face: usize| whole.outward(face).is_some();
                let mut circuit =
                    faces.circuit(comm, &own, &in_whole, self.boundaries, &is_outer)?;
                // With an axis, the sense of the current is given and not assumed.
                if axis.is_some() {
                    circuit.notice = None;
                }
                circuit
            }
            (None, axis) => {
                let axis = axis.expect("a valid case gives a closed coil an axis");
                loops::circuit(comm, &own.lowest(), axis, self.winding, comm.any(!cuts.is_empty()))?
            }
        };
        let density = Density::new(comm, &own, &circuit, self.kind, self.tolerance)?;
        let mut j = face_currents(comm, &own, &circuit, &density, tolerance)?;
        let mut amperes = circuit.current(comm, &mesh, &j);
        if let Some(axis) = self.axis {
            let (mut cells, mut sense): (Vec<usize>, _) = ((0..mesh.cell_count()).collect(), None);
            if let Some(sectors) = &sectors {
                sense = sectors.sense(comm, &mesh, &j, amperes, &density, axis)?;
                let first = sectors.first_piece(comm, &mesh);
                cells.retain(|&c| {
                    sectors.piece_of_face(&mesh, mesh.cell_faces[c][0].index()) == first
                });
            }
            amperes *= match sense {
                Some(sense) => sense,
                None if is_toroidal => {
                    loops::toroidal_handedness(comm, &mesh, &cuts, &density, axis)?
                }
                None => loops::handedness(comm, &mesh, &cells, &density, axis)?,
            };
        }
        let sign_of = |face: usize| match (&sectors, &signs) {
            (Some(sectors), Some(signs)) => signs[sectors.piece_of_face(&mesh, face)],
            _ => 1.0,
        };
        for (face, j) in j.iter_mut().enumerate() {
            *j *= sign_of(face);
        }
        let mut resistance_error = 0.0;
        if self.is_assessed {
            // At a sharp bend the error only halves from one order to the next.
            let finer = FieldSpace::new(comm, &mesh, Order::THIRD, Stabilization::Dual);
            if let Some(sectors) = &sectors {
                finer.tie(sectors.ties(comm, &mesh)?);
            }
            let solid =
                |space| Density::new(comm, space, &circuit, CoilKind::Solid, self.tolerance);
            resistance_error =
                2.0 * (solid(&finer)?.resistance / solid(&own)?.resistance - 1.0).abs();
        }
        let mut terminals: Vec<usize> =
            circuit.grounded.faces.iter().map(|&face| in_whole[face]).collect();
        terminals.sort_unstable();
        let factors: Vec<f64> =
            mesh.cell_faces.iter().map(|faces| sign_of(faces[0].index()) / amperes).collect();
        let is_terminal = |face: usize| terminals.binary_search(&face).is_ok();
        let per_ampere = |cell: usize, x: Point| density.at(cell, x) * factors[cell];
        Ok(UnitCurrent {
            variation: Variation::new(comm, space, &self.cells, is_terminal, per_ampere),
            j: in_whole.iter().zip(j).map(|(&face, j)| (face as u32, j / amperes)).collect(),
            terminals,
            section: density.section,
            resistance: density.resistance,
            resistance_error,
            notice: circuit.notice.or(notice),
        })
    }
}

const OWN_LOOP: &str = "the coil's region meets the periodic sides but has a loop of its own, which the current \
    takes; to lead it through the sides, give them as `terminals`";

/// The mean of what the two cells at a face send through it, made free of divergence.
fn face_currents(
    comm: &Comm,
    space: &FieldSpace,
    circuit: &Circuit,
    density: &Density,
    tolerance: f64,
) -> Result<Vec<f64>> {
    let mesh = space.mesh();
    let mut conductor = Conductor::new(comm, space, (0..mesh.cell_count() as u32).collect());
    for &face in circuit.grounded.faces.iter() {
        conductor.faces[face].openness = 1.0;
    }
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
    space.face_currents().aligned(&mut j, |sharing, j| sharing.sum(comm, j));
    conductor.remove_divergence(comm, &mut j, tolerance)?;
    Ok(j)
}
