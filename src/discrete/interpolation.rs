//! The unknowns of given fields on parts of the boundary.

use super::{FieldSpace, Values};
use crate::error::Result;
use crate::mesh::Signed;
use crate::parallel::{Comm, NONE};
use crate::vem::Trace;
use crate::vem::quadrature::{Sampler, along};

/// The field that has each part's tangential trace on its outer faces, and whose other unknowns
/// are zero. Where two parts meet, the first holds.
pub fn interpolate(
    comm: &Comm,
    space: &FieldSpace,
    parts: &[(&[Signed], impl Sampler)],
) -> Result<Values> {
    let (mesh, order) = (space.mesh(), space.order);
    let mut part_of = vec![NONE; mesh.edges.len()];
    for (part, (faces, _)) in parts.iter().enumerate().rev() {
        for edge in faces.iter().flat_map(|face| &mesh.face_edges[face.index()]) {
            part_of[edge.index()] = part as u32;
        }
    }
    mesh.shared_edges.merge(comm, &mut part_of, u32::min);
    let sample = || {
        let mut values = space.zero_values();
        for (edge, &part) in part_of.iter().enumerate().filter(|(_, part)| **part != NONE) {
            let moments = along(&parts[part as usize].1, mesh, edge)?;
            for degree in 0..order.get() {
                values[order.on_edge(mesh, edge, degree)] = moments[degree];
            }
        }
        for (faces, field) in parts {
            for face in faces.iter().map(|face| face.index()) {
                if let Some(unknown) = order.on_face(mesh, face) {
                    let trace = Trace::new(mesh, face, order);
                    values[unknown] = trace.face_unknown(field, mesh, face, &values)?;
                }
            }
        }
        Ok(values)
    };
    comm.agree(sample())
}
