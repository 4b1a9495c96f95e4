//! Splitting a face into triangles, with no new vertex and alike from both its sides.

use crate::mesh::shape::Loop;
use crate::mesh::topology::Corners;
use crate::mesh::{Piece, Point, Polygon};

/// A face may leave its plane by this much of its size, which is about the error that it then
/// leaves in a constant field.
const FLAT: f64 = 1e-11;

/// The best triangulation takes cubic time, so a face with more corners gets a fan.
const MOST_CORNERS: usize = 400;

pub fn corners(piece: &Piece, face: &[u32]) -> Corners {
    face.iter().map(|&vertex| piece.points[vertex as usize]).collect()
}

/// The triangles of a face that is not plane, in the face's own sense.
pub fn split_if_warped(piece: &Piece, face: &[u32]) -> Option<Vec<Loop>> {
    if face.len() <= 3 {
        return None;
    }
    // Most quadrilaterals are plane by so wide a margin that round-off cannot change the verdict.
    if let [a, b, c, d] = *face {
        let [u, v, w] =
            [b, c, d].map(|vertex| piece.points[vertex as usize] - piece.points[a as usize]);
        let least_area = u.cross(&v).norm_squared().min(v.cross(&w).norm_squared());
        if u.cross(&v).dot(&w).powi(2) < 1e-28 * least_area * v.norm_squared()
            && u.cross(&v).dot(&v.cross(&w)) > 0.0
        {
            return None;
        }
    }
    // From the lowest id towards its lower neighbour, so that round-off is the same everywhere.
    let id = |vertex: u32| piece.vertex_ids[vertex as usize];
    let mut face = Loop::from_slice(face);
    let start = (0..face.len()).min_by_key(|&at| id(face[at]))?;
    face.rotate_left(start);
    let reversed = id(face[1]) > id(face[face.len() - 1]);
    if reversed {
        face[1..].reverse();
    }
    let corners = corners(piece, &face);
    let (warp, size) = warp_and_size(&corners);
    if warp <= FLAT * size + 32.0 * f64::EPSILON * corners[0].amax() {
        return None;
    }
    let in_sense = |[a, b, c]: [usize; 3]| if reversed { [c, b, a] } else { [a, b, c] };
    Some(
        triangles(&corners)
            .into_iter()
            .map(|t| in_sense(t).iter().map(|&at| face[at]).collect())
            .collect(),
    )
}

/// How far the corners lie from a plane through the first, and how far from that corner.
pub fn warp_and_size(corners: &[Point]) -> (f64, f64) {
    let offsets = || corners[1..].iter().map(|corner| corner - corners[0]);
    let area: Point = offsets().zip(offsets().skip(1)).map(|(a, b)| a.cross(&b)).sum();
    let warp = offsets().map(|offset| offset.dot(&area).abs()).fold(0.0, f64::max)
        / area.norm().max(f64::MIN_POSITIVE);
    (warp, offsets().map(|offset| offset.norm_squared()).fold(0.0, f64::max).sqrt())
}

/// The triangulation whose worst triangle is best, as positions in `corners`. Triangles count as
/// seen along the face's normal, so one outside a non-convex face or along a straight side is worst.
pub fn triangles(corners: &[Point]) -> Vec<[usize; 3]> {
    let count = corners.len();
    if count == 3 || count > MOST_CORNERS {
        return (2..count).map(|last| [0, last - 1, last]).collect();
    }
    let normal = Polygon::new(corners).area;
    let quality = |triangle: [usize; 3]| {
        let [a, b, c] = triangle.map(|at| corners[at]);
        (b - a).cross(&(c - a)).dot(&normal)
            / ((b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared())
    };
    // For the part from corner i to corner k: its worst quality, and the apex over that chord.
    let mut best = vec![(f64::INFINITY, 0); count * count];
    for (i, k) in (2..count).flat_map(|span| (0..count - span).map(move |i| (i, i + span))) {
        let with_apex = |j: usize| {
            (quality([i, j, k]).min(best[i * count + j].0).min(best[j * count + k].0), j)
        };
        best[i * count + k] = (i + 1..k)
            .map(with_apex)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .expect("a corner lies between");
    }
    let mut chords = vec![(0, count - 1)];
    let mut triangles = Vec::new();
    while let Some((i, k)) = chords.pop() {
        if k > i + 1 {
            let j = best[i * count + k].1;
            triangles.push([i, j, k]);
            chords.extend([(i, j), (j, k)]);
        }
    }
    triangles
}
