//! Cutting a line into steps whose sizes change smoothly.

use super::super::check;
use crate::error::{Error, Result, show_number};

/// The most rings or layers.
const MOST_STEPS: f64 = 1e6;

/// A line cut into steps. The breaks are among the cuts, and part it into *bands*.
#[derive(Debug)]
pub struct Steps {
    /// Rising, and one more than there are steps.
    pub cuts: Vec<f64>,
    /// The size that was aimed at, at each cut. The steps are a little shorter, so as to fit.
    pub sizes: Vec<f64>,
    /// The band of each step.
    pub bands: Vec<u32>,
}

impl Steps {
    /// Follows h(x) = min over i of `sizes[i]` + |x − `breaks[i]`| ln `growth`, up to `largest`.
    /// Each step takes an equal part of its band's ∫dx/h, and at most 1.
    pub fn graded(breaks: &[f64], sizes: &[f64], largest: f64, growth: f64) -> Result<Self> {
        let slope = growth.ln();
        let mut sizes = sizes.to_vec();
        // Each size limits its neighbours', first upward and then downward.
        for i in 1..breaks.len() {
            sizes[i] = sizes[i].min(sizes[i - 1] + slope * (breaks[i] - breaks[i - 1]).abs());
        }
        for i in (1..breaks.len()).rev() {
            sizes[i - 1] = sizes[i - 1].min(sizes[i] + slope * (breaks[i] - breaks[i - 1]).abs());
        }
        let bands: Vec<Band> = (breaks.windows(2).zip(sizes.windows(2)))
            .map(|(x, h)| Band::new([x[0], x[1]], [h[0], h[1]], largest, slope))
            .collect();
        check_count(bands.iter().map(Band::count).sum())?;

        let mut steps = Self { cuts: vec![breaks[0]], sizes: vec![sizes[0]], bands: Vec::new() };
        for (index, band) in (0..).zip(&bands) {
            let count = band.count();
            let inside = (1..count as usize).map(|i| band.at(band.total * i as f64 / count));
            for (cut, size) in inside.chain([(band.ends[1], band.sizes[1])]) {
                steps.cuts.push(cut);
                steps.sizes.push(size);
                steps.bands.push(index);
            }
        }
        check::resolved(&steps.cuts)?;
        Ok(steps)
    }

    pub fn count(&self) -> usize {
        self.bands.len()
    }

    pub fn is_break(&self, cut: usize) -> bool {
        cut == 0 || cut == self.count() || self.bands[cut - 1] != self.bands[cut]
    }

    /// Each step cut in two.
    pub fn halved(&self) -> Result<Self> {
        check_count(2.0 * self.count() as f64)?;
        let with_middles = |values: &[f64]| -> Vec<f64> {
            let later = values.windows(2).flat_map(|pair| [pair[0].midpoint(pair[1]), pair[1]]);
            std::iter::once(values[0]).chain(later).collect()
        };
        let cuts = with_middles(&self.cuts);
        check::resolved(&cuts)?;
        Ok(Self {
            cuts,
            sizes: with_middles(&self.sizes).iter().map(|size| size / 2.0).collect(),
            bands: self.bands.iter().flat_map(|&band| [band; 2]).collect(),
        })
    }
}

fn check_count(steps: f64) -> Result<()> {
    if steps <= MOST_STEPS {
        return Ok(());
    }
    let steps = show_number(steps);
    Err(Error::case(format!("{steps} rings or layers are more than the limit of {MOST_STEPS}"))
        .remedy("give larger sizes, in the same unit as `radii` and `heights`"))
}

/// Between two breaks the size rises linearly from each end, and is level at `peak`.
struct Band {
    ends: [f64; 2],
    sizes: [f64; 2],
    peak: f64,
    slope: f64,
    /// ∫dx/h over the rise from each end, and over the whole band.
    rises: [f64; 2],
    total: f64,
}

impl Band {
    fn new(ends: [f64; 2], sizes: [f64; 2], largest: f64, slope: f64) -> Self {
        let length = ends[1] - ends[0];
        let peak = largest.min((sizes[0] + sizes[1] + slope * length) / 2.0);
        let rises = sizes.map(|size| (peak / size).ln() / slope);
        let level = length - (2.0 * peak - sizes[0] - sizes[1]) / slope;
        Self { ends, sizes, peak, slope, rises, total: rises[0] + rises[1] + level / peak }
    }

    /// Round-off does not add a step to a band that is a whole number of sizes long.
    fn count(&self) -> f64 {
        (self.total * (1.0 - 1e-9)).ceil().max(1.0)
    }

    /// The position and the size where ∫dx/h has reached `along`.
    fn at(&self, along: f64) -> (f64, f64) {
        let (end, along, sense) = if along <= self.total - self.rises[1] {
            (0, along, 1.0)
        } else {
            (1, self.total - along, -1.0)
        };
        let rising = along.min(self.rises[end]);
        let gain = self.sizes[end] * (self.slope * rising).exp_m1();
        let distance = gain / self.slope + (along - rising) * self.peak;
        (self.ends[end] + sense * distance, self.sizes[end] + gain)
    }
}

#[cfg(test)]
mod tests {
    use super::Steps;

    #[test]
    fn steps_keep_the_breaks_the_sizes_and_the_growth() {
        let (breaks, sizes) = ([-1.0, -0.5, 0.1, 0.12, 3.0], [0.2, 0.001, 0.2, 0.004, 0.2]);
        let steps = Steps::graded(&breaks, &sizes, 0.2, 1.25).unwrap();
        let found: Vec<usize> = (0..=steps.count()).filter(|&cut| steps.is_break(cut)).collect();
        assert_eq!(found.iter().map(|&cut| steps.cuts[cut]).collect::<Vec<_>>(), breaks);
        let widths: Vec<f64> = steps.cuts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(widths.iter().all(|&width| width <= 0.2) && widths[widths.len() - 1] > 0.18);
        for width in &widths[found[1] - 1..=found[1]] {
            assert!((0.0009..0.00125).contains(width), "{width}");
        }
        for cut in (1..steps.count()).filter(|&cut| !steps.is_break(cut)) {
            assert!((widths[cut] / widths[cut - 1]).ln().abs() <= 1.25f64.ln());
        }
    }

    #[test]
    fn a_size_that_divides_the_band_gives_just_that_many_steps() {
        for count in 1..200 {
            let size = 0.7 / f64::from(count);
            let steps = Steps::graded(&[0.1, 0.8], &[size; 2], size, 1.3).unwrap();
            assert_eq!(steps.count(), count as usize);
        }
    }
}
