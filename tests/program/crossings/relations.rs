//! Two statements of one model that must agree, whatever its features.

use super::features::*;
use super::lattice::Point;
use super::model::{Model, alone};
use crate::harness::{Summary, numbers};
use nalgebra::{Matrix3, Similarity3};

/// A relation changes the features that it cannot do with. The number picks among its variants.
pub type Relation = fn(&mut Features, u64);

pub const ALL: [(&str, Relation); 12] = [
    ("a part against the whole", part_against_whole),
    ("a sector against the machine", sector_against_machine),
    ("moved, and in other units", moved),
    ("other ranks and threads", other_ranks),
    ("another solver", other_solver),
    ("a converted mesh", converted),
    ("a resumed run", resumed),
    ("map against probe", map_against_probe),
    ("linkage against flux", linkage_against_flux),
    ("linkage against the co-energy's slope", linkage_against_slope),
    ("action against reaction", action_against_reaction),
    ("an idle coil or wire", idle),
];

/// For what differs only by the solver's residual, which is 1e-9.
const SAME: f64 = 1e-5;

/// The answers that a rigid motion leaves as they are.
const SCALARS: [&str; 13] = [
    "energy/regions/band",
    "energy/regions/core-air",
    "coils/coil/power",
    "fluxes/band/flux",
    "energy/total",
    "coenergy/total",
    "fluxes/cut/flux",
    "fluxes/pole/flux",
    "line_integrals/line/along",
    "maps/corner/b_range",
    "maps/far/b_range",
    "coils/coil/flux_linkage",
    "coils/loop/flux_linkage",
];

const VECTORS: [&str; 5] = [
    "probes/corner/b",
    "probes/far/b",
    "probes/core/b",
    "line_integrals/line/b",
    "forces/upper/force",
];

const TENSORS: [&str; 2] = ["probes/core/gradient", "probes/far/gradient"];

fn model(features: &mut Features) -> Model {
    let model = Model::new(*features);
    *features = model.features;
    model
}

fn values(summary: &Summary, path: &str) -> Vec<f64> {
    summary.0.pointer(&format!("/{path}")).map(numbers).unwrap_or_default()
}

fn coils(summary: &Summary) -> impl Iterator<Item = &String> {
    summary.0["coils"].as_object().into_iter().flat_map(|all| all.keys())
}

/// Relative to the greatest of the `expected` numbers, or to the `floor`.
#[track_caller]
fn assert_near(what: &str, found: &[f64], expected: &[f64], floor: f64, tolerance: f64) {
    let size = expected.iter().fold(floor, |most, x| most.max(x.abs()));
    let is_near = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * size);
    assert!(is_near, "{what}: {found:?} against {expected:?}");
}

/// Compares all answers. `expect` takes those of the `first` to what the `second` should have, or
/// empties them if it cannot tell.
#[track_caller]
fn assert_related(first: &Summary, second: &Summary, expect: impl Fn(&str, &mut Vec<f64>)) {
    assert_related_within(SAME, first, second, expect);
}

#[track_caller]
fn assert_related_within(
    tolerance: f64,
    first: &Summary,
    second: &Summary,
    expect: impl Fn(&str, &mut Vec<f64>),
) {
    let others = ["inductance/matrix", "harmonics/gap/normal", "harmonics/gap/skew"];
    assert!(first.number("energy/total").is_finite() && first.vector("probes/core/b").norm() > 0.0);
    for path in SCALARS.into_iter().chain(VECTORS).chain(TENSORS).chain(others) {
        let mut expected = values(first, path);
        expect(path, &mut expected);
        // What vanishes by symmetry is compared with 0.1 T, 1 N, 10 T/m or 1 mT.
        let floor = [
            ("harmonics", 0.1),
            ("forces", 1.0),
            ("probes/core/gradient", 10.0),
            ("probes/core/b", 1e-3),
        ]
        .into_iter()
        .find(|(key, _)| path.starts_with(key));
        if !expected.is_empty() {
            assert_near(
                path,
                &values(second, path),
                &expected,
                floor.map_or(0.0, |(_, size)| size),
                tolerance,
            );
        }
    }
}

#[track_caller]
fn assert_same(first: &Summary, second: &Summary) {
    assert_related(first, second, |_, _| ());
}

fn against_whole(features: &mut Features) {
    // Warped faces have no symmetry.
    if features.shape == Shape::Polyhedra {
        features.shape = Shape::Hexahedra;
    }
    let part = model(features).with_all_outputs();
    let whole =
        Model { features: Features { extent: Extent::Whole, ..part.features }, ..part.clone() };
    let extent = features.extent;
    // Turns are evened out over sections whose spacing follows the coil's meshed length.
    let tolerance = if features.coil == Coil::ByVoltage { 30.0 * SAME } else { SAME };
    let is_smooth = |path: &str| {
        path.starts_with("maps/corner")
            || path == "probes/core/gradient" && features.core == Core::Air
    };
    assert_related_within(tolerance, &part.solve(), &whole.solve(), |path, values| {
        if ["energy", "coenergy", "coils", "inductance"].iter().any(|key| path.starts_with(key)) {
            values.iter_mut().for_each(|value| *value *= extent.copies());
        } else if path.starts_with("forces") && extent.cuts()[2] || is_smooth(path) {
            // The weight of the stress falls to zero on a plane that does not cut the body, and the
            // smooth field beside a wall depends on which other mirrors the model has.
            values.clear();
        } else if path.starts_with("forces") {
            *values = vec![0.0, 0.0, values[2] * extent.copies()];
        }
    });
}

