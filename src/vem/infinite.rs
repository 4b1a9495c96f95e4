//! The infinite element: all space behind one outer face, as seen from a centre.
//!
//! A point of it is x = centre + y / t, with centre + y on the face and 0 < t ≤ 1. Its potential is
//! Σ t p_m(t) u_m(y), where each u_m is a function of the face's [`Trace`]. The [`Radial`] p_m
//! make u_m the potential at t = t_m, so the unknowns lie in layers. With J = (y, ∂y/∂ξ, ∂y/∂η),
//!
//! ```text
//! H = t² J⁻ᵀ Σ (−(t p_m)′ u_m, p_m ∂u_m/∂ξ, p_m ∂u_m/∂η),    dV = det J dξ dη dt / t⁴.
//! ```

use super::quadrature::FaceNode;
use super::radial::Radial;
use super::rules::{self, Degree};
use super::trace::{FACE_BUBBLE, edge_bubbles, fit_polygon};
use super::{Order, Trace};
use crate::mesh::shape::sides;
use crate::mesh::{Bounds, Mesh, Point, Polygon, Signed};
use nalgebra::{DMatrix, DVector, Matrix3, Matrix3xX, SMatrix};
use std::sync::Arc;

/// A triangle's ten functions, in the order of a [`Trace`]: values, and derivatives by λ₁ and λ₂.
fn cubic_basis(at: [f64; 3]) -> SMatrix<f64, 3, 10> {
    let mut basis = SMatrix::<f64, 3, 10>::zeros();
    let mut set = |function: usize, value: f64, partials: [(usize, f64); 3]| {
        let mut by = [0.0; 3];
        partials.into_iter().for_each(|(corner, partial)| by[corner] = partial);
        basis.set_column(function, &Point::new(value, by[1] - by[0], by[2] - by[0]));
    };
    for (a, b, c) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        let (tail, head) = (at[a], at[b]);
        let [quadratic, cubic] = edge_bubbles(tail, head);
        set(a, tail, [(a, 1.0), (b, 0.0), (c, 0.0)]);
        set(3 + a, quadratic, [(a, -head), (b, -tail), (c, 0.0)]);
        set(
            6 + a,
            cubic,
            [(a, head * (2.0 * tail - head)), (b, tail * (tail - 2.0 * head)), (c, 0.0)],
        );
    }
    let [x, y, z] = at;
    let partials = [(0, y * z), (1, x * z), (2, x * y)].map(|(k, p)| (k, FACE_BUBBLE * p));
    set(9, FACE_BUBBLE * x * y * z, partials);
    basis
}

/// A triangular face, or one sector of a polygon.
struct Panel {
    /// From the centre.
    corners: [Point; 3],
    bulges: [Point; 3],
    /// From the face's functions to [`cubic_basis`].
    coefficients: DMatrix<f64>,
}

impl Panel {
    fn jacobian(&self, at: [f64; 3]) -> Matrix3<f64> {
        let basis = cubic_basis(at);
        let terms = (0..3).map(|k| {
            self.corners[k] * basis.column(k).transpose()
                - self.bulges[k] * 4.0 * basis.column(3 + k).transpose()
        });
        terms.sum()
    }

    /// For each of the face's functions, the two vectors that −(t p)′ and p multiply in H / t².
    fn gradients(&self, at: [f64; 3]) -> [Matrix3xX<f64>; 2] {
        let inverse = self.jacobian(at).try_inverse().unwrap_or_default().transpose();
        let functions = cubic_basis(at) * &self.coefficients;
        [
            inverse.column(0) * functions.row(0),
            inverse.fixed_columns::<2>(1) * functions.fixed_rows::<2>(1),
        ]
    }

    /// Where the ray to `arm` meets it, and t, by Newton's method.
    fn meet(&self, arm: Point) -> Option<([f64; 3], f64)> {
        const MARGIN: f64 = 1e-6;
        let mut at = [1.0 / 3.0; 3];
        for _ in 0..20 {
            let along = self.jacobian(at).try_inverse()? * arm;
            let step = (along.yz() / along.x).cap_magnitude(0.5);
            at = [at[0] - step.sum(), at[1] + step.x, at[2] + step.y];
            if step.amax() < 1e-10 {
                let is_behind = along.x > 1.0 - 1e-5 && at.iter().all(|&x| x > -MARGIN);
                return is_behind.then(|| (at, along.x.recip()));
            }
        }
        None
    }
}

/// A rule on the triangle that is symmetric and has points enough for products of cubics.
fn surface_rule() -> impl Iterator<Item = ([f64; 3], f64)> {
    let quarters = rules::triangle(Degree::Five).iter().flat_map(|&(at, weight)| {
        let at_corner = move |corner: usize| {
            std::array::from_fn(|k| (at[k] + f64::from(u8::from(k == corner))) / 2.0)
        };
        (0..3).map(at_corner).chain([at.map(|x| (1.0 - x) / 2.0)]).map(move |at| (at, weight))
    });
    quarters.map(|(at, weight)| (at, weight / 8.0))
}

/// A point of an infinite element.
#[derive(Clone, Copy)]
pub struct FarSite {
    panel: usize,
    at: [f64; 3],
    t: f64,
}

/// Its unknowns go by layer, and within each as the functions of the face's [`Trace`].
pub struct Infinite {
    centre: Point,
    panels: Vec<Panel>,
    radial: Arc<Radial>,
    /// 1 if the face's own orientation is outward, and otherwise −1.
    sense: f64,
}

