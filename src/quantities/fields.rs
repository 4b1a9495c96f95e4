//! The solution cell by cell: its means and polynomials, its energy, and its error.

use super::thin::visit_surfaces;
use crate::case::MU0;
use crate::error::Result;
use crate::linalg::vector::zeros;
use crate::magnetostatics::{CurrentDensity, Field, Law};
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::parallel::threads::{map_ranges, ranges, split_at_each};
use crate::summary::{Energy, by_group};
use crate::vem::quadrature::{Sampler, over_cell};
use crate::vem::rules::Degree;
use crate::vem::{Frame, Order, Site, monomials};
use rayon::prelude::*;

/// Cell means, in SI units.
pub struct Fields {
    pub volume: Vec<f64>,
    pub h: Vec<Point>,
    pub b: Vec<Point>,
    pub j: Vec<Point>,
    /// The secant permeability; a third of the trace for a tensor.
    pub mu_r: Vec<f64>,
    /// This rank's ∫∫H·dB and ∫∫B·dH, by label.
    energies: Vec<[f64; 2]>,
    /// By cell label.
    laws: Vec<Law>,
}

impl Fields {
    /// `j` has the currents through faces. Not collective.
    pub fn new(field: Field, j: &[f64]) -> Self {
        let (mesh, count) = (field.mesh(), field.mesh().cell_count());
        let [mut h, mut b, mut density] = [(); 3].map(|()| zeros::<Point>(count));
        let [mut volume, mut mu_r] = [(); 2].map(|()| zeros::<f64>(count));
        let parts = ranges(count);
        let starts: Vec<usize> = parts.iter().map(|part| part.start).collect();
        let [hs, bs, densities] = [&mut h, &mut b, &mut density].map(|v| split_at_each(v, &starts));
        let [volumes, mus] = [&mut volume, &mut mu_r].map(|v| split_at_each(v, &starts));
        let all = (parts, hs, bs, densities, volumes, mus).into_par_iter();
        let shares: Vec<Vec<[f64; 2]>> = all
            .map(|(cells, h, b, density, volume, mu_r)| {
                let (mut evaluator, mut currents) =
                    (field.evaluator(), CurrentDensity::new(&field.medium.space, j, field.h));
                let mut energies = vec![[0.0; 2]; mesh.regions.labels.len()];
                for (at, cell) in cells.enumerate() {
                    let (points, sums) =
                        (evaluator.at_nodes(cell), &mut energies[mesh.cell_labels[cell] as usize]);
                    volume[at] = points.iter().map(|point| point.node.weight).sum();
                    for point in points {
                        let (weight, [energy, coenergy]) =
                            (point.node.weight, field.energies(cell, point));
                        let share = weight / volume[at];
                        h[at] += point.h * share;
                        b[at] += point.b * share;
                        mu_r[at] += point.mu_r * share;
                        *sums = [sums[0] + weight * energy, sums[1] + weight * coenergy];
                    }
                    let j = currents.at(cell, points.iter().map(|point| point.node.site));
                    for (j, point) in j.iter().zip(points) {
                        density[at] += j * (point.node.weight / volume[at]);
                    }
                }
                energies
            })
            .collect();
        let sum = |label: usize| [0, 1].map(|k| shares.iter().map(|share| share[label][k]).sum());
        let mut energies: Vec<[f64; 2]> = (0..mesh.regions.labels.len()).map(sum).collect();
        energies.resize(field.medium.laws.len(), [0.0; 2]);
        visit_surfaces(field, |surface, place, node, h| {
            let densities = field.medium.laws[surface.label].energies(place, h);
            for (sum, density) in energies[surface.label].iter_mut().zip(densities) {
                *sum += node.weight * density;
            }
        });
        Self { volume, h, b, j: density, mu_r, energies, laws: field.medium.laws.clone() }
    }

