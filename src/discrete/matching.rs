//! Pairing the vertices, edges and faces of two periodic sides by their positions.

use crate::error::{Error, Result, show_number, show_point};
use crate::mesh::{Bounds, Mesh, Point, Signed};
use crate::parallel::Comm;
use bytemuck::{Pod, Zeroable};
use nalgebra::Isometry3;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::{FxHashMap, FxHashSet};

/// Points this near, relative to the size of the mesh, are the same. Files of six digits pass.
pub const SAME_POINT: f64 = 1e-5;

/// A rotation followed by a translation, in metres.
#[derive(Clone, Copy, Debug)]
pub struct Motion(pub Isometry3<f64>);

impl Motion {
    pub fn point(&self, x: Point) -> Point {
        self.vector(x) + self.0.translation.vector
    }

    pub fn vector(&self, v: Point) -> Point {
        self.0.rotation * v
    }

    pub fn inverse(&self) -> Self {
        Self(self.0.inverse())
    }

    /// The direction of its axis and a point of that, unless it is a pure translation.
    pub fn axis(&self) -> Option<[Point; 2]> {
        let (axis, angle) = self.0.rotation.axis_angle().filter(|(_, angle)| *angle > 1e-9)?;
        let shift = self.0.translation.vector;
        let across = shift - *axis * axis.dot(&shift);
        Some([*axis, (across + axis.cross(&across) / (angle / 2.0).tan()) / 2.0])
    }

    /// As a Gmsh script writes it, for a mesh whose unit has this many metres.
    fn in_gmsh(&self, metres: f64) -> String {
        let list = |x: Point| show_point(x).replace('(', "{").replace(')', "}");
        match self.axis() {
            None => format!("Translate {}", list(self.0.translation.vector / metres)),
            Some([axis, centre]) => {
                let degrees = show_number(self.0.rotation.angle().to_degrees());
                format!(
                    "Rotate {{{}, {}, {degrees} * Pi / 180}}",
                    list(axis),
                    list(centre / metres)
                )
            }
        }
    }
}

/// Outer faces, and those that a motion takes them to.
#[derive(Clone)]
pub struct Sides {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub motion: Motion,
    /// Whether the field changes its sign on the way.
    pub is_opposed: bool,
    /// For messages.
    pub place: String,
    pub metres_per_unit: f64,
}

/// Names an entity on any count of ranks, by the ids of its vertices.
pub type Key = [u64; 4];

/// An entity and its image.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    pub from: Key,
    pub to: Key,
    pub parity: u64,
}

impl Link {
    /// The bits of `parity`: the sides are anti-periodic; the two orientations disagree.
    pub const OPPOSED: u64 = 1;
    pub const TURNED: u64 = 2;
}

