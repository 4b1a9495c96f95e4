//! The flux that sheets carry through a surface. A sheet on the surface's rim adds none, so that the
//! bore of a shield has just the flux inside.

use super::balance::Counted;
use super::rectangle::Rectangle;
use crate::case::MU0;
use crate::magnetostatics::{CellLoad, Field, Model};
use crate::mesh::shape::sides;
use crate::mesh::{Point, Signed};
use crate::vem::thin::Surface;
use nalgebra::Vector4;
use rustc_hash::FxHashMap;

/// By face of a sheet and vertex, the amount of that vertex's function in a step across the surface.
#[derive(Default)]
pub struct Steps(FxHashMap<(usize, u32), f64>);

impl Steps {
    /// Across a rectangle, at a `level` just off its plane. Not collective.
    pub fn across(model: &Model, rectangle: &Rectangle, level: f64) -> Self {
        let mesh = model.mesh();
        let mut steps = Self::default();
        for face in model.thin.all_faces().filter(|&face| model.thin.is_sheet(face)) {
            let corners: Vec<Point> = mesh
                .face_corners(face)
                .iter()
                .map(|&x| rectangle.local(x) - Point::z() * level)
                .collect();
            let cut = sides(&corners).filter(|(a, b)| (a.z > 0.0) != (b.z > 0.0));
            let ends: Vec<Point> = cut.map(|(a, b)| a.lerp(&b, a.z / (a.z - b.z))).collect();
            let [from, .., to] = ends[..] else { continue };
            let share = share_within(from, to);
            for (vertex, _) in
                mesh.face_vertices(face).zip(&corners).filter(|(_, x)| x.z > 0.0 && share > 0.0)
            {
                steps.0.insert((face, vertex), share);
            }
        }
        steps
    }

    /// Up to the `faces` of a surface from behind, and on from there to the front, by half each.
    pub fn towards(model: &Model, faces: &[Counted]) -> Self {
        let (comm, mesh) = (&model.comm, model.mesh());
        let mut steps = Self::default();
        if model.thin.sheets == 0 {
            return steps;
        }
        // At each vertex the surface's vector area, and the count of its outer faces.
        let mut normals = vec![Vector4::zeros(); mesh.points.len()];
        let mut faces_at = vec![0u32; mesh.edges.len()];
        for &Counted { face, factor } in faces.iter().filter(|counted| {
            mesh.shared_faces.owns(counted.face) && !model.thin.is_sheet(counted.face)
        }) {
            let area = mesh.polygon(Signed::new(face as u32, false)).area * factor;
            for edge in &mesh.face_edges[face] {
                normals[mesh.start_of(*edge) as usize] +=
                    area.push(f64::from(mesh.outward(face).is_some()));
                faces_at[edge.index()] += 1;
            }
        }
        mesh.shared_vertices.merge(comm, &mut normals, |a, b| a + b);
        mesh.shared_edges.merge(comm, &mut faces_at, |a, b| a + b);
        let sheets = || model.thin.all_faces().filter(|&face| model.thin.is_sheet(face));
        let mut is_passed = vec![false; mesh.points.len()];
        for edge in sheets()
            .flat_map(|face| &mesh.face_edges[face])
            .filter(|edge| faces_at[edge.index()] > 1)
        {
            mesh.edges[edge.index()].iter().for_each(|&vertex| is_passed[vertex as usize] = true);
        }
        mesh.shared_vertices.merge_flags(comm, &mut is_passed);
        for face in sheets() {
            let centroid = mesh.polygon(Signed::new(face as u32, false)).centroid;
            for vertex in mesh.face_vertices(face).filter(|&vertex| is_passed[vertex as usize]) {
                let normal = normals[vertex as usize];
                let side = normal.xyz().dot(&(mesh.points[vertex as usize] - centroid)).signum();
                steps.0.insert((face, vertex), if normal.w > 0.0 { side } else { side / 2.0 });
            }
        }
        steps
    }

    pub fn at(&self, face: usize, vertex: u32) -> f64 {
        self.0.get(&(face, vertex)).copied().unwrap_or(0.0)
    }

    pub fn reaches(&self, model: &Model, surface: &Surface) -> bool {
        model
            .mesh()
            .face_vertices(surface.face)
            .any(|vertex| self.0.contains_key(&(surface.face, vertex)))
    }

    /// ∫ K·∇step, where K is the flux per length in the sheets.
    pub fn flux(&self, model: &Model, field: Field) -> f64 {
        if model.thin.sheets == 0 {
            return 0.0;
        }
        let mesh = model.mesh();
        let (mut share, mut sum) = (CellLoad::default(), 0.0);
        for (index, surface) in (mesh.cell_count()..)
            .zip(model.space.elements.surfaces())
            .filter(|(_, surface)| self.reaches(model, surface))
        {
            field.medium.sample_flux(index, &surface.element, field.h, &mut share.samples);
            share.integrate(&surface.element);
            for (edge, load) in mesh.face_edges[surface.face].iter().zip(&share.entries) {
                let [tail, head] =
                    mesh.edges[edge.index()].map(|vertex| self.at(surface.face, vertex));
                sum += (head - tail) * load;
            }
        }
        MU0 * model.comm.sum(sum)
    }
}

/// The share of a segment that is strictly within the unit square.
fn share_within(from: Point, to: Point) -> f64 {
    const MARGIN: f64 = 1e-7;
    let (mut first, mut last) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        if (to[axis] - from[axis]).abs() < MARGIN {
            last *= f64::from((MARGIN..1.0 - MARGIN).contains(&from[axis]));
            continue;
        }
        let [a, b] = [0.0, 1.0].map(|side| (side - from[axis]) / (to[axis] - from[axis]));
        first = first.max(a.min(b));
        last = last.min(a.max(b));
    }
    (last - first).max(0.0)
}
