//! The space of any cell, and the matrices of its product.

use super::{Product, Tensor};
use crate::mesh::{Point, Polygon};
use nalgebra::DMatrix;

/// The edge or the face space of one cell. It is filled anew for each cell, to keep its buffers.
#[derive(Clone, Debug, Default)]
pub struct Space {
    pub volume: f64,
    pub entities: Vec<u32>,
    pub dual: Vec<Point>,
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

impl Product for Space {
    #[inline]
    fn volume(&self) -> f64 {
        self.volume
    }

    #[inline]
    fn entities(&self) -> &[u32] {
        &self.entities
    }

    #[inline]
    fn dual(&self) -> &[Point] {
        &self.dual
    }

    #[inline]
    fn stabilizers(&self) -> &[(Point, f64)] {
        &self.stabilizers
    }

    #[inline]
    fn weigh(&mut self, mu: &Tensor) {
        self.stabilizers.iter_mut().for_each(|(t, w)| *w *= t.dot(&(mu * *t)) / t.norm_squared());
    }
}

impl Space {
    pub(super) fn clear(&mut self) {
        self.entities.clear();
        self.dual.clear();
        self.stabilizers.clear();
    }

    /// Becomes a copy of a space without stabilization.
    pub(super) fn copy(&mut self, other: &impl Product) -> &mut Self {
        self.clear();
        self.volume = other.volume();
        self.entities.extend_from_slice(other.entities());
        self.dual.extend_from_slice(other.dual());
        self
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
