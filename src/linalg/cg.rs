//! Preconditioned conjugate gradients.

use super::krylov::{Ending, Monitor, Operator, Outcome, Stop};
use super::vector::{add_scaled, dot, update, zeros};
use crate::parallel::Comm;

/// Solves A x = b from x = 0, for symmetric positive definite A and preconditioner. `size`
/// is collective, and gives that of the field from an iterate and its residual.
pub fn cg(
    comm: &Comm,
    a: Operator,
    precondition: Operator,
    b: &[f64],
    stop: Stop,
    size: &dyn Fn(&[f64], &[f64]) -> f64,
) -> Outcome {
    cg_from(comm, [a, precondition], b, None, stop, f64::INFINITY, size)
}

/// The same from a `start`. It gives up once more than `most_left` iterations seem to be left.
pub fn cg_from(
    comm: &Comm,
    [a, precondition]: [Operator; 2],
    b: &[f64],
    start: Option<Vec<f64>>,
    stop: Stop,
    most_left: f64,
    size: &dyn Fn(&[f64], &[f64]) -> f64,
) -> Outcome {
    let mut monitor = Monitor::new(stop);
    let mut residual = b.to_vec();
    let [mut direction, mut work] = [(); 2].map(|()| zeros(b.len()));
    if let Some(start) = &start {
        a(start, &mut work);
        add_scaled(&mut residual, -1.0, &work);
    }
    let mut x = start.unwrap_or_else(|| zeros(b.len()));
    let mut previous = f64::INFINITY;
    loop {
        precondition(&residual, &mut work);
        let squared = comm.sum(dot(&residual, &work));
        if monitor.stops(squared.abs().sqrt(), || size(&x, &residual)) {
            return monitor.outcome(x);
        }
        if monitor.iterations_left() > most_left {
            return Outcome { ending: Ending::Slow, ..monitor.outcome(x) };
        }
        update(&mut direction, &work, |d, z| z + squared / previous * d);
        a(&direction, &mut work);
        let curvature = comm.sum(dot(&direction, &work));
        if squared < 0.0 || curvature <= 0.0 {
            return Outcome { ending: Ending::NotPositive, ..monitor.outcome(x) };
        }
        add_scaled(&mut x, squared / curvature, &direction);
        add_scaled(&mut residual, -squared / curvature, &work);
        previous = squared;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::testing::on_ranks;

    #[test]
    fn an_operator_that_is_not_positive_is_reported() {
        on_ranks(&[2], |comm| {
            let diagonal = |last: f64| {
                move |x: &[f64], y: &mut [f64]| y.copy_from_slice(&[x[0], 2.0 * x[1], last * x[2]])
            };
            let stop = Stop::helper(1e-12);
            let ending =
                |a, b| cg(comm, &diagonal(a), &diagonal(b), &[1.0; 3], stop, &|_, _| 1.0).ending;
            assert_eq!(ending(3.0, 1.0), Ending::Converged);
            assert_eq!(ending(-3.0, 1.0), Ending::NotPositive);
            assert_eq!(ending(3.0, -1.0), Ending::NotPositive);
        });
    }
}
