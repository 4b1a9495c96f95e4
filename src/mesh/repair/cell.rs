//! Mending one cell from its own topology, with no assumption of convexity.

use super::rewrite::face_stream;
use super::triangulate::{corners, split_if_warped};
use crate::error::{Error, Result, show_point};
use crate::mesh::shape::{Loop, sides};
use crate::mesh::{Piece, Polygon, Shape, Solid};

/// A cell is flat if its volume is less than this much of its size cubed.
const FLAT: f64 = 1e-15;

/// How many cells had each fault.
#[derive(Default)]
pub struct Changes {
    pub turned: u64,
    pub collapsed: u64,
    pub warped: u64,
}

/// An edge as one face of the cell walks it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    low: u32,
    high: u32,
    face: u32,
    /// Whether the face walks it from the higher vertex to the lower.
    falls: bool,
}

pub struct Mender<'a> {
    piece: &'a Piece,
    faces: Vec<Loop>,
    sides: Vec<Side>,
    pub changes: Changes,
}

/// A face without the vertices that repeat the one before.
pub fn without_repeats(face: &[u32]) -> Loop {
    sides(face).filter(|(here, next)| here != next).map(|(here, _)| here).collect()
}

pub fn volume(piece: &Piece, faces: &[Loop]) -> f64 {
    let polygons = faces.iter().map(|face| Polygon::new(&corners(piece, face)));
    Solid::new(piece.points[faces[0][0] as usize], polygons).volume
}

impl<'a> Mender<'a> {
    pub fn new(piece: &'a Piece) -> Self {
        Self { piece, faces: Vec::new(), sides: Vec::new(), changes: Changes::default() }
    }

    /// The cell's new shape and nodes, if it needs any.
    #[inline]
    pub fn mend(&mut self, cell: usize) -> Result<Option<(Shape, Vec<u32>)>> {
        if let (Shape::Tetrahedron, &[a, b, c, d]) =
            (self.piece.shapes[cell], &self.piece.nodes[cell])
        {
            let [u, v, w] = [b, c, d]
                .map(|vertex| self.piece.points[vertex as usize] - self.piece.points[a as usize]);
            let six_volumes = u.cross(&v).dot(&w);
            let squares = u.norm_squared() + v.norm_squared() + w.norm_squared();
            if six_volumes > 1e-6 * squares * squares.sqrt() {
                return Ok(None);
            }
            // The corners of a valid curved cell do not tell which way it is turned.
            let shape = self.piece.mapped_tetrahedron(cell);
            if shape.is_some_and(|shape| !shape.is_flat() && !shape.is_tangled()) {
                return Ok(None);
            }
        }
        self.mend_faces(cell).map_err(|fault| {
            let id = self.piece.cell_ids[cell].0;
            let middle = show_point(self.piece.middle(cell));
            Error::mesh(format!("a cell {fault}"))
                .at(format!("cell {id}, counted from 0, around {middle} m"))
                .remedy("mesh this part again, or run the mesher's own repair or optimisation")
        })
    }

