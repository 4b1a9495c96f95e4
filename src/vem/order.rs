//! The order of the method, and the unknowns that it puts on edges and faces.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// 1 is the paper's method. 2 and 3 add the gradients of bubbles on edges and faces.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(try_from = "i64", into = "i64")]
#[schemars(extend("minimum" = 1, "maximum" = 3))]
pub struct Order(u8);

impl Order {
    pub const FIRST: Self = Self(1);
    pub const SECOND: Self = Self(2);
    pub const THIRD: Self = Self(3);

    /// Also the count of H's unknowns on each edge.
    #[inline]
    pub fn get(self) -> usize {
        self.0.into()
    }

    /// The count of H's unknowns on each face.
    #[inline]
    pub fn per_face(self) -> usize {
        usize::from(self == Self::THIRD)
    }
}

impl Default for Order {
    fn default() -> Self {
        Self::FIRST
    }
}

impl TryFrom<i64> for Order {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        match number {
            1..=3 => Ok(Self(number as u8)),
            _ => Err(format!("the order is 1, 2 or 3, not {number}")),
        }
    }
}

impl From<Order> for i64 {
    fn from(order: Order) -> Self {
        order.0.into()
    }
}
