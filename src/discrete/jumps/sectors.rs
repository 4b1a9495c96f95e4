//! How gaps divide the cells around a vertex, an edge or a face into *sectors*, each with its own value
//! of the potential there.
//!
//! Where a gap ends in air, the air touches both its sides, and would join them. So the cells are joined
//! face by face, the most permeable first, and a face that would join the two sides of a gap is left
//! open. Sector 0 has any tangential-H wall, and otherwise the most permeable cell.

use crate::discrete::FieldSpace;
use crate::mesh::{Point, Signed};
use crate::parallel::{Comm, NONE};
use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;
use std::f64::consts::PI;

/// A gap that ends in material this permeable is bridged by it.
const IRON: f64 = 30.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entity {
    Vertex(usize),
    Edge(usize),
    Face(usize),
}

/// The gaps, and what lies around them.
#[derive(Clone, Copy)]
pub struct Cuts<'a> {
    /// By face.
    pub is_gap: &'a [bool],
    pub is_wall: &'a [bool],
    /// By cell label.
    pub mu_r: &'a [f64],
}

/// What one cell knows of one of its faces at one entity.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Side {
    /// These two are the same for all periodic images.
    entity: [u64; 5],
    face: [u64; 4],
    cell: u64,
    label: u64,
    mu_r: f64,
    /// Outward.
    normal: Point,
    is_gap: u32,
    is_wall: u32,
    /// The rank that asks, and the number of its question.
    asker: [u32; 2],
}

/// What such a side is told.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Verdict {
    question: u32,
    pub sectors: u32,
    pub own: u32,
    /// On a gap, the sector and the label beyond. That of a wall is [`NONE`].
    pub beyond: u32,
    pub label_beyond: u64,
    /// On an edge where a gap ends, Σ angle / μ round it; otherwise zero.
    pub reluctance: f64,
    /// There, 1 if the material beyond goes on flat, 0 if the cell's own does, and ½ if they are flush.
    pub overhang: f64,
}

/// By entity, cell and face.
pub type Verdicts = FxHashMap<(Entity, usize, usize), Verdict>;

pub fn find(comm: &Comm, space: &FieldSpace, cuts: Cuts) -> Verdicts {
    let mesh = space.mesh();
    let gaps = (0..mesh.face_count()).filter(|&face| cuts.is_gap[face]);
    let on_gaps = crate::discrete::Fixed::on_faces(comm, mesh, gaps).tied(comm, space);
    let (mut questions, mut sides) = (Vec::new(), Vec::new());
    for (cell, faces) in mesh.cell_faces.iter().enumerate() {
        if !mesh.cell_vertices[cell].iter().any(|&vertex| on_gaps.vertices[vertex as usize]) {
            continue;
        }
        for &side in faces {
            let face = side.index();
            let vertices = mesh
                .face_vertices(face)
                .map(|vertex| vertex as usize)
                .filter(|&vertex| on_gaps.vertices[vertex]);
            let edges = mesh.face_edges[face]
                .iter()
                .map(|edge| edge.index())
                .filter(|&edge| on_gaps.edges[edge]);
            let itself = cuts.is_gap[face].then_some(Entity::Face(face));
            for entity in vertices.map(Entity::Vertex).chain(edges.map(Entity::Edge)).chain(itself)
            {
                let asker = [comm.rank() as u32, questions.len() as u32];
                sides.push(Side::new(space, cuts, entity, cell, side, asker));
                questions.push((entity, cell, face));
            }
        }
    }
    // All sides at one entity meet on one rank, which a vertex's id chooses.
    let addressed =
        sides.into_iter().map(|side| ((side.entity[1] % comm.size() as u64) as usize, side));
    let mut sides: Vec<Side> =
        comm.route_each(addressed).into_iter().flat_map(|(_, sides)| sides).collect();
    sides.sort_unstable_by_key(|side| (side.entity, side.face, side.cell));
    let verdicts =
        sides.chunk_by(|a, b| a.entity == b.entity).flat_map(|around| Star::new(around).verdicts());
    let answers = comm.route_each(verdicts).into_iter().flat_map(|(_, verdicts)| verdicts);
    answers.map(|verdict| (questions[verdict.question as usize], verdict)).collect()
}

impl Side {
    fn new(
        space: &FieldSpace,
        cuts: Cuts,
        entity: Entity,
        cell: usize,
        face: Signed,
        asker: [u32; 2],
    ) -> Self {
        let mesh = space.mesh();
        let label = mesh.cell_labels[cell];
        let [a, b, c, d] = space.class_of_face(face.index());
        Self {
            entity: match entity {
                Entity::Vertex(vertex) => [0, space.class_of_vertex(vertex), 0, 0, 0],
                Entity::Edge(edge) => {
                    let [tail, head] = space.class_of_edge(edge);
                    [1, tail, head, 0, 0]
                }
                Entity::Face(_) => [2, a, b, c, d],
            },
            face: [a, b, c, d],
            cell: mesh.cell_ids[cell].0,
            label: label.into(),
            mu_r: cuts.mu_r[label as usize],
            normal: mesh.polygon(face).area.try_normalize(0.0).unwrap_or_default(),
            is_gap: cuts.is_gap[face.index()].into(),
            is_wall: cuts.is_wall[face.index()].into(),
            asker,
        }
    }
}

