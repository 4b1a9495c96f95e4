//! A force with its moment, and the rigid motion that is its dual.

use crate::error::Result;
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::quantities::quantity::as_vectors;
use crate::quantities::{DualLoad, Midpoint, Quantity, Reading, Role};
use bytemuck::{Pod, Zeroable};
use std::rc::Rc;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Wrench {
    pub force: Point,
    pub torque: Point,
    /// The sums of the sizes of their parts.
    pub parts: Sizes,
}

/// A length for a force, and one for a torque.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Sizes {
    pub force: f64,
    pub torque: f64,
}

impl Sizes {
    pub fn times(self, factor: f64) -> Self {
        Self { force: self.force * factor, torque: self.torque * factor }
    }

    pub fn greater(self, other: Self) -> Self {
        Self { force: self.force.max(other.force), torque: self.torque.max(other.torque) }
    }

    /// The greater of its two ratios to `other`, where that is not zero.
    pub fn greatest_ratio(self, other: Self) -> f64 {
        let ratio = |mine: f64, theirs: f64| if theirs > 0.0 { mine / theirs } else { 0.0 };
        ratio(self.force, other.force).max(ratio(self.torque, other.torque))
    }
}

/// A virtual rigid motion. The work done in it is shift·force + turn·torque.
#[derive(Clone, Copy, Default)]
pub struct Displacement {
    pub shift: Point,
    pub turn: Point,
    pub about: Point,
}

impl Displacement {
    pub fn at(&self, position: Point) -> Point {
        self.shift + self.turn.cross(&(position - self.about))
    }
}

impl Wrench {
    pub fn push(&mut self, arm: Point, force: Point) {
        self.force += force;
        self.torque += arm.cross(&force);
        self.parts.force += force.norm();
        self.parts.torque += arm.norm() * force.norm();
    }

    pub fn sizes(&self) -> Sizes {
        Sizes { force: self.force.norm(), torque: self.torque.norm() }
    }

    /// Adds a multiple of another.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.force += other.force * factor;
        self.torque += other.torque * factor;
        self.parts.force += other.parts.force * factor.abs();
        self.parts.torque += other.parts.torque * factor.abs();
    }

    pub fn over_ranks(mut self, comm: &Comm) -> Self {
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(std::slice::from_mut(&mut self)));
        self
    }

    /// The force and the torque on `name`, under `path`. `dual_load` is that of the work in a motion.
    pub(in crate::quantities) fn quantities(
        &self,
        name: &str,
        path: &[&str],
        role: Role,
        about: Point,
        dual_load: impl Fn(Midpoint, Displacement) -> Result<DualLoad> + 'static,
    ) -> [Quantity; 2] {
        let title = |kind: &str| format!("the {kind} on \"{name}\"");
        let reading = |kind: &str, vector| Reading::vectors(&[path, &[kind]].concat(), [vector]);
        let at_rest = Displacement { about, ..Displacement::default() };
        let of_force = Rc::new(dual_load);
        let of_torque = of_force.clone();
        [
            Quantity::new(
                title("force"),
                role,
                reading("force", self.force),
                self.parts.force,
                move |at, weights| {
                    of_force(at, Displacement { shift: as_vectors(weights)[0], ..at_rest })
                },
            ),
            Quantity::new(
                title("torque"),
                if role == Role::Asked { Role::UnlessZero } else { role },
                reading("torque", self.torque),
                self.parts.torque,
                move |at, weights| {
                    of_torque(at, Displacement { turn: as_vectors(weights)[0], ..at_rest })
                },
            ),
        ]
    }
}
