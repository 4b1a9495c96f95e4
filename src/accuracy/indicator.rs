//! An error indicator: how far H in each cell is, at its vertices, from the mean of the cells of
//! the same material there.

use super::fitted::CORNER_EXCESS;
use crate::linalg::vector::tabulate;
use crate::magnetostatics::{Field, Model, State};
use crate::mesh::{Point, Ragged};
use crate::parallel::threads::map_ranges;
use crate::quantities::Fields;
use crate::vem::{Order, Site};
use nalgebra::Vector4;

pub struct Indicator {
    /// The estimated relative error in the energy norm.
    pub relative: f64,
    /// By cell. Their squares add up to that of `relative`.
    pub shares: Vec<f64>,
    /// ∫ μ_r H², which the squares are relative to.
    pub scale: f64,
}

impl Indicator {
    /// `fields` has the state's means. The wires' own field is exact, and is left out.
    pub fn new(state: &State, fields: &Fields) -> Self {
        let State { model, point, .. } = state;
        let comm = &model.comm;
        let field = state.smooth_field();
        let without_wires = point.wires.as_ref().map(|_| Fields::new(field, point.currents()));
        let fields = without_wires.as_ref().unwrap_or(fields);
        let mut shares = squares(model, field, &fields.h, &fields.volume);
        shares.iter_mut().zip(&fields.mu_r).for_each(|(square, mu_r)| *square *= mu_r);
        let energy = (0..shares.len())
            .map(|c| fields.volume[c] * fields.mu_r[c] * fields.h[c].norm_squared());
        let [error, energy] = comm.sums([shares.iter().sum::<f64>(), energy.sum()]);
        let scale = if energy.is_normal() { energy.recip() } else { 0.0 };
        shares.iter_mut().for_each(|square| *square = (*square * scale).sqrt());
        Self { relative: (error * scale).sqrt(), shares, scale: energy }
    }
}

/// ∫ |δH|² in each cell. The cells' `means` are read at order 1.
fn squares(model: &Model, field: Field, means: &[Point], volumes: &[f64]) -> Vec<f64> {
    let Model { comm, material_of, thin, .. } = model;
    let (mesh, order) = (field.mesh(), field.medium.space.order);
    let materials = material_of.iter().max().map_or(0, |last| last + 1);
    let cells_of = Ragged::bucket(materials, |buckets| {
        for (cell, &label) in (0u32..).zip(&mesh.cell_labels) {
            buckets.put(material_of[label as usize], cell);
        }
    });
    let at_corners = (order > Order::FIRST).then(|| at_corners(field));
    let h = |cell: usize, corner: usize| {
        at_corners.as_ref().map_or_else(|| means[cell], |h| h[cell][corner])
    };
    let mut indicator = vec![0.0; mesh.cell_count()];
    for cells in cells_of.iter() {
        // The volume-weighted mean of the cells at each vertex.
        let mut recovered = vec![Vector4::zeros(); mesh.points.len()];
        for cell in cells.iter().map(|&cell| cell as usize) {
            for (corner, &vertex) in mesh.cell_vertices[cell].iter().enumerate() {
                recovered[vertex as usize] += h(cell, corner).push(1.0) * volumes[cell];
            }
        }
        mesh.shared_vertices.merge(comm, &mut recovered, |a, b| a + b);
        recovered.iter_mut().filter(|sum| sum.w > 0.0).for_each(|sum| *sum /= sum.w);
        let squares = tabulate(cells.len(), |at| {
            let cell = cells[at] as usize;
            let (vertices, mut sum, mut squares) = (&mesh.cell_vertices[cell], Point::zeros(), 0.0);
            // H jumps at sheets and gaps, so the mean there tells nothing.
            for (corner, &vertex) in
                vertices.iter().enumerate().filter(|(_, vertex)| !thin.holds(**vertex as usize))
            {
                let gap = recovered[vertex as usize].xyz() - h(cell, corner);
                (sum, squares) = (sum + gap, squares + gap.norm_squared());
            }
            let count = vertices.len() as f64;
            let (of_mean, mean_square) = ((sum / count).norm_squared(), squares / count);
            // The first factors are a linear function's variance over the cell against that over its
            // corners.
            let in_cell = match (order, vertices.len()) {
                (Order::FIRST, 4) => of_mean + (mean_square - of_mean) / 5.0,
                (Order::FIRST, _) => of_mean + (mean_square - of_mean) / 3.0,
                _ => mean_square / (order.get() as f64 + CORNER_EXCESS),
            };
            volumes[cell] * in_cell
        });
        cells.iter().zip(squares).for_each(|(&cell, square)| indicator[cell as usize] = square);
    }
    indicator
}

/// H at the vertices of each cell.
fn at_corners(field: Field) -> Ragged<Point> {
    let mesh = field.mesh();
    Ragged::concat(map_ranges(mesh.cell_count(), |cells| {
        let (mut evaluator, mut rows) = (field.evaluator(), Ragged::new());
        for cell in cells {
            let corners = 0..mesh.cell_vertices[cell].len();
            let sites: Vec<Site> =
                corners.map(|corner| Site::at_corner(mesh, cell, corner)).collect();
            rows.push(evaluator.at(cell, &sites).iter().map(|point| point.h));
        }
        rows
    }))
}
