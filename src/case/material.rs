//! The keys of a `[[material]]`.

use super::validate::{Role, require};
use super::{Scalar, Scope, Selector, Vector};
use crate::error::{Error, Result};
use crate::vem::Tensor;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The material of a region. Every region needs one; "all" covers those that no other entry names.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Material {
    pub region: Selector,
    pub mu_r: Option<Permeability>,
    /// A B-H table, relative to the case file, in place of `mu_r`.
    pub bh: Option<PathBuf>,
    /// The headings of a table that has none, in order, as in ["B (T)", "H (A/m)"]; "" skips one.
    pub columns: Option<Vec<String>>,
    /// Which table of the file is meant: a sheet of a workbook, or a material of FEMM or Elmer.
    pub curve: Option<String>,
    /// B where H is zero, in tesla. It may depend on x, y, z. It adds to what `mu_r` or `bh` gives.
    pub remanence: Option<Vector>,
    #[serde(skip)]
    pub place: String,
}

/// The relative permeability: a number, the three of a diagonal tensor, or a symmetric 3 × 3 tensor.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, three numbers, or three rows of three")]
pub enum Permeability {
    Isotropic(Scalar),
    Diagonal(Vector),
    Tensor(Box<[Vector; 3]>),
}

impl Material {
    /// Its formulas, by key.
    pub(super) fn formulas(&mut self) -> Vec<(&'static str, Vec<&mut Scalar>, Role)> {
        let mu_r = match &mut self.mu_r {
            Some(Permeability::Isotropic(scalar)) => vec![scalar],
            Some(Permeability::Diagonal(diagonal)) => diagonal.0.iter_mut().collect(),
            Some(Permeability::Tensor(rows)) => {
                rows.iter_mut().flat_map(|row| &mut row.0).collect()
            }
            None => Vec::new(),
        };
        let remanence = self.remanence.iter_mut().flat_map(|vector| &mut vector.0).collect();
        vec![("mu_r", mu_r, Role::Number), ("remanence", remanence, Role::Field)]
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { mu_r, bh, columns, curve, place, .. } = self;
        require(
            mu_r.is_some() != bh.is_some(),
            place,
            "a material needs one law",
            "give either `mu_r` or `bh`",
        )?;
        require(
            bh.is_some() || columns.is_none() && curve.is_none(),
            place,
            "`columns` and `curve` describe a table, and the material has none",
            "leave them out, or give `bh` in place of `mu_r`",
        )
    }

    pub(super) fn check_values(&self, scope: &Scope) -> Result<()> {
        self.permeability(scope).map(drop)
    }

    /// The tensor of `mu_r`, which must be symmetric and positive definite.
    pub fn permeability(&self, scope: &Scope) -> Result<Tensor> {
        let mu = match &self.mu_r {
            None => Tensor::identity(),
            Some(Permeability::Isotropic(mu)) => Tensor::identity() * mu.value(scope)?,
            Some(Permeability::Diagonal(diagonal)) => {
                Tensor::from_diagonal(&diagonal.point(scope)?)
            }
            Some(Permeability::Tensor(rows)) => Tensor::from_columns(&[
                rows[0].point(scope)?,
                rows[1].point(scope)?,
                rows[2].point(scope)?,
            ]),
        };
        let fault =
            |cause: &str, remedy: &str| Err(Error::case(cause).at(&self.place).remedy(remedy));
        if (mu - mu.transpose()).amax() > 1e-9 * mu.amax() {
            return fault(
                "the permeability is not symmetric",
                "give the same numbers above and below the diagonal",
            );
        }
        let mu = (mu + mu.transpose()) / 2.0;
        if !(1e-30..1e30).contains(&mu.amax())
            || mu.symmetric_eigenvalues().min() <= 1e-14 * mu.amax()
        {
            return fault(
                "the permeability is not positive definite",
                "give a relative permeability whose principal values are all above zero",
            );
        }
        Ok(mu)
    }
}
