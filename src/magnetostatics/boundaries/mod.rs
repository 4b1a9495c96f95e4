//! Which outer faces have which boundary condition.

pub mod faces;
mod free_space;
pub mod mirrors;
mod normal_b;
pub mod open;
pub mod periodic;
pub mod planes;
pub mod symmetry;
mod tangential_h;

pub use normal_b::{FaceFlux, Passage};

use crate::case::{Boundary, BoundaryKind, Case, Field, Scope, Selector};
use crate::discrete::{Motion, Sides};
use crate::error::{Error, Result, show_point};
use crate::mesh::{Mesh, Signed};
use crate::parallel::{Comm, NONE};
use faces::outer_faces;
use periodic::Search;

pub struct Boundaries {
    entries: Vec<Boundary>,
    /// The outer faces of each `[[boundary]]`.
    faces: Vec<Vec<Signed>>,
    /// The faces where H×n is prescribed, rising.
    pub tangential: Vec<usize>,
    /// The faces that have B·n = 0 by default.
    pub unnamed: Vec<Signed>,
    pub sides: Vec<Sides>,
}

impl Boundaries {
    pub fn new(comm: &Comm, mesh: &Mesh, case: &Case, scope: &Scope) -> Result<Self> {
        // For each outer face, the entry that names it.
        let mut entry_of = vec![NONE; mesh.outer_faces.len()];
        let covers_rest =
            |index: &usize| case.boundary[*index].on.as_ref().is_some_and(Selector::is_all);
        let (rest, named): (Vec<usize>, Vec<usize>) =
            (0..case.boundary.len()).partition(covers_rest);
        for index in named {
            let entry = &case.boundary[index];
            let count = claim_faces(mesh, case, scope, index, &mut entry_of);
            if comm.sum(comm.agree(count.map_err(|error| error.at(&entry.place)))?) == 0 {
                return Err(Error::model("this [[boundary]] covers no face").at(&entry.place).remedy(
                    "`vemag-mpi check` lists the boundaries; `where` is tested at the centroids of outer faces, in mesh.unit",
                ));
            }
        }
        // A wall on "all" keeps the faces that only the mesh file says are periodic.
        let keeps_rest = case.periodic.is_empty()
            && rest.iter().any(|&at| case.boundary[at].kind != BoundaryKind::Open);
        let is_named = |face: Signed| {
            keeps_rest || entry_of[mesh.outer_faces.partition_point(|other| *other < face)] != NONE
        };
        let sides = Search { mesh, case, scope, is_named: &is_named }.sides(comm)?;
        let (mut faces, mut tangential) = (vec![Vec::new(); case.boundary.len()], Vec::new());
        let mut unnamed = Vec::new();
        for (&face, &entry) in mesh.outer_faces.iter().zip(&entry_of) {
            if motion_at(&sides, face.index()).is_some() {
                continue;
            }
            let entry = if entry == NONE { rest.first().copied() } else { Some(entry as usize) };
            let Some(entry) = entry else {
                unnamed.push(face);
                continue;
            };
            faces[entry].push(face);
            if case.boundary[entry].kind == BoundaryKind::TangentialH {
                tangential.push(face.index());
            }
        }
        let mut all = Self { entries: case.boundary.clone(), faces, tangential, unnamed, sides };
        all.open_added_air(comm, mesh, case)?;
        Ok(all)
    }

    /// The open entry and its faces, which rise.
    pub fn open(&self) -> Option<(&Boundary, &[Signed])> {
        let mut entries = self.entries.iter().zip(&self.faces);
        entries
            .find(|(entry, _)| entry.kind == BoundaryKind::Open)
            .map(|(entry, faces)| (entry, &faces[..]))
    }

    pub fn is_open(&self, face: usize) -> bool {
        self.open()
            .is_some_and(|(_, faces)| faces.binary_search_by_key(&face, |f| f.index()).is_ok())
    }

    /// For a face on a periodic side, the motion that takes it to its partner.
    pub fn motion_at(&self, face: usize) -> Option<Motion> {
        motion_at(&self.sides, face)
    }

