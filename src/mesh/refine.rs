//! Uniform refinement of a distributed mesh: every edge is halved.
//!
//! A triangle becomes four, and any other face one quadrilateral for each corner, so cells of any
//! shapes still conform. Standard cells become standard cells, and a polyhedron becomes the cones
//! from its centroid to its divided faces. Ids follow from the parents', not from the partition.

use super::ragged::MOST_VALUES;
use super::shape::{Loop, TETRAHEDRON_EDGES};
use super::{Mesh, Piece, Point, Polygon, Shape, Signed};
use crate::error::{Error, Result, show_point};
use crate::parallel::{Comm, Global, NONE, number_keys};
use smallvec::smallvec;

/// A vertex of the children, as the parent's corners that it lies amid.
type Amid = &'static [usize];

/// Ids stay below this, which is also the most that our files may hold.
const MOST_IDS: u64 = 1 << 60;

/// The children of the mesh's cells, in their parents' order. Faces may come out warped.
pub fn refine(comm: &Comm, mesh: &Mesh) -> Result<Piece> {
    let children = |cell: usize| match mesh.shapes[cell] {
        Shape::Pyramid => 10,
        Shape::Polyhedron => mesh.cell_faces[cell]
            .iter()
            .map(|face| mesh.face_edges[face.index()].len().max(4))
            .sum(),
        _ => 8,
    };
    let (total, most) = (0..mesh.cell_count())
        .map(children)
        .fold((0, 0), |(total, most), n| (total + n, most.max(n)));
    let nodes = if mesh.shapes.iter().all(|&shape| shape == Shape::Tetrahedron) { 4 } else { 8 };
    if comm.any(total * nodes > MOST_VALUES / 3) {
        return Err(Error::system("the refined mesh has too many cells for one rank")
            .remedy("run on more ranks, or lower mesh.refine"));
    }
    let ids_per_cell = comm.max(most as u64);
    check_ids(comm, mesh, ids_per_cell)?;
    let mut splitter = Splitter::new(comm, mesh, ids_per_cell);
    comm.agree((0..mesh.cell_count()).try_for_each(|cell| splitter.split(cell)))?;
    for &(face, label) in &mesh.face_labels {
        for part in splitter.divided(Signed::new(face, false)) {
            splitter.piece.push_tagged_face(part, label);
        }
    }
    Ok(splitter.piece.select(&(0..total as u32).collect::<Vec<_>>()))
}

/// Refuses a mesh whose children's ids would not fit. A cell's id is multiplied by `ids_per_cell`,
/// and each edge, face and cell id may add a vertex.
fn check_ids(comm: &Comm, mesh: &Mesh, ids_per_cell: u64) -> Result<()> {
    let end = |ids: &[Global]| u128::from(comm.max(ids.iter().max().map_or(0, |id| id.0))) + 1;
    let (vertices, cells) = (end(&mesh.vertex_ids), end(&mesh.cell_ids));
    let middles = u128::from(comm.sum((mesh.edges.len() + mesh.face_count()) as u64));
    if (cells * u128::from(ids_per_cell)).max(vertices + middles + cells) <= MOST_IDS.into() {
        return Ok(());
    }
    Err(Error::mesh("the ids of the refined mesh would pass 2^60")
        .at("mesh.refine")
        .remedy("number the mesh afresh: `vemag-mpi mesh convert` it to .vtu, and refine that"))
}

struct Splitter<'m> {
    mesh: &'m Mesh,
    /// Its vertices are the mesh's, then the edges' middles, then the middles of faces and cells.
    piece: Piece,
    /// [`NONE`] for a triangle.
    face_middles: Vec<u32>,
    first_cell_middle: u64,
    ids_per_cell: u64,
}

