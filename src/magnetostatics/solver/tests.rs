//! Both solvers against a dense solve of the saddle system, assembled here from the paper's
//! formulas with none of the solvers' kernels or short cuts.

use super::*;
use crate::case::{Formulation, Method, Solver as Settings};
use crate::discrete::topology::{Topology, circulation};
use crate::discrete::{FieldSpace, Fixed, Values};
use crate::magnetostatics::Law;
use crate::mesh::samples::{KINDS, connected, piece};
use crate::mesh::{Bounds, Mesh, Point, Signed};
use crate::parallel::testing::on_ranks;
use crate::progress::Progress;
use crate::vem::quadrature::along;
use crate::vem::{Order, Stabilization, Tensor};
use nalgebra::{DMatrix, DVector, Matrix3xX};
use std::sync::Arc;

/// |P| ΠᵀΠ + (I − TΠ)ᵀ W (I − TΠ), with a column of `dual` and `primal` per entity of the mesh.
fn product(
    volume: f64,
    dual: &Matrix3xX<f64>,
    primal: &Matrix3xX<f64>,
    weights: DVector<f64>,
) -> DMatrix<f64> {
    let mean = dual / volume;
    let rest = DMatrix::identity(weights.len(), weights.len()) - primal.transpose() * &mean;
    mean.transpose() * &mean * volume + rest.transpose() * DMatrix::from_diagonal(&weights) * rest
}

/// M and F.
fn dense_products(mesh: &Mesh, mu: &[f64], stabilization: Stabilization) -> [DMatrix<f64>; 2] {
    let (edges, faces) = (mesh.edges.len(), mesh.face_count());
    let tangents =
        Matrix3xX::from_fn(edges, |i, e| mesh.edge_ends(e)[1][i] - mesh.edge_ends(e)[0][i]);
    let normals =
        Matrix3xX::from_fn(faces, |i, f| mesh.polygon(Signed::new(f as u32, false)).area[i]);
    let (mut m, mut f) = (DMatrix::zeros(edges, edges), DMatrix::zeros(faces, faces));
    for cell in 0..mesh.cell_count() {
        let (solid, diameter) = (mesh.solid(cell), mesh.diameter(cell));
        let (mut a, mut d) = (Matrix3xX::zeros(edges), Matrix3xX::zeros(faces));
        for &face in &mesh.cell_faces[cell] {
            let centroid = mesh.polygon(face).centroid;
            d.set_column(face.index(), &((centroid - solid.centroid) * face.sign()));
            for edge in &mesh.face_edges[face.index()] {
                let middle = mesh.edge_ends(edge.index()).iter().sum::<Point>() / 2.0;
                let part = d.column(face.index()).cross(&(middle - centroid)) * (edge.sign() / 2.0);
                a.set_column(edge.index(), &(a.column(edge.index()) + part));
            }
        }
        let weights = |dual: &Matrix3xX<f64>, primal: &Matrix3xX<f64>, paper: f64, share: f64| {
            DVector::from_fn(dual.ncols(), |i, _| match (dual.column(i).norm(), stabilization) {
                (0.0, _) => 0.0,
                (_, Stabilization::Diameter) => paper / primal.column(i).norm(),
                (size, Stabilization::Dual) => share * size / primal.column(i).norm(),
            })
        };
        let permeability = mu[mesh.cell_labels[cell] as usize];
        m += product(
            solid.volume,
            &a,
            &tangents,
            weights(&a, &tangents, diameter * diameter, 1.0 / 3.0),
        ) * permeability;
        f += product(solid.volume, &d, &normals, weights(&d, &normals, diameter, 1.0));
    }
    [m, f]
}

