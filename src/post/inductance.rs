//! Flux linkage and inductance, from each coil's field per ampere.
//!
//! With h_k that field, λ_k = ∫ J_k·A = ∫ h_k·B + ∮ (h_k × A)·n, and L_kl = ∂λ_k/∂I_l. In saturated
//! iron the fields are those of the tangent permeability, so L is the incremental inductance. As
//! in the energy, the stabilization is left out.

use crate::case::MU0;
use crate::discrete::{FieldSpace, Fixed, Load, Values};
use crate::error::Result;
use crate::magnetostatics::planes::Planes;
use crate::magnetostatics::solver::Linear;
use crate::magnetostatics::{
    CellLoad, FaceFlux, Field, Linearisation, Model, OperatingPoint, Topology, WoundCoil,
    uniform_load,
};
use crate::mesh::Point;
use crate::vem::{Buffers, Element, Samples};
use nalgebra::DMatrix;

pub struct UnitFields {
    fields: Vec<Values>,
    pub matrix: DMatrix<f64>,
}

/// The load of the weighted samples that `sample` gives for each cell, without their remainders,
/// and that of the field `h` outside the mesh.
fn consistent_load(
    space: &FieldSpace,
    h: &Values,
    sample: impl Fn(usize, &dyn Element, &mut Linearisation, &mut Samples) + Sync,
) -> Load {
    let (mut load, _) = space.assemble_load(|cells, adder| {
        let (mut buffers, mut share) = (Buffers::default(), CellLoad::default());
        let mut linearisation = Linearisation::default();
        for cell in cells {
            let element = space.elements.get(cell, &mut buffers);
            sample(cell, element, &mut linearisation, &mut share.samples);
            share.samples.remainders.fill(0.0);
            share.add_to(element, adder);
        }
    });
    if let Some(outside) = space.exterior() {
        outside.add_product(h, &mut load);
    }
    load
}

impl UnitFields {
    /// One solve for each coil, all with the preconditioner that `linear` has set up.
    pub fn new(model: &Model, linear: &Linear, coils: &[WoundCoil]) -> Result<Self> {
        let (mut fields, mut matrix) = (Vec::new(), DMatrix::zeros(coils.len(), coils.len()));
        let tangent = linear.system.laplace.tangent;
        for (l, coil) in coils.iter().enumerate() {
            fields.push(linear.respond(&model.unit_sources(coil)?)?.h);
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
        Ok(Self { fields, matrix })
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
        if let Some(applied) = point.sources.applied.as_ref().filter(|_| model.open.is_none()) {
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
    let (comm, mesh, lowest) = (model.comm, model.mesh, model.space.lowest());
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
    Ok(sums[2..].iter().all(|net| net.abs() <= 1e-3 * sums[1]).then_some(sums[0]))
}
