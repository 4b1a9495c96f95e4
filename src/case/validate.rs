//! The checks of a case that need no mesh.

use super::faults::{require, suggestion};
use super::formula::Role;
use super::places::Places;
use super::{
    Boundary, BoundaryKind, Case, Coil, Flux, Material, Mmf, Periodic, Probe, Selector, Terminal,
    Winding,
};
use crate::error::{Error, Result};
use crate::formats::mesher::Kind;
use std::collections::HashSet;

/// A limit well above real use, which keeps a slip of the finger from exhausting memory.
const MOST_LINE_POINTS: usize = 100_000;

impl Case {
    /// Gives each entry and each formula its place, for later messages.
    fn note_places(&mut self, places: &Places) {
        let entries: [(&str, Vec<&mut String>); _] = [
            ("wire", self.wire.iter_mut().map(|entry| &mut entry.place).collect()),
            ("map", self.map.iter_mut().map(|entry| &mut entry.place).collect()),
            ("harmonics", self.harmonics.iter_mut().map(|entry| &mut entry.place).collect()),
            ("periodic", self.periodic.iter_mut().map(|entry| &mut entry.place).collect()),
            ("region", self.region.iter_mut().map(|entry| &mut entry.place).collect()),
            ("material", self.material.iter_mut().map(|entry| &mut entry.place).collect()),
            ("sheet", self.sheet.iter_mut().map(|entry| &mut entry.place).collect()),
            ("gap", self.gap.iter_mut().map(|entry| &mut entry.place).collect()),
            ("current", self.current.iter_mut().map(|entry| &mut entry.place).collect()),
            ("coil", self.coil.iter_mut().map(|entry| &mut entry.place).collect()),
            ("boundary", self.boundary.iter_mut().map(|entry| &mut entry.place).collect()),
            ("mmf", self.mmf.iter_mut().map(|entry| &mut entry.place).collect()),
            ("probe", self.probe.iter_mut().map(|entry| &mut entry.place).collect()),
            ("flux", self.flux.iter_mut().map(|entry| &mut entry.place).collect()),
            ("force", self.force.iter_mut().map(|entry| &mut entry.place).collect()),
        ];
        for (list, entries) in entries {
            for (i, place) in entries.into_iter().enumerate() {
                *place = places.of(&format!("{list}.{i}"));
            }
        }
        for (path, scalar, _) in self.formulas() {
            scalar.place = places.of(&path);
        }
        for (name, scalar) in self.parameters.iter_mut() {
            scalar.place = places.of(&format!("parameters.{name}"));
        }
    }

    pub(super) fn validate(&mut self, places: &Places) -> Result<()> {
        self.note_places(places);
        self.check_settings(places)?;
        self.check_entries()?;
        self.check_names()?;
        self.check_sweep(places)?;
        self.scope(None)?;
        for scope in self.scopes()? {
            for (_, scalar, role) in self.formulas() {
                scalar.compile(&scope, role != Role::Number)?;
            }
            self.material.iter().try_for_each(|material| material.check_values(&scope))?;
            self.sheet.iter().try_for_each(|sheet| sheet.check(&scope))?;
            self.thin_parts().try_for_each(|part| part.check(&scope))?;
            self.coil.iter().try_for_each(|coil| coil.mean_conductivity(&scope).map(drop))?;
            self.map.iter().try_for_each(|map| map.check(&scope))?;
            self.harmonics.iter().try_for_each(|entry| entry.check(&scope))?;
        }
        Ok(())
    }

    fn check_settings(&self, places: &Places) -> Result<()> {
        let solver = &self.solver;
        self.mesh.check(places)?;
        if let Some(accuracy) = &self.accuracy {
            accuracy.check(places)?;
        }
        let rule = |holds: bool, key: &str, fault: &str, remedy: &str| {
            require(holds, &places.of(key), &format!("`{key}` {fault}"), remedy)
        };
        rule(
            solver.tolerance > 0.0 && solver.tolerance < 1.0,
            "solver.tolerance",
            "is out of range",
            "give a number between 0 and 1, such as 1e-8",
        )?;
        rule(solver.max_iterations > 0, "solver.max_iterations", "is zero", "allow at least one")?;
        rule(
            solver.max_newton_steps > 0,
            "solver.max_newton_steps",
            "is zero",
            "allow at least one",
        )?;
        rule(
            self.checkpoint.every_seconds >= 0.0,
            "checkpoint.every_seconds",
            "is negative",
            "give 0 for every step, or inf for never",
        )?;
        rule(
            !self.output.inductance || !self.coil.is_empty() || !self.wire.is_empty(),
            "output.inductance",
            "needs a coil",
            "add a [[coil]] or a [[wire]]; a [[current]] has no inductance",
        )
    }

    fn check_sweep(&mut self, places: &Places) -> Result<()> {
        let Some(sweep) = self.sweep.clone() else { return Ok(()) };
        let place = places.of("sweep");
        sweep.check(&place)?;
        let name = &sweep.parameter;
        if !self.parameters.contains_key(name) {
            let hint = suggestion(name, self.parameters.keys().map(String::as_str));
            return Err(Error::case(format!("the case has no parameter `{name}`"))
                .at(place)
                .remedy(format!("{hint}sweep one that [parameters] defines")));
        }
        // What a script makes of the parameter is known only when it has been read.
        if self.mesh.geometry() == Some(Kind::Script) {
            return Ok(());
        }
        let effects = self.sweep_effects(name);
        if let Some(path) = effects.on_condition {
            let cause = format!(
                "`{path}` depends on `{name}`, but regions and boundaries cannot move in a sweep"
            );
            return Err(Error::case(cause)
                .at(place)
                .remedy(format!("run each value by itself, with --set parameters.{name}=VALUE")));
        }
        require(
            effects.on_values,
            &place,
            &format!("nothing depends on the swept parameter `{name}`"),
            "use it in an expression",
        )
    }

