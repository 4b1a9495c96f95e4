//! The cells around a cell, with those beyond mirrors and periodic sides.

use crate::discrete::{Fixed, SAME_POINT};
use crate::error::Result;
use crate::magnetostatics::State;
use crate::magnetostatics::boundaries::mirrors::Mirror;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::mesh::{Point, Ragged};
use bytemuck::{Pod, Zeroable};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

/// A vertex of a cell whose neighbours are sought.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    vertex: u64,
    position: Point,
    /// 1 on the outer boundary.
    is_outer: u64,
    cell: u64,
}

/// A vertex of this rank at which a corner lies, or an image of one.
#[derive(Clone, Copy)]
pub struct Visit {
    pub vertex: u32,
    /// A position in [`Visits::images`], which is the same for all corners of a cell that have this
    /// image. None for the corner itself.
    pub image: Option<u32>,
}

pub struct Visits {
    /// For each cell that any rank has asked about, in the order of the ranks.
    pub of_cells: Ragged<Visit>,
    pub images: Vec<Image>,
}

pub struct Neighbours {
    /// By local vertex.
    pub cells: Ragged<u32>,
    is_outer: Vec<bool>,
    vertex_of_id: FxHashMap<u64, u32>,
    outer_vertices: RTree<GeomWithData<[f64; 3], u32>>,
    mirrors: Vec<Mirror>,
}

impl Neighbours {
    pub fn new(State { model, point, .. }: &State) -> Result<Self> {
        let mesh = model.mesh();
        let outer_faces = mesh.outer_faces.iter().map(|face| face.index());
        let is_outer = Fixed::on_faces(&model.comm, mesh, outer_faces).vertices;
        let outer = (0..).zip(&mesh.points).filter(|(vertex, _)| is_outer[*vertex as usize]);
        let outer = outer.map(|(vertex, &x)| GeomWithData::new(x.into(), vertex)).collect();
        // A wall that only reflects the wires is no mirror of their reaction.
        let has_wires = point.wires.iter().any(|wires| wires.currents.live().next().is_some());
        let cells = Ragged::bucket(mesh.points.len(), |buckets| {
            for (cell, vertices) in (0..).zip(mesh.cell_vertices.iter()) {
                vertices.iter().for_each(|&vertex| buckets.put(vertex as usize, cell));
            }
        });
        Ok(Self {
            cells,
            is_outer,
            vertex_of_id: mesh.vertex_ids.iter().map(|id| id.0).zip(0..).collect(),
            outer_vertices: RTree::bulk_load(outer),
            mirrors: if has_wires { Vec::new() } else { model.wall_mirrors(&point.scope)? },
        })
    }

    /// Where on this rank the corners of all ranks' distinct `cells` lie.
    pub fn visits(&self, state: &State, cells: &[usize]) -> Visits {
        let mesh = state.model.mesh();
        let mut corners = Vec::new();
        for &cell in cells {
            corners.extend(mesh.cell_vertices[cell].iter().map(|&vertex| Corner {
                vertex: mesh.vertex_ids[vertex as usize].0,
                position: mesh.points[vertex as usize],
                is_outer: self.is_outer[vertex as usize].into(),
                cell: mesh.cell_ids[cell].0,
            }));
        }
        let mut visits = Visits { of_cells: Ragged::new(), images: Vec::new() };
        for corners in state.model.comm.all_gather(corners).chunk_by(|a, b| a.cell == b.cell) {
            let own = corners.iter().filter_map(|corner| self.vertex_of_id.get(&corner.vertex));
            let outer = corners.iter().filter(|corner| corner.is_outer == 1);
            let outer: Vec<Point> = outer.map(|corner| corner.position).collect();
            let further = self.visits_of_images(state, &outer, &mut visits.images);
            visits.of_cells.push(own.map(|&vertex| Visit { vertex, image: None }).chain(further));
        }
        visits
    }

    /// Where the images of one cell's outer `corners` lie. Adds the images that have any to `used`.
    fn visits_of_images(
        &self,
        state: &State,
        corners: &[Point],
        used: &mut Vec<Image>,
    ) -> Vec<Visit> {
        let mut visits = Vec::new();
        if corners.is_empty() {
            return visits;
        }
        let is_met = |mirror: &&Mirror| corners.iter().any(|&corner| mirror.contains(corner));
        let reach = SAME_POINT * state.model.length;
        for image in images(state, self.mirrors.iter().filter(is_met)).into_iter().skip(1) {
            let before = visits.len();
            for x in corners.iter().map(|&corner| image.point(corner)) {
                let distance =
                    |near: &&GeomWithData<[f64; 3], u32>| (Point::from(*near.geom()) - x).norm();
                let within = self.outer_vertices.locate_within_distance(x.into(), reach * reach);
                let nearest = within.min_by(|a, b| distance(a).total_cmp(&distance(b)));
                let number = Some(used.len() as u32);
                visits.extend(nearest.map(|near| Visit { vertex: near.data, image: number }));
            }
            used.extend((visits.len() > before).then_some(image));
        }
        visits
    }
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
