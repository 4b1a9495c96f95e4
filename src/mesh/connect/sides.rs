//! Telling which of the faces that cells list are the same face.

use crate::mesh::shape::set_hash;
use crate::mesh::{Piece, Ragged, Shape};
use crate::parallel::NONE;
use std::hint::select_unpredictable;

/// A *side* is a face as one cell lists it. Sides are counted cell by cell.
pub struct Matched {
    pub sides_per_cell: Ragged<()>,
    /// For each side, the first side that is the same face.
    pub first: Vec<u32>,
    /// The first side of each tagged face, and its label.
    pub tagged: Vec<(u32, u32)>,
}

/// The lowest local vertex of a face, and a key that tells it from other faces with that vertex.
#[inline]
fn bucket_and_key(face: &[u32]) -> (usize, [u32; 2]) {
    if let [a, b, c] = *face {
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        return (low as usize, [a ^ b ^ c ^ low ^ high, high]);
    }
    let hash = set_hash(face.iter().map(|&vertex| u64::from(vertex)));
    let low = face.iter().min().map_or(0, |&vertex| vertex as usize);
    // No vertex index has the top bit, so no triangle has this key.
    (low, [hash as u32 | 1 << 31, (hash >> 32) as u32])
}

pub fn match_faces(piece: &Piece) -> Matched {
    let cells = || piece.shapes.iter().zip(piece.nodes.iter());
    let mut sides_per_cell = Ragged::new();
    for (&shape, nodes) in cells() {
        let mut count = shape.face_table().len();
        if shape == Shape::Polyhedron {
            shape.for_each_face(nodes, |_| count += 1);
        }
        sides_per_cell.push(std::iter::repeat_n((), count));
    }
    let sides: Ragged<([u32; 2], u32)> = Ragged::bucket(piece.points.len(), |buckets| {
        let mut side = 0;
        let mut put = |face: &[u32]| {
            let (bucket, key) = bucket_and_key(face);
            buckets.put(bucket, (key, side));
            side += 1;
        };
        for (&shape, nodes) in cells() {
            match (shape, nodes) {
                (Shape::Tetrahedron, &[a, b, c, d]) => {
                    [[b, c, d], [a, d, c], [a, b, d], [a, c, b]].iter().for_each(|face| put(face));
                }
                _ => shape.for_each_face(nodes, &mut put),
            }
        }
    });
    let first = first_of_each_key(&sides);
    let tagged = (piece.tagged_faces.iter().zip(&piece.face_labels))
        .filter(|(_, label)| **label != 0)
        .filter_map(|(face, &label)| {
            let (bucket, key) = bucket_and_key(face);
            let &(_, side) = sides[bucket].iter().find(|(other, _)| *other == key)?;
            Some((first[side as usize], label))
        })
        .collect();
    Matched { sides_per_cell, first, tagged }
}

/// For each side, the first in its bucket with the same key. One small table serves all buckets; it
/// stays nearly empty, so that no branch depends on the data.
fn first_of_each_key(sides: &Ragged<([u32; 2], u32)>) -> Vec<u32> {
    let longest = sides.iter().map(<[_]>::len).max().unwrap_or(0);
    let mask = (4 * longest).next_power_of_two().max(1024) - 1;
    // A slot holds a key, the bucket that it was met in, and its first side.
    let mut table = vec![(0u64, NONE, NONE); mask + 1];
    let mut first = vec![NONE; sides.values().len()];
    for (bucket, sides) in (0..).zip(sides.iter()) {
        for &([a, b], side) in sides {
            let key = u64::from(a) << 32 | u64::from(b);
            let mut at =
                ((key ^ key >> 27).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
            // This passes the slots that other keys of this bucket have taken, in a single test.
            while u64::from(table[at].1 == bucket).wrapping_neg() & (table[at].0 ^ key) != 0 {
                at = (at + 1) & mask;
            }
            let earliest = select_unpredictable(table[at].1 == bucket, table[at].2, side);
            table[at] = (key, bucket, earliest);
            first[side as usize] = earliest;
        }
    }
    first
}
