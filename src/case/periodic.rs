//! The keys of periodic sides.

use super::faults::require;
use super::{Scalar, Scope, Selector, Vector};
use crate::error::{Error, Result};
use crate::mesh::Point;
use nalgebra::{Isometry3, Translation3, UnitQuaternion};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Two sides of the mesh on which the field repeats. What is left out comes from the mesh.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Periodic {
    pub from: Option<Selector>,
    pub to: Option<Selector>,
    /// What takes `from` to `to`. It comes after any rotation.
    pub translate: Option<Vector>,
    pub rotate: Option<Rotation>,
    /// 1 if the field repeats, and −1 if it changes its sign.
    #[serde(default = "plus")]
    pub sign: i8,
    #[serde(skip)]
    pub place: String,
}

fn plus() -> i8 {
    1
}

/// A right-handed rotation.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rotation {
    pub axis: Vector,
    pub degrees: Scalar,
    /// A point of the axis.
    #[serde(default)]
    pub centre: Vector,
}

impl Periodic {
    pub(super) fn formulas(&mut self) -> Vec<(&'static str, Vec<&mut Scalar>)> {
        let rotate = self.rotate.iter_mut().flat_map(|Rotation { axis, degrees, centre }| {
            axis.0.iter_mut().chain([degrees]).chain(&mut centre.0)
        });
        let translate = self.translate.iter_mut().flat_map(|vector| &mut vector.0);
        vec![("translate", translate.collect()), ("rotate", rotate.collect())]
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { from, to, translate, rotate, sign, place } = self;
        require(
            sign.unsigned_abs() == 1,
            place,
            "the `sign` of periodic sides is 1 or -1",
            "write sign = -1 where the field changes its sign from one side to the other",
        )?;
        require(
            from.is_some() == to.is_some()
                && (from.is_some() || translate.is_none() && rotate.is_none()),
            place,
            "periodic sides need both `from` and `to`",
            "name both, or give nothing but `sign` to take the pairing from the mesh file",
        )
    }

    /// The given motion, in metres.
    pub fn motion(&self, scope: &Scope) -> Result<Option<Isometry3<f64>>> {
        if self.translate.is_none() && self.rotate.is_none() {
            return Ok(None);
        }
        let (mut turn, mut shift) = (UnitQuaternion::identity(), Point::zeros());
        if let Some(Rotation { axis, degrees, centre }) = &self.rotate {
            let axis = axis.point(scope)?.try_normalize(0.0).ok_or_else(|| {
                Error::case("the axis of the rotation is zero")
                    .remedy("give a direction, such as [0, 0, 1]")
            })?;
            turn = UnitQuaternion::from_scaled_axis(axis * degrees.value(scope)?.to_radians());
            let centre = centre.position(scope)?;
            shift = centre - turn * centre;
        }
        if let Some(translate) = &self.translate {
            shift += translate.position(scope)?;
        }
        Ok(Some(Isometry3::from_parts(Translation3::from(shift), turn)))
    }
}
