//! The projections of any cell but a tetrahedron, at orders 2 and 3.
//!
//! H is the cell's swirl ½ Π₀j × (x − x_P) plus the gradient of a potential v, which is known on
//! the cell's surface. Its field is the swirl plus the projection of ∇v on vector polynomials of
//! degree k − 1. Its remainders are what the swirl and the polynomial nearest to v leave of each
//! unknown.

mod builder;
mod shrinking;

use super::dense::Dense;
use super::frame::Frame;
use super::lofted::Lofted;
use super::quadrature::{Node, over_cell};
use super::rules::Degree;
use super::{Element, Order, Product, Site, Space, Stabilization, Stabilizer, monomials};
use crate::mesh::{Mesh, Point};
use builder::Builder;
use nalgebra::Matrix3;
use shrinking::shrinking;

/// The linear maps of one cell. They cost far more than using them, so they are kept.
pub struct Projections {
    pub(super) order: Order,
    pub(super) frame: Frame,
    pub(super) volume: f64,
    /// From the vertices to the quadrature points, at order 2.
    shrinking: Matrix3<f64>,
    /// What gives those points at order 3, if the cell has such a shape.
    lofted: Option<Lofted>,
    pub(super) unknowns: Vec<u32>,
    pub(super) stabilizers: Vec<Stabilizer>,
    /// A row for each unknown, with the *coefficients* of its function. First come the field's: x, y
    /// and z of each monomial in turn. Then come Π₀j and those of the polynomial nearest to v.
    pub(super) coefficients: Dense,
    /// A row for each of the latter, with minus the unknowns of its field.
    pub(super) to_remainders: Dense,
    /// Of the field's monomials.
    pub(super) gram: Dense,
}

/// A rule that is exact for the square of the field.
pub(super) fn set_nodes(mesh: &Mesh, cell: usize, maps: &Projections, nodes: &mut Vec<Node>) {
    if maps.order == Order::THIRD {
        return set_exact_nodes(mesh, cell, maps.lofted.as_ref(), nodes);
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

/// A rule that is exact to degree four.
fn set_exact_nodes(mesh: &Mesh, cell: usize, lofted: Option<&Lofted>, nodes: &mut Vec<Node>) {
    match lofted {
        Some(lofted) => lofted.set_nodes(nodes),
        None => over_cell(mesh, cell, Degree::Five, nodes),
    }
}

impl Projections {
    /// `room` is one thread's, for its buffers.
    pub fn new(
        mesh: &Mesh,
        cell: usize,
        order: Order,
        stabilization: Stabilization,
        room: &mut (Space, Vec<Node>),
    ) -> Self {
        let ((space, nodes), mut unknowns) = (room, Vec::new());
        let edges = space.set_edges(mesh, cell, stabilization);
        let lofted = if order == Order::THIRD { Lofted::of(mesh, cell) } else { None };
        if order == Order::THIRD {
            set_exact_nodes(mesh, cell, lofted.as_ref(), nodes);
        } else {
            over_cell(mesh, cell, Degree::Two, nodes);
        }
        order.list_unknowns(mesh, cell, &mut unknowns);
        let builder = Builder {
            mesh,
            cell,
            order,
            frame: Frame::new(edges.centre().site.position, nodes),
            unknowns,
            edge_count: edges.entities().len(),
            vertex_count: mesh.cell_vertices[cell].len(),
            potential_terms: monomials::count(order.get()),
            field_terms: monomials::count(order.get() - 1),
        };
        let (curl, swirl) = (builder.mean_curl(edges.volume()), builder.swirl_on_edges());
        let at_vertices = builder.vertex_values(edges.primal(), &swirl, &curl);
        let surface = builder.surface();
        let nearest = surface.gram.solve(&surface.moments);

        let positions = nodes.iter().map(|node| node.site.position);
        let values = builder.frame.monomials(positions, builder.potential_terms);
        let terms = builder.field_terms;
        let weighted = Dense::from_fn(nodes.len(), terms, |q, m| values[(q, m)] * nodes[q].weight);
        // Only its entries up to degree 2k − 2 are exact, and only those are used.
        let integrals = values.tr_mul(&weighted);
        let gram = Dense::from_fn(terms, terms, |m, other| integrals[(m, other)]);
        let gradient = builder.projected_gradient(&surface, &integrals.tr_mul(&nearest), &gram);
        let mut coefficients = builder.coefficients(&gradient, &nearest, &at_vertices);
        builder.add_swirl(&curl, &mut coefficients);
        Self {
            order,
            frame: builder.frame,
            shrinking: if order == Order::SECOND {
                shrinking(mesh, cell, &builder.frame, nodes)
            } else {
                Matrix3::zeros()
            },
            lofted,
            volume: edges.volume(),
            stabilizers: builder.stabilizers(edges.primal(), stabilization),
            to_remainders: builder.to_remainders(&swirl, &surface),
            unknowns: builder.unknowns,
            coefficients,
            gram,
        }
    }
}
