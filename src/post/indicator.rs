//! An error indicator: the distance from H to a continuous field recovered within each material.

use super::fields::Fields;
use crate::linalg::vector::tabulate;
use crate::mesh::{Mesh, Point, Ragged, Shape};
use crate::parallel::Comm;
use nalgebra::Vector4;

/// Each cell's share of the estimated relative error in the energy norm, and that error: the root
/// of the sum of the shares' squares. `material_of` is by cell label.
pub fn error_indicator(
    comm: &Comm,
    mesh: &Mesh,
    fields: &Fields,
    material_of: &[usize],
) -> (Vec<f64>, f64) {
    let materials = material_of.iter().max().map_or(0, |last| last + 1);
    let cells_of = Ragged::bucket(materials, |buckets| {
        (0u32..)
            .zip(&mesh.cell_labels)
            .for_each(|(cell, &label)| buckets.put(material_of[label as usize], cell));
    });
    let mut indicator = vec![0.0; mesh.cell_count()];
    for cells in cells_of.iter() {
        // The volume-weighted mean of the cells at each vertex.
        let mut recovered = vec![Vector4::zeros(); mesh.points.len()];
        for cell in cells.iter().map(|&cell| cell as usize) {
            let weighted = fields.h[cell].push(1.0) * fields.volume[cell];
            mesh.cell_vertices[cell]
                .iter()
                .for_each(|&vertex| recovered[vertex as usize] += weighted);
        }
        mesh.shared_vertices.merge(comm, &mut recovered, |a, b| a + b);
        recovered.iter_mut().filter(|sum| sum.w > 0.0).for_each(|sum| *sum /= sum.w);
        let squares = tabulate(cells.len(), |at| {
            let cell = cells[at] as usize;
            let vertices = &mesh.cell_vertices[cell];
            let gaps =
                vertices.iter().map(|&vertex| recovered[vertex as usize].xyz() - fields.h[cell]);
            let (sum, squares) =
                gaps.fold((Point::zeros(), 0.0), |(s, q), gap| (s + gap, q + gap.norm_squared()));
            let (mean, mean_square) =
                ((sum / vertices.len() as f64).norm_squared(), squares / vertices.len() as f64);
            // A linear function's variance over the cell, against that over its corners.
            let spread = if mesh.shapes[cell] == Shape::Tetrahedron { 0.2 } else { 1.0 / 3.0 };
            fields.volume[cell] * fields.mu_r[cell] * (mean + spread * (mean_square - mean))
        });
        cells.iter().zip(squares).for_each(|(&cell, square)| indicator[cell as usize] = square);
    }
    let energy = (0..mesh.cell_count())
        .map(|c| fields.volume[c] * fields.mu_r[c] * fields.h[c].norm_squared());
    let [error, energy] = comm.sums([indicator.iter().sum::<f64>(), energy.sum()]);
    let scale = if energy > 0.0 { energy.recip() } else { 0.0 };
    indicator.iter_mut().for_each(|square| *square = (*square * scale).sqrt());
    (indicator, (error * scale).sqrt())
}
