//! The field at points: a linear fit to the cells of the same material around each one.

use super::fields::Fields;
use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::threads::map_ranges;
use crate::parallel::{Comm, Global};
use nalgebra::{Matrix3, SMatrix, SVector};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

/// Points, each with this rank's cells of its patch: the cells that share a vertex with the one
/// that holds it, and have its material. On an interface the cell with the lowest id holds it.
pub struct Probes {
    points: Vec<Point>,
    /// Pairs of a point and a cell.
    patches: Vec<(usize, usize)>,
}

impl Probes {
    /// Fails with the position of the first point that is outside the mesh.
    pub fn locate(
        comm: &Comm,
        mesh: &Mesh,
        material_of: &[usize],
        points: Vec<Point>,
    ) -> Result<Self, usize> {
        if points.is_empty() {
            return Ok(Self { points, patches: Vec::new() });
        }
        let holders = holders(mesh, &points);
        let mut lowest = vec![i64::MAX; points.len()];
        holders.iter().for_each(|&(point, cell)| {
            lowest[point] = lowest[point].min(mesh.cell_ids[cell].0 as i64)
        });
        comm.min_each(&mut lowest);
        if let Some(outside) = lowest.iter().position(|&id| id == i64::MAX) {
            return Err(outside);
        }
        let material = |cell: usize| material_of[mesh.cell_labels[cell] as usize];
        let chosen =
            holders.iter().filter(|&&(point, cell)| mesh.cell_ids[cell].0 as i64 == lowest[point]);
        let corners = chosen.flat_map(|&(point, cell)| {
            let ids =
                mesh.cell_vertices[cell].iter().map(|&vertex| mesh.vertex_ids[vertex as usize].0);
            ids.map(move |id| [id, point as u64, material(cell) as u64])
        });
        let mut wanted: FxHashMap<Global, Vec<[usize; 2]>> = FxHashMap::default();
        for [id, point, material] in comm.all_gather(corners.collect()) {
            wanted.entry(Global(id)).or_default().push([point as usize, material as usize]);
        }
        let is_wanted: Vec<bool> =
            mesh.vertex_ids.iter().map(|id| wanted.contains_key(id)).collect();
        let mut patches = Vec::new();
        for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
            for &vertex in vertices.iter().filter(|&&vertex| is_wanted[vertex as usize]) {
                let around = wanted[&mesh.vertex_ids[vertex as usize]].iter();
                patches.extend(
                    around.filter(|[_, m]| *m == material(cell)).map(|[point, _]| (*point, cell)),
                );
            }
        }
        patches.sort_unstable();
        patches.dedup();
        Ok(Self { points, patches })
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// B and H at each point.
    pub fn evaluate(&self, comm: &Comm, mesh: &Mesh, fields: &Fields) -> Vec<[Point; 2]> {
        // Σ volume · (offset, 1) (offset, 1, B, H)ᵀ.
        let mut moments = vec![SMatrix::<f64, 4, 10>::zeros(); self.points.len()];
        for &(point, cell) in &self.patches {
            let offset = (mesh.solid(cell).centroid - self.points[point]).push(1.0);
            let values = offset.iter().chain(&fields.b[cell]).chain(&fields.h[cell]).copied();
            moments[point] += offset
                * fields.volume[cell]
                * SVector::<f64, 10>::from_iterator(values).transpose();
        }
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut moments));
        moments.iter().map(|sums| fit(sums / sums[(3, 3)])).collect()
    }
}

/// The least-squares linear function's values at offset zero, from mean moments. In a direction in
/// which the centroids hardly spread, as in a single layer of cells, it is constant.
fn fit(means: SMatrix<f64, 4, 10>) -> [Point; 2] {
    let centre: Point = means.fixed_view::<3, 1>(0, 3).into();
    let covariance = means.fixed_view::<3, 3>(0, 0) - centre * centre.transpose();
    let damping = 1e-8 * covariance.trace().abs() + 1e-3 * centre.norm_squared();
    let to_point =
        (covariance + Matrix3::identity() * damping).lu().solve(&centre).unwrap_or_default();
    [4, 7].map(|column| {
        let mean: Point = means.fixed_view::<1, 3>(3, column).transpose();
        let cross = means.fixed_view::<3, 3>(0, column) - centre * mean.transpose();
        mean - cross.transpose() * to_point
    })
}

/// Pairs of a point and a local cell that holds it, inside or on its surface.
fn holders(mesh: &Mesh, points: &[Point]) -> Vec<(usize, usize)> {
    let tree = RTree::bulk_load(
        points.iter().enumerate().map(|(i, p)| GeomWithData::new([p.x, p.y, p.z], i)).collect(),
    );
    let all = Bounds::of(points.iter().copied());
    let parts = map_ranges(mesh.cell_count(), |cells| {
        let mut found = Vec::new();
        for cell in cells {
            let bounds = Bounds::of(mesh.cell_points(cell));
            let margin = (bounds.max - bounds.min) * 1e-6;
            let (min, max) = (bounds.min - margin, bounds.max + margin);
            if (0..3).any(|axis| min[axis] > all.max[axis] || max[axis] < all.min[axis]) {
                continue;
            }
            let near = tree.locate_in_envelope(AABB::from_corners(min.into(), max.into()));
            found.extend(
                near.filter(|point| holds(mesh, cell, points[point.data]))
                    .map(|point| (point.data, cell)),
            );
        }
        found
    });
    parts.concat()
}

/// By the winding number, which needs no convexity, of the point drawn slightly into the cell.
fn holds(mesh: &Mesh, cell: usize, point: Point) -> bool {
    let point = point.lerp(&mesh.solid(cell).centroid, 1e-6);
    let mut angle = 0.0;
    for &face in &mesh.cell_faces[cell] {
        let corners = mesh.face_loop(face);
        for at in 2..corners.len() {
            let [a, b, c] =
                [0, at - 1, at].map(|at| (mesh.points[corners[at] as usize] - point).normalize());
            // Van Oosterom and Strackee's formula for half a triangle's solid angle.
            angle += a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
        }
    }
    angle > std::f64::consts::PI
}
