//! A convex polyhedron, cut down by one plane after another with exact decisions.
//!
//! Each corner is a triple of planes. A corner that lies on a new plane is kept, as if the plane
//! were infinitesimally further out. So three planes meet at every corner, always, and a vertex
//! where more meet appears as several corners in the same place.

use super::exact::{DOUBT, Plane, Rational, estimate_meeting};
use crate::mesh::Point;

#[derive(Clone, Copy)]
pub struct Corner {
    /// Positions in [`Polytope::planes`], anticlockwise from outside.
    pub planes: [u32; 3],
    estimate: Point,
}

impl Corner {
    /// Its edges, as pairs of planes. The corner at an edge's other end has the pair reversed.
    #[inline]
    fn edges(&self) -> [(u32, u32); 3] {
        let [a, b, c] = self.planes;
        [(a, b), (b, c), (c, a)]
    }
}

/// It holds the origin. One value serves for cell after cell, so as to keep its memory.
#[derive(Default)]
pub struct Polytope {
    /// Every plane that has cut or touched it.
    pub planes: Vec<Plane>,
    pub corners: Vec<Corner>,
    radius: f64,
    cut_edges: Vec<(u32, u32)>,
    /// For each pair of planes that is an edge, the corner that has it.
    corner_of_edge: Vec<u32>,
}

impl Polytope {
    /// Starts again as a box: the lower and the upper plane across each axis in turn.
    pub fn reset(&mut self, sides: impl Iterator<Item = Plane>) {
        self.planes.clear();
        self.planes.extend(sides);
        self.corners.clear();
        for corner in 0..8u32 {
            let [x, y, z] = [0, 1, 2].map(|axis| 2 * axis + (corner >> axis & 1));
            self.add_corner(if corner.count_ones() % 2 == 1 { [x, y, z] } else { [y, x, z] });
        }
        self.measure();
    }

    /// A distance from the origin that no vertex reaches.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    fn measure(&mut self) {
        let squares = self.corners.iter().map(|corner| corner.estimate.norm_squared());
        let most = squares.fold(0.0, |most, square| if square > most { square } else { most });
        self.radius = most.sqrt() * (1.0 + DOUBT);
    }

    #[inline]
    fn planes_at(&self, planes: [u32; 3]) -> [&Plane; 3] {
        let [a, b, c] = planes;
        [&self.planes[a as usize], &self.planes[b as usize], &self.planes[c as usize]]
    }

    #[inline]
    fn add_corner(&mut self, planes: [u32; 3]) {
        self.corners.push(Corner { planes, estimate: estimate_meeting(self.planes_at(planes)) });
    }

    pub fn position(&self, corner: &Corner) -> Rational {
        Rational::meeting(self.planes_at(corner.planes))
    }

    /// How near to zero a corner's estimated height above `plane` leaves its side in doubt.
    #[inline]
    fn doubt(&self, plane: &Plane) -> f64 {
        DOUBT * self.radius * (plane.normal.x.abs() + plane.normal.y.abs() + plane.normal.z.abs())
    }

    /// Removes what lies beyond `plane`.
    pub fn cut(&mut self, plane: Plane) {
        let doubt = self.doubt(&plane);
        let mut at = 0;
        let mut touched = false;
        self.cut_edges.clear();
        while let Some(corner) = self.corners.get(at) {
            let height = corner.estimate.dot(&plane.normal) - plane.offset;
            if height >= -doubt {
                touched = true;
                if height > doubt || self.position(corner).side(&plane) > 0 {
                    self.remove_corner(at);
                    continue;
                }
            }
            at += 1;
        }
        if touched {
            self.planes.push(plane);
        }
        if !self.cut_edges.is_empty() {
            for edge in 0..self.cut_edges.len() {
                let (a, b) = self.cut_edges[edge];
                self.add_corner([a, b, self.planes.len() as u32 - 1]);
            }
            self.measure();
        }
    }

    /// Keeps in `cut_edges` those edges that have lost just one end.
    #[inline]
    fn remove_corner(&mut self, at: usize) {
        for (a, b) in self.corners.swap_remove(at).edges() {
            match self.cut_edges.iter().position(|&edge| edge == (b, a)) {
                Some(lost) => _ = self.cut_edges.swap_remove(lost),
                None => self.cut_edges.push((a, b)),
            }
        }
    }

    /// All the planes that pass through `corner`.
    pub fn planes_through(&self, corner: &Corner) -> impl Iterator<Item = &Plane> {
        let passes = |(index, plane): &(u32, &Plane)| {
            corner.planes.contains(index)
                || (corner.estimate.dot(&plane.normal) - plane.offset).abs() <= self.doubt(plane)
                    && self.position(corner).side(plane) == 0
        };
        (0..).zip(&self.planes).filter(passes).map(|(_, plane)| plane)
    }

    /// Calls `visit` with each plane that has corners, and with those, anticlockwise from outside.
    pub fn for_each_face(&mut self, mut visit: impl FnMut(&Self, &Plane, &[u32])) {
        let count = self.planes.len();
        let slot = |a: u32, b: u32| a as usize * count + b as usize;
        self.corner_of_edge.resize(self.corner_of_edge.len().max(count * count), 0);
        for (index, corner) in (0..).zip(&self.corners) {
            corner.edges().iter().for_each(|&(a, b)| self.corner_of_edge[slot(a, b)] = index);
        }
        let mut done = smallvec::SmallVec::<[bool; 64]>::from_elem(false, count);
        let mut around = smallvec::SmallVec::<[u32; 32]>::new();
        for (face, first) in self.corners.iter().flat_map(Corner::edges) {
            if done[face as usize] {
                continue;
            }
            done[face as usize] = true;
            around.clear();
            let mut beside = first;
            while around.is_empty() || beside != first {
                let corner = self.corner_of_edge[slot(face, beside)];
                around.push(corner);
                let [a, b, c] = self.corners[corner as usize].planes;
                // Two of the corner's planes are `face` and `beside`, so this leaves the third.
                beside ^= face ^ a ^ b ^ c;
            }
            visit(self, &self.planes[face as usize], &around);
        }
    }

    pub fn centroid(&mut self) -> Point {
        let (mut volume, mut moment) = (0.0, Point::zeros());
        self.for_each_face(|this, _, around| {
            let point = |corner: u32| this.corners[corner as usize].estimate;
            for pair in around[1..].windows(2) {
                let (a, b, c) = (point(around[0]), point(pair[0]), point(pair[1]));
                let part = a.dot(&b.cross(&c));
                volume += part;
                moment += (a + b + c) * part;
            }
        });
        moment / (4.0 * volume)
    }
}
