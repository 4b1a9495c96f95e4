//! A prescribed H×n, as values of H's unknowns.

use super::Boundaries;
use crate::case::{BoundaryKind, Scope};
use crate::discrete::{FieldSpace, Values, interpolate};
use crate::error::{Error, Result};
use crate::parallel::Comm;

impl Boundaries {
    /// H's prescribed unknowns, and zero for the rest. Where two entries meet, the first holds.
    pub fn values(&self, comm: &Comm, space: &FieldSpace, scope: &Scope) -> Result<Values> {
        let mut entries = self.of_kind(scope, BoundaryKind::TangentialH)?;
        entries.extend(self.of_kind(scope, BoundaryKind::Open)?);
        if entries.iter().all(|(_, value)| value.is_zero()) {
            return Ok(space.zero_values());
        }
        let parts: Vec<_> =
            entries.iter().map(|(faces, value)| (*faces, |x| value.at(x))).collect();
        let mut values = interpolate(comm, space, &parts)?;
        if let Some(sides) = self.sides.first() {
            make_periodic(comm, space, &mut values).map_err(|error| error.at(&sides.place))?;
        }
        Ok(values)
    }
}

/// Removes the round-off by which boundary values differ from their images, and refuses more.
fn make_periodic(comm: &Comm, space: &FieldSpace, values: &mut Values) -> Result<()> {
    let given = values.clone();
    space.update_ghosts(comm, values);
    for &edge in space.ties().iter().flat_map(|ties| &ties.edges.vanishing) {
        for degree in 0..space.order.get() {
            values[space.order.on_edge(space.mesh(), edge, degree)] = 0.0;
        }
    }
    let (mut gap, mut size) = (0.0f64, 0.0f64);
    for (before, after) in given.iter().zip(values.iter()) {
        gap = gap.max((before - after).abs());
        size = size.max(before.abs());
    }
    let mut most = [gap, size];
    comm.max_each(&mut most);
    let [gap, size] = most;
    if gap <= 1e-3 * size {
        return Ok(());
    }
    Err(Error::model("the tangential-h values do not repeat as the periodic sides say")
        .remedy("give a `value` that has the period and the `sign` of the sides"))
}