/// The key of the face with this loop of ids, and whether the loop runs against that face.
pub fn face_key(ids: &[u64]) -> (Key, bool) {
    let start = (0..ids.len()).min_by_key(|&at| ids[at]).unwrap_or(0);
    let [next, last] = [start + 1, start + ids.len() - 1].map(|at| ids[at % ids.len()]);
    let sum = ids.iter().fold(0u64, |sum, id| sum.wrapping_add(*id));
    ([ids[start], next.min(last), next.max(last), sum], next > last)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placed {
    key: Key,
    position: Point,
}

/// The links of the vertices, the edges and the faces of this rank's part of `from`.
pub fn match_sides(comm: &Comm, mesh: &Mesh, sides: &Sides) -> Result<[Vec<Link>; 3]> {
    let size = Bounds::of(mesh.points.iter().copied()).over_ranks(comm).diagonal();
    let [vertices, edges, faces] = describe(mesh, &sides.to).map(|mine| comm.all_gather(mine));
    let located =
        vertices.iter().map(|v| GeomWithData::new(<[f64; 3]>::from(v.position), v.key[0]));
    let tree = RTree::bulk_load(located.collect());
    let middles: FxHashMap<Key, Point> = edges.iter().map(|e| (e.key, e.position)).collect();
    let wanted: FxHashSet<Key> = faces.iter().map(|face| face.key).collect();
    let is_image = |x: Point, of: Point| (x - sides.motion.point(of)).norm() <= SAME_POINT * size;
    let parity = |is_turned: bool| {
        Link::OPPOSED * u64::from(sides.is_opposed) + Link::TURNED * u64::from(is_turned)
    };

    let mut links: [Vec<Link>; 3] = Default::default();
    let mut link_face = |face: usize| {
        let (mut ids, mut images) = (Vec::new(), Vec::new());
        for vertex in mesh.face_vertices(face).map(|vertex| vertex as usize) {
            let (id, position) = (mesh.vertex_ids[vertex].0, mesh.points[vertex]);
            let nearest = tree.nearest_neighbor(sides.motion.point(position).into());
            let image = nearest.filter(|near| is_image((*near.geom()).into(), position));
            let image = image.ok_or_else(|| mismatch(sides, "vertex", position))?.data;
            links[0].push(Link {
                from: [id, 0, 0, 0],
                to: [image, 0, 0, 0],
                parity: parity(false),
            });
            ids.push(id);
            images.push(image);
        }
        for (at, edge) in mesh.face_edges[face].iter().enumerate() {
            let next = (at + 1) % ids.len();
            let [from, to] =
                [&ids, &images].map(|v| [v[at].min(v[next]), v[at].max(v[next]), 0, 0]);
            let middle = middle_of(mesh, edge.index());
            if !middles.get(&to).is_some_and(|&theirs| is_image(theirs, middle)) {
                return Err(mismatch(sides, "edge", middle));
            }
            let is_turned = (ids[at] < ids[next]) != (images[at] < images[next]);
            links[1].push(Link { from, to, parity: parity(is_turned) });
        }
        let (to, is_turned) = face_key(&images);
        if !wanted.contains(&to) {
            return Err(mismatch(sides, "face", centroid_of(mesh, face)));
        }
        links[2].push(Link { from: face_key(&ids).0, to, parity: parity(is_turned) });
        Ok(())
    };
    comm.agree(sides.from.iter().try_for_each(|&face| link_face(face)))?;

    let reached = comm.all_gather(links[2].iter().map(|link| link.to).collect());
    let reached: FxHashSet<Key> = reached.into_iter().collect();
    if let Some(face) = faces.iter().filter(|f| !reached.contains(&f.key)).min_by_key(|f| f.key) {
        return Err(mismatch(sides, "face", face.position));
    }
    for list in &mut links {
        list.sort_unstable_by_key(|link| link.from);
        list.dedup_by_key(|link| link.from);
    }
    Ok(links)
}

fn middle_of(mesh: &Mesh, edge: usize) -> Point {
    let [tail, head] = mesh.edge_ends(edge);
    (tail + head) / 2.0 + mesh.bulge(edge)
}

fn centroid_of(mesh: &Mesh, face: usize) -> Point {
    mesh.polygon(Signed::new(face as u32, false)).centroid
}

/// The vertices, the edges and the faces of a side.
fn describe(mesh: &Mesh, faces: &[usize]) -> [Vec<Placed>; 3] {
    let mut all: [Vec<Placed>; 3] = Default::default();
    for &face in faces {
        let mut ids = Vec::new();
        for &edge in &mesh.face_edges[face] {
            let vertex = mesh.start_of(edge) as usize;
            let [tail, head] = mesh.edge_key(edge.index());
            ids.push(mesh.vertex_ids[vertex].0);
            let key = [mesh.vertex_ids[vertex].0, 0, 0, 0];
            all[0].push(Placed { key, position: mesh.points[vertex] });
            let key = [tail.0, head.0, 0, 0];
            all[1].push(Placed { key, position: middle_of(mesh, edge.index()) });
        }
        all[2].push(Placed { key: face_key(&ids).0, position: centroid_of(mesh, face) });
    }
    for list in &mut all {
        list.sort_unstable_by_key(|entity| entity.key);
        list.dedup_by_key(|entity| entity.key);
    }
    all
}

fn mismatch(sides: &Sides, entity: &str, position: Point) -> Error {
    Error::model(format!(
        "the meshes of the periodic sides do not match: the {entity} at {} m has no partner on the other side",
        show_point(position)
    ))
    .remedy(format!(
        "check that the motion takes `from` to `to`, and mesh both alike; in Gmsh, for each pair of surfaces: \
         Periodic Surface {{to}} = {{from}} {};",
        sides.motion.in_gmsh(sides.metres_per_unit)
    ))
}
