//! Curved cells against closed forms, on several counts of ranks.

use super::{Tetrahedron, untangle};
use crate::mesh::adapt::refine_locally;
use crate::mesh::refine::refine;
use crate::mesh::samples::{BEND, bent, connected, piece};
use crate::mesh::{Mesh, Piece, Point, Shape, repair};
use crate::parallel::testing::on_ranks;
use crate::parallel::{Comm, Global};
use mpi::topology::SimpleCommunicator;
use rand::{RngExt, SeedableRng};

const CUBE: &str = "kind = 'box'\ncells = [3, 3, 3]\nshape = 'tetrahedra'";

fn unit_cell(bulges: [Point; 6]) -> Tetrahedron {
    Tetrahedron { corners: [Point::zeros(), Point::x(), Point::y(), Point::z()], bulges }
}

/// The points with coordinates in steps of 1 / `n`.
fn lattice(n: u32) -> impl Iterator<Item = [f64; 4]> {
    let triples = (0..=n).flat_map(move |i| {
        (0..=n - i).flat_map(move |j| (0..=n - i - j).map(move |k| [n - i - j - k, i, j, k]))
    });
    triples.map(move |steps| steps.map(|step| f64::from(step) / f64::from(n)))
}

/// The point that [`bent`] takes to this one.
fn unbent(point: Point) -> Point {
    let y = point.y - BEND * point.x * point.x;
    Point::new(point.x, y, point.z - BEND * point.x * y)
}

#[test]
fn cells_and_their_children_follow_a_quadratic_map_exactly() {
    on_ranks(&[1, 3], |comm| {
        let mut turned = bent(piece(comm, CUBE));
        (0..turned.cell_count()).step_by(2).for_each(|cell| turned.nodes[cell].swap(0, 3));
        repair::mend(comm, &mut turned).unwrap();
        let mut mesh = connected(comm, turned);
        for _ in 0..3 {
            assert!(untangle(comm, &mut mesh).is_none());
            for cell in (0..mesh.cell_count()).map(|cell| mesh.mapped_tetrahedron(cell).unwrap()) {
                let flat =
                    Tetrahedron { corners: cell.corners.map(unbent), bulges: Default::default() };
                let misfit = |at| (unbent(cell.point(&at)) - flat.point(&at)).norm();
                assert!(lattice(2).map(misfit).all(|misfit| misfit < 1e-14));
            }
            let theirs = mesh.shared_edges.exchange(comm, |edge| mesh.bulge(edge));
            assert!(mesh.shared_edges.received(theirs).all(|(_, e, bulge)| bulge == mesh.bulge(e)));
            let again = Mesh::connect(comm, mesh.to_piece(0..mesh.cell_count())).unwrap();
            mesh = Mesh::connect(comm, refine(comm, &again).unwrap()).unwrap();
        }
    });
}