impl<'m> Splitter<'m> {
    fn new(comm: &Comm, mesh: &'m Mesh, ids_per_cell: u64) -> Self {
        let (regions, boundaries) = (mesh.regions.clone(), mesh.boundaries.clone());
        let mut piece = Piece {
            points: mesh.points.clone(),
            vertex_ids: mesh.vertex_ids.clone(),
            regions,
            boundaries,
            ..Piece::default()
        };
        let mut next_id = comm.max(mesh.vertex_ids.iter().map(|id| id.0 + 1).max().unwrap_or(0));
        let mut add_ids = |piece: &mut Piece, (numbers, count): (Vec<Global>, u64)| {
            piece.vertex_ids.extend(numbers.iter().map(|number| Global(next_id + number.0)));
            next_id += count;
        };
        let edges = 0..mesh.edges.len();
        add_ids(
            &mut piece,
            number_keys(comm, &edges.clone().map(|edge| mesh.edge_key(edge)).collect::<Vec<_>>()),
        );
        piece.points.extend(edges.map(|edge| mesh.edge_ends(edge)).map(|[a, b]| (a + b) / 2.0));
        for (middle, bulge) in piece.points[mesh.points.len()..].iter_mut().zip(&mesh.bulges) {
            *middle += bulge;
        }

        let wide: Vec<usize> =
            (0..mesh.face_count()).filter(|&face| mesh.face_edges[face].len() > 3).collect();
        add_ids(
            &mut piece,
            number_keys(
                comm,
                &wide.iter().map(|&face| mesh.full_face_key(face)).collect::<Vec<_>>(),
            ),
        );
        let mut face_middles = vec![NONE; mesh.face_count()];
        for face in wide {
            face_middles[face] = piece.points.len() as u32;
            // The mean of four corners keeps the children of hexahedra and prisms plane.
            let corners = mesh.face_corners(face);
            piece.points.push(if corners.len() == 4 {
                corners.iter().sum::<Point>() / 4.0
            } else {
                Polygon::new(&corners).centroid
            });
        }
        Self { mesh, piece, face_middles, first_cell_middle: next_id, ids_per_cell }
    }

    fn edge_middle(&self, edge: Signed) -> u32 {
        (self.mesh.points.len() + edge.index()) as u32
    }

    /// The parts of a face, walked with its sign.
    fn divided(&self, face: Signed) -> Vec<Loop> {
        let (edges, middle) =
            (&self.mesh.face_edges[face.index()], self.face_middles[face.index()]);
        let at_corner = |(before, after): (Signed, Signed)| {
            let part = [
                self.edge_middle(before),
                self.mesh.start_of(after),
                self.edge_middle(after),
                middle,
            ];
            part.into_iter().filter(|&vertex| vertex != NONE).collect()
        };
        let mut parts: Vec<Loop> = super::shape::sides(edges).map(at_corner).collect();
        parts.extend(
            (middle == NONE).then(|| edges.iter().map(|&edge| self.edge_middle(edge)).collect()),
        );
        parts.iter_mut().filter(|_| face.reversed()).for_each(|part| part.reverse());
        parts
    }

    fn add_cell_middle(&mut self, cell: usize, point: Point) -> u32 {
        self.piece.vertex_ids.push(Global(self.first_cell_middle + self.mesh.cell_ids[cell].0));
        self.piece.points.push(point);
        self.piece.points.len() as u32 - 1
    }

    /// The vertex amid one, two or four corners of a standard cell; amid more, the newest vertex.
    fn amid(&self, cell: usize, corners: &[usize]) -> u32 {
        let (mesh, vertices) = (self.mesh, &self.mesh.cell_vertices[cell]);
        match *corners {
            [corner] => vertices[corner],
            [a, b] => {
                let joins = |edge: &&Signed| {
                    [[a, b], [b, a]]
                        .map(|ends| ends.map(|c| vertices[c]))
                        .contains(&mesh.edges[edge.index()])
                };
                self.edge_middle(
                    *mesh.cell_edges[cell].iter().find(joins).expect("the corners are neighbours"),
                )
            }
            _ => match mesh.shapes[cell]
                .face_table()
                .iter()
                .position(|face| corners.iter().all(|c| face.contains(c)))
            {
                Some(face) => self.face_middles[mesh.cell_faces[cell][face].index()],
                None => self.piece.points.len() as u32 - 1,
            },
        }
    }

