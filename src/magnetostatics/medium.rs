//! Materials on the mesh: from H to B, and the edge product M that goes with them.
//!
//! Flux densities here are B / μ₀, in A/m, and permeabilities are relative.
//!
//! A saturating cell has the co-energy |P| w(s), where w′ is the B-H curve and s² |P| = [h, h] is
//! the edge product for μ = 1. That is convex in h, and its gradient is the linear M h with the
//! secant μ = w′(s) / s. So the stabilization softens with the iron and cannot lock it.

use super::tangent::Tangent;
use crate::case::MU0;
use crate::case::bh::Curve;
use crate::mesh::{Mesh, Point};
use crate::parallel::threads::{Adder, add_in_ranges};
use crate::vem::{Product, Space, Stabilization, Tensor, Whitney};
use nalgebra::Vector2;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Law {
    Linear(Tensor),
    Saturating(Arc<Curve>),
}

#[derive(Clone)]
pub struct Medium<'m> {
    pub mesh: &'m Mesh,
    pub stabilization: Stabilization,
    /// By cell label.
    pub laws: Vec<Law>,
    /// By cell; empty where there are no magnets on this rank.
    pub remanence: Vec<Point>,
}

/// One cell's state.
pub struct Response {
    /// Π₀H.
    pub h: Point,
    /// The secant permeability: B = μ H + B_r.
    pub mu: Tensor,
    pub remanence: Point,
    /// The tangent is M + softening (M h)(M h)ᵀ. Zero in a linear material.
    pub(super) softening: f64,
}

/// B as an edge load, and this rank's share of two measures of the field. Both count a magnet's
/// coercive field μ⁻¹B_r too, since H itself can vanish.
pub struct Flux {
    pub load: Vec<f64>,
    /// hᵀ M h.
    pub weighted_square: f64,
    /// ∫ H·H.
    pub plain_square: f64,
}

impl Response {
    #[inline]
    pub fn b(&self) -> Point {
        self.mu * self.h + self.remanence
    }
}

impl<'m> Medium<'m> {
    /// μ = 1 everywhere.
    pub fn vacuum(mesh: &'m Mesh, stabilization: Stabilization) -> Self {
        let laws = vec![Law::Linear(Tensor::identity()); mesh.regions.labels.len()];
        Self { mesh, stabilization, laws, remanence: Vec::new() }
    }

    pub fn without_magnets(&self) -> Self {
        Self { laws: self.laws.clone(), remanence: Vec::new(), ..*self }
    }

    /// Whether both are linear, with the same permeabilities.
    pub fn has_laws_of(&self, other: &Self) -> bool {
        self.laws
            .iter()
            .zip(&other.laws)
            .all(|laws| matches!(laws, (Law::Linear(a), Law::Linear(b)) if a == b))
    }

    pub fn saturates(&self) -> bool {
        self.laws.iter().any(|law| matches!(law, Law::Saturating(_)))
    }

    #[inline]
    pub fn law(&self, cell: usize) -> &Law {
        &self.laws[self.mesh.cell_labels[cell] as usize]
    }

    /// Bounds on the permeabilities that occur.
    pub fn permeability_range(&self) -> [f64; 2] {
        let ranges = self.laws.iter().map(|law| match law {
            Law::Linear(mu) => [mu.symmetric_eigenvalues().min(), mu.symmetric_eigenvalues().max()],
            Law::Saturating(curve) => [1.0, steepest_secant(curve)],
        });
        ranges.fold([f64::INFINITY, 0.0], |all, one| [all[0].min(one[0]), all[1].max(one[1])])
    }

    /// Makes `space` the cell's edge space.
    pub fn edges<'s>(&self, cell: usize, space: &'s mut Space) -> &'s mut Space {
        space.set_edges(self.mesh, cell, self.stabilization)
    }

    /// Also weighs the cell's edge `space` by its secant permeability in the field `h`.
    #[inline(always)]
    pub fn respond(&self, cell: usize, space: &mut impl Product, h: &[f64]) -> Response {
        let mean = space.mean(h);
        let remanence = self.remanence.get(cell).copied().unwrap_or_default();
        let (mu, softening) = match self.law(cell) {
            Law::Linear(mu) => (*mu, 0.0),
            Law::Saturating(curve) => {
                let squared = mean.norm_squared()
                    + space.stabilization((h, mean), (h, mean)) / space.volume();
                let (b, slope) = curve.b_and_slope(squared.sqrt());
                // Below 1e-30 A/m the curve is its tangent, and the quotients would overflow.
                if squared < 1e-60 {
                    (Tensor::identity() * (slope / MU0), 0.0)
                } else {
                    let secant = b / MU0 / squared.sqrt();
                    let softening =
                        (slope / MU0 - secant) / (secant * secant * squared * space.volume());
                    (Tensor::identity() * secant, softening)
                }
            }
        };
        space.weigh(&mu);
        Response { h: mean, mu, remanence, softening }
    }

    /// Runs `each` on every cell, adding into an edge load, and sums what it returns on this rank.
    pub(super) fn load(
        &self,
        each: impl Fn(usize, &mut Space, &mut Adder) -> Vector2<f64> + Sync,
    ) -> (Vec<f64>, Vector2<f64>) {
        let mesh = self.mesh;
        let mut load = vec![0.0; mesh.edges.len()];
        let near = |cell: usize| mesh.cell_edges[cell].iter().map(|e| e.index()).max().unwrap_or(0);
        let sums = add_in_ranges(mesh.cell_count(), &mut load, near, |cells, adder| {
            let mut space = Space::default();
            cells.map(|cell| each(cell, &mut space, adder)).sum::<Vector2<f64>>()
        });
        (load, sums.iter().sum())
    }

    /// B in the field `h`.
    pub fn flux(&self, h: &[f64]) -> Flux {
        let (load, sums) =
            self.load(|cell, space, adder| match Whitney::of_edges(self.mesh, cell) {
                Some(mut tetrahedron) => self.add_flux(cell, &mut tetrahedron, h, adder),
                None => self.add_flux(cell, self.edges(cell, space), h, adder),
            });
        Flux { load, weighted_square: sums.x, plain_square: sums.y }
    }

    #[inline(always)]
    fn add_flux(
        &self,
        cell: usize,
        space: &mut impl Product,
        h: &[f64],
        adder: &mut Adder,
    ) -> Vector2<f64> {
        let state = self.respond(cell, space, h);
        space.test((h, state.h), state.b(), |i, x| adder.add(space.entities()[i] as usize, x));
        let per_mu = 3.0 / state.mu.trace();
        let magnet = state.remanence.norm_squared() * per_mu;
        let weighted = state.h.dot(&(state.mu * state.h)) + magnet;
        Vector2::new(weighted, state.h.norm_squared() + magnet * per_mu) * space.volume()
            + Vector2::x() * space.stabilization((h, state.h), (h, state.h))
    }

    /// The derivative of [`flux`](Self::flux) at `state`, which a linear medium does not read.
    pub fn tangent<'a>(&'a self, state: &'a [f64]) -> Tangent<'a> {
        Tangent { medium: self, state }
    }
}

/// The greatest B / (μ₀ H) among a table's rows.
pub fn steepest_secant(curve: &Curve) -> f64 {
    curve.rows().iter().filter(|[h, _]| *h > 0.0).map(|[h, b]| b / (MU0 * h)).fold(1.0, f64::max)
}
