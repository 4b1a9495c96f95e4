//! The steps by which a cell's projections are found.

use crate::mesh::{Mesh, Point};
use crate::vem::dense::Dense;
use crate::vem::frame::Frame;
use crate::vem::monomials::{self, EXPONENTS};
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::vem::{Order, Stabilization, Stabilizer, trace};

/// A cell while its projections are found. The potential's unknowns are its values at the cell's
/// vertices, followed by H's bubbles.
pub struct Builder<'m> {
    pub mesh: &'m Mesh,
    pub cell: usize,
    pub order: Order,
    pub frame: Frame,
    pub unknowns: Vec<u32>,
    pub edge_count: usize,
    pub vertex_count: usize,
    /// How many monomials the potential has, and how many the field.
    pub potential_terms: usize,
    pub field_terms: usize,
}

/// Integrals over the cell's surface, with a column for each of the potential's unknowns.
pub struct Surface {
    /// The monomials' Gram matrix and their moments of v, both in the cell's own coordinates.
    pub gram: Dense,
    pub moments: Dense,
    /// ∮ m n v, with a row for each monomial m of the field. Each column is three, for x, y and z.
    pub normal_moments: Dense,
    /// For each face at order 3, the monomials' means, and the means of the potential's functions.
    pub monomial_means: Dense,
    pub function_means: Dense,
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

    /// Π₀ of the curl of each edge's function: Σ (x_f − x_P) ∮_f H·t / |P|.
    pub fn mean_curl(&self, volume: f64) -> Vec<Point> {
        let mut curl = vec![Point::zeros(); self.edge_count];
        for &face in &self.mesh.cell_faces[self.cell] {
            let arm = (self.mesh.polygon(face).centroid - self.frame.origin) / volume;
            for edge in &self.mesh.face_edges[face.index()] {
                curl[self.position_of_unknown(edge.index())] += arm * (face.sign() * edge.sign());
            }
        }
        curl
    }

    /// The integral along each edge of ½ j × (x − x_P), for each component of j.
    pub fn swirl_on_edges(&self) -> Vec<Point> {
        let moment = |(_, edge)| {
            let [tail, head] = self.mesh.edge_ends(edge);
            (tail - self.frame.origin).cross(&(head - tail)) / 2.0
        };
        self.edges().map(moment).collect()
    }

    /// The vertex values whose differences come nearest to what the swirl leaves of the edges'
    /// integrals, with a column for each edge. The first vertex has the value zero, and no row.
    pub fn vertex_values(&self, weights: &[Stabilizer], swirl: &[Point], curl: &[Point]) -> Dense {
        let others = self.vertex_count - 1;
        let mut system = Dense::zeros(self.edge_count, others + self.edge_count);
        for (position, edge) in self.edges() {
            let root = weights[position].weight.sqrt();
            let (differences, rest) = system.row_mut(position).split_at_mut(others);
            for (vertex, sign) in self.mesh.edges[edge].into_iter().zip([-1.0, 1.0]) {
                if let Some(column) = self.position_of_vertex(vertex).checked_sub(1) {
                    differences[column] = root * sign;
                }
            }
            for (entry, curl) in rest.iter_mut().zip(curl) {
                *entry = -root * swirl[position].dot(curl);
            }
            rest[position] += root;
        }
        system.regress(others)
    }

    /// The coefficients of H's functions without their swirl, from those of the potential's.
    pub fn coefficients(&self, gradient: &Dense, nearest: &Dense, at_vertices: &Dense) -> Dense {
        let first_of_polynomial = 3 * self.field_terms + 3;
        let count = first_of_polynomial + self.potential_terms;
        let mut of_potential = Dense::zeros(self.potential_unknowns(), count);
        for function in 0..of_potential.rows() {
            let row = of_potential.row_mut(function);
            for m in 0..self.field_terms {
                row[3 * m..][..3].copy_from_slice(&gradient.row(m)[3 * function..][..3]);
            }
            for (m, entry) in row[first_of_polynomial..].iter_mut().enumerate() {
                *entry = nearest[(m, function)];
            }
        }
        let mut all = Dense::zeros(self.unknowns.len(), count);
        all.add_product(at_vertices.all(), of_potential.band(1..self.vertex_count));
        for (unknown, function) in (self.edge_count..all.rows()).zip(self.vertex_count..) {
            all.row_mut(unknown).copy_from_slice(of_potential.row(function));
        }
        all
    }

    /// The places among the potential's unknowns of a face's functions.
    fn functions_of_face(&self, position: usize, face: usize) -> impl Iterator<Item = usize> {
        let vertices = self.mesh.face_vertices(face).map(|vertex| self.position_of_vertex(vertex));
        let first_of_degree = |degree: usize| self.vertex_count + (degree - 1) * self.edge_count;
        let on_edges = (1..self.order.get()).flat_map(move |degree| {
            let edges = self.mesh.face_edges[face].iter();
            edges.map(move |edge| first_of_degree(degree) + self.position_of_unknown(edge.index()))
        });
        let own = (self.order == Order::THIRD).then(|| first_of_degree(3) + position);
        vertices.chain(on_edges).chain(own)
    }

