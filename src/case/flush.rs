//! The open surface of air that ends with the solids on some sides.

use super::{Boundary, BoundaryKind, Case, Selector, Vector};
use crate::error::Result;
use crate::mesh::{Group, Tag};

impl Case {
    /// The flush sides are planes of symmetry, and the rest of that air stands for free space, as
    /// it does without them. It stays a wall if the case names other faces than those sides or gives
    /// them a value, if the air is not empty, or if it is a slice, beyond which no space is open.
    pub fn open_flush_air(&mut self) -> Result<()> {
        let Some(air) = self.mesh.air.as_ref().filter(|air| !air.flush.is_empty()) else {
            return Ok(());
        };
        let sides: Vec<Group> = air.flush.iter().map(|side| Group::named(side.name())).collect();
        let scopes = self.scopes()?;
        let is_on_sides = |boundary: &Boundary| {
            let names_sides =
                |on: &Selector| on.names_any(&sides) && !on.names_any(&[Group::named("outer")]);
            let has_no_value =
                |scope| boundary.value.field(scope).is_ok_and(|value| value.is_zero());
            boundary.on.as_ref().is_some_and(names_sides) && scopes.iter().all(has_no_value)
        };
        let is_slice = (0..3).any(|axis| air.is_slice(axis));
        if !is_slice
            && self.periodic.is_empty()
            && self.boundary.iter().all(is_on_sides)
            && self.has_empty_air()?
        {
            self.boundary.push(Boundary {
                on: Some(Selector::One(Tag::Name("outer".into()))),
                condition: None,
                kind: BoundaryKind::Open,
                value: Vector::default(),
                centre: None,
                place: "the surface of mesh.air".into(),
            });
        }
        Ok(())
    }

    fn has_empty_air(&self) -> Result<bool> {
        let is_air = |region: &Selector| region.names_any(&[Group::named("air")]);
        let currents = self.current.iter().map(|current| &current.region);
        let has_current = currents.chain(self.coil.iter().map(|coil| &coil.region)).any(is_air);
        let materials = self.material.iter().filter(|material| is_air(&material.region));
        let Some(material) = materials.min_by_key(|material| material.region.is_all()) else {
            return Ok(false);
        };
        let mut is_empty = !has_current;
        for scope in self.scopes()? {
            is_empty &= material.is_vacuum(&scope)?;
        }
        Ok(is_empty)
    }
}
