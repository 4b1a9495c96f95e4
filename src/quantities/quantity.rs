//! The one form that every answer takes, so that error bars and refinement need know no other.

use super::OwnField;
use crate::discrete::Values;
use crate::error::Result;
use crate::magnetostatics::{Field, Functional, State};
use crate::mesh::Point;
use crate::summary::Path;
use std::rc::Rc;

/// Numbers in SI units, and where their bar goes in the summary.
#[derive(Clone)]
pub struct Reading {
    pub path: Path,
    pub value: Vec<f64>,
}

impl Reading {
    pub fn number(path: &[&str], value: f64) -> Self {
        Self { path: Path::new(path), value: vec![value] }
    }

    pub fn vectors(path: &[&str], vectors: impl IntoIterator<Item = Point>) -> Self {
        Self {
            path: Path::new(path),
            value: vectors.into_iter().flat_map(<[f64; 3]>::from).collect(),
        }
    }
}

/// What a target demands of a quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// The case asks for it, so it must be within the target.
    Asked,
    /// The same, unless it counts as zero. That is for a torque, whose parts its force has resolved.
    UnlessZero,
    /// It must be within the target if the case asks for nothing.
    Default,
    /// It comes with other answers, and just gets its bar.
    Incidental,
}

/// The derivative of Σ weight·value, for the weights that it is given.
type Derivative = Box<dyn Fn(Midpoint, &[f64]) -> Result<DualLoad>>;

pub struct Quantity {
    /// As in "the force on "plunger"".
    pub title: String,
    pub role: Role,
    pub reading: Reading,
    /// How many of its numbers make one vector. Its size is the length of its longest vector.
    pub width: usize,
    /// The sum of the sizes of its own parts, beside which it may count as zero.
    pub scale: f64,
    /// Collective, and only for orders above 1.
    pub dual_load: Derivative,
    /// Other readings with the same dual field, as H at a probe of B.
    pub followers: Vec<Reading>,
    /// The further field that a force is computed from.
    pub own_field: Option<Rc<OwnField>>,
}

impl Quantity {
    /// One number or one vector.
    pub fn new(
        title: String,
        role: Role,
        reading: Reading,
        scale: f64,
        dual_load: impl Fn(Midpoint, &[f64]) -> Result<DualLoad> + 'static,
    ) -> Self {
        Self {
            title,
            role,
            width: reading.value.len(),
            reading,
            scale,
            dual_load: Box::new(dual_load),
            followers: Vec::new(),
            own_field: None,
        }
    }

    /// The size of a value of this quantity, or of the difference of two.
    pub fn size_of(&self, value: &[f64]) -> f64 {
        let length = |vector: &[f64]| vector.iter().map(|x| x * x).sum::<f64>().sqrt();
        value.chunks(self.width).map(length).fold(0.0, f64::max)
    }
}

/// Where derivatives are taken: halfway between the fields of two orders. The change of a quadratic
/// quantity is then just its derivative times the change of the field.
#[derive(Clone, Copy)]
pub struct Midpoint<'a> {
    /// That of the higher order.
    pub state: &'a State,
    pub h: &'a Values,
    /// The unit fields for the tangent there.
    pub units: &'a [Values],
    /// The quantity's own field, if it has one.
    pub own: Option<&'a Values>,
}

impl Midpoint<'_> {
    pub fn field(&self) -> Field<'_> {
        self.state.point.field(self.h)
    }
}

/// How a quantity changes with the fields that it is computed from.
#[derive(Default)]
pub struct DualLoad {
    /// Its derivative by H.
    pub on_field: Option<Functional>,
    /// Its derivative by its own field.
    pub on_own_field: Option<Functional>,
    /// It has the part weight × ∫ H·B of these two fields. Each is then the other's dual field.
    pub product: Option<(f64, [Excitation; 2])>,
    /// Whether it is an energy, and so grows with the space that it is taken over.
    pub fills_space: bool,
}

impl From<Functional> for DualLoad {
    fn from(on_field: Functional) -> Self {
        Self { on_field: Some(on_field), ..Self::default() }
    }
}

/// One of the fields of a [`State`].
#[derive(Clone, Copy)]
pub enum Excitation {
    /// The solution.
    All,
    /// The unit field at this position.
    Unit(usize),
}

/// Weights on the numbers of vectors, as vectors.
pub fn as_vectors(weights: &[f64]) -> &[Point] {
    bytemuck::cast_slice(weights)
}
