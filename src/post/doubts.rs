//! The sizes of errors that one solution suggests by itself. They cannot cancel by chance, as the
//! difference between two orders can.

use super::Answers;
use crate::linalg::vector::tabulate;
use crate::magnetostatics::{CurrentDensity, Solved};
use crate::mesh::Point;
use crate::vem::Site;
use nalgebra::Vector4;

/// The share of ∫ |B| h |δJ| that does not cancel, fitted to the errors of round coils.
const OF_CURRENT: f64 = 0.2;

pub struct Doubts {
    /// By cell, the square of its error in energy, relative to the whole field's.
    pub of_field: Vec<f64>,
    /// By cell, the relative error that its current causes. The current is of the lowest order at
    /// any order, so no comparison of orders shows this.
    pub of_current: Vec<f64>,
    /// Their sums over all ranks.
    pub field: f64,
    pub current: f64,
}

impl Doubts {
    pub fn new(solved: Solved, answers: &Answers) -> Self {
        let Answers { fields, indicator, .. } = answers;
        let roughness = current_roughness(solved);
        let scale = if indicator.scale.is_normal() { OF_CURRENT / indicator.scale } else { 0.0 };
        let of_current = tabulate(roughness.len(), |cell| {
            let volume = fields.volume[cell];
            scale
                * fields.mu_r[cell]
                * fields.h[cell].norm()
                * roughness[cell]
                * volume
                * volume.cbrt()
        });
        Self {
            of_field: indicator.shares.iter().map(|share| share * share).collect(),
            field: indicator.relative.powi(2),
            current: solved.model.comm.sum(of_current.iter().sum::<f64>()),
            of_current,
        }
    }
}

/// How far J is, at each cell's vertices, from the mean of the cells of the same label there.
fn current_roughness(solved: Solved) -> Vec<f64> {
    let Solved { model, point, .. } = solved;
    let (comm, mesh) = (model.comm, model.mesh);
    let mut roughness = vec![0.0; mesh.cell_count()];
    let mut currents = CurrentDensity::new(mesh, point.currents());
    for label in (0..model.carries_current.len()).filter(|&label| model.carries_current[label]) {
        // At each vertex, the sum of J, and in the fourth component the count of the cells.
        let mut means = vec![Vector4::zeros(); mesh.points.len()];
        let mut at_corners: Vec<(usize, Vec<Point>)> = Vec::new();
        for cell in (0..mesh.cell_count()).filter(|&cell| mesh.cell_labels[cell] as usize == label)
        {
            let vertices = &mesh.cell_vertices[cell];
            let values = currents
                .at(cell, (0..vertices.len()).map(|corner| Site::at_corner(mesh, cell, corner)));
            for (&vertex, j) in vertices.iter().zip(values) {
                means[vertex as usize] += j.push(1.0);
            }
            at_corners.push((cell, values.to_vec()));
        }
        mesh.shared_vertices.merge(comm, &mut means, |a, b| a + b);
        for (cell, values) in at_corners {
            let vertices = &mesh.cell_vertices[cell];
            let gap = |(&vertex, j): (&u32, Point)| {
                (means[vertex as usize].xyz() / means[vertex as usize].w - j).norm_squared()
            };
            roughness[cell] =
                (vertices.iter().zip(values).map(gap).sum::<f64>() / vertices.len() as f64).sqrt();
        }
    }
    roughness
}
