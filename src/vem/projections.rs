//! The projections of any cell but a tetrahedron, at orders 2 and 3.
//!
//! H is the cell's swirl ½ Π₀j × (x − x_P) plus the gradient of a potential v, which is known on
//! the cell's surface. Its field is the swirl plus the projection of ∇v on vector polynomials of
//! degree k − 1. Its remainders are what the swirl and the polynomial nearest to v leave of each
//! unknown.

use super::frame::{Frame, solve_gram, whitening};
use super::monomials::{self, EXPONENTS};
use super::quadrature::{Node, over_cell};
use super::rules::Degree;
use super::trace::Trace;
use super::{Element, Order, Product, Site, Space, Stabilization, Stabilizer};
use crate::mesh::{Mesh, Point};
use nalgebra::{DMatrix, DVector, Matrix3};

/// The linear maps of one cell. They cost far more than using them, so they are kept.
pub struct Projections {
    pub(super) order: Order,
    pub(super) frame: Frame,
    pub(super) volume: f64,
    /// From the vertices to the quadrature points, at order 2.
    shrinking: Matrix3<f64>,
    pub(super) unknowns: Vec<u32>,
    pub(super) stabilizers: Vec<Stabilizer>,
    /// From the unknowns to the field's coefficients: x, y and z of each monomial in turn.
    pub(super) to_field: DMatrix<f64>,
    /// From the unknowns to Π₀j and the coefficients of the polynomial nearest to v, and back.
    pub(super) to_polynomial: DMatrix<f64>,
    pub(super) from_polynomial: DMatrix<f64>,
    /// Of the field's monomials.
    pub(super) gram: DMatrix<f64>,
}

/// A rule that is exact for the square of the field.
pub(super) fn set_nodes(mesh: &Mesh, cell: usize, maps: &Projections, nodes: &mut Vec<Node>) {
    if maps.order == Order::THIRD {
        return over_cell(mesh, cell, Degree::Five, nodes);
    }
    let points = mesh.cell_points(cell).map(|point| point - maps.frame.origin);
    let count = mesh.cell_vertices[cell].len() as f64;
    let middle = points.clone().sum::<Point>() / count;
    nodes.clear();
    nodes.extend(points.map(|point| Node {
        site: Site {
            position: maps.frame.origin + maps.shrinking * (point - middle),
            ..Site::default()
        },
        weight: maps.volume / count,
    }));
}

/// The map after which the cell's vertices, about their mean, have the cell's own second moments.
/// They are then a rule of degree two; on a brick, Gauss's.
fn shrinking(mesh: &Mesh, cell: usize, frame: &Frame, exact: &[Node]) -> Matrix3<f64> {
    let volume: f64 = exact.iter().map(|node| node.weight).sum();
    let square = |arm: Point| arm * arm.transpose();
    let of_cell: Matrix3<f64> = exact
        .iter()
        .map(|node| square(frame.local(node.site.position)) * (node.weight / volume))
        .sum();
    let axes = whitening(of_cell) * frame.axes;
    let (points, count) = (
        mesh.cell_points(cell).map(|point| axes * (point - frame.origin)),
        mesh.cell_vertices[cell].len() as f64,
    );
    let middle = points.clone().sum::<Point>() / count;
    let spread: Matrix3<f64> = points.map(|point| square(point - middle) / count).sum();
    // Denman and Beavers's iteration for the inverse square root.
    let (mut root, mut inverse_root) = (spread, Matrix3::identity());
    for _ in 0..10 {
        let [a, b] = [root, inverse_root].map(|matrix| matrix.try_inverse().unwrap_or_default());
        (root, inverse_root) = ((root + b) / 2.0, (inverse_root + a) / 2.0);
    }
    axes.try_inverse().unwrap_or_default() * inverse_root * axes
}

/// A cell while its projections are found. The potential's unknowns are its values at the cell's
/// vertices, followed by H's bubbles.
struct Builder<'m> {
    mesh: &'m Mesh,
    cell: usize,
    order: Order,
    frame: Frame,
    unknowns: Vec<u32>,
    edge_count: usize,
    vertex_count: usize,
    /// How many monomials the potential has, and how many the field.
    potential_terms: usize,
    field_terms: usize,
}

