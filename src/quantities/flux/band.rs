//! The flux through the band that joins a plane to the ragged surface on which flux is conserved.
//!
//! Let s step from 0 to 1 across the plane, and let s_h have the same values at the vertices. For a
//! set of cells, the flux through their section is ∫ B·∇s_h − ∮ (s_h − s) B·n. The first term is the
//! conserved one, and this is the second.

use super::one_sided::OneSided;
use crate::magnetostatics::{FaceFlux, Field, Model};
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Polygon};
use crate::vem::Site;
use crate::vem::rules::{self, Degree};
use crate::vem::section::clip;
use nalgebra::Vector2;

/// A curved face is cut into flat triangles by halving its sides this often.
const DIVISIONS: u32 = 3;

/// The `cells` rise. `height` is linear, and zero on the plane.
pub fn flux_through_band(
    model: &Model,
    passed: &[FaceFlux],
    field: Field,
    cells: &[usize],
    height: &impl Fn(Point) -> f64,
) -> f64 {
    let (comm, mesh) = (&model.comm, model.mesh());
    // ±1 on the faces around the cells, by their orientation.
    let mut outward = vec![0.0; mesh.face_count()];
    for side in cells.iter().flat_map(|&cell| &mesh.cell_faces[cell]) {
        outward[side.index()] += side.sign();
    }
    mesh.shared_faces.merge(comm, &mut outward, |a, b| a + b);
    let is_above = |vertex: u32| height(mesh.points[vertex as usize]) > 0.0;
    let is_in_band = |face: usize| {
        let is_wall = || {
            mesh.outward(face).is_some()
                && model.boundaries.is_normal_b(face)
                && FaceFlux::find(passed, face).is_none()
        };
        outward[face] != 0.0
            && mesh.face_vertices(face).any(is_above)
            && !mesh.face_vertices(face).all(is_above)
            && !is_wall()
    };

    // B·n is better known on the side of the lower permeability, so the sides are weighted by 1 / μ.
    // For each face, x sums the weighted ∫ (s_h − s) B·n of its sides, and y sums the weights.
    let mut sums = vec![Vector2::zeros(); mesh.face_count()];
    let mut evaluator = field.evaluator();
    for cell in 0..mesh.cell_count() {
        for face in mesh.cell_faces[cell].iter().map(|side| side.index()).filter(|&f| is_in_band(f))
        {
            // B·n jumps at a sheet.
            if model.thin.is_sheet(face) && cells.binary_search(&cell).is_err() {
                continue;
            }
            let OneSided { moments, mu_r } = OneSided::new(model, &mut evaluator, cell, face);
            let corners = mesh.face_vertices(face).zip(moments.iter());
            let of_vertices: f64 = corners.filter(|(v, _)| is_above(*v)).map(|(_, m)| m).sum();
            let (sites, areas) = nodes_above(mesh, cell, face, height);
            let values = evaluator.at(cell, &sites);
            let above: f64 = values.iter().zip(&areas).map(|(at, area)| at.b.dot(area)).sum();
            sums[face] += Vector2::new(of_vertices - above, 1.0) / mu_r;
        }
    }
    mesh.shared_faces.merge(comm, &mut sums, |a, b| a + b);
    let counted =
        (0..sums.len()).filter(|&face| sums[face].y > 0.0 && mesh.shared_faces.owns(face));
    comm.sum(counted.map(|face| outward[face] * sums[face].x / sums[face].y).sum::<f64>())
}

/// A quadrature rule for the part of a cell's face above the plane, with vector areas as weights.
fn nodes_above(
    mesh: &Mesh,
    cell: usize,
    face: usize,
    height: &impl Fn(Point) -> f64,
) -> (Vec<Site>, Vec<Point>) {
    let (mut sites, mut areas) = (Vec::new(), Vec::new());
    for triangle in flat_triangles(mesh, cell, face) {
        let polygon = clip(&triangle, height);
        for corner in 2..polygon.len() {
            let part = [polygon[0], polygon[corner - 1], polygon[corner]];
            let [a, b, c] = part.map(|site| site.position);
            for (at, weight) in rules::triangle(Degree::Two) {
                sites.push(Site::amid(&part, at));
                areas.push((b - a).cross(&(c - a)) * (weight / 2.0));
            }
        }
    }
    (sites, areas)
}

/// Flat triangles that make up a cell's face, each with the face's orientation.
fn flat_triangles(mesh: &Mesh, cell: usize, face: usize) -> Vec<[Site; 3]> {
    let Some(shape) = mesh.mapped_tetrahedron(cell) else {
        let corners = mesh.face_corners(face);
        let centroid = Polygon::new(&corners).centroid;
        let site = |position| Site { position, ..Site::default() };
        return sides(&corners).map(|(a, b)| [centroid, a, b].map(site)).collect();
    };
    let vertices = &mesh.cell_vertices[cell];
    let corners: Vec<Site> = mesh
        .face_vertices(face)
        .filter_map(|vertex| vertices.iter().position(|&other| other == vertex))
        .map(|corner| Site::at_corner(mesh, cell, corner))
        .collect();
    let middle = |a: Site, b: Site| {
        let barycentric = std::array::from_fn(|k| (a.barycentric[k] + b.barycentric[k]) / 2.0);
        Site { position: shape.point(&barycentric), barycentric }
    };
    let quarters = |[a, b, c]: [Site; 3]| {
        let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
        [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
    };
    let mut triangles = vec![[corners[0], corners[1], corners[2]]];
    let divisions = if shape.is_flat() { 0 } else { DIVISIONS };
    for _ in 0..divisions {
        triangles = triangles.into_iter().flat_map(quarters).collect();
    }
    triangles
}
