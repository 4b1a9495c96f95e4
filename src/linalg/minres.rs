//! Preconditioned MINRES (Paige and Saunders, 1975): Lanczos, with Givens rotations.

use super::krylov::{Monitor, Operator, Outcome, Stop};
use super::vector::{add_scaled, dot, update};
use crate::parallel::Comm;
use std::mem::swap;

/// Solves A x = b from x = 0, for symmetric A and a symmetric positive definite preconditioner.
/// `size` is collective, and gives that of the field from an iterate.
pub fn minres(
    comm: &Comm,
    a: Operator,
    precondition: Operator,
    b: &[f64],
    stop: Stop,
    size: &dyn Fn(&[f64]) -> f64,
) -> Outcome {
    let mut monitor = Monitor::new(stop);
    let [mut x, mut z, mut image, mut old_v, mut w, mut old_w] =
        [(); 6].map(|()| vec![0.0; b.len()]);
    // The Lanczos vectors are v / β, and z is the preconditioned one.
    let mut v = b.to_vec();
    precondition(&v, &mut z);
    let (mut beta, mut old_beta) = (comm.sum(dot(&v, &z)).sqrt(), 1.0);
    let mut residual = beta;
    let ([mut cos, mut old_cos], [mut sin, mut old_sin]) = ([1.0; 2], [0.0; 2]);
    while !monitor.stops(residual.abs(), || size(&x)) {
        z.iter_mut().for_each(|z| *z /= beta);
        a(&z, &mut image);
        let alpha = comm.sum(dot(&z, &image));
        update(&mut old_v, &image, |old, image| image - beta / old_beta * old);
        add_scaled(&mut old_v, -alpha / beta, &v);
        swap(&mut v, &mut old_v);
        precondition(&v, &mut image);
        // Zero, less round-off, once the Krylov space is exhausted.
        let squared = comm.sum(dot(&v, &image));
        let next_beta = if squared.abs() < 1e-28 { 0.0 } else { squared.sqrt() };

        // The new column of the tridiagonal matrix, after the two rotations before it.
        let (two_above, above) = (old_sin * beta, sin * alpha + old_cos * cos * beta);
        let unrotated = cos * alpha - old_cos * sin * beta;
        let diagonal = unrotated.hypot(next_beta);
        (old_cos, old_sin, cos, sin) = (cos, sin, unrotated / diagonal, next_beta / diagonal);

        update(&mut old_w, &z, |old, z| z - two_above * old);
        update(&mut old_w, &w, |partial, w| (partial - above * w) / diagonal);
        swap(&mut w, &mut old_w);
        add_scaled(&mut x, cos * residual, &w);
        residual *= -sin;
        swap(&mut z, &mut image);
        (old_beta, beta) = (beta, next_beta);
    }
    monitor.outcome(x)
}
