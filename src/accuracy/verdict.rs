//! Whether the quantities that a case asks for are within its target.

use indexmap::IndexSet;

/// No bar is exceeded by more than this factor, so a value beyond that many bars is not zero.
const ZERO_WITHIN_BARS: f64 = 2.0;

/// A quantity that the target applies to.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub title: String,
    /// Its bar over its size; or, if it counts as zero, over the sum of its cancelling parts.
    pub relative: f64,
    pub is_zero: bool,
}

impl Goal {
    /// `scale` is the sum of the sizes of its own parts.
    pub(super) fn new(title: String, size: f64, scale: f64, bar: f64) -> Self {
        let is_zero =
            size <= ZERO_WITHIN_BARS * bar && scale > ZERO_WITHIN_BARS * bar || size == 0.0;
        let size = if is_zero { scale } else { size };
        let relative = if bar > 0.0 { bar / size.max(bar) } else { 0.0 };
        Self { title, relative, is_zero }
    }
}

/// Over all points of a sweep.
#[derive(Clone, Default)]
pub struct Verdict {
    /// The goal whose bar is the widest for its size, and the position in the sweep where it is.
    pub worst: Goal,
    pub worst_point: usize,
    /// The titles of the goals that count as zero.
    pub zero: IndexSet<String>,
}

impl Verdict {
    /// `place` is added to the titles of the goals at this point.
    pub fn add(&mut self, point: usize, place: &str, goals: Vec<Goal>) {
        for goal in goals {
            let goal = Goal { title: goal.title + place, ..goal };
            if goal.is_zero {
                self.zero.insert(goal.title.clone());
            }
            if goal.relative > self.worst.relative || self.worst.title.is_empty() {
                self.worst = goal;
                self.worst_point = point;
            }
        }
    }

    pub fn meets(&self, target: f64) -> bool {
        self.worst.relative <= target
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(goals: &[(f64, f64, f64)]) -> Verdict {
        let mut verdict = Verdict::default();
        for (point, &(size, scale, bar)) in goals.iter().enumerate() {
            verdict.add(point, &format!(" {point}"), vec![Goal::new("q".into(), size, scale, bar)]);
        }
        verdict
    }

    #[test]
    fn a_quantity_is_zero_only_beside_its_own_parts() {
        // A torque whose parts cancel is settled, and named.
        let torque = verdict(&[(1e-4, 1.0, 1e-3)]);
        assert!(torque.meets(0.01) && torque.zero.contains("q 0"));
        // A weak field is all that it consists of, so a wide bar stays wide.
        let shielded = verdict(&[(1.0, 1.0, 1e-3), (1e-9, 1e-9, 4e-9)]);
        assert!(!shielded.meets(0.5) && shielded.zero.is_empty() && shielded.worst_point == 1);
        // A small difference that is resolved is judged by itself.
        assert_eq!(verdict(&[(0.004, 1.0, 0.001)]).worst.relative, 0.25);
        assert!(verdict(&[(0.0, 0.0, 0.0)]).meets(1e-9));
    }
}
