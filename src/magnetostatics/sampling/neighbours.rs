//! The cells around the one that holds a point, with those beyond mirrors and periodic sides.

use super::holders::Holder;
use crate::discrete::{Fixed, SAME_POINT};
use crate::error::Result;
use crate::magnetostatics::State;
use crate::magnetostatics::boundaries::mirrors::Mirror;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::mesh::Point;
use bytemuck::{Pod, Zeroable};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

/// A vertex of the cell that holds a point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Corner {
    vertex: u64,
    position: Point,
    /// 1 on the outer boundary.
    is_outer: u64,
    pub point: u64,
    /// Of that cell.
    pub cell: u64,
    pub label: u64,
    pub centroid: Point,
}

/// A corner, and the image that takes it to some vertex of this rank.
#[derive(Clone, Copy)]
pub struct Visit {
    pub corner: Corner,
    /// The same number for all corners of a point that have this image.
    pub number: usize,
    pub image: Option<Image>,
}

/// By local vertex, the corners that lie there or have an image there.
pub fn visits(state: &State, holders: &[Holder]) -> Result<FxHashMap<u32, Vec<Visit>>> {
    let model = &state.model;
    let comm = &model.comm;
    let mesh = model.mesh();
    let is_outer =
        Fixed::on_faces(comm, mesh, mesh.outer_faces.iter().map(|face| face.index())).vertices;
    let mut corners = Vec::new();
    for &Holder { point, cell, .. } in holders {
        let label = mesh.cell_labels[cell].into();
        let centroid = mesh.solid(cell).centroid;
        for vertex in mesh.cell_vertices[cell].iter().map(|&vertex| vertex as usize) {
            corners.push(Corner {
                vertex: mesh.vertex_ids[vertex].0,
                position: mesh.points[vertex],
                is_outer: is_outer[vertex].into(),
                point: point as u64,
                cell: mesh.cell_ids[cell].0,
                label,
                centroid,
            });
        }
    }
    let mut corners = comm.all_gather(corners);
    let mut by_id: FxHashMap<u64, Vec<Visit>> = FxHashMap::default();
    for &corner in &corners {
        by_id.entry(corner.vertex).or_default().push(Visit { corner, number: 0, image: None });
    }
    let mut visits: FxHashMap<u32, Vec<Visit>> = (0..)
        .zip(&mesh.vertex_ids)
        .filter_map(|(vertex, id)| Some((vertex, by_id.remove(&id.0)?)))
        .collect();

    corners.retain(|corner| corner.is_outer == 1);
    if corners.is_empty() {
        return Ok(visits);
    }
    // A wall that only reflects the wires is no mirror of their reaction.
    let mirrors = if state.point.wires.iter().all(|wires| wires.currents.live().next().is_none()) {
        model.wall_mirrors(&state.point.scope)?
    } else {
        Vec::new()
    };
    let outer = (0..).zip(&mesh.points).filter(|(vertex, _)| is_outer[*vertex as usize]);
    let tree = RTree::bulk_load(
        outer.map(|(vertex, &x)| GeomWithData::<[f64; 3], u32>::new(x.into(), vertex)).collect(),
    );
    for of_point in corners.chunk_by(|a, b| a.point == b.point) {
        let is_met =
            |mirror: &&Mirror| of_point.iter().any(|corner| mirror.contains(corner.position));
        for (number, image) in
            images(state, mirrors.iter().filter(is_met)).into_iter().enumerate().skip(1)
        {
            for &corner in of_point {
                let x = image.point(corner.position);
                let nearest = tree.nearest_neighbor(x.into());
                if let Some(vertex) = nearest.filter(|near| {
                    (Point::from(*near.geom()) - x).norm() <= SAME_POINT * model.length
                }) {
                    visits.entry(vertex.data).or_default().push(Visit {
                        corner,
                        number,
                        image: Some(image),
                    });
                }
            }
        }
    }
    Ok(visits)
}

/// The images of the mesh that may touch it, with these further `mirrors`. The identity comes first.
fn images<'a>(
    State { model, point, .. }: &State,
    mirrors: impl Iterator<Item = &'a Mirror>,
) -> Vec<Image> {
    let symmetry = point.wires.as_ref().map_or(&model.symmetry, |wires| &wires.placement.symmetry);
    let further = Symmetry::none(model.length)
        .with_mirrors(mirrors.filter(|mirror| !symmetry.has(mirror)).copied());
    let after =
        |first: &Image| symmetry.images.iter().map(|image| image.after(first)).collect::<Vec<_>>();
    let mut images: Vec<Image> = further.images.iter().flat_map(after).collect();
    for step in symmetry.other_sides(&model.boundaries).map(Image::of_sides) {
        let moved = |step: Image| images.iter().map(move |image| step.after(image));
        images = images.iter().copied().chain(moved(step)).chain(moved(step.inverse())).collect();
    }
    images
}
