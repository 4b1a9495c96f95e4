//! What can be checked and evaluated without a mesh.

use super::parse::Places;
use super::*;
use crate::error::{Error, Result};
use crate::mesh::Point;
use std::collections::HashSet;

/// A limit well above real use, which keeps a slip of the finger from exhausting memory.
const MOST_LINE_POINTS: usize = 100_000;

/// What a formula may depend on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Number,
    Field,
    /// A field that is evaluated once, before any sweep.
    Condition,
}

pub(super) fn require(holds: bool, place: &str, cause: &str, remedy: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::case(cause).at(place).remedy(remedy)) }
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
        for (i, entry) in self.current.iter_mut().enumerate() {
            add("current", i, "density", vector(&mut entry.density), Role::Field);
        }
        for (i, entry) in self.coil.iter_mut().enumerate() {
            add("coil", i, "turns", vec![&mut entry.turns], Role::Number);
            add("coil", i, "current", entry.current.iter_mut().collect(), Role::Number);
            add(
                "coil",
                i,
                "current_density",
                entry.current_density.iter_mut().collect(),
                Role::Number,
            );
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
            entry
                .formulas()
                .into_iter()
                .for_each(|(key, all)| add("wire", i, key, all, Role::Number));
        }
        for (i, entry) in self.map.iter_mut().enumerate() {
            entry
                .formulas()
                .into_iter()
                .for_each(|(key, all)| add("map", i, key, all, Role::Number));
        }
        for (i, entry) in self.harmonics.iter_mut().enumerate() {
            entry
                .formulas()
                .into_iter()
                .for_each(|(key, all)| add("harmonics", i, key, all, Role::Number));
        }
        for (i, entry) in self.mmf.iter_mut().enumerate() {
            add("mmf", i, "path", entry.path.iter_mut().flat_map(vector).collect(), Role::Number);
            add("mmf", i, "amperes", vec![&mut entry.amperes], Role::Number);
        }
        for (i, Probe { at, from, to, .. }) in self.probe.iter_mut().enumerate() {
            [("at", at), ("from", from), ("to", to)]
                .into_iter()
                .for_each(|(key, v)| add("probe", i, key, optional(v), Role::Number));
        }
        for (i, Flux { corner, u, v, .. }) in self.flux.iter_mut().enumerate() {
            [("corner", corner), ("u", u), ("v", v)]
                .into_iter()
                .for_each(|(key, v)| add("flux", i, key, optional(v), Role::Number));
        }
        for (i, entry) in self.force.iter_mut().enumerate() {
            add("force", i, "about", vector(&mut entry.about), Role::Number);
        }
        let exact = self.exact.iter_mut().flat_map(|exact| vector(&mut exact.h));
        all.extend(exact.map(|scalar| ("exact.h".into(), scalar, Role::Field)));
        all
    }

    fn note_places(&mut self, places: &Places) {
        let entries: [(&str, Vec<&mut String>); _] = [
            ("wire", self.wire.iter_mut().map(|entry| &mut entry.place).collect()),
            ("map", self.map.iter_mut().map(|entry| &mut entry.place).collect()),
            ("harmonics", self.harmonics.iter_mut().map(|entry| &mut entry.place).collect()),
            ("periodic", self.periodic.iter_mut().map(|entry| &mut entry.place).collect()),
            ("region", self.region.iter_mut().map(|entry| &mut entry.place).collect()),
            ("material", self.material.iter_mut().map(|entry| &mut entry.place).collect()),
            ("current", self.current.iter_mut().map(|entry| &mut entry.place).collect()),
            ("coil", self.coil.iter_mut().map(|entry| &mut entry.place).collect()),
            ("boundary", self.boundary.iter_mut().map(|entry| &mut entry.place).collect()),
            ("mmf", self.mmf.iter_mut().map(|entry| &mut entry.place).collect()),
            ("probe", self.probe.iter_mut().map(|entry| &mut entry.place).collect()),
            ("flux", self.flux.iter_mut().map(|entry| &mut entry.place).collect()),
            ("force", self.force.iter_mut().map(|entry| &mut entry.place).collect()),
        ];
        for (list, entries) in entries {
            entries
                .into_iter()
                .enumerate()
                .for_each(|(i, place)| *place = places.of(&format!("{list}.{i}")));
        }
        self.formulas().into_iter().for_each(|(path, scalar, _)| scalar.place = places.of(&path));
        self.parameters
            .iter_mut()
            .for_each(|(name, scalar)| scalar.place = places.of(&format!("parameters.{name}")));
    }

    pub(super) fn validate(&mut self, places: &Places) -> Result<()> {
        self.note_places(places);
        self.check_settings(places)?;
        self.check_entries()?;
        self.check_sweep(places)?;
        self.scope(None)?;
        for scope in self.scopes()? {
            for (_, scalar, role) in self.formulas() {
                scalar.compile(&scope, role != Role::Number)?;
            }
            self.material.iter().try_for_each(|material| material.check_values(&scope))?;
            self.map.iter().try_for_each(|map| map.check(&scope))?;
            self.harmonics.iter().try_for_each(|entry| entry.check(&scope))?;
        }
        Ok(())
    }

    fn check_settings(&self, places: &Places) -> Result<()> {
        let solver = &self.solver;
        self.mesh.check(places)?;
        self.accuracy.iter().try_for_each(|accuracy| accuracy.check(places))?;
        let rules = [
            (
                solver.tolerance > 0.0 && solver.tolerance < 1.0,
                "solver.tolerance",
                "is out of range",
                "give a number between 0 and 1, such as 1e-8",
            ),
            (solver.max_iterations > 0, "solver.max_iterations", "is zero", "allow at least one"),
            (
                solver.max_newton_steps > 0,
                "solver.max_newton_steps",
                "is zero",
                "allow at least one",
            ),
            (
                self.checkpoint.every_seconds >= 0.0,
                "checkpoint.every_seconds",
                "is negative",
                "give 0 for every step, or inf for never",
            ),
            (
                !self.output.inductance || !self.coil.is_empty() || !self.wire.is_empty(),
                "output.inductance",
                "needs a coil",
                "add a [[coil]] or a [[wire]]; a [[current]] has no inductance",
            ),
        ];
        let broken = rules.into_iter().find(|(holds, ..)| !holds);
        broken.map_or(Ok(()), |(_, key, fault, remedy)| {
            Err(Error::case(format!("`{key}` {fault}")).at(places.of(key)).remedy(remedy))
        })
    }

    fn check_entries(&self) -> Result<()> {
        self.material.iter().try_for_each(Material::check)?;
        self.wire.iter().try_for_each(|wire| wire.check(self.output.inductance))?;
        self.periodic.iter().try_for_each(Periodic::check)?;
        if let Some(second) = self.periodic.iter().filter(|entry| entry.from.is_none()).nth(1) {
            let cause = "an earlier [[periodic]] takes the mesh file's pairing already";
            require(false, &second.place, cause, "give `from` and `to`")?;
        }
        if let Some(second) = self.boundary.iter().filter(|b| b.kind == BoundaryKind::Open).nth(1) {
            let remedy = "name all open faces in one entry, as in on = [\"top\", \"side\"]";
            require(false, &second.place, "an earlier [[boundary]] is open too", remedy)?;
        }
        for Coil { axis, winding, terminals, current, current_density, place, .. } in &self.coil {
            require(
                current.is_some() != current_density.is_some(),
                place,
                "a coil needs one current",
                "give either `current`, in each turn, or `current_density`",
            )?;
            let on_one_boundary = matches!(
                terminals,
                Some([Terminal::On(first), Terminal::On(second)]) if first == second
            );
            let remedy = "give either `axis`, for a closed loop, or `terminals`";
            require(
                axis.is_some() != terminals.is_some() || on_one_boundary,
                place,
                "a coil needs one direction",
                remedy,
            )?;
            require(
                *winding == Winding::Solenoidal || terminals.is_none(),
                place,
                "a coil with terminals runs between them, and has no choice of winding",
                "leave out `winding`",
            )?;
        }
        for Boundary { on, condition, kind, centre, place, .. } in &self.boundary {
            require(
                centre.is_none() || *kind == BoundaryKind::Open,
                place,
                "only an open boundary has a `centre`",
                "leave it out, or set type = \"open\"",
            )?;
            require(
                on.is_some() != condition.is_some(),
                place,
                "a boundary needs one set of faces",
                "give either `on` or `where`",
            )?;
        }
        for Mmf { path, place, .. } in &self.mmf {
            require(
                path.len() >= 2,
                place,
                "a path needs two points or more",
                "write path = [[x, y, z], [x, y, z]]",
            )?;
        }
        for Probe { at, from, to, points, place, .. } in &self.probe {
            let is_one = matches!(
                (at, from, to, points),
                (Some(_), None, None, None) | (None, Some(_), Some(_), _)
            );
            require(
                is_one,
                place,
                "a probe is a point or a line",
                "give either `at`, or `from`, `to` and `points`",
            )?;
            let in_range = points.is_none_or(|points| (2..=MOST_LINE_POINTS).contains(&points));
            require(
                in_range,
                place,
                "a line has too few or too many points",
                "give from 2 to 100000",
            )?;
        }
        for Flux { on, corner, u, v, place, .. } in &self.flux {
            let is_one = [corner, u, v].iter().all(|part| part.is_some() != on.is_some());
            require(
                is_one,
                place,
                "a flux is through a boundary or a rectangle",
                "give either `on`, or `corner`, `u` and `v`",
            )?;
        }
        let all = || "all".to_owned();
        let names: [(&str, Vec<(String, &String)>); _] = [
            (
                "[[map]] has the name",
                self.map.iter().map(|entry| (entry.name.to_lowercase(), &entry.place)).collect(),
            ),
            (
                "[[harmonics]] has the name",
                self.harmonics.iter().map(|entry| (entry.name.clone(), &entry.place)).collect(),
            ),
            (
                "[[coil]] has the name",
                self.coil.iter().map(|entry| (entry.title(), &entry.place)).collect(),
            ),
            (
                "[[coil]] or [[wire]] has the name",
                (self.coil.iter().map(|entry| (entry.title(), &entry.place)))
                    .chain(self.wire.iter().map(|entry| (entry.name.clone(), &entry.place)))
                    .collect(),
            ),
            (
                "[[probe]] has the name",
                self.probe.iter().map(|entry| (entry.name.clone(), &entry.place)).collect(),
            ),
            (
                "[[flux]] has the name",
                self.flux.iter().map(|entry| (entry.name.clone(), &entry.place)).collect(),
            ),
            (
                "[[force]] has the name",
                self.force.iter().map(|entry| (entry.title(), &entry.place)).collect(),
            ),
            (
                "[[material]] is on",
                self.material
                    .iter()
                    .filter(|m| m.region.is_all())
                    .map(|m| (all(), &m.place))
                    .collect(),
            ),
            (
                "[[boundary]] is on",
                self.boundary
                    .iter()
                    .filter(|b| b.on.as_ref().is_some_and(Selector::is_all))
                    .map(|b| (all(), &b.place))
                    .collect(),
            ),
        ];
        for (what, entries) in names {
            let mut seen = HashSet::new();
            for (name, place) in entries {
                require(
                    seen.insert(name.clone()),
                    place,
                    &format!("an earlier {what} \"{name}\" too"),
                    "change or remove one of them",
                )?;
            }
        }
        Ok(())
    }
}

impl Coil {
    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.region.title())
    }
}

impl Force {
    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.region.title())
    }
}

/// `count` fractions from 0 to 1.
pub(super) fn evenly(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |step| step as f64 / (count - 1) as f64)
}

impl Probe {
    /// In metres.
    pub fn positions(&self, scope: &Scope) -> Result<Vec<Point>> {
        let (Some(from), Some(to)) = (&self.from, &self.to) else {
            return self.at.iter().map(|at| at.position(scope)).collect();
        };
        let (from, to) = (from.position(scope)?, to.position(scope)?);
        Ok(evenly(self.points.unwrap_or(101)).map(|fraction| from.lerp(&to, fraction)).collect())
    }
}
