//! The formulas of a case, the values of their parameters, and what a sweep changes.

use super::formula::Role;
use super::{Case, Flux, Probe, Scalar, Scope, Terminal, Vector};
use crate::error::Result;
use std::collections::HashSet;

/// What changes with a parameter.
pub struct Effects {
    /// The parameter itself, and those that depend on it.
    pub parameters: HashSet<String>,
    /// The path of a condition that selects a region or a boundary.
    pub on_condition: Option<String>,
    /// Whether any formula outside `[parameters]` changes.
    pub on_values: bool,
}

impl Case {
    /// The parameters' values, with one of them perhaps replaced.
    pub fn scope(&self, replaced: Option<(&str, f64)>) -> Result<Scope> {
        Scope::new(&self.parameters, replaced, self.mesh.unit.metres()?)
    }

    /// The scope of each solve: one, or one for each value of the sweep.
    pub fn scopes(&self) -> Result<Vec<Scope>> {
        match &self.sweep {
            None => Ok(vec![self.scope(None)?]),
            Some(sweep) => sweep
                .values()
                .iter()
                .map(|&value| self.scope(Some((&sweep.parameter, value))))
                .collect(),
        }
    }

    /// Every formula outside [parameters], with its dotted path.
    pub(super) fn formulas(&mut self) -> Vec<(String, &mut Scalar, Role)> {
        fn vector(v: &mut Vector) -> Vec<&mut Scalar> {
            v.0.iter_mut().collect()
        }
        fn optional(v: &mut Option<Vector>) -> Vec<&mut Scalar> {
            v.iter_mut().flat_map(vector).collect()
        }
        let mut all = Vec::new();
        let mut add = |list: &str, index: usize, key: &str, scalars: Vec<_>, role| {
            all.extend(
                scalars.into_iter().map(|scalar| (format!("{list}.{index}.{key}"), scalar, role)),
            );
        };
        for (i, entry) in self.region.iter_mut().enumerate() {
            add("region", i, "where", vec![&mut entry.condition], Role::Condition);
        }
        for (i, entry) in self.material.iter_mut().enumerate() {
            for (key, scalars, role) in entry.formulas() {
                add("material", i, key, scalars, role);
            }
        }
        for (i, entry) in self.sheet.iter_mut().enumerate() {
            for (key, scalars, role) in entry.formulas() {
                add("sheet", i, key, scalars, role);
            }
        }
        for (i, entry) in self.gap.iter_mut().enumerate() {
            add("gap", i, "thickness", vec![&mut entry.thickness], Role::Number);
        }
        for (i, entry) in self.current.iter_mut().enumerate() {
            add("current", i, "density", vector(&mut entry.density), Role::Field);
        }
        for (i, entry) in self.coil.iter_mut().enumerate() {
            add("coil", i, "turns", vec![&mut entry.turns], Role::Number);
            for (key, scalar) in [
                ("current", &mut entry.current),
                ("current_density", &mut entry.current_density),
                ("voltage", &mut entry.voltage),
                ("conductivity", &mut entry.conductivity),
                ("fill", &mut entry.fill),
            ] {
                add("coil", i, key, scalar.iter_mut().collect(), Role::Number);
            }
            add("coil", i, "axis", optional(&mut entry.axis), Role::Number);
            let picked = entry.terminals.iter_mut().flatten().filter_map(|end| match end {
                Terminal::On(_) => None,
                Terminal::Picked(faces) => Some(&mut faces.condition),
            });
            add("coil", i, "terminals", picked.collect(), Role::Condition);
        }
        for (i, entry) in self.boundary.iter_mut().enumerate() {
            add("boundary", i, "where", entry.condition.iter_mut().collect(), Role::Condition);
            add("boundary", i, "value", vector(&mut entry.value), Role::Field);
            add("boundary", i, "centre", optional(&mut entry.centre), Role::Condition);
        }
        for (i, entry) in self.periodic.iter_mut().enumerate() {
            for (key, scalars) in entry.formulas() {
                add("periodic", i, key, scalars, Role::Condition);
            }
        }
        for (i, entry) in self.wire.iter_mut().enumerate() {
            for (key, scalars) in entry.formulas() {
                add("wire", i, key, scalars, Role::Number);
            }
        }
        for (i, entry) in self.map.iter_mut().enumerate() {
            for (key, scalars) in entry.formulas() {
                add("map", i, key, scalars, Role::Number);
            }
        }
        for (i, entry) in self.harmonics.iter_mut().enumerate() {
            for (key, scalars) in entry.formulas() {
                add("harmonics", i, key, scalars, Role::Number);
            }
        }
        for (i, entry) in self.mmf.iter_mut().enumerate() {
            add("mmf", i, "path", entry.path.iter_mut().flat_map(vector).collect(), Role::Number);
            add("mmf", i, "amperes", vec![&mut entry.amperes], Role::Number);
        }
        for (i, Probe { at, from, to, .. }) in self.probe.iter_mut().enumerate() {
            add("probe", i, "at", optional(at), Role::Number);
            add("probe", i, "from", optional(from), Role::Number);
            add("probe", i, "to", optional(to), Role::Number);
        }
        for (i, Flux { corner, u, v, .. }) in self.flux.iter_mut().enumerate() {
            add("flux", i, "corner", optional(corner), Role::Number);
            add("flux", i, "u", optional(u), Role::Number);
            add("flux", i, "v", optional(v), Role::Number);
        }
        for (i, entry) in self.force.iter_mut().enumerate() {
            add("force", i, "about", vector(&mut entry.about), Role::Number);
        }
        let exact = self.exact.iter_mut().flat_map(|exact| vector(&mut exact.h));
        all.extend(exact.map(|scalar| ("exact.h".into(), scalar, Role::Field)));
        all
    }

    pub fn sweep_effects(&mut self, name: &str) -> Effects {
        let mut changing = HashSet::from([name.to_owned()]);
        let changes = |scalar: &Scalar, changing: &HashSet<String>| {
            scalar.variables().iter().any(|v| changing.contains(*v))
        };
        while let Some((next, _)) =
            self.parameters.iter().find(|(n, s)| !changing.contains(*n) && changes(s, &changing))
        {
            changing.insert(next.clone());
        }
        let materials = self.all_materials();
        let mut curves = materials.iter().filter_map(|material| material.b_of_h.as_ref());
        let on_curve = curves.any(|formula| changes(formula, &changing));
        let mut users = self.formulas();
        users.retain(|(_, scalar, _)| changes(scalar, &changing));
        let condition = users.iter().find(|(.., role)| *role == Role::Condition);
        Effects {
            on_condition: condition.map(|(path, ..)| path.clone()),
            on_values: on_curve || !users.is_empty(),
            parameters: changing,
        }
    }
}
