//! A curve that is given as a function, sampled at rows that are evenly spaced in ln H.

use crate::case::MU0;
use crate::error::{Error, Result, show_number};

/// The rows reach from 0.01 A/m to 1e8 A/m.
const FIRST_H: f64 = 1e-2;
const DECADES: i32 = 10;
const ROWS_PER_DECADE: i32 = 50;

/// A function may overflow beyond this H, as cosh does. The rows then end there.
const LEAST_REACH: f64 = 1e4;

/// The rows from (0, 0), and dB/dH at each.
pub fn sample(b: impl Fn(f64) -> f64) -> Result<(Vec<[f64; 2]>, Vec<f64>)> {
    let step = 10f64.ln() / f64::from(ROWS_PER_DECADE);
    let h_of = |row: i32| FIRST_H * (step * f64::from(row)).exp();
    let mut rows = vec![[0.0; 2]];
    let mut slopes = vec![b(FIRST_H) / FIRST_H];
    for row in 0..=DECADES * ROWS_PER_DECADE {
        let h = h_of(row);
        let near = [-2, -1, 0, 1, 2].map(|shift| b(h_of(row + shift)));
        if near.iter().any(|value| !value.is_finite()) {
            if h > LEAST_REACH {
                break;
            }
            return Err(Error::case(format!("B has no value near H = {} A/m", show_number(h)))
                .remedy("write it so that it is finite for every H above zero"));
        }
        rows.push([h, near[2]]);
        // The central difference of fourth order gives dB/d(ln H), which is H dB/dH.
        slopes.push((8.0 * (near[3] - near[1]) - (near[4] - near[0])) / (12.0 * step * h));
    }
    if b(0.0).abs() > 1e-12 || slopes[0] > 1e7 * MU0 {
        return Err(Error::case("B does not start from zero, with a finite slope, at H = 0")
            .remedy(
                "give the initial curve, with B in tesla and H in A/m; a magnet has `remanence`",
            ));
    }
    for (row, pair) in rows.windows(2).enumerate() {
        let secant = (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
        if secant < 0.99 * MU0 {
            let cause = format!(
                "the slope of B is below μ₀ at H = {} A/m, which no material has",
                show_number(pair[1][0])
            );
            return Err(Error::case(cause)
                .remedy("B must include the vacuum's share: write mu0 * H + the polarisation"));
        }
        // At a kink, this keeps the cubic between two rows rising.
        for slope in &mut slopes[row..row + 2] {
            *slope = slope.clamp(0.99 * MU0, 2.5 * secant);
        }
    }
    Ok((rows, slopes))
}
