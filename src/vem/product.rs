//! What the edge and face spaces of a cell have in common.
//!
//! Unknown i measures a constant field c as c·tᵢ, with tᵢ the edge vector or the vector area. Dual
//! vectors aᵢ with Σ aᵢ tᵢᵀ = |P| I give the mean Π₀u = Σ uᵢ aᵢ / |P|, and the product is
//!
//! ```text
//! [u, v] = |P| Π₀u · μ Π₀v + Σ wᵢ (uᵢ − Π₀u·tᵢ)(vᵢ − Π₀v·tᵢ).
//! ```

use super::Tensor;
use crate::mesh::Point;

/// One cell's product, without its matrix. Unknowns have the mesh's orientation, and vectors are
/// over all of the rank's edges or faces.
pub trait Product {
    fn volume(&self) -> f64;

    /// The cell's edges or faces.
    fn entities(&self) -> &[u32];

    /// aᵢ.
    fn dual(&self) -> &[Point];

    /// tᵢ and wᵢ; none where the product needs no stabilization.
    #[inline(always)]
    fn stabilizers(&self) -> &[(Point, f64)] {
        &[]
    }

    /// Multiplies each weight by μ along its own edge.
    #[inline(always)]
    fn weigh(&mut self, _mu: &Tensor) {}

    /// Π₀u.
    #[inline(always)]
    fn mean(&self, u: &[f64]) -> Point {
        let mut sum = Point::zeros();
        for (&i, a) in self.entities().iter().zip(self.dual()) {
            sum += a * u[i as usize];
        }
        sum * self.volume().recip()
    }

    /// wᵢ, and uᵢ − Π₀u·tᵢ given the mean.
    #[inline(always)]
    fn remainders(&self, u: &[f64], mean: Point) -> impl Iterator<Item = (f64, f64)> {
        let pairs = self.entities().iter().zip(self.stabilizers());
        pairs.map(move |(&i, (t, w))| (*w, u[i as usize] - mean.dot(t)))
    }

    /// The stabilizing part of [u, v], given each with its mean.
    #[inline(always)]
    fn stabilization(&self, u: (&[f64], Point), v: (&[f64], Point)) -> f64 {
        if self.stabilizers().is_empty() {
            return 0.0;
        }
        let pairs = self.remainders(u.0, u.1).zip(self.remainders(v.0, v.1));
        pairs.map(|((w, u), (_, v))| w * u * v).sum()
    }

    /// Tests u with each basis function φᵢ: reports i and |P| flux·Π₀φᵢ plus the stabilizing part of
    /// [u, φᵢ], in one or two parts. With flux = μ Π₀u that is the product's matrix times u.
    #[inline(always)]
    fn test(&self, u: (&[f64], Point), mut flux: Point, mut add: impl FnMut(usize, f64)) {
        for (i, (w, remainder)) in self.remainders(u.0, u.1).enumerate() {
            add(i, w * remainder);
            flux -= self.stabilizers()[i].0 * (w * remainder / self.volume());
        }
        for (i, a) in self.dual().iter().enumerate() {
            add(i, a.dot(&flux));
        }
    }

    /// The sizes of the product's two parts on its diagonal: |aᵢ|²/|P| and wᵢ.
    #[inline(always)]
    fn diagonal_parts(&self, i: usize) -> [f64; 2] {
        let weight = self.stabilizers().get(i).map_or(0.0, |(_, w)| *w);
        [self.dual()[i].norm_squared() * self.volume().recip(), weight]
    }
}
