//! Seeded random models, each against another statement of itself. No reference is needed.

use crate::harness::*;
use nalgebra::{Matrix3, Rotation3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Point = Vector3<f64>;

/// Iron, a magnet and two coils in 6 × 6 × 8 unit bricks about the z axis, which `map` then moves.
#[derive(Clone)]
struct Model {
    map: Matrix3<f64>,
    mu_r: f64,
    remanence: Point,
    amperes: [f64; 2],
    /// The least x, y and z of the bricks.
    start: [i32; 3],
    /// Whether the iron is two regions.
    is_split: bool,
    /// How far the magnet is raised, with the two planes of vertices that bound it.
    lift: f64,
}

fn list(vector: Point) -> String {
    format!("[{:e}, {:e}, {:e}]", vector.x, vector.y, vector.z)
}

impl Model {
    fn random(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        Self {
            map: Matrix3::identity(),
            mu_r: 10f64.powf(random.random_range(0.3..3.5)),
            remanence: Point::from_fn(|_, _| random.random_range(-1e-3..1e-3)),
            amperes: [0; 2].map(|_| random.random_range(-1e3..1e3)),
            start: [-3, -3, 0],
            is_split: false,
            lift: 0.0,
        }
    }

    /// 1 is air, 2 and 6 iron, 3 the magnet, and 4 and 5 are the coils.
    fn region(&self, [x, y, z]: [i32; 3]) -> u32 {
        let ring = (2 * x + 1).abs().max((2 * y + 1).abs()) / 2;
        match (ring, z) {
            (0, 2) if self.is_split => 6,
            (0, 1..=2) => 2,
            (0, 5) => 3,
            (1, 1) => 4,
            (1, 3) => 5,
            _ => 1,
        }
    }

    fn mesh(&self) -> String {
        let [xs, ys, zs] = [(0, 3), (1, 3), (2, 8)].map(|(axis, end)| self.start[axis]..=end);
        let number = |[x, y, z]: [i32; 3]| 1 + (x + 3) + 7 * (y + 3) + 49 * z;
        let (mut nodes, mut cells) = (Vec::new(), Vec::new());
        for (z, y) in zs.flat_map(|z| ys.clone().map(move |y| (z, y))) {
            for x in xs.clone() {
                let height = f64::from(z) + if z == 5 || z == 6 { self.lift } else { 0.0 };
                let at = self.map * Point::new(x.into(), y.into(), height);
                nodes.push(format!("{} {:e} {:e} {:e}", number([x, y, z]), at.x, at.y, at.z));
                if x < 3 && y < 3 && z < 8 {
                    let corners = [0, 1].map(|up| {
                        [[0, 0], [1, 0], [1, 1], [0, 1]]
                            .map(|[a, b]| number([x + a, y + b, z + up]).to_string())
                    });
                    let region = self.region([x, y, z]);
                    cells.push(format!(
                        "{} 5 2 {region} {region} {}",
                        cells.len() + 1,
                        corners.as_flattened().join(" ")
                    ));
                }
            }
        }
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{}\n$EndNodes\n$Elements\n{}\n{}\n$EndElements\n",
            nodes.len(),
            nodes.join("\n"),
            cells.len(),
            cells.join("\n")
        )
    }

    /// `map` as it acts on B, H and a coil's axis, which a mirror does not reverse.
    fn axial(&self, vector: Point) -> Point {
        self.map * vector / self.map.determinant().cbrt()
    }

    fn solve(&self, ranks: usize, settings: &[&str]) -> Summary {
        let (iron, scale) =
            (if self.is_split { "[2, 6]" } else { "2" }, self.map.determinant().cbrt().abs());
        let path = match self.start {
            [0, 0, _] => "terminals = [{ where = 'y < 1e-9' }, { where = 'x < 1e-9' }]".into(),
            _ => format!("axis = {}", list(self.axial(Point::z()))),
        };
        let [first, second] = self.amperes.map(|amperes| amperes * scale);
        let folder = Folder::with_case(&format!(
            "mesh.file = 'mesh.msh'\noutput.inductance = true\nsolver.tolerance = 1e-10
             material = [{{ region = {iron}, mu_r = {} }}, {{ region = 3, mu_r = 1.05, remanence = {} }}, {{ region = 'all', mu_r = 1 }}]
             coil = [{{ name = 'a', region = 4, current = {first}, {path} }}, {{ name = 'b', region = 5, current = {second}, {path} }}]
             force = [{{ name = 'iron', region = {iron} }}, {{ name = 'magnet', region = 3 }}]
             probe = [{{ name = 'p', at = {} }}]",
            self.mu_r, list(self.axial(self.remanence)), list(self.map * Point::new(2.3, 2.4, 4.2))
        ));
        folder.write("mesh.msh", self.mesh());
        folder.solve(ranks, settings)
    }
}

#[track_caller]
fn assert_near(found: Point, expected: Point, tolerance: f64) {
    assert!(
        (found - expected).norm() <= tolerance * expected.norm(),
        "{found:?} against {expected:?}"
    );
}

const ANSWER: [&str; 6] = [
    "energy/total",
    "forces/iron/force",
    "forces/magnet/force",
    "forces/magnet/torque",
    "inductance/matrix",
    "probes/p/b",
];

