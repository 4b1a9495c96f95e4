//! Sheets and gaps: parts that have a thickness t, but no cells.
//!
//! A sheet adds t ∫ (w(H_t) − μ₀ H_t² / 2) to the co-energy, where w is that of its metal, and H_t the
//! tangential field on its faces. A gap adds μ₀ ∫ J² / 2t, where J is the jump of the potential.

mod faces;
mod laws;
mod limit;

pub(super) use faces::of_case as faces_of_case;
pub use laws::rim_permeance;

use super::boundaries::Boundaries;
use super::material::law::Law;
use crate::case::{Case, Scope};
use crate::discrete::jumps::{Cracking, Cuts, Opening};
use crate::discrete::{FieldSpace, Fixed};
use crate::error::{Error, Result};
use crate::mesh::{Group, Groups, Mesh};
use crate::parallel::{Comm, NONE};
use crate::vem::thin::{Surface, Thin, sheet_element};

/// A *part* is a position among the case's sheets and then its gaps. Its label follows the cells' labels.
#[derive(Default)]
pub struct ThinParts {
    pub sheets: usize,
    first_label: usize,
    /// By face, its part or [`NONE`]. Empty without any.
    part_of: Vec<u32>,
    /// By vertex, likewise.
    holds: Vec<bool>,
    /// By part, this rank's faces.
    pub faces: Vec<Vec<usize>>,
    /// Those of the first surfaces among the elements. The others are on sheets.
    pub openings: Vec<Opening>,
    /// By part, its [curvature](limit).
    curvatures: Vec<f64>,
}

impl ThinParts {
    /// Adds their elements to the `space`. `laws` are those of the cells' labels.
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        case: &Case,
        boundaries: &Boundaries,
        laws: &[Law],
    ) -> Result<Self> {
        let mesh = space.mesh();
        let faces = faces::of_case(comm, mesh, case)?;
        let part_of = faces::check(comm, space, case, boundaries, &faces)?;
        let mut parts = Self {
            sheets: case.sheet.len(),
            first_label: mesh.regions.labels.len(),
            part_of,
            holds: Fixed::on_faces(comm, mesh, faces.iter().flatten().copied())
                .tied(comm, space)
                .vertices,
            curvatures: faces.iter().map(|faces| limit::curvature(comm, mesh, faces)).collect(),
            faces,
            openings: Vec::new(),
        };
        let mut thin =
            Thin { surfaces: Vec::new(), cracks: Vec::new(), regions: regions(mesh, case)? };
        if !case.gap.is_empty() {
            let by_face =
                |test: &dyn Fn(usize) -> bool| (0..mesh.face_count()).map(test).collect::<Vec<_>>();
            let cuts = Cuts {
                is_gap: &by_face(&|face| parts.is_gap(face)),
                is_wall: &by_face(&|face| boundaries.is_tangential(face)),
                mu_r: &laws.iter().map(|law| law.range()[1]).collect::<Vec<_>>(),
            };
            let Cracking { jumps, cracks, openings } = Cracking::new(comm, space, cuts);
            for (opening, element) in openings {
                let face = opening.face.index();
                thin.surfaces.push(Surface {
                    element,
                    face,
                    host: opening.host,
                    label: parts.label_at(face),
                });
                parts.openings.push(opening);
            }
            thin.cracks = cracks;
            space.crack(jumps);
        }
        for (face, host) in hosts(comm, mesh, &parts.faces[..parts.sheets].concat()) {
            let element = sheet_element(mesh, face, host, space.order);
            thin.surfaces.push(Surface { element, face, host, label: parts.label_at(face) });
        }
        space.elements.add_thin(thin);
        Ok(parts)
    }

    fn part_at(&self, face: usize) -> Option<usize> {
        self.part_of.get(face).filter(|&&part| part != NONE).map(|&part| part as usize)
    }

    /// The label of a face that is in a part.
    pub fn label_at(&self, face: usize) -> usize {
        self.first_label + self.part_of[face] as usize
    }

    /// None for a label of cells.
    pub fn part_of_label(&self, label: usize) -> Option<usize> {
        label.checked_sub(self.first_label).filter(|&part| part < self.faces.len())
    }

    pub fn is_sheet(&self, face: usize) -> bool {
        self.part_at(face).is_some_and(|part| part < self.sheets)
    }

    pub fn is_gap(&self, face: usize) -> bool {
        self.part_at(face).is_some_and(|part| part >= self.sheets)
    }

    /// This rank's faces of all parts.
    pub fn all_faces(&self) -> impl Iterator<Item = usize> {
        self.faces.iter().flatten().copied()
    }

    /// Whether a vertex is on a sheet or a gap.
    pub fn holds(&self, vertex: usize) -> bool {
        self.holds.get(vertex) == Some(&true)
    }
}

/// By part, in metres.
pub fn thicknesses(case: &Case, scope: &Scope) -> Result<Vec<f64>> {
    case.thin_parts().map(|part| part.thickness(scope)).collect()
}

/// The mesh's regions, and one for each part.
fn regions(mesh: &Mesh, case: &Case) -> Result<Groups> {
    let mut regions = mesh.regions.clone();
    for part in case.thin_parts() {
        let title = part.title();
        if regions.groups.iter().any(|group| group.title() == title) {
            return Err(Error::model(format!("the mesh has a region \"{title}\" too"))
                .at(part.place)
                .remedy("give this entry another `name`"));
        }
        regions.label_of(Group::named(title));
    }
    Ok(regions)
}

/// Those of the `faces` whose cell with the lowest id is on this rank, each with that cell.
fn hosts(comm: &Comm, mesh: &Mesh, faces: &[usize]) -> Vec<(usize, usize)> {
    let cells = |face: usize| {
        mesh.face_cells[face].into_iter().filter(|&cell| cell != NONE).map(|cell| cell as usize)
    };
    let mut lowest = vec![u64::MAX; mesh.face_count()];
    for &face in faces {
        lowest[face] = cells(face).map(|cell| mesh.cell_ids[cell].0).fold(u64::MAX, u64::min);
    }
    mesh.shared_faces.merge(comm, &mut lowest, u64::min);
    let host = |&face: &usize| {
        Some((face, cells(face).find(|&cell| mesh.cell_ids[cell].0 == lowest[face])?))
    };
    faces.iter().filter_map(host).collect()
}
