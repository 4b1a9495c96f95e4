//! The identities behind the method, on every kind of cell, renumbered and reoriented at random.

use super::quadrature::{along, over_cell, through};
use super::rules::Degree;
use super::*;
use crate::mesh::samples::{KINDS, piece, scrambled};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::parallel::testing::on_ranks;
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;
use std::sync::Arc;

fn for_each_mesh(comm: &Comm, check: impl Fn(&Mesh)) {
    for (kind, seed) in KINDS.iter().flat_map(|kind| (0..8).map(move |seed| (kind, seed))) {
        check(&Mesh::connect(comm, scrambled(&piece(comm, kind), seed)).unwrap());
    }
}

fn edge_vector(mesh: &Mesh, edge: usize) -> Point {
    mesh.edge_ends(edge)[1] - mesh.edge_ends(edge)[0]
}

#[test]
fn the_curl_of_a_gradient_and_the_divergence_of_a_curl_vanish() {
    on_ranks(&[1], |comm| {
        for_each_mesh(comm, |mesh| {
            for edges in mesh.face_edges.iter() {
                let mut row_of_cg: BTreeMap<u32, f64> = BTreeMap::new();
                for edge in edges {
                    let [tail, head] = mesh.edges[edge.index()];
                    *row_of_cg.entry(tail).or_default() -= edge.sign();
                    *row_of_cg.entry(head).or_default() += edge.sign();
                }
                assert!(row_of_cg.len() >= 3 && row_of_cg.values().all(|&entry| entry == 0.0));
            }
            for faces in mesh.cell_faces.iter() {
                let mut row_of_dc: BTreeMap<usize, f64> = BTreeMap::new();
                for (face, edge) in faces
                    .iter()
                    .flat_map(|f| mesh.face_edges[f.index()].iter().map(move |e| (f, e)))
                {
                    *row_of_dc.entry(edge.index()).or_default() += face.sign() * edge.sign();
                }
                assert!(row_of_dc.len() >= 6 && row_of_dc.values().all(|&entry| entry == 0.0));
            }
            assert_eq!(
                mesh.points.len() + mesh.face_count(),
                1 + mesh.edges.len() + mesh.cell_count()
            );
        });
    });
}

#[test]
fn dual_and_primal_vectors_resolve_the_identity() {
    on_ranks(&[1], |comm| {
        for_each_mesh(comm, |mesh| {
            let mut space = Space::default();
            for cell in 0..mesh.cell_count() {
                let check = |space: &Space, primal: &dyn Fn(u32) -> Point| {
                    let pairs = space.dual().iter().zip(space.entities());
                    let sum: Tensor = pairs.map(|(dual, &i)| dual * primal(i).transpose()).sum();
                    assert!((sum / mesh.solid(cell).volume - Tensor::identity()).norm() < 1e-11);
                };
                space.set_edges(mesh, cell, Stabilization::Dual);
                check(&space, &|edge| edge_vector(mesh, edge as usize));
                space.set_faces(mesh, cell, Stabilization::Dual);
                check(&space, &|face| mesh.polygon(Signed::new(face, false)).area);
            }
        });
    });
}

/// The spaces hold Nédélec's c + w × x and Raviart and Thomas's c + s x, whose means are their
/// values at the centroid.
#[test]
fn means_are_exact_for_the_lowest_order_polynomials() {
    on_ranks(&[1], |comm| {
        let (c, w) = (Point::new(1.0, -2.0, 0.5), Point::new(0.3, 0.7, -1.1));
        let (swirl, spread) = (|x: Point| Ok(c + w.cross(&x)), |x: Point| Ok(c + x * 0.8));
        for_each_mesh(comm, |mesh| {
            let h: Vec<f64> =
                (0..mesh.edges.len()).map(|edge| along(&swirl, mesh, edge).unwrap().x).collect();
            let j: Vec<f64> = (0..mesh.face_count())
                .map(|f| through(&spread, mesh, f, Degree::Two).unwrap().net)
                .collect();
            let mut space = Space::default();
            for cell in 0..mesh.cell_count() {
                let centroid = mesh.solid(cell).centroid;
                space.set_edges(mesh, cell, Stabilization::Dual);
                assert!((space.mean(&h) - swirl(centroid).unwrap()).norm() < 1e-10);
                space.set_faces(mesh, cell, Stabilization::Dual);
                assert!((space.mean(&j) - spread(centroid).unwrap()).norm() < 1e-10);
            }
        });
    });
}

