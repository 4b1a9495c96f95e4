//! The lowest-order space of any cell.

use super::quadrature::Node;
use super::{Product, Stabilizer, Tensor};
use crate::mesh::{Point, Polygon};

/// The edge or the face space of one cell. It is filled anew for each cell, to keep its buffers.
#[derive(Clone, Debug, Default)]
pub struct Space {
    pub(super) centre: Node,
    pub(super) entities: Vec<u32>,
    pub(super) dual: Vec<Point>,
    pub(super) primal: Vec<Stabilizer>,
    pub(super) polygons: Vec<Polygon>,
}

impl Product for Space {
    #[inline]
    fn centre(&self) -> &Node {
        &self.centre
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
    fn primal(&self) -> &[Stabilizer] {
        &self.primal
    }
}

impl Space {
    pub(super) fn clear(&mut self) {
        self.entities.clear();
        self.dual.clear();
        self.primal.clear();
    }

    /// Reads its unknowns from a vector that has just those.
    pub(super) fn numbered_locally(self) -> Self {
        Self { entities: (0..self.entities.len() as u32).collect(), ..self }
    }

    /// Becomes a copy of a space without stabilization.
    pub(super) fn copy(&mut self, other: &impl Product) -> &Self {
        self.clear();
        self.centre = *other.centre();
        self.entities.extend_from_slice(other.entities());
        self.dual.extend_from_slice(other.dual());
        self
    }

    /// Appends the weights of a product Σ wᵢ uᵢ vᵢ that is near the cell's own. Returns whether that
    /// gets constant fields about right, which it cannot in a cell that is both stretched and skew.
    pub fn network_weights(&self, mu: &Tensor, weights: &mut Vec<f64>) -> bool {
        let (inverse, mut on_constants) = (mu.try_inverse().unwrap_or_default(), Tensor::zeros());
        for (a, Stabilizer { direction: t, .. }) in self.dual.iter().zip(&self.primal) {
            // The dual face's area over the edge's length, as seen along the edge and as it is.
            let square = t.dot(&(inverse * t));
            let weight = (a.dot(t).abs() / square + (a.dot(&(mu * a)) / square).sqrt()) / 3.0;
            on_constants += t * t.transpose() * weight;
            weights.push(weight);
        }
        let relative = inverse * on_constants / self.centre.weight;
        relative.trace() < 8.0 && relative.determinant() > 0.02
    }

    /// Weights of a product Σ wᵢ uᵢ vᵢ that can stand in for that of a stretched cell, whose own has
    /// entries of both signs that cancel and so mislead multigrid. None for a tetrahedron, for a
    /// compact cell, and for one so skew that no such weights get constant fields about right.
    pub fn lumped_weights(&self, mu: &Tensor) -> Option<impl Iterator<Item = f64>> {
        /// It is 0.75 for a cube, and about a quarter of the squared aspect ratio for a slab.
        const STRETCHED: f64 = 4.0;
        let (inverse, volume) = (mu.try_inverse()?, self.centre.weight);
        let length = move |t: &Point| t.dot(&(inverse * t));
        let edges = self.primal.iter().map(|primal| primal.direction);
        let longest = edges.clone().map(|t| length(&t)).fold(0.0, f64::max);
        let dual_areas: f64 = self.dual.iter().map(|a| a.dot(&(mu * a))).sum();
        if dual_areas * longest <= STRETCHED * volume * volume {
            return None;
        }
        let weights =
            self.dual.iter().zip(edges.clone()).map(move |(a, t)| a.dot(&t).abs() / length(&t));
        let on_constants: Tensor =
            weights.clone().zip(edges).map(|(w, t)| t * t.transpose() * w).sum();
        ((inverse * on_constants / volume).determinant() > 0.1).then_some(weights)
    }
}
