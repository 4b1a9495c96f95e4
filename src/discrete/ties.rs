//! Periodic sides. They are treated like the faces between ranks: a vertex, edge or face is shared
//! with its images, and its values equal theirs but for a sign.

use super::matching::{Key, Link, Sides, face_key, match_sides};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::parallel::{Comm, Global, Member, Sharing};
use rustc_hash::FxHashMap;

/// Entities with their holders on other ranks and their periodic images.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub sharing: &'a Sharing,
    /// Whether each entity's value is minus its owner's. Empty if none is.
    pub flipped: &'a [bool],
}

impl<'a> Shared<'a> {
    pub fn plain(sharing: &'a Sharing) -> Self {
        Self { sharing, flipped: &[] }
    }

    #[inline]
    pub fn sign(&self, entity: usize) -> f64 {
        if self.flipped.get(entity) == Some(&true) { -1.0 } else { 1.0 }
    }

    /// Runs `exchange` on the values as their owners see them.
    pub fn aligned(&self, values: &mut [f64], exchange: impl FnOnce(&Sharing, &mut [f64])) {
        let flip = |values: &mut [f64]| {
            for (value, &is_flipped) in values.iter_mut().zip(self.flipped) {
                if is_flipped {
                    *value = -*value;
                }
            }
        };
        flip(values);
        exchange(self.sharing, values);
        flip(values);
    }
}

/// The ties among the vertices, the edges or the faces.
#[derive(Clone)]
pub struct Tied {
    pub sharing: Sharing,
    /// Whether an odd count of anti-periodic steps leads from each entity to its owner.
    opposed: Vec<bool>,
    /// Whether those steps reverse its orientation.
    turned: Vec<bool>,
    opposed_or_turned: Vec<bool>,
    /// Those that are their own anti-periodic images, as on an axis. Their values are zero.
    pub vanishing: Vec<usize>,
    /// For each entity on a side, the least key among its images and itself.
    pub keys: FxHashMap<usize, Key>,
}

impl Tied {
    /// For potentials and other values that have no direction.
    pub fn scalars(&self) -> Shared<'_> {
        Shared { sharing: &self.sharing, flipped: &self.opposed }
    }

    /// For integrals along edges or through faces.
    pub fn integrals(&self) -> Shared<'_> {
        Shared { sharing: &self.sharing, flipped: &self.opposed_or_turned }
    }

    fn new(
        comm: &Comm,
        plain: &Sharing,
        entities: impl Iterator<Item = (usize, Key)>,
        links: Vec<Link>,
    ) -> Self {
        let images = classify(&comm.all_gather(links));
        let mine: Vec<(usize, Image)> =
            entities.filter_map(|(entity, key)| Some((entity, *images.get(&key)?))).collect();
        // A member travels as its class, its rank, its entity and its parity. Once they are sorted,
        // the first of each class is its owner.
        let record = |(entity, image): &(usize, Image)| {
            [image.class as u64, comm.rank() as u64, *entity as u64, image.parity]
        };
        let mut members = comm.all_gather(mine.iter().map(record).collect());
        members.sort_unstable();

        let (mut opposed, mut turned) = (vec![false; plain.count()], vec![false; plain.count()]);
        let mut classes = Vec::new();
        for class in members.chunk_by(|a, b| a[0] == b[0]) {
            for &[_, _, entity, parity] in class.iter().filter(|m| m[1] == comm.rank() as u64) {
                let against_owner = parity ^ class[0][3];
                opposed[entity as usize] = against_owner & Link::OPPOSED != 0;
                turned[entity as usize] = against_owner & Link::TURNED != 0;
            }
            let member = |m: &[u64; 4]| Member { rank: m[1] as usize, entity: m[2] as u32 };
            classes.push(class.iter().map(member).collect());
        }
        Self {
            sharing: plain.with_classes(comm, &classes),
            opposed_or_turned: opposed.iter().zip(&turned).map(|(a, b)| a != b).collect(),
            opposed,
            turned,
            vanishing: mine.iter().filter(|(_, image)| image.vanishes).map(|m| m.0).collect(),
            keys: mine.iter().map(|(entity, image)| (*entity, image.least)).collect(),
        }
    }

    fn without_signs(&self) -> Self {
        Self {
            opposed: vec![false; self.opposed.len()],
            opposed_or_turned: self.turned.clone(),
            vanishing: Vec::new(),
            ..self.clone()
        }
    }
}

