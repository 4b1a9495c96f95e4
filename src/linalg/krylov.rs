//! What the Krylov methods share: operators, when to stop, and what they report.

/// y = A x on owned entries. Collective.
pub type Operator<'a> = &'a dyn Fn(&[f64], &mut [f64]);

/// Stop when the residual, in the preconditioner's norm, is `tolerance` times the size of the field.
///
/// The unknown is usually a correction to a field that may be far larger or smaller than it, so the
/// first residual is no measure of accuracy.
pub struct Goal<'a> {
    pub tolerance: f64,
    pub max_iterations: usize,
    /// The size of the field that an iterate gives. Collective, and called only a few times.
    pub size: &'a dyn Fn(&[f64]) -> f64,
    /// Told each iteration's number and relative residual.
    pub watch: &'a dyn Fn(usize, f64),
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub solution: Vec<f64>,
    pub converged: bool,
    /// The relative residual at the start and after each iteration.
    pub history: Vec<f64>,
}

impl Outcome {
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    pub fn residual(&self) -> f64 {
        self.history[self.iterations()]
    }
}

/// Keeps the residuals and decides when to stop, alike on every rank.
pub(super) struct Judge<'a> {
    goal: &'a Goal<'a>,
    residuals: Vec<f64>,
    size: f64,
}

impl<'a> Judge<'a> {
    pub fn new(goal: &'a Goal<'a>) -> Self {
        Self { goal, residuals: Vec::new(), size: 0.0 }
    }

    fn is_met(&self, residual: f64) -> bool {
        residual <= self.goal.tolerance * self.size
    }

    /// Whether to stop at the iterate `x`, which has this residual.
    pub fn stops(&mut self, residual: f64, x: &[f64]) -> bool {
        let iteration = self.residuals.len();
        self.residuals.push(residual);
        let last = iteration >= self.goal.max_iterations || !residual.is_finite();
        if iteration == 0
            || iteration.is_power_of_two() && iteration <= 4
            || last
            || self.is_met(residual)
        {
            self.size = (self.goal.size)(x);
        }
        (self.goal.watch)(iteration, self.relative(residual));
        last || self.is_met(residual)
    }

    fn relative(&self, residual: f64) -> f64 {
        if residual == 0.0 { 0.0 } else { residual / self.size.max(1e-30 * residual) }
    }

    pub fn outcome(self, solution: Vec<f64>) -> Outcome {
        Outcome {
            solution,
            converged: self.residuals.last().is_some_and(|&residual| self.is_met(residual)),
            history: self.residuals.iter().map(|&residual| self.relative(residual)).collect(),
        }
    }
}
