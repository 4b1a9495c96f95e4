//! The loops over a tetrahedron's quadrature points and functions. Each has a fixed length, `N`
//! points or `W` functions, and is also compiled for AVX2, which is used where the processor has it.
//! No product is fused with a sum, so both versions round alike.
#![allow(clippy::needless_range_loop, reason = "a lane's number indexes many arrays at once")]

use super::reference::{Functions, LANES, Lanes, MOST_UNKNOWNS, PAIRS, Row, Table, WIDTH};
use crate::mesh::Point;
use crate::mesh::curved::Tetrahedron;
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::vem::Tensor;
use crate::vem::quadrature::Node;
use multiversion::multiversion;

/// J⁻¹ at each point, by row and column.
pub type Inverses = [[Lanes; 3]; 3];

/// y += a x, in the first `N` entries.
#[inline(always)]
fn add_scaled<const N: usize>(y: &mut [f64; N], a: f64, x: &[f64]) {
    let x = &x[..N];
    for k in 0..N {
        y[k] += a * x[k];
    }
}

/// The inverse, and the determinant.
#[inline(always)]
pub fn invert(jacobian: &Tensor) -> (Tensor, f64) {
    let column = |k: usize| Point::new(jacobian[(0, k)], jacobian[(1, k)], jacobian[(2, k)]);
    let (a, b, c) = (column(0), column(1), column(2));
    let (duals, determinant) = ([b.cross(&c), c.cross(&a), a.cross(&b)], a.dot(&b.cross(&c)));
    (Tensor::from_columns(&duals).transpose() * determinant.recip(), determinant)
}

/// Sets the positions and the weights of the `nodes` of a flat cell, and returns J⁻¹.
#[multiversion(targets("x86_64+avx2"))]
pub fn map_flat(
    corners: &[Point; 4],
    table: &Table,
    inverses: &mut Inverses,
    nodes: &mut [Node],
) -> Tensor {
    let [origin, a, b, c] = *corners;
    let (a, b, c) = (a - origin, b - origin, c - origin);
    let (inverse, determinant) = invert(&Tensor::from_columns(&[a, b, c]));
    for (node, (at, weight)) in nodes.iter_mut().zip(table.rule) {
        for axis in 0..3 {
            node.site.position[axis] =
                origin[axis] + (a[axis] * at[1] + b[axis] * at[2] + c[axis] * at[3]);
        }
        node.weight = weight * determinant * (1.0 / 6.0);
    }
    for row in 0..3 {
        for column in 0..3 {
            // A rule of four points reads only the first lanes.
            let (first, rest) = inverses[row][column].split_at_mut(4);
            first.fill(inverse[(row, column)]);
            if nodes.len() > 4 {
                rest.fill(inverse[(row, column)]);
            }
        }
    }
    inverse
}

/// The same for a curved cell, whose J is linear in the coordinates λ.
#[multiversion(targets("x86_64+avx2"))]
pub fn map_curved(shape: &Tetrahedron, table: &Table, inverses: &mut Inverses, nodes: &mut [Node]) {
    let origin = shape.corners[0];
    // ∂x/∂λ_a = arm_a + 4 Σ λ_b bulge_ab, by a and by component.
    let mut partials = [[[0.0; LANES]; 3]; 4];
    let mut offsets = [[0.0; LANES]; 3];
    for a in 1..4 {
        for axis in 0..3 {
            let arm = shape.corners[a][axis] - origin[axis];
            partials[a][axis] = [arm; LANES];
            add_scaled(&mut offsets[axis], arm, &table.coordinates[a]);
        }
    }
    for ([a, b], bulge) in TETRAHEDRON_EDGES.into_iter().zip(&shape.bulges) {
        let (first, second) = (&table.coordinates[a], &table.coordinates[b]);
        for axis in 0..3 {
            let height = 4.0 * bulge[axis];
            add_scaled(&mut partials[a][axis], height, second);
            add_scaled(&mut partials[b][axis], height, first);
            for lane in 0..LANES {
                offsets[axis][lane] += height * first[lane] * second[lane];
            }
        }
    }
    let [zeroth, columns @ ..] = &mut partials;
    for column in columns.iter_mut() {
        for axis in 0..3 {
            add_scaled(&mut column[axis], -1.0, &zeroth[axis]);
        }
    }
    // Each row of J⁻¹ is the cross product of the two other columns of J, over the determinant.
    for row in 0..3 {
        let (u, v) = (&columns[(row + 1) % 3], &columns[(row + 2) % 3]);
        for axis in 0..3 {
            let (i, j) = ((axis + 1) % 3, (axis + 2) % 3);
            for lane in 0..LANES {
                inverses[row][axis][lane] = u[i][lane] * v[j][lane] - u[j][lane] * v[i][lane];
            }
        }
    }
    let (mut determinants, mut reciprocals) = ([0.0; LANES], [0.0; LANES]);
    for lane in 0..LANES {
        for axis in 0..3 {
            determinants[lane] += columns[0][axis][lane] * inverses[0][axis][lane];
        }
        reciprocals[lane] = determinants[lane].recip();
    }
    for entry in inverses.as_flattened_mut() {
        for lane in 0..LANES {
            entry[lane] *= reciprocals[lane];
        }
    }
    for (lane, node) in nodes.iter_mut().enumerate().take(LANES) {
        node.site.position =
            origin + Point::new(offsets[0][lane], offsets[1][lane], offsets[2][lane]);
        node.weight = table.weights[lane] * determinants[lane] * (1.0 / 6.0);
    }
}

