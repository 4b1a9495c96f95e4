//! Force and torque on a body, from Maxwell's stress weighted over the air around it.
//!
//! With a weight γ that is 1 on the body, and T = H Bᵀ − (co-energy density) I, the virtual work of
//! moving every point by γ gives F = −∫ T ∇γ + ∮ γ T n − ∫ γ J×B over everything but the body.

use super::fields::Fields;
use super::summary::Force;
use crate::error::Result;
use crate::magnetostatics::{Laplace, Law, Medium, Potentials, Sparse, differences};
use crate::mesh::{Mesh, Point, Polygon};
use crate::parallel::Comm;
use crate::vem::nodal::face_integrals;
use crate::vem::{Product, Space, Stabilization, Tensor};

/// The most planes in which a body is taken to be cut by symmetry.
const MOST_PLANES: usize = 6;

/// Force, and its moment about a point, as they are summed.
#[derive(Default)]
struct Wrench {
    force: Point,
    torque: Point,
}

impl Wrench {
    fn add(&mut self, arm: Point, force: Point) {
        self.force += force;
        self.torque += arm.cross(&force);
    }

    fn total(self, comm: &Comm) -> Force {
        Force { force: comm.sums(self.force.into()), torque: comm.sums(self.torque.into()) }
    }
}

/// A body, and γ at each vertex.
pub struct Body {
    /// By cell label.
    labels: Vec<bool>,
    weight: Vec<f64>,
    /// Whether magnetic material touches it, so that the force includes contact.
    pub in_contact: bool,
}

impl Body {
    /// γ falls harmonically through the air to 0 on other bodies and the outer boundary, but is
    /// free on boundary planes that cut the body.
    pub fn new(
        comm: &Comm,
        medium: &Medium,
        carries_current: &[bool],
        labels: Vec<bool>,
        tolerance: f64,
    ) -> Result<Self> {
        let mesh = medium.mesh;
        let [mut on_body, mut on_magnetic, mut grounded] =
            [(); 3].map(|()| vec![false; mesh.points.len()]);
        for (cell, &label) in mesh.cell_labels.iter().enumerate() {
            let is_air = matches!(medium.law(cell), Law::Linear(mu) if *mu == Tensor::identity())
                && medium.remanence.get(cell).is_none_or(|br| *br == Point::zeros());
            let flags = match (labels[label as usize], is_air, carries_current[label as usize]) {
                (true, _, _) => &mut on_body,
                (_, false, _) => &mut on_magnetic,
                (_, _, true) => &mut grounded,
                _ => continue,
            };
            mesh.cell_vertices[cell].iter().for_each(|&vertex| flags[vertex as usize] = true);
        }
        let planes = symmetry_planes(comm, mesh, &labels);
        for &face in &mesh.outer_faces {
            if !planes.iter().any(|plane| lies_in(&mesh.polygon(face), plane)) {
                mesh.face_vertices(face.index())
                    .for_each(|vertex| grounded[vertex as usize] = true);
            }
        }
        for flags in [&mut on_body, &mut on_magnetic, &mut grounded] {
            mesh.shared_vertices.merge_flags(comm, flags);
        }
        (0..grounded.len()).for_each(|v| grounded[v] |= on_body[v] || on_magnetic[v]);
        let in_contact =
            comm.any(on_body.iter().zip(&on_magnetic).any(|(body, other)| body & other));

        let (vacuum, potentials) =
            (Medium::vacuum(mesh, Stabilization::Dual), Potentials::plain(comm, mesh, &grounded));
        let step: Vec<f64> = on_body.iter().map(|&on| f64::from(u8::from(on))).collect();
        let laplace = Laplace::new(comm, vacuum.tangent(&[]), &potentials)?;
        let q =
            laplace.relax(&mut differences(mesh, &step), tolerance, "the weight for the force")?;
        let harmonic = step
            .iter()
            .zip(potentials.at_vertices(comm, &q))
            .map(|(step, q)| (step - q).clamp(0.0, 1.0));
        // Flat at both ends, to keep the weight's gradient away from singular corners.
        Ok(Self { labels, weight: harmonic.map(|x| x * x * (3.0 - 2.0 * x)).collect(), in_contact })
    }

