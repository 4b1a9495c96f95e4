//! The keys of sheets and gaps, which have a thickness but no cells.

use super::faults::require;
use super::formula::Role;
use super::material::Permeability;
use super::{Case, Material, Scalar, Scope, Selector};
use crate::error::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A thin magnetic wall, given as a surface inside the mesh.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sheet {
    /// By default that of the surface, or those of the regions with a hyphen between them.
    pub name: Option<String>,
    pub on: Option<Selector>,
    /// In place of `on`: the faces where two regions touch.
    pub between: Option<[Selector; 2]>,
    pub thickness: Scalar,
    pub mu_r: Option<Scalar>,
    /// A B-H table, relative to the case file, in place of `mu_r`.
    pub bh: Option<PathBuf>,
    /// In place of `mu_r`: B in tesla as an expression in H in A/m.
    pub b_of_h: Option<Scalar>,
    /// As in a [[material]].
    pub columns: Option<Vec<String>>,
    pub curve: Option<String>,
    #[serde(skip)]
    pub place: String,
}

/// A thin layer of air or glue where two regions touch.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gap {
    /// By default that of the surface, or those of the regions with a hyphen between them.
    pub name: Option<String>,
    pub between: Option<[Selector; 2]>,
    /// In place of `between`: a surface.
    pub on: Option<Selector>,
    pub thickness: Scalar,
    #[serde(skip)]
    pub place: String,
}

/// A sheet or a gap.
#[derive(Clone, Copy)]
pub struct ThinPart<'a> {
    name: Option<&'a String>,
    pub on: Option<&'a Selector>,
    pub between: Option<&'a [Selector; 2]>,
    thickness: &'a Scalar,
    pub place: &'a String,
}

impl ThinPart<'_> {
    pub fn title(&self) -> String {
        let sides = self.between.into_iter().flatten().chain(self.on).map(Selector::title);
        self.name.cloned().unwrap_or_else(|| sides.collect::<Vec<_>>().join("-"))
    }

    /// In metres.
    pub fn thickness(&self, scope: &Scope) -> Result<f64> {
        Ok(self.thickness.value(scope)? * scope.metres_per_unit)
    }

    pub(super) fn check(&self, scope: &Scope) -> Result<()> {
        require(
            self.between.is_some() != self.on.is_some(),
            self.place,
            "a sheet or a gap needs one set of faces",
            "give either `on`, with a surface, or `between`, with two regions",
        )?;
        require(
            (1e-12..1e6).contains(&self.thickness(scope)?),
            &self.thickness.place,
            "the `thickness` is not a positive length",
            "give it in mesh.unit, and at least a picometre; parts that touch need no [[gap]]",
        )
    }
}

impl Sheet {
    fn part(&self) -> ThinPart<'_> {
        let Self { name, on, between, thickness, place, .. } = self;
        ThinPart {
            name: name.as_ref(),
            on: on.as_ref(),
            between: between.as_ref(),
            thickness,
            place,
        }
    }

    /// What it is made of, as the material of a region with its title.
    pub fn material(&self) -> Material {
        Material {
            region: Selector::One(super::Tag::Name(self.part().title())),
            mu_r: self.mu_r.clone().map(Permeability::Isotropic),
            bh: self.bh.clone(),
            b_of_h: self.b_of_h.clone(),
            demagnetisation: None,
            direction: None,
            stacking: None,
            columns: self.columns.clone(),
            curve: self.curve.clone(),
            remanence: None,
            place: self.place.clone(),
        }
    }

    pub(super) fn formulas(&mut self) -> [(&'static str, Vec<&mut Scalar>, Role); 2] {
        [
            ("thickness", vec![&mut self.thickness], Role::Number),
            ("mu_r", self.mu_r.iter_mut().collect(), Role::Number),
        ]
    }

    pub(super) fn check(&self, scope: &Scope) -> Result<()> {
        let laws = [self.mu_r.is_some(), self.bh.is_some(), self.b_of_h.is_some()];
        require(
            laws.into_iter().filter(|is_given| *is_given).count() == 1,
            &self.place,
            "a sheet needs one law",
            "give one of `mu_r`, `bh` and `b_of_h`",
        )?;
        let material = self.material();
        material.check()?;
        material.check_values(scope)?;
        require(
            material.permeability(scope)?.m11 >= 1.0,
            &self.place,
            "a sheet's `mu_r` is below 1",
            "mesh a wall that expels the field as a region, or make it a cavity",
        )
    }
}

impl Gap {
    fn part(&self) -> ThinPart<'_> {
        let Self { name, on, between, thickness, place } = self;
        ThinPart {
            name: name.as_ref(),
            on: on.as_ref(),
            between: between.as_ref(),
            thickness,
            place,
        }
    }
}

impl Case {
    /// The materials of the regions, and then those of the sheets.
    pub fn all_materials(&self) -> Vec<Material> {
        self.material.iter().cloned().chain(self.sheet.iter().map(Sheet::material)).collect()
    }

    /// The sheets, and then the gaps.
    pub fn thin_parts(&self) -> impl Iterator<Item = ThinPart<'_>> {
        self.sheet.iter().map(Sheet::part).chain(self.gap.iter().map(Gap::part))
    }
}