fn part_against_whole(features: &mut Features, variant: u64) {
    features.extent =
        [Extent::HalfX, Extent::HalfZ, Extent::Quarter, Extent::Eighth][variant as usize % 4];
    against_whole(features);
}

fn sector_against_machine(features: &mut Features, variant: u64) {
    features.extent =
        [Extent::Sector, Extent::HalfSector, Extent::OpposedSector][variant as usize % 3];
    against_whole(features);
}

fn moved(features: &mut Features, variant: u64) {
    let plain = model(features);
    let turn = Point::new(0.4, -1.1, 0.7) * (1.0 + variant as f64).sqrt();
    let scale = [0.01, 1.0 / 2.54, 1e4][variant as usize % 3];
    let placing = Similarity3::new(Point::new(3.0, -20.0, 7.0) * scale, turn, scale);
    let moved = Model { placing, ..plain.clone() };
    assert_related(
        &plain.with_all_outputs().solve(),
        &moved.with_all_outputs().solve(),
        |path, values| {
            if VECTORS.contains(&path) && !values.is_empty() {
                let turned = placing.isometry.rotation * Point::from_row_slice(values);
                values.copy_from_slice(turned.as_slice());
            } else if TENSORS.contains(&path) && !values.is_empty() {
                let turn = placing.isometry.rotation.to_rotation_matrix().into_inner();
                let turned = turn * Matrix3::from_column_slice(values) * turn.transpose();
                values.copy_from_slice(turned.as_slice());
            }
        },
    );
}

fn other_ranks(features: &mut Features, variant: u64) {
    let model = model(features).with_all_outputs();
    let (ranks, threads) = [(2, "1"), (3, "1"), (1, "2"), (5, "1")][variant as usize % 4];
    let other = model.folder().run(ranks, &["case.toml", "--json", "--threads", threads]);
    assert_same(&model.solve(), &other.summary());
}

fn other_solver(features: &mut Features, _: u64) {
    let model = model(features).with_all_outputs();
    let solver =
        if features.solver == Solver::Nullspace { Solver::Minres } else { Solver::Nullspace };
    let other = Model { features: Features { solver, ..model.features }, ..model.clone() };
    assert_same(&model.solve(), &other.solve());
}

fn converted(features: &mut Features, variant: u64) {
    let folder = model(features).with_all_outputs().folder();
    let first = alone(&folder, &["case.toml", "--json", "-o", "result.vtkhdf"]).summary();
    let ways: [(&str, &[&str]); 5] = [
        ("new.vtkhdf", &["mesh", "convert", "mesh.msh"]),
        ("new.vtu", &["mesh", "convert", "mesh.msh"]),
        ("new.vtkhdf", &["mesh", "convert", "result.vtkhdf"]),
        ("new.vtu", &["export", "result.vtkhdf"]),
        ("result.vtkhdf", &[]),
    ];
    let (file, command) = ways[variant as usize % ways.len()];
    if !command.is_empty() {
        alone(&folder, &[command, &["-o", file]].concat()).succeeded();
    }
    let second = alone(&folder, &["case.toml", "--json", "--set", &format!("mesh.file={file}")]);
    assert_same(&first, &second.summary());
}

fn resumed(features: &mut Features, variant: u64) {
    if !features.saturates() {
        features.core = Core::Saturating;
    }
    let model = model(features).with_all_outputs().with("[checkpoint]\nevery_seconds = 0");
    let folder = model.folder();
    alone(&folder, &["case.toml", "--set", "solver.max_newton_steps=1"]).fails(3, &["Newton"]);
    assert!(folder.path("case.vtkhdf.checkpoint").exists());
    let resumed = folder.run(1 + variant as usize % 2, &["case.toml", "--json", "--resume"]);
    assert_same(&model.solve(), &resumed.summary());
}

const BARS: &str = "[accuracy]\nestimate = true\n";

/// For answers that differ by their errors: they must be within twice the sum of their bars.
#[track_caller]
fn assert_within(what: &str, gap: f64, summary: &Summary, paths: &[String]) {
    let bars: f64 = paths.iter().map(|path| summary.number(&format!("uncertainty/{path}"))).sum();
    assert!(
        gap.abs() <= 2.0 * bars,
        "{what}: they differ by {gap:e}, and the bars add up to {bars:e}"
    );
}

