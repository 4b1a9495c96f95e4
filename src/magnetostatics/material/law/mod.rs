//! Material laws at one point. Flux densities here are B / μ₀, and permeabilities are relative.
//!
//! A cell's co-energy is Σ weight_q W(H_q, ρ), where the *roughness* ρ is the stabilizing part of
//! [h, h] for μ = 1, over the volume. Saturating iron has W = w(√(H² + ρ)), with w′ its B-H curve.
//! That is convex in h, and the stabilization softens with the iron and cannot lock it.

mod directions;
mod magnet;
mod response;
mod stack;
#[cfg(test)]
mod tests;

pub use directions::Directions;
pub use magnet::MagnetLaw;
pub use response::{Place, Response};
pub use stack::Stack;

use crate::case::MU0;
use crate::case::bh::Curve;
use crate::mesh::{Point, Ragged};
use crate::vem::{Stabilizer, Tensor};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Law {
    Linear(Tensor),
    Saturating(Arc<Curve>),
    /// Linear and isotropic, with a value for each quadrature point of each cell.
    Sampled(Arc<Ragged<f64>>),
    /// Laminations that saturate, or whose normal varies.
    Stacked(Arc<Stack>),
    Magnet(Arc<MagnetLaw>),
    /// What a sheet that saturates carries beyond the vacuum in its place, per area.
    Sheet {
        metal: Box<Law>,
        thickness: f64,
    },
}

impl Law {
    #[inline(always)]
    pub fn respond(&self, place: Place, h: Point, roughness: f64) -> Response {
        match self {
            Self::Linear(mu) => Response::linear(*mu, h),
            Self::Sampled(all) => {
                Response::linear(Tensor::identity() * all[place.cell][place.node], h)
            }
            Self::Stacked(stack) => stack.respond(place, h, roughness),
            Self::Magnet(magnet) => magnet.respond(place, h),
            Self::Sheet { metal, thickness } => {
                metal.respond_as_sheet(place, h, roughness, *thickness)
            }
            Self::Saturating(curve) => {
                let squared = h.norm_squared() + roughness;
                let (b, slope) = curve.b_and_slope(squared.sqrt());
                // Below 1e-30 A/m the curve is its tangent, and the quotients would overflow.
                if squared < 1e-60 {
                    return Response::linear(Tensor::identity() * (slope / MU0), h);
                }
                let secant = b / MU0 / squared.sqrt();
                let softening = (slope / MU0 - secant) / squared;
                let tangent = Tensor::identity() * secant + h * h.transpose() * softening;
                Response { b: h * secant, tangent, secant, coupling: h * softening, softening }
            }
        }
    }

    #[inline(never)]
    fn respond_as_sheet(&self, place: Place, h: Point, roughness: f64, thickness: f64) -> Response {
        let metal = self.respond(place, h, roughness);
        Response {
            b: (metal.b - h) * thickness,
            tangent: (metal.tangent - Tensor::identity()) * thickness,
            secant: (metal.secant - 1.0) * thickness,
            coupling: metal.coupling * thickness,
            softening: metal.softening * thickness,
        }
    }

    /// Whether both are linear, and alike in every cell of this rank.
    pub fn is_same_linear(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Linear(a), Self::Linear(b)) => a == b,
            (Self::Sampled(a), Self::Sampled(b)) => a.values() == b.values(),
            _ => false,
        }
    }

    /// The weight of a remainder, given the cell's mean secant.
    #[inline(always)]
    pub fn weigh(&self, stabilizer: &Stabilizer, secant: f64) -> f64 {
        match self {
            Self::Linear(mu) => stabilizer.weight_in(mu),
            _ => stabilizer.weight * secant,
        }
    }

    /// ∫ H·dB and ∫ B·dH from H = 0, in J/m³ and without remanence. The roughness is left out,
    /// since it would overstate them.
    #[inline]
    pub fn energies(&self, place: Place, h: Point) -> [f64; 2] {
        let product = MU0 * h.dot(&self.respond(place, h, 0.0).b);
        let coenergy = match self {
            Self::Saturating(curve) => curve.coenergy(h.norm()),
            Self::Stacked(stack) => stack.coenergy(place, h),
            Self::Magnet(magnet) => magnet.coenergy(place, h),
            Self::Sheet { metal, thickness } => {
                thickness * (metal.energies(place, h)[1] - MU0 / 2.0 * h.norm_squared())
            }
            _ => product / 2.0,
        };
        [product - coenergy, coenergy]
    }

    pub fn is_linear(&self) -> bool {
        match self {
            Self::Linear(_) | Self::Sampled(_) => true,
            Self::Saturating(_) | Self::Magnet(_) | Self::Sheet { .. } => false,
            Self::Stacked(stack) => stack.metal.is_linear(),
        }
    }

    /// The least and the greatest permeability that can occur.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Linear(mu) => {
                [mu.symmetric_eigenvalues().min(), mu.symmetric_eigenvalues().max()]
            }
            Self::Saturating(curve) => {
                let secants = curve.rows()[1..].iter().map(|[h, b]| b / (MU0 * h));
                [1.0, secants.fold(1.0, f64::max)]
            }
            Self::Stacked(stack) => stack.range(),
            Self::Magnet(magnet) => magnet.range(),
            Self::Sheet { metal, thickness } => metal.range().map(|mu| thickness * (mu - 1.0)),
            Self::Sampled(all) => {
                all.values().iter().fold([f64::MAX, 0.0], |[a, b], &mu| [a.min(mu), b.max(mu)])
            }
        }
    }

    /// A linear law that is nowhere less permeable; for a magnet, its recoil line.
    pub fn unsaturated(&self) -> Self {
        match self {
            Self::Saturating(_) | Self::Sheet { .. } => {
                Self::Linear(Tensor::identity() * self.range()[1])
            }
            Self::Magnet(magnet) => Self::Linear(Tensor::identity() * magnet.recoil),
            Self::Stacked(stack) => {
                Stack { metal: stack.metal.unsaturated(), ..(**stack).clone() }.law()
            }
            linear => linear.clone(),
        }
    }
}
