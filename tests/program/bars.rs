//! Models whose bars are hard to get right: contacts, thin gaps, fluxes, stacks and weak fields.
//!
//! Unless a test names another source, the true values come from an axisymmetric model in NGSolve.

use crate::harness::*;
use nalgebra::Vector3;

fn case(name: &str) -> Folder {
    Folder::copy_of(&format!("tests/cases/{name}"))
}

/// The error of a number or a vector and its bar, both over the true value.
fn error_and_bar(summary: &Summary, path: &str, truth: &[f64]) -> (f64, f64) {
    let bar = summary.number(&format!("uncertainty/{path}"));
    let (error, size) = match *truth {
        [x, y, z] => {
            let truth = Vector3::new(x, y, z);
            ((summary.vector(path) - truth).norm(), truth.norm())
        }
        _ => ((summary.number(path) - truth[0]).abs(), truth[0].abs()),
    };
    (error / size, bar / size)
}

#[track_caller]
fn assert_bar_holds(summary: &Summary, path: &str, truth: &[f64]) {
    let (error, bar) = error_and_bar(summary, path, truth);
    assert!(error <= bar, "{path} is off by {error:e}, with a bar of {bar:e}");
}

#[track_caller]
fn assert_reached(summary: &Summary, path: &str, truth: &[f64]) {
    assert_eq!(summary.at("accuracy/met"), true);
    assert_bar_holds(summary, path, truth);
    assert!(error_and_bar(summary, path, truth).0 <= summary.number("accuracy/target"), "{path}");
}

/// A run that `max_unknowns` ends early must say so, and its bar must hold.
#[track_caller]
fn assert_stops_short(run: &Run, path: &str, truth: &[f64]) {
    run.fails(3, &["max_unknowns"]);
    assert_eq!(run.json().at("accuracy/met"), false);
    assert_bar_holds(&run.json(), path, truth);
}

/// The true force is Akoun and Yonnet's closed form.
#[test]
fn two_magnets_in_contact_reach_their_target() {
    let summary = case("contact-of-two-magnets").solve(2, &["accuracy.target=0.03"]);
    assert_reached(&summary, "forces/upper/force", &[-11.010, 0.0, -12.354]);
}

/// Along z the two forces are opposite. A target of 0.2 % gives 8.2 N for both.
#[test]
fn a_magnet_on_steel_has_its_holding_force_within_its_bar() {
    let summary = case("contact-force-bar").solve(2, &[]);
    for (body, sign) in [("plate", 1.0), ("magnet", -1.0)] {
        let bar = summary.number(&format!("uncertainty/forces/{body}/force"));
        let pull = sign * summary.number(&format!("forces/{body}/force/2"));
        assert!((pull - 8.2).abs() <= bar, "{body}: {pull} ± {bar}");
    }
}

#[test]
fn a_force_that_its_check_contradicts_is_printed_with_that_doubt() {
    let folder = case("force-across-thin-gap");
    for file in ["mesh.file=gap.step", "mesh.file=thinner.step"] {
        let summary = folder.solve(2, &[file]);
        let (force, doubt) =
            (summary.number("forces/1/force/2"), summary.number("forces/1/doubt/force"));
        assert!(summary.warning("second estimate").is_some() && doubt > (force + 31.5).abs());
    }
    let printed = folder.run(1, &["case.toml"]).succeeded().out;
    assert!(
        printed
            .lines()
            .skip_while(|line| !line.starts_with("force on"))
            .nth(1)
            .unwrap()
            .contains('±')
    );
}

#[test]
fn a_torque_that_vanishes_by_symmetry_is_named_and_not_refined_for() {
    let thin_gap = case("force-across-thin-gap").solve(2, &["accuracy.target=0.03"]);
    thin_gap.assert_close("forces/1/force/2", -31.5, 0.03);
    let cup = case("zero-torque-blocks-target").solve(2, &[]);
    assert_reached(&cup, "forces/plate/force", &[0.0, 0.0, 110.304]);
    for summary in [thin_gap, cup] {
        assert!(summary.at("accuracy/zero").to_string().contains("torque"));
        assert!(!summary.at("accuracy/rounds").to_string().contains("torque"));
    }
}

#[test]
fn a_force_that_is_round_off_gets_no_warning() {
    let summary = case("false-force-warning").solve(2, &[]);
    assert!(summary.vector("forces/m/force").norm() < 1e-6);
    assert_eq!(summary.warning("second estimate"), None);
}

#[test]
fn the_flux_through_a_pole_face_reaches_its_target() {
    assert_reached(&case("flux-of-pole-face").solve(2, &[]), "fluxes/pole/flux", &[22.6038e-6]);
}

/// The true flux is that of the rim's current sheet, from Maxwell's mutual inductance of circles.
#[test]
fn the_flux_of_a_thin_magnet_is_within_its_bar() {
    let folder = case("flux-of-thin-magnet");
    assert_bar_holds(&folder.solve(2, &[]), "fluxes/pole/flux", &[57.2226e-6]);
    let refined = folder.attempt(2, &["accuracy={ target = 0.001, max_unknowns = 60000 }"]);
    assert_stops_short(&refined, "fluxes/pole/flux", &[57.2226e-6]);
}

#[test]
fn a_stack_of_sheets_has_its_slow_convergence_in_its_bars() {
    let run = case("laminated-bars").attempt(2, &["accuracy.max_unknowns=55000"]);
    assert_stops_short(&run, "fluxes/middle/flux", &[1.34812e-6]);
    assert_bar_holds(&run.json(), "probes/above/b", &[0.0, 0.0, 3.88997e-3]);
    assert_bar_holds(&run.json(), "inductance/matrix/0/0", &[429.852e-6]);
}