    fn mend_faces(
        &mut self,
        cell: usize,
    ) -> std::result::Result<Option<(Shape, Vec<u32>)>, &'static str> {
        let piece = self.piece;
        let shape = self.piece.shapes[cell];
        let nodes = &self.piece.nodes[cell];
        let mut collapsed = shape != Shape::Polyhedron
            && (1..nodes.len()).any(|at| nodes[..at].contains(&nodes[at]));
        self.faces.clear();
        shape.for_each_face(nodes, |face| {
            let distinct = without_repeats(face);
            collapsed |= distinct.len() < face.len();
            if distinct.len() >= 3 {
                self.faces.push(distinct);
            }
        });
        if self.faces.len() < 4 {
            return Err("has no volume");
        }
        let mut turned =
            (shape == Shape::Polyhedron || collapsed) && self.agree_on_orientation()?;
        let mut warped = false;
        for at in 0..self.faces.len() {
            if let Some(mut triangles) = split_if_warped(piece, &self.faces[at]) {
                self.faces[at] = triangles.swap_remove(0);
                self.faces.extend(triangles);
                warped = true;
            }
        }
        let volume = self.measure()?;
        if volume < 0.0 {
            for face in self.faces.iter_mut() {
                face.reverse();
            }
            turned = true;
        }
        self.changes.turned += u64::from(turned);
        self.changes.collapsed += u64::from(collapsed);
        self.changes.warped += u64::from(warped);
        let mirror: &[usize] = match shape {
            _ if !(turned || collapsed || warped) => return Ok(None),
            Shape::Tetrahedron => &[1, 0, 2, 3],
            Shape::Pyramid if !(collapsed || warped) => &[0, 3, 2, 1, 4],
            Shape::Prism if !(collapsed || warped) => &[0, 2, 1, 3, 5, 4],
            Shape::Hexahedron if !(collapsed || warped) => &[0, 3, 2, 1, 4, 7, 6, 5],
            _ => return Ok(Some((Shape::Polyhedron, face_stream(&self.faces)))),
        };
        Ok(Some((shape, mirror.iter().map(|&at| nodes[at]).collect())))
    }

    /// The signed volume of a cell whose every part has some size.
    fn measure(&self) -> std::result::Result<f64, &'static str> {
        let first = self.piece.points[self.faces[0][0] as usize];
        let mut size = 0.0f64;
        let mut fault = None;
        let polygons = self.faces.iter().map(|face| {
            let corners = corners(self.piece, face);
            let polygon = Polygon::new(&corners);
            size =
                corners.iter().fold(size, |size, corner| size.max((corner - first).norm_squared()));
            if sides(&corners).any(|(a, b)| a == b) {
                fault = Some("has an edge of zero length");
            } else if polygon.area.norm_squared() == 0.0 {
                fault = fault.or(Some("has a face without area"));
            }
            polygon
        });
        let volume = Solid::new(first, polygons).volume;
        match fault {
            _ if !(1e-60..1e60).contains(&size) => Err("has a size beyond 1e-30 to 1e30 m"),
            Some(fault) => Err(fault),
            None if volume.abs() <= FLAT * size * size.sqrt() => Err("has no volume"),
            None => Ok(volume),
        }
    }

    /// Turns faces until the two at each edge walk it in opposite senses. Returns whether any turned.
    fn agree_on_orientation(&mut self) -> std::result::Result<bool, &'static str> {
        self.sides.clear();
        for (index, face) in (0..).zip(&self.faces) {
            self.sides.extend(sides(face).map(|(a, b)| Side {
                low: a.min(b),
                high: a.max(b),
                face: index,
                falls: a > b,
            }));
        }
        self.sides.sort_unstable();
        for at_edge in self.sides.chunk_by(|a, b| (a.low, a.high) == (b.low, b.high)) {
            match at_edge {
                [_] => return Err("is not closed: an edge has only one face"),
                [first, second] if first.face != second.face => (),
                _ => return Err("is pinched: an edge has more than two faces, or one face twice"),
            }
        }
        let mut flips: smallvec::SmallVec<[Option<bool>; 32]> =
            smallvec::smallvec![None; self.faces.len()];
        flips[0] = Some(false);
        let mut spreading = true;
        while spreading {
            spreading = false;
            for [first, second] in self.sides.as_chunks().0 {
                let faces = [first.face as usize, second.face as usize];
                let clash = first.falls == second.falls;
                match faces.map(|face| flips[face]) {
                    [Some(a), Some(b)] if a ^ b != clash => {
                        return Err("has a surface with only one side");
                    }
                    [Some(known), None] => {
                        flips[faces[1]] = Some(known ^ clash);
                        spreading = true;
                    }
                    [None, Some(known)] => {
                        flips[faces[0]] = Some(known ^ clash);
                        spreading = true;
                    }
                    _ => (),
                }
            }
        }
        if flips.contains(&None) {
            return Err("has a surface in several parts");
        }
        for (face, &flip) in self.faces.iter_mut().zip(&flips) {
            if flip == Some(true) {
                face.reverse();
            }
        }
        Ok(flips.contains(&Some(true)))
    }
}
