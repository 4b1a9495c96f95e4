//! The field at a point at order 1: a linear fit to the cells that share a vertex with the point's
//! own. H and B jump or bend wherever the material or a source jumps, so no fit reaches across that.

use super::holders::Holder;
use super::neighbours::{Neighbours, Visits};
use crate::case::{self, Scope};
use crate::error::Result;
use crate::magnetostatics::{Model, Part, State};
use crate::mesh::Point;
use crate::parallel::threads::map_ranges;
use bytemuck::{Pod, Zeroable};
use nalgebra::{Matrix3, SMatrix, SVector};
use std::cell::RefCell;
use std::sync::OnceLock;

/// Σ volume · (offset, 1) (offset, 1, B, H)ᵀ over a patch, with the offsets from its own cell.
type Moments = SMatrix<f64, 4, 10>;

/// The cell that a patch lies around.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Centre {
    id: u64,
    label: u64,
    centroid: Point,
}

struct Patch {
    origin: Point,
    /// Over the patch's volume.
    means: Moments,
}

/// One cell's mean B and H.
struct Mean {
    centroid: Point,
    volume: f64,
    fields: [Point; 2],
}

/// The patches of one field. Each is summed when a point first falls in its cell.
pub struct Patches {
    part: Part,
    neighbours: Neighbours,
    /// By cell label.
    sources: Vec<Vec<case::Field>>,
    /// By cell.
    means: Vec<OnceLock<Box<Mean>>>,
    known: RefCell<Vec<Option<Box<Patch>>>>,
}

impl Patches {
    pub fn new(state: &State, part: Part) -> Result<Self> {
        let cells = 0..state.model.mesh().cell_count();
        Ok(Self {
            part,
            neighbours: Neighbours::new(state)?,
            sources: varying_sources(&state.model, &state.point.scope)?,
            means: cells.clone().map(|_| OnceLock::new()).collect(),
            known: RefCell::new(cells.map(|_| None).collect()),
        })
    }

    /// B and H for each of this rank's `holders`, which are in the order of their cells.
    pub fn fit(&self, state: &State, points: &[Point], holders: &[Holder]) -> Vec<[Point; 2]> {
        let known = &mut *self.known.borrow_mut();
        let cells = holders.iter().map(|holder| holder.cell);
        let mut new: Vec<usize> = cells.filter(|&cell| known[cell].is_none()).collect();
        new.dedup();
        if state.model.comm.any(!new.is_empty()) {
            for (&cell, patch) in new.iter().zip(self.around(state, &new)) {
                known[cell] = Some(Box::new(patch));
            }
        }
        let value = |holder: &Holder| {
            known[holder.cell].as_ref().expect("it has been summed").at(points[holder.point])
        };
        holders.iter().map(value).collect()
    }

    /// The patches of this rank's `cells`, to which all ranks add.
    fn around(&self, state: &State, cells: &[usize]) -> Vec<Patch> {
        let comm = &state.model.comm;
        let mesh = state.model.mesh();
        let centre = |&cell: &usize| Centre {
            id: mesh.cell_ids[cell].0,
            label: mesh.cell_labels[cell].into(),
            centroid: mesh.solid(cell).centroid,
        };
        let centres = comm.all_gather(cells.iter().map(centre).collect());
        let mut sums = self.shares(state, &centres, &self.neighbours.visits(state, cells));
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut sums));
        let (first, _) = comm.offset_and_total(cells.len() as u64);
        let mine = centres.iter().zip(sums).skip(first as usize).take(cells.len());
        mine.map(|(centre, sums)| Patch { origin: centre.centroid, means: sums / sums[(3, 3)] })
            .collect()
    }

    /// What this rank's cells add to each patch. Not collective.
    fn shares(&self, state: &State, centres: &[Centre], visits: &Visits) -> Vec<Moments> {
        let Self { neighbours, sources, means, .. } = self;
        let model = &*state.model;
        let mesh = model.mesh();
        let thin = &model.thin;
        let are_alike = likeness(model);
        let field = state.field().part(self.part);
        let parts = map_ranges(centres.len(), |range| {
            let mut evaluator = field.evaluator();
            let mut near = Vec::new();
            let share = |at: usize| {
                let centre = &centres[at];
                near.clear();
                for visit in &visits.of_cells[at] {
                    // The cells at a vertex of a sheet or a gap may lie on either side of it.
                    let is_parted = thin.holds(visit.vertex as usize);
                    let cells = neighbours.cells[visit.vertex as usize].iter().copied();
                    let beside = cells
                        .filter(|&cell| !is_parted || mesh.cell_ids[cell as usize].0 == centre.id);
                    near.extend(beside.map(|cell| (cell, visit.image)));
                }
                near.sort_unstable();
                near.dedup();
                let mut sums = Moments::zeros();
                for (cell, image) in near.iter().map(|&(cell, image)| (cell as usize, image)) {
                    let label = mesh.cell_labels[cell] as usize;
                    if !are_alike(label, centre.label as usize) {
                        continue;
                    }
                    let Mean { mut centroid, volume, mut fields } =
                        **means[cell].get_or_init(|| {
                            let at = evaluator.at_nodes(cell)[0];
                            let centroid = at.node.site.position;
                            Box::new(Mean {
                                centroid,
                                volume: at.node.weight,
                                fields: [at.b, at.h],
                            })
                        });
                    let jumps = |source| jumps_between(source, centre.centroid, centroid);
                    if sources[label].iter().any(jumps) {
                        continue;
                    }
                    if let Some(image) = image.map(|number| &visits.images[number as usize]) {
                        centroid = image.inverse().point(centroid);
                        fields = fields.map(|field| image.field_before(field));
                    }
                    let offset = (centroid - centre.centroid).push(1.0);
                    let mut values = SVector::<f64, 10>::zeros();
                    values.fixed_rows_mut::<4>(0).copy_from(&offset);
                    values.fixed_rows_mut::<3>(4).copy_from(&fields[0]);
                    values.fixed_rows_mut::<3>(7).copy_from(&fields[1]);
                    sums.ger(volume, &offset, &values, 1.0);
                }
                sums
            };
            range.map(share).collect::<Vec<_>>()
        });
        parts.concat()
    }
}

/// Whether two cell labels have the same material, currents and driven coils.
fn likeness(model: &Model) -> impl Fn(usize, usize) -> bool + Sync {
    let Model { material_of, is_driven, current_labels, coil_labels, .. } = model;
    move |a, b| {
        let mut conductors = current_labels.iter().chain(coil_labels);
        let has_no_current = !is_driven[a] && !is_driven[b];
        material_of[a] == material_of[b]
            && (has_no_current || conductors.all(|labels| labels[a] == labels[b]))
    }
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

impl Patch {
    /// The values of the least-squares linear function. In a direction in which the centroids hardly
    /// spread, as in a single layer of cells, it is constant.
    fn at(&self, point: Point) -> [Point; 2] {
        let means = &self.means;
        let centre: Point = means.fixed_view::<3, 1>(0, 3).into();
        let covariance = means.fixed_view::<3, 3>(0, 0) - centre * centre.transpose();
        let offset = point - self.origin - centre;
        let damping = 1e-8 * covariance.trace().abs() + 1e-3 * offset.norm_squared();
        let to_point =
            (covariance + Matrix3::identity() * damping).lu().solve(&offset).unwrap_or_default();
        [4, 7].map(|column| {
            let mean: Point = means.fixed_view::<1, 3>(3, column).transpose();
            let cross = means.fixed_view::<3, 3>(0, column) - centre * mean.transpose();
            mean + cross.transpose() * to_point
        })
    }
}
