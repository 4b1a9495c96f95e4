//! Points anywhere in a model: in its cells, beyond an open boundary, or in one of its images.

use super::holders::{Holder, lowest_holders};
use super::inside::Probes;
use super::sampled::Sampled;
use super::smooth::smooth_field;
use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::Model;
use crate::magnetostatics::symmetry::{Image, Symmetry};
use crate::magnetostatics::wires::EXACT;
use crate::mesh::{Bounds, Point};
use crate::parallel::NONE;
use crate::vem::infinite::FarSite;
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

/// The first point that lies nowhere.
pub struct Outside {
    pub index: usize,
    pub position: Point,
}

#[derive(Clone, Copy)]
struct FarHolder {
    point: usize,
    cone: usize,
    site: FarSite,
}

pub struct Located {
    /// Each point's image in the model.
    within: Probes,
    far: Vec<FarHolder>,
    images: Vec<Image>,
    /// By point: the image that takes it into the model, and the label of its cell, or [`NONE`].
    image_of: Vec<u16>,
    labels: Vec<u32>,
}

impl Located {
    pub fn new(
        model: &Model,
        symmetry: &Symmetry,
        points: Vec<Point>,
    ) -> std::result::Result<Self, Outside> {
        let (comm, mesh, count) = (model.comm, model.mesh, points.len());
        let (mut within, mut far) =
            (Probes { points: points.clone(), holders: Vec::new() }, Vec::new());
        let (mut image_of, mut left) = (vec![0; count], (0..count).collect::<Vec<_>>());
        for (number, image) in (0..).zip(&symmetry.images) {
            for &point in &left {
                (within.points[point], image_of[point]) = (image.point(points[point]), number);
            }
            let moved =
                |left: &[usize]| left.iter().map(|&point| within.points[point]).collect::<Vec<_>>();
            let (holders, missing) = lowest_holders(comm, mesh, &moved(&left));
            let holders: Vec<Holder> =
                holders.iter().map(|h| Holder { point: left[h.point], ..*h }).collect();
            left = missing.iter().map(|&at| left[at]).collect();
            let (beyond, missing) = far_holders(model, &moved(&left));
            far.extend(beyond.iter().map(|h| FarHolder { point: left[h.point], ..*h }));
            left = missing.iter().map(|&at| left[at]).collect();
            within.holders.extend(holders);
        }
        if let Some(&index) = left.first() {
            return Err(Outside { index, position: points[index] });
        }
        within.holders.sort_by_key(|holder| holder.cell);
        let mut labels = vec![-1i32; count];
        within.holders.iter().for_each(|h| labels[h.point] = mesh.cell_labels[h.cell] as i32);
        comm.max_each(&mut labels);
        let labels = labels.into_iter().map(|label| u32::try_from(label).unwrap_or(NONE)).collect();
        Ok(Self { within, far, images: symmetry.images.clone(), image_of, labels })
    }

    /// The first point in a cell whose label is flagged.
    pub fn first_in(&self, flags: &[bool]) -> Option<usize> {
        self.labels.iter().position(|&label| flags.get(label as usize) == Some(&true))
    }

    /// B and H as probes give them. Beyond an open boundary they are smooth where they can be.
    pub fn probe(&self, sampled: Sampled) -> Result<Vec<[Point; 2]>> {
        let mut values =
            self.within.evaluate(sampled.model, sampled.scope, sampled.smooth_part())?;
        let beyond: Vec<usize> =
            (0..values.len()).filter(|&point| self.labels[point] == NONE).collect();
        if !beyond.is_empty() {
            let points: Vec<Point> =
                beyond.iter().map(|&point| self.within.points[point]).collect();
            match smooth_field(sampled, &points, &[])? {
                Some(smooth) => {
                    beyond.iter().zip(smooth).for_each(|(&point, h)| values[point] = [h * MU0, h])
                }
                None => self.set_far(sampled, &mut values),
            }
        }
        Ok(self.completed(sampled, values, true))
    }

