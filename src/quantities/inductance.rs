//! Flux linkage and inductance, from each coil's field per ampere.
//!
//! With h_k that field, λ_k = ∫ J_k·A = ∫ h_k·B + ∮ (h_k × A)·n, and L_kl = ∂λ_k/∂I_l. In saturated
//! iron the fields are those of the tangent permeability, so L is the incremental inductance. As
//! in the energy, the stabilization is left out.

use super::answers::{Answering, Output};
use super::wires::{Coupling, Terms};
use super::{DualLoad, Excitation, Midpoint, Quantity, Reading, Role};
use crate::case::MU0;
use crate::discrete::topology::Topology;
use crate::discrete::{Fixed, Load, Values};
use crate::error::Result;
use crate::magnetostatics::boundaries::planes::Planes;
use crate::magnetostatics::{
    FaceFlux, Field, Functional, Model, OperatingPoint, State, UnitField, WoundCoil, uniform_load,
};
use crate::mesh::Point;
use crate::summary::{self, Path};
use crate::vem::Samples;
use crate::warning::Warnings;
use nalgebra::DMatrix;
use std::rc::Rc;

pub struct Inductance;

/// What wires add to the products of the fields, and each unit field's terms in that.
struct Excess {
    coupling: Coupling,
    units: Vec<Terms>,
}

impl Output for Inductance {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let state = to.state;
        let excess = Excess::new(state);
        let matrix = matrix(state, excess.as_ref());
        let linkages = flux_linkages(state, excess.as_ref(), to.warnings)?;
        let names: Vec<String> = to.answers.results.coils.keys().cloned().collect();
        let fluxes: Vec<Vec<Point>> =
            state.unit_fields.iter().map(|unit| mean_flux(state, unit)).collect();
        let fields = &to.answers.fields;
        for (k, name) in names.iter().enumerate() {
            let h = mean_field(state, &state.unit_fields[k]);
            // ∫ |h_k·B|, of which a linkage is the sum with signs.
            let scale = |b: &[Point]| {
                let parts = h
                    .iter()
                    .zip(b)
                    .zip(&fields.volume)
                    .map(|((h, b), volume)| h.dot(b).abs() * volume);
                state.model.comm.sum(parts.sum::<f64>())
            };
            to.answers.results.coils[k].flux_linkage = Some(linkages[k]);
            to.answers.quantities.push(Quantity::new(
                format!("the flux linkage of \"{name}\""),
                Role::Asked,
                Reading::number(&["coils", name, "flux_linkage"], linkages[k]),
                scale(&fields.b),
                move |_, weights| {
                    let product = Some((weights[0], [Excitation::Unit(k), Excitation::All]));
                    Ok(DualLoad { product, ..DualLoad::default() })
                },
            ));
            for l in 0..=k {
                to.answers.quantities.push(entry(
                    &names,
                    [l, k],
                    matrix[(l, k)],
                    scale(&fluxes[l]),
                ));
            }
        }
        to.answers.results.inductance = Some(summary::Inductance {
            coils: names,
            matrix: matrix.row_iter().map(|row| row.iter().copied().collect()).collect(),
            incremental: state.point.medium.saturates(),
        });
        Ok(())
    }
}

/// One entry of the matrix, which its mirror image follows.
fn entry(names: &[String], [k, l]: [usize; 2], henries: f64, scale: f64) -> Quantity {
    let title = if k == l {
        format!("the inductance of \"{}\"", names[k])
    } else {
        format!("the inductance between \"{}\" and \"{}\"", names[k], names[l])
    };
    let reading = |row, column| Reading {
        path: Path::new(&["inductance", "matrix"]).entry(row, column),
        value: vec![henries],
    };
    let quantity = Quantity::new(title, Role::Asked, reading(k, l), scale, move |at, weights| {
        let saturates = at.state.point.medium.saturates();
        Ok(DualLoad {
            on_field: saturates.then(|| change_of_tangent(at, [k, l]).times(MU0 * weights[0])),
            product: Some((weights[0], [k, l].map(Excitation::Unit))),
            ..DualLoad::default()
        })
    });
    Quantity { followers: vec![reading(l, k)], ..quantity }
}