/// h and p.
fn dense_solve(
    mesh: &Mesh,
    [m, f]: [DMatrix<f64>; 2],
    fixed: &Fixed,
    sources: &Sources,
) -> [DVector<f64>; 2] {
    let (edges, vertices) = (mesh.edges.len(), mesh.points.len());
    let (mut g, mut c) =
        (DMatrix::zeros(edges, vertices), DMatrix::zeros(mesh.face_count(), edges));
    for (edge, &[tail, head]) in mesh.edges.iter().enumerate() {
        (g[(edge, tail as usize)], g[(edge, head as usize)]) = (-1.0, 1.0);
    }
    for (face, around) in mesh.face_edges.iter().enumerate() {
        around.iter().for_each(|edge| c[(face, edge.index())] = edge.sign());
    }
    let (mut a, mut b) =
        (DMatrix::zeros(edges + vertices, edges + vertices), DVector::zeros(edges + vertices));
    a.view_mut((0, 0), (edges, edges)).copy_from(&(c.transpose() * &f * &c));
    a.view_mut((0, edges), (edges, vertices)).copy_from(&(&m * &g));
    a.view_mut((edges, 0), (vertices, edges)).copy_from(&(g.transpose() * &m));
    b.rows_mut(0, edges).copy_from(&(c.transpose() * &f * DVector::from_row_slice(&sources.j)));
    for (row, _) in
        fixed.edges.iter().chain(&fixed.vertices).enumerate().filter(|(_, fixed)| **fixed)
    {
        a.row_mut(row).fill(0.0);
        (a[(row, row)], b[row]) = (1.0, sources.lifted.get(row).copied().unwrap_or(0.0));
    }
    let x = a.lu().solve(&b).unwrap();
    [x.rows(0, edges).into(), x.rows(edges, vertices).into()]
}

#[test]
fn both_solvers_equal_a_dense_solve() {
    on_ranks(&[1], |comm| {
        let field = |x: Point| Ok(Point::new((2.0 * x.y).sin(), x.z * x.x, (x.x + x.y).exp()));
        for (kind, stabilization) in
            KINDS.iter().flat_map(|k| [(k, Stabilization::Dual), (k, Stabilization::Diameter)])
        {
            let mut mesh = connected(comm, piece(comm, kind));
            let mu = [1.0, 100.0];
            mesh.cell_labels =
                (0..mesh.cell_count()).map(|c| u32::from(mesh.solid(c).centroid.x > 0.4)).collect();
            let laws = mu.map(|mu| Law::Linear(Tensor::identity() * mu)).to_vec();
            let mesh = Arc::new(mesh);
            let space = FieldSpace::new(comm, &mesh, Order::FIRST, stabilization);
            let medium = Medium { laws, ..Medium::vacuum(&space) };
            let bottom =
                mesh.outer_faces.iter().filter(|&&face| mesh.polygon(face).centroid.z < 1e-9);
            let fixed = Fixed::on_faces(comm, &mesh, bottom.map(|face| face.index()));
            let topology = Topology::new(comm, &space, fixed).unwrap();

            let sampled: Vec<f64> =
                (0..mesh.edges.len()).map(|edge| along(&field, &mesh, edge).unwrap().x).collect();
            let j: Vec<f64> =
                (0..mesh.face_count()).map(|face| circulation(&mesh, face, &sampled)).collect();
            let values: Vec<f64> = sampled
                .iter()
                .zip(&topology.fixed.edges)
                .map(|(&h, &fixed)| if fixed { h } else { 0.0 })
                .collect();
            let lifted = topology.lift(comm, &mesh, &j, Values(values)).unwrap();
            let sources = Sources { j, lifted, applied: None, amperes: Vec::new() };
            let [h, p] = dense_solve(
                &mesh,
                dense_products(&mesh, &mu, stabilization),
                &topology.fixed,
                &sources,
            );
            assert!(p.amax() < 1e-7 * h.amax(), "{kind}: p is {}", p.amax());

            let variants = [
                (Method::Nullspace, Formulation::Kikuchi),
                (Method::Minres, Formulation::Kikuchi),
                (Method::Minres, Formulation::Hodge),
            ];
            for (method, formulation) in variants {
                let context = Context {
                    comm,
                    progress: &Progress::silent(),
                    settings: Settings {
                        method,
                        formulation,
                        tolerance: 1e-11,
                        max_iterations: 2000,
                        max_newton_steps: 1,
                    },
                    space: &space,
                    topology: &topology,
                    paths: &[],
                    length: Bounds::of(mesh.points.iter().copied()).diagonal(),
                    volume: (0..mesh.cell_count()).map(|cell| mesh.solid(cell).volume).sum(),
                };
                let linear = Linear::new(context, Tangent::at_zero(&medium)).unwrap();
                let solution = linear.solve(&medium, &sources, Start::Cold).unwrap();
                let error = (DVector::from_vec(solution.h.0) - &h).norm() / h.norm();
                assert!(
                    error < 1e-8,
                    "{kind}, {stabilization:?}, {method:?}, {formulation:?}: {error}"
                );
                assert_eq!(solution.log.minres_iterations > 0, method == Method::Minres);
            }
        }
    });
}
