//! The jumps of the potential across gaps.
//!
//! Each [sector](sectors) but the first has a *twin* of its vertex or its bubble. H's vectors end with
//! the twins' excess over the originals: by vertices, by edges' bubbles and by faces' bubbles, so that a
//! lower order's come first. A field without jumps has zeros there.

mod sectors;

pub use sectors::Cuts;

use super::subset::Subset;
use super::{Entities, FieldSpace};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::{Comm, NONE};
use crate::vem::thin::{Crack, GapFace};
use crate::vem::{Order, Tabulated, Term};
use sectors::{Entity, Verdicts};

/// Vertices, the quadratic and the cubic bubbles of edges, and the bubbles of faces.
const KINDS: usize = 4;

fn kinds_at(order: Order) -> usize {
    order.get() + order.per_face()
}

pub struct Jumps {
    /// By kind, and then by sector from 1 on: the entities that have it, and where their jumps start.
    blocks: [Vec<(Subset, usize)>; KINDS],
    order: Order,
}

/// A face of a gap, seen from the more permeable of its cells.
pub struct Opening {
    /// Outward.
    pub face: Signed,
    pub host: usize,
    /// None for a wall.
    pub label_beyond: Option<usize>,
    /// At each node of its element.
    pub normals: Vec<Point>,
    /// Its sides where the gap ends.
    pub rim: Vec<Rim>,
}

#[derive(Clone, Copy)]
pub struct Rim {
    pub length: f64,
    /// In the gap's plane, and away from the gap.
    pub outward: Point,
    /// Σ angle / μ over the wedges round it.
    pub reluctance: f64,
    /// 1 if the material beyond goes on flat, 0 if the host's does, and ½ if they are flush.
    pub overhang: f64,
}

/// What gaps add to a space.
pub struct Cracking {
    pub jumps: Jumps,
    /// By cell.
    pub cracks: Vec<Option<Box<Crack>>>,
    pub openings: Vec<(Opening, Tabulated)>,
}

impl Cracking {
    /// The `space` must have its ties and its outside already.
    pub fn new(comm: &Comm, space: &FieldSpace, cuts: Cuts) -> Self {
        let mesh = space.mesh();
        let verdicts = sectors::find(comm, space, cuts);
        let jumps = Jumps::new(comm, space, &verdicts);
        let mut openings = Vec::new();
        for (cell, faces) in mesh.cell_faces.iter().enumerate() {
            for &face in faces.iter().filter(|face| cuts.is_gap[face.index()]) {
                let verdict = verdicts[&(Entity::Face(face.index()), cell, face.index())];
                let label_beyond =
                    Some(verdict.label_beyond as usize).filter(|&label| label != NONE as usize);
                if verdict.own == 0 || label_beyond.is_none() {
                    let opening = Opening {
                        face,
                        host: cell,
                        label_beyond,
                        normals: Vec::new(),
                        rim: Vec::new(),
                    };
                    openings.push(jumps.complete(mesh, &verdicts, opening));
                }
            }
        }
        Self { cracks: jumps.cracks(mesh, &verdicts), jumps, openings }
    }
}

impl Jumps {
    fn new(comm: &Comm, space: &FieldSpace, verdicts: &Verdicts) -> Self {
        let mesh = space.mesh();
        let mut sectors =
            [mesh.points.len(), mesh.edges.len(), mesh.face_count()].map(|count| vec![1; count]);
        for (&(entity, ..), verdict) in verdicts {
            match entity {
                Entity::Vertex(vertex) => sectors[0][vertex] = verdict.sectors,
                Entity::Edge(edge) => sectors[1][edge] = verdict.sectors,
                Entity::Face(face) => sectors[2][face] = verdict.sectors,
            }
        }
        let most = comm.max(sectors.iter().flatten().copied().max().unwrap_or(1));
        let vanishing = super::Fixed::nowhere(mesh).completed(comm, space);
        let kinds = [
            (&sectors[0], space.vertices(), &vanishing.vertices[..]),
            (&sectors[1], space.edges(1), &vanishing.edges),
            (&sectors[1], space.edges(2), &vanishing.edges),
            (&sectors[2], space.face_bubbles(), &[]),
        ];
        let mut start = space.zero_values().len();
        let blocks = kinds.map(|(sectors, shared, fixed)| {
            let block = |sector: u32| {
                let members: Vec<usize> =
                    (0..sectors.len()).filter(|&at| sectors[at] > sector).collect();
                let first = start;
                start += members.len();
                (Subset::new(members, shared, fixed), first)
            };
            (1..most).map(block).collect()
        });
        Self { blocks, order: space.order }
    }

    pub fn unknowns(&self, order: Order) -> usize {
        self.blocks[..kinds_at(order)]
            .iter()
            .flatten()
            .map(|(subset, _)| subset.members.len())
            .sum()
    }