/// The derivative of ∫ h_k·μ(H) h_l by H, where μ is the tangent. The co-energy's third derivative
/// is symmetric, so its density is the change of μ along h_k, times h_l.
fn change_of_tangent(at: Midpoint, pair: [usize; 2]) -> Functional {
    /// The step of the central difference, relative to H.
    const STEP: f64 = 1e-2;
    let medium = &at.state.point.medium;
    let field = Field::new(medium, at.h);
    let [first, second] = pair.map(|k| &at.units[k]);
    Functional::consistent(
        &medium.space,
        |cell| !medium.law(cell).is_linear(),
        |cell, element, _, samples| {
            let [mut h_k, mut h_l] = [Samples::default(), Samples::default()];
            element.sample(first, &mut h_k);
            element.sample(second, &mut h_l);
            element.sample(at.h, samples);
            for (q, (node, value)) in element.nodes().iter().zip(&mut samples.vectors).enumerate() {
                let step = STEP * value.norm() / h_k.vectors[q].norm();
                let tangent =
                    |sign: f64| field.tangent(cell, *value + h_k.vectors[q] * (sign * step));
                *value = if step.is_normal() {
                    (tangent(1.0) - tangent(-1.0)) * h_l.vectors[q] * (node.weight / (2.0 * step))
                } else {
                    Point::zeros()
                };
            }
        },
    )
}

/// The mean of a unit field in each cell, without a wire's own in air.
fn mean_field(state: &State, unit: &UnitField) -> Vec<Point> {
    let mut evaluator = unit.field(&state.model.vacuum).evaluator();
    (0..state.model.mesh().cell_count()).map(|cell| evaluator.mean_h(cell)).collect()
}

/// The mean change of B that goes with that, in tesla.
fn mean_flux(state: &State, unit: &UnitField) -> Vec<Point> {
    let field = state.smooth_field();
    let mut evaluator = field.evaluator();
    let cells = mean_field(state, unit).into_iter().enumerate();
    cells.map(|(cell, h)| field.tangent(cell, evaluator.mean_h(cell)) * h * MU0).collect()
}

impl Excess {
    /// None without wires.
    fn new(State { model, point, unit_fields, .. }: &State) -> Option<Self> {
        let coupling = Coupling::new(model, point.wires.as_ref()?);
        let terms = |(k, unit): (usize, &UnitField)| {
            let mut j = vec![0.0; model.mesh().face_count()];
            point.coils.get(k).inspect(|coil| coil.add_current(1.0, &mut j));
            coupling.terms(model, unit.wire.as_ref(), &unit.h, &j)
        };
        let units = unit_fields.iter().enumerate().map(terms).collect();
        Some(Self { coupling, units })
    }
}

fn matrix(state: &State, excess: Option<&Excess>) -> DMatrix<f64> {
    let State { model, unit_fields, .. } = state;
    let count = unit_fields.len();
    let tangent = state.tangent();
    let mut matrix = DMatrix::zeros(count, count);
    for (l, UnitField { h, .. }) in unit_fields.iter().enumerate() {
        let b = Functional::consistent(
            &model.space,
            |_| true,
            |cell, element, linearisation, samples| {
                tangent.linearise(cell, element, linearisation);
                element.sample(h, samples);
                linearisation.apply(element, samples);
            },
        );
        let b = b.with_outside(&model.space, h).load;
        for (k, other) in unit_fields[..=l].iter().enumerate() {
            matrix[(k, l)] = MU0 * b.on(&other.h);
            matrix[(l, k)] = matrix[(k, l)];
        }
    }
    model.comm.sum_each(matrix.as_mut_slice());
    if let Some(Excess { coupling, units }) = excess {
        matrix +=
            DMatrix::from_fn(count, count, |k, l| coupling.excess(model, &units[k], &units[l]));
    }
    matrix
}

