//! The monomials in x, y and z up to degree three, by rising degree.

use crate::mesh::Point;

pub const EXPONENTS: [[usize; 3]; 20] = [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [2, 0, 0],
    [1, 1, 0],
    [1, 0, 1],
    [0, 2, 0],
    [0, 1, 1],
    [0, 0, 2],
    [3, 0, 0],
    [2, 1, 0],
    [2, 0, 1],
    [1, 2, 0],
    [1, 1, 1],
    [1, 0, 2],
    [0, 3, 0],
    [0, 2, 1],
    [0, 1, 2],
    [0, 0, 3],
];

/// How many have at most this degree.
pub const fn count(degree: usize) -> usize {
    (degree + 1) * (degree + 2) * (degree + 3) / 6
}

/// The values of the first `N`.
#[inline(always)]
pub fn at<const N: usize>(point: Point) -> [f64; N] {
    let (x, y, z) = (point.x, point.y, point.z);
    let [xx, xy, xz, yy, yz, zz] = [x * x, x * y, x * z, y * y, y * z, z * z];
    #[rustfmt::skip]
    let all = [
        1.0, x, y, z, xx, xy, xz, yy, yz, zz,
        x * xx, x * xy, x * xz, x * yy, x * yz, x * zz, y * yy, y * yz, y * zz, z * zz,
    ];
    *all.first_chunk().expect("there are twenty")
}

/// The vector polynomial of degree at most two that has these coefficients.
#[inline]
pub fn evaluate(coefficients: &[Point], point: Point) -> Point {
    coefficients.iter().zip(at::<10>(point)).map(|(coefficient, value)| coefficient * value).sum()
}
