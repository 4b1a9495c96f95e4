//! A vector among the answers, and which of its components can be told from zero.

use super::cell::Cell;
use super::numbers::{Ruler, norm};

#[derive(Clone, Copy)]
pub struct Vector {
    pub components: [f64; 3],
    pub unit: &'static str,
    pub bar: Option<f64>,
    /// The bar, or else the noise.
    error: f64,
}

impl Vector {
    /// Without a `bar`, a component up to `noise` counts as zero.
    pub fn new(components: [f64; 3], unit: &'static str, bar: Option<f64>, noise: f64) -> Self {
        Self { components, unit, bar, error: bar.unwrap_or(noise) }
    }

    pub fn length(&self) -> f64 {
        norm(self.components)
    }

    /// Whether a component is more than its error.
    pub fn has(&self, axis: usize) -> bool {
        self.components[axis].abs() > self.error
    }

    pub fn is_known(&self) -> bool {
        (0..3).any(|axis| self.has(axis))
    }

    /// Zero, with a bar that holds all that this one's did.
    pub fn as_zero(&self) -> Self {
        Self::new([0.0; 3], self.unit, self.bar.map(|bar| bar + self.length()), 0.0)
    }

    pub fn ruler(&self) -> Ruler {
        Ruler::new(self.unit, self.length(), self.bar)
    }

    /// The three components, and then the bar. Those within their error are zero, but the greatest
    /// stays, since the bar is about it.
    pub fn cells(&self) -> [Cell; 4] {
        let greatest = self.components.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let value = self.components[axis];
            let stays = self.has(axis) || value.abs() == greatest;
            Cell::Value(self.ruler(), if stays { value } else { 0.0 })
        });
        [x, y, z, Cell::Bar(self.ruler())]
    }
}
