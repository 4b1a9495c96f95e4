//! The product M of a medium that is linearised at a state.
//!
//! Where the law saturates and the element is stabilized, the roughness couples the two parts of the
//! product. With z(v) = Σ wᵢ rᵢ(state) rᵢ(v) / |P| and a(v) = ∫ coupling·v, M gains
//! a(u) z(v) + z(u) a(v) + z(u) z(v) ∫ softening.

use super::law::{Law, Place};
use super::medium::{CellLoad, Medium, add_constant, roughness};
use crate::discrete::{Load, Values};
use crate::mesh::Point;
use crate::vem::{Buffers, Coefficients, Element, Product, Samples, Tensor, Term, with_element};
use nalgebra::{DMatrix, DVector};

#[derive(Clone, Copy)]
pub struct Tangent<'a> {
    pub medium: &'a Medium,
    state: &'a [f64],
}

/// One cell's M. It is filled anew for each cell, to keep its buffers.
#[derive(Default)]
pub struct Linearisation {
    pub coefficients: Coefficients,
    /// The coupling at each node, and wᵢ rᵢ(state) / |P| for each stabilizer.
    coupling: Samples,
    /// ∫ softening. Zero unless the two parts are coupled.
    softening: f64,
}

impl<'a> Tangent<'a> {
    /// The derivative of [`Medium::flux`] at `state`.
    pub fn at(medium: &'a Medium, state: &'a Values) -> Self {
        Self { medium, state }
    }

    /// That of a linear medium, or of a saturating one at H = 0.
    pub fn at_zero(medium: &'a Medium) -> Self {
        Self { medium, state: &[] }
    }

    #[inline(always)]
    pub fn linearise<E: Element + ?Sized>(&self, cell: usize, element: &E, to: &mut Linearisation) {
        let law = self.medium.law(cell);
        to.softening = 0.0;
        if let Law::Linear(mu) = law {
            return to.coefficients.set_uniform(element.stabilizers(), mu);
        }
        let Linearisation { coefficients, coupling, softening } = to;
        if self.state.is_empty() {
            coupling.vectors = vec![Point::zeros(); element.nodes().len()];
            coupling.remainders = vec![0.0; element.stabilizers().len()];
        } else {
            element.sample(self.state, coupling);
        }
        let (roughness, mut secant) = (roughness(element, coupling), 0.0);
        coefficients.tensors.clear();
        for (node, (point, value)) in element.nodes().iter().zip(&mut coupling.vectors).enumerate()
        {
            let response = law.respond(Place { cell, node }, *value, roughness);
            coefficients.tensors.push(response.tangent);
            secant += point.weight * response.secant;
            if roughness > 0.0 {
                *softening += point.weight * response.softening;
                *value = response.coupling * point.weight;
            }
        }
        coefficients.weights.clear();
        for (stabilizer, remainder) in element.stabilizers().iter().zip(&mut coupling.remainders) {
            coefficients.weights.push(law.weigh(stabilizer, secant / element.volume()));
            *remainder *= stabilizer.weight / element.volume();
        }
    }

    /// The load M v.
    pub fn times(&self, v: &Values) -> Load {
        let space = &self.medium.space;
        let (mut load, _) = space.assemble_load(|cells, adder| {
            let (mut buffers, mut share) = (Buffers::default(), CellLoad::default());
            let mut linearisation = Linearisation::default();
            for cell in cells {
                // Most cells of large meshes are of this kind, which needs none of the buffers.
                if let Law::Linear(mu) = self.medium.law(cell)
                    && let Some(element) = space.elements.whitney(cell)
                {
                    add_constant(&element, mu * element.mean(v), adder);
                    continue;
                }
                with_element!(space.elements, cell, &mut buffers, |element| {
                    self.linearise(cell, element, &mut linearisation);
                    element.sample(v, &mut share.samples);
                    linearisation.apply(element, &mut share.samples);
                    share.add_to(element, adder);
                });
            }
        });
        if let Some(outside) = space.exterior() {
            outside.add_product(v, &mut load);
        }
        load
    }
}

impl Linearisation {
    /// Turns the samples of a change in H into the weighted ones of the change in B.
    #[inline(always)]
    pub fn apply<E: Element + ?Sized>(&self, element: &E, v: &mut Samples) {
        let (mut a, mut z) = (0.0, 0.0);
        if self.softening != 0.0 {
            a = self.coupling.vectors.iter().zip(&v.vectors).map(|(c, v)| c.dot(v)).sum();
            z = self.coupling.remainders.iter().zip(&v.remainders).map(|(r, v)| r * v).sum();
        }
        for (node, (point, value)) in element.nodes().iter().zip(&mut v.vectors).enumerate() {
            *value = self.coefficients.tensor(node) * *value * point.weight;
        }
        for (remainder, weight) in v.remainders.iter_mut().zip(&self.coefficients.weights) {
            *remainder *= weight;
        }
        if self.softening != 0.0 {
            v.vectors.iter_mut().zip(&self.coupling.vectors).for_each(|(v, c)| *v += c * z);
            let remainders = v.remainders.iter_mut().zip(&self.coupling.remainders);
            remainders.for_each(|(v, r)| *v += r * (a + self.softening * z));
        }
    }

    /// The mean of dB/dH over the cell.
    #[inline(always)]
    pub fn mean_tensor<E: Element + ?Sized>(&self, element: &E) -> Tensor {
        if let [uniform] = self.coefficients.tensors[..] {
            return uniform;
        }
        let pairs = element.nodes().iter().zip(&self.coefficients.tensors);
        pairs.map(|(node, tensor)| tensor * node.weight).sum::<Tensor>() / element.volume()
    }

    /// Adds the products of the functions in `basis`.
    pub fn add_products(&self, element: &dyn Element, basis: &[Term], matrix: &mut DMatrix<f64>) {
        element.add_products(basis, &self.coefficients, matrix);
        if self.softening == 0.0 {
            return;
        }
        let on_basis = |samples: Samples| {
            let mut share = CellLoad { samples, entries: Vec::new() };
            share.integrate(element);
            let mut values = DVector::zeros(matrix.nrows());
            for term in basis {
                values[term.function] += term.value * share.entries[term.unknown];
            }
            values
        };
        let Samples { vectors, remainders } = self.coupling.clone();
        let (no_vectors, no_remainders) =
            (vec![Point::zeros(); vectors.len()], vec![0.0; remainders.len()]);
        let a = on_basis(Samples { vectors, remainders: no_remainders });
        let z = on_basis(Samples { vectors: no_vectors, remainders });
        matrix.ger(1.0, &a, &z, 1.0);
        matrix.ger(1.0, &z, &(&a + &z * self.softening), 1.0);
    }
}