#[test]
fn the_bound_on_the_jacobian_agrees_with_dense_sampling() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut counts = [0; 2];
    for _ in 0..2000 {
        let bulge = |_| Point::from_fn(|_, _| random.random_range(-0.2..0.2));
        let cell = unit_cell(std::array::from_fn(bulge));
        let least = lattice(12).map(|at| cell.jacobian(&at).determinant()).fold(1.0, f64::min);
        assert!(if cell.is_tangled() { least < 0.04 } else { least > 0.02 }, "{least}");
        counts[usize::from(cell.is_tangled())] += 1;
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn tangled_cells_are_straightened_alike_on_any_count_of_ranks() {
    on_ranks(&[3], |comm| {
        let alone = Comm::new(&SimpleCommunicator::self_comm());
        let [shared, whole] = [comm, &alone].map(|comm| {
            let mut cells = piece(comm, CUBE);
            for cell in 0..cells.cell_count() {
                for ends @ [a, b] in cells.tetrahedron_edges(cell).unwrap() {
                    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(a.0 * b.0 + a.0 + b.0);
                    cells.bulges.add(ends, Point::from_fn(|_, _| random.random_range(-0.04..0.04)));
                }
            }
            let mut mesh = connected(comm, cells);
            let notice = untangle(comm, &mut mesh).unwrap().description;
            assert!(
                (0..mesh.cell_count()).all(|c| !mesh.mapped_tetrahedron(c).unwrap().is_tangled())
            );
            let curved = mesh.shared_edges.owned().filter(|&e| mesh.bulge(e) != Point::zeros());
            let mark = |edge| mesh.edge_key(edge)[0].0 * 1000 + mesh.edge_key(edge)[1].0;
            (notice, comm.sum(curved.map(mark).sum::<u64>()))
        });
        assert_eq!(shared, whole);
        assert!(whole.1 > 0 && whole.0.contains("tangled"));
    });
}

#[test]
fn a_surface_that_cuts_through_thin_cells_keeps_its_shape() {
    on_ranks(&[3], |comm| {
        let alone = Comm::new(&SimpleCommunicator::self_comm());
        let [shared, whole] = [comm, &alone].map(|comm| {
            let thin = "kind = 'box'\ncells = [3, 3, 12]\nshape = 'tetrahedra'";
            let mut mesh = connected(comm, piece(comm, thin));
            let is_dent = |[a, b]: [Point; 2]| {
                let middle = (a + b) / 2.0;
                middle.z == 0.0 && (middle.xy().add_scalar(-0.5)).amax() < 0.2
            };
            let dent = Point::z() * 0.025;
            let ends = (0..mesh.edges.len()).map(|edge| mesh.edge_ends(edge));
            mesh.bulges =
                ends.map(|ends| if is_dent(ends) { dent } else { Point::zeros() }).collect();
            let has_tangles = |mesh: &crate::mesh::Mesh| {
                let mut cells = 0..mesh.cell_count();
                comm.any(cells.any(|cell| mesh.mapped_tetrahedron(cell).unwrap().is_tangled()))
            };
            assert!(has_tangles(&mesh));
            let given = mesh.bulges.clone();
            assert!(untangle(comm, &mut mesh).is_none());
            assert!(!has_tangles(&mesh));
            let outer = mesh.outer_faces.iter().flat_map(|face| &mesh.face_edges[face.index()]);
            assert!(outer.map(|edge| edge.index()).all(|edge| mesh.bulges[edge] == given[edge]));
            comm.sum(mesh.shared_edges.owned().map(|edge| mesh.bulges[edge].norm()).sum::<f64>())
        });
        assert!((shared / whole - 1.0).abs() < 1e-12);
    });
}

/// A leaning slab, which the bend leaves its volume. It is so thin that some children of its cells have their corners inside out.
#[test]
fn refining_a_thin_bent_slab_keeps_its_volume() {
    on_ranks(&[1, 3], |comm| {
        let mut slab = piece(comm, "kind = 'box'\ncells = [2, 2, 1]\nshape = 'tetrahedra'");
        for point in &mut slab.points {
            *point = Point::new(point.x + 0.3 * point.z, point.y + 0.2 * point.z, 0.002 * point.z);
        }
        let mut mesh = connected(comm, bent(slab));
        assert!(untangle(comm, &mut mesh).is_none());
        let mut children = refine(comm, &mesh).unwrap();
        assert!(repair::mend(comm, &mut children).unwrap().is_empty());
        let halved = refine_locally(comm, &mesh, &vec![4; mesh.cell_count()], &|_| Ok(None));
        for finer in [connected(comm, children), halved.unwrap().mesh] {
            let volume: f64 = finer.label_volumes(comm).iter().sum();
            assert!((volume / 0.002 - 1.0).abs() < 1e-12, "{volume}");
            let determinant =
                |corners| Tetrahedron { corners, ..Tetrahedron::default() }.flat_determinant();
            let mut cells = 0..finer.cell_count();
            assert!(cells.clone().all(|c| determinant(finer.affine_tetrahedron(c).unwrap()) > 0.0));
            assert!(comm.any(cells.any(|c| determinant(finer.tetrahedron(c).unwrap()) < 0.0)));
        }
    });
}

/// A pyramid, and a tetrahedron on one of its sides with a curved edge.
fn pyramid_and_tetrahedron() -> Piece {
    let mut whole = Piece::default();
    let points = [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 2], [1, -2, 1]];
    points.iter().for_each(|p| _ = whole.push_point(Point::from(p.map(f64::from))));
    whole.push_cell(Shape::Pyramid, [0, 1, 2, 3, 4], 0);
    whole.push_cell(Shape::Tetrahedron, [0, 1, 4, 5], 0);
    whole.bulges.add([0, 5].map(Global), Point::z() * 0.1);
    whole
}

#[test]
fn cutting_a_cell_leaves_its_curved_neighbour_curved() {
    on_ranks(&[2], |comm| {
        let cells = pyramid_and_tetrahedron().select(&[comm.rank() as u32]);
        let mesh = Mesh::connect(comm, cells).unwrap();
        let halvings = [if comm.is_root() { 4 } else { 0 }];
        let finer = refine_locally(comm, &mesh, &halvings, &|_| Ok(None)).unwrap().mesh;
        assert!((finer.label_volumes(comm)[0] - mesh.label_volumes(comm)[0]).abs() < 1e-13);
    });
}

#[test]
fn an_edge_of_any_other_shape_is_straight_on_all_ranks() {
    on_ranks(&[2], |comm| {
        let mut whole = pyramid_and_tetrahedron();
        let bulge = Point::new(0.0, 0.0, 0.1);
        whole.bulges.add([0, 1].map(Global), bulge);
        let mesh = Mesh::connect(comm, whole.select(&[comm.rank() as u32])).unwrap();
        for edge in 0..mesh.edges.len() {
            let is_free = mesh.edge_key(edge) == [Global(0), Global(5)];
            assert_eq!(mesh.bulge(edge), if is_free { bulge } else { Point::zeros() });
        }
        assert_eq!((whole.straighten_beside_other_shapes(), whole.bulges.len()), (1, 1));
    });
}

#[test]
fn ids_that_would_overflow_are_refused() {
    on_ranks(&[1], |comm| {
        let mut cells = piece(comm, CUBE);
        cells.cell_ids[0] = Global(1 << 57);
        let error = refine(comm, &connected(comm, cells)).unwrap_err();
        assert!(error.to_string().contains("2^60"));
    });
}
