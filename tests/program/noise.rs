//! Tables and charts leave out what is zero within its error, and nothing else.

use crate::harness::*;

/// What the stroke example prints, and its page.
fn stroke(settings: &[&str]) -> [String; 2] {
    let folder = Folder::with_case(&example("stroke"));
    std::fs::copy(repository("meshes/examples/stroke.geo"), folder.path("stroke.geo")).unwrap();
    let mut arguments = vec!["case.toml", "--set", "sweep.values=[1, 6]"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    let printed = folder.run(1, &arguments).succeeded().out;
    folder.run(1, &["report", "case.vtkhdf"]).succeeded();
    [printed, folder.read("case.html")]
}

/// The words of the row that is so many `lines` below the heading that starts with `title`.
fn row<'a>(printed: &'a str, title: &str, lines: usize) -> Vec<&'a str> {
    let mut table = printed.lines().skip_while(|line| !line.starts_with(title));
    table.nth(lines).unwrap().split_whitespace().collect()
}

#[test]
fn forces_and_torques_that_vanish_by_symmetry_are_left_out() {
    for settings in [&[][..], &["accuracy.estimate=true"]] {
        let [printed, page] = stroke(settings);
        assert_eq!(row(&printed, "stroke", 0), ["stroke", "plunger", "Fz", "energy"]);
        assert_eq!(row(&printed, "force on", 1)[..3], ["plunger", "0", "0"]);
        // The force falls below one newton, and keeps its unit.
        assert!([1, 2].iter().all(|&line| row(&printed, "stroke", line).contains(&"N")));
        if settings.is_empty() {
            assert!(!printed.contains("torque on"), "{printed}");
        } else {
            assert_eq!(row(&printed, "torque on", 1)[..5], ["plunger", "0", "0", "0", "±"]);
        }
        assert!(page.contains("Force on plunger") && page.contains("\nFz\n"));
        assert!(!page.contains("Torque on") && !page.contains("\nFx\n"));
    }
}

#[test]
fn a_small_torque_that_is_real_stays() {
    // The axis of the torque is 0.5 mm from that of the plunger, which the force then turns about y.
    let [printed, page] = stroke(&["force.0.about=[0.5, 0, 0]"]);
    let torque = row(&printed, "torque on", 1);
    let pull: f64 = row(&printed, "force on", 1)[3].parse().unwrap();
    // These are in µN m and in mN.
    assert!(torque[1] == "0" && (torque[2].parse::<f64>().unwrap() / pull - 0.5).abs() < 0.01);
    assert!(page.contains("Torque on plunger") && page.contains("\nTy\n"));
}
