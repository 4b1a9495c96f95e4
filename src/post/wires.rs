//! The force on wires, and what they add to energies and flux linkages.
//!
//! Near a wire H is too steep for any quadrature. But with H = H_s + r, and A_s the wires' vector
//! potential, the product of two fields a and b over all the model is
//!
//! ```text
//! ∫ a·b = ∮ A_a·I_b dl + Q(a, b) + Q(b, a) + ∫ r_a·r_b,
//! Q(a, b) = ∫ A_a·J_b + ∮ A_a·((r_b + H_b / 2) × n) over the walls,
//! ```
//! where J is the current of the meshed coils. The mesh gives ∫ u_a·u_b instead, and the difference
//! is the *excess*.

use super::consistent::consistent_load;
use super::facts::by_group;
use super::probes::{Located, Sampled};
use super::summary::{Coil, Energy, Force, Named};
use super::surveys::outside_error;
use crate::case::{MU0, Scope};
use crate::discrete::{Load, Values};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::wires::along::{COARSE, FINE};
use crate::magnetostatics::wires::{Currents, EXACT, Placement, WireField};
use crate::magnetostatics::{CurrentDensity, Field, Medium, Model, OperatingPoint, Part};
use crate::mesh::Point;
use crate::vem::quadrature::{over_cell, over_face};
use crate::vem::rules::Degree;
use crate::vem::{Element, Site};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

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
        let (model, mut all) = (sampled.model, Named::new());
        let Some(WireField { currents, .. }) = &sampled.point.wires else { return Ok(all) };
        for (index, ((located, samples), wire)) in
            self.0.iter().zip(currents.wires.iter()).enumerate()
        {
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
                samples.iter().zip(reaction).for_each(|([at, step], [b, _])| push(*at, *step, b));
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

/// Reports the position, dl and the field at the stations of this rank's part of a wire.
fn along_wire(
    model: &Model,
    currents: &Currents,
    index: usize,
    field: impl Fn(&[Point]) -> Vec<Point>,
    mut visit: impl FnMut(Point, Point, Point),
) {
    let wire = &currents.wires[index];
    let [first, end] =
        [0, 1].map(|step| wire.pieces() * (model.comm.rank() + step) / model.comm.size());
    let rule = if wire.pieces() > 1000 { COARSE } else { FINE };
    rule.integrate(
        end - first,
        |piece, s| wire.at(first + piece, s),
        field,
        |at| visit(at.position, at.step, at.value),
    );
}

/// Neumann's ∮∮ dl·dl′ / (4π r) between the wires. For a wire with itself, r² is raised by the square
/// of its section's mean distance; without a section that entry is left at zero.
fn neumann(model: &Model, currents: &Currents) -> DMatrix<f64> {
    let count = currents.wires.len();
    let mut matrix = DMatrix::zeros(count, count);
    for source in 0..count {
        let unit = currents.with(|other| f64::from(u8::from(other == source)));
        for index in 0..=source {
            let own = currents.wires[index].section.map(|section| section.mean_distance);
            let Some(blur) = (if index == source { own } else { Some(0.0) }) else { continue };
            let mut sum = 0.0;
            along_wire(
                model,
                currents,
                index,
                |x| unit.potential(x, blur),
                |_, step, a| sum += a.dot(&step),
            );
            (matrix[(index, source)], matrix[(source, index)]) = (sum, sum);
        }
    }
    model.comm.sum_each(matrix.as_mut_slice());
    matrix
}

/// One field, in the terms of the excess.
pub struct Terms {
    amperes: DVector<f64>,
    /// At the quadrature points of the coils and the walls: A_s, and what Q multiplies it with.
    potential: Vec<Point>,
    density: Vec<Point>,
    /// M h_s in vacuum, and h_s / 2 − u.
    load: Load,
    rest: Values,
}

/// What all fields of one operating point have in common.
pub struct Coupling {
    /// The model's share of Neumann's matrix.
    matrix: DMatrix<f64>,
    placement: Arc<Placement>,
}

impl Coupling {
    pub fn new(model: &Model, wires: &WireField) -> Self {
        Self {
            matrix: neumann(model, &wires.currents) * wires.placement.share(),
            placement: wires.placement.clone(),
        }
    }

    /// Of the solution `h` for these wires, and for the currents `j` of meshed coils. Not collective.
    pub fn terms(&self, model: &Model, wires: Option<&WireField>, h: &Values, j: &[f64]) -> Terms {
        let (mesh, space, vacuum) = (model.mesh, model.space, Medium::vacuum(model.space));
        let (mut points, mut density) = (Vec::new(), Vec::new());
        let (mut currents, mut nodes) = (CurrentDensity::new(mesh, j), Vec::new());
        for cell in
            (0..mesh.cell_count()).filter(|&c| model.carries_current[mesh.cell_labels[c] as usize])
        {
            over_cell(mesh, cell, space.order.degree_for_data(), &mut nodes);
            let j = currents.at(cell, nodes.iter().map(|node| node.site));
            points.extend(nodes.iter().map(|node| node.site.position));
            density.extend(
                nodes
                    .iter()
                    .enumerate()
                    .map(|(q, node)| j.get(q).map_or(Point::zeros(), |j| j * node.weight)),
            );
        }
        let (first_on_wall, mut areas) = (points.len(), Vec::new());
        let mut evaluator =
            Field::new(&vacuum, h).with_wires(wires).part(Part::Reaction).evaluator();
        for face in &self.placement.walls {
            let (cell, mut sites) = (mesh.face_cells[face.index()][0] as usize, Vec::new());
            over_face(mesh, face.index(), Degree::Five, |node| {
                sites.push(Site::on_face(mesh, cell, face.index(), &node));
                areas.push(node.area * face.sign());
            });
            points.extend(sites.iter().map(|site| site.position));
            density.extend(evaluator.at(cell, &sites).iter().map(|at| at.h));
        }
        let mut terms = Terms {
            amperes: DVector::zeros(self.matrix.nrows()),
            potential: Vec::new(),
            density,
            load: Load::default(),
            rest: space.zero_values(),
        };
        terms.rest.add_scaled(-1.0, h);
        if let Some(WireField { currents, interpolant, .. }) = wires {
            terms.amperes.copy_from_slice(&currents.amperes);
            terms.potential = currents.potential(&points, 0.0);
            let on_walls = currents.field(&points[first_on_wall..], EXACT);
            terms.density[first_on_wall..]
                .iter_mut()
                .zip(on_walls)
                .for_each(|(r, own)| *r += own / 2.0);
            terms.rest.add_scaled(0.5, interpolant);
            terms.load =
                consistent_load(space, interpolant, |cell, element: &dyn Element, _, samples| {
                    vacuum.sample_flux(cell, element, interpolant, samples);
                });
        }
        terms.density[first_on_wall..]
            .iter_mut()
            .zip(areas)
            .for_each(|(h, area)| *h = h.cross(&area));
        terms
    }

    /// μ₀ times the excess.
    pub fn excess(&self, model: &Model, a: &Terms, b: &Terms) -> f64 {
        let one_way = |a: &Terms, b: &Terms| {
            a.potential.iter().zip(&b.density).map(|(a, j)| a.dot(j)).sum::<f64>()
                + a.load.on(&b.rest)
        };
        MU0 * (model.comm.sum(one_way(a, b) + one_way(b, a))
            + a.amperes.dot(&(&self.matrix * &b.amperes)))
    }

    /// Turns the energies of u into those of H. The air's is known only as a whole, so of the regions
    /// only the magnetic ones are kept.
    pub fn complete(&self, sampled: Sampled, terms: &Terms, energies: &mut [Energy; 2]) {
        let Sampled { model, point, .. } = sampled;
        let (excess, regions) = (self.excess(model, terms, terms) / 2.0, &model.mesh.regions);
        let air: Vec<[f64; 1]> =
            self.placement.is_magnetic.iter().map(|&is| [f64::from(u8::from(!is))]).collect();
        let mut in_use = vec![[0.0]; air.len()];
        model
            .mesh
            .cell_labels
            .iter()
            .for_each(|&label| in_use[label as usize] = air[label as usize]);
        model.comm.max_each(in_use.as_flattened_mut());
        let has_air = by_group(regions, &in_use);
        let wires =
            point.wires.iter().flat_map(|all| all.currents.wires.iter().zip(&model.case.wire));
        let thin = wires.filter(|(wire, _)| wire.section.is_none() && wire.current != 0.0);
        let thin: Vec<String> = thin
            .map(|(_, entry)| format!("the self-energy of the wire \"{}\"", entry.name))
            .collect();
        for energy in energies {
            energy.regions.retain(|name, _| has_air[name] == [0.0]);
            (energy.total, energy.outside, energy.leaves_out) =
                (energy.total + excess, None, thin.clone());
            if point.far_field != Point::zeros() {
                (energy.total, energy.leaves_out) =
                    (energy.regions.values().sum(), vec!["all air".into()]);
            }
        }
    }
}
