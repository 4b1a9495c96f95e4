//! Placing seeds on the integer lattice.

use super::diagram::{Diagram, Workspace};
use super::exact::{HALF_WIDTH, Lattice};
use super::walls::{Domain, Walls};
use crate::mesh::Point;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// How far each of Lloyd's steps moves a seed, as a multiple of the way to its cell's centroid.
/// Overshooting nearly halves the steps needed; the last ones damp the swings that it leaves.
const LLOYD_STEPS: [(usize, f64); 2] = [(17, 1.8), (3, 1.0)];

/// The centres of a grid of near-cubes, about `count` of them in the domain.
pub fn structured(domain: Domain, widths: Point, count: usize) -> Diagram {
    let spacing = domain.spacing(widths, count);
    let along = widths.map(|width| (width / spacing).round().max(1.0) as i64);
    // Whole steps keep the grid exact, and with it every degeneracy.
    let steps = half_widths(widths).component_div(&along);
    let walls = Walls { domain, half: steps.component_mul(&along) };
    let centre = |brick: i64| {
        let index = [brick % along.x, brick / along.x % along.y, brick / (along.x * along.y)];
        Lattice::from_fn(|axis, _| (2 * index[axis] + 1 - along[axis]) * steps[axis])
    };
    Diagram::new(walls, (0..along.product()).map(centre).filter(|&p| walls.contain(p)).collect())
}

/// `count` different seeds, uniformly at random.
pub fn random(domain: Domain, widths: Point, count: usize, seed: u64) -> Diagram {
    let walls = Walls { domain, half: half_widths(widths) };
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut taken = FxHashSet::default();
    let mut seeds = Vec::new();
    while seeds.len() < count {
        let point = walls.half.map(|half| random.random_range(-half..=half));
        if walls.contain(point) && taken.insert(point) {
            seeds.push(point);
        }
    }
    Diagram::new(walls, seeds)
}

/// Lloyd's algorithm.
pub fn centroidal(mut diagram: Diagram) -> Diagram {
    for factor in LLOYD_STEPS.into_iter().flat_map(|(n, factor)| std::iter::repeat_n(factor, n)) {
        let moved = |workspace: &mut Workspace, index: usize| {
            let seed = diagram.seed(index);
            let way = diagram.cell(index, workspace).centroid() / 2.0;
            let places =
                [factor, 1.0].map(|factor| seed + way.map(|x| (factor * x).round() as i64));
            places.into_iter().find(|&place| diagram.walls.contain(place)).unwrap_or(seed)
        };
        let seeds = (0..diagram.count()).into_par_iter().map_init(Workspace::default, moved);
        diagram = Diagram::new(diagram.walls, seeds.collect());
    }
    diagram
}

fn half_widths(widths: Point) -> Lattice {
    widths.map(|width| (width / widths.max() * HALF_WIDTH as f64).round() as i64)
}