impl Infinite {
    /// `face` is turned outward.
    pub fn new(
        mesh: &Mesh,
        face: Signed,
        order: Order,
        centre: Point,
        radial: Arc<Radial>,
    ) -> Self {
        let (edges, corners) = (&mesh.face_edges[face.index()], mesh.face_corners(face.index()));
        let count = edges.len();
        // Sets a panel's first side to the face's side of this number.
        let follow_rim = |coefficients: &mut DMatrix<f64>, own_side: usize, side: usize| {
            let rows = [own_side, (own_side + 1) % 3, 3 + own_side, 6 + own_side];
            let functions = [side, (side + 1) % count, count + side, 2 * count + side];
            let values = [1.0, 1.0, 1.0, edges[side].sign()];
            for term in 0..=order.get() {
                coefficients.row_mut(rows[term]).fill(0.0);
                coefficients[(rows[term], functions[term])] = values[term];
            }
        };
        let mut panels = Vec::new();
        if let [a, b, c] = corners[..] {
            let mut coefficients = DMatrix::zeros(10, 3 * order.get() + order.per_face());
            (0..3).for_each(|side| follow_rim(&mut coefficients, side, side));
            if order.per_face() > 0 {
                coefficients[(9, 9)] = 1.0;
            }
            let bulges = [0, 1, 2].map(|side| mesh.bulge(edges[side].index()));
            panels.push(Panel { corners: [a, b, c].map(|x| x - centre), bulges, coefficients });
        } else {
            // Each sector has the face's polynomial, changed to meet the rim's own values.
            let (middle, trace) =
                (Polygon::new(&corners).centroid, Trace::new(mesh, face.index(), order));
            for (side, (a, b)) in sides(&corners).enumerate() {
                let mut coefficients = DMatrix::zeros(10, trace.values.ncols());
                if order == Order::FIRST {
                    coefficients.set_row(2, &trace.means());
                } else {
                    coefficients =
                        in_sector(mesh, face.index(), order, &trace, [a - middle, b - middle]);
                }
                follow_rim(&mut coefficients, 0, side);
                let corners = [a, b, middle].map(|x| x - centre);
                panels.push(Panel { corners, bulges: [Point::zeros(); 3], coefficients });
            }
        }
        Self { centre, panels, radial, sense: face.sign() }
    }

    /// Whether the centre sees all of the face from inside.
    pub fn is_seen(&self) -> bool {
        let is_seen = |panel: &Panel| {
            surface_rule().all(|(at, _)| self.sense * panel.jacobian(at).determinant() > 0.0)
        };
        self.panels.iter().all(is_seen)
    }

    /// The products ∫ H·H′ of its unknowns.
    pub fn matrix(&self) -> DMatrix<f64> {
        let functions = self.panels[0].coefficients.ncols();
        let mut over_face = vec![DMatrix::zeros(functions, functions); 4];
        for panel in &self.panels {
            for (at, weight) in surface_rule() {
                let (parts, volume) = (panel.gradients(at), panel.jacobian(at).determinant().abs());
                for (pair, sum) in over_face.iter_mut().enumerate() {
                    sum.gemm_tr(weight * volume, &parts[pair / 2], &parts[pair % 2], 1.0);
                }
            }
        }
        let pairs = self.radial.products.iter().zip(&over_face);
        pairs.map(|(radial, surface)| radial.kronecker(surface)).sum()
    }

    /// A box around the unit vectors from the centre to the face.
    pub fn directions(&self) -> Bounds {
        let corners = || self.panels.iter().flat_map(|panel| panel.corners);
        let Bounds { min, max } = Bounds::of(corners().map(|corner| corner.normalize()));
        let nearest = corners().map(|corner| corner.norm()).fold(f64::MAX, f64::min);
        let bulge: f64 = self.panels[0].bulges.iter().map(|bulge| bulge.norm()).sum();
        let margin = Point::repeat((max - min).norm_squared() / 2.0 + 2.0 * bulge / nearest + 1e-6);
        Bounds { min: min - margin, max: max + margin }
    }

    /// None unless the element holds the point.
    pub fn locate(&self, position: Point) -> Option<FarSite> {
        self.panels.iter().enumerate().find_map(|(panel, shape)| {
            shape.meet(position - self.centre).map(|(at, t)| FarSite { panel, at, t })
        })
    }

    /// H for the `unknowns`.
    pub fn field(&self, unknowns: &DVector<f64>, FarSite { panel, at, t }: FarSite) -> Point {
        let [outward, across] = self.panels[panel].gradients(at);
        let [values, slopes] = self.radial.at(t);
        let layers =
            nalgebra::DMatrixView::from_slice(unknowns.as_slice(), outward.ncols(), values.len());
        (across * (layers * values) - outward * (layers * slopes)) * (t * t)
    }
}

/// A polygon's polynomials in the [`cubic_basis`] of the sector between two `arms` from its centroid.
fn in_sector(
    mesh: &Mesh,
    face: usize,
    order: Order,
    trace: &Trace,
    arms: [Point; 2],
) -> DMatrix<f64> {
    let thirds = (0..4u8).flat_map(|a| (0..4 - a).map(move |b| [a, b, 3 - a - b]));
    let lattice: Vec<[f64; 3]> = thirds.map(|at| at.map(|x| f64::from(x) / 3.0)).collect();
    let weightless = lattice.iter().map(|at| FaceNode {
        radial: arms[0] * at[0] + arms[1] * at[1],
        share: 0.0,
        ..trace.nodes[0]
    });
    let nodes: Vec<FaceNode> = weightless.chain(trace.nodes.iter().copied()).collect();
    let values = fit_polygon(mesh, face, &nodes, order).to_nalgebra().rows(0, 10).into_owned();
    let basis = DMatrix::from_fn(10, 10, |row, function| cubic_basis(lattice[row])[(0, function)]);
    basis.lu().solve(&values).expect("ten such points determine a cubic")
}
