//! From the numbers that a file gives its vertices to their positions.

use super::faults::damaged;
use crate::error::Result;
use crate::mesh::Point;
use crate::parallel::NONE;
use rustc_hash::FxHashMap;

pub enum TagTable {
    /// Indexed by the tag less `first`.
    Dense {
        first: i64,
        positions: Vec<u32>,
    },
    Sparse(FxHashMap<i64, u32>),
}

impl TagTable {
    /// A tag may come twice only with the same point.
    pub fn new(tags: &[i64], points: &[Point]) -> Result<Self> {
        let first = tags.iter().copied().min().unwrap_or(0);
        let span = tags.iter().map(|tag| tag.abs_diff(first)).max().unwrap_or(0);
        let mut table = if span <= 8 * tags.len() as u64 {
            Self::Dense { first, positions: vec![NONE; span as usize + 1] }
        } else {
            Self::Sparse(FxHashMap::default())
        };
        for (position, &tag) in tags.iter().enumerate() {
            let entry = match &mut table {
                Self::Dense { first, positions } => &mut positions[tag.abs_diff(*first) as usize],
                Self::Sparse(positions) => positions.entry(tag).or_insert(NONE),
            };
            if *entry == NONE {
                *entry = position as u32;
            } else if points[*entry as usize] != points[position] {
                return Err(damaged(format!("two different vertices have the number {tag}")));
            }
        }
        Ok(table)
    }

    #[inline]
    pub fn find(&self, tag: i64) -> Option<u32> {
        match self {
            Self::Dense { first, positions } => {
                let at = usize::try_from(tag.wrapping_sub(*first)).ok()?;
                positions.get(at).copied().filter(|&position| position != NONE)
            }
            Self::Sparse(positions) => positions.get(&tag).copied(),
        }
    }
}