    pub fn surface(&self) -> Surface {
        let (faces, size) = (&self.mesh.cell_faces[self.cell], self.potential_unknowns());
        let (terms, with_means) = (self.potential_terms, faces.len() * self.order.per_face());
        let mut surface = Surface {
            gram: Dense::zeros(terms, terms),
            moments: Dense::zeros(terms, size),
            normal_moments: Dense::zeros(self.field_terms, 3 * size),
            monomial_means: Dense::zeros(with_means, terms),
            function_means: Dense::zeros(with_means, size),
        };
        let to_local_area = self.frame.axes.try_inverse().unwrap_or_default().transpose();
        let mut nodes = Vec::with_capacity(64);
        for (position, &face) in faces.iter().enumerate() {
            nodes.clear();
            over_face(self.mesh, face.index(), Degree::Five, |node| nodes.push(node));
            let functions = trace::functions(self.mesh, face.index(), &nodes, self.order);
            let values = self.frame.monomials(nodes.iter().map(|node| node.position), terms);
            // A face that is not convex has negative shares, which a fit must not have.
            let positive = values.scaled(nodes.iter().map(|node| node.share.abs()));
            let (gram, fitted) = (positive.tr_mul(&values), positive.tr_mul(&functions));
            let is_convex = nodes.iter().all(|node| node.share >= 0.0);
            let signed = || values.scaled(nodes.iter().map(|node| node.share)).tr_mul(&functions);
            let exact = if is_convex { &fitted } else { &signed() };

            let area = self.mesh.polygon(face).area;
            let local_area = (to_local_area * area).norm();
            for m in 0..terms {
                surface.gram.add_to_row(m, local_area, gram.row(m));
            }
            for (function, column) in self.functions_of_face(position, face.index()).enumerate() {
                for m in 0..terms {
                    surface.moments[(m, column)] += local_area * fitted[(m, function)];
                }
                for m in 0..self.field_terms {
                    for axis in 0..3 {
                        surface.normal_moments[(m, 3 * column + axis)] +=
                            area[axis] * exact[(m, function)];
                    }
                }
                if self.order == Order::THIRD {
                    surface.function_means[(position, column)] = exact[(0, function)];
                }
            }
            if self.order == Order::THIRD {
                for (q, node) in nodes.iter().enumerate() {
                    surface.monomial_means.add_to_row(position, node.share, values.row(q));
                }
            }
        }
        surface
    }

    /// Π∇v, laid out as the `normal_moments` are, from ∫ m ∇v = ∮ m n v − ∫ v ∇m. `inside` holds
    /// ∫ m v for the nearest polynomial.
    pub fn projected_gradient(&self, surface: &Surface, inside: &Dense, gram: &Dense) -> Dense {
        let mut moments = surface.normal_moments.clone();
        for (m, exponents) in EXPONENTS[..self.field_terms].iter().enumerate() {
            for axis in (0..3).filter(|&axis| exponents[axis] > 0) {
                let mut lowered = *exponents;
                lowered[axis] -= 1;
                let derivative = EXPONENTS.iter().take_while(|other| **other != lowered).count();
                let slope = self.frame.axes.row(axis).transpose() * exponents[axis] as f64;
                let vectors: &mut [Point] = bytemuck::cast_slice_mut(moments.row_mut(m));
                for (vector, &integral) in vectors.iter_mut().zip(inside.row(derivative)) {
                    *vector -= slope * integral;
                }
            }
        }
        gram.solve(&moments)
    }

    /// Sets Π₀j, and adds ½ j × (x − x_P) to the field. That is linear in the cell's coordinates.
    pub fn add_swirl(&self, curl: &[Point], coefficients: &mut Dense) {
        let directions = self.frame.axes.try_inverse().unwrap_or_default();
        for (edge, j) in curl.iter().enumerate() {
            let row = &mut coefficients.row_mut(edge)[..3 * self.field_terms + 3];
            let vectors: &mut [Point] = bytemuck::cast_slice_mut(row);
            for axis in 0..3 {
                vectors[1 + axis] += j.cross(&directions.column(axis)) / 2.0;
            }
            vectors[self.field_terms] = *j;
        }
    }

    /// Minus H's unknowns, for the swirl of each component of j and the gradient of each monomial.
    pub fn to_remainders(&self, swirl: &[Point], surface: &Surface) -> Dense {
        let of_monomials = self.unknowns_of_monomials(surface);
        Dense::from_fn(3 + self.potential_terms, self.unknowns.len(), |row, unknown| match row {
            0..3 => swirl.get(unknown).map_or(0.0, |moment| -moment[row]),
            _ => -of_monomials[(unknown, row - 3)],
        })
    }

    /// H's unknowns for the gradient of each monomial.
    fn unknowns_of_monomials(&self, surface: &Surface) -> Dense {
        let (terms, edges) = (self.potential_terms, self.edge_count);
        let mut unknowns = Dense::zeros(self.unknowns.len(), terms);
        for (row, edge) in self.edges() {
            let [tail, head] = self.mesh.edge_ends(edge);
            let (tail, head) = (self.frame.local(tail), self.frame.local(head));
            let at = |s: f64| monomials::at::<20>(tail.lerp(&head, s));
            let (start, early, late, end) = (at(0.0), at(1.0 / 3.0), at(2.0 / 3.0), at(1.0));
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
            let (means, vertices) = (surface.function_means.transpose(), self.vertex_count);
            let mut of_quadratics = Dense::product(means.band(0..vertices), at_vertices.all());
            of_quadratics.add_product(
                means.band(vertices..vertices + edges),
                unknowns.band(edges..2 * edges),
            );
            for face in 0..of_quadratics.rows() {
                unknowns.add_to_row(3 * edges + face, 1.0, surface.monomial_means.row(face));
                unknowns.add_to_row(3 * edges + face, -1.0, of_quadratics.row(face));
            }
        }
        unknowns
    }

    /// An edge's weight is shared among its unknowns as the squares of Legendre's polynomials are.
    pub fn stabilizers(&self, on_edges: &[Stabilizer], kind: Stabilization) -> Vec<Stabilizer> {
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
