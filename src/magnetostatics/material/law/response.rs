//! The derivatives of the co-energy density W(H, ρ) at a quadrature point; ρ is the roughness.

use crate::mesh::Point;
use crate::vem::Tensor;

/// A quadrature point of a cell.
#[derive(Clone, Copy)]
pub struct Place {
    pub cell: usize,
    pub node: usize,
}

/// The derivatives of W at one point.
pub struct Response {
    /// ∂W/∂H, which is B less the remanence.
    pub b: Point,
    /// ∂²W/∂H².
    pub tangent: Tensor,
    /// 2 ∂W/∂ρ; for a linear tensor, a third of its trace.
    pub secant: f64,
    /// ∂secant/∂H.
    pub coupling: Point,
    /// 2 ∂secant/∂ρ.
    pub softening: f64,
}

impl Response {
    #[inline(always)]
    pub(super) fn linear(mu: Tensor, h: Point) -> Self {
        let secant = mu.trace() * (1.0 / 3.0);
        Self { b: mu * h, tangent: mu, secant, coupling: Point::zeros(), softening: 0.0 }
    }
}
