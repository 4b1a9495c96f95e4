//! The field of many sources at many points, in less time than all pairs take.
//!
//! The points' box is halved again and again. Sources that are far from a box are summed on a grid of
//! Chebyshev points only, and their smooth field is interpolated from there.

use crate::mesh::{Bounds, Point};
use std::f64::consts::PI;

/// Sources this many radii from the middle of a box are far from it.
const FAR: f64 = 2.5;

/// The cost of one term of the interpolation, as a share of that of one source at one point.
const TERM_COST: f64 = 0.3;

pub trait Source: Sync {
    /// The middle and the radius of a ball that holds it.
    fn ball(&self) -> (Point, f64);

    /// Its field at a point. Without branches, the compiler can do several points at once.
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3];
}

#[derive(Clone, Copy)]
struct Target {
    position: Point,
    value: Point,
    index: usize,
}

/// The sum of the sources' fields at each point, to this `tolerance` of the size of its terms.
pub fn sum<S: Source>(sources: &[S], points: &[Point], tolerance: f64) -> Vec<Point> {
    let mut values = vec![Point::zeros(); points.len()];
    if !sources.is_empty() {
        let target = |(index, &position)| Target { position, value: Point::zeros(), index };
        let mut targets: Vec<Target> = points.iter().enumerate().map(target).collect();
        descend(&sources.iter().collect::<Vec<_>>(), &mut targets, tolerance);
        targets.iter().for_each(|target| values[target.index] = target.value);
    }
    values
}

fn descend<S: Source>(sources: &[&S], targets: &mut [Target], tolerance: f64) {
    let bounds = Bounds::of(targets.iter().map(|target| target.position));
    if targets.len() < 64 || sources.len() < 32 || bounds.diagonal() == 0.0 {
        return add_directly(sources, targets);
    }
    let grid = Grid::new(bounds, tolerance);
    let (nodes, count) = (grid.count() as f64, targets.len() as f64);
    if count < 1.5 * nodes {
        return add_directly(sources, targets);
    }
    let middle = (bounds.min + bounds.max) / 2.0;
    let (far, mut near): (Vec<&S>, Vec<&S>) = sources.iter().partition(|source| {
        let (centre, radius) = source.ball();
        (centre - middle).norm() - radius >= FAR * bounds.diagonal() / 2.0
    });
    if far.len() as f64 * (count - nodes) > TERM_COST * nodes * count {
        grid.add(&far, targets);
    } else {
        near.extend(far);
    }
    let axis = (bounds.max - bounds.min).imax();
    let half = targets.len() / 2;
    targets.select_nth_unstable_by(half, |a, b| a.position[axis].total_cmp(&b.position[axis]));
    let (low, high) = targets.split_at_mut(half);
    rayon::join(|| descend(&near, low, tolerance), || descend(&near, high, tolerance));
}

fn add_directly<S: Source>(sources: &[&S], targets: &mut [Target]) {
    const BATCH: usize = 128;
    if sources.is_empty() {
        return;
    }
    for batch in targets.chunks_mut(BATCH) {
        let ([mut x, mut y, mut z], [mut u, mut v, mut w]) = ([[0.0; BATCH]; 3], [[0.0; BATCH]; 3]);
        for (at, target) in batch.iter().enumerate() {
            [x[at], y[at], z[at]] = target.position.into();
        }
        for source in sources {
            for at in 0..batch.len().min(BATCH) {
                let field = source.field(x[at], y[at], z[at]);
                u[at] += field[0];
                v[at] += field[1];
                w[at] += field[2];
            }
        }
        for (at, target) in batch.iter_mut().enumerate() {
            target.value += Point::new(u[at], v[at], w[at]);
        }
    }
}

/// Along each axis, the Chebyshev points with their barycentric weights.
struct Grid([Vec<(f64, f64)>; 3]);

impl Grid {
    /// The error falls by a + √(a² − 1) with each point, if the nearest source is a half-widths away.
    fn new(bounds: Bounds, tolerance: f64) -> Self {
        Self([0, 1, 2].map(|axis| {
            let (low, width) = (bounds.min[axis], bounds.max[axis] - bounds.min[axis]);
            let distance = 1.0 + (FAR - 1.0) * bounds.diagonal() / width;
            let count = (-tolerance.ln() / distance.acosh()).ceil().max(1.0);
            let node = |k: usize| {
                let (sine, cosine) = (PI * (k as f64 + 0.5) / count).sin_cos();
                (low + width * (1.0 + cosine) / 2.0, if k.is_multiple_of(2) { sine } else { -sine })
            };
            (0..count as usize).map(node).collect()
        }))
    }

    fn count(&self) -> usize {
        self.0.iter().map(Vec::len).product()
    }

    fn add<S: Source>(&self, sources: &[&S], targets: &mut [Target]) {
        let [xs, ys, zs] = &self.0;
        let mut nodes = Vec::with_capacity(self.count());
        for (x, _) in xs {
            for (y, _) in ys {
                let node = |(z, _): &(f64, f64)| Target {
                    position: Point::new(*x, *y, *z),
                    value: Point::zeros(),
                    index: 0,
                };
                nodes.extend(zs.iter().map(node));
            }
        }
        add_directly(sources, &mut nodes);
        let values: Vec<Point> = nodes.iter().map(|node| node.value).collect();
        let values: &[f64] = bytemuck::cast_slice(&values);
        let (mut factors, mut line) =
            ([Vec::new(), Vec::new(), Vec::new()], vec![0.0; 3 * zs.len()]);
        for target in targets {
            (0..3).for_each(|axis| {
                lagrange(&self.0[axis], target.position[axis], &mut factors[axis])
            });
            line.fill(0.0);
            let mut rows = values.chunks_exact(line.len());
            for along_x in &factors[0] {
                for (along_y, row) in factors[1].iter().zip(&mut rows) {
                    let factor = along_x * along_y;
                    line.iter_mut().zip(row).for_each(|(sum, value)| *sum += factor * value);
                }
            }
            for (along_z, value) in factors[2].iter().zip(line.as_chunks::<3>().0) {
                target.value += Point::from(*value) * *along_z;
            }
        }
    }
}

/// Sets the values at `x` of Lagrange's polynomials of the `nodes`.
fn lagrange(nodes: &[(f64, f64)], x: f64, values: &mut Vec<f64>) {
    values.clear();
    if let Some(hit) = nodes.iter().position(|(node, _)| *node == x) {
        return values.extend((0..nodes.len()).map(|k| f64::from(u8::from(k == hit))));
    }
    values.extend(nodes.iter().map(|(node, weight)| weight / (x - node)));
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
}
