//! Making sampled currents free of divergence, without letting any leave the conductor.
//!
//! The change is the least in Σ r_f δ_f², where r_f is the distance between the centroids on both
//! sides of a face over its area. So it is the flow through a network of resistors between cells.

use crate::discrete::{DofMap, FieldSpace, Shared};
use crate::error::Result;
use crate::linalg::hypre::{Amg, Coarsening};
use crate::linalg::{Assembly, Matrix, Stop, cg, network};
use crate::mesh::graph::Components;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Ragged, Signed};
use crate::parallel::{Comm, IndexMap, NONE};

/// The cells that carry a current, and their faces.
pub struct Conductor<'m> {
    pub mesh: &'m Mesh,
    /// How currents through faces are shared.
    pub shared: Shared<'m>,
    /// Whether the mesh has anti-periodic sides.
    changes_sign: bool,
    pub cells: Vec<u32>,
    /// The faces of those cells, rising.
    pub faces: Vec<Face>,
    /// Each mesh face's position in `faces`, or [`NONE`].
    position: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Face {
    pub index: u32,
    /// Positions in `cells` of the local cell that it points out of and into, or [`NONE`].
    pub cells: [u32; 2],
    pub resistance: f64,
    /// Whether there is conductor on both sides, here, on another rank or across a periodic side.
    pub inner: bool,
    /// Whether that side is anti-periodic.
    is_opposed: bool,
    /// How freely its current may change: 1 inside, 0 where it is prescribed.
    pub openness: f64,
}

impl<'m> Conductor<'m> {
    pub fn new(comm: &Comm, space: &'m FieldSpace, cells: Vec<u32>) -> Self {
        let mesh = space.mesh();
        let mut position = vec![NONE; mesh.face_count()];
        let faces_of = |cell: u32| &mesh.cell_faces[cell as usize];
        cells.iter().flat_map(|&cell| faces_of(cell)).for_each(|face| position[face.index()] = 0);
        let mut faces = Vec::new();
        for (index, position) in (0..).zip(&mut position).filter(|(_, position)| **position != NONE)
        {
            *position = faces.len() as u32;
            faces.push(Face {
                index,
                cells: [NONE; 2],
                resistance: 0.0,
                inner: false,
                is_opposed: false,
                openness: 0.0,
            });
        }
        for (number, &cell) in (0..).zip(&cells) {
            let centroid = mesh.solid(cell as usize).centroid;
            for &side in faces_of(cell) {
                let (polygon, face) =
                    (mesh.polygon(side), &mut faces[position[side.index()] as usize]);
                face.resistance += ((polygon.centroid - centroid).norm_squared()
                    / polygon.area.norm_squared())
                .sqrt();
                face.cells[usize::from(side.reversed())] = number;
            }
        }
        faces.iter_mut().for_each(|face| face.inner = !face.cells.contains(&NONE));
        let changes_sign = space.ties().is_some_and(|ties| ties.changes_sign);
        let mut conductor =
            Self { mesh, shared: space.face_currents(), changes_sign, cells, faces, position };
        let sign = |face: &Face| space.face_bubbles().sign(face.index as usize);
        if changes_sign {
            for (at, theirs) in conductor.across_ranks(comm, 0.0, sign) {
                conductor.faces[at].is_opposed = theirs != sign(&conductor.faces[at]);
            }
        }
        for (at, resistance) in conductor.across_ranks(comm, -1.0, |face| face.resistance) {
            conductor.faces[at].resistance += resistance;
            conductor.faces[at].inner = true;
        }
        conductor.faces.iter_mut().for_each(|face| face.openness = f64::from(u8::from(face.inner)));
        conductor
    }

    /// The position in `faces` of a mesh face.
    pub fn find(&self, face: usize) -> Option<usize> {
        (self.position[face] != NONE).then_some(self.position[face] as usize)
    }

    /// For each face with conductor on another rank or across a side too, its position and the `value` there,
    /// which is never `absent`.
    pub fn across_ranks<T: bytemuck::Pod + PartialEq>(
        &self,
        comm: &Comm,
        absent: T,
        value: impl Fn(&Face) -> T,
    ) -> Vec<(usize, T)> {
        let shared = self.shared.sharing;
        let mail = shared
            .exchange(comm, |face| self.find(face).map_or(absent, |at| value(&self.faces[at])));
        let present = shared.received(mail).filter(|(_, _, value)| *value != absent);
        present.filter_map(|(_, face, value)| Some((self.find(face)?, value))).collect()
    }

    /// Whether this rank speaks for the face in sums over all ranks.
    pub fn counts(&self, face: &Face) -> bool {
        !face.inner || self.shared.sharing.owns(face.index as usize)
    }

    /// One cell of each connected part that has no open face on its surface. Tying it to ground
    /// fixes the potential's constant, and changes no flow.
    fn anchors(&self, comm: &Comm) -> Vec<usize> {
        const CLOSED: u64 = 1 << 62;
        let mesh = self.mesh;
        let key = |number: usize| {
            let cell = self.cells[number] as usize;
            let is_outlet = |side: &Signed| {
                let face = &self.faces[self.position[side.index()] as usize];
                !face.inner && face.openness > 0.0
            };
            mesh.cell_ids[cell].0
                + if mesh.cell_faces[cell].iter().any(is_outlet) { 0 } else { CLOSED }
        };
        let keys: Vec<u64> = (0..self.cells.len()).map(key).collect();
        let mut on_faces = vec![Components::ABSENT; mesh.face_count()];
        for face in &self.faces {
            let local = face.cells.iter().filter_map(|&number| keys.get(number as usize));
            on_faces[face.index as usize] =
                local.fold(Components::ABSENT, |least, &key| least.min(key));
        }
        let links = self.cells.iter().flat_map(|&cell| {
            sides(&mesh.cell_faces[cell as usize])
                .map(|(a, b)| [a.index() as u32, b.index() as u32])
        });
        let parts = Components::new(comm, self.shared.sharing, on_faces, links);
        (0..keys.len())
            .filter(|&n| keys[n] >= CLOSED && parts.keys.binary_search(&keys[n]).is_ok())
            .collect()
    }