/// An entity among its images.
#[derive(Clone, Copy)]
struct Image {
    class: usize,
    least: Key,
    /// Of the links that lead to it from the least one.
    parity: u64,
    vanishes: bool,
}

/// The connected classes of the graph of `links`.
fn classify(links: &[Link]) -> FxHashMap<Key, Image> {
    let mut steps: Vec<(Key, Key, u64)> =
        links.iter().flat_map(|l| [(l.from, l.to, l.parity), (l.to, l.from, l.parity)]).collect();
    steps.sort_unstable();
    let mut images: FxHashMap<Key, Image> = FxHashMap::default();
    for (class, &(least, ..)) in steps.iter().enumerate() {
        if images.contains_key(&least) {
            continue;
        }
        // A breadth-first search from the least key. The class vanishes if two ways to one of its
        // entities differ in sign.
        let mut found = vec![(least, 0)];
        let mut next = 0;
        let mut vanishes = false;
        while let Some(&(key, parity)) = found.get(next) {
            let first = steps.partition_point(|step| step.0 < key);
            let end = steps.partition_point(|step| step.0 <= key);
            for &(_, other, change) in &steps[first..end] {
                match found.iter().find(|(known, _)| *known == other) {
                    Some((_, known)) => vanishes |= (known ^ parity ^ change) & Link::OPPOSED != 0,
                    None => found.push((other, parity ^ change)),
                }
            }
            next += 1;
        }
        let image = |(key, parity)| (key, Image { class, least, parity, vanishes });
        images.extend(found.into_iter().map(image));
    }
    images
}

pub struct Ties {
    pub vertices: Tied,
    pub edges: Tied,
    pub faces: Tied,
    /// Whether any sides are anti-periodic.
    pub changes_sign: bool,
}

impl Ties {
    /// Every rank hears of all entities on the sides.
    pub fn new(comm: &Comm, mesh: &Mesh, all: &[Sides]) -> Result<Self> {
        let mut links: [Vec<Link>; 3] = Default::default();
        for sides in all {
            let found = match_sides(comm, mesh, sides).map_err(|error| error.at(&sides.place))?;
            for (list, more) in links.iter_mut().zip(found) {
                list.extend(more);
            }
        }
        let [of_vertices, of_edges, of_faces] = links;
        let vertices = mesh.vertex_ids.iter().map(|id| [id.0, 0, 0, 0]).enumerate();
        let edges = (0..mesh.edges.len()).map(|edge| mesh.edge_key(edge));
        let edges = edges.map(|[tail, head]| [tail.0, head.0, 0, 0]).enumerate();
        let faces = mesh.outer_faces.iter().map(|face| {
            let ids = mesh.face_vertices(face.index()).map(|v| mesh.vertex_ids[v as usize].0);
            (face.index(), face_key(&ids.collect::<Vec<_>>()).0)
        });
        Ok(Self {
            vertices: Tied::new(comm, &mesh.shared_vertices, vertices, of_vertices),
            edges: Tied::new(comm, &mesh.shared_edges, edges, of_edges),
            faces: Tied::new(comm, &mesh.shared_faces, faces, of_faces),
            changes_sign: all.iter().any(|sides| sides.is_opposed),
        })
    }

    /// The same ties for a quantity that is periodic where the field is anti-periodic.
    pub fn without_signs(&self) -> Self {
        let [vertices, edges, faces] =
            [&self.vertices, &self.edges, &self.faces].map(Tied::without_signs);
        Self { vertices, edges, faces, changes_sign: false }
    }

    /// For an edge on a side, a key that it shares with all its images on any rank.
    pub fn edge_key(&self, edge: usize) -> Option<[Global; 2]> {
        self.edges.keys.get(&edge).map(|key| [Global(key[0]), Global(key[1])])
    }
}