fn flux_linkages(
    state: &State,
    excess: Option<&Excess>,
    warnings: &mut Warnings,
) -> Result<Vec<f64>> {
    let State { model, point, solution, unit_fields } = state;
    let medium = &point.medium;
    let h = &solution.h;
    let b = Functional::consistent(
        &model.space,
        |_| true,
        |cell, element, _, samples| {
            medium.sample_flux(cell, element, h, samples);
        },
    );
    let mut b = b.with_outside(&model.space, h).load;
    if point.far_field != Point::zeros() {
        // The uniform field's share of ∫ h_k·B outside the mesh is a flux through the boundary.
        b.add_scaled(-1.0, &uniform_load(&model.space, point.far_field));
    }
    let mut linkages: Vec<f64> = unit_fields.iter().map(|unit| MU0 * b.on(&unit.h)).collect();
    model.comm.sum_each(&mut linkages);
    if let (Some(Excess { coupling, units }), Some(wires)) = (excess, &point.wires) {
        let whole = coupling.terms(model, Some(wires), h, point.currents());
        for (sum, unit) in linkages.iter_mut().zip(units) {
            *sum += coupling.excess(model, unit, &whole);
        }
        // The uniform field links each wire through its vector area.
        for wire in wires.currents.wires.iter() {
            let flux = MU0 * point.far_field.dot(&wire.vector_area());
            linkages[point.coils.len() + wire.entry] += flux * wire.turns * wires.placement.share();
        }
    } else if let (None, Some(applied)) = (&model.open, &point.sources.applied) {
        for (k, coil) in point.coils.iter().enumerate() {
            match boundary_term(model, point, coil, &unit_fields[k].h, applied)? {
                Some(term) => linkages[k] += term,
                None => warnings.push(format!(
                    "{}: how much of the prescribed normal B this coil links depends on how its circuit \
                     closes outside the mesh, so its flux linkage leaves that out; mesh the whole circuit, \
                     or apply the field as tangential-h",
                    model.case.coil[k].place
                )),
            }
        }
    }
    Ok(linkages)
}

/// ∮ (h × A)·n for the coil's field `h`, or None if the model does not determine it.
///
/// It would vanish for a field h* with the same curl and no tangential part on the boundary. As
/// h* − h has no curl, ∫ (h* − h)·B depends on the prescribed flux alone. Only the planes of an
/// open coil's terminals are left free, so its circuit is closed along them.
fn boundary_term(
    model: &Model,
    point: &OperatingPoint,
    coil: &WoundCoil,
    h: &Values,
    applied: &Load,
) -> Result<Option<f64>> {
    let (comm, mesh) = (&model.comm, model.mesh());
    let lowest = model.space.lowest();
    let planes =
        Planes::of(comm, mesh, coil.unit.terminals.iter().filter_map(|&face| mesh.outward(face)));
    let walls = mesh.outer_faces.iter().filter(|face| model.boundaries.is_wall(face.index()));
    let closed = walls.filter(|&&face| {
        !planes.hold(mesh, face)
            || model.boundaries.is_tangential(face.index())
            || FaceFlux::find(&point.passed, face.index()).is_some()
    });
    let topology =
        Topology::new(comm, &lowest, Fixed::on_faces(comm, mesh, closed.map(|face| face.index())))?;
    let mut j = vec![0.0; mesh.face_count()];
    coil.add_current(1.0, &mut j);
    let Ok(mut difference) = topology.lift(comm, mesh, &j, model.space.zero_values()) else {
        return Ok(None);
    };
    coil.add_twists(&model.space, 1.0, &mut difference);
    difference.add_scaled(-1.0, h);

    // h* is free by one constant on each further patch, which is harmless if no net flux passes it.
    let gross: f64 = point.passed.iter().map(|flux| flux.moments[0].abs()).sum();
    let mut sums = vec![MU0 * applied.on(&difference), gross];
    for patch in &topology.extra.patches {
        sums.push(
            MU0 * patch.iter().map(|&(edge, value)| value * applied[edge as usize]).sum::<f64>(),
        );
    }
    comm.sum_each(&mut sums);
    let (term, gross) = (sums[0], sums[1]);
    let is_determined = sums[2..].iter().all(|net| net.abs() <= 1e-3 * gross);
    Ok(if is_determined { Some(term) } else { None })
}
