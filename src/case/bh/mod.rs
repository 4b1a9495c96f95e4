//! B-H curves: a smooth, strictly rising B(|H|) through the rows of a table.

mod elmer;
mod femm;
mod file;
mod function;
mod header;
mod initial;
mod jmag;
mod magnet;
mod proposal;
mod read;
mod table;
#[cfg(test)]
mod tests;

pub use file::TableFile;
pub use magnet::Magnet;

use super::MU0;
use crate::error::Result;
use serde::{Deserialize, Serialize};

/// The knee is where B has fallen below the recoil line by this share of the remanence.
const KNEE: f64 = 0.05;

/// Between rows, B less a line of slope μ₀ is the monotone cubic of Fritsch and Butland (1984), so
/// the slope stays above μ₀ wherever the rows allow. Beyond the last row B − μ₀H follows the law of
/// approach to saturation, a − b / H, with value and slope continuous.
///
/// A magnet's curve is turned about its remanence, so that it too rises from the origin: its H is
/// the field against the magnet, and its B what is lost of the remanence.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Curve {
    /// H and B, rising from (0, 0).
    rows: Vec<[f64; 2]>,
    slopes: Vec<f64>,
    /// ∫ B dH up to each row.
    coenergies: Vec<f64>,
    magnet: Option<Magnet>,
}

impl Curve {
    /// `has_remanence` tells whether the material adds one to the curve.
    pub fn read(file: &TableFile, has_remanence: bool, warnings: &mut Vec<String>) -> Result<Self> {
        let samples = read::initial_curve(file, has_remanence, warnings)?;
        Ok(Self::through(samples.iter().map(|sample| [sample.h, sample.b]).collect(), MU0))
    }

    /// A demagnetisation curve. It stays straight wherever its rows are on the recoil line.
    pub fn read_magnet(file: &TableFile, warnings: &mut Vec<String>) -> Result<Self> {
        let (rows, magnet) = read::demagnetisation_curve(file, warnings)?;
        let mut curve = Self::through(rows, magnet.recoil);
        curve.magnet = Some(Magnet { knee: curve.knee(magnet), ..magnet });
        Ok(curve)
    }

    /// The field against the magnet at its knee, by bisection in the first interval that passes it.
    fn knee(&self, magnet: Magnet) -> Option<f64> {
        let is_beyond =
            |x: f64| self.b_and_slope(x).0 - magnet.recoil * x > KNEE * magnet.remanence;
        let pair = self.rows.windows(2).find(|pair| is_beyond(pair[1][0]))?;
        let (mut low, mut high) = (pair[0][0], pair[1][0]);
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            if is_beyond(middle) {
                high = middle;
            } else {
                low = middle;
            }
        }
        Some(high)
    }

    /// The curve of B(H), which is sampled finely.
    pub fn of_function(b: impl Fn(f64) -> f64) -> Result<Self> {
        let (rows, slopes) = function::sample(b)?;
        Ok(Self::with_slopes(rows, slopes))
    }

    pub fn magnet(&self) -> Option<&Magnet> {
        self.magnet.as_ref()
    }

    pub fn remanence(&self) -> Option<f64> {
        self.magnet.map(|magnet| magnet.remanence)
    }

    /// A table that needs no other key of the case.
    #[cfg(test)]
    pub fn parse(bytes: &[u8], origin: &str) -> Result<Self> {
        Self::read(&TableFile { bytes, origin, ..TableFile::default() }, false, &mut Vec::new())
    }

    /// The slope stays above `least_slope` wherever the rows allow.
    fn through(rows: Vec<[f64; 2]>, least_slope: f64) -> Self {
        let widths: Vec<f64> = rows.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
        let secants: Vec<f64> = rows
            .windows(2)
            .zip(&widths)
            .map(|(pair, width)| (pair[1][1] - pair[0][1]) / width)
            .collect();
        let inner = secants.windows(2).zip(widths.windows(2)).map(|(secant, width)| {
            let floor = least_slope.min(0.999 * secant[0].min(secant[1]));
            let weights = [2.0 * width[1] + width[0], width[1] + 2.0 * width[0]];
            floor
                + (weights[0] + weights[1])
                    / (weights[0] / (secant[0] - floor) + weights[1] / (secant[1] - floor))
        });
        // The last slope is the one that the tail would have there if it began one row earlier.
        // So a table that ends with the slope μ₀ keeps that slope.
        let last = secants.len() - 1;
        let shrink = if last == 0 { 1.0 } else { rows[last][0] / rows[last + 1][0] };
        let end = secants[last].min(MU0 + (secants[last] - MU0) * shrink);
        let slopes = [secants[0]].into_iter().chain(inner).chain([end]).collect();
        Self::with_slopes(rows, slopes)
    }

    fn with_slopes(rows: Vec<[f64; 2]>, slopes: Vec<f64>) -> Self {
        let mut curve = Self { rows, slopes, coenergies: vec![0.0], magnet: None };
        for row in 0..curve.rows.len() - 1 {
            let [_, _, integral] = curve.on_cubic(row, curve.rows[row + 1][0]);
            curve.coenergies.push(curve.coenergies[row] + integral);
        }
        curve
    }

    pub fn rows(&self) -> &[[f64; 2]] {
        &self.rows
    }

    /// B, its slope, and its integral from `row`, on the cubic that starts there.
    #[inline(always)]
    fn on_cubic(&self, row: usize, h: f64) -> [f64; 3] {
        let ([start, b], [end, next]) = (self.rows[row], self.rows[row + 1]);
        let secant = (next - b) / (end - start);
        let first = self.slopes[row];
        let second = self.slopes[row + 1];
        let square = 3.0 * secant - 2.0 * first - second;
        let cube = first + second - 2.0 * secant;
        let (x, t) = (h - start, (h - start) / (end - start));
        [
            b + x * (first + t * (square + t * cube)),
            first + t * (2.0 * square + 3.0 * t * cube),
            x * (b + x * (first / 2.0 + t * (square / 3.0 + t * cube / 4.0))),
        ]
    }

    /// The same, beyond the last row.
    fn on_tail(&self, row: usize, h: f64) -> [f64; 3] {
        let [start, b] = self.rows[row];
        let excess = self.slopes[row] - MU0;
        let (x, ratio) = (h - start, start / h);
        [
            b + x * (MU0 + excess * ratio),
            MU0 + excess * ratio * ratio,
            x * (b + MU0 * x / 2.0) + excess * start * (x + start * ratio.ln()),
        ]
    }

    /// B, its slope and ∫₀ʰ B dH.
    #[inline(always)]
    fn at(&self, h: f64) -> [f64; 3] {
        let row = self.rows.partition_point(|row| row[0] <= h).max(1) - 1;
        let [b, slope, integral] =
            if row + 1 < self.rows.len() { self.on_cubic(row, h) } else { self.on_tail(row, h) };
        [b, slope, self.coenergies[row] + integral]
    }

    #[inline]
    pub fn b_and_slope(&self, h: f64) -> (f64, f64) {
        let [b, slope, _] = self.at(h);
        (b, slope)
    }

    /// ∫₀ʰ B dH.
    pub fn coenergy(&self, h: f64) -> f64 {
        self.at(h)[2]
    }
}
