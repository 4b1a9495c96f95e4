//! Checks that the generators share.

use crate::error::{Error, Result, show_number, show_point};
use std::ops::RangeInclusive;

/// Lengths whose fourth powers neither overflow nor vanish, with room to spare.
pub const LENGTHS: RangeInclusive<f64> = 1e-30..=1e30;

/// The least cell width, as a fraction of its coordinates, that round-off leaves in shape.
const RESOLUTION: f64 = 1e-10;

/// Refuses a `value` of `key` outside `range`, and NaN.
pub fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let [value, least, most] = [value, *range.start(), *range.end()].map(show_number);
    Err(Error::case(format!("`{key}` has the value {value}, which is out of range"))
        .remedy(format!("give a number from {least} to {most}")))
}

pub fn coordinate(key: &str, value: f64) -> Result<()> {
    within(key, value, -LENGTHS.end()..=*LENGTHS.end())
}

/// Refuses corners that span no box.
pub fn corners(min: [f64; 3], max: [f64; 3]) -> Result<()> {
    for axis in 0..3 {
        coordinate("min", min[axis])?;
        coordinate("max", max[axis])?;
        if max[axis] - min[axis] < *LENGTHS.start() {
            let (min, max) = (show_point(min), show_point(max));
            return Err(Error::case(format!("the box from {min} to {max} has no volume"))
                .remedy("make each coordinate of `max` greater than that of `min`"));
        }
    }
    Ok(())
}

/// Refuses planes or circles that are too close together to tell apart.
pub fn resolved(positions: &[f64]) -> Result<()> {
    for pair in positions.windows(2) {
        if pair[1] - pair[0] <= RESOLUTION * pair[0].abs().max(pair[1].abs()) {
            let at = show_number(pair[0]);
            return Err(Error::case(format!(
                "the cells at the coordinate {at} are lost in round-off"
            ))
            .remedy("make them wider, or move the model nearer to the origin"));
        }
    }
    Ok(())
}