#[test]
fn the_product_is_consistent_and_its_matrix_is_its_action() {
    on_ranks(&[1], |comm| {
        let (mu, constant) =
            (Tensor::new(3.0, 1.0, 0.0, 1.0, 2.0, 0.5, 0.0, 0.5, 5.0), Point::new(1.0, 2.0, -3.0));
        for_each_mesh(comm, |mesh| {
            let uniform: Vec<f64> =
                (0..mesh.edges.len()).map(|e| constant.dot(&edge_vector(mesh, e))).collect();
            let rough: Vec<f64> = (0..mesh.edges.len()).map(|edge| (edge as f64).sin()).collect();
            let mut space = Space::default();
            for (cell, stabilization) in (0..mesh.cell_count())
                .zip([Stabilization::Dual, Stabilization::Diameter].iter().cycle())
            {
                space.set_edges(mesh, cell, *stabilization);
                let mut coefficients = Coefficients::default();
                coefficients.set_uniform(space.stabilizers(), &mu);
                let size = space.entities.len();
                let basis: Vec<Term> =
                    (0..size).map(|i| Term { unknown: i, function: i, value: 1.0 }).collect();
                let mut matrix = DMatrix::zeros(size, size);
                space.add_products(&basis, &coefficients, &mut matrix);
                let local = |all: &[f64]| {
                    DVector::from_iterator(size, space.entities.iter().map(|&e| all[e as usize]))
                };

                let exact = space.volume() * space.mean(&rough).dot(&(mu * constant));
                assert!(
                    (local(&rough).dot(&(&matrix * local(&uniform))) - exact).abs()
                        < 1e-12 * matrix.norm()
                );
                let mut action = DVector::zeros(size);
                let mut samples = Samples::default();
                space.sample(&rough, &mut samples);
                samples.vectors[0] = mu * samples.vectors[0] * space.volume();
                samples.remainders.iter_mut().zip(&coefficients.weights).for_each(|(r, w)| *r *= w);
                space.sample_transposed(&samples, action.as_mut_slice());
                assert!((action - &matrix * local(&rough)).norm() < 1e-12 * matrix.norm());
                assert!(mesh.tetrahedron(cell).is_some() || matrix.cholesky().is_some());
            }
        });
    });
}

#[test]
fn quadrature_has_its_stated_accuracy() {
    on_ranks(&[1], |comm| {
        let wave = |x: Point| Ok(Point::new((20.0 * x.x).cos(), 0.0, 0.0));
        let mesh = Mesh::connect(comm, piece(comm, KINDS[4])).unwrap();
        for edge in 0..mesh.edges.len() {
            let [from, to] = mesh.edge_ends(edge).map(|end| (20.0 * end.x).sin() / 20.0);
            assert!((along(&wave, &mesh, edge).unwrap().x - (to - from)).abs() < 1e-14);
        }
        let (mut integral, mut nodes) = (0.0, Vec::new());
        for cell in 0..mesh.cell_count() {
            over_cell(&mesh, cell, Degree::Two, &mut nodes);
            for (x, weight) in nodes.iter().map(|node| (node.site.position, node.weight)) {
                integral += weight * (x.x * x.y + x.z * x.z);
            }
        }
        assert!((integral - (0.25 + 1.0 / 3.0)).abs() < 1e-13);
        let field = |x: Point| Ok(Point::new(x.x * x.y, 0.0, x.z * x.z));
        let outward = |face: &Signed| {
            face.sign() * through(&field, &mesh, face.index(), Degree::Two).unwrap().net
        };
        assert!((mesh.outer_faces.iter().map(outward).sum::<f64>() - 1.5).abs() < 1e-13);
    });
}

/// The unknowns of a field on every edge and face.
fn unknowns_of(field: &impl quadrature::Sampler, mesh: &Mesh, order: Order) -> Vec<f64> {
    let mut u = vec![0.0; order.unknowns(mesh)];
    for edge in 0..mesh.edges.len() {
        let moments = along(field, mesh, edge).unwrap();
        (0..order.get()).for_each(|degree| u[order.on_edge(mesh, edge, degree)] = moments[degree]);
    }
    for face in 0..mesh.face_count() {
        if let Some(unknown) = order.on_face(mesh, face) {
            u[unknown] = Trace::new(mesh, face, order).face_unknown(field, mesh, face, &u).unwrap();
        }
    }
    u
}

/// Order 2 holds any linear field, and order 3 that plus the gradient of a cubic.
#[test]
fn higher_orders_reproduce_their_polynomials_and_leave_no_remainder() {
    on_ranks(&[1], |comm| {
        let slope = Tensor::new(1.0, -2.0, 0.5, 0.3, 0.7, -1.1, 2.0, 0.4, -0.6);
        for (order, cubic) in [(Order::SECOND, 0.0), (Order::THIRD, 0.1)] {
            let field = |x: Point| {
                let gradient = Point::new(
                    x.y * x.z + 2.0 * x.x * x.y,
                    x.x * x.z + x.x * x.x,
                    x.x * x.y + 3.0 * x.z * x.z,
                );
                Ok(Point::new(1.0, 2.0, 3.0) + slope * x + gradient * cubic)
            };
            for (kind, seed) in KINDS.iter().zip(0..) {
                let mesh =
                    &Arc::new(Mesh::connect(comm, scrambled(&piece(comm, kind), seed)).unwrap());
                let (u, elements) = (
                    unknowns_of(&field, mesh, order),
                    Elements::new(mesh, order, Stabilization::Dual),
                );
                let (mut buffers, mut samples) = (Buffers::default(), Samples::default());
                for cell in 0..mesh.cell_count() {
                    let element = elements.get(cell, &mut buffers);
                    element.sample(&u, &mut samples);
                    for (node, value) in element.nodes().iter().zip(&samples.vectors) {
                        let error = (value - field(node.site.position).unwrap()).norm();
                        assert!(error < 1e-9, "{kind}, {order:?}: {error:e}");
                    }
                    assert!(samples.remainders.iter().all(|r| r.abs() < 1e-9), "{kind}, {order:?}");
                }
            }
        }
    });
}
