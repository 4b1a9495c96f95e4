//! Flux linkage and inductance, from each coil's field per ampere.
//!
//! With h_k that field, λ_k = ∫ J_k·A = ∫ h_k·B + ∮ (h_k × A)·n, and L_kl = ∂λ_k/∂I_l. In saturated
//! iron the fields are those of the tangent permeability, so L is the incremental inductance. As
//! in the energy, the stabilization is left out.

use super::consistent::consistent_load;
use super::wires::{Coupling, Terms};
use crate::case::MU0;
use crate::discrete::{Fixed, Load, Values};
use crate::error::{Error, Result};
use crate::magnetostatics::planes::Planes;
use crate::magnetostatics::solver::Linear;
use crate::magnetostatics::wires::WireField;
use crate::magnetostatics::{
    FaceFlux, Field, Model, OperatingPoint, Topology, WoundCoil, uniform_load,
};
use crate::mesh::Point;
use nalgebra::DMatrix;

pub struct UnitFields {
    /// Of the coils, and then of the wires.
    fields: Vec<Values>,
    /// With wires, what it takes to find their excess.
    with_wires: Option<(Coupling, Vec<Terms>)>,
    pub matrix: DMatrix<f64>,
}

impl UnitFields {
    /// One solve for each coil, all with the preconditioner that `linear` has set up.
    pub fn new(model: &Model, linear: &Linear, point: &OperatingPoint) -> Result<Self> {
        let count = point.coils.len() + model.case.wire.len();
        let mut fields = Vec::new();
        let mut matrix = DMatrix::zeros(count, count);
        let tangent = linear.system.laplace.tangent;
        let mut with_wires =
            point.wires.as_ref().map(|wires| (Coupling::new(model, wires), Vec::new()));
        for l in 0..count {
            let wire = match &point.wires {
                Some(all) if l >= point.coils.len() => {
                    Some(unit_wire(model, all, l - point.coils.len())?)
                }
                _ => None,
            };
            let sources = match &wire {
                Some(wire) => model.wire_sources(&point.medium, wire)?,
                None => model.unit_sources(&point.coils[l])?,
            };
            fields.push(linear.respond(&sources)?.h);
            if let Some((coupling, terms)) = &mut with_wires {
                let meshed = if wire.is_some() { vec![0.0; sources.j.len()] } else { sources.j };
                terms.push(coupling.terms(model, wire.as_ref(), &fields[l], &meshed));
            }
            let b = consistent_load(
                model.space,
                &fields[l],
                |cell, element, linearisation, samples| {
                    tangent.linearise(cell, element, linearisation);
                    element.sample(&fields[l], samples);
                    linearisation.apply(element, samples);
                },
            );
            for (k, h) in fields.iter().enumerate() {
                matrix[(k, l)] = MU0 * b.on(h);
                matrix[(l, k)] = matrix[(k, l)];
            }
        }
        model.comm.sum_each(matrix.as_mut_slice());
        if let Some((coupling, terms)) = &with_wires {
            matrix +=
                DMatrix::from_fn(count, count, |k, l| coupling.excess(model, &terms[k], &terms[l]));
        }
        Ok(Self { fields, with_wires, matrix })
    }

    pub fn flux_linkages(
        &self,
        model: &Model,
        point: &OperatingPoint,
        field: Field,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
        let mut b = consistent_load(model.space, field.h, |cell, element, _, samples| {
            field.medium.sample_flux(cell, element, field.h, samples);
        });
        if point.far_field != Point::zeros() {
            // The uniform field's share of ∫ h_k·B outside the mesh is a flux through the boundary.
            b.add_scaled(-1.0, &uniform_load(model.space, point.far_field));
        }
        let mut linkages: Vec<f64> = self.fields.iter().map(|h| MU0 * b.on(h)).collect();
        model.comm.sum_each(&mut linkages);
        if let (Some((coupling, terms)), Some(wires)) = (&self.with_wires, &point.wires) {
            let whole = coupling.terms(model, Some(wires), field.h, point.currents());
            for (sum, unit) in linkages.iter_mut().zip(terms) {
                *sum += coupling.excess(model, unit, &whole);
            }
            // The uniform field links each wire through its vector area.
            for (sum, wire) in
                linkages[point.coils.len()..].iter_mut().zip(wires.currents.wires.iter())
            {
                *sum += MU0
                    * point.far_field.dot(&wire.vector_area())
                    * wire.turns
                    * wires.placement.share();
            }
            return Ok(linkages);
        }
        if model.open.is_none()
            && let Some(applied) = &point.sources.applied
        {
            for (k, coil) in point.coils.iter().enumerate() {
                match boundary_term(model, point, coil, &self.fields[k], applied)? {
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
}

/// The field of one ampere in one of the wires.
fn unit_wire(model: &Model, all: &WireField, index: usize) -> Result<WireField> {
    let currents = all.currents.unit(index);
    if !all.placement.symmetry.generators.iter().all(|image| currents.repeats(image)) {
        return Err(Error::model("the wire by itself does not have the model's symmetry, so its inductance is not found")
            .at(&model.case.wire[index].place)
            .remedy("model the whole, or join it to its images in one path, with leads that run there and back"));
    }
    WireField::new(model.host(), currents, all.placement.clone())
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
    let (comm, mesh) = (model.comm, model.mesh);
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
