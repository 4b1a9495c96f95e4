//! The field at a point at order 1: a linear fit to the cells that share a vertex with the point's
//! own. H and B jump or bend wherever the material or a source jumps, so no fit reaches across that.

use super::holders::Holder;
use super::neighbours::{Visit, visits};
use crate::case::{self, Scope};
use crate::error::Result;
use crate::magnetostatics::{Field, Model, State};
use crate::mesh::Point;
use nalgebra::{Matrix3, SMatrix, SVector};

pub(super) fn fit_around(
    state: &State,
    field: Field,
    points: &[Point],
    holders: &[Holder],
) -> Result<Vec<[Point; 2]>> {
    let model = &state.model;
    let mesh = model.mesh();
    let visits = visits(state, holders)?;
    let sources = varying_sources(model, &state.point.scope)?;

    // Σ volume · (offset, 1) (offset, 1, B, H)ᵀ.
    let mut moments = vec![SMatrix::<f64, 4, 10>::zeros(); points.len()];
    let mut evaluator = field.evaluator();
    let mut near = Vec::<&Visit>::new();
    for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
        near.clear();
        for &vertex in vertices {
            // The cells at a vertex of a sheet or a gap may lie on either side of it.
            let is_beside = |visit: &&Visit| {
                !model.thin.holds(vertex as usize) || visit.corner.cell == mesh.cell_ids[cell].0
            };
            near.extend(visits.get(&vertex).into_iter().flatten().filter(is_beside));
        }
        near.sort_unstable_by_key(|visit| (visit.corner.point, visit.number));
        near.dedup_by_key(|visit| (visit.corner.point, visit.number));
        let label = mesh.cell_labels[cell] as usize;
        for Visit { corner, image, .. } in &near {
            if !are_alike(model, label, corner.label as usize) {
                continue;
            }
            let mean = evaluator.at_nodes(cell)[0];
            let mut centroid = mean.node.site.position;
            if sources[label].iter().any(|source| jumps_between(source, corner.centroid, centroid))
            {
                continue;
            }
            let mut fields = [mean.b, mean.h];
            if let Some(image) = image {
                centroid = image.inverse().point(centroid);
                fields = fields.map(|field| image.field_before(field));
            }
            let offset = (centroid - points[corner.point as usize]).push(1.0);
            let values = SVector::<f64, 10>::from_iterator(
                offset.iter().chain(fields.iter().flatten()).copied(),
            );
            moments[corner.point as usize] += offset * mean.node.weight * values.transpose();
        }
    }
    model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut moments));
    Ok(moments.iter().map(|sums| fit(sums / sums[(3, 3)])).collect())
}

/// Whether two cell labels have the same material, currents and driven coils.
fn are_alike(model: &Model, a: usize, b: usize) -> bool {
    let mut conductors = model.current_labels.iter().chain(&model.coil_labels);
    let has_no_current = !model.is_driven[a] && !model.is_driven[b];
    model.material_of[a] == model.material_of[b]
        && (has_no_current || conductors.all(|labels| labels[a] == labels[b]))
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
