//! An entry of an incidence matrix.

/// A local edge or face, and whether it is met against its own orientation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signed(u32);

impl Signed {
    #[inline]
    pub fn new(index: u32, reversed: bool) -> Self {
        Self(index << 1 | u32::from(reversed))
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn reversed(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn flipped_if(self, flip: bool) -> Self {
        Self(self.0 ^ u32::from(flip))
    }

    /// +1 along the entity's orientation, −1 against it.
    #[inline]
    pub fn sign(self) -> f64 {
        // This sets the sign bit of 1, with no branch.
        f64::from_bits(1f64.to_bits() | u64::from(self.0 & 1) << 63)
    }

    /// The entity's entry of `values`, with the sign.
    #[inline]
    pub fn of(self, values: &[f64]) -> f64 {
        self.sign() * values[self.index()]
    }
}
