//! What wires add to energies and flux linkages.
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

use super::along::along_wire;
use crate::case::MU0;
use crate::discrete::{Load, Values};
use crate::magnetostatics::wires::{Currents, EXACT, Placement, WireField};
use crate::magnetostatics::{CurrentDensity, Field, Functional, Model, Part, State};
use crate::mesh::Point;
use crate::summary::Energy;
use crate::summary::by_group;
use crate::vem::Site;
use crate::vem::quadrature::{over_cell, over_face};
use crate::vem::rules::Degree;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// Neumann's ∮∮ dl·dl′ / (4π r) between the wires. For a wire with itself, r² is raised by the square
/// of its section's mean distance; without a section that entry is left at zero.
fn neumann(model: &Model, currents: &Currents) -> DMatrix<f64> {
    let count = currents.wires.len();
    let mut matrix = DMatrix::zeros(count, count);
    for source in 0..count {
        let unit = currents.with(|other| if other == source { 1.0 } else { 0.0 });
        for index in 0..=source {
            let section = currents.wires[index].section;
            let potential = |x: &[Point]| match section {
                Some(own) if index == source => unit.blurred_potential(x, own.mean_distance),
                _ => unit.potential(x, section),
            };
            if index == source && section.is_none() {
                continue;
            }
            let mut sum = 0.0;
            along_wire(model, currents, index, potential, |_, step, a| sum += a.dot(&step));
            matrix[(index, source)] = sum;
            matrix[(source, index)] = sum;
        }
    }
    model.comm.sum_each(matrix.as_mut_slice());
    matrix
}

/// ∫ h·v over the mesh and beyond it, without the stabilization. Not collective.
pub fn vacuum_product(model: &Model, h: &Values) -> Functional {
    let Model { space, vacuum, .. } = model;
    let mut product = Functional::consistent(
        space,
        |_| true,
        |cell, element, _, samples| {
            vacuum.sample_flux(cell, element, h, samples);
        },
    );
    product.load = space.without_jumps(product.load);
    product.with_outside(space, h)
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
        let Model { space, vacuum, .. } = model;
        let mesh = model.mesh();
        let (mut points, mut density) = (Vec::new(), Vec::new());
        let (mut currents, mut nodes) = (CurrentDensity::new(space, j, h), Vec::new());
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
        let first_on_wall = points.len();
        let mut areas = Vec::new();
        let mut evaluator =
            Field::new(vacuum, h).with_wires(wires).part(Part::Reaction).evaluator();
        for face in &self.placement.walls {
            let cell = mesh.face_cells[face.index()][0] as usize;
            let mut sites = Vec::new();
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
            terms.potential = currents.potential(&points, None);
            let on_walls = currents.field(&points[first_on_wall..], EXACT);
            for (reaction, own) in terms.density[first_on_wall..].iter_mut().zip(on_walls) {
                *reaction += own / 2.0;
            }
            terms.rest.add_scaled(0.5, interpolant);
            terms.load = vacuum_product(model, interpolant).load;
        }
        for (h, area) in terms.density[first_on_wall..].iter_mut().zip(areas) {
            *h = h.cross(&area);
        }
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
    pub fn complete(&self, state: &State, terms: &Terms, energies: &mut [Energy; 2]) {
        let State { model, point, .. } = state;
        let excess = self.excess(model, terms, terms) / 2.0;
        // One for each label that has cells and is not magnetic.
        let mut is_air = vec![[0.0]; self.placement.is_magnetic.len()];
        for &label in &model.mesh().cell_labels {
            if !self.placement.is_magnetic[label as usize] {
                is_air[label as usize] = [1.0];
            }
        }
        model.comm.max_each(is_air.as_flattened_mut());
        let has_air = by_group(&model.mesh().regions, &is_air);
        let wires = point.wires.iter().flat_map(|all| all.currents.wires.iter());
        let thin = wires.filter(|wire| wire.section.is_none() && wire.current != 0.0);
        let mut thin: Vec<String> = thin
            .map(|wire| {
                format!("the self-energy of the wire \"{}\"", model.case.wire[wire.entry].name)
            })
            .collect();
        thin.dedup();
        for energy in energies {
            energy.regions.retain(|name, _| has_air.get(name).is_none_or(|air| *air == [0.0]));
            energy.outside = None;
            if point.far_field == Point::zeros() {
                energy.total += excess;
                energy.leaves_out = thin.clone();
            } else {
                energy.total = energy.regions.values().sum();
                energy.leaves_out = vec!["all air".into()];
            }
        }
    }
}
