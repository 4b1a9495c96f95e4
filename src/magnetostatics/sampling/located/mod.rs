//! Points anywhere in a model: in its cells, beyond an open boundary, or in one of its images.

mod gradient;

use super::cones::{Cones, FarHolder};
use super::holders::{Search, lowest_holders, scan};
use super::inside::Probes;
use super::kept::Kept;
use super::smooth::{Request, Smooth, Value};
use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::magnetostatics::wires::EXACT;
use crate::magnetostatics::{Functional, Model, Part, State};
use crate::mesh::Point;
use crate::parallel::{Comm, NONE};
use nalgebra::DVector;

/// The first point that lies nowhere.
pub struct Outside {
    pub position: Point,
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
        let search = |points: &[Point]| scan(model.mesh(), points);
        Self::found_by(model, symmetry, points, &search, &Cones::default())
    }

    pub(super) fn found_by(
        model: &Model,
        symmetry: &Symmetry,
        points: Vec<Point>,
        search: Search,
        cones: &Cones,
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
            let (mut holders, missing) = lowest_holders(comm, mesh, &moved(&left), search);
            holders.iter_mut().for_each(|holder| holder.point = left[holder.point]);
            left = missing.iter().map(|&at| left[at]).collect();
            let (beyond, missing) = cones.holders(model, &moved(&left));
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
        self.probe_with(state, &Kept::default())
    }

    /// The same, with what is `kept` from earlier points of this state.
    pub(super) fn probe_with(&self, state: &State, kept: &Kept) -> Result<Vec<[Point; 2]>> {
        let of_wires = self.of_wires(state);
        let mut values = self.in_cells(state, |part| self.within.evaluate(state, part, kept))?;
        self.with_smooth_beyond(state, kept, &of_wires, |beyond, smooth| {
            for (&point, value) in beyond.iter().zip(&smooth.values) {
                value.inspect(|&value| values[point] = value.into());
            }
            Ok(())
        })?;
        Ok(self.completed(values, &of_wires))
    }

    /// B and H, and whether they are all smooth. They are if all points lie well inside empty space,
    /// and are otherwise the cells' own. The wires' own field is added only `with_wires`.
    pub fn survey(&self, state: &State, with_wires: bool) -> Result<(Vec<[Point; 2]>, bool)> {
        let of_wires = self.of_wires(state);
        let smooth = Smooth::new(state, self.request(&of_wires))?.values;
        let is_smooth = smooth.iter().all(Option::is_some);
        let values = if is_smooth {
            smooth.into_iter().flatten().map(Sample::from).collect()
        } else {
            let rough = self.in_cells(state, |part| Ok(self.within.in_cells(state, part)))?;
            smooth
                .into_iter()
                .zip(rough)
                .map(|(smooth, rough)| smooth.map_or(rough, Sample::from))
                .collect()
        };
        Ok((self.completed(values, if with_wires { &of_wires } else { &[] }), is_smooth))
    }

    /// The derivative of Σ weight·B for [`probe`](Self::probe), above order 1.
    pub fn probe_derivative(&self, state: &State, weights: &[Point]) -> Result<Functional> {
        let mut weights = self.in_model(weights);
        let mut derivative = Functional::zero(&state.model.space);
        let of_wires = self.of_wires(state);
        self.with_smooth_beyond(state, &Kept::default(), &of_wires, |beyond, smooth| {
            let mut left: Vec<Point> = beyond.iter().map(|&point| weights[point]).collect();
            smooth.add_derivative(state, &mut left, &mut derivative)?;
            beyond.iter().zip(left).for_each(|(&point, weight)| weights[point] = weight);
            Ok(())
        })?;
        Ok(self.with_rough_derivative(state, &weights, derivative))
    }

    /// The derivative of Σ weight·B for [`survey`](Self::survey).
    pub fn survey_derivative(&self, state: &State, weights: &[Point]) -> Result<Functional> {
        let mut weights = self.in_model(weights);
        let mut derivative = Functional::zero(&state.model.space);
        let of_wires = self.of_wires(state);
        Smooth::new(state, self.request(&of_wires))?.add_derivative(
            state,
            &mut weights,
            &mut derivative,
        )?;
        Ok(self.with_rough_derivative(state, &weights, derivative))
    }

    /// The greatest of the cells' `values` at the points, or zero if all are beyond the mesh.
    pub fn greatest(&self, comm: &Comm, values: impl FnMut(usize) -> f64) -> f64 {
        comm.max(self.cells().into_iter().map(values).fold(0.0, f64::max))
    }

    /// This rank's cells that hold points.
    fn cells(&self) -> Vec<usize> {
        self.within.holders.iter().map(|holder| holder.cell).collect()
    }

    fn request<'a>(&'a self, of_wires: &'a [Point]) -> Request<'a> {
        let Probes { points, holders } = &self.within;
        Request { points, holders, of_wires }
    }

    /// Gives `work` the numbers of the points beyond an open boundary and their smooth field, if
    /// there are any.
    fn with_smooth_beyond(
        &self,
        state: &State,
        kept: &Kept,
        of_wires: &[Point],
        work: impl FnOnce(&[usize], Smooth) -> Result<()>,
    ) -> Result<()> {
        let beyond: Vec<usize> =
            (0..self.labels.len()).filter(|&point| self.labels[point] == NONE).collect();
        if beyond.is_empty() {
            return Ok(());
        }
        let pick = |all: &[Point]| {
            beyond.iter().filter_map(|&point| all.get(point).copied()).collect::<Vec<_>>()
        };
        let request =
            Request { points: &pick(&self.within.points), holders: &[], of_wires: &pick(of_wires) };
        work(&beyond, kept.beyond(state).smooth(state, request))
    }

    /// Weights on the field at the points, as weights on that at their images in the model.
    fn in_model(&self, weights: &[Point]) -> Vec<Point> {
        let pairs = weights.iter().zip(&self.image_of);
        pairs.map(|(&weight, &image)| self.images[image as usize].field(weight)).collect()
    }

    /// Takes a `derivative` of the smooth H to one of B, and adds that of the cells' and the cones' own
    /// B at the points whose `weights` are left.
    fn with_rough_derivative(
        &self,
        state: &State,
        weights: &[Point],
        derivative: Functional,
    ) -> Functional {
        let mut derivative = derivative.times(MU0);
        for holders in self.within.holders.chunk_by(|a, b| a.cell == b.cell) {
            let (sites, weights): (Vec<_>, Vec<_>) =
                holders.iter().map(|holder| (holder.site, weights[holder.point])).unzip();
            derivative.add_on_b(state.smooth_field(), holders[0].cell, &sites, &weights);
        }
        let Some(outside) = state.model.space.exterior() else { return derivative };
        for &FarHolder { point, cone, site } in
            self.far.iter().filter(|far| weights[far.point] != Point::zeros())
        {
            let cone = &outside.cones[cone];
            for (position, &unknown) in cone.unknowns.iter().enumerate() {
                let unit =
                    DVector::from_fn(cone.unknowns.len(), |row, _| f64::from(row == position));
                derivative.load[unknown] +=
                    MU0 * weights[point].dot(&cone.element.field(&unit, site));
            }
        }
        derivative
    }

    /// The field of the cells, as `evaluate` finds it, and that of the infinite elements.
    fn in_cells(
        &self,
        state: &State,
        evaluate: impl Fn(Part) -> Result<Vec<[Point; 2]>>,
    ) -> Result<Vec<Sample>> {
        let values = evaluate(Part::Smooth)?;
        let mut samples: Vec<Sample> =
            values.into_iter().map(|fields| Sample { fields, is_whole: false }).collect();
        if let Some(shielded) = state.shielded() {
            let mut flags = vec![0u32; samples.len()];
            for holder in &self.within.holders {
                flags[holder.point] = shielded.cells[holder.cell].into();
            }
            state.model.comm.max_each(&mut flags);
            if flags.contains(&1) {
                for (point, fields) in evaluate(Part::Whole)?
                    .into_iter()
                    .enumerate()
                    .filter(|(point, _)| flags[*point] == 1)
                {
                    samples[point] = Sample { fields, is_whole: true };
                }
            }
        }
        self.set_far(state, &mut samples);
        Ok(samples)
    }

    /// Sets the values beyond an open boundary from the infinite elements.
    fn set_far(&self, state: &State, samples: &mut [Sample]) {
        let Some(outside) = state.model.space.exterior().filter(|_| self.labels.contains(&NONE))
        else {
            return;
        };
        let shielded = state.shielded().filter(|shielded| shielded.has_outside);
        let mut all = vec![Point::zeros(); samples.len()];
        for holders in self.far.chunk_by(|a, b| a.cone == b.cone) {
            let cone = &outside.cones[holders[0].cone];
            let unknowns = cone.gather(shielded.map_or(&state.solution.h, |shielded| &shielded.h));
            for holder in holders {
                all[holder.point] = cone.element.field(&unknowns, holder.site);
            }
        }
        state.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut all));
        for point in (0..samples.len()).filter(|&point| self.labels[point] == NONE) {
            samples[point] =
                Value { h: all[point] + state.point.far_field, is_whole: shielded.is_some() }
                    .into();
        }
    }

    /// The wires' own H at the points in air, and zero at the others. Empty without wires.
    fn of_wires(&self, state: &State) -> Vec<Point> {
        let Some(wires) = &state.point.wires else { return Vec::new() };
        let comm = &state.model.comm;
        let is_in_air = |point: &usize| {
            wires.placement.is_magnetic.get(self.labels[*point] as usize) != Some(&true)
        };
        let in_air: Vec<usize> = (0..self.labels.len()).filter(is_in_air).collect();
        let mine = in_air
            .chunks(in_air.len().div_ceil(comm.size()).max(1))
            .nth(comm.rank())
            .unwrap_or(&[]);
        let points: Vec<Point> = mine.iter().map(|&point| self.within.points[point]).collect();
        let mut all = vec![Point::zeros(); self.labels.len()];
        for (&point, h) in in_air.iter().zip(comm.all_gather(wires.currents.field(&points, EXACT)))
        {
            all[point] = h;
        }
        all
    }

    /// Adds the field `of_wires` where it is missing, and takes the values back from the points' images.
    fn completed(&self, samples: Vec<Sample>, of_wires: &[Point]) -> Vec<[Point; 2]> {
        let complete = |(point, Sample { fields: [b, h], is_whole }): (usize, Sample)| {
            let own = of_wires.get(point).filter(|_| !is_whole).copied().unwrap_or_default();
            let fields = [b + own * MU0, h + own];
            match self.image_of[point] {
                0 => fields,
                image => fields.map(|field| self.images[image as usize].field_before(field)),
            }
        };
        samples.into_iter().enumerate().map(complete).collect()
    }
}

/// B and H at a point, and whether they have the wires' share already.
struct Sample {
    fields: [Point; 2],
    is_whole: bool,
}

impl From<Value> for Sample {
    fn from(Value { h, is_whole }: Value) -> Self {
        Self { fields: [h * MU0, h], is_whole }
    }
}
