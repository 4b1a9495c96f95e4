//! Looking at the outer surface for volumes that touch without being joined, or overlap.
//!
//! Just outside a sound mesh there is nothing, so a ray outward from any outer face enters the
//! mesh as often as it leaves it.

use super::triangulate::triangles;
use crate::error::{Error, show_point};
use crate::mesh::{Bounds, Groups, Mesh, Point};
use crate::parallel::Comm;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// Surfaces nearer than this much of a face's size touch.
pub const TOUCHING: f64 = 1e-5;

/// A part of an outer face, anticlockwise from outside.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Triangle {
    corners: [Point; 3],
    cell: u64,
    label: u64,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum Contact {
    /// Face to face, with coincident corners.
    Unjoined,
    /// Face to face, with other corners.
    Unmatched,
    Overlap,
}

/// One error for each kind of contact in the mesh. Rank 0 holds the outer faces meanwhile.
pub fn inspect(comm: &Comm, mesh: &Mesh) -> Vec<(Contact, Error)> {
    let mut skin = Vec::new();
    for face in &mesh.outer_faces {
        let corners = mesh.face_corners(face.index());
        let cell = mesh.face_cells[face.index()][0] as usize;
        skin.extend(triangles(&corners).into_iter().map(|[a, b, c]| Triangle {
            corners: if face.reversed() { [a, c, b] } else { [a, b, c] }.map(|at| corners[at]),
            cell: mesh.cell_ids[cell].0,
            label: mesh.cell_labels[cell].into(),
        }));
    }
    let skin = comm.gather(skin);
    comm.share(0, comm.is_root().then(|| diagnose(&skin, &mesh.regions)))
}

type Tree = RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>;

fn diagnose(skin: &[Triangle], regions: &Groups) -> Vec<(Contact, Error)> {
    let boxed = |(index, triangle): (usize, &Triangle)| {
        let bounds = Bounds::of(triangle.corners);
        GeomWithData::new(Rectangle::from_corners(bounds.min.into(), bounds.max.into()), index)
    };
    let tree: Tree = RTree::bulk_load(skin.iter().enumerate().map(boxed).collect());
    let mut found: Vec<_> = (0..skin.len())
        .into_par_iter()
        .filter_map(|from| cast(skin, &tree, from).map(|(contact, to)| (contact, from, to)))
        .collect();
    found.sort_by_key(|&(contact, from, _)| {
        (contact, skin[from].cell, skin[from].corners.map(|corner| corner.x.to_bits()))
    });
    // The two sides may split a quadrilateral differently; glue, and look again.
    if found.first().is_some_and(|(contact, ..)| *contact == Contact::Unjoined) {
        found.retain(|(contact, ..)| *contact != Contact::Unmatched);
    }
    let name = |triangle: &Triangle| regions.quoted(triangle.label as usize);
    let describe = |same: &[(Contact, usize, usize)]| {
        let (contact, from, to) = (same[0].0, &skin[same[0].1], &skin[same[0].2]);
        let (fault, remedy) = match contact {
            Contact::Unjoined => (
                "touch but share no vertices, so no flux could pass between them",
                "set mesh.glue = true, or join them in the mesher: BooleanFragments in Gmsh",
            ),
            Contact::Unmatched => (
                "touch, but their surface meshes do not match",
                "mesh them as one, with BooleanFragments in Gmsh; mesh.glue = true serves only if one side's vertices are among the other's",
            ),
            Contact::Overlap => {
                ("overlap", "cut one out of the other before meshing: BooleanFragments in Gmsh")
            }
        };
        let place = format!(
            "near {} m, in the regions {} and {}",
            show_point(from.corners.iter().sum::<Point>() / 3.0),
            name(from),
            name(to)
        );
        (contact, Error::mesh(format!("volumes {fault}")).at(place).remedy(remedy))
    };
    found.chunk_by(|a, b| a.0 == b.0).map(describe).collect()
}

/// What a ray outward from one triangle finds, and at which other triangle.
fn cast(skin: &[Triangle], tree: &Tree, from: usize) -> Option<(Contact, usize)> {
    let [a, b, c] = skin[from].corners;
    let normal = (b - a).cross(&(c - a));
    // Weights that no regular grid lines up with.
    let origin = a + (b - a) * 0.298_713_1 + (c - a) * 0.371_926_7;
    let near = TOUCHING * normal.norm().sqrt();
    let (axis, sense) = (normal.iamax(), normal[normal.iamax()].signum());
    let (mut back, mut far) = (origin, origin);
    back[axis] = origin[axis] - sense * near;
    far[axis] = sense * f64::MAX;
    let mut exits = 0;
    let mut nearest_exit = None::<(f64, usize)>;
    for other in tree
        .locate_in_envelope_intersecting(AABB::from_corners(back.into(), far.into()))
        .map(|found| found.data)
    {
        let corners = skin[other].corners.map(|corner| corner - origin);
        // The origin's barycentric weights as seen along the ray; positive where the ray leaves.
        let weights =
            Point::from_fn(|k, _| sense * corners[(k + 1) % 3].cross(&corners[(k + 2) % 3])[axis]);
        let margin = 1e-9 * weights.amax();
        if other == from || weights.min() < -margin && weights.max() > margin || margin == 0.0 {
            continue;
        }
        let distance =
            sense * (0..3).map(|k| weights[k] * corners[k][axis]).sum::<f64>() / weights.sum();
        let leaves = weights.sum() > 0.0;
        if distance.abs() <= near && skin[other].cell != skin[from].cell {
            let matches =
                |x: &Point| skin[other].corners.iter().any(|y| (x - y).norm() <= 10.0 * near);
            let touching = if [a, b, c].iter().filter(|x| matches(x)).count() >= 2
                && is_similar(normal, &corners)
            {
                Contact::Unjoined
            } else {
                Contact::Unmatched
            };
            return Some((if leaves { Contact::Overlap } else { touching }, other));
        }
        if distance > near && weights.abs().min() <= margin {
            // Through an edge, the ray cannot be counted; the neighbours' rays will do.
            return None;
        }
        if distance > near {
            exits += if leaves { 1 } else { -1 };
            if leaves && nearest_exit.is_none_or(|(least, _)| distance < least) {
                nearest_exit = Some((distance, other));
            }
        }
    }
    if exits > 0 { nearest_exit.map(|(_, other)| (Contact::Overlap, other)) } else { None }
}

/// Whether a triangle has about the area that goes with `normal`.
fn is_similar(normal: Point, [a, b, c]: &[Point; 3]) -> bool {
    ((b - a).cross(&(c - a)).norm() / normal.norm() - 1.0).abs() < 1e-3
}
