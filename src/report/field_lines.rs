//! Evenly spaced lines along the part of B that lies in a cut.

use super::cut::Cut;
use nalgebra::Vector2;

/// A point of a cut, in pixels from the centre of its first.
pub type Spot = Vector2<f64>;

/// In pixels: how far from all others a line starts, and how near to one it ends.
const SPACING: usize = 36;
const NEAREST: usize = 6;
const STEP: f64 = 1.0;

/// A line ends where less than this share of B lies in the plane.
const LEAST_IN_PLANE: f32 = 0.3;

/// Each runs along B. Lines start where B is strongest, so they follow the main flux first. None
/// starts where B is below `floor`.
pub fn field_lines(cut: &Cut, floor: f32) -> Vec<Vec<Spot>> {
    let [across, up] = cut.size.map(|pixels| pixels.div_ceil(NEAREST));
    let mut tracer = Tracer { cut, taken: vec![false; across * up], across };
    let spots =
        (0..across * up).map(|at| [at % across, at / across].map(|k| NEAREST * k + NEAREST / 2));
    let mut seeds: Vec<_> = spots
        .filter_map(|[column, row]| Some((cut.at(column, row)?.strength, [column, row])))
        .collect();
    seeds.retain(|(strength, _)| *strength > floor);
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut lines = Vec::new();
    for (_, [column, row]) in seeds {
        let reach = |pixel: usize, count: usize| {
            pixel.saturating_sub(SPACING / 2) / NEAREST
                ..((pixel + SPACING / 2) / NEAREST + 1).min(count)
        };
        if reach(row, up).any(|y| reach(column, across).any(|x| tracer.taken[y * across + x])) {
            continue;
        }
        let seed = Spot::new(column as f64, row as f64);
        let (ahead, is_closed) = tracer.follow(seed, STEP);
        let mut line = if is_closed { Vec::new() } else { tracer.follow(seed, -STEP).0 };
        line.reverse();
        line.extend(ahead);
        if line.len() as f64 * STEP > SPACING as f64 {
            for &spot in &line {
                let square = tracer.square(spot);
                tracer.taken[square] = true;
            }
            lines.push(line);
        }
    }
    lines
}

struct Tracer<'a> {
    cut: &'a Cut,
    /// By rows of squares, whether a line passes.
    taken: Vec<bool>,
    across: usize,
}

impl Tracer<'_> {
    fn square(&self, spot: Spot) -> usize {
        spot.y.round() as usize / NEAREST * self.across + spot.x.round() as usize / NEAREST
    }

    /// A unit vector in pixels, which are not square in a thin cut.
    fn direction(&self, spot: Spot) -> Option<Spot> {
        let pixel = self
            .cut
            .at(spot.x.round() as usize, spot.y.round() as usize)
            .filter(|_| spot.min() > -0.5)?;
        let [right, up] = pixel.in_plane;
        let scale =
            |k: usize| self.cut.size[k] as f64 / (self.cut.window[k][1] - self.cut.window[k][0]);
        let along = Spot::new(f64::from(right) * scale(0), f64::from(up) * scale(1));
        along.try_normalize(0.0).filter(|_| right.hypot(up) > LEAST_IN_PLANE * pixel.strength)
    }

    /// By the midpoint rule. Also tells whether the line has come back to its start.
    fn follow(&self, seed: Spot, step: f64) -> (Vec<Spot>, bool) {
        let (mut line, mut first_visits) = (Vec::new(), rustc_hash::FxHashMap::default());
        let mut spot = seed;
        while let Some(first) = self.direction(spot) {
            let visited = *first_visits.entry(self.square(spot)).or_insert(line.len());
            if self.taken[self.square(spot)] || line.len() > visited + 4 * NEAREST {
                return (line, visited < 2 * NEAREST && !self.taken[self.square(spot)]);
            }
            line.push(spot);
            spot += self.direction(spot + first * (step / 2.0)).unwrap_or(first) * step;
        }
        (line, false)
    }
}