    fn split(&mut self, cell: usize) -> Result<()> {
        let mesh = self.mesh;
        let children = match mesh.shapes[cell] {
            Shape::Tetrahedron => self.tetrahedron(cell),
            Shape::Pyramid => self.pyramid(cell),
            Shape::Prism => self.prism(cell),
            Shape::Hexahedron => {
                self.add_cell_middle(cell, mesh.cell_points(cell).sum::<Point>() / 8.0);
                self.hexahedron(cell)
            }
            Shape::Polyhedron => self.cones(cell)?,
        };
        for (child, nodes) in (0..).zip(children) {
            self.piece.shapes.push(match nodes.len() {
                4 => Shape::Tetrahedron,
                5 => Shape::Pyramid,
                6 => Shape::Prism,
                _ => Shape::Hexahedron,
            });
            self.piece.nodes.push(nodes);
            self.piece.cell_ids.push(Global(mesh.cell_ids[cell].0 * self.ids_per_cell + child));
            self.piece.cell_labels.push(mesh.cell_labels[cell]);
        }
        Ok(())
    }

    /// The children of a curved tetrahedron are curved, and fill it exactly.
    fn tetrahedron(&mut self, cell: usize) -> Vec<Loop> {
        let parent = self.mesh.mapped_tetrahedron(cell).expect("the cell is a tetrahedron");
        let mut middle = [[NONE; 4]; 4];
        for (a, b) in (0..4).flat_map(|a| (a..4).map(move |b| (a, b))) {
            middle[a][b] = self.amid(cell, &[a, b][usize::from(a == b)..]);
            middle[b][a] = middle[a][b];
        }
        let mut children = Vec::with_capacity(8);
        for child in parent.split() {
            let vertices = child.map(|[a, b]| middle[a][b]);
            if !parent.is_flat() {
                let ids = vertices.map(|vertex| self.piece.vertex_ids[vertex as usize]);
                let edges = TETRAHEDRON_EDGES.map(|[a, b]| [ids[a], ids[b]]);
                self.piece.bulges.extend(edges.into_iter().zip(parent.child(child).bulges));
            }
            children.push(Loop::from_slice(&vertices));
        }
        children
    }

    fn pyramid(&self, cell: usize) -> Vec<Loop> {
        let at = |corners: &[usize]| self.amid(cell, corners);
        let (base, ring) = (at(&[0, 1, 2, 3]), [0, 1, 2, 3].map(|corner| at(&[corner, 4])));
        let mut children: Vec<Loop> = vec![
            ring.into_iter().chain([at(&[4])]).collect(),
            ring.into_iter().rev().chain([base]).collect(),
        ];
        for (here, next, before) in
            (0..4).map(|corner| (corner, (corner + 1) % 4, (corner + 3) % 4))
        {
            children.push(smallvec![
                at(&[here]),
                at(&[here, next]),
                base,
                at(&[here, before]),
                ring[here]
            ]);
            children.push(smallvec![at(&[here, next]), base, ring[here], ring[next]]);
        }
        children
    }

    fn prism(&self, cell: usize) -> Vec<Loop> {
        const TRIANGLES: [[Amid; 3]; 4] = [
            [&[0], &[0, 1], &[0, 2]],
            [&[0, 1], &[1], &[1, 2]],
            [&[0, 2], &[1, 2], &[2]],
            [&[0, 1], &[1, 2], &[0, 2]],
        ];
        self.stack(cell, &TRIANGLES, 3)
    }

    fn hexahedron(&self, cell: usize) -> Vec<Loop> {
        const ALL: Amid = &[0, 1, 2, 3];
        const SQUARES: [[Amid; 4]; 4] = [
            [&[0], &[0, 1], ALL, &[0, 3]],
            [&[0, 1], &[1], &[1, 2], ALL],
            [ALL, &[1, 2], &[2], &[2, 3]],
            [&[0, 3], ALL, &[2, 3], &[3]],
        ];
        self.stack(cell, &SQUARES, 4)
    }

