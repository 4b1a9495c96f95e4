//! What is not empty space, and the open surface of the air that `mesh.air` adds around it.

use super::Boundaries;
use crate::case::{Boundary, BoundaryKind, Case, Vector};
use crate::discrete::Fixed;
use crate::error::Result;
use crate::magnetostatics::material::assignment::assign;
use crate::magnetostatics::model::regions::{cells_with, labels_in_use};
use crate::magnetostatics::thin::faces_of_case;
use crate::mesh::Mesh;
use crate::parallel::Comm;

/// The vertices of the sheets, and of the cells that carry a current or are magnetic at any point of a sweep.
pub(super) fn part_vertices(comm: &Comm, mesh: &Mesh, case: &Case) -> Result<Vec<u32>> {
    let mut is_magnetic = vec![false; case.material.len()];
    for scope in case.scopes()? {
        for (is_magnetic, material) in is_magnetic.iter_mut().zip(&case.material) {
            *is_magnetic |= !material.is_vacuum(&scope)?;
        }
    }
    let material_of = assign(mesh, &labels_in_use(comm, mesh), case)?;
    let mut is_part: Vec<bool> = material_of.iter().map(|&at| is_magnetic[at]).collect();
    let currents = case.current.iter().map(|current| &current.region);
    for region in currents.chain(case.coil.iter().map(|coil| &coil.region)) {
        for (is_part, is_in) in is_part.iter_mut().zip(region.labels(&mesh.regions, "region")?) {
            *is_part |= is_in;
        }
    }
    let cells =
        cells_with(mesh, &is_part).flat_map(|cell| mesh.cell_vertices[cell].iter().copied());
    let sheets = faces_of_case(comm, mesh, case)?.into_iter().take(case.sheet.len()).flatten();
    let mut is_on_part = vec![false; mesh.points.len()];
    cells
        .chain(sheets.flat_map(|face| mesh.face_vertices(face)))
        .for_each(|vertex| is_on_part[vertex as usize] = true);
    Ok((0..)
        .zip(is_on_part)
        .filter(|(_, is_on_part)| *is_on_part)
        .map(|(vertex, _)| vertex)
        .collect())
}

impl Boundaries {
    /// That air stands for free space, so its surface is open. It stays a wall if the case has any
    /// boundary of its own, or if what touches it is not empty.
    pub(super) fn open_added_air(&mut self, comm: &Comm, mesh: &Mesh, case: &Case) -> Result<()> {
        if !mesh.provenance.has_added_air || !self.entries.is_empty() || !self.sides.is_empty() {
            return Ok(());
        }
        let vertices = part_vertices(comm, mesh, case)?;
        let surface = Fixed::on_faces(comm, mesh, self.unnamed.iter().map(|face| face.index()));
        if comm.any(vertices.iter().any(|&vertex| surface.vertices[vertex as usize])) {
            return Ok(());
        }
        self.entries.push(Boundary {
            on: None,
            condition: None,
            kind: BoundaryKind::Open,
            value: Vector::default(),
            centre: None,
            place: "the surface of mesh.air".into(),
        });
        self.faces.push(std::mem::take(&mut self.unnamed));
        Ok(())
    }
}