    /// Changes `j`, one value per entry of `faces`, so that no cell has a net current.
    pub fn remove_divergence(&self, comm: &Comm, j: &mut [f64], tolerance: f64) -> Result<()> {
        let mut divergence = vec![0.0; self.cells.len()];
        let (mut square, mut gross) = (0.0, 0.0);
        for (face, &current) in self.faces.iter().zip(j.iter()) {
            for (&number, sign) in face.cells.iter().zip([1.0, -1.0]).filter(|(n, _)| **n != NONE) {
                divergence[number as usize] += sign * current;
            }
            square += if self.counts(face) { face.resistance * current * current } else { 0.0 };
            gross += current.abs();
        }
        let [square, gross, net] =
            comm.sums([square, gross, divergence.iter().map(|d| d.abs()).sum()]);
        if net <= 2.0 * f64::EPSILON * gross {
            return Ok(());
        }

        let (DofMap { map, .. }, ends) = self.number_cells(comm);
        let anchors = self.anchors(comm);
        let conductance = |face: &Face| face.openness / face.resistance;
        let wires = (self.faces.iter().zip(&ends))
            .filter(|(face, _)| self.counts(face) && face.openness > 0.0)
            .map(|(face, ends)| (conductance(face), *ends, face.is_opposed));
        let to_ground = |&number: &usize| {
            (self.mesh.diameter(self.cells[number] as usize), [number as u32, NONE], false)
        };
        // A part that meets its own negative has no free constant, and an anchor would leak. So with
        // anti-periodic sides the anchors only serve the preconditioner.
        let exact = self.changes_sign.then(|| signed_network(comm, &map, wires.clone()));
        let wires = wires.chain(anchors.iter().map(to_ground));
        let matrix = if self.changes_sign {
            signed_network(comm, &map, wires)
        } else {
            let (conductances, ends): (Vec<f64>, Vec<_>) =
                wires.map(|(g, ends, _)| (g, ends)).unzip();
            network(comm, &map, &conductances, |wire| ends[wire]).whole()
        };
        let amg = Amg::new(comm, &matrix, Coarsening::Aggressive)?;
        let matrix = exact.unwrap_or(matrix);
        let outcome = cg(
            comm,
            &|x, y| matrix.multiply(comm, x, y),
            &|x, y| amg.cycle(x, y),
            &divergence,
            Stop::helper(tolerance),
            &|_, _| square.sqrt(),
        );
        let potential =
            map.with_ghost_values(comm, &outcome.solution_of("the repair of the current")?);
        let at = |number: u32| potential.get(number as usize).copied().unwrap_or(0.0);
        for ((face, [from, to]), current) in self.faces.iter().zip(ends).zip(j) {
            let [near, far] =
                face.cells.map(|own| if own == NONE && face.is_opposed { -1.0 } else { 1.0 });
            *current -= conductance(face) * (near * at(from) - far * at(to));
        }
        Ok(())
    }

    /// The cells as unknowns, and each face's two unknowns, ghosts included.
    fn number_cells(&self, comm: &Comm) -> (DofMap, Vec<[u32; 2]>) {
        let mut ends: Vec<[u32; 2]> = self.faces.iter().map(|face| face.cells).collect();
        let cell_at = |face: usize| self.find(face).map_or(NONE, |at| ends[at][0].min(ends[at][1]));
        let (dofs, between_ranks) =
            DofMap::on_cells(comm, self.shared.sharing, self.cells.len(), cell_at);
        for (slot, face) in (self.cells.len()..).zip(between_ranks) {
            let ends = &mut ends[self.position[face] as usize];
            *ends = ends.map(|end| if end == NONE { dofs.unknown(slot) } else { end });
        }
        (dofs, ends)
    }

    /// Adds the values `j` on `faces` to a vector over all the mesh's faces.
    pub fn add_to(&self, j: &[f64], all: &mut [f64]) {
        self.faces.iter().zip(j).for_each(|(face, current)| all[face.index as usize] += current);
    }
}

/// A [`network`] in which some wires join one end to minus the other.
fn signed_network(
    comm: &Comm,
    map: &IndexMap,
    wires: impl Iterator<Item = (f64, [u32; 2], bool)>,
) -> Matrix {
    let (wires, mut elements) = (wires.collect::<Vec<_>>(), Ragged::new());
    wires.iter().for_each(|(_, ends, _)| elements.push(*ends));
    Assembly::new(map, map.owned(), &elements)
        .sum(comm, map, |wire, _: &mut (), matrix| {
            let (conductance, _, is_opposed) = wires[wire];
            matrix.fill(if is_opposed { conductance } else { -conductance });
            matrix.fill_diagonal(conductance);
        })
        .whole()
}
