//! The order in which ranks and threads eliminate their rows.
//!
//! Of two coupled rows in different blocks, one is a *separator*. The others are *inner* rows, which all
//! blocks eliminate at once. Both kinds go against the order of the sweeps, so vertices come last: in a
//! flat or an anisotropic cell, bubbles take most of a vertex function's energy away.

use crate::linalg::couplings::Triplet;
use crate::linalg::splitting::Splitting;
use crate::parallel::{Comm, Ghost, Global, IndexMap, NONE};

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// Among the inner rows of its block.
    Inner(u32),
    /// Among this rank's separators and its ghosts of others'.
    Separator(u32),
}

pub struct Dissection {
    /// By place, and then by the matrix's ghost. A ghost that is no separator is `Inner(NONE)`.
    pub positions: Vec<Position>,
    /// The places of each block's inner rows, and of the separators.
    pub inner: Vec<Vec<u32>>,
    pub separators: Vec<u32>,
    pub map: IndexMap,
}

impl Dissection {
    pub fn new(comm: &Comm, matrix: &Splitting, crossing: &[Triplet]) -> Self {
        let (owned, ghosts) = (matrix.columns.owned(), matrix.columns.ghosts());
        let mut is_separator = vec![false; owned];
        for &(row, column, _) in crossing {
            let (row, column) = (row as usize, column as usize);
            // Either choice makes the separators one surface of the mesh.
            match column.checked_sub(owned) {
                Some(ghost) => is_separator[row] |= ghosts[ghost].owner > comm.rank() as u64,
                None if matrix.is_leading(column) => is_separator[column] = true,
                None => is_separator[row] = true,
            }
        }
        let mut positions = vec![Position::Inner(NONE); owned + ghosts.len()];
        let mut inner = Vec::new();
        for block in &matrix.blocks {
            let places = block.span.clone().rev().filter(|&place| !is_separator[place]);
            let places: Vec<u32> = places.map(|place| place as u32).collect();
            (0..)
                .zip(&places)
                .for_each(|(at, &place)| positions[place as usize] = Position::Inner(at));
            inner.push(places);
        }
        let mut separators: Vec<u32> =
            (0..owned as u32).rev().filter(|&place| is_separator[place as usize]).collect();
        separators.sort_by_key(|&place| matrix.is_leading(place as usize));

        // Global indices are far below 2⁵³, so they travel exactly as numbers.
        let (map, mut ids) = (IndexMap::without_ghosts(comm, separators.len()), vec![-1.0; owned]);
        for ((at, id), &place) in (0..).zip(map.range()).zip(&separators) {
            positions[place as usize] = Position::Separator(at);
            ids[place as usize] = id as f64;
        }
        let mut borrowed = Vec::new();
        for (ghost, id) in
            matrix.ghosts(comm, &ids).into_iter().enumerate().filter(|(_, id)| *id >= 0.0)
        {
            borrowed.push((Ghost { id: Global(id as u64), ..ghosts[ghost] }, ghost));
        }
        borrowed.sort_unstable();
        for (at, (_, ghost)) in (separators.len() as u32..).zip(&borrowed) {
            positions[owned + ghost] = Position::Separator(at);
        }
        let map = map.with_ghosts(comm, borrowed.into_iter().map(|(ghost, _)| ghost).collect());
        Self { positions, inner, separators, map }
    }
}