#[test]
fn the_fringe_of_cancelling_coils_has_the_error_of_their_currents_in_its_bar() {
    let run = case("fringe-of-cancelling-coils").attempt(2, &["accuracy.max_unknowns=70000"]);
    assert_stops_short(&run, "probes/side/b", &[0.0, 0.0, -87.21e-9]);
}

#[test]
fn a_weak_field_beside_a_strong_one_does_not_count_as_zero() {
    let summary = case("weak-probe-target-met").solve(2, &[]);
    assert_reached(&summary, "probes/sensor/b", &[0.0, 0.0, 6.0223e-6]);
    assert_eq!(summary.at("accuracy/zero").to_string(), "[]");
    let shielded = case("target-met-in-shield").attempt(2, &[]);
    assert_stops_short(&shielded, "probes/p/b", &[0.0, 0.0, 1.52e-9]);
}

/// Its twin in the mesh is a quarter turn away, and has the opposite field.
#[test]
fn a_probe_in_the_next_sector_has_the_bar_of_its_twin() {
    let probes = "probe=[{ name = 'image', at = [-3.1, 24.3, 2.4] }, { name = 'twin', at = [24.3, 3.1, 2.4] }]";
    let settings = [probes, "force=[]", "output.inductance=false", "accuracy.target=0.04"];
    let summary = model("machine-pole", None).solve(2, &settings);
    assert_reached(&summary, "probes/image/b", &[-0.0185, -0.1878, 0.0]);
    summary.assert_close(
        "uncertainty/probes/image/b",
        summary.number("uncertainty/probes/twin/b"),
        1e-3,
    );
}

/// The true field is magpylib's closed form.
#[test]
fn a_halbach_ring_reaches_a_tenth_of_a_per_cent() {
    let settings = [
        "probe=[{ name = 'centre', at = [0, 0, 0] }]",
        "harmonics=[]",
        "accuracy={ target = 0.001, max_unknowns = 300000 }",
    ];
    let summary = Folder::copy_of("tests/designs/halbach").solve(2, &settings);
    assert_reached(&summary, "probes/centre/b", &[0.0, 0.330699994, 0.0]);
}

#[test]
fn max_unknowns_counts_those_beyond_an_open_boundary() {
    let folder = case("max-unknowns-open");
    for most in [3000.0, 8000.0] {
        let run = folder.attempt(2, &[&format!("accuracy.max_unknowns={most}")]);
        run.fails(3, &["max_unknowns"]);
        assert!(run.json().number("mesh/unknowns") <= most);
    }
}

#[test]
fn a_wall_at_five_times_the_size_is_in_the_bars_and_the_verdict() {
    let run = Folder::copy_of("tests/designs/wall-5x").attempt(2, &["accuracy.target=0.01"]);
    run.fails(3, &["within the walls", "type = \"open\""]);
    let summary = run.json();
    assert!(summary.warning("near enough to change B at").is_some());
    assert_bar_holds(&summary, "probes/sensor/b", &[0.0, 0.0, 0.0276047]);
    assert_bar_holds(&summary, "energy/total", &[0.1210811]);
}

/// With the layers that its shape suggests, the open boundary alone gives the torque a bar of 5 %.
#[test]
fn a_flat_open_box_gets_the_layers_that_its_target_needs() {
    let run =
        case("open-flat-box").attempt(2, &["accuracy={ target = 0.04, max_unknowns = 45000 }"]);
    assert_stops_short(&run, "energy/total", &[1.65938]);
    let plain = case("open-flat-box").solve(2, &["accuracy={}", ORDERS[2]]);
    assert!(run.json().number("accuracy/rounds/0/unknowns") > 1.2 * plain.number("mesh/unknowns"));
}

#[test]
fn the_solve_at_another_order_keeps_the_limits_and_loses_no_result() {
    let folder = case("contact-force-bar");
    let limited_to =
        |summary: &Summary| format!("solver.max_iterations={}", summary.at("solver/iterations"));
    let limit = limited_to(&folder.solve(1, &[ORDERS[1], "accuracy={}"]));
    folder
        .attempt(1, &[ORDERS[1], "accuracy={ estimate = true }", &limit])
        .fails(3, &["did not converge"]);
    let checked = folder.solve(1, &[ORDERS[1], "accuracy={}", "solver.tolerance=1e-3"]);
    let unchecked = folder
        .solve(1, &[ORDERS[1], "accuracy={}", "solver.tolerance=1e-3", &limited_to(&checked)]);
    assert!(unchecked.warning("its check at another order did not converge").is_some());
    unchecked.assert_same(&checked, &["energy/total", "forces/plate/force"], 1e-9);
}

#[test]
fn a_geometry_resumes_with_another_target() {
    let folder = case("refinement-reshapes-shield");
    folder
        .attempt(1, &["accuracy={ target = 5e-4, max_unknowns = 30000 }"])
        .fails(3, &["--resume"]);
    let resumed = folder.run(1, &["case.toml", "--json", "--resume"]);
    assert!(resumed.err.contains("resuming after"));
    assert_reached(&resumed.summary(), "probes/centre/b", &[0.0, 0.0, 317.153e-9]);
}

/// The coils' fields there are a thousand times their sum, and so magnify the errors of their volumes.
#[test]
fn the_fringe_of_cancelling_coils_has_the_error_of_their_shapes_in_its_bar() {
    let folder = Folder::copy_of("tests/designs/shielded-coil");
    let settings = [
        "probe=[{ name = 'side', at = [300, 300, 0] }]",
        "output.inductance=false",
        "accuracy.target=0.04",
    ];
    let run = folder.attempt(2, &settings);
    run.fails(3, &["whose shape alone"]);
    assert_bar_holds(&run.json(), "probes/side/b", &[0.0, 0.0, -87.21e-9]);
}
