//! The way around a closed coil, and its sense.

use super::circuit::Circuit;
use super::density::Density;
use crate::case::Winding;
use crate::discrete::topology::{Topology, circulation};
use crate::discrete::{FieldSpace, Fixed, Potentials, Sparse, Values};
use crate::error::{Error, Result, show_point};
use crate::linalg::vector::tabulate;
use crate::magnetostatics::material::medium::Medium;
use crate::magnetostatics::material::tangent::Tangent;
use crate::magnetostatics::potential::laplace::Laplace;
use crate::mesh::{Mesh, Point, Polygon, Signed};
use crate::parallel::Comm;
use nalgebra::{Matrix3, Matrix3x4};
use std::f64::consts::TAU;

/// `space` is of order 1, on the coil's cells. It `is_cut` if the mesh's boundary cuts across it.
pub fn circuit(
    comm: &Comm,
    space: &FieldSpace,
    axis: Point,
    winding: Winding,
    is_cut: bool,
) -> Result<Circuit> {
    let mesh = space.mesh();
    let topology = Topology::new(comm, space, Fixed::nowhere(mesh))?;
    let grounded = topology.pieces.grounded(comm, space, &topology.fixed);
    match (&topology.extra.handles[..], winding) {
        ([], _) => Err(Error::model("the coil's region is not a closed loop")
            .remedy("for a coil that ends on the boundary, give `terminals` in place of `axis`")),
        // A sector of a toroid has only the loop round its section.
        ([handle], _) if winding == Winding::Solenoidal || is_cut => {
            let field = once_round(comm, space, handle);
            let phase = vec![0.0; mesh.points.len()];
            Ok(Circuit { field, phase, grounded, notice: None })
        }
        (handles, Winding::Solenoidal) => {
            let notice = format!(
                "the coil's region has {} loops, and the current takes the one around its `axis`; \
                 for turns around the section of a ring, set winding = \"toroidal\"",
                handles.len()
            );
            Ok(Circuit { notice: Some(notice), ..about_axis(comm, space, axis, grounded)? })
        }
        ([first, second], Winding::Toroidal) => {
            let handles = [first, second].map(|handle| once_round(comm, space, handle));
            about_section(comm, space, about_axis(comm, space, axis, grounded)?, handles)
        }
        ([_], Winding::Toroidal) => Err(Error::model(
            "a toroidal winding is a hollow ring with two loops, but the coil's region has only one",
        )
        .remedy("leave out `winding`; a sector of a toroid must end on tangential-h planes or periodic sides")),
        (handles, Winding::Toroidal) => Err(Error::model(format!(
            "a toroidal winding is a hollow ring with two loops, but the coil's region has {}",
            handles.len()
        ))
        .remedy("close the holes in the winding, or give its density in [[current]]")),
    }
}

/// A handle's values are whole multiples of its circulation, which this makes one.
fn once_round(comm: &Comm, space: &FieldSpace, handle: &Sparse) -> Values {
    let least = comm.min(handle.iter().fold(f64::INFINITY, |least, (_, y)| least.min(y.abs())));
    let mut field = space.zero_values();
    for &(edge, value) in handle.iter() {
        field[edge as usize] = value / least;
    }
    field
}

fn centroid(comm: &Comm, mesh: &Mesh, cells: impl Iterator<Item = usize>) -> Point {
    let solids = cells.map(|cell| mesh.solid(cell));
    let moments: nalgebra::Vector4<f64> =
        solids.map(|solid| solid.centroid.push(1.0) * solid.volume).sum();
    let [x, y, z, volume] = comm.sums(moments.into());
    Point::new(x, y, z) / volume
}

/// The fraction of a turn that each edge makes about the axis through the centroid. Among several
/// handles, such as cooling holes, that tells the one that the current goes round.
fn about_axis(comm: &Comm, space: &FieldSpace, axis: Point, grounded: Fixed) -> Result<Circuit> {
    if space.ties().is_some() {
        return Err(Error::model(
            "with its periodic sides joined, the coil's region has several loops",
        )
        .remedy("give the two sides as `terminals`, or the density in [[current]]"));
    }
    let mesh = space.mesh();
    let centre = centroid(comm, mesh, 0..mesh.cell_count());
    let axis = axis.normalize();
    let first = axis.cross(&Point::ith(axis.iamin(), 1.0));
    let second = axis.cross(&first);
    let turn = |x: &Point| second.dot(&(x - centre)).atan2(first.dot(&(x - centre))) / TAU;
    let phase: Vec<f64> = mesh.points.iter().map(turn).collect();
    let field = Values(tabulate(mesh.edges.len(), |edge| {
        let [from, to] = mesh.edges[edge].map(|vertex| phase[vertex as usize]);
        to - from - (to - from).round()
    }));
    if comm.any((0..mesh.face_count()).any(|face| circulation(mesh, face, &field).abs() > 1e-6)) {
        return Err(Error::model(format!(
            "the coil's region has several holes, and the axis through its centroid, {} m, passes through none",
            show_point(centre)
        ))
        .remedy("split the region into single loops, or give the density in [[current]]"));
    }
    Ok(Circuit { field, phase, grounded, notice: None })
}

/// A handle that goes round the section of a hollow ring.
struct Candidate {
    handle: Values,
    /// How many times it goes around the ring as well.
    turns: f64,
    /// The energy of its harmonic field without those turns.
    energy: f64,
}

