//! What the Krylov methods share: operators, when to stop, and what they report.

use crate::error::{Error, ErrorKind, Result, show_number};

/// y = A x on owned entries. Collective.
pub type Operator<'a> = &'a dyn Fn(&[f64], &mut [f64]);

/// Stop when the residual, in the preconditioner's norm, is the tolerance times the field's size.
///
/// The unknown is usually a correction to a field that may be far larger or smaller than it, so the
/// first residual is no measure of accuracy.
#[derive(Clone, Copy)]
pub struct Stop<'a> {
    pub tolerance: f64,
    pub max_iterations: usize,
    /// Told each iteration's number and relative residual.
    pub watch: &'a dyn Fn(usize, f64),
}

impl Stop<'_> {
    /// Helper problems take a few dozen iterations, whatever the case allows its own solver.
    pub fn helper(tolerance: f64) -> Self {
        Self { tolerance, max_iterations: 1000, watch: &|_, _| () }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Converged,
    /// The iterations ran out, or the residual is not finite.
    Unfinished,
    /// It was given up, as too many iterations seemed to be left.
    Slow,
    /// The operator or its preconditioner turned out not to be positive definite.
    NotPositive,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub solution: Vec<f64>,
    pub ending: Ending,
    /// The relative residual at the start and after each iteration.
    pub history: Vec<f64>,
}

impl Outcome {
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    /// The error that `task` did not converge, if it did not.
    pub fn check(&self, task: &str) -> Result<()> {
        let (iterations, residual) =
            (self.iterations(), show_number(self.history[self.iterations()]));
        let cause = match self.ending {
            Ending::Converged => return Ok(()),
            Ending::Unfinished | Ending::Slow => {
                format!("the residual is {residual} after {iterations} iterations")
            }
            Ending::NotPositive => {
                format!("its operator is not positive definite, as iteration {iterations} showed")
            }
        };
        Err(Error::new(ErrorKind::NotConverged, format!("{task} did not converge: {cause}"))
            .remedy("look for degenerate cells with `vemag-mpi check`, or raise solver.tolerance"))
    }

    /// The solution, or the error that `task` did not converge.
    pub fn solution_of(self, task: &str) -> Result<Vec<f64>> {
        self.check(task).map(|()| self.solution)
    }
}

/// Keeps the residuals and decides when to stop, alike on every rank.
pub(super) struct Monitor<'a> {
    stop: Stop<'a>,
    residuals: Vec<f64>,
    size: f64,
}

impl<'a> Monitor<'a> {
    pub fn new(stop: Stop<'a>) -> Self {
        Self { stop, residuals: Vec::new(), size: 0.0 }
    }

    fn is_met(&self, residual: f64) -> bool {
        residual <= self.stop.tolerance * self.size
    }

    /// Whether to stop at an iterate with this residual. The `size` of its field is asked only a few times.
    pub fn stops(&mut self, residual: f64, size: impl FnOnce() -> f64) -> bool {
        let iteration = self.residuals.len();
        self.residuals.push(residual);
        let last = iteration >= self.stop.max_iterations || !residual.is_finite();
        if matches!(iteration, 0 | 1 | 2 | 4) || last || self.is_met(residual) {
            self.size = size();
        }
        (self.stop.watch)(iteration, self.relative(residual));
        last || self.is_met(residual)
    }

    /// How many more iterations the rate of the last ones would take. The first few tell nothing.
    pub fn iterations_left(&self) -> f64 {
        const WINDOW: usize = 10;
        match self.residuals.last_chunk::<{ WINDOW + 1 }>() {
            Some([earlier, .., last]) if self.residuals.len() > WINDOW + 6 => {
                WINDOW as f64 * (self.relative(*last) / self.stop.tolerance).ln()
                    / (earlier / last).ln().max(0.0)
            }
            _ => 0.0,
        }
    }

    fn relative(&self, residual: f64) -> f64 {
        if residual == 0.0 { 0.0 } else { residual / self.size.max(1e-30 * residual) }
    }

    pub fn outcome(self, solution: Vec<f64>) -> Outcome {
        let is_met = self.residuals.last().is_some_and(|&residual| self.is_met(residual));
        Outcome {
            solution,
            ending: if is_met { Ending::Converged } else { Ending::Unfinished },
            history: self.residuals.iter().map(|&residual| self.relative(residual)).collect(),
        }
    }
}
