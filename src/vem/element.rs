//! What every cell offers, whatever its shape and the order.
//!
//! From its unknowns u a cell gives a field at quadrature points, and *remainders* rᵢ: what that
//! field leaves unexplained. Its product is
//!
//! ```text
//! [u, v] = Σ weight_q u(x_q) · μ v(x_q) + Σ μᵢ wᵢ rᵢ(u) rᵢ(v).
//! ```
//! The paper's element has one point, the centroid, and its field is the mean Π₀u.

use super::quadrature::Node;
use super::{Site, Tensor};
use crate::mesh::Point;
use nalgebra::DMatrix;

/// The weight w of one remainder, and the direction along which it takes an anisotropic μ.
#[derive(Clone, Copy, Debug)]
pub struct Stabilizer {
    pub direction: Point,
    pub weight: f64,
}

impl Stabilizer {
    /// μᵢ wᵢ.
    #[inline]
    pub fn weight_in(&self, mu: &Tensor) -> f64 {
        self.weight * self.direction.dot(&(mu * self.direction)) / self.direction.norm_squared()
    }
}

/// One non-zero unknown of one function, in a list of functions on a cell.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// A position in [`Element::unknowns`].
    pub unknown: usize,
    pub function: usize,
    pub value: f64,
}

/// A vector for each quadrature point, and a number for each stabilizer.
#[derive(Clone, Debug, Default)]
pub struct Samples {
    pub vectors: Vec<Point>,
    pub remainders: Vec<f64>,
}

impl Samples {
    pub fn subtract(&mut self, other: &Self) {
        self.vectors.iter_mut().zip(&other.vectors).for_each(|(mine, other)| *mine -= other);
        self.remainders.iter_mut().zip(&other.remainders).for_each(|(mine, other)| *mine -= other);
    }
}

/// What multiplies the two parts of a product.
#[derive(Clone, Debug, Default)]
pub struct Coefficients {
    /// μ at each quadrature point, or just one for all.
    pub tensors: Vec<Tensor>,
    /// μᵢ wᵢ for each stabilizer.
    pub weights: Vec<f64>,
}

impl Coefficients {
    /// Those of a uniform permeability.
    #[inline]
    pub fn set_uniform(&mut self, stabilizers: &[Stabilizer], mu: &Tensor) {
        self.tensors.clear();
        self.tensors.push(*mu);
        self.weights.clear();
        self.weights.extend(stabilizers.iter().map(|stabilizer| stabilizer.weight_in(mu)));
    }

    #[inline]
    pub fn tensor(&self, node: usize) -> &Tensor {
        self.tensors.get(node).unwrap_or(&self.tensors[0])
    }
}

/// H's space on one cell. Vectors `u` are over all of the rank's unknowns.
pub trait Element {
    /// Where the cell's unknowns are in such a vector: first the integrals along `cell_edges`, and
    /// then any bubbles.
    fn unknowns(&self) -> &[u32];

    fn nodes(&self) -> &[Node];

    fn volume(&self) -> f64;

    /// Empty on a tetrahedron.
    fn stabilizers(&self) -> &[Stabilizer];

    /// The field at the nodes, and the remainders.
    fn sample(&self, u: &[f64], samples: &mut Samples);

    /// The transpose of [`sample`](Self::sample): overwrites `load`, which has an entry for each of
    /// the cell's unknowns. The samples must hold their weights already.
    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]);

    /// Appends the field at any points of the cell.
    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>);

    /// The transpose of [`evaluate`](Self::evaluate): overwrites `load` with the derivative of
    /// Σ weight·field by the cell's unknowns.
    fn evaluate_transposed(&self, sites: &[Site], weights: &[Point], load: &mut [f64]);

    /// Adds the products of the functions in `basis`, which lists terms by unknown.
    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>);
}