    /// Whether a face is on an anti-periodic side.
    pub fn is_opposed(&self, face: usize) -> bool {
        let opposed = self.sides.iter().filter(|sides| sides.is_opposed);
        opposed
            .flat_map(|sides| [&sides.from, &sides.to])
            .any(|side| side.binary_search(&face).is_ok())
    }

    /// Whether H×n or B·n is prescribed on an outer face.
    pub fn is_wall(&self, face: usize) -> bool {
        !self.is_open(face) && self.motion_at(face).is_none()
    }

    /// Whether B·n is prescribed on an outer face, so that current may leave there.
    pub fn is_normal_b(&self, face: usize) -> bool {
        self.is_wall(face) && !self.is_tangential(face)
    }

    /// Whether any entry has a `value`. Not collective.
    pub fn has_values(&self, scope: &Scope) -> Result<bool> {
        let values = self.entries.iter().map(|entry| entry.value.field(scope));
        Ok(values.collect::<Result<Vec<_>>>()?.iter().any(|value| !value.is_zero()))
    }

    /// The faces of those entries, rising. Not collective.
    pub fn faces_with_values(&self, scope: &Scope) -> Result<Vec<usize>> {
        let mut all = Vec::new();
        for (entry, faces) in self.entries.iter().zip(&self.faces) {
            if !entry.value.field(scope)?.is_zero() {
                all.extend(faces.iter().map(|face| face.index()));
            }
        }
        all.sort_unstable();
        Ok(all)
    }

    pub fn is_tangential(&self, face: usize) -> bool {
        self.tangential.binary_search(&face).is_ok()
    }

    /// The faces where H×n is prescribed to be zero, rising. Not collective.
    pub fn without_tangential_h(&self, scope: &Scope) -> Result<Vec<usize>> {
        let entries = self.of_kind(scope, BoundaryKind::TangentialH)?;
        let plain = entries.iter().filter(|(_, value)| value.is_zero());
        let mut faces: Vec<usize> =
            plain.flat_map(|(faces, _)| *faces).map(|f| f.index()).collect();
        faces.sort_unstable();
        Ok(faces)
    }

    /// The faces and the value of each entry of a kind.
    fn of_kind(&self, scope: &Scope, kind: BoundaryKind) -> Result<Vec<(&[Signed], Field)>> {
        let entries = self.entries.iter().zip(&self.faces);
        let entries = entries.filter(|(entry, _)| entry.kind == kind);
        entries.map(|(entry, faces)| Ok((&faces[..], entry.value.field(scope)?))).collect()
    }
}

/// Puts `index` into `entry_of` for each outer face that this `[[boundary]]` names, and counts them.
/// Not collective.
fn claim_faces(
    mesh: &Mesh,
    case: &Case,
    scope: &Scope,
    index: usize,
    entry_of: &mut [u32],
) -> Result<u64> {
    let entry = &case.boundary[index];
    let mut faces = match &entry.on {
        Some(on) => outer_faces(mesh, on)?,
        None => Vec::new(),
    };
    if let Some(condition) = &entry.condition {
        let condition = condition.field(scope)?;
        for &face in &mesh.outer_faces {
            if condition.holds(mesh.polygon(face).centroid)? {
                faces.push(face);
            }
        }
    }
    for &face in &faces {
        let at = mesh.outer_faces.partition_point(|&other| other < face);
        if entry_of[at] != NONE {
            let earlier = &case.boundary[entry_of[at] as usize];
            let point = show_point(mesh.polygon(face).centroid);
            return Err(Error::model(format!(
                "the face at {point} m has a condition already, from {}",
                earlier.place
            ))
            .remedy("give each face one [[boundary]]; on = \"all\" covers the rest"));
        }
        entry_of[at] = index as u32;
    }
    Ok(faces.len() as u64)
}

fn motion_at(all: &[Sides], face: usize) -> Option<Motion> {
    all.iter().find_map(|sides| {
        match [&sides.from, &sides.to].map(|side| side.binary_search(&face)) {
            [Ok(_), _] => Some(sides.motion),
            [_, Ok(_)] => Some(sides.motion.inverse()),
            _ => None,
        }
    })
}
