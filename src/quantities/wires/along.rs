//! Quadrature along a wire, whose pieces the ranks share out.

use crate::magnetostatics::Model;
use crate::magnetostatics::wires::Currents;
use crate::magnetostatics::wires::along::{COARSE, FINE};
use crate::mesh::Point;

/// Reports the position, dl and the field at the quadrature points of this rank's part of a wire.
pub fn along_wire(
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