#[test]
fn a_model_turned_mirrored_and_rescaled_gives_the_same_answer() {
    for (seed, order) in (0..).zip(ORDERS) {
        let (model, mut random) = (Model::random(seed), ChaCha8Rng::seed_from_u64(100 + seed));
        let turn =
            Rotation3::new(Point::from_fn(|_, _| random.random_range(-2.0..2.0))).into_inner();
        let scale = 10f64.powf(random.random_range(-4.0..1.0)) * [-1.0, 1.0][seed as usize % 2];
        let moved = Model { map: turn * scale, ..model.clone() };
        let (plain, other) = (model.solve(1, &[order]), moved.solve(2, &[order]));
        let size = scale.abs();
        other.assert_close("energy/total", plain.number("energy/total") * size.powi(3), 1e-6);
        other.assert_close(
            "inductance/matrix/0/1",
            plain.number("inductance/matrix/0/1") * size,
            1e-6,
        );
        assert_near(other.vector("probes/p/b"), moved.axial(plain.vector("probes/p/b")), 1e-6);
        for body in ["iron", "magnet"] {
            let [force, torque] = ["force", "torque"].map(|kind| format!("forces/{body}/{kind}"));
            assert_near(other.vector(&force), moved.map * plain.vector(&force) * size, 1e-5);
            assert_near(
                other.vector(&torque),
                moved.axial(plain.vector(&torque)) * size.powi(3),
                1e-5,
            );
        }
    }
}

#[test]
fn a_region_split_in_two_changes_nothing() {
    for (seed, order) in (10..).zip(&ORDERS[..2]) {
        let model = Model::random(seed);
        let split = Model { is_split: true, ..model.clone() };
        split.solve(3, &[order]).assert_same(&model.solve(1, &[order]), &ANSWER, 1e-6);
    }
}

#[test]
fn a_quarter_gives_a_quarter_of_the_whole() {
    for (seed, order) in (20..).zip(ORDERS) {
        let mut whole = Model::random(seed);
        whole.remanence = Point::z() * whole.remanence.z;
        let quarter = Model { start: [0; 3], ..whole.clone() }.solve(2, &[order]);
        let whole = whole.solve(2, &[order]);
        for path in [
            "energy/total",
            "forces/iron/force/2",
            "forces/magnet/force/2",
            "inductance/matrix/0/1",
            "coils/b/flux_linkage",
        ] {
            quarter.assert_close(path, whole.number(path) / 4.0, 1e-4);
        }
    }
}

/// The matrix is built from one triangle. Its other one is what each coil links of the other.
#[test]
fn each_coil_links_as_much_of_the_other() {
    for (seed, order) in (30..).zip(&ORDERS[..2]) {
        let model = Model { remanence: Point::zeros(), ..Model::random(seed) };
        let [first, second] = [[1.0, 0.0], [0.0, 1.0]]
            .map(|amperes| Model { amperes, ..model.clone() }.solve(2, &[order]));
        let mutual = first.number("coils/b/flux_linkage");
        second.assert_close("coils/a/flux_linkage", mutual, 1e-7);
        second.assert_close("inductance/matrix/1/0", mutual, 1e-7);
        first.assert_close("energy/total", first.number("inductance/matrix/0/0") / 2.0, 1e-7);
    }
}

#[test]
fn the_force_is_the_change_of_coenergy() {
    let model = Model::random(40);
    let [lower, upper] =
        [-0.01, 0.01].map(|lift| Model { lift, ..model.clone() }.solve(2, &[ORDERS[2]]));
    // The magnet's energy in its own field changes with the cells around it. That is no force.
    let alone = Model { amperes: [0.0; 2], mu_r: 1.0, ..model.clone() };
    let [own_lower, own_upper] =
        [-0.01, 0.01].map(|lift| Model { lift, ..alone.clone() }.solve(2, &[ORDERS[2]]));
    let slope = |lower: &Summary, upper: &Summary| {
        (upper.number("coenergy/total") - lower.number("coenergy/total")) / 0.02
    };
    let force = |lower: &Summary, upper: &Summary| {
        (upper.number("forces/magnet/force/2") + lower.number("forces/magnet/force/2")) / 2.0
    };
    let expected = slope(&lower, &upper) - slope(&own_lower, &own_upper);
    let found = force(&lower, &upper) - force(&own_lower, &own_upper);
    assert!((found / expected - 1.0).abs() < 0.02, "{found} against {expected}");
}

/// A bar along z as a coil and as a density; and a field applied as H, as B and by `[[mmf]]`.
#[test]
fn one_source_stated_in_two_ways_gives_one_field() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [4, 4, 4], shape = 'tetrahedra' }}\nsolver.tolerance = 1e-10
         region = [{{ name = 'bar', where = 'abs(x - 0.375) < 0.125 and abs(y - 0.5) < 0.25' }}]
         probe = [{{ name = 'p', at = [0.8, 0.3, 0.4] }}]\nforce = [{{ region = 'bar' }}]{VACUUM}"
    ));
    let ends = "boundary=[{ on = ['zmin', 'zmax'], type = 'tangential-h' }]";
    let ways: [&[&[&str]]; 2] = [
        &[
            &["coil=[{ region = 'bar', current = 2, turns = 5, terminals = ['zmin', 'zmax'] }]"],
            &["current=[{ region = 'bar', density = [0, 0, 80] }]"],
        ],
        &[
            &["boundary=[{ on = 'all', type = 'tangential-h', value = [0, 0, 7] }]"],
            &["boundary=[{ on = 'all', type = 'normal-b', value = [0, 0, '7 * mu0'] }]"],
            &[ends, "mmf=[{ path = [[0, 0, 0], [0, 0, 1]], amperes = 7 }]"],
        ],
    ];
    for (order, alike) in ORDERS.into_iter().flat_map(|order| ways.map(|alike| (order, alike))) {
        let all: Vec<Summary> =
            alike.iter().map(|way| folder.solve(2, &[way, &[order][..]].concat())).collect();
        all[1..]
            .iter()
            .for_each(|other| other.assert_same(&all[0], &["energy/total", "probes/p/b"], 1e-6));
    }
}