/// The cells around one entity. They are its *nodes*, after node 0, which stands for all walls.
struct Star<'a> {
    /// Sorted by face.
    sides: &'a [Side],
    /// One side of each cell, the most permeable first.
    cells: Vec<&'a Side>,
    /// By node, the first node of its sector.
    leaders: Vec<usize>,
    /// Whether a face was left open.
    is_rim: bool,
}

impl<'a> Star<'a> {
    fn new(sides: &'a [Side]) -> Self {
        let mut cells: Vec<&Side> = sides.iter().collect();
        cells.sort_by(|a, b| {
            b.mu_r.total_cmp(&a.mu_r).then((a.label, a.cell).cmp(&(b.label, b.cell)))
        });
        cells.dedup_by_key(|side| side.cell);
        let mut star = Self { sides, leaders: (0..=cells.len()).collect(), cells, is_rim: false };
        let (mut gaps, mut links) = (Vec::new(), Vec::new());
        for side in sides {
            let Some(other) = star.beyond(side) else { continue };
            let nodes = [star.node(side), other];
            if side.is_gap == 1 { gaps.push(nodes) } else { links.push(nodes) }
        }
        // Among equals, cells that are alike go first, so that the air stays in one sector.
        let strength = |nodes: &[usize; 2]| {
            let [a, b] = nodes.map(|node| star.mu_r(node));
            if nodes[1] == 0 {
                return [f64::INFINITY; 4];
            }
            let [first, second] = nodes.map(|node| star.cells[node - 1].label as f64);
            [a.min(b), -a.max(b), -(first - second).abs(), first.max(second)]
        };
        let mut links: Vec<([f64; 4], [usize; 2])> =
            links.into_iter().map(|nodes| (strength(&nodes), nodes)).collect();
        links.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(std::cmp::Ordering::Equal));
        for ([mu_r, ..], nodes) in links {
            let [kept, merged] = star.leaders_of(nodes);
            if kept != merged
                && mu_r < IRON
                && gaps.iter().any(|&gap| star.leaders_of(gap) == [kept, merged])
            {
                star.is_rim = true;
                continue;
            }
            star.leaders
                .iter_mut()
                .filter(|leader| **leader == merged)
                .for_each(|leader| *leader = kept);
        }
        star
    }

    fn node(&self, side: &Side) -> usize {
        1 + self.cells.iter().take_while(|other| other.cell != side.cell).count()
    }

    fn mu_r(&self, node: usize) -> f64 {
        node.checked_sub(1).map_or(f64::INFINITY, |at| self.cells[at].mu_r)
    }

    /// Rising.
    fn leaders_of(&self, nodes: [usize; 2]) -> [usize; 2] {
        let [a, b] = nodes.map(|node| self.leaders[node]);
        [a.min(b), a.max(b)]
    }

    /// The node across a side's face, if there is one.
    fn beyond(&self, side: &Side) -> Option<usize> {
        let other =
            self.sides.iter().find(|other| other.face == side.face && other.cell != side.cell);
        other.map(|other| self.node(other)).or((side.is_wall == 1).then_some(0))
    }

    /// At an edge, the angle between a cell's two faces.
    fn angle(&self, cell: u64) -> f64 {
        let normals: Vec<Point> =
            self.sides.iter().filter(|side| side.cell == cell).map(|side| side.normal).collect();
        PI - normals[0].angle(&normals[normals.len() - 1])
    }

    /// At an edge, the angle that a node's material takes in its sector. A wall is flat.
    fn wedge(&self, node: usize) -> f64 {
        let Some(own) = node.checked_sub(1).map(|at| self.cells[at]) else { return PI };
        let alike = self.cells.iter().filter(|side| {
            side.label == own.label && self.leaders[self.node(side)] == self.leaders[node]
        });
        alike.map(|side| self.angle(side.cell)).sum()
    }

    /// Each with the rank that asked for it.
    fn verdicts(self) -> Vec<(usize, Verdict)> {
        let has_wall = self.sides.iter().any(|side| side.is_wall == 1);
        let mut sectors = self.leaders[usize::from(!has_wall)..].to_vec();
        sectors.sort_unstable();
        sectors.dedup();
        let sector =
            |node: usize| sectors.partition_point(|&leader| leader < self.leaders[node]) as u32;
        let verdict = |side: &Side| {
            let (own, other) = (self.node(side), self.beyond(side).unwrap_or(0));
            let mut verdict = Verdict {
                question: side.asker[1],
                sectors: sectors.len() as u32,
                own: sector(own),
                beyond: sector(other),
                label_beyond: other.checked_sub(1).map_or(NONE.into(), |at| self.cells[at].label),
                reluctance: 0.0,
                overhang: 0.0,
            };
            if self.is_rim && side.is_gap == 1 && side.entity[0] == 1 {
                verdict.reluctance =
                    self.cells.iter().map(|side| self.angle(side.cell) / side.mu_r).sum();
                let [own, other] = [own, other].map(|node| (PI - self.wedge(node)).max(1e-6));
                verdict.overhang = own / (own + other);
            }
            (side.asker[0] as usize, verdict)
        };
        self.sides.iter().map(verdict).collect()
    }
}
