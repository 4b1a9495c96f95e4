//! The spaces of a tetrahedron: Nédélec's on its edges, and Raviart and Thomas's on its faces.
//! Their fixed size lets the loops over most meshes' cells unroll.
//!
//! The stabilization is left out. On edges it sees only the curl, which the current fixes, and on
//! faces only the divergence, so it changes no solution.

use super::nodal::Simplex;
use super::quadrature::Node;
use super::{Product, Site, Stabilizer};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point};

pub struct Whitney<const N: usize> {
    centre: Node,
    entities: [u32; N],
    dual: [Point; N],
}

#[inline(always)]
fn centre(position: Point, volume: f64) -> Node {
    Node { site: Site { position, barycentric: [0.25; 4] }, weight: volume }
}

impl Whitney<6> {
    /// None for another shape. a = |P| (∇λ_head − ∇λ_tail) / 4.
    #[inline(always)]
    pub fn of_edges(mesh: &Mesh, cell: usize) -> Option<Self> {
        let corners = mesh.affine_tetrahedron(cell)?;
        let Simplex { volume, moments } = Simplex::new(&corners);
        let centre = centre((corners[0] + corners[1] + corners[2] + corners[3]) / 4.0, volume);
        let edges = mesh.cell_edges[cell].first_chunk::<6>()?;
        let mut space = Self { centre, entities: [0; 6], dual: [Point::zeros(); 6] };
        for (i, [tail, head]) in TETRAHEDRON_EDGES.into_iter().enumerate() {
            space.entities[i] = edges[i].index() as u32;
            space.dual[i] = (moments[head] - moments[tail]) * (edges[i].sign() / 4.0);
        }
        Some(space)
    }
}

impl Whitney<4> {
    /// None for another shape. x_f − x_P is a third of the way from the opposite corner to x_P.
    #[inline(always)]
    pub fn of_faces(mesh: &Mesh, cell: usize) -> Option<Self> {
        let [a, b, c, d] = mesh.affine_tetrahedron(cell)?;
        let faces = mesh.cell_faces[cell].first_chunk::<4>()?;
        let corners = [Point::zeros(), b - a, c - a, d - a];
        let centroid = (corners[1] + corners[2] + corners[3]) / 4.0;
        let volume = corners[1].cross(&corners[2]).dot(&corners[3]) * (1.0 / 6.0);
        let mut space =
            Self { centre: centre(a + centroid, volume), entities: [0; 4], dual: corners };
        for (i, face) in faces.iter().enumerate() {
            space.entities[i] = face.index() as u32;
            space.dual[i] = (centroid - corners[i]) * (face.sign() * (1.0 / 3.0));
        }
        Some(space)
    }
}

impl<const N: usize> Product for Whitney<N> {
    #[inline(always)]
    fn centre(&self) -> &Node {
        &self.centre
    }

    #[inline(always)]
    fn primal(&self) -> &[Stabilizer] {
        &[]
    }

    #[inline(always)]
    fn entities(&self) -> &[u32] {
        &self.entities
    }

    #[inline(always)]
    fn dual(&self) -> &[Point] {
        &self.dual
    }
}
