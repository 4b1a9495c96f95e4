//! Preconditioned conjugate gradients.

use super::krylov::{Goal, Judge, Operator, Outcome};
use super::vector::{add_scaled, dot, update};
use crate::parallel::Comm;

/// Solves A x = b from x = 0, for symmetric positive definite A and preconditioner.
pub fn cg(comm: &Comm, a: Operator, precondition: Operator, b: &[f64], goal: &Goal) -> Outcome {
    let mut judge = Judge::new(goal);
    let mut residual = b.to_vec();
    let [mut x, mut direction, mut work] = [(); 3].map(|()| vec![0.0; b.len()]);
    let mut previous = f64::INFINITY;
    loop {
        precondition(&residual, &mut work);
        let squared = comm.sum(dot(&residual, &work));
        if judge.stops(squared.sqrt(), &x) {
            return judge.outcome(x);
        }
        update(&mut direction, &work, |d, z| z + squared / previous * d);
        a(&direction, &mut work);
        let step = squared / comm.sum(dot(&direction, &work));
        add_scaled(&mut x, step, &direction);
        add_scaled(&mut residual, -step, &work);
        previous = squared;
    }
}