fn map_against_probe(features: &mut Features, variant: u64) {
    let model = model(features);
    let points = [[2.9, 2.4, 3.8], [0.43, 0.71, 0.22], [2.4, 0.6, 1.6], [-5.3, 2.2, -6.1]];
    let point = points[variant as usize % if features.outer.is_open() { 4 } else { 3 }];
    let summary = model.with(&model.probe_and_map("p", point)).with(BARS).solve();
    let gap = summary.number("maps/p/b_range/0") - summary.vector("probes/p/b").norm();
    assert_within("map and probe", gap, &summary, &["probes/p/b".into()]);
}

fn linkage_against_flux(features: &mut Features, _: u64) {
    if features.outer == Outer::AppliedB {
        features.outer = Outer::NormalB;
    }
    let model = model(features);
    let entries = [
        model.square("pickup", [0.3, 2.4], 1.4),
        "current = 0\n".into(),
        model.flux("rim", [0.3, 2.4], 1.4),
    ];
    let summary =
        model.with(&entries.concat()).with("[output]\ninductance = true").with(BARS).solve();
    let paths = ["coils/pickup/flux_linkage", "fluxes/rim/flux"].map(String::from);
    let gap = summary.number(&paths[0]) - summary.number(&paths[1]);
    // In empty space both are exact, but for their quadrature.
    if gap.abs() > SAME * summary.number(&paths[1]).abs() {
        assert_within("linkage and flux", gap, &summary, &paths);
    }
}

fn linkage_against_slope(features: &mut Features, _: u64) {
    // The co-energy must be that of all space, and the coil must have a current.
    features.outer = if features.outer == Outer::AppliedH {
        features.outer
    } else {
        features.outer.without_field()
    };
    if features.extent == Extent::OpposedSector {
        features.extent = Extent::Sector;
    }
    if features.coil == Coil::None && features.wire == Wire::None {
        features.coil = Coil::Stranded;
    }
    let model = model(features);
    let sweep = model.with("[sweep]\nparameter = 'drive'\nvalues = [0.999, 1.001]").solve();
    let [before, after] =
        [0, 1].map(|point| sweep.number(&format!("sweep/points/{point}/coenergy/total")));
    // The co-energy leaves out the stabilization, so only tetrahedra have the exact slope.
    let is_exact = features.shape == Shape::Tetrahedra;
    let summary =
        model.with("[output]\ninductance = true").with(if is_exact { "" } else { BARS }).solve();
    let (mut work, mut bars) = (0.0, 0.0);
    for name in coils(&summary) {
        let current = summary.number(&format!("coils/{name}/current"));
        work += current * summary.number(&format!("coils/{name}/flux_linkage"));
        bars += current
            * values(&summary, &format!("uncertainty/coils/{name}/flux_linkage"))
                .iter()
                .sum::<f64>();
    }
    assert_near(
        "slope and Σ I λ",
        &[(after - before) / 0.002],
        &[work],
        0.0,
        SAME + 2.0 * bars / work.abs(),
    );
}

fn action_against_reaction(features: &mut Features, variant: u64) {
    features.outer = Outer::Open;
    features.extent = [Extent::Quarter, Extent::Sector, Extent::HalfX, Extent::OpposedSector]
        [variant as usize % 4];
    if features.magnets == Magnets::None {
        features.magnets = Magnets::Permeable;
    }
    let model = Model { lower_strength: -0.4, ..model(features) };
    let bodies = &["upper", "lower", "core", "band"][..3 + usize::from(features.thin.has_sheet())];
    let entries: String =
        bodies.iter().map(|body| format!("[[force]]\nregion = '{body}'\n")).collect();
    let summary = model.with(&entries).with(BARS).solve();
    let mut paths: Vec<String> = bodies.iter().map(|body| format!("forces/{body}/force")).collect();
    paths.extend(coils(&summary).map(|name| format!("coils/{name}/lorentz/force")));
    // The force on a wire is that on all of it.
    let share =
        |path: &str| if path.contains("loop") { features.extent.copies().recip() } else { 1.0 };
    let sum: f64 = paths.iter().map(|path| share(path) * summary.vector(path).z).sum();
    assert_within("the forces", sum, &summary, &paths);
}

fn idle(features: &mut Features, variant: u64) {
    let is_coil = variant.is_multiple_of(2) && features.extent != Extent::OpposedSector;
    if !is_coil && features.wire == Wire::None {
        // The first wire leaves the energy of all air out of an applied field, and rules out linkages beside an applied B.
        features.outer = if features.outer == Outer::AppliedH {
            features.outer
        } else {
            features.outer.without_field()
        };
    }
    let model = model(features).with_all_outputs();
    let entry = if is_coil { model.ring("spare") } else { model.square("pickup", [0.3, 2.4], 1.4) };
    let with_idle = model.with(&format!("{entry}current = 0\n")).solve();
    // At order 2 a conductor's tetrahedra have a finer rule, which samples a wire's field at other points.
    let has_other_rule = is_coil
        && features.wire != Wire::None
        && (features.order, features.shape) == (Order::Second, Shape::Tetrahedra);
    let tolerance = if has_other_rule { 10.0 * SAME } else { SAME };
    assert_related_within(tolerance, &model.solve(), &with_idle, |path, values| {
        if path == "inductance/matrix" {
            values.clear();
        }
    });
}
