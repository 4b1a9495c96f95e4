//! Whether the quantities that a case asks for are within its target.

use super::bar::Bar;
use indexmap::IndexSet;

/// No bar is exceeded by more than this factor, so a value beyond that many bars is not zero.
const ZERO_WITHIN_BARS: f64 = 2.0;
/// If the other causes leave the cells less than this share of the target, they outweigh it.
const LEAST_ROOM: f64 = 0.2;

/// A quantity that the target applies to.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub title: String,
    /// Its bar over its size; or, if it counts as zero, over the sum of its cancelling parts.
    pub relative: Bar,
    pub is_zero: bool,
}

impl Goal {
    /// `scale` is the sum of the sizes of its own parts. Each of those is off by `shape_error`.
    pub(super) fn new(title: String, size: f64, scale: f64, bar: Bar, shape_error: f64) -> Self {
        let is_unresolved = size <= ZERO_WITHIN_BARS * bar.total() + shape_error * scale;
        let has_cancelled = scale > ZERO_WITHIN_BARS * bar.total().max(size);
        let is_zero = size == 0.0 || is_unresolved && has_cancelled;
        let measure = if is_zero { scale } else { size };
        let relative = bar.times(measure.max(bar.total()).max(f64::MIN_POSITIVE).recip());
        Self { title, relative, is_zero }
    }

    /// How many times too wide the cells' part of its bar is. They get what the other causes leave
    /// of the target; or all of it, if the target is lost to those anyway.
    pub(super) fn excess(&self, target: f64) -> f64 {
        let room = target - self.relative.beyond_cells();
        self.relative.of_cells / if room >= LEAST_ROOM * target { room } else { target }
    }
}

/// Over all points of a sweep.
#[derive(Clone, Default)]
pub struct Verdict {
    /// The goal whose bar is the widest for its size.
    pub worst: Goal,
    /// The greatest [excess](Goal::excess), and the position in the sweep where it is.
    pub excess: f64,
    pub worst_point: usize,
    /// The greatest relative error from an open boundary.
    pub of_outside: f64,
    /// The titles of the goals that count as zero.
    pub zero: IndexSet<String>,
}

impl Verdict {
    /// `place` is added to the titles of the goals at this point.
    pub fn add(&mut self, point: usize, place: &str, goals: Vec<Goal>, target: f64) {
        for goal in goals {
            let goal = Goal { title: goal.title + place, ..goal };
            if goal.is_zero {
                self.zero.insert(goal.title.clone());
            }
            self.of_outside = self.of_outside.max(goal.relative.of_outside);
            if goal.excess(target) > self.excess {
                self.excess = goal.excess(target);
                self.worst_point = point;
            }
            if goal.relative.total() > self.worst.relative.total() || self.worst.title.is_empty() {
                self.worst = goal;
            }
        }
    }

    pub fn meets(&self, target: f64) -> bool {
        self.worst.relative.total() <= target
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a target of 1 %, and a goal at each point with this size, scale, and bar of its cells.
    fn verdict(goals: &[(f64, f64, f64)], of_walls: f64) -> Verdict {
        let mut verdict = Verdict::default();
        for (point, &(size, scale, of_cells)) in goals.iter().enumerate() {
            let goal = Goal::new(
                "q".into(),
                size,
                scale,
                Bar { of_cells, of_walls, ..Bar::default() },
                0.0,
            );
            verdict.add(point, &format!(" {point}"), vec![goal], 0.01);
        }
        verdict
    }

    #[test]
    fn a_quantity_is_zero_only_beside_its_own_parts() {
        // A torque whose parts cancel is settled, and named.
        let torque = verdict(&[(1e-4, 1.0, 1e-3)], 0.0);
        assert!(torque.meets(0.01) && torque.zero.contains("q 0"));
        // A weak field is all that it consists of, so a wide bar stays wide.
        let shielded = verdict(&[(1.0, 1.0, 1e-3), (1e-9, 1e-9, 4e-9)], 0.0);
        assert!(!shielded.meets(0.5) && shielded.zero.is_empty() && shielded.worst_point == 1);
        // A small difference that is resolved is judged by itself.
        assert_eq!(verdict(&[(0.004, 1.0, 0.001)], 0.0).worst.relative.total(), 0.25);
        assert!(verdict(&[(0.0, 0.0, 0.0)], 0.0).meets(1e-9));
    }

    #[test]
    fn the_cells_get_what_the_walls_leave_of_the_target() {
        let tight = verdict(&[(1.0, 1.0, 0.008)], 0.006);
        assert!(!tight.meets(0.01) && (tight.excess - 2.0).abs() < 1e-12);
        let lost = verdict(&[(1.0, 1.0, 0.008)], 0.05);
        assert!(!lost.meets(0.01) && lost.excess < 1.0);
    }
}
