//! What the samples of a demagnetisation curve must be like, in any of the forms that they come in.

use super::header::Quantity;
use super::table::Sample;
use crate::case::MU0;
use crate::error::{Error, Result, show_number};
use serde::{Deserialize, Serialize};

/// The recoil line goes through the first row that is this far into the table, so that the rounding
/// of closely spaced rows does not tilt it.
const RECOIL_SPAN: f64 = 0.1;

/// No normal curve starts with a relative slope below 1, and nearly every intrinsic one does.
const LEAST_NORMAL_SLOPE: f64 = 0.8;

/// The share of the table's range of B by which rows with one H may differ. The mean of a higher
/// step would move the knee.
const GREATEST_STEP: f64 = 0.25;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Magnet {
    /// In tesla.
    pub remanence: f64,
    /// dB/dH at the remanence.
    pub recoil: f64,
    /// The field against the magnet at its knee, unless the table ends before that.
    pub knee: Option<f64>,
}

impl Magnet {
    /// Whether it lies between bonded ferrite and alnico.
    pub fn is_usual(&self) -> bool {
        (0.05..2.0).contains(&self.remanence) && self.recoil < 10.0 * MU0
    }
}

/// The rows (−H, B_r − B) from the origin. `coercivity` is the shift that the file states.
pub fn turned(
    mut samples: Vec<Sample>,
    second: Quantity,
    coercivity: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<(Vec<[f64; 2]>, Magnet)> {
    // From here on, `b` is the second column as it is written.
    let mut is_intrinsic = second == Quantity::Polarisation;
    if is_intrinsic {
        for sample in samples.iter_mut() {
            sample.b = sample.polarisation();
        }
    }
    merge_repeats(&mut samples, warnings)?;
    let is_shifted = move_to_second_quadrant(&mut samples, coercivity)?;
    let (remanence, mut against) = split_at_remanence(&samples)?;
    let extent = against[against.len() - 1].h;
    let far =
        *against.iter().find(|sample| sample.h >= RECOIL_SPAN * extent).unwrap_or(&against[0]);
    if !is_intrinsic && far.b < LEAST_NORMAL_SLOPE * MU0 * far.h {
        is_intrinsic = true;
        warnings.push(
            "the curve is too flat to be B, so it is read as the intrinsic one, J = B − μ₀H; head \
             the column J to say so"
                .into(),
        );
    }
    let vacuum = if is_intrinsic { MU0 } else { 0.0 };
    for sample in against.iter_mut() {
        sample.b += vacuum * sample.h;
    }
    against.insert(0, Sample { row: 0, h: 0.0, b: 0.0 });
    if let Some(pair) = against.windows(2).find(|pair| pair[1].b <= pair[0].b) {
        return Err(fault("B does not fall as the field against the magnet grows", pair[1]));
    }
    let magnet = Magnet { remanence, recoil: far.b / far.h + vacuum, knee: None };
    if remanence > 3.0 || magnet.recoil > 100.0 * MU0 || extent * MU0 > 100.0 {
        let cause = format!(
            "no magnet has a remanence of {} T and a recoil permeability of {}, down to {} A/m",
            show_number(remanence),
            show_number(magnet.recoil / MU0),
            show_number(-extent)
        );
        return Err(Error::case(cause).remedy("check the units; a steel's table goes in `bh`"));
    }
    if is_shifted && !magnet.is_usual() {
        warnings.push(format!(
            "the last row of this shifted curve is taken for the remanence, which gives an unusual \
             recoil permeability of {}",
            show_number(magnet.recoil / MU0)
        ));
    }
    Ok((against.iter().map(|sample| [sample.h, sample.b]).collect(), magnet))
}

fn fault(cause: &str, sample: Sample) -> Error {
    Error::case(format!("this is no demagnetisation curve: {cause}"))
        .at(sample.place())
        .remedy("give one branch, from the remanence at H = 0 downwards, with each H only once")
}

/// Rows with one H, as a digitiser gives on the steep part, become their mean.
fn merge_repeats(samples: &mut Vec<Sample>, warnings: &mut Vec<String>) -> Result<()> {
    let span = |rows: &[Sample]| {
        let values = || rows.iter().map(|sample| sample.b);
        values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min)
    };
    let (whole, mut merged, mut places) = (span(samples), Vec::new(), Vec::new());
    for rows in samples.chunk_by(|a, b| a.h == b.h) {
        if span(rows) > GREATEST_STEP * whole {
            return Err(fault("H stands still while B changes by much", rows[1]));
        } else if let [first, .., last] = rows {
            places.push(format!("{} to {}", first.row, last.row));
        }
        let b = rows.iter().map(|sample| sample.b).sum::<f64>() / rows.len() as f64;
        merged.push(Sample { b, ..rows[0] });
    }
    if !places.is_empty() {
        warnings.push(format!(
            "rows with the same H are merged into their mean: rows {}",
            places.join(", ")
        ));
    }
    *samples = merged;
    Ok(())
}

/// Makes H rise, and be negative against the magnet. Tells whether it was shifted by its last row.
fn move_to_second_quadrant(samples: &mut [Sample], coercivity: Option<f64>) -> Result<bool> {
    let [first, .., last] = *samples else {
        return Err(Error::case("the magnet's table has fewer than two rows")
            .remedy("give at least its remanence and its coercivity"));
    };
    let has_no_sign = first.h.min(last.h) >= 0.0;
    let (sign, shift) = match coercivity {
        Some(coercivity) => (1.0, coercivity),
        // A datasheet's −H.
        None if has_no_sign && falls(first, last) => (-1.0, 0.0),
        None if has_no_sign => (1.0, first.h.max(last.h)),
        None => (1.0, 0.0),
    };
    for sample in samples.iter_mut() {
        sample.h = sign * sample.h - shift;
    }
    if sign * first.h > sign * last.h {
        samples.reverse();
    }
    if let Some(pair) = samples.windows(2).find(|pair| pair[1].h <= pair[0].h) {
        return Err(fault("H turns back", pair[1]));
    }
    Ok(coercivity.is_none() && shift > 0.0)
}

/// Whether the second column does not rise with the first.
fn falls(first: Sample, last: Sample) -> bool {
    (last.h - first.h) * (last.b - first.b) <= 0.0
}

/// The remanence, and for each sample at a negative H, from the nearest: −H, and the loss of B.
fn split_at_remanence(samples: &[Sample]) -> Result<(f64, Vec<Sample>)> {
    // A row within a thousandth of the table from H = 0 stands for it.
    let near = 1e-3 * samples[0].h.abs();
    let count = samples.partition_point(|sample| sample.h < -near);
    let (Some(before), Some(after)) = (samples[..count].last(), samples.get(count)) else {
        return Err(Error::case("the magnet's curve does not reach from a negative H to H = 0")
            .remedy("add the row of the remanence, at H = 0"));
    };
    let remanence = after.b - after.h * (after.b - before.b) / (after.h - before.h);
    if remanence <= 0.0 {
        return Err(fault("B is not positive at H = 0", *after));
    }
    let turn = |sample: &Sample| Sample { row: sample.row, h: -sample.h, b: remanence - sample.b };
    Ok((remanence, samples[..count].iter().rev().map(turn).collect()))
}
