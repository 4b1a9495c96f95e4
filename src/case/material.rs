//! The keys of a `[[material]]`.

use super::bh::Curve;
use super::faults::require;
use super::formula::Role;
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
    /// In place of `mu_r`: B in tesla as an expression in H in A/m, as in "mu0 * H + 2 * H / (H + 400)".
    pub b_of_h: Option<Scalar>,
    /// In place of `mu_r`: a table of a magnet's B against H along `direction`.
    pub demagnetisation: Option<PathBuf>,
    /// Along which the magnet of `demagnetisation` is magnetised. It may depend on x, y, z.
    pub direction: Option<Vector>,
    pub stacking: Option<Stacking>,
    /// The headings of a table that has none, in order, as in ["B (T)", "H (A/m)"]; "" skips one.
    pub columns: Option<Vec<String>>,
    /// Which table of the file is meant: a sheet of a workbook, or a material of FEMM or Elmer.
    pub curve: Option<String>,
    /// B where H is zero, in tesla. It may depend on x, y, z. It adds to what `mu_r` or `bh` gives.
    pub remanence: Option<Vector>,
    #[serde(skip)]
    pub place: String,
}

/// Laminations: thin sheets of the material, with nothing magnetic between them.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Stacking {
    /// The share of the stack's thickness that is metal.
    pub factor: Scalar,
    /// Perpendicular to the sheets. It may depend on x, y, z.
    pub normal: Vector,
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
        let direction = self.direction.iter_mut().flat_map(|vector| &mut vector.0).collect();
        let mut all = vec![
            ("mu_r", mu_r, Role::Number),
            ("remanence", remanence, Role::Field),
            ("direction", direction, Role::Field),
        ];
        if let Some(Stacking { factor, normal }) = &mut self.stacking {
            all.push(("stacking.factor", vec![factor], Role::Number));
            all.push(("stacking.normal", normal.0.iter_mut().collect(), Role::Field));
        }
        all
    }

    /// The file of its table, of either kind.
    pub fn table(&self) -> Option<&PathBuf> {
        self.bh.as_ref().or(self.demagnetisation.as_ref())
    }

    /// What makes it a magnet: its remanence, or the direction of that.
    pub fn magnetisation(&self) -> Option<&Vector> {
        self.remanence.as_ref().or(self.direction.as_ref())
    }

    /// Whether it is empty space. Air counts as that.
    pub fn is_vacuum(&self, scope: &Scope) -> Result<bool> {
        /// Air's susceptibility, 4e-7, is below this.
        const NEGLIGIBLE: f64 = 1e-6;
        let susceptibility = self.permeability(scope)? - Tensor::identity();
        let is_plain = self.mu_r.is_some() && self.remanence.is_none();
        Ok(is_plain && susceptibility.symmetric_eigenvalues().amax() <= NEGLIGIBLE)
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { mu_r, bh, b_of_h, demagnetisation, columns, curve, .. } = self;
        let laws = [mu_r.is_some(), bh.is_some(), b_of_h.is_some(), demagnetisation.is_some()];
        require(
            laws.into_iter().filter(|is_given| *is_given).count() == 1,
            &self.place,
            "a material needs one law",
            "give either `mu_r` or `bh`, or else `b_of_h` or `demagnetisation`",
        )?;
        require(
            self.table().is_some() || columns.is_none() && curve.is_none(),
            &self.place,
            "`columns` and `curve` describe a table, and the material has none",
            "leave them out, or give `bh` in place of `mu_r`",
        )?;
        require(
            demagnetisation.is_some() == self.direction.is_some(),
            &self.place,
            "`demagnetisation` and `direction` go together",
            "give a magnet's table with direction = [x, y, z]; `remanence` is a vector itself",
        )?;
        require(
            demagnetisation.is_none() || self.remanence.is_none(),
            &self.place,
            "a demagnetisation curve has its own remanence",
            "leave `remanence` out",
        )?;
        require(
            self.stacking.is_none() || self.magnetisation().is_none(),
            &self.place,
            "`stacking` is for soft materials, not for magnets",
            "leave it out, and lower the remanence by the share of glue between the segments",
        )
    }

    pub(super) fn check_values(&self, scope: &Scope) -> Result<()> {
        self.permeability(scope)?;
        self.curve_of_formula(scope)?;
        if let Some(Stacking { factor, .. }) = &self.stacking {
            require(
                (1e-6..=1.0).contains(&factor.value(scope)?),
                &factor.place,
                "the stacking factor is out of range",
                "give the share that is metal, above 0 and at most 1, such as 0.95",
            )?;
        }
        Ok(())
    }

    /// The curve of `b_of_h`.
    pub fn curve_of_formula(&self, scope: &Scope) -> Result<Option<Curve>> {
        let curve = |formula: &Scalar| Curve::of_function(formula.of_field_strength(scope)?);
        let curve = self.b_of_h.as_ref().map(curve).transpose();
        curve.map_err(|error| error.at(format!("{}, in `b_of_h`", self.place)))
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
