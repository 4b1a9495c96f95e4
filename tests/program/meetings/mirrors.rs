//! What is a plane of symmetry, and what is not.

use super::case;
use crate::harness::*;

#[test]
fn a_mirror_counts_however_small_it_is() {
    let tube = case("wire-in-midplane");
    let long = tube.solve(2, &[]);
    // The eighth of a loop in free space, which the walls at three radii lower by a few per cent.
    let free = MU0 * 0.008 * ((8.0 * 8.0 / 0.5f64).ln() - 1.75) / 8.0;
    long.assert_close("inductance/matrix/0/0", 0.99 * free, 0.01);
    long.assert_same(
        &tube.solve(1, &["mesh.generate.max=[25, 25, 200]"]),
        &["inductance/matrix", "energy/total"],
        1e-3,
    );

    let magnet = case("long-magnet-refused");
    let shorter =
        magnet.solve(1, &["mesh.generate.max=[25, 25, 200]", "mesh.generate.cells=[5, 5, 8]"]);
    magnet.solve(2, &[]).assert_same(&shorter, &["harmonics/h/normal"], 1e-4);
}

#[test]
fn an_idle_wire_leaves_a_mirror_as_it_is() {
    let folder = case("idle-pickup-loop");
    let alone = folder.run(1, &["alone.toml", "--json"]).summary();
    let both = folder.solve(2, &[]);
    both.assert_same(
        &alone,
        &["inductance/matrix/0/0", "energy/total", "coils/drive/flux_linkage"],
        1e-7,
    );
    // Without any current the inductances are the same.
    folder.solve(1, &["wire.drive.current=0"]).assert_same(&both, &["inductance/matrix"], 1e-7);

    let open = case("pickup-refused");
    open.solve(1, &[]).assert_close("probes/p/b/2", MU0 * 100.0 / 0.026, 1e-9);
    // The pick-up stands in series with its image, so the half has the linkage of one of them.
    let half = open.solve(1, &["output.inductance=true"]);
    let whole = [
        "mesh.generate.min=[-25, -25, -25]",
        "boundary=[{ on = 'all', type = 'open' }]",
        "output.inductance=true",
    ];
    half.assert_same(&open.solve(1, &whole), &["coils/pickup/flux_linkage"], 1e-7);
}

#[test]
fn a_wire_in_a_wall_that_is_no_mirror_of_the_wires_is_refused() {
    let folder = case("idle-pickup-loop");
    folder
        .attempt(2, &["wire.pickup.current=5"])
        .fails(2, &["lies in a wall", "wires of the whole magnet"]);
    folder.attempt(1, &["boundary.0.type=normal-b"]).fails(2, &["lies in a wall"]);
}

#[test]
fn three_quarters_are_not_taken_for_one() {
    let folder = case("sector-270");
    let end = |z: f64| z / z.hypot(8.0) / 2.0;
    folder.solve(2, &[]).assert_close("probes/p/b/2", end(45.0) - end(35.0), 0.01);
    folder.attempt(1, &["probe.p.at=[10, -10, 0]"]).fails(2, &["outside the mesh"]);

    folder.write(
        "model.geo",
        folder.read("model.geo")
            + "from() = Surface In BoundingBox{-0.1, -0.1, -21, 21, 0.1, 21};
               to() = Surface In BoundingBox{-0.1, -21, -21, 0.1, 0.1, 21};
               Periodic Surface{to()} = {from()} Rotate{{0, 0, 1}, {0, 0, 0}, 1.5 * Pi};",
    );
    let periodic =
        folder.solve(1, &["periodic=[{ sign = 1 }]", "boundary=[{ on = 'all', type = 'open' }]"]);
    periodic.assert_close("probes/p/b/2", end(45.0) - end(35.0), 0.01);
}
