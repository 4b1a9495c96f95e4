//! A body, and what lies around it.

use crate::case::Scope;
use crate::discrete::Fixed;
use crate::error::{Error, Result};
use crate::magnetostatics::{Law, Medium, Model};
use crate::mesh::{Mesh, Point};
use crate::parallel::NONE;
use crate::vem::Tensor;
use rustc_hash::FxHashMap;

/// A remanence of this many tesla counts as a susceptibility of one.
const NOTABLE_REMANENCE: f64 = 0.01;

/// A susceptibility below this, as copper's or aluminium's, adds nothing to the force on a current.
const NEGLIGIBLE_SUSCEPTIBILITY: f64 = 1e-4;

/// What the force needs to know of the material of a cell label.
#[derive(Clone, Copy, PartialEq)]
pub struct Matter {
    /// The same for labels between which nothing jumps.
    pub domain: u32,
    pub is_body: bool,
    pub is_magnet: bool,
    /// Whether it is linear, isotropic and uniform, so that it holds no magnetic charge inside.
    pub is_uniform: bool,
    /// The greatest relative permeability, or the inverse of the least.
    pub mu_r: f64,
    /// The inverse of its relative permeability, for a magnet before its knee and for iron before it saturates.
    pub reluctivity: f64,
    /// How far it is from vacuum, rising smoothly from 0 to 1.
    pub magnetism: f64,
}

pub struct Body {
    /// By label of cells and sheets.
    pub labels: Vec<bool>,
    /// By cell label.
    pub matter: Vec<Matter>,
    /// By vertex.
    pub holds: Vec<bool>,
    /// How magnetic it and what touches it both are, from 0 to 1.
    pub contact: f64,
    /// Whether it carries a current and is not magnetic.
    pub is_plain_conductor: bool,
    /// Whether it touches a gap.
    pub has_gap: bool,
    /// The label of the cell beyond each face between ranks, or on a periodic side.
    beyond: FxHashMap<usize, u32>,
}

impl Body {
    pub fn new(model: &Model, scope: &Scope, medium: &Medium, labels: &[bool]) -> Result<Self> {
        let (comm, mesh) = (&model.comm, model.mesh());
        let mut matter = Vec::new();
        for (label, &material) in model.material_of.iter().enumerate() {
            let remanence = model.case.material[material].magnetisation().map(|br| br.field(scope));
            matter.push(Matter::new(
                &medium.laws[label],
                remanence.transpose()?,
                material,
                labels[label],
            )?);
        }
        let of_cell = |cell: usize| &matter[mesh.cell_labels[cell] as usize];
        let (mut holds, mut own, mut conducts) = (vec![false; mesh.points.len()], 0.0f64, false);
        for cell in (0..mesh.cell_count()).filter(|&cell| of_cell(cell).is_body) {
            mesh.cell_vertices[cell].iter().for_each(|&vertex| holds[vertex as usize] = true);
            own = own.max(of_cell(cell).magnetism);
            conducts |= model.carries_current[mesh.cell_labels[cell] as usize];
        }
        let sheets = |is_own: bool| {
            model.thin.all_faces().filter(move |&face| {
                model.thin.is_sheet(face) && labels[model.thin.label_at(face)] == is_own
            })
        };
        let on_sheets = Fixed::on_faces(comm, mesh, sheets(true)).tied(comm, &model.space).vertices;
        for vertex in (0..holds.len()).filter(|&vertex| on_sheets[vertex]) {
            holds[vertex] = true;
            own = 1.0;
        }
        model.space.vertices().sharing.merge_flags(comm, &mut holds);
        let is_held = |face: usize| mesh.face_vertices(face).any(|vertex| holds[vertex as usize]);
        let touches = |cell: &usize| {
            !of_cell(*cell).is_body
                && mesh.cell_vertices[*cell].iter().any(|&vertex| holds[vertex as usize])
        };
        let around = (0..mesh.cell_count()).filter(touches).map(|cell| of_cell(cell).magnetism);
        let mut most = [own, around.fold(0.0, f64::max), f64::from(u8::from(conducts))];
        comm.max_each(&mut most);
        let is_notable = |magnetism: f64| magnetism > self::magnetism(NEGLIGIBLE_SUSCEPTIBILITY);
        let meets_sheet = |cell: usize| {
            !of_cell(cell).is_body
                && is_notable(of_cell(cell).magnetism)
                && mesh.cell_vertices[cell].iter().any(|&vertex| on_sheets[vertex as usize])
        };
        if comm.any(
            (0..mesh.cell_count()).any(meets_sheet)
                || is_notable(most[0]) && sheets(false).any(is_held),
        ) {
            return Err(Error::model("the body touches other magnetic material along a sheet, and the force of such a contact is not found")
                .remedy("name both in the force's `region`, or mesh the sheet as a region"));
        }
        let shared_faces = model.space.face_bubbles().sharing;
        let theirs =
            shared_faces.exchange(comm, |face| mesh.cell_labels[mesh.face_cells[face][0] as usize]);
        Ok(Self {
            labels: labels.into(),
            has_gap: comm
                .any(model.thin.all_faces().any(|face| model.thin.is_gap(face) && is_held(face))),
            contact: most[0] * most[1],
            is_plain_conductor: most[2] > 0.0 && most[0] <= magnetism(NEGLIGIBLE_SUSCEPTIBILITY),
            beyond: shared_faces.received(theirs).map(|(_, face, label)| (face, label)).collect(),
            matter,
            holds,
        })
    }

    pub fn matter_of(&self, mesh: &Mesh, cell: usize) -> &Matter {
        &self.matter[mesh.cell_labels[cell] as usize]
    }

    /// What lies across a face of a cell; None outside the mesh.
    pub fn across(&self, mesh: &Mesh, cell: usize, face: usize) -> Option<&Matter> {
        let label = match mesh.face_cells[face] {
            [_, NONE] => *self.beyond.get(&face)?,
            [first, second] => mesh.cell_labels[(first + second) as usize - cell],
        };
        Some(&self.matter[label as usize])
    }
}

fn magnetism(susceptibility: f64) -> f64 {
    1.0 / (1.0 + susceptibility.powi(-2))
}

impl Matter {
    fn new(
        law: &Law,
        remanence: Option<crate::case::Field>,
        material: usize,
        is_body: bool,
    ) -> Result<Self> {
        let [least, greatest] = law.range();
        let mu_r = greatest.max(least.recip());
        let varies = remanence.as_ref().is_some_and(|field| !field.is_constant());
        let strength = match &remanence {
            None => 0.0,
            Some(_) if varies || matches!(law, Law::Magnet(_)) => f64::INFINITY,
            Some(field) => field.at(Point::zeros())?.norm() / NOTABLE_REMANENCE,
        };
        let is_isotropic = matches!(law, Law::Linear(mu) if *mu == Tensor::identity() * mu[(0, 0)]);
        Ok(Self {
            domain: if is_body { NONE } else { material as u32 },
            is_body,
            is_magnet: strength > 0.0,
            is_uniform: is_isotropic && !varies,
            mu_r,
            reluctivity: if strength > 0.0 { least } else { greatest }.recip(),
            magnetism: magnetism(mu_r - 1.0 + strength),
        })
    }
}
