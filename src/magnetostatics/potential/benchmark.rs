//! The product with the stored L beside that cell by cell, for scripts/benchmark.sh.

use crate::discrete::{FieldSpace, Fixed, Potentials};
use crate::magnetostatics::{Laplace, Medium, Tangent};
use crate::mesh::samples::{connected, piece};
use crate::parallel::testing::on_ranks;
use crate::vem::{Order, Stabilization};
use std::sync::Arc;
use std::time::Instant;

/// The result, and the seconds of the quickest of five runs.
fn timed(product: impl Fn() -> Vec<f64>) -> (Vec<f64>, f64) {
    let run = |_| {
        let start = Instant::now();
        (product(), start.elapsed().as_secs_f64())
    };
    (0..5).map(run).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are five")
}

#[test]
#[ignore = "a benchmark"]
fn stored_and_matrix_free_products() {
    on_ranks(&[1], |comm| {
        let bricks = "kind = 'box'\ncells = [32, 32, 32]\nshape = 'tetrahedra'";
        let mesh = Arc::new(connected(comm, piece(comm, bricks)));
        let space = FieldSpace::new(comm, &mesh, Order::THIRD, Stabilization::Dual);
        let walls = Fixed::on_faces(comm, &mesh, mesh.outer_faces.iter().map(|face| face.index()));
        let (vacuum, potentials) =
            (Medium::vacuum(&space), Potentials::plain(comm, &space, &walls));
        let tangent = Tangent::at_zero(&vacuum);
        let laplace = Laplace::new(comm, tangent, &potentials).unwrap();
        let q: Vec<f64> = (0..potentials.owned()).map(|row| (row as f64).sin()).collect();
        let (stored, with_matrix) = timed(|| laplace.times(comm, &q));
        let (free, without) = timed(|| {
            potentials.gradient_transposed(comm, &tangent.times(&potentials.gradient(comm, &q)))
        });
        assert!(stored.iter().zip(&free).all(|(a, b)| (a - b).abs() < 1e-12));
        let figures = format!("{{\"stored\": {with_matrix}, \"matrix_free\": {without}}}");
        if let Some(path) = std::env::var_os("VEMAG_PRODUCTS") {
            std::fs::write(path, figures).unwrap();
        }
    });
}
