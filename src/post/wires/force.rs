//! The force ∮ I dl × B on each wire, from the other wires and from the field in the mesh.

use super::along::along_wire;
use crate::case::{MU0, Scope};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::wires::{EXACT, WireField};
use crate::magnetostatics::{Model, OperatingPoint};
use crate::mesh::Point;
use crate::post::probes::{Located, Sampled};
use crate::post::summary::{Coil, Force, Named};
use crate::post::surveys::outside_error;

/// The least count of parts of a wire, on which the reaction is integrated.
const PARTS: usize = 256;

/// Each wire's points in the model, with their positions and their dl.
pub struct Routes(Vec<(Located, Vec<[Point; 2]>)>);

impl Routes {
    /// Refuses a wire that leaves a mesh with walls, or lies in magnetic material.
    pub fn new(model: &Model, scope: &Scope, point: &OperatingPoint) -> Result<Self> {
        let Some(WireField { currents, placement, .. }) = &point.wires else {
            return Ok(Self(Vec::new()));
        };
        let mut all = Vec::new();
        for (wire, entry) in currents.wires.iter().zip(&model.case.wire) {
            let samples = wire.samples(PARTS);
            let points = samples.iter().map(|[at, _]| *at).collect();
            let located = Located::new(model, &placement.symmetry, points).map_err(|outside| {
                outside_error(&format!("the wire \"{}\"", entry.name), &entry.place, scope, &outside).remedy(
                    "make the outer boundary \"open\"; beyond a plane of symmetry, the wires must be the mirror image of those before it",
                )
            })?;
            if let Some(at) = located.first_in(&placement.is_magnetic) {
                let cause = format!(
                    "the wire passes through magnetic material, at {} m",
                    show_point(samples[at][0])
                );
                return Err(Error::model(cause)
                    .at(&entry.place)
                    .remedy("keep it in air with mu_r = 1, or mesh it as a [[coil]]"));
            }
            all.push((located, samples));
        }
        Ok(Self(all))
    }

    /// The force on each whole wire, with its moment about the origin. A wire's own field adds none.
    pub fn forces(&self, sampled: Sampled, linkages: Option<&[f64]>) -> Result<Named<Coil>> {
        let model = sampled.model;
        let mut all = Named::new();
        let Some(WireField { currents, .. }) = &sampled.point.wires else { return Ok(all) };
        for (index, ((located, samples), wire)) in
            self.0.iter().zip(currents.wires.iter()).enumerate()
        {
            // The force and its moment.
            let mut sums = [Point::zeros(); 2];
            let mut push = |position: Point, step: Point, b: Point| {
                let force = step.cross(&b) * currents.amperes[index];
                sums = [sums[0] + force, sums[1] + position.cross(&force)];
            };
            let others =
                currents.with(|other| if other == index { 0.0 } else { currents.amperes[other] });
            along_wire(
                model,
                currents,
                index,
                |x| others.field(x, EXACT),
                |at, step, h| push(at, step, h * MU0),
            );
            let (reaction, _) = located.survey(sampled, false)?;
            if model.comm.is_root() {
                for (&[at, step], [b, _]) in samples.iter().zip(reaction) {
                    push(at, step, b);
                }
            }
            model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut sums));
            let lorentz =
                Force { force: sums[0].into(), torque: sums[1].into(), ..Force::default() };
            let flux_linkage = linkages.map(|all| all[model.case.coil.len() + index]);
            all.insert(
                model.case.wire[index].name.clone(),
                Coil { current: wire.current, lorentz, flux_linkage },
            );
        }
        Ok(all)
    }
}
