//! The part of H whose curl is the variation of a current across a tetrahedron's faces.
//!
//! Let w be Whitney's forms. A face with the corners a, b and c has the *twists* λ_a w_bc, λ_b w_ca and
//! λ_c w_ab. They add up to zero, and are tangential to no other face. With them H has Nédélec's second
//! order, and J is any linear field without divergence. The current alone gives their amounts.

use super::Site;
use crate::mesh::curved::Barycentric;
use crate::mesh::{Mesh, Point, Shape};
use crate::parallel::NONE;
use std::array::from_fn;

pub const TWISTS: usize = 8;

/// The amounts of the first two twists of each of a cell's faces.
pub type Twist = [f64; TWISTS];

/// Where the cells' twists are among H's unknowns.
pub struct Twists {
    /// Each cell's number among those that have twists, or `NONE`.
    pub numbers: Vec<u32>,
    pub count: usize,
    pub first: usize,
}

impl Twists {
    #[inline]
    pub fn of(&self, cell: usize) -> Option<usize> {
        let number = self.numbers[cell];
        (number != NONE).then(|| self.first + TWISTS * number as usize)
    }
}

/// ∇λ on the reference tetrahedron.
pub(super) fn slopes() -> [Point; 4] {
    [Point::repeat(-1.0), Point::x(), Point::y(), Point::z()]
}

/// The corners a, b and c of a twist.
fn corners(twist: usize) -> [usize; 3] {
    from_fn(|k| Shape::Tetrahedron.face_table()[twist / 2][(twist % 2 + k) % 3])
}

/// Ĥ of each twist.
pub(super) fn basis(at: &Barycentric) -> [Point; TWISTS] {
    let slopes = slopes();
    from_fn(corners).map(|[a, b, c]| (slopes[c] * at[b] - slopes[b] * at[c]) * at[a])
}

/// For the outward `moment` ∫ (λ − ⅓) J·n of each face and corner. The curl of a corner's twist has
/// the density 3λ − 1 there, so the amount of that twist is eight times the moment.
pub fn with_moments(moment: impl Fn(usize, usize) -> f64) -> Twist {
    from_fn(|twist| {
        let face = twist / 2;
        let third = Shape::Tetrahedron.face_table()[face][2];
        8.0 * (moment(face, corners(twist)[0]) - moment(face, third))
    })
}

/// Adds the curl of a cell's twists, with these `amounts`, to the `densities` at its `sites`.
pub fn add_curl(
    mesh: &Mesh,
    cell: usize,
    amounts: &[f64],
    sites: impl Iterator<Item = Site>,
    densities: &mut [Point],
) {
    let Some(shape) = mesh.mapped_tetrahedron(cell) else { return };
    let (slopes, mut at_corners) = (slopes(), [Point::zeros(); 4]);
    for (twist, &amount) in amounts[..TWISTS].iter().enumerate() {
        let [a, b, c] = corners(twist);
        at_corners[a] += slopes[b].cross(&slopes[c]) * (2.0 * amount);
        at_corners[b] += slopes[a].cross(&slopes[c]) * amount;
        at_corners[c] -= slopes[a].cross(&slopes[b]) * amount;
    }
    for (density, Site { barycentric, .. }) in densities.iter_mut().zip(sites) {
        let reference: Point = at_corners.iter().zip(barycentric).map(|(curl, at)| curl * at).sum();
        let jacobian = shape.jacobian(&barycentric);
        *density += jacobian * reference / jacobian.determinant();
    }
}
