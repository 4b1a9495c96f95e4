use super::super::grid::SIDES;
use super::super::tests::{Measured, WHOLE, assert_close};
use super::diagram::{Diagram, Workspace};
use super::exact::{DOUBT, HALF_WIDTH, Lattice, Plane, Rational, estimate_meeting};
use super::walls::Walls;
use super::{Domain, Seeds, Voronoi};
use crate::mesh::{Piece, Point, Signed};
use crate::parallel::Comm;
use crate::parallel::testing::on_ranks;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const DOMAINS: [Domain; 2] = [Domain::Box, Domain::TruncatedOctahedron];

/// Asserts the topology, the closed forms of the domain, and that faces are plane.
fn measure(comm: &Comm, voronoi: &Voronoi, piece: Piece) -> Measured {
    let found = Measured::new(comm, Ok(piece));
    assert_eq!(found.euler(), 1, "{voronoi:?}");
    let widths = voronoi.widths();
    if voronoi.domain == Domain::Box {
        assert_close(found.volumes["domain"], widths.product());
        for (side, name) in SIDES.into_iter().enumerate() {
            assert_close(found.areas[name], widths.product() / widths[side / 2]);
        }
    } else {
        let edge = widths.x / 8f64.sqrt();
        assert_close(found.volumes["domain"], 8.0 * 2f64.sqrt() * edge.powi(3));
        assert_close(found.areas["outer"], (6.0 + 12.0 * 3f64.sqrt()) * edge.powi(2));
    }
    found.assert_plane_faces();
    assert!(found.shortest_edge() > 0.0);
    found
}

fn built(comm: &Comm, voronoi: &Voronoi) -> Measured {
    measure(comm, voronoi, voronoi.build(WHOLE).unwrap())
}

/// The mesh of those points of a grid with `steps` steps a side, walls included, that `keep`
/// picks.
fn of_grid(
    comm: &Comm,
    domain: Domain,
    steps: i64,
    mut keep: impl FnMut(Lattice) -> bool,
) -> Measured {
    let step = HALF_WIDTH / steps;
    let walls = Walls { domain, half: Lattice::repeat(step * steps) };
    let side = steps + 1;
    let indices =
        (0..side.pow(3)).map(|i| Lattice::new(i % side, i / side % side, i / side / side));
    let seeds = indices.filter(|&index| keep(index)).map(|index| 2 * step * index - walls.half);
    let diagram = Diagram::new(walls, seeds.filter(|&seed| walls.contain(seed)).collect());
    let voronoi = Voronoi { domain, ..Voronoi::default() };
    measure(comm, &voronoi, voronoi.piece(Some(diagram)))
}

fn count_with(found: &Measured, vertices: usize, faces: usize, volume: f64) -> usize {
    let mesh = &found.mesh;
    let matches = |&cell: &usize| {
        (mesh.cell_vertices[cell].len(), mesh.cell_faces[cell].len()) == (vertices, faces)
            && (mesh.solid(cell).volume / volume - 1.0).abs() < 1e-12
    };
    (0..mesh.cell_count()).filter(matches).count()
}

#[test]
fn random_and_centroidal_meshes_fill_their_domain() {
    on_ranks(&[1], |comm| {
        for (seed, domain) in (0..60).flat_map(|seed| DOMAINS.map(|domain| (seed, domain))) {
            let cells = if seed < 20 { seed + 1 } else { 5 * seed };
            for seeds in [Seeds::Random, Seeds::Centroidal] {
                let voronoi = Voronoi { cells, domain, seeds, seed, min: [-1.0; 3], max: [1.0; 3] };
                assert_eq!(built(comm, &voronoi).mesh.cell_count() as u64, cells);
            }
        }
        for max in [[3.0, 1.0, 0.7], [1.0, 1e-4, 1.0], [1e-6, 1e-6, 1e-3]] {
            for seeds in [Seeds::Structured, Seeds::Random, Seeds::Centroidal] {
                let found = built(comm, &Voronoi { cells: 200, max, seeds, ..Voronoi::default() });
                assert!((160..=240).contains(&found.mesh.cell_count()));
            }
        }
    });
}

#[test]
fn random_meshes_keep_their_tiny_edges_and_differ_by_seed() {
    on_ranks(&[1], |comm| {
        let voronoi = Voronoi { cells: 8000, seeds: Seeds::Random, ..Voronoi::default() };
        let found = built(comm, &voronoi);
        assert!(found.shortest_edge() < 1e-4 / 20.0);
        // In general position three edges of a cell meet at each vertex, unless some were merged.
        let mesh = &found.mesh;
        let is_simple = |c: usize| 3 * mesh.cell_vertices[c].len() == 2 * mesh.cell_edges[c].len();
        assert!((0..8000).all(is_simple));
        let [first, second] = [0, 1].map(|seed| Voronoi { seed, cells: 9, ..voronoi }.build(WHOLE));
        assert_ne!(first, second);
    });
}

