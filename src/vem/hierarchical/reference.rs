//! The basis on the reference tetrahedron, and its tables at the points of the quadrature rules.

use crate::mesh::curved::Barycentric;
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Point, Shape};
use crate::vem::rules::{self, Degree};
use crate::vem::trace::FACE_BUBBLE;
use crate::vem::twist::{self, TWISTS, slopes};
use std::array::from_fn;
use std::sync::LazyLock;

/// H's unknowns at order 3. Order 2 has the first twelve.
pub const MOST_UNKNOWNS: usize = 22;

/// The counts of quadrature points and of functions, rounded up to whole vector registers.
pub const LANES: usize = 16;
pub const WIDTH: usize = 24;

/// A number for each quadrature point, and one for each function.
pub type Lanes = [f64; LANES];
pub type Row = [f64; WIDTH];

/// The distinct entries of a symmetric tensor.
pub const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// Ĥ for each unknown, with each edge running from its lower corner to its higher.
pub fn basis(at: &Barycentric) -> [Point; MOST_UNKNOWNS] {
    let slopes = slopes();
    let mut basis = [Point::zeros(); MOST_UNKNOWNS];
    for (edge, [a, b]) in TETRAHEDRON_EDGES.into_iter().enumerate() {
        let quadratic = -(slopes[a] * at[b] + slopes[b] * at[a]);
        basis[edge] = slopes[b] * at[a] - slopes[a] * at[b];
        basis[6 + edge] = quadratic;
        basis[12 + edge] = quadratic * (at[b] - at[a]) - (slopes[b] - slopes[a]) * (at[a] * at[b]);
    }
    for (face, corners) in Shape::Tetrahedron.face_table().iter().enumerate() {
        let [a, b, c] = [corners[0], corners[1], corners[2]];
        let gradient =
            slopes[a] * (at[b] * at[c]) + slopes[b] * (at[a] * at[c]) + slopes[c] * (at[a] * at[b]);
        basis[18 + face] = gradient * FACE_BUBBLE;
    }
    basis
}

/// A list of vector functions at the points of a rule.
pub struct Functions {
    /// By point and component.
    pub values: Vec<[Row; 3]>,
    /// For each function and each of [`PAIRS`], the mean of its product with the others.
    pub means: Vec<[Row; 6]>,
}

impl Functions {
    fn new(rule: &[(Barycentric, f64)], functions: impl Fn(&Barycentric) -> Vec<Point>) -> Self {
        let at_point = |(at, _): &(Barycentric, f64)| -> [Row; 3] {
            let all = functions(at);
            from_fn(|axis| from_fn(|k| all.get(k).map_or(0.0, |value| value[axis])))
        };
        let values: Vec<[Row; 3]> = rule.iter().map(at_point).collect();
        let mean = |k: usize, l: usize, i: usize, j: usize| -> f64 {
            values.iter().zip(rule).map(|(at, (_, weight))| weight * at[i][k] * at[j][l]).sum()
        };
        let product = |k: usize, l: usize, (i, j): (usize, usize)| {
            mean(k, l, i, j) + if i == j { 0.0 } else { mean(k, l, j, i) }
        };
        let means =
            (0..WIDTH).map(|k| PAIRS.map(|pair| from_fn(|l| product(k, l, pair)))).collect();
        Self { values, means }
    }

    fn by_function<const N: usize>(&self) -> [[Lanes; 3]; N] {
        let value = |k: usize, axis: usize, point: usize| {
            self.values.get(point).map_or(0.0, |at| at[axis][k])
        };
        from_fn(|k| from_fn(|axis| from_fn(|point| value(k, axis, point))))
    }
}

pub struct Table {
    pub rule: &'static [(Barycentric, f64)],
    /// Of the rule's points. Spare lanes hold the centroid, with no weight.
    pub coordinates: [Lanes; 4],
    pub weights: Lanes,
    /// H's basis by unknown and component, and the same for its twists.
    pub by_unknown: [[Lanes; 3]; MOST_UNKNOWNS],
    pub by_twist: [[Lanes; 3]; TWISTS],
    pub fields: Functions,
    pub twists: Functions,
    /// Of the potentials: those of the four vertices, and then the bubbles.
    pub gradients: Functions,
}

impl Table {
    fn new(degree: Degree) -> Self {
        let rule = rules::tetrahedron(degree);
        let fields = Functions::new(rule, |at| basis(at).to_vec());
        let twists = Functions::new(rule, |at| twist::basis(at).to_vec());
        Self {
            rule,
            coordinates: from_fn(|k| {
                from_fn(|point| rule.get(point).map_or(0.25, |(at, _)| at[k]))
            }),
            weights: from_fn(|point| rule.get(point).map_or(0.0, |(_, weight)| *weight)),
            by_unknown: fields.by_function(),
            by_twist: twists.by_function(),
            twists,
            gradients: Functions::new(rule, |at| [&slopes()[..], &basis(at)[6..]].concat()),
            fields,
        }
    }
}

pub static FOUR_POINTS: LazyLock<Table> = LazyLock::new(|| Table::new(Degree::Two));
pub static FOURTEEN_POINTS: LazyLock<Table> = LazyLock::new(|| Table::new(Degree::Five));