/// Sets H = J⁻ᵀ Ĥ at the points, for these `amounts` of the basis and of the `twists`.
#[multiversion(targets("x86_64+avx2"))]
pub fn sample<const N: usize>(
    table: &Table,
    inverses: &Inverses,
    amounts: &[f64],
    twists: &[f64],
    values: &mut [Point],
) {
    let mut reference = [[0.0; N]; 3];
    for (amounts, functions) in [(amounts, &table.by_unknown[..]), (twists, &table.by_twist[..])] {
        for (&amount, function) in amounts.iter().zip(functions) {
            for axis in 0..3 {
                add_scaled(&mut reference[axis], amount, &function[axis]);
            }
        }
    }
    let mut field = [[0.0; N]; 3];
    for axis in 0..3 {
        for row in 0..3 {
            for lane in 0..N {
                field[axis][lane] += inverses[row][axis][lane] * reference[row][lane];
            }
        }
    }
    for (lane, value) in values.iter_mut().enumerate().take(N) {
        *value = Point::new(field[0][lane], field[1][lane], field[2][lane]);
    }
}

/// The transpose of [`sample`], for the basis or for the twists.
#[multiversion(targets("x86_64+avx2"))]
pub fn sample_transposed<const W: usize>(
    functions: &Functions,
    inverses: &Inverses,
    fluxes: &[Point],
    amounts: &mut [f64; MOST_UNKNOWNS],
) {
    let mut sums = [0.0; W];
    for (lane, (flux, functions)) in fluxes.iter().zip(&functions.values).enumerate().take(LANES) {
        for (row, function) in inverses.iter().zip(functions) {
            let pulled_back =
                row[0][lane] * flux[0] + row[1][lane] * flux[1] + row[2][lane] * flux[2];
            add_scaled(&mut sums, pulled_back, function);
        }
    }
    let count = W.min(MOST_UNKNOWNS);
    amounts[..count].copy_from_slice(&sums[..count]);
}

/// A square matrix over some functions, each of which is taken with its sign.
pub struct Signed<'a> {
    pub signs: &'a [f64],
    pub entries: &'a mut [f64],
}

impl Signed<'_> {
    #[inline(always)]
    fn set_row(&mut self, function: usize, products: &[f64]) {
        let (count, own) = (self.signs.len(), self.signs[function]);
        let row = &mut self.entries[function * count..][..count];
        for ((entry, product), sign) in row.iter_mut().zip(products).zip(self.signs) {
            *entry = product * own * sign;
        }
    }
}

/// The products of the `functions` under one `metric`, which is |P| J⁻¹ μ J⁻ᵀ in a flat cell.
#[multiversion(targets("x86_64+avx2"))]
pub fn uniform_products<const W: usize>(
    functions: &Functions,
    metric: &Tensor,
    mut matrix: Signed,
) {
    for (function, means) in functions.means.iter().enumerate().take(matrix.signs.len()) {
        let mut row = [0.0; W];
        for pair in 0..6 {
            add_scaled(&mut row, metric[PAIRS[pair]], &means[pair]);
        }
        matrix.set_row(function, &row);
    }
}

/// The same by quadrature. `tensors` has μ at each point, or just one for all.
#[multiversion(targets("x86_64+avx2"))]
pub fn varying_products<const N: usize, const W: usize>(
    functions: &Functions,
    inverses: &Inverses,
    nodes: &[Node],
    tensors: &[Tensor],
    mut matrix: Signed,
) {
    let mut weighted = [[[0.0; N]; 3]; 3];
    for (lane, node) in nodes.iter().enumerate().take(N) {
        let mu = tensors.get(lane).unwrap_or(&tensors[0]);
        for (entry, value) in weighted.as_flattened_mut().iter_mut().zip(mu.as_slice()) {
            entry[lane] = value * node.weight;
        }
    }
    // J⁻¹ times that, and then times J⁻ᵀ.
    let (mut half, mut metric) = ([[[0.0; N]; 3]; 3], [[[0.0; N]; 3]; 3]);
    for i in 0..3 {
        for j in 0..3 {
            for k in 0..3 {
                for lane in 0..N {
                    half[i][j][lane] += inverses[i][k][lane] * weighted[k][j][lane];
                }
            }
        }
        for j in 0..3 {
            for k in 0..3 {
                for lane in 0..N {
                    metric[i][j][lane] += half[i][k][lane] * inverses[j][k][lane];
                }
            }
        }
    }
    let mut fluxes = [[[0.0; W]; 3]; N];
    for (lane, (flux, values)) in fluxes.iter_mut().zip(&functions.values).enumerate() {
        for i in 0..3 {
            for j in 0..3 {
                add_scaled(&mut flux[i], metric[i][j][lane], &values[j]);
            }
        }
    }
    // The count of functions is even. Two rows at a time share each load.
    let values: &[Row] = functions.values.as_flattened();
    for first in (0..matrix.signs.len().min(WIDTH - 1)).step_by(2) {
        let mut rows = [[0.0; W]; 2];
        for (flux, values) in fluxes.as_flattened().iter().zip(values) {
            add_scaled(&mut rows[0], values[first], flux);
            add_scaled(&mut rows[1], values[first + 1], flux);
        }
        matrix.set_row(first, &rows[0]);
        matrix.set_row(first + 1, &rows[1]);
    }
}
