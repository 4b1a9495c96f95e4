//! Carrying a field to a refined mesh, as a start for the next solve.

use super::level::Guess;
use crate::discrete::Values;
use crate::discrete::topology::circulation;
use crate::magnetostatics::Model;
use crate::mesh::Point;
use crate::vem::quadrature::{Node, along};
use crate::vem::{Buffers, Frame, Order, Samples, monomials};
use bytemuck::{Pod, Zeroable};

/// The linear field that is nearest to H in one cell.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CellField {
    origin: Point,
    coefficients: [Point; 4],
}

/// Not collective.
pub fn cell_fields(model: &Model, h: &Values) -> Vec<CellField> {
    let (mut buffers, mut samples) = (Buffers::default(), Samples::default());
    let of_cell = |cell: usize| {
        let element = model.space.elements.get(cell, &mut buffers);
        element.sample(h, &mut samples);
        let nodes: &[Node] = element.nodes();
        let frame = Frame::new(model.mesh().solid(cell).centroid, nodes);
        let polynomial = frame.project(nodes, &samples.vectors, 1);
        CellField { origin: frame.origin, coefficients: std::array::from_fn(|m| polynomial[m]) }
    };
    (0..model.mesh().cell_count()).map(of_cell).collect()
}

/// A field of order 2 from those of the cells. Each edge takes the weakest around it, since iron
/// has that, and needs it the most exactly. None if its curl has no lifting.
pub fn guess(model: &Model, fields: &[CellField]) -> Option<Guess> {
    let (comm, mesh) = (&model.comm, model.mesh());
    // The cells' fields tell nothing of the outside or of thin parts, and are not quite periodic.
    if model.space.ties().is_some()
        || model.space.exterior().is_some()
        || model.space.elements.has_thin()
    {
        return None;
    }
    let mut weakest = vec![[f64::INFINITY; 3]; mesh.edges.len()];
    for (edges, field) in mesh.cell_edges.iter().zip(fields) {
        let strength = field.coefficients[0].norm();
        for edge in edges.iter().map(|edge| edge.index()) {
            if strength < weakest[edge][0] {
                let at = |x: Point| Ok(monomials::evaluate(&field.coefficients, x - field.origin));
                let moments = along(&at, mesh, edge).unwrap_or_default();
                weakest[edge] = [strength, moments.x, moments.y];
            }
        }
    }
    mesh.shared_edges.merge(comm, &mut weakest, |a, b| if b < a { b } else { a });
    let h = model.space.convert(Values(
        [1, 2].iter().flat_map(|&k| weakest.iter().map(move |edge| edge[k])).collect(),
    ));
    let curl: Vec<f64> = (0..mesh.face_count()).map(|face| circulation(mesh, face, &h)).collect();
    let fixed = model.topology.fixed.unknowns(mesh, Order::SECOND);
    let on_boundary =
        h.iter().zip(fixed).map(|(&value, is_fixed)| if is_fixed { value } else { 0.0 });
    let lifted = model
        .topology
        .lift(comm, mesh, &curl, model.space.convert(Values(on_boundary.collect())))
        .ok()?;
    Some(Guess { h, lifted })
}