    /// B and H, and whether they are smooth. They are if all points lie well inside empty space, and
    /// are otherwise the cells' own. The wires' own field is added only `with_wires`.
    pub fn survey(&self, sampled: Sampled, with_wires: bool) -> Result<(Vec<[Point; 2]>, bool)> {
        let cells: Vec<usize> = self.within.holders.iter().map(|holder| holder.cell).collect();
        let smooth = smooth_field(sampled, &self.within.points, &cells)?;
        let is_smooth = smooth.is_some();
        let values = match smooth {
            Some(smooth) => smooth.into_iter().map(|h| [h * MU0, h]).collect(),
            None => {
                let mut values = self.within.in_cells(sampled.model, sampled.smooth_part());
                self.set_far(sampled, &mut values);
                values
            }
        };
        Ok((self.completed(sampled, values, with_wires), is_smooth))
    }

    /// Sets the values beyond an open boundary from the infinite elements.
    fn set_far(&self, sampled: Sampled, values: &mut [[Point; 2]]) {
        let Some(outside) = sampled.model.space.exterior() else { return };
        let mut all = vec![Point::zeros(); values.len()];
        for holders in self.far.chunk_by(|a, b| a.cone == b.cone) {
            let cone = &outside.cones[holders[0].cone];
            let unknowns = cone.gather(sampled.h);
            holders
                .iter()
                .for_each(|holder| all[holder.point] = cone.element.field(&unknowns, holder.site));
        }
        sampled.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut all));
        for point in (0..values.len()).filter(|&point| self.labels[point] == NONE) {
            let h = all[point] + sampled.point.far_field;
            values[point] = [h * MU0, h];
        }
    }

    /// Adds the wires' own field in air, and takes the values back from the points' images.
    fn completed(
        &self,
        sampled: Sampled,
        mut values: Vec<[Point; 2]>,
        with_wires: bool,
    ) -> Vec<[Point; 2]> {
        if let Some(wires) = sampled.point.wires.as_ref().filter(|_| with_wires) {
            let comm = sampled.model.comm;
            let in_air = |point: &usize| {
                wires.placement.is_magnetic.get(self.labels[*point] as usize) != Some(&true)
            };
            let in_air: Vec<usize> = (0..values.len()).filter(in_air).collect();
            let mine = in_air
                .chunks(in_air.len().div_ceil(comm.size()).max(1))
                .nth(comm.rank())
                .unwrap_or(&[]);
            let points: Vec<Point> = mine.iter().map(|&point| self.within.points[point]).collect();
            for (&point, h) in
                in_air.iter().zip(comm.all_gather(wires.currents.field(&points, EXACT)))
            {
                values[point] = [values[point][0] + h * MU0, values[point][1] + h];
            }
        }
        for (value, &image) in
            values.iter_mut().zip(&self.image_of).filter(|(_, image)| **image > 0)
        {
            *value = value.map(|field| self.images[image as usize].field_before(field));
        }
        values
    }
}

/// This rank's cones that hold the points, by rising cone, and the points that no rank's do. Between
/// two cones, that of the face with the lowest ids holds a point.
fn far_holders(model: &Model, points: &[Point]) -> (Vec<FarHolder>, Vec<usize>) {
    let (Some(outside), Some(open), false) =
        (model.space.exterior(), &model.open, points.is_empty())
    else {
        return (Vec::new(), (0..points.len()).collect());
    };
    let direction = |(point, x): (usize, &Point)| {
        GeomWithData::new(
            <[f64; 3]>::from((x - open.centre).try_normalize(0.0).unwrap_or_default()),
            point,
        )
    };
    let (tree, mut holders) =
        (RTree::bulk_load(points.iter().enumerate().map(direction).collect()), Vec::new());
    for (cone, element) in outside.cones.iter().map(|cone| &cone.element).enumerate() {
        let Bounds { min, max } = element.directions();
        for near in tree.locate_in_envelope(AABB::from_corners(min.into(), max.into())) {
            holders.extend(element.locate(points[near.data]).map(|site| FarHolder {
                point: near.data,
                cone,
                site,
            }));
        }
    }
    let mut lowest = Vec::new();
    for digit in 0..3 {
        let id = |holder: &FarHolder| {
            model.mesh.face_key(outside.cones[holder.cone].face.index())[digit].0 as i64
        };
        lowest = vec![i64::MAX; points.len()];
        holders
            .iter()
            .for_each(|holder| lowest[holder.point] = lowest[holder.point].min(id(holder)));
        model.comm.min_each(&mut lowest);
        holders.retain(|holder| id(holder) == lowest[holder.point]);
    }
    (holders, (0..points.len()).filter(|&point| lowest[point] == i64::MAX).collect())
}