    /// The mean H against the direction of a magnet with a demagnetisation curve; otherwise zero.
    pub fn opposing_field(&self, cell: usize, label: u32) -> f64 {
        match &self.laws[label as usize] {
            Law::Magnet(magnet) => -magnet.directions.of(cell).dot(&self.h[cell]),
            _ => 0.0,
        }
    }

    /// Energy and co-energy. With a field far away, those outside the mesh are not finite.
    pub fn energies(&self, comm: &Comm, field: Field, far_field: Point) -> [Energy; 2] {
        let space = &field.medium.space;
        let outside = space.exterior().filter(|_| far_field == Point::zeros()).map(|outside| {
            MU0 / 2.0 * comm.sum(outside.add_product(field.h, &mut space.zero_load()))
        });
        let mut by_label = self.energies.clone();
        comm.sum_each(by_label.as_flattened_mut());
        let regions = by_group(space.elements.regions(), &by_label);
        [0, 1].map(|k| Energy {
            total: by_label.iter().map(|sums| sums[k]).sum::<f64>() + outside.unwrap_or(0.0),
            outside,
            leaves_out: Vec::new(),
            regions: regions.iter().map(|(name, sums)| (name.clone(), sums[k])).collect(),
        })
    }
}

/// H and B in each cell, as the polynomials of the method's degree that are nearest to them.
pub struct CellPolynomials {
    pub origins: Vec<Point>,
    pub h: Vec<Point>,
    pub b: Vec<Point>,
}

impl CellPolynomials {
    /// None at order 1, where the means say all. Not collective.
    pub fn new(field: Field) -> Option<Self> {
        let degree = field.medium.space.order.get() - 1;
        if degree == 0 {
            return None;
        }
        let (mesh, terms) = (field.mesh(), monomials::count(degree));
        let count = mesh.cell_count();
        let mut all =
            Self { origins: zeros(count), h: zeros(terms * count), b: zeros(terms * count) };
        let cells =
            (all.origins.par_iter_mut(), all.h.par_chunks_mut(terms), all.b.par_chunks_mut(terms));
        let room = || (field.evaluator(), Vec::new(), Vec::new());
        cells.into_par_iter().enumerate().with_min_len(256).for_each_init(
            room,
            |room, (cell, (origin, h, b))| {
                let (evaluator, nodes, values) = room;
                let points = evaluator.at_nodes(cell);
                nodes.clear();
                nodes.extend(points.iter().map(|point| point.node));
                values.clear();
                values.extend(points.iter().map(|point| [point.h, point.b]));
                *origin = mesh.solid(cell).centroid;
                for (term, both) in Frame::new(*origin, nodes)
                    .project_pairs(nodes, values, degree)
                    .iter()
                    .enumerate()
                {
                    [h[term], b[term]] = *both;
                }
            },
        );
        Some(all)
    }
}

/// The L² distance from H to `exact` over the norm of that, or the plain distance if it is zero.
pub fn relative_error(comm: &Comm, field: Field, exact: &(impl Sampler + Sync)) -> Result<f64> {
    let degree = match field.medium.space.order {
        Order::FIRST => Degree::Two,
        Order::SECOND => Degree::Five,
        _ => Degree::Seven,
    };
    let parts = map_ranges(field.mesh().cell_count(), |cells| {
        let (mut evaluator, mut nodes, mut sums) = (field.evaluator(), Vec::new(), [0.0; 2]);
        for cell in cells {
            over_cell(field.mesh(), cell, degree, &mut nodes);
            let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
            for (node, found) in nodes.iter().zip(evaluator.at(cell, &sites)) {
                let value = exact(node.site.position)?;
                sums[0] += node.weight * (value - found.h).norm_squared();
                sums[1] += node.weight * value.norm_squared();
            }
        }
        Ok(sums)
    });
    let parts: Vec<[f64; 2]> = comm.agree(parts.into_iter().collect())?;
    let [error, size] = comm.sums([0, 1].map(|k| parts.iter().map(|sums| sums[k]).sum::<f64>()));
    Ok((error.abs() / if size.is_normal() { size } else { 1.0 }).sqrt())
}
