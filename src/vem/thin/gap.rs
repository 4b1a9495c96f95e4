//! The jump J of the potential across a face, as an element of its own. Its field is J n.
//!
//! At order 1 the nodes are the corners, so that the matrix joins each vertex to its twin alone.
//! Further nodes lie on the sides where the gap ends, for the flux that passes round those.

use crate::mesh::{Mesh, Point, Polygon, Signed};
use crate::vem::quadrature::{FaceNode, Node, over_face};
use crate::vem::rules::{Degree, GAUSS};
use crate::vem::trace::{functions, rim_values};
use crate::vem::{Order, Site, Stabilizer, Tabulated, Term, Trace};
use nalgebra::{DMatrix, RowDVector};

/// The `face` points out of the `host` cell, in which the nodes' sites are.
pub struct GapFace<'a> {
    pub face: Signed,
    pub host: usize,
    /// The places of the jumps in H's vectors, and what each adds to a function of the face's [`Trace`].
    pub unknowns: Vec<u32>,
    pub terms: &'a [Term],
    /// The sides that get nodes. The last nodes are theirs, four each, and weigh a length squared.
    pub rim: &'a [usize],
}

impl GapFace<'_> {
    /// The element, and n at each of its nodes.
    pub fn element(self, mesh: &Mesh, order: Order) -> (Tabulated, Vec<Point>) {
        let face = self.face.index();
        let (edges, corners) = (&mesh.face_edges[face], mesh.face_corners(face));
        let polygon = Polygon::new(&corners);
        let on_side = |side: usize, s: f64| {
            let next = (side + 1) % corners.len();
            let position = corners[side].lerp(&corners[next], s)
                + mesh.bulge(edges[side].index()) * (4.0 * s * (1.0 - s));
            FaceNode {
                position,
                area: polygon.area,
                share: 0.0,
                radial: position - polygon.centroid,
                coordinates: std::array::from_fn(|k| {
                    f64::from(k == side) * (1.0 - s) + f64::from(k == next) * s
                }),
                tangents: Default::default(),
            }
        };
        let on_rim = rim_values(edges, order).to_nalgebra();

        // Each node with its weight and the values of the face's functions.
        let mut rows: Vec<(FaceNode, f64, RowDVector<f64>)> = Vec::new();
        let mut stabilizers = Vec::new();
        let mut remainders = DMatrix::zeros(0, on_rim.ncols());
        if order == Order::FIRST {
            for (corner, mean) in Trace::new(mesh, face, order).means().iter().enumerate() {
                let values = RowDVector::from_fn(corners.len(), |_, k| f64::from(k == corner));
                rows.push((on_side(corner, 0.0), mean.abs() * polygon.area.norm(), values));
            }
        } else {
            let mut nodes = Vec::new();
            over_face(
                mesh,
                face,
                if order == Order::THIRD { Degree::Seven } else { Degree::Five },
                |node| nodes.push(node),
            );
            let inside = nodes.len();
            if corners.len() > 3 {
                for (side, (s, weight)) in
                    (0..corners.len()).flat_map(|side| GAUSS.map(|point| (side, point)))
                {
                    nodes.push(on_side(side, s));
                    let weight = weight * polygon.area.norm() / corners.len() as f64;
                    stabilizers.push(Stabilizer { direction: polygon.area, weight });
                }
            }
            let values = functions(mesh, face, &nodes, order).to_nalgebra();
            remainders = on_rim.rows(0, stabilizers.len()) - values.rows(inside, stabilizers.len());
            for (node, values) in nodes[..inside].iter().zip(values.row_iter()) {
                rows.push((*node, node.share.signum() * node.area.norm(), values.into()));
            }
        }
        for &side in self.rim {
            let [tail, head] = mesh.edge_ends(edges[side].index());
            for (q, (s, weight)) in GAUSS.into_iter().enumerate() {
                let values = on_rim.row(GAUSS.len() * side + q).into();
                rows.push((on_side(side, s), weight * (head - tail).norm_squared(), values));
            }
        }

        let mut amounts = DMatrix::zeros(on_rim.ncols(), self.unknowns.len());
        for term in self.terms {
            amounts[(term.function, term.unknown)] += term.value;
        }
        let mut fields = DMatrix::zeros(3 * rows.len(), self.unknowns.len());
        let (mut nodes, mut normals) = (Vec::new(), Vec::new());
        for (q, (node, weight, values)) in rows.into_iter().enumerate() {
            let normal =
                node.area.normalize() * (self.face.sign() * node.area.dot(&polygon.area).signum());
            fields.fixed_rows_mut::<3>(3 * q).copy_from(&(normal * values * &amounts));
            nodes.push(Node { site: Site::on_face(mesh, self.host, face, &node), weight });
            normals.push(normal);
        }
        (
            Tabulated {
                unknowns: self.unknowns,
                nodes,
                fields,
                stabilizers,
                remainders: remainders * amounts,
            },
            normals,
        )
    }
}
