//! The children of a cell of each shape.

use super::splitter::Splitter;
use crate::error::{Error, Result, show_point};
use crate::mesh::shape::{Loop, TETRAHEDRON_EDGES};
use crate::mesh::{Point, Polygon, Shape};
use crate::parallel::{Global, NONE};
use smallvec::smallvec;

/// A vertex of the children, as the parent's corners that it lies amid.
type Amid = &'static [usize];

impl Splitter<'_> {
    /// Adds the children of a cell to the piece.
    pub fn split(&mut self, cell: usize) -> Result<()> {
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
            middle[a][b] = if a == b { self.amid(cell, &[a]) } else { self.amid(cell, &[a, b]) };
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
        let base = at(&[0, 1, 2, 3]);
        let ring = [0, 1, 2, 3].map(|corner| at(&[corner, 4]));
        let mut children: Vec<Loop> = vec![
            ring.into_iter().chain([at(&[4])]).collect(),
            ring.into_iter().rev().chain([base]).collect(),
        ];
        for here in 0..4 {
            let (next, before) = ((here + 1) % 4, (here + 3) % 4);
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

    /// The children of a prism or a hexahedron: two layers over the parts of its `base`. Corner c of
    /// the base lies below corner c + `up`.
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

    /// The children of a polyhedron: a cone from its centroid to each part of each face.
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
