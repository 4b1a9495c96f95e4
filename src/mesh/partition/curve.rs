//! The Hilbert curve, and the order of cells along it.
//!
//! A cell lies where the curve first meets one of its vertices. So only vertices are sorted by
//! comparison, and the cells follow by one bucket sort.

use crate::mesh::{Bounds, Piece, Point, Ragged};
use crate::parallel::NONE;
use crate::parallel::threads::map_ranges;
use rayon::prelude::*;
use std::sync::LazyLock;

const LEVELS: u32 = 21;

/// Three levels of the curve at a time. An index is the state and then three bits each of z, y and
/// x; an entry is the next state and then nine bits of the key.
static STEPS: LazyLock<Vec<u16>> = LazyLock::new(|| (0..24 << 9).map(three_levels).collect());

/// The state is the corner at which the curve enters a cube, and the axis along which it crosses.
fn three_levels(index: u32) -> u16 {
    let rotate = |bits: u32, by: u32| (bits << by | bits >> (3 - by)) & 7;
    let (mut entry, mut axis, mut key) = (index >> 9 & 7, index >> 12, 0);
    for level in (0..3).rev() {
        let octant: u32 = (0..3).map(|i| (index >> (3 * i + level) & 1) << i).sum();
        let gray = rotate(octant ^ entry, 2 - axis);
        let step = gray ^ gray >> 1 ^ gray >> 2;
        entry ^= rotate([0, 0, 0, 3, 3, 6, 6, 5][step as usize], axis + 1);
        axis = (axis + [0, 1, 1, 2, 2, 1, 1, 0][step as usize] + 1) % 3;
        key = key << 3 | step;
    }
    (axis << 12 | entry << 9 | key) as u16
}

/// The curve through the cube that holds a box.
pub struct Curve {
    origin: Point,
    scale: f64,
}

impl Curve {
    pub fn through(bounds: Bounds) -> Self {
        Self { origin: bounds.min, scale: f64::from(1 << LEVELS) / (bounds.max - bounds.min).max() }
    }

    /// How far along the curve a point is, below 2⁶³.
    #[inline]
    pub fn key(&self, point: &Point) -> u64 {
        let at = |i: usize| (point[i] - self.origin[i]) * self.scale;
        let [x, y, z] = [0, 1, 2].map(|i| (at(i) as usize).min((1 << LEVELS) - 1));
        let steps = &*STEPS;
        let mut state = 0;
        let mut key = 0;
        for shift in (0..LEVELS / 3).rev().map(|group| 3 * group) {
            let bits = x >> shift & 7 | (y >> shift & 7) << 3 | (z >> shift & 7) << 6;
            let step = steps[state | bits] as usize;
            (state, key) = (step & !511, key << 9 | (step & 511) as u64);
        }
        key
    }
}

/// The box around the finite vertices that cells use.
pub fn used_bounds(piece: &Piece) -> Bounds {
    let mut used = vec![false; piece.points.len()];
    for (shape, nodes) in piece.shapes.iter().zip(piece.nodes.iter()) {
        shape.for_each_vertex(nodes, |vertex| used[vertex as usize] = true);
    }
    let sound = |(point, used): &(&Point, bool)| *used && point.iter().all(|x| x.is_finite());
    Bounds::of(piece.points.iter().zip(used).filter(sound).map(|(point, _)| *point))
}

/// The least of `values` at a cell's vertices, or 0 for a cell without any.
#[inline]
pub fn least_at_vertices(piece: &Piece, cell: usize, values: &[u32]) -> u32 {
    let mut least = NONE;
    piece.shapes[cell]
        .for_each_vertex(&piece.nodes[cell], |v| least = least.min(values[v as usize]));
    if least == NONE { 0 } else { least }
}

/// The vertices with their keys, in the order of the curve.
pub fn sorted_vertices(piece: &Piece, curve: &Curve) -> Vec<(u64, u32)> {
    let mut keyed: Vec<(u64, u32)> = piece
        .points
        .par_iter()
        .enumerate()
        .map(|(v, point)| (curve.key(point), v as u32))
        .collect();
    keyed.par_sort_unstable_by_key(|&(key, _)| key);
    keyed
}

/// The cells for which `keep` holds, in the order of the curve.
pub fn in_curve_order(piece: Piece, keep: impl Fn(usize) -> bool) -> Piece {
    let mut places = vec![0; piece.points.len()];
    let curve = Curve::through(used_bounds(&piece));
    for (place, (_, vertex)) in (0..).zip(sorted_vertices(&piece, &curve)) {
        places[vertex as usize] = place;
    }
    let cell_places: Vec<Vec<u32>> = map_ranges(piece.cell_count(), |cells| {
        cells.map(|cell| least_at_vertices(&piece, cell, &places)).collect()
    });
    let order = Ragged::bucket(places.len().max(1), |buckets| {
        let kept = cell_places.iter().flatten().enumerate().filter(|&(cell, _)| keep(cell));
        kept.for_each(|(cell, &place)| buckets.put(place as usize, cell as u32));
    });
    drop((places, cell_places));
    piece.select(order.values())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_steps_from_each_box_to_a_neighbour() {
        let curve = Curve::through(Bounds::of([Point::zeros(), Point::repeat(32.0)]));
        let middle = |i: i32| Point::from([i % 32, i / 32 % 32, i / 1024].map(|x| x as f64 + 0.5));
        let mut boxes: Vec<Point> = (0..32 * 32 * 32).map(middle).collect();
        boxes.sort_by_cached_key(|point| curve.key(point));
        assert!(boxes.windows(2).all(|pair| (pair[0] - pair[1]).norm() == 1.0));
    }
}
