//! Points anywhere in a model: in its cells, beyond an open boundary, or in one of its images.

use super::holders::{Holder, lowest_holders};
use super::inside::Probes;
use super::smooth;
use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::magnetostatics::wires::EXACT;
use crate::magnetostatics::{Functional, Model, State};
use crate::mesh::{Bounds, Point};
use crate::parallel::{Comm, NONE};
use crate::vem::infinite::FarSite;
use nalgebra::DVector;
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

/// The first point that lies nowhere.
pub struct Outside {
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
        let (comm, mesh, count) = (&model.comm, model.mesh(), points.len());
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
            return Err(Outside { position: points[index] });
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

    /// B and H as probes give them. Beyond an open boundary they are smooth where they can be. No
    /// point's value depends on the others.
    pub fn probe(&self, state: &State) -> Result<Vec<[Point; 2]>> {
        let mut values =
            self.within.evaluate(&state.model, &state.point.scope, state.smooth_field())?;
        let (beyond, points) = self.beyond();
        if !beyond.is_empty() {
            self.set_far(state, &mut values);
            for (&point, smooth) in beyond.iter().zip(smooth::one_by_one(state, &points)) {
                if let Some(h) = smooth {
                    values[point] = [h * MU0, h];
                }
            }
        }
        Ok(self.completed(state, values, true))
    }

    /// B and H, and whether they are smooth. They are if all points lie well inside empty space, and
    /// are otherwise the cells' own. The wires' own field is added only `with_wires`.
    pub fn survey(&self, state: &State, with_wires: bool) -> Result<(Vec<[Point; 2]>, bool)> {
        let smooth = smooth::together(state, &self.within.points, &self.cells())?;
        let is_smooth = smooth.is_some();
        let values = match smooth {
            Some(smooth) => smooth.into_iter().map(|h| [h * MU0, h]).collect(),
            None => {
                let mut values = self.within.in_cells(&state.model, state.smooth_field());
                self.set_far(state, &mut values);
                values
            }
        };
        Ok((self.completed(state, values, with_wires), is_smooth))
    }

    /// The derivative of Σ weight·B for [`probe`](Self::probe), above order 1.
    pub fn probe_derivative(&self, state: &State, weights: &[Point]) -> Result<Functional> {
        let weights = self.in_model(weights);
        let mut derivative = Functional::zero(&state.model.space);
        self.add_in_cells(state, &weights, &mut derivative);
        let (beyond, points) = self.beyond();
        let on_h: Vec<Point> = beyond.iter().map(|&point| weights[point] * MU0).collect();
        if !beyond.is_empty()
            && !smooth::add_derivative(state, &points, &[], &on_h, &mut derivative)?
        {
            self.add_in_cones(state, &weights, &mut derivative);
        }
        Ok(derivative)
    }

    /// The derivative of Σ weight·B for [`survey`](Self::survey).
    pub fn survey_derivative(&self, state: &State, weights: &[Point]) -> Result<Functional> {
        let weights = self.in_model(weights);
        let mut derivative = Functional::zero(&state.model.space);
        let on_h: Vec<Point> = weights.iter().map(|weight| weight * MU0).collect();
        if !smooth::add_derivative(
            state,
            &self.within.points,
            &self.cells(),
            &on_h,
            &mut derivative,
        )? {
            self.add_in_cells(state, &weights, &mut derivative);
            self.add_in_cones(state, &weights, &mut derivative);
        }
        Ok(derivative)
    }

    /// The greatest of the cells' `values` at the points, or zero if all are beyond the mesh.
    pub fn greatest(&self, comm: &Comm, values: impl FnMut(usize) -> f64) -> f64 {
        comm.max(self.cells().into_iter().map(values).fold(0.0, f64::max))
    }

    /// This rank's cells that hold points.
    fn cells(&self) -> Vec<usize> {
        self.within.holders.iter().map(|holder| holder.cell).collect()
    }

    /// The numbers and the positions of the points beyond an open boundary.
    fn beyond(&self) -> (Vec<usize>, Vec<Point>) {
        let all = self.within.points.iter().copied().enumerate();
        all.filter(|&(point, _)| self.labels[point] == NONE).unzip()
    }

    /// Weights on the field at the points, as weights on that at their images in the model.
    fn in_model(&self, weights: &[Point]) -> Vec<Point> {
        let pairs = weights.iter().zip(&self.image_of);
        pairs.map(|(&weight, &image)| self.images[image as usize].field(weight)).collect()
    }

    fn add_in_cells(&self, state: &State, weights: &[Point], to: &mut Functional) {
        for holders in self.within.holders.chunk_by(|a, b| a.cell == b.cell) {
            let (sites, weights): (Vec<_>, Vec<_>) =
                holders.iter().map(|holder| (holder.site, weights[holder.point])).unzip();
            to.add_on_b(state.smooth_field(), holders[0].cell, &sites, &weights);
        }
    }

    fn add_in_cones(&self, state: &State, weights: &[Point], to: &mut Functional) {
        let Some(outside) = state.model.space.exterior() else { return };
        for &FarHolder { point, cone, site } in &self.far {
            let cone = &outside.cones[cone];
            for (position, &unknown) in cone.unknowns.iter().enumerate() {
                let unit =
                    DVector::from_fn(cone.unknowns.len(), |row, _| f64::from(row == position));
                to.load[unknown] += MU0 * weights[point].dot(&cone.element.field(&unit, site));
            }
        }
    }

    /// Sets the values beyond an open boundary from the infinite elements.
    fn set_far(&self, state: &State, values: &mut [[Point; 2]]) {
        let Some(outside) = state.model.space.exterior() else { return };
        let mut all = vec![Point::zeros(); values.len()];
        for holders in self.far.chunk_by(|a, b| a.cone == b.cone) {
            let cone = &outside.cones[holders[0].cone];
            let unknowns = cone.gather(&state.solution.h);
            holders
                .iter()
                .for_each(|holder| all[holder.point] = cone.element.field(&unknowns, holder.site));
        }
        state.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut all));
        for point in (0..values.len()).filter(|&point| self.labels[point] == NONE) {
            let h = all[point] + state.point.far_field;
            values[point] = [h * MU0, h];
        }
    }

    /// Adds the wires' own field in air, and takes the values back from the points' images.
    fn completed(
        &self,
        state: &State,
        mut values: Vec<[Point; 2]>,
        with_wires: bool,
    ) -> Vec<[Point; 2]> {
        if let Some(wires) = state.point.wires.as_ref().filter(|_| with_wires) {
            let comm = &state.model.comm;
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
            model.mesh().face_key(outside.cones[holder.cone].face.index())[digit].0 as i64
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
