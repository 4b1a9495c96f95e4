//! The functions of the distance in an [infinite element](super::infinite), and how many it needs.
//!
//! Along a ray, t falls from one on the boundary to zero far away. The potential is a polynomial
//! Σ t p_m(t) u_m without a constant, and u_m is its value at the level t_m.

use super::rules::{gauss, legendre};
use nalgebra::{DMatrix, DVector};

pub struct Radial {
    /// The t_m, falling from one. These are Radau's points, at which the layers' surface gradients
    /// do not couple.
    levels: Vec<f64>,
    /// ∫ f gᵀ dt, where f and g are each −(t p)′ and then p.
    pub(super) products: [DMatrix<f64>; 4],
}

/// The count of layers whose error is about `tolerance`, where the boundary comes within `nearest`
/// of the centre and the sources lie within `reach` of it.
///
/// A source at right angles to a ray makes the potential singular at t = ± i nearest / reach. The
/// error of a polynomial on [0, 1] falls with its degree n as ρ⁻ⁿ, where ρ is the sum of the
/// semi-axes of Bernstein's ellipse through that point.
pub fn layers_for(nearest: f64, reach: f64, tolerance: f64) -> f64 {
    /// The error over ρ⁻ⁿ. A flat magnet on a washer has 0.4 in its force and in the field above it.
    const FACTOR: f64 = 0.5;
    let height = nearest / reach;
    let major = height + height.hypot(1.0);
    let rho = major + (major * major - 1.0).sqrt();
    ((FACTOR / tolerance).ln() / rho.ln()).ceil()
}

impl Radial {
    /// There are at least two `layers`, and the first is the boundary itself.
    pub fn new(layers: usize) -> Self {
        let products = std::array::from_fn(|_| DMatrix::zeros(layers, layers));
        let mut radial = Self { levels: radau(layers), products };
        for (t, weight) in gauss(layers) {
            let [values, slopes] = radial.at(t);
            let parts = [-slopes, values];
            for (pair, sum) in radial.products.iter_mut().enumerate() {
                sum.ger(weight, &parts[pair / 2], &parts[pair % 2], 1.0);
            }
        }
        radial
    }

    pub fn layers(&self) -> usize {
        self.levels.len()
    }

    /// p_m(t) and (t p_m)′.
    pub(super) fn at(&self, t: f64) -> [DVector<f64>; 2] {
        let mut both = [(); 2].map(|()| DVector::zeros(self.layers()));
        for (m, &level) in self.levels.iter().enumerate() {
            let (mut value, mut slope) = (level.recip(), 0.0);
            for &other in self.levels.iter().filter(|&&other| other != level) {
                slope = (slope * (t - other) + value) / (level - other);
                value *= (t - other) / (level - other);
            }
            (both[0][m], both[1][m]) = (value, value + t * slope);
        }
        both
    }

    /// The matrix that leaves of the layers' values just their highest mode, Legendre's L_n − L_n₋₂.
    /// That vanishes on the boundary, and its slope is orthogonal to those of all lower degrees.
    pub fn highest_mode(&self) -> DMatrix<f64> {
        let n = self.layers();
        let value = |t: f64| legendre(n, 2.0 * t - 1.0) - legendre(n - 2, 2.0 * t - 1.0);
        let mode = DVector::from_iterator(n, self.levels.iter().map(|&t| value(t)));
        let image = &self.products[0] * &mode;
        &mode * image.transpose() / image.dot(&mode)
    }
}

/// One, and the roots of Jacobi's polynomial for the weight 1 − t. Those are the eigenvalues of the
/// matrix of its recurrence.
fn radau(count: usize) -> Vec<f64> {
    let entry = |row: usize, column: usize| {
        let k = row.max(column) as f64;
        match row.abs_diff(column) {
            0 => -1.0 / ((2.0 * k + 1.0) * (2.0 * k + 3.0)),
            1 => (k * (k + 1.0)).sqrt() / (2.0 * k + 1.0),
            _ => 0.0,
        }
    };
    let roots = DMatrix::from_fn(count - 1, count - 1, entry).symmetric_eigenvalues();
    let mut levels: Vec<f64> = roots.iter().map(|x| (1.0 + x) / 2.0).chain([1.0]).collect();
    levels.sort_by(|a, b| b.total_cmp(a));
    levels
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surface_gradients_of_the_layers_do_not_couple() {
        for layers in [5, 12, 24] {
            let products = &Radial::new(layers).products[3];
            let diagonal = DMatrix::from_diagonal(&products.diagonal());
            assert!((products - &diagonal).amax() < 1e-11 * diagonal.amax(), "{layers}");
        }
    }

    #[test]
    fn the_highest_mode_leaves_a_polynomial_of_lower_degree() {
        let radial = Radial::new(7);
        let power = |n: i32| DVector::from_iterator(7, radial.levels.iter().map(|t| t.powi(n)));
        assert!((1..7).all(|n| (radial.highest_mode() * power(n)).amax() < 1e-13));
        // The leading coefficient of the shifted L₇ is 3432.
        let (part, t) = (radial.highest_mode() * power(7), radial.levels[3]);
        let expected = (legendre(7, 2.0 * t - 1.0) - legendre(5, 2.0 * t - 1.0)) / 3432.0;
        assert!((part[3] - expected).abs() < 1e-13 && part[0] == 0.0);
    }
}
