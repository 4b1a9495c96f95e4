//! The field at a point at order 1: a linear fit to the cells that share a vertex with the point's
//! own. H and B jump or bend wherever the material or a source jumps, so no fit reaches across that.

use super::holders::Holder;
use crate::case::{self, Scope};
use crate::error::Result;
use crate::magnetostatics::{Field, Model};
use crate::mesh::Point;
use bytemuck::{Pod, Zeroable};
use nalgebra::{Matrix3, SMatrix, SVector};
use rustc_hash::FxHashMap;

/// A vertex of the cell that holds a point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    vertex: u64,
    point: u64,
    /// Of that cell.
    label: u64,
    centroid: Point,
}

pub(super) fn fit_around(
    model: &Model,
    scope: &Scope,
    field: Field,
    points: &[Point],
    holders: &[Holder],
) -> Result<Vec<[Point; 2]>> {
    let (comm, mesh) = (&model.comm, model.mesh());
    let mut corners = Vec::new();
    for &Holder { point, cell, .. } in holders {
        let (label, centroid) = (mesh.cell_labels[cell].into(), mesh.solid(cell).centroid);
        let ids = mesh.cell_vertices[cell].iter().map(|&vertex| mesh.vertex_ids[vertex as usize].0);
        corners.extend(ids.map(|vertex| Corner { vertex, point: point as u64, label, centroid }));
    }
    let mut wanted: FxHashMap<u64, Vec<Corner>> = FxHashMap::default();
    for corner in comm.all_gather(corners) {
        wanted.entry(corner.vertex).or_default().push(corner);
    }
    let is_wanted: Vec<bool> =
        mesh.vertex_ids.iter().map(|id| wanted.contains_key(&id.0)).collect();
    let sources = varying_sources(model, scope)?;

    // Σ volume · (offset, 1) (offset, 1, B, H)ᵀ.
    let mut moments = vec![SMatrix::<f64, 4, 10>::zeros(); points.len()];
    let (mut evaluator, mut near) = (field.evaluator(), Vec::<Corner>::new());
    for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
        near.clear();
        for &vertex in vertices.iter().filter(|&&vertex| is_wanted[vertex as usize]) {
            near.extend(&wanted[&mesh.vertex_ids[vertex as usize].0]);
        }
        near.sort_unstable_by_key(|corner| corner.point);
        near.dedup_by_key(|corner| corner.point);
        let label = mesh.cell_labels[cell] as usize;
        for corner in near.iter().filter(|corner| are_alike(model, label, corner.label as usize)) {
            let mean = evaluator.at_nodes(cell)[0];
            let centroid = mean.node.site.position;
            if sources[label].iter().any(|source| jumps_between(source, corner.centroid, centroid))
            {
                continue;
            }
            let offset = (centroid - points[corner.point as usize]).push(1.0);
            let values = SVector::<f64, 10>::from_iterator(
                offset.iter().chain(&mean.b).chain(&mean.h).copied(),
            );
            moments[corner.point as usize] += offset * mean.node.weight * values.transpose();
        }
    }
    comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut moments));
    Ok(moments.iter().map(|sums| fit(sums / sums[(3, 3)])).collect())
}

/// Whether two cell labels have the same material, currents and coils.
fn are_alike(model: &Model, a: usize, b: usize) -> bool {
    let mut conductors = model.current_labels.iter().chain(&model.coil_labels);
    model.material_of[a] == model.material_of[b] && conductors.all(|labels| labels[a] == labels[b])
}

/// By cell label, its remanence and current densities that are functions of position.
fn varying_sources(model: &Model, scope: &Scope) -> Result<Vec<Vec<case::Field>>> {
    let of_label = |label: usize| {
        let remanence = model.case.material[model.material_of[label]].magnetisation().into_iter();
        let currents = model
            .case
            .current
            .iter()
            .zip(&model.current_labels)
            .filter(|(_, labels)| labels[label]);
        let all = remanence.chain(currents.map(|(current, _)| &current.density));
        let mut fields = all.map(|vector| vector.field(scope)).collect::<Result<Vec<_>>>()?;
        fields.retain(|field| !field.is_constant());
        Ok(fields)
    };
    (0..model.material_of.len()).map(of_label).collect()
}

/// Whether a source jumps on the way between two points, or has no value somewhere on it.
///
/// The half with the greater second difference is halved again and again. What a smooth source
/// leaves of that falls fourfold each time, while a jump stays.
fn jumps_between(source: &case::Field, from: Point, to: Point) -> bool {
    const HALVINGS: usize = 10;
    if (to - from).norm() <= 1e-12 * from.norm() {
        return false;
    }
    let search = || -> Result<bool> {
        let at = |fraction: f64| source.at(from.lerp(&to, fraction));
        let bend = |start: f64, width: f64| -> Result<f64> {
            Ok((at(start)? - at(start + width / 2.0)? * 2.0 + at(start + width)?).norm())
        };
        // Uneven ends keep the samples off a jump that lies midway, where sign(0) would hide it.
        let (mut start, mut width) = (0.001, 0.996);
        for _ in 0..HALVINGS {
            width /= 2.0;
            if bend(start + width, width)? > bend(start, width)? {
                start += width;
            }
        }
        Ok(bend(start, width)? > 1e-3 * (at(0.0)?.norm() + at(1.0)?.norm()))
    };
    search().unwrap_or(true)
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