    pub fn force(&self, comm: &Comm, medium: &Medium, fields: &Fields, about: Point) -> Force {
        let mesh = medium.mesh;
        let outside = |cell: &usize| !self.labels[mesh.cell_labels[*cell] as usize];
        let traction = |cell: usize, area: Point| {
            fields.h[cell] * fields.b[cell].dot(&area)
                - area * fields.energy_densities(medium, cell)[1]
        };
        let (slopes, mut space, mut wrench) =
            (differences(mesh, &self.weight), Space::default(), Wrench::default());
        for cell in (0..mesh.cell_count()).filter(outside) {
            let vertices = &mesh.cell_vertices[cell];
            let weight = vertices.iter().map(|&v| self.weight[v as usize]).sum::<f64>()
                / vertices.len() as f64;
            if weight > 0.0 {
                space.set_edges(mesh, cell, Stabilization::Dual);
                let density = traction(cell, space.mean(&slopes))
                    + fields.j[cell].cross(&fields.b[cell]) * weight;
                wrench.add(mesh.solid(cell).centroid - about, -density * space.volume);
            }
        }
        for face in &mesh.outer_faces {
            let Some(cell) = Some(mesh.face_cells[face.index()][0] as usize).filter(outside) else {
                continue;
            };
            let vertices = mesh.face_loop(*face);
            let corners: Vec<Point> =
                vertices.iter().map(|&vertex| mesh.points[vertex as usize]).collect();
            let arm = Polygon::new(&corners).centroid - about;
            face_integrals(&corners, |at, area| {
                wrench.add(arm, traction(cell, area * self.weight[vertices[at] as usize]))
            });
        }
        wrench.total(comm)
    }
}

fn lies_in(face: &Polygon, plane: &Polygon) -> bool {
    let (normal, offset) = (plane.area.normalize(), face.centroid - plane.centroid);
    face.area.normalize().dot(&normal) > 1.0 - 1e-9
        && offset.dot(&normal).abs() <= 1e-6 * offset.norm()
}

/// The first few planes in which the body has outer faces, by the ids of its cells.
fn symmetry_planes(comm: &Comm, mesh: &Mesh, labels: &[bool]) -> Vec<Polygon> {
    let of_body = |face: &&crate::mesh::Signed| {
        labels[mesh.cell_labels[mesh.face_cells[face.index()][0] as usize] as usize]
    };
    let mut left: Vec<_> = mesh
        .outer_faces
        .iter()
        .filter(of_body)
        .map(|&f| (mesh.face_key(f.index()), mesh.polygon(f)))
        .collect();
    let mut planes = Vec::new();
    while planes.len() < MOST_PLANES {
        let first = left.iter().min_by_key(|(key, _)| *key);
        let candidate = first.map(|(key, face)| {
            (key.map(|id| id.0), [face.centroid, face.area].map(<[f64; 3]>::from))
        });
        let Some([centroid, area]) = comm.least(candidate) else { break };
        let plane = Polygon { centroid: centroid.into(), area: area.into() };
        left.retain(|(_, face)| !lies_in(face, &plane));
        planes.push(plane);
    }
    planes
}

/// ∫ J×B for `amperes` of a coil's `unit` current, with its moment about the origin.
pub fn lorentz(
    comm: &Comm,
    mesh: &Mesh,
    fields: &Fields,
    labels: &[bool],
    (unit, amperes): (&Sparse, f64),
) -> Force {
    let mut j = vec![0.0; mesh.face_count()];
    unit.iter().for_each(|&(face, current)| j[face as usize] = amperes * current);
    let (mut space, mut wrench) = (Space::default(), Wrench::default());
    for cell in (0..mesh.cell_count()).filter(|&cell| labels[mesh.cell_labels[cell] as usize]) {
        space.set_faces(mesh, cell, Stabilization::Dual);
        wrench.add(mesh.solid(cell).centroid, space.mean(&j).cross(&fields.b[cell]) * space.volume);
    }
    wrench.total(comm)
}
