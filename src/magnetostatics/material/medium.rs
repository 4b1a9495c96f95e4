//! Materials on the mesh: from H to B as a load. Flux densities here are B / μ₀, in A/m.

use super::law::{Law, Place};
use super::remanence::Remanence;
use crate::discrete::{FieldSpace, Load, Values};
use crate::mesh::Point;
use crate::parallel::threads::Adder;
use crate::vem::{Buffers, Element, Product, Samples, Tensor, Whitney, with_element};

#[derive(Clone)]
pub struct Medium {
    pub space: FieldSpace,
    /// By label: those of the cells, and then those of any sheets and gaps.
    pub laws: Vec<Law>,
    pub remanence: Remanence,
}

/// B as a load, and this rank's share of two measures of the field. Both count a magnet's
/// coercive field μ⁻¹B_r too, since H itself can vanish.
#[derive(Clone)]
pub struct Flux {
    pub load: Load,
    /// hᵀ M h.
    pub weighted_square: f64,
    /// ∫ H·H over the cells.
    pub plain_square: f64,
}

/// One thread's room for one cell's share of a load.
#[derive(Default)]
pub struct CellLoad {
    pub samples: Samples,
    pub entries: Vec<f64>,
}

impl CellLoad {
    /// Sets `entries` from the weighted samples.
    #[inline(always)]
    pub fn integrate<E: Element + ?Sized>(&mut self, element: &E) {
        self.entries.resize(element.unknowns().len(), 0.0);
        element.sample_transposed(&self.samples, &mut self.entries);
    }

    /// Integrates, and adds the entries to the rank's load.
    #[inline(always)]
    pub fn add_to<E: Element + ?Sized>(&mut self, element: &E, adder: &mut Adder) {
        self.integrate(element);
        for (&unknown, &entry) in element.unknowns().iter().zip(&self.entries) {
            adder.add(unknown as usize, entry);
        }
    }
}

/// Adds the load of a constant `flux` in a tetrahedron at order 1.
#[inline(always)]
pub fn add_constant(element: &Whitney<6>, flux: Point, adder: &mut Adder) {
    for (&edge, dual) in element.entities().iter().zip(element.dual()) {
        adder.add(edge as usize, dual.dot(&flux));
    }
}

/// The stabilizing part of [h, h] for μ = 1, over the volume.
#[inline(always)]
pub fn roughness<E: Element + ?Sized>(element: &E, h: &Samples) -> f64 {
    if element.stabilizers().is_empty() {
        return 0.0;
    }
    let terms = element.stabilizers().iter().zip(&h.remainders).map(|(s, r)| s.weight * r * r);
    terms.sum::<f64>() / element.volume()
}

impl Medium {
    /// One law in all cells. Sheets and gaps carry nothing.
    pub fn uniform(space: &FieldSpace, law: Law) -> Self {
        let mut laws = vec![law; space.mesh().regions.labels.len()];
        laws.resize(space.elements.regions().labels.len(), Law::Linear(Tensor::zeros()));
        Self { space: space.clone(), laws, remanence: Remanence::default() }
    }

    pub fn vacuum(space: &FieldSpace) -> Self {
        Self::uniform(space, Law::Linear(Tensor::identity()))
    }

    pub fn without_magnets(&self) -> Self {
        Self { space: self.space.clone(), laws: self.laws.clone(), remanence: Remanence::default() }
    }

    /// Whether both are linear, with the same permeabilities.
    pub fn has_laws_of(&self, other: &Self) -> bool {
        self.laws.iter().zip(&other.laws).all(|(a, b)| a.is_same_linear(b))
    }

    pub fn saturates(&self) -> bool {
        !self.laws.iter().all(Law::is_linear)
    }

    #[inline]
    pub fn law(&self, cell: usize) -> &Law {
        &self.laws[self.space.elements.label(cell)]
    }

    /// Bounds on the permeabilities that occur in cells.
    pub fn permeability_range(&self) -> [f64; 2] {
        let ranges = self.laws[..self.space.mesh().regions.labels.len()].iter().map(Law::range);
        ranges.fold([f64::INFINITY, 0.0], |all, one| [all[0].min(one[0]), all[1].max(one[1])])
    }

    /// B in the field `h`.
    pub fn flux(&self, h: &Values) -> Flux {
        let (load, parts) = self.space.assemble_load(|cells, adder| {
            let (mut buffers, mut share) = (Buffers::default(), CellLoad::default());
            let mut squares = [0.0; 2];
            for cell in cells {
                // Most cells of large meshes are of this kind, which needs none of the buffers.
                if let (Law::Linear(mu), true) = (self.law(cell), self.remanence.is_empty())
                    && let Some(element) = self.space.elements.whitney(cell)
                {
                    let mean = element.mean(h);
                    let flux = mu * mean;
                    add_constant(&element, flux, adder);
                    squares[0] += element.volume() * mean.dot(&flux);
                    squares[1] += element.volume() * mean.norm_squared();
                    continue;
                }
                with_element!(self.space.elements, cell, &mut buffers, |element| {
                    let [weighted, plain] = self.sample_flux(cell, element, h, &mut share.samples);
                    share.add_to(element, adder);
                    squares = [squares[0] + weighted, squares[1] + plain];
                });
            }
            squares
        });
        let [weighted_square, plain_square] =
            [0, 1].map(|k| parts.iter().map(|sums| sums[k]).sum());
        Flux { load, weighted_square, plain_square }
    }

    /// Sets the weighted samples of B on a cell, and returns its share of [`Flux`]'s two squares.
    #[inline(always)]
    pub fn sample_flux<E: Element + ?Sized>(
        &self,
        cell: usize,
        element: &E,
        h: &Values,
        samples: &mut Samples,
    ) -> [f64; 2] {
        element.sample(h, samples);
        let (law, roughness) = (self.law(cell), roughness(element, samples));
        let (mut weighted, mut plain, mut secant) = (0.0, 0.0, 0.0);
        for (node, (point, value)) in element.nodes().iter().zip(&mut samples.vectors).enumerate() {
            let response = law.respond(Place { cell, node }, *value, roughness);
            weighted += point.weight * value.dot(&response.b);
            plain += point.weight * value.norm_squared();
            secant += point.weight * response.secant;
            *value = response.b * point.weight;
            let remanence = self.remanence.at(cell, point.site.position);
            if remanence != Point::zeros() {
                let magnet = point.weight * remanence.norm_squared() / response.secant;
                (weighted, plain) = (weighted + magnet, plain + magnet / response.secant);
                *value += remanence * point.weight;
            }
        }
        for (stabilizer, remainder) in element.stabilizers().iter().zip(&mut samples.remainders) {
            let force = law.weigh(stabilizer, secant / element.volume()) * *remainder;
            weighted += force * *remainder;
            *remainder = force;
        }
        [weighted, if cell < self.space.mesh().cell_count() { plain } else { 0.0 }]
    }
}