/// The way once round the section of a hollow ring, which does not go `around` the ring as well.
///
/// Made harmonic, each of the two handles is a whole multiple of `around` plus one of the way that
/// is sought, which is orthogonal to it.
fn about_section(
    comm: &Comm,
    space: &FieldSpace,
    around: Circuit,
    handles: [Values; 2],
) -> Result<Circuit> {
    let vacuum = Medium::vacuum(space);
    let potentials = Potentials::plain(comm, space, &around.grounded);
    let laplace = Laplace::new(comm, Tangent::at_zero(&vacuum), &potentials)?;
    let harmonic = |field: &Values| -> Result<Values> {
        let mut field = field.clone();
        laplace.relax(comm, &mut field, 1e-6, "the search for the coil's path")?;
        Ok(field)
    };
    let product = |a: &Values, b: &Values| comm.sum(laplace.tangent.times(a).on(b));
    let along_ring = harmonic(&around.field)?;
    let mut candidates = Vec::new();
    for handle in handles {
        let mut rest = harmonic(&handle)?;
        let size = product(&rest, &rest);
        let turns = product(&rest, &along_ring) / product(&along_ring, &along_ring);
        rest.add_scaled(-turns, &along_ring);
        let energy = product(&rest, &rest);
        if energy > 1e-6 * size {
            candidates.push(Candidate { handle, turns: turns.round(), energy });
        }
    }
    candidates.sort_by(|a, b| a.energy.total_cmp(&b.energy));
    // The handles' multiples of the way have no common factor, so one that divides the other is 1.
    let multiple =
        candidates.last().zip(candidates.first()).map(|(a, b)| (a.energy / b.energy).sqrt());
    if !multiple.is_some_and(|multiple| (multiple - multiple.round()).abs() < 1e-3) {
        return Err(Error::model("the loop around the section of the coil's ring was not found")
            .remedy("mesh the winding anew, or give its density in [[current]]"));
    }
    let Candidate { handle: mut field, turns, .. } = candidates.swap_remove(0);
    field.add_scaled(-turns, &around.field);
    let phase = around.phase.iter().map(|phase| -turns * phase).collect();
    Ok(Circuit { field, phase, ..around })
}

/// +1 if the density in these `cells` is right-handed about `axis`, and −1 if left-handed.
pub fn handedness(
    comm: &Comm,
    mesh: &Mesh,
    cells: &[usize],
    density: &Density,
    axis: Point,
) -> Result<f64> {
    let centre = centroid(comm, mesh, cells.iter().copied());
    let mut moment = Point::zeros();
    let mut gross = 0.0;
    for &cell in cells {
        let solid = mesh.solid(cell);
        let part =
            (solid.centroid - centre).cross(&density.at(cell, solid.centroid)) * solid.volume;
        moment += part;
        gross += part.norm();
    }
    let [x, y, z, gross] = comm.sums([moment.x, moment.y, moment.z, gross]);
    let moment = Point::new(x, y, z);
    if moment.dot(&axis.normalize()).abs() < 0.05 * gross {
        return Err(Error::model(
            "the coil does not circle its `axis`, so its sense is not determined",
        )
        .remedy(format!("give an axis near ±{}", show_point(moment.normalize()))));
    }
    Ok(moment.dot(&axis).signum())
}

/// The same for the field inside a toroidal winding, whose current then rises on the side that is
/// nearer to the axis. That axis passes through the centroid of a whole ring, and lies in the planes
/// of the faces that `cut` a sector.
pub fn toroidal_handedness(
    comm: &Comm,
    mesh: &Mesh,
    cuts: &[Signed],
    density: &Density,
    axis: Point,
) -> Result<f64> {
    // The point nearest to those planes, from Σ |f| n nᵀ (x − x_f) = 0, and then to the centroid.
    let middle = centroid(comm, mesh, 0..mesh.cell_count());
    let mut sums = Matrix3x4::zeros();
    for Polygon { centroid, area } in cuts.iter().map(|&face| mesh.polygon(face)) {
        sums += area.normalize() * area.push(area.dot(&(centroid - middle))).transpose();
    }
    comm.sum_each(sums.as_mut_slice());
    let gram: Matrix3<f64> = sums.fixed_columns::<3>(0).into();
    let inverse = gram.pseudo_inverse(1e-6 * gram.trace()).expect("the threshold is not negative");
    let centre = middle + inverse * sums.column(3);
    let axis = axis.normalize();
    let mut rise = 0.0;
    let mut gross = 0.0;
    for cell in 0..mesh.cell_count() {
        let solid = mesh.solid(cell);
        let current = density.at(cell, solid.centroid).dot(&axis) * solid.volume;
        let part = (solid.centroid - centre).cross(&axis).norm() * current;
        rise += part;
        gross += part.abs();
    }
    let [rise, gross] = comm.sums([rise, gross]);
    let is_in_cuts = (gram * axis).norm() <= 0.1 * gram.trace();
    if !is_in_cuts || rise.abs() <= 1e-3 * gross {
        return Err(Error::model(
            "the toroidal winding does not go round its `axis`, so its sense is not determined",
        )
        .remedy("give the axis of the whole ring, which lies in the planes that cut a sector"));
    }
    Ok(-rise.signum())
}