    /// Two layers of the divided base, whose corner c lies below corner c + `up`.
    fn stack<const N: usize>(&self, cell: usize, base: &[[Amid; N]], up: usize) -> Vec<Loop> {
        let levels: [&[usize]; 3] = [&[0], &[0, up], &[up]];
        let node = |amid: Amid, level: &[usize]| {
            let corners: smallvec::SmallVec<[usize; 8]> =
                level.iter().flat_map(|rise| amid.iter().map(move |c| c + rise)).collect();
            self.amid(cell, &corners)
        };
        let child = |layer: &[&[usize]], part: &[Amid; N]| {
            layer.iter().flat_map(|level| part.map(|amid| node(amid, level))).collect()
        };
        levels.windows(2).flat_map(|layer| base.iter().map(|part| child(layer, part))).collect()
    }

    fn cones(&mut self, cell: usize) -> Result<Vec<Loop>> {
        let centroid = self.mesh.solid(cell).centroid;
        let apex = self.add_cell_middle(cell, centroid);
        let parts =
            self.mesh.cell_faces[cell].iter().flat_map(|&face| self.divided(face.flipped_if(true)));
        let cone = |mut base: Loop| {
            let polygon = Polygon::new(
                &base.iter().map(|&v| self.piece.points[v as usize]).collect::<Vec<_>>(),
            );
            base.push(apex);
            (polygon.area.dot(&(centroid - polygon.centroid)) > 0.0).then_some(base)
        };
        parts.map(cone).collect::<Option<_>>().ok_or_else(|| {
            Error::mesh("a cell cannot be refined: part of its surface is hidden from its centroid")
                .at(format!("the cell around {} m", show_point(centroid)))
                .remedy("make a finer mesh with the program that made this one")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::samples::{KINDS, connected, piece};
    use crate::parallel::testing::on_ranks;
    use mpi::topology::SimpleCommunicator;

    /// The volume, the outer and the tagged area, and a sum that changes with any id.
    fn measures(comm: &Comm, mesh: &Mesh) -> [f64; 4] {
        let volumes: Vec<f64> =
            (0..mesh.cell_count()).map(|cell| mesh.solid(cell).volume).collect();
        assert!(volumes.iter().all(|&volume| volume > 0.0));
        let area = |face: Signed| mesh.polygon(face).area.norm();
        let tagged = mesh
            .face_labels
            .iter()
            .map(|&(face, label)| f64::from(label) * area(Signed::new(face, false)));
        let cells =
            volumes.iter().zip(&mesh.cell_ids).map(|(volume, id)| volume * (id.0 as f64).sqrt());
        let vertices = mesh
            .shared_vertices
            .owned()
            .map(|v| mesh.points[v].x * (mesh.vertex_ids[v].0 as f64).sqrt());
        comm.sums([
            volumes.iter().sum::<f64>(),
            mesh.outer_faces.iter().map(|&f| area(f)).sum(),
            tagged.sum(),
            cells.chain(vertices).sum(),
        ])
    }

    #[test]
    fn refinement_conforms_keeps_tags_and_ignores_the_partition() {
        on_ranks(&[3], |comm| {
            let alone = Comm::new(&SimpleCommunicator::self_comm());
            for kind in KINDS {
                let [shared, whole] = [comm, &alone].map(|comm| {
                    let mut mesh = connected(comm, piece(comm, kind));
                    let before = measures(comm, &mesh);
                    for _ in 0..2 {
                        mesh = Mesh::connect(comm, refine(comm, &mesh).unwrap()).unwrap();
                    }
                    let after = measures(comm, &mesh);
                    assert!(
                        (0..3).all(|k| (after[k] / before[k] - 1.0).abs() < 1e-11),
                        "{kind}: {before:?} {after:?}"
                    );
                    after[3]
                });
                assert!((shared / whole - 1.0).abs() < 1e-11, "{kind}");
            }
        });
    }
}
