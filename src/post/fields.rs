//! The solution as one value per cell, and its energy and error.

use super::facts::by_group;
use super::summary::{Energy, Saturation};
use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::{Law, Medium};
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;
use crate::parallel::threads::{map_ranges, ranges, split_at_each};
use crate::vem::quadrature::{Sampler, over_cell};
use crate::vem::{Product, Space, Whitney};
use rayon::prelude::*;

/// Cell means, in SI units.
pub struct Fields {
    pub volume: Vec<f64>,
    pub h: Vec<Point>,
    pub b: Vec<Point>,
    pub j: Vec<Point>,
    /// The secant permeability; a third of the trace for a tensor.
    pub mu_r: Vec<f64>,
}

impl Fields {
    /// Not collective.
    pub fn new(medium: &Medium, h: &[f64], j: &[f64]) -> Self {
        let (mesh, count) = (medium.mesh, medium.mesh.cell_count());
        let [field, b, density] = [(); 3].map(|()| bytemuck::zeroed_vec(count));
        let mut fields =
            Self { volume: vec![0.0; count], h: field, b, j: density, mu_r: vec![0.0; count] };
        let parts = ranges(count);
        let starts: Vec<usize> = parts.iter().map(|part| part.start).collect();
        let [field, b, density] =
            [&mut fields.h, &mut fields.b, &mut fields.j].map(|v| split_at_each(v, &starts));
        let [volume, mu_r] =
            [&mut fields.volume, &mut fields.mu_r].map(|v| split_at_each(v, &starts));
        (parts, field, b, density, volume, mu_r).into_par_iter().for_each(
            |(cells, field, b, density, volume, mu_r)| {
                let mut space = Space::default();
                for (at, cell) in cells.enumerate() {
                    let (state, size) = match Whitney::of_edges(mesh, cell) {
                        Some(mut tetrahedron) => {
                            (medium.respond(cell, &mut tetrahedron, h), tetrahedron.volume())
                        }
                        None => {
                            (medium.respond(cell, medium.edges(cell, &mut space), h), space.volume)
                        }
                    };
                    (field[at], b[at]) = (state.h, state.b() * MU0);
                    (volume[at], mu_r[at]) = (size, state.mu.trace() / 3.0);
                    if mesh.cell_faces[cell].iter().any(|face| j[face.index()] != 0.0) {
                        density[at] = space.set_faces(mesh, cell, medium.stabilization).mean(j);
                    }
                }
            },
        );
        fields
    }

    /// ∫ H·dB from H = 0, and ∫ B·dH, per volume. They add up to B·H.
    pub fn energy_densities(&self, medium: &Medium, cell: usize) -> [f64; 2] {
        let h = self.h[cell];
        let [energy, coenergy] = match medium.law(cell) {
            Law::Linear(mu) => [0.5 * MU0 * h.dot(&(mu * h)); 2],
            Law::Saturating(curve) => {
                let coenergy = curve.coenergy(h.norm());
                [curve.b_and_slope(h.norm()).0 * h.norm() - coenergy, coenergy]
            }
        };
        [energy, coenergy + medium.remanence.get(cell).map_or(0.0, |br| MU0 * br.dot(&h))]
    }

    /// Energy and co-energy. They come from the means: the stabilization would overstate them.
    pub fn energies(&self, comm: &Comm, medium: &Medium) -> [Energy; 2] {
        let mesh = medium.mesh;
        let mut by_label = vec![[0.0; 2]; mesh.regions.labels.len()];
        for (cell, &label) in mesh.cell_labels.iter().enumerate() {
            let densities = self.energy_densities(medium, cell);
            (0..2).for_each(|k| by_label[label as usize][k] += self.volume[cell] * densities[k]);
        }
        comm.sum_each(by_label.as_flattened_mut());
        let regions = by_group(&mesh.regions, &by_label);
        [0, 1].map(|k| Energy {
            total: by_label.iter().map(|sums| sums[k]).sum(),
            regions: regions.iter().map(|(name, sums)| (name.clone(), sums[k])).collect(),
        })
    }

    /// ‖H − Π₀H_h‖ / ‖H‖ in L², or the plain norm of the error if H is zero.
    pub fn relative_error(
        &self,
        comm: &Comm,
        mesh: &Mesh,
        exact: &(impl Sampler + Sync),
    ) -> Result<f64> {
        let parts = map_ranges(mesh.cell_count(), |mut cells| {
            let mut sums = [0.0; 2];
            cells.try_for_each(|cell| {
                over_cell(mesh, cell, |x, weight| {
                    let value = exact(x)?;
                    sums[0] += weight * (value - self.h[cell]).norm_squared();
                    sums[1] += weight * value.norm_squared();
                    Ok(())
                })
            })?;
            Ok(sums)
        });
        let parts: Vec<[f64; 2]> = comm.agree(parts.into_iter().collect())?;
        let [error, size] =
            comm.sums([0, 1].map(|k| parts.iter().map(|sums| sums[k]).sum::<f64>()));
        Ok((error.abs() / if size > 0.0 { size } else { 1.0 }).sqrt())
    }

    /// Where the given cells work on a curve whose table ends at `last_h`.
    pub fn saturation(
        &self,
        comm: &Comm,
        cells: impl Iterator<Item = usize>,
        last_h: f64,
    ) -> Saturation {
        let (mut extremes, mut beyond) = ([f64::MIN; 4], 0u64);
        for (h, b) in cells.map(|cell| (self.h[cell].norm(), self.b[cell].norm())) {
            extremes
                .iter_mut()
                .zip([-h, h, -b, b])
                .for_each(|(most, value)| *most = most.max(value));
            beyond += u64::from(h > last_h);
        }
        comm.max_each(&mut extremes);
        Saturation {
            h_range: [-extremes[0], extremes[1]],
            b_range: [-extremes[2], extremes[3]],
            cells_beyond_table: comm.sum(beyond),
        }
    }
}