    fn check_entries(&self) -> Result<()> {
        self.material.iter().try_for_each(Material::check)?;
        self.wire.iter().try_for_each(|wire| wire.check(self.output.inductance))?;
        self.periodic.iter().try_for_each(Periodic::check)?;
        if let Some(second) = self.periodic.iter().filter(|entry| entry.from.is_none()).nth(1) {
            let cause = "an earlier [[periodic]] takes the mesh file's pairing already";
            return Err(Error::case(cause).at(&second.place).remedy("give `from` and `to`"));
        }
        if let Some(second) = self.boundary.iter().filter(|b| b.kind == BoundaryKind::Open).nth(1) {
            let remedy = "name all open faces in one entry, as in on = [\"top\", \"side\"]";
            let cause = "an earlier [[boundary]] is open too";
            return Err(Error::case(cause).at(&second.place).remedy(remedy));
        }
        self.coil.iter().try_for_each(check_coil)?;
        self.boundary.iter().try_for_each(check_boundary)?;
        self.mmf.iter().try_for_each(check_mmf)?;
        self.probe.iter().try_for_each(check_probe)?;
        self.flux.iter().try_for_each(check_flux)
    }

    /// No two entries of a kind have one name, and at most one is on "all".
    fn check_names(&self) -> Result<()> {
        let maps = self.map.iter().map(|map| (map.name.to_lowercase(), &map.place));
        check_distinct("[[map]] has the name", maps)?;
        let harmonics = self.harmonics.iter().map(|entry| (entry.name.clone(), &entry.place));
        check_distinct("[[harmonics]] has the name", harmonics)?;
        let coils = self.coil.iter().map(|coil| (coil.title(), &coil.place));
        check_distinct("[[coil]] has the name", coils.clone())?;
        let wires = self.wire.iter().map(|wire| (wire.name.clone(), &wire.place));
        check_distinct("[[coil]] or [[wire]] has the name", coils.chain(wires))?;
        check_distinct(
            "[[sheet]] or [[gap]] has the name",
            self.thin_parts().map(|part| (part.title(), part.place)),
        )?;
        let probes = self.probe.iter().map(|probe| (probe.name.clone(), &probe.place));
        check_distinct("[[probe]] has the name", probes)?;
        let fluxes = self.flux.iter().map(|flux| (flux.name.clone(), &flux.place));
        check_distinct("[[flux]] has the name", fluxes)?;
        let forces = self.force.iter().map(|force| (force.title(), &force.place));
        check_distinct("[[force]] has the name", forces)?;
        let on_all = self.material.iter().filter(|material| material.region.is_all());
        check_distinct("[[material]] is on", on_all.map(|entry| ("all".into(), &entry.place)))?;
        let on_all = self.boundary.iter().filter(|b| b.on.as_ref().is_some_and(Selector::is_all));
        check_distinct("[[boundary]] is on", on_all.map(|entry| ("all".into(), &entry.place)))
    }
}

fn check_coil(coil: &Coil) -> Result<()> {
    let Coil { axis, winding, terminals, current, current_density, voltage, place, .. } = coil;
    require(
        [current, current_density, voltage].into_iter().flatten().count() == 1,
        place,
        "a coil needs one current",
        "give either `current`, in each turn, or `current_density`, or `voltage`",
    )?;
    require(
        coil.conductivity.is_some() || voltage.is_none() && coil.fill.is_none(),
        place,
        "`voltage` and `fill` need the coil's `conductivity`",
        "give it in S/m; copper has 5.8e7",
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
    )
}

fn check_boundary(boundary: &Boundary) -> Result<()> {
    let Boundary { on, condition, kind, centre, place, .. } = boundary;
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
    )
}

fn check_mmf(mmf: &Mmf) -> Result<()> {
    let Mmf { path, place, .. } = mmf;
    require(
        path.len() >= 2,
        place,
        "a path needs two points or more",
        "write path = [[x, y, z], [x, y, z]]",
    )
}

fn check_probe(probe: &Probe) -> Result<()> {
    let Probe { at, from, to, points, place, .. } = probe;
    let is_one =
        matches!((at, from, to, points), (Some(_), None, None, None) | (None, Some(_), Some(_), _));
    require(
        is_one,
        place,
        "a probe is a point or a line",
        "give either `at`, or `from`, `to` and `points`",
    )?;
    let in_range = points.is_none_or(|points| (2..=MOST_LINE_POINTS).contains(&points));
    require(in_range, place, "a line has too few or too many points", "give from 2 to 100000")
}

fn check_flux(flux: &Flux) -> Result<()> {
    let Flux { on, corner, u, v, place, .. } = flux;
    let is_one = [corner, u, v].iter().all(|part| part.is_some() != on.is_some());
    require(
        is_one,
        place,
        "a flux is through a boundary or a rectangle",
        "give either `on`, or `corner`, `u` and `v`",
    )
}

/// Each of `entries` is a name and its place.
fn check_distinct<'a>(
    what: &str,
    entries: impl Iterator<Item = (String, &'a String)>,
) -> Result<()> {
    let mut seen = HashSet::new();
    for (name, place) in entries {
        if seen.contains(&name) {
            return Err(Error::case(format!("an earlier {what} \"{name}\" too"))
                .at(place)
                .remedy("change or remove one of them"));
        }
        seen.insert(name);
    }
    Ok(())
}