#[test]
fn structured_meshes_have_true_cubes() {
    on_ranks(&[1], |comm| {
        for n in 1..=14u64 {
            let volume = (n as f64).powi(-3);
            let structured = Voronoi { seeds: Seeds::Structured, ..Voronoi::default() };
            let found = built(comm, &Voronoi { cells: n.pow(3), ..structured });
            assert_eq!(found.mesh.points.len() as u64, (n + 1).pow(3));
            assert_eq!(count_with(&found, 8, 6, volume) as u64, n.pow(3));

            let (cells, domain) = (n.pow(3).div_ceil(2), Domain::TruncatedOctahedron);
            let found = built(comm, &Voronoi { cells, domain, ..structured });
            assert!(found.shortest_edge() > 0.1 / n as f64);
            // The grid's cubes whose outermost corner is within the hexagons.
            let reach = |i: u64| (2 * i + 1).abs_diff(n) + 1;
            let is_whole =
                |i: &u64| 2 * (reach(i % n) + reach(i / n % n) + reach(i / n / n)) <= 3 * n;
            assert_eq!(count_with(&found, 8, 6, volume), (0..n.pow(3)).filter(is_whole).count());
        }
    });
}

#[test]
fn degenerate_lattices_give_their_known_cells() {
    on_ranks(&[1], |comm| {
        let body_centred = |i: Lattice| i.x % 2 == i.y % 2 && i.y % 2 == i.z % 2;
        let face_centred = |i: Lattice| i.sum() % 2 == 0;
        for (steps, domain) in (4..=9).flat_map(|steps| DOMAINS.map(|domain| (steps, domain))) {
            let volume = (steps as f64).powi(-3);
            for (keep, vertices, faces, volume) in [
                ((|_| true) as fn(Lattice) -> bool, 8, 6, volume),
                (body_centred, 24, 14, 4.0 * volume),
                (face_centred, 14, 12, 2.0 * volume),
            ] {
                let found = of_grid(comm, domain, steps, keep);
                assert!(found.shortest_edge() > 0.05 / steps as f64);
                if domain == Domain::Box {
                    let n = steps - 1;
                    let inner = (0..n.pow(3)).map(|i| Lattice::new(i % n, i / n % n, i / n / n));
                    let inner = inner.filter(|index| keep(index.add_scalar(1))).count();
                    assert_eq!(count_with(&found, vertices, faces, volume), inner);
                }
            }
        }
    });
}

#[test]
fn lattices_with_holes_or_the_least_noise_stay_conforming() {
    on_ranks(&[1], |comm| {
        for (seed, domain) in (0..60).flat_map(|seed| DOMAINS.map(|domain| (seed, domain))) {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let (steps, share) = (random.random_range(4..9), random.random_range(0.1..0.9));
            let found = of_grid(comm, domain, steps, |_| random.random_bool(share));
            assert!(found.shortest_edge() > 1e-4);
            let areas = (0..found.mesh.face_count()).map(|f| Signed::new(f as u32, false));
            assert!(areas.map(|face| found.mesh.polygon(face).area.norm()).all(|a| a > 1e-8));
        }
        // Here some edges are shorter than round-off, so only the topology can be checked.
        for (seed, domain) in (0..20).flat_map(|seed| DOMAINS.map(|domain| (seed, domain))) {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let exact = super::seeds::structured(domain, Point::repeat(1.0), 200);
            let noisy =
                (0..exact.count()).map(|i| exact.seed(i).map(|x| x + random.random_range(-1..=1)));
            let seeds = noisy.filter(|&seed| exact.walls.contain(seed)).collect();
            let voronoi = Voronoi { domain, ..Voronoi::default() };
            let found =
                Measured::new(comm, Ok(voronoi.piece(Some(Diagram::new(exact.walls, seeds)))));
            assert_eq!(found.euler(), 1);
            assert_close(found.volumes["domain"], if domain == Domain::Box { 1.0 } else { 0.5 });
        }
    });
}

#[test]
fn centroidal_seeds_lie_near_their_centroids() {
    let offset = |seeds| {
        let diagram = Voronoi { seeds, ..Voronoi::default() }.diagram();
        let mut workspace = Workspace::default();
        let offsets = (0..1000).map(|i| diagram.cell(i, &mut workspace).centroid().norm() / 2.0);
        offsets.sum::<f64>() / 1000.0 / (HALF_WIDTH as f64 / 5.0)
    };
    let [random, centroidal] = [Seeds::Random, Seeds::Centroidal].map(offset);
    assert!(random > 0.2 && centroidal < 0.01, "{random} and {centroidal} of the spacing");
}

/// The widest seeds and nearly parallel planes, where the sums are largest and cancel most.
#[test]
fn estimates_and_exact_sides_hold_at_the_lattices_limits() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for _ in 0..20_000 {
        let spread = 1 << random.random_range(1..24);
        let mut plane = || {
            let normal = Lattice::from_fn(|_, _| {
                (2 * HALF_WIDTH - random.random_range(0..spread))
                    * [-1, 1][random.random_range(0..2)]
            });
            Plane { normal: normal.cast(), offset: normal.dot(&normal) as f64, site: 0 }
        };
        let [a, b, c] = [(); 3].map(|()| plane());
        let integers = |plane: &Plane| plane.normal.map(|x| x as i128);
        if integers(&a).dot(&integers(&b).cross(&integers(&c))) <= 0 {
            continue;
        }
        let exact = Rational::meeting([&a, &b, &c]);
        for on in [a, b, c] {
            let sides =
                [-1.0, 0.0, 1.0].map(|d| exact.side(&Plane { offset: on.offset + d, ..on }));
            assert_eq!(sides, [1, 0, -1]);
        }
        let point = 4.0 * exact.across(Lattice::repeat(-1), Lattice::repeat(1));
        assert!((estimate_meeting([&a, &b, &c]) - point).norm() <= DOUBT / 100.0 * point.norm());
    }
}