/// Integrals over the cell's surface, with a column for each of the potential's unknowns.
struct Surface {
    /// The monomials' Gram matrix and their moments of v, both in the cell's own coordinates.
    gram: DMatrix<f64>,
    moments: DMatrix<f64>,
    /// ∮ m n v for each monomial m of the field and each component of n.
    normal_moments: DMatrix<f64>,
    /// For each face, the monomials' means, and the means of the potential's functions.
    monomial_means: DMatrix<f64>,
    function_means: DMatrix<f64>,
}

impl Projections {
    pub fn new(mesh: &Mesh, cell: usize, order: Order, stabilization: Stabilization) -> Self {
        let (mut space, mut nodes, mut unknowns) = (Space::default(), Vec::new(), Vec::new());
        let edges = space.set_edges(mesh, cell, stabilization);
        over_cell(
            mesh,
            cell,
            if order == Order::SECOND { Degree::Two } else { Degree::Five },
            &mut nodes,
        );
        order.list_unknowns(mesh, cell, &mut unknowns);
        let builder = Builder {
            mesh,
            cell,
            order,
            frame: Frame::new(edges.centre().site.position, &nodes),
            unknowns,
            edge_count: edges.entities().len(),
            vertex_count: mesh.cell_vertices[cell].len(),
            potential_terms: monomials::count(order.get()),
            field_terms: monomials::count(order.get() - 1),
        };
        let (curl, swirl) = (builder.mean_curl(edges.volume()), builder.swirl_on_edges());
        let at_vertices = builder.vertex_values(edges.primal(), &swirl, &curl);
        let surface = builder.surface();
        let nearest = solve_gram(surface.gram.clone(), &surface.moments);

        let positions = nodes.iter().map(|node| node.site.position);
        let values = builder.frame.monomials(positions, builder.potential_terms);
        let weighted = DMatrix::from_fn(builder.field_terms, nodes.len(), |m, q| {
            values[(q, m)] * nodes[q].weight
        });
        // Only its entries up to degree 2k − 2 are exact, and only those are used.
        let integrals = weighted * values;
        let gram = integrals.columns(0, builder.field_terms).into_owned();
        let gradient = builder.projected_gradient(&surface, &(integrals * &nearest), &gram);

        let mut to_field = builder.of_unknowns(&gradient, &at_vertices);
        builder.add_swirl(&curl, &mut to_field);
        let mut to_polynomial = builder.of_unknowns(&nearest, &at_vertices).insert_rows(0, 3, 0.0);
        to_polynomial.view_mut((0, 0), curl.shape()).copy_from(&curl);
        let mut from_polynomial = builder.unknowns_of_monomials(&surface).insert_columns(0, 3, 0.0);
        from_polynomial.view_mut((0, 0), swirl.shape()).copy_from(&swirl);
        Self {
            order,
            frame: builder.frame,
            shrinking: if order == Order::SECOND {
                shrinking(mesh, cell, &builder.frame, &nodes)
            } else {
                Matrix3::zeros()
            },
            volume: edges.volume(),
            stabilizers: builder.stabilizers(edges.primal(), stabilization),
            unknowns: builder.unknowns,
            to_field,
            to_polynomial,
            from_polynomial,
            gram,
        }
    }
}

