//! What the edge and face spaces of a cell have in common.
//!
//! Unknown i measures a constant field c as c·tᵢ, with tᵢ the edge vector or the vector area. Dual
//! vectors aᵢ with Σ aᵢ tᵢᵀ = |P| I give the mean Π₀u = Σ uᵢ aᵢ / |P|, and the product is
//!
//! ```text
//! [u, v] = |P| Π₀u · μ Π₀v + Σ wᵢ (uᵢ − Π₀u·tᵢ)(vᵢ − Π₀v·tᵢ).
//! ```

use super::Tensor;
use crate::mesh::{Point, Polygon};
use nalgebra::DMatrix;

/// The edge or the face space of one cell. It is filled anew for each cell, to keep its buffers.
/// Unknowns have the mesh's orientation, and local values are in the order of `entities`.
#[derive(Clone, Debug, Default)]
pub struct Space {
    pub volume: f64,
    /// The cell's edges or faces.
    pub entities: Vec<u32>,
    /// aᵢ.
    pub dual: Vec<Point>,
    /// tᵢ and wᵢ; empty where the product needs no stabilization.
    pub(super) stabilizers: Vec<(Point, f64)>,
    pub(super) polygons: Vec<Polygon>,
    moments: Vec<[Point; 3]>,
}

/// One non-zero unknown of one function, in a list of functions of a [`Space`].
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub unknown: usize,
    pub function: usize,
    pub value: f64,
}

impl Space {
    pub(super) fn clear(&mut self) {
        self.entities.clear();
        self.dual.clear();
        self.stabilizers.clear();
    }

    /// Π₀u, from a vector over all of the rank's edges or faces.
    #[inline]
    pub fn mean(&self, u: &[f64]) -> Point {
        let terms = self.entities.iter().zip(&self.dual).map(|(&i, a)| a * u[i as usize]);
        terms.fold(Point::zeros(), |sum, term| sum + term) * self.volume.recip()
    }

    /// Multiplies each weight by μ along its own edge.
    #[inline]
    pub fn weigh(&mut self, mu: &Tensor) {
        self.stabilizers.iter_mut().for_each(|(t, w)| *w *= t.dot(&(mu * *t)) / t.norm_squared());
    }

    /// wᵢ, and uᵢ − Π₀u·tᵢ given the mean.
    #[inline]
    fn remainders(&self, u: &[f64], mean: Point) -> impl Iterator<Item = (f64, f64)> {
        let pairs = self.entities.iter().zip(&self.stabilizers);
        pairs.map(move |(&i, (t, w))| (*w, u[i as usize] - mean.dot(t)))
    }

    /// The stabilizing part of [u, v], given each with its mean.
    #[inline]
    pub fn stabilization(&self, u: (&[f64], Point), v: (&[f64], Point)) -> f64 {
        self.remainders(u.0, u.1)
            .zip(self.remainders(v.0, v.1))
            .map(|((w, u), (_, v))| w * u * v)
            .sum()
    }

    /// Tests u with each basis function φᵢ: reports i and |P| flux·Π₀φᵢ plus the stabilizing part of
    /// [u, φᵢ], in one or two parts. With flux = μ Π₀u that is the product's matrix times u.
    #[inline]
    pub fn test(&self, u: (&[f64], Point), mut flux: Point, mut add: impl FnMut(usize, f64)) {
        for (i, (w, remainder)) in self.remainders(u.0, u.1).enumerate() {
            add(i, w * remainder);
            flux -= self.stabilizers[i].0 * (w * remainder / self.volume);
        }
        self.dual.iter().enumerate().for_each(|(i, a)| add(i, a.dot(&flux)));
    }

    /// For each unknown, the sizes of the product's two parts on its diagonal: |aᵢ|²/|P| and wᵢ.
    pub fn diagonal_parts(&self) -> impl Iterator<Item = [f64; 2]> {
        let weight = |i: usize| self.stabilizers.get(i).map_or(0.0, |(_, w)| *w);
        let per_volume = self.volume.recip();
        self.dual.iter().enumerate().map(move |(i, a)| [a.norm_squared() * per_volume, weight(i)])
    }

    /// Weights of a product Σ wᵢ uᵢ vᵢ that can stand in for that of a stretched cell, whose own has
    /// entries of both signs that cancel and so mislead multigrid. None for a compact cell, and for
    /// one so skew that no such weights get constant fields about right.
    pub fn lumped_weights(&self, mu: &Tensor) -> Option<impl Iterator<Item = f64>> {
        /// It is 0.75 for a cube, and about a quarter of the squared aspect ratio for a slab.
        const STRETCHED: f64 = 4.0;
        let inverse = mu.try_inverse()?;
        let length = move |t: &Point| t.dot(&(inverse * t));
        let longest = self.stabilizers.iter().map(|(t, _)| length(t)).fold(0.0, f64::max);
        let dual_areas: f64 = self.dual.iter().map(|a| a.dot(&(mu * a))).sum();
        if dual_areas * longest <= STRETCHED * self.volume * self.volume {
            return None;
        }
        let weights = self
            .dual
            .iter()
            .zip(&self.stabilizers)
            .map(move |(a, (t, _))| a.dot(t).abs() / length(t));
        let on_constants: Tensor =
            weights.clone().zip(&self.stabilizers).map(|(w, (t, _))| t * t.transpose() * w).sum();
        ((inverse * on_constants / self.volume).determinant() > 0.1).then_some(weights)
    }

    /// Adds `scale` times the products of the functions in `basis`, which lists terms by unknown.
    ///
    /// With m the means, s = Σ w φᵢ tᵢ and T = Σ w t tᵀ, the stabilization of two functions is
    /// Σ w φᵢ φᵢ′ − s·m′ − m·s′ + m·T m′, which costs no more per pair on a cell with many edges.
    pub fn add_products(
        &mut self,
        basis: &[Term],
        mu: &Tensor,
        scale: f64,
        matrix: &mut DMatrix<f64>,
    ) {
        self.moments.clear();
        self.moments.resize(matrix.nrows(), [Point::zeros(); 3]);
        let mut tensor = mu * self.volume;
        for terms in basis.chunk_by(|a, b| a.unknown == b.unknown) {
            let unknown = terms[0].unknown;
            for term in terms {
                self.moments[term.function][0] += self.dual[unknown] * (term.value / self.volume);
            }
            let Some(&(t, w)) = self.stabilizers.get(unknown) else { continue };
            for term in terms {
                self.moments[term.function][1] += t * (w * term.value);
                for other in terms {
                    matrix[(term.function, other.function)] += scale * w * term.value * other.value;
                }
            }
        }
        self.stabilizers.iter().for_each(|(t, w)| tensor += t * t.transpose() * *w);
        self.moments.iter_mut().for_each(|[m, s, image]| *image = tensor * *m - *s);
        for (k, [m, s, _]) in self.moments.iter().enumerate() {
            for (l, [other_m, _, other_image]) in self.moments[..=k].iter().enumerate() {
                let product = scale * (m.dot(other_image) - s.dot(other_m));
                matrix[(l, k)] += product;
                if l != k {
                    matrix[(k, l)] += product;
                }
            }
        }
    }
}
