//! Quadrature rules on the segment, the triangle and the tetrahedron. Weights add up to one.

use crate::mesh::curved::Barycentric;
use std::sync::LazyLock;

/// The greatest degree of the polynomials that a rule integrates exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Degree {
    Two,
    Five,
    Seven,
}

/// Gauss's four points of [0, 1], exact to degree seven, with their weights.
pub const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// Gauss's five points of [0, 1], exact to degree nine.
fn five_points() -> Vec<(f64, f64)> {
    let mut rule = vec![(0.5, 64.0 / 225.0)];
    for side in [-1.0, 1.0] {
        let offset = (5.0 + side * 2.0 * (10.0f64 / 7.0).sqrt()).sqrt() / 6.0;
        let weight = (322.0 - side * 13.0 * 70f64.sqrt()) / 1800.0;
        rule.extend([(0.5 - offset, weight), (0.5 + offset, weight)]);
    }
    rule
}

/// The `N` points at which all coordinates but one are `most`.
fn towards_corners<const N: usize>(most: f64, weight: f64) -> [([f64; N], f64); N] {
    std::array::from_fn(|corner| {
        let mut point = [most; N];
        point[corner] = 1.0 - (N - 1) as f64 * most;
        (point, weight)
    })
}

/// Gauss's rule of any `count` of points on [0, 1]. They are the roots of Legendre's polynomial.
pub fn gauss(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let root = |k: usize| {
        let (mut x, mut slope) =
            (-(std::f64::consts::PI * (k as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
        for _ in 0..8 {
            let [below, value] = [count - 1, count].map(|degree| legendre(degree, x));
            slope = n * (below - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        ((1.0 + x) / 2.0, ((1.0 - x * x) * slope * slope).recip())
    };
    (0..count).map(root).collect()
}

/// Legendre's polynomial on [−1, 1].
pub fn legendre(degree: usize, x: f64) -> f64 {
    let (mut below, mut value) = (0.0, 1.0);
    for n in (0..degree).map(|n| n as f64) {
        (below, value) = (value, ((2.0 * n + 1.0) * x * value - n * below) / (n + 1.0));
    }
    value
}

#[inline]
pub fn triangle(degree: Degree) -> &'static [([f64; 3], f64)] {
    type Rule = Vec<([f64; 3], f64)>;
    static RULES: LazyLock<[Rule; 3]> = LazyLock::new(|| {
        // Radon's seven points.
        let mut fifth = vec![([1.0 / 3.0; 3], 9.0 / 40.0)];
        for root in [-(15f64.sqrt()), 15f64.sqrt()] {
            fifth.extend(towards_corners((6.0 + root) / 21.0, (155.0 + root) / 1200.0));
        }
        [towards_corners(1.0 / 6.0, 1.0 / 3.0).into(), fifth, collapsed_square()]
    });
    &RULES[degree as usize]
}

/// Gauss's rule on a square, one side of which shrinks to a corner of the triangle.
fn collapsed_square() -> Vec<([f64; 3], f64)> {
    let mut rule = Vec::new();
    for (height, outer) in five_points() {
        for (along, inner) in GAUSS {
            let rest = 1.0 - height;
            rule.push(([height, rest * along, rest * (1.0 - along)], 2.0 * outer * inner * rest));
        }
    }
    rule
}

#[inline]
pub fn tetrahedron(degree: Degree) -> &'static [(Barycentric, f64)] {
    static RULES: LazyLock<[Vec<(Barycentric, f64)>; 3]> = LazyLock::new(|| {
        let second = towards_corners((5.0 - 5f64.sqrt()) / 20.0, 0.25);
        [second.into(), fourteen_points(), collapsed_cube()]
    });
    &RULES[degree as usize]
}

/// The symmetric rule of degree five with positive weights.
fn fourteen_points() -> Vec<(Barycentric, f64)> {
    let mut rule = Vec::new();
    rule.extend(towards_corners(0.310_885_919_263_300_6, 0.112_687_925_718_015_85));
    rule.extend(towards_corners(0.092_735_250_310_891_23, 0.073_493_043_116_361_95));
    let near_edge = 0.045_503_704_125_649_65;
    for [a, b] in crate::mesh::shape::TETRAHEDRON_EDGES {
        let mut point = [near_edge; 4];
        (point[a], point[b]) = (0.5 - near_edge, 0.5 - near_edge);
        rule.push((point, 0.042_546_020_777_081_466));
    }
    rule
}

fn collapsed_cube() -> Vec<(Barycentric, f64)> {
    let mut rule = Vec::new();
    for (height, outer) in five_points() {
        for ([a, b, c], inner) in collapsed_square() {
            let rest = 1.0 - height;
            rule.push(([height, rest * a, rest * b, rest * c], 3.0 * outer * inner * rest * rest));
        }
    }
    rule
}

/// Points from 0 to 1 with their weights: [`GAUSS`] on each of `parts` of equal length.
pub fn composite(parts: usize) -> impl Iterator<Item = (f64, f64)> {
    let count = parts as f64;
    (0..parts)
        .flat_map(move |part| GAUSS.map(|(s, weight)| ((part as f64 + s) / count, weight / count)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of Π λᵢ^kᵢ over a simplex with N corners is (N − 1)! Π kᵢ! / (N − 1 + Σ kᵢ)!.
    fn assert_exact<const N: usize>(rule: &[([f64; N], f64)], degree: usize) {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for code in 0..(degree + 1).pow(N as u32) {
            let powers: [usize; N] =
                std::array::from_fn(|i| code / (degree + 1).pow(i as u32) % (degree + 1));
            let total: usize = powers.iter().sum();
            if total > degree {
                continue;
            }
            let value =
                |point: &[f64; N]| (0..N).map(|i| point[i].powi(powers[i] as i32)).product::<f64>();
            let found: f64 = rule.iter().map(|(point, weight)| weight * value(point)).sum();
            let exact = factorial(N - 1) * powers.map(factorial).iter().product::<f64>()
                / factorial(N - 1 + total);
            assert!((found / exact - 1.0).abs() < 1e-14, "{powers:?}: {found} for {exact}");
        }
    }

    #[test]
    fn rules_are_exact_to_their_degrees() {
        for (name, degree) in [(Degree::Two, 2), (Degree::Five, 5), (Degree::Seven, 7)] {
            assert_exact(triangle(name), degree);
            assert_exact(tetrahedron(name), degree);
        }
    }
}
