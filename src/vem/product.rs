//! What the lowest-order edge and face spaces of a cell have in common.
//!
//! Unknown i measures a constant field c as c·tᵢ, with tᵢ the edge vector or the vector area. Dual
//! vectors aᵢ with Σ aᵢ tᵢᵀ = |P| I give the mean Π₀u = Σ uᵢ aᵢ / |P|, and the product is
//!
//! ```text
//! [u, v] = |P| Π₀u · μ Π₀v + Σ wᵢ (uᵢ − Π₀u·tᵢ)(vᵢ − Π₀v·tᵢ).
//! ```

use super::quadrature::Node;
use super::{Coefficients, Element, Samples, Site, Stabilizer, Tensor, Term};
use crate::mesh::Point;
use nalgebra::DMatrix;
use smallvec::{SmallVec, smallvec};

/// One cell's product, without its matrix. Unknowns have the mesh's orientation, and vectors are
/// over all of the rank's edges or faces.
pub trait Product {
    /// The centroid, weighted by the volume.
    fn centre(&self) -> &Node;

    /// The cell's edges or faces.
    fn entities(&self) -> &[u32];

    /// aᵢ.
    fn dual(&self) -> &[Point];

    /// tᵢ and wᵢ; none where the product needs no stabilization.
    fn primal(&self) -> &[Stabilizer];

    /// Π₀u.
    #[inline(always)]
    fn mean(&self, u: &[f64]) -> Point {
        let mut sum = Point::zeros();
        for (&i, a) in self.entities().iter().zip(self.dual()) {
            sum += a * u[i as usize];
        }
        sum * self.centre().weight.recip()
    }

    /// The product's matrix for μ = 1 times u, whose mean is given. Reports each entry in parts.
    #[inline(always)]
    fn multiply(&self, u: &[f64], mean: Point, mut add: impl FnMut(usize, f64)) {
        let mut flux = mean;
        for (i, (&entity, primal)) in self.entities().iter().zip(self.primal()).enumerate() {
            let weighted = primal.weight * (u[entity as usize] - mean.dot(&primal.direction));
            add(i, weighted);
            flux -= primal.direction * (weighted / self.centre().weight);
        }
        for (i, a) in self.dual().iter().enumerate() {
            add(i, a.dot(&flux));
        }
    }

    /// The sizes of the product's two parts on its diagonal: |aᵢ|²/|P| and wᵢ.
    #[inline(always)]
    fn diagonal_parts(&self, i: usize) -> [f64; 2] {
        let weight = self.primal().get(i).map_or(0.0, |primal| primal.weight);
        [self.dual()[i].norm_squared() * self.centre().weight.recip(), weight]
    }
}

impl<P: Product> Element for P {
    #[inline(always)]
    fn unknowns(&self) -> &[u32] {
        self.entities()
    }

    #[inline(always)]
    fn nodes(&self) -> &[Node] {
        std::slice::from_ref(self.centre())
    }

    #[inline(always)]
    fn volume(&self) -> f64 {
        self.centre().weight
    }

    #[inline(always)]
    fn stabilizers(&self) -> &[Stabilizer] {
        self.primal()
    }

    #[inline(always)]
    fn sample(&self, u: &[f64], samples: &mut Samples) {
        let mean = self.mean(u);
        samples.vectors.clear();
        samples.vectors.push(mean);
        samples.remainders.clear();
        for (&i, primal) in self.entities().iter().zip(self.primal()) {
            samples.remainders.push(u[i as usize] - mean.dot(&primal.direction));
        }
    }

    #[inline(always)]
    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        let mut flux = samples.vectors[0];
        for (primal, &remainder) in self.primal().iter().zip(&samples.remainders) {
            flux -= primal.direction * remainder;
        }
        flux *= self.volume().recip();
        for (a, load) in self.dual().iter().zip(load.iter_mut()) {
            *load = a.dot(&flux);
        }
        for (load, remainder) in load.iter_mut().zip(&samples.remainders[..self.primal().len()]) {
            *load += remainder;
        }
    }

    #[inline(always)]
    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        values.extend(std::iter::repeat_n(self.mean(u), sites.len()));
    }

    fn evaluate_transposed(&self, _: &[Site], weights: &[Point], load: &mut [f64]) {
        let weight = weights.iter().sum::<Point>() / self.volume();
        for (a, load) in self.dual().iter().zip(load) {
            *load = a.dot(&weight);
        }
    }

    /// With m the means, s = Σ w φᵢ tᵢ and T = Σ w t tᵀ, the stabilization of two functions is
    /// Σ w φᵢ φᵢ′ − s·m′ − m·s′ + m·T m′, which costs no more per pair on a cell with many edges.
    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let mut moments: SmallVec<[Moments; 32]> = smallvec![Moments::default(); matrix.nrows()];
        let (volume, weights) = (self.volume(), &coefficients.weights);
        for terms in basis.chunk_by(|a, b| a.unknown == b.unknown) {
            let unknown = terms[0].unknown;
            for term in terms {
                moments[term.function].mean += self.dual()[unknown] * (term.value / volume);
            }
            let Some(primal) = self.primal().get(unknown) else { continue };
            for term in terms {
                let weighted = weights[unknown] * term.value;
                moments[term.function].primal += primal.direction * weighted;
                for other in terms {
                    matrix[(term.function, other.function)] += weighted * other.value;
                }
            }
        }
        let mut tensor: Tensor = coefficients.tensors[0] * volume;
        for (primal, &weight) in self.primal().iter().zip(weights) {
            tensor += primal.direction * primal.direction.transpose() * weight;
        }
        for function in &mut moments {
            function.image = tensor * function.mean - function.primal;
        }
        for (k, function) in moments.iter().enumerate() {
            for (l, other) in moments[..=k].iter().enumerate() {
                let product = function.mean.dot(&other.image) - function.primal.dot(&other.mean);
                matrix[(l, k)] += product;
                if l != k {
                    matrix[(k, l)] += product;
                }
            }
        }
    }
}

/// One function's m, s and (|P| μ + T) m − s.
#[derive(Clone, Copy, Default)]
struct Moments {
    mean: Point,
    primal: Point,
    image: Point,
}