    /// Its unknowns, as blocks of a [`DofMap`](super::DofMap).
    pub fn blocks(&self) -> impl Iterator<Item = Entities<'_>> {
        let kinds = self.blocks[..kinds_at(self.order)].iter().enumerate();
        kinds.flat_map(|(kind, blocks)| {
            blocks.iter().map(move |(subset, _)| subset.entities(kind == 0))
        })
    }

    /// The vertices that have twins, each with the place of a jump.
    pub fn vertices(&self) -> impl Iterator<Item = (usize, usize)> {
        self.blocks[0]
            .iter()
            .flat_map(|(subset, start)| subset.members.iter().copied().zip(*start..))
    }

    /// The vertex whose jump is at a place, if it is that of a vertex.
    pub fn vertex_at(&self, place: usize) -> Option<usize> {
        self.blocks[0]
            .iter()
            .find_map(|(subset, start)| subset.members.get(place.checked_sub(*start)?).copied())
    }

    /// Reports the kinds of potential that an entity has at this order, each with the place of a
    /// sector's jump. The first sector has none.
    fn places(&self, entity: Entity, sector: u32) -> impl Iterator<Item = (usize, usize)> {
        let (kinds, index) = match entity {
            Entity::Vertex(vertex) => (0..1, vertex),
            Entity::Edge(edge) => (1..3, edge),
            Entity::Face(face) => (3..4, face),
        };
        kinds.filter(move |&kind| sector > 0 && kind < kinds_at(self.order)).map(move |kind| {
            let (subset, start) = &self.blocks[kind][sector as usize - 1];
            (kind, start + subset.position(index))
        })
    }

    fn cracks(&self, mesh: &Mesh, verdicts: &Verdicts) -> Vec<Option<Box<Crack>>> {
        let of_verdict =
            |(&(entity, cell, _), verdict): (&(Entity, usize, usize), &sectors::Verdict)| {
                self.places(entity, verdict.own)
                    .map(move |(kind, place)| (cell, place, kind, entity))
            };
        let mut jumps: Vec<_> = verdicts.iter().flat_map(of_verdict).collect();
        jumps.sort_unstable_by_key(|&(cell, place, ..)| (cell, place));
        jumps.dedup_by_key(|&mut (cell, place, ..)| (cell, place));
        let mut cracks: Vec<_> = (0..mesh.cell_count()).map(|_| None).collect();
        for of_cell in jumps.chunk_by(|a, b| a.0 == b.0) {
            let cell = of_cell[0].0;
            let mut crack = Crack { unknowns: Vec::new(), offsets: Vec::new() };
            self.order.list_unknowns(mesh, cell, &mut crack.unknowns);
            let own = crack.unknowns.clone();
            for &(_, place, kind, entity) in of_cell {
                let slope = |unknown: usize| match entity {
                    Entity::Vertex(vertex) => {
                        mesh.edges.get(unknown).map_or(0.0, |&[tail, head]| {
                            f64::from(head as usize == vertex) - f64::from(tail as usize == vertex)
                        })
                    }
                    Entity::Edge(edge) => {
                        f64::from(unknown == self.order.on_edge(mesh, edge, kind))
                    }
                    Entity::Face(face) => {
                        f64::from(Some(unknown) == self.order.on_face(mesh, face))
                    }
                };
                let function = crack.unknowns.len();
                let terms = own.iter().enumerate().map(|(unknown, &at)| Term {
                    unknown,
                    function,
                    value: slope(at as usize),
                });
                crack.offsets.extend(terms.filter(|term| term.value != 0.0));
                crack.unknowns.push(place as u32);
            }
            cracks[cell] = Some(Box::new(crack));
        }
        cracks
    }

    /// Finds an opening's rim and its element, whose jump is the potential beyond less the host's.
    fn complete(
        &self,
        mesh: &Mesh,
        verdicts: &Verdicts,
        mut opening: Opening,
    ) -> (Opening, Tabulated) {
        let (face, host) = (opening.face.index(), opening.host);
        let (edges, polygon) =
            (&mesh.face_edges[face], mesh.polygon(Signed::new(face as u32, false)));
        let vertices =
            mesh.face_vertices(face).map(|vertex| Entity::Vertex(vertex as usize)).enumerate();
        let sides = edges.iter().map(|edge| Entity::Edge(edge.index())).enumerate();
        let (mut unknowns, mut terms, mut rim) = (Vec::new(), Vec::new(), Vec::new());
        for (position, entity) in vertices.chain(sides).chain([(0, Entity::Face(face))]) {
            let verdict = verdicts[&(entity, host, face)];
            if verdict.own == verdict.beyond {
                continue;
            }
            for (sector, value) in [(verdict.own, -1.0), (verdict.beyond, 1.0)] {
                for (kind, place) in self.places(entity, sector) {
                    terms.push(Term {
                        unknown: unknowns.len(),
                        function: kind * edges.len() + position,
                        value,
                    });
                    unknowns.push(place as u32);
                }
            }
            if verdict.reluctance > 0.0 {
                let [tail, head] = mesh.edge_ends(edges[position].index());
                rim.push(position);
                opening.rim.push(Rim {
                    length: (head - tail).norm(),
                    outward: (head - tail).cross(&polygon.area).normalize()
                        * edges[position].sign(),
                    reluctance: verdict.reluctance,
                    overhang: verdict.overhang,
                });
            }
        }
        let (element, normals) =
            GapFace { face: opening.face, host, unknowns, terms: &terms, rim: &rim }
                .element(mesh, self.order);
        (Opening { normals, ..opening }, element)
    }
}
