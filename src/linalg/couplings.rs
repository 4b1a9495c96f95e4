//! Some of the few entries that couple a thread's rows to other threads' and other ranks' rows.

use super::matrix::{Rows, add_product};
use crate::parallel::Comm;
use sprs::TriMatI;

/// A row, a column and a value. Columns beyond the owned ones are ghosts.
pub type Triplet = (u32, u32, f64);

pub struct Couplings {
    /// The rows that have any entries, rising.
    rows: Vec<u32>,
    own: Rows,
    ghost: Rows,
    /// Whether any rank has an entry, so that the ghosts' values are needed.
    pub exist: bool,
}

/// The product of [`Couplings`] with a vector.
pub struct Image<'a> {
    rows: &'a [u32],
    values: Vec<f64>,
}

impl Couplings {
    pub fn new(comm: &Comm, [owned, ghosts]: [usize; 2], mut entries: Vec<Triplet>) -> Self {
        entries.sort_unstable_by_key(|&(row, ..)| row);
        let rows: Vec<u32> = entries.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0).collect();
        let mut own = TriMatI::<f64, u32>::new((rows.len(), owned));
        let mut ghost = TriMatI::<f64, u32>::new((rows.len(), ghosts));
        for (row, run) in entries.chunk_by(|a, b| a.0 == b.0).enumerate() {
            for &(_, column, value) in run {
                match (column as usize).checked_sub(owned) {
                    None => own.add_triplet(row, column as usize, value),
                    Some(column) => ghost.add_triplet(row, column, value),
                }
            }
        }
        Self { exist: comm.any(!rows.is_empty()), rows, own: own.to_csr(), ghost: ghost.to_csr() }
    }

    pub fn times(&self, owned: &[f64], ghosts: &[f64]) -> Image<'_> {
        let mut values = vec![0.0; self.rows.len()];
        add_product(&self.own, owned, &mut values);
        add_product(&self.ghost, ghosts, &mut values);
        Image { rows: &self.rows, values }
    }

    pub fn entries(&self) -> impl Iterator<Item = Triplet> + '_ {
        let parts = [(&self.own, 0), (&self.ghost, self.own.cols() as u32)];
        parts.into_iter().flat_map(move |(part, first)| {
            part.iter().map(move |(&value, (row, column))| {
                (self.rows[row as usize], first + column, value)
            })
        })
    }

    /// With the size of each entry in its place.
    pub fn absolute(&self) -> Self {
        let [own, ghost] = [&self.own, &self.ghost].map(|rows| rows.map(|value| value.abs()));
        Self { rows: self.rows.clone(), own, ghost, exist: self.exist }
    }
}

impl Image<'_> {
    pub fn add_to(self, factor: f64, y: &mut [f64]) {
        for (&row, value) in self.rows.iter().zip(self.values) {
            y[row as usize] += factor * value;
        }
    }
}
