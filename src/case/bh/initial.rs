//! What the samples of an initial magnetisation curve must be like.

use super::table::Sample;
use crate::case::MU0;
use crate::error::{Error, Result, show_number};

/// Above any material's, so a table that gets there is in other units than it says.
const MOST_POLARISATION: f64 = 5.0;

/// No material's dB/dH is below μ₀. The margin is for the rounding of a table's numbers.
const LEAST_SLOPE: f64 = 0.99 * MU0;

/// With H in a unit 1000 times too large, the slope also falls below μ₀. But then even the steepest
/// part of an iron's curve has less than this relative permeability.
const LEAST_IRON_PERMEABILITY: f64 = 20.0;

pub const MAGNET_REMEDY: &str = "write `demagnetisation` in place of `bh`, and `direction = [x, y, z]` in place of any `remanence`";

/// The curve from the origin, whether or not the table has that row. H must rise, and B not fall.
pub fn from_origin(samples: &[Sample]) -> Result<Vec<Sample>> {
    let is_magnet = |sample: &&Sample| sample.h <= 0.0 && sample.b > 0.0;
    if let Some(sample) = samples.iter().find(is_magnet) {
        let cause = format!(
            "the B-H table does not rise from (0, 0): like a magnet's curve, it has B = {} T at H = {} A/m",
            show_number(sample.b),
            show_number(sample.h)
        );
        return Err(Error::case(cause).at(sample.place()).remedy(MAGNET_REMEDY));
    }
    let mut curve = vec![Sample { row: 0, h: 0.0, b: 0.0 }];
    curve.extend(samples.iter().skip_while(|sample| sample.h == 0.0 && sample.b == 0.0));
    if curve.len() < 2 {
        return Err(Error::case("the B-H table has no row but (0, 0)")
            .remedy("give the curve's rows under the header"));
    }
    match curve.windows(2).find(|pair| pair[1].h <= pair[0].h || pair[1].b < pair[0].b) {
        Some(pair) => Err(does_not_rise(pair[0], pair[1])),
        None => Ok(curve),
    }
}

/// B may stay level only in a tail that has been dropped.
pub fn check_strictly_rising(curve: &[Sample]) -> Result<()> {
    match curve.windows(2).find(|pair| pair[1].b == pair[0].b) {
        Some(pair) => Err(does_not_rise(pair[0], pair[1])),
        None => Ok(()),
    }
}

fn does_not_rise(last: Sample, next: Sample) -> Error {
    let step = if next.h <= last.h {
        format!("H is {} A/m after {} A/m", show_number(next.h), show_number(last.h))
    } else {
        format!("B is {} T after {} T", show_number(next.b), show_number(last.b))
    };
    Error::case(format!("the B-H table does not rise: {step}"))
        .at(next.place())
        .remedy("give the initial curve from (0, 0), with both columns rising")
}

/// dB/dH between each sample and the next.
pub fn slopes(curve: &[Sample]) -> impl Iterator<Item = f64> {
    curve.windows(2).map(|pair| (pair[1].b - pair[0].b) / (pair[1].h - pair[0].h))
}

pub fn greatest_permeability(curve: &[Sample]) -> f64 {
    curve[1..].iter().map(|sample| sample.b / (MU0 * sample.h)).fold(0.0, f64::max)
}

/// Drops the last samples for as long as no material could have them, and returns them. It is an
/// error if the fault lies with the units instead.
pub fn split_off_tail(curve: &mut Vec<Sample>) -> Result<Vec<Sample>> {
    let is_possible_end = |(sample, slope): (&Sample, f64)| {
        slope >= LEAST_SLOPE && sample.b >= LEAST_SLOPE * sample.h
    };
    let possible: Vec<bool> = curve[1..].iter().zip(slopes(curve)).map(is_possible_end).collect();
    let kept =
        possible.iter().rposition(|is_possible| *is_possible).map_or(curve.len(), |at| at + 2);
    let is_iron = greatest_permeability(curve) >= LEAST_IRON_PERMEABILITY;
    let judged = if is_iron { &curve[..kept] } else { &curve[..] };
    let is_absurd = |sample: &&Sample| {
        sample.polarisation() > MOST_POLARISATION || sample.b < 0.5 * MU0 * sample.h
    };
    if let Some(sample) = judged.iter().find(is_absurd) {
        let (b, h) = (show_number(sample.b), show_number(sample.h));
        return Err(Error::case(format!("no material has B = {b} T at H = {h} A/m"))
            .at(sample.place())
            .remedy("check that row, and the units and the order of the columns' names"));
    }
    Ok(curve.split_off(kept))
}

/// Whether the curve could be a magnet's demagnetisation curve, shifted to start at the origin: it
/// has a knee, spans a magnet's coercivity, and stays below the polarisation of iron.
pub fn looks_like_magnet(curve: &[Sample]) -> bool {
    let last = curve[curve.len() - 1];
    let has_knee = slopes(curve).fold(0.0, f64::max) > 1.5 * slopes(curve).last().unwrap_or(0.0);
    has_knee && last.h >= 2e4 && last.polarisation() < 1.6
}