impl Builder<'_> {
    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.unknowns[..self.edge_count].iter().map(|&edge| edge as usize).enumerate()
    }

    fn position_of_vertex(&self, vertex: u32) -> usize {
        self.mesh.cell_vertices[self.cell].iter().take_while(|&&other| other != vertex).count()
    }

    fn position_of_unknown(&self, unknown: usize) -> usize {
        self.unknowns.iter().take_while(|&&other| other as usize != unknown).count()
    }

    fn potential_unknowns(&self) -> usize {
        self.vertex_count + self.unknowns.len() - self.edge_count
    }

    /// Π₀ of the curl, from the edges' integrals: Σ (x_f − x_P) ∮_f H·t / |P|.
    fn mean_curl(&self, volume: f64) -> DMatrix<f64> {
        let mut curl = DMatrix::zeros(3, self.edge_count);
        for &face in &self.mesh.cell_faces[self.cell] {
            let arm = (self.mesh.polygon(face).centroid - self.frame.origin) / volume;
            for edge in &self.mesh.face_edges[face.index()] {
                let mut column = curl.column_mut(self.position_of_unknown(edge.index()));
                column += arm * (face.sign() * edge.sign());
            }
        }
        curl
    }

    /// The integrals along the edges of ½ j × (x − x_P), for each component of j.
    fn swirl_on_edges(&self) -> DMatrix<f64> {
        let mut swirl = DMatrix::zeros(self.edge_count, 3);
        for (row, edge) in self.edges() {
            let [tail, head] = self.mesh.edge_ends(edge);
            let moment = (tail - self.frame.origin).cross(&(head - tail)) / 2.0;
            swirl.row_mut(row).copy_from(&moment.transpose());
        }
        swirl
    }

    /// The vertex values whose differences come nearest to what the swirl leaves of the edges'
    /// integrals. The first vertex has the value zero.
    fn vertex_values(
        &self,
        weights: &[Stabilizer],
        swirl: &DMatrix<f64>,
        curl: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let mut differences = DMatrix::zeros(self.edge_count, self.vertex_count);
        for (row, edge) in self.edges() {
            for (vertex, sign) in self.mesh.edges[edge].into_iter().zip([-1.0, 1.0]) {
                differences[(row, self.position_of_vertex(vertex))] = sign;
            }
        }
        let rest = DMatrix::identity(self.edge_count, self.edge_count) - swirl * curl;
        let roots =
            DVector::from_iterator(self.edge_count, weights.iter().map(|w| w.weight.sqrt()));
        // The weights of short edges are huge, and the normal equations would square their effect.
        let scaled = |matrix: DMatrix<f64>| {
            DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |e, k| roots[e] * matrix[(e, k)])
        };
        let factors = scaled(differences.remove_column(0)).qr();
        let values = factors.r().solve_upper_triangular(&(factors.q().transpose() * scaled(rest)));
        let failed = || DMatrix::repeat(self.vertex_count - 1, self.edge_count, f64::NAN);
        values.unwrap_or_else(failed).insert_row(0, 0.0)
    }

    /// Turns a map from the potential's unknowns into one from H's.
    fn of_unknowns(&self, map: &DMatrix<f64>, at_vertices: &DMatrix<f64>) -> DMatrix<f64> {
        let bubbles = self.unknowns.len() - self.edge_count;
        let on_edges = map.columns(0, self.vertex_count) * at_vertices;
        let mut whole = on_edges.resize_horizontally(self.unknowns.len(), 0.0);
        whole
            .columns_mut(self.edge_count, bubbles)
            .copy_from(&map.columns(self.vertex_count, bubbles));
        whole
    }

    fn surface(&self) -> Surface {
        let (faces, size) = (&self.mesh.cell_faces[self.cell], self.potential_unknowns());
        let terms = self.potential_terms;
        let mut surface = Surface {
            gram: DMatrix::zeros(terms, terms),
            moments: DMatrix::zeros(terms, size),
            normal_moments: DMatrix::zeros(3 * self.field_terms, size),
            monomial_means: DMatrix::zeros(faces.len(), terms),
            function_means: DMatrix::zeros(faces.len(), size),
        };
        let to_local_area = self.frame.axes.try_inverse().unwrap_or_default().transpose();
        for (row, &face) in faces.iter().enumerate() {
            let trace = Trace::new(self.mesh, face.index(), self.order);
            let area = self.mesh.polygon(face).area;
            let local_area = (to_local_area * area).norm();
            let values = self.frame.monomials(trace.nodes.iter().map(|node| node.position), terms);
            let weighted = |weight: fn(f64) -> f64| {
                DMatrix::from_fn(terms, values.nrows(), |m, q| {
                    values[(q, m)] * weight(trace.nodes[q].share)
                })
            };
            // A face that is not convex has negative shares, which a fit must not have.
            let (signed, positive) = (weighted(|share| share), weighted(f64::abs));
            let (exact, fitted) = (&signed * &trace.values, &positive * &trace.values);
            surface.gram.gemm(local_area, &positive, &values, 1.0);
            surface.monomial_means.set_row(row, &signed.column_sum().transpose());

            let vertices =
                self.mesh.face_vertices(face.index()).map(|v| self.position_of_vertex(v));
            let bubbles = trace.bubbles.iter().map(|&bubble| {
                self.vertex_count + self.position_of_unknown(bubble) - self.edge_count
            });
            for (function, column) in vertices.chain(bubbles).enumerate() {
                surface.moments.column_mut(column).axpy(local_area, &fitted.column(function), 1.0);
                surface.function_means[(row, column)] = exact[(0, function)];
                for m in 0..self.field_terms {
                    let mut entries = surface.normal_moments.fixed_view_mut::<3, 1>(3 * m, column);
                    entries += area * exact[(m, function)];
                }
            }
        }
        surface
    }

    /// Π∇v, from ∫ m ∇v = ∮ m n v − ∫ v ∇m. `inside` holds ∫ m v for the nearest polynomial.
    fn projected_gradient(
        &self,
        surface: &Surface,
        inside: &DMatrix<f64>,
        gram: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let mut moments = surface.normal_moments.clone();
        for (m, exponents) in EXPONENTS[..self.field_terms].iter().enumerate() {
            for axis in (0..3).filter(|&axis| exponents[axis] > 0) {
                let mut lowered = *exponents;
                lowered[axis] -= 1;
                let derivative = EXPONENTS.iter().take_while(|other| **other != lowered).count();
                let slope = self.frame.axes.row(axis).transpose() * exponents[axis] as f64;
                let mut rows = moments.rows_mut(3 * m, 3);
                rows -= slope * inside.row(derivative);
            }
        }
        let inverse = solve_gram(gram.clone(), &DMatrix::identity(gram.nrows(), gram.nrows()));
        inverse.kronecker(&Matrix3::identity()) * moments
    }

    /// Adds ½ j × (x − x_P), which is linear in the cell's coordinates.
    fn add_swirl(&self, curl: &DMatrix<f64>, to_field: &mut DMatrix<f64>) {
        let directions = self.frame.axes.try_inverse().unwrap_or_default();
        for (axis, direction) in directions.column_iter().enumerate() {
            let mut block = to_field.view_mut((3 * (1 + axis), 0), curl.shape());
            block -= direction.cross_matrix() * curl / 2.0;
        }
    }

    /// H's unknowns for the gradient of each monomial.
    fn unknowns_of_monomials(&self, surface: &Surface) -> DMatrix<f64> {
        let (terms, edges) = (self.potential_terms, self.edge_count);
        let mut unknowns = DMatrix::zeros(self.unknowns.len(), terms);
        for (row, edge) in self.edges() {
            let [tail, head] = self.mesh.edge_ends(edge).map(|x| self.frame.local(x));
            let [start, early, late, end] =
                [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0].map(|s| monomials::at::<20>(tail.lerp(&head, s)));
            for m in 0..terms {
                let rise = end[m] - start[m];
                let above_chord = [early[m] - start[m] - rise / 3.0, late[m] - end[m] + rise / 3.0];
                unknowns[(row, m)] = rise;
                unknowns[(edges + row, m)] = -2.25 * (above_chord[0] + above_chord[1]);
                if self.order == Order::THIRD {
                    unknowns[(2 * edges + row, m)] = 6.75 * (above_chord[0] - above_chord[1]);
                }
            }
        }
        if self.order == Order::THIRD {
            let points: Vec<Point> = self.mesh.cell_points(self.cell).collect();
            let at_vertices = self.frame.monomials(points.into_iter(), terms);
            let means = &surface.function_means;
            let of_quadratics = means.columns(0, self.vertex_count) * at_vertices
                + means.columns(self.vertex_count, edges) * unknowns.rows(edges, edges);
            let on_faces = &surface.monomial_means - of_quadratics;
            unknowns.rows_mut(3 * edges, on_faces.nrows()).copy_from(&on_faces);
        }
        unknowns
    }

    /// An edge's weight is shared among its unknowns as the squares of Legendre's polynomials are.
    fn stabilizers(&self, on_edges: &[Stabilizer], kind: Stabilization) -> Vec<Stabilizer> {
        let mut all = Vec::with_capacity(self.unknowns.len());
        for degree in 0..self.order.get() {
            let share = 1.0 / (2 * degree + 1) as f64;
            all.extend(
                on_edges.iter().map(|edge| Stabilizer { weight: edge.weight * share, ..*edge }),
            );
        }
        if self.order == Order::THIRD {
            let diameter = self.mesh.diameter(self.cell);
            for &face in &self.mesh.cell_faces[self.cell] {
                let polygon = self.mesh.polygon(face);
                let distance = (polygon.centroid - self.frame.origin).norm().max(1e-6 * diameter);
                let weight = match kind {
                    // A face without area still needs an equation for its unknown.
                    Stabilization::Dual => (polygon.area.norm() / distance).max(1e-14 * diameter),
                    Stabilization::Diameter => diameter,
                };
                let direction = polygon.area.try_normalize(0.0).unwrap_or(Point::x());
                all.push(Stabilizer { direction, weight });
            }
        }
        all
    }
}
