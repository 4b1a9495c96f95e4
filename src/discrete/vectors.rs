//! The two kinds of vector over a rank's share of H's unknowns. Both start with one entry for each
//! edge, as [`Order`](crate::vem::Order) lays them out.

use crate::linalg::vector::{add_scaled, dot};
use std::ops::{Deref, DerefMut};

/// A field such as H. All holders of a shared unknown have the same value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(pub Vec<f64>);

/// A functional on fields, such as B = M h. Each rank has its own cells' share, so the entries of a
/// shared unknown add up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Load(pub Vec<f64>);

/// A vector with few non-zero entries, by local index.
pub type Sparse = Vec<(u32, f64)>;

impl Values {
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.0, factor, &other.0);
    }
}

impl Load {
    /// `other` may be of a lower order.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.0, factor, &other.0);
    }

    /// This rank's share of the functional's value on a field.
    pub fn on(&self, field: &Values) -> f64 {
        dot(&self.0, &field.0)
    }
}

impl Deref for Values {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Values {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl Deref for Load {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Load {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
