//! The entities and the mesh of a geometry, as Gmsh writes them for us in the text of MSH 4.1.

use crate::mesh::curved::Patch;
use crate::mesh::{Bounds, Point};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Has Gmsh write all elements so, in the coordinates of the geometry.
pub const OPTIONS: &str =
    "Mesh.Format = 1; Mesh.Binary = 0; Mesh.SaveAll = 1; Mesh.ScalingFactor = 1;\n";

/// Gmsh's number for a triangle of six nodes.
const CURVED_TRIANGLE: usize = 9;

/// A curve, a surface or a volume.
pub struct Entity {
    pub bounds: Bounds,
    pub groups: Vec<i64>,
    /// The entities of the next lower dimension that bound it.
    pub boundary: Vec<i64>,
}

pub struct Element {
    pub dimension: usize,
    pub entity: i64,
    kind: usize,
    /// Positions among the points, with the corners first.
    pub nodes: Vec<usize>,
}

#[derive(Default)]
pub struct Outline {
    /// By dimension and tag. Points are left out.
    pub entities: [BTreeMap<i64, Entity>; 4],
    pub points: Vec<Point>,
    /// For each point, its line in the text.
    point_lines: Vec<usize>,
    pub elements: Vec<Element>,
}

/// The numbers on each line of a section, with the line's position in the text.
fn section<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = (usize, Vec<f64>)> + 'a {
    let lines = text.lines().enumerate().skip_while(move |(_, line)| line.trim_end() != name);
    let numbers =
        |line: &str| line.split_whitespace().map_while(|word| word.parse().ok()).collect();
    let lines = lines.skip(1).take_while(|(_, line)| !line.starts_with('$'));
    lines.map(move |(at, line)| (at, numbers(line)))
}

/// A list that starts with its length, and what follows it. Signs give only an orientation.
fn counted(numbers: &[f64]) -> Option<(Vec<i64>, &[f64])> {
    let (count, rest) = numbers.split_first()?;
    let (list, rest) = rest.split_at_checked(*count as usize)?;
    Some((list.iter().map(|tag| tag.abs() as i64).collect(), rest))
}

impl Outline {
    /// As much of it as the text has.
    pub fn read(text: &str) -> Self {
        let mut outline = Self::default();
        outline.read_entities(text);
        let mut positions = FxHashMap::default();
        outline.read_nodes(text, &mut positions);
        outline.read_elements(text, &positions);
        outline
    }

    fn read_entities(&mut self, text: &str) -> Option<()> {
        let mut rows = section(text, "$Entities").map(|(_, row)| row);
        let counts: [f64; 4] = *rows.next()?.first_chunk()?;
        for (dimension, count) in counts.into_iter().enumerate() {
            for row in rows.by_ref().take(count as usize).filter(|_| dimension > 0) {
                let ([tag, corners @ ..], rest) = row.split_first_chunk::<7>()?;
                let bounds = Bounds::of(corners.chunks(3).map(Point::from_column_slice));
                let (groups, rest) = counted(rest)?;
                let entity = Entity { bounds, groups, boundary: counted(rest)?.0 };
                self.entities[dimension].insert(*tag as i64, entity);
            }
        }
        Some(())
    }

    fn read_nodes(&mut self, text: &str, positions: &mut FxHashMap<u64, usize>) -> Option<()> {
        let mut rows = section(text, "$Nodes").skip(1);
        loop {
            let count = *rows.next()?.1.get(3)? as usize;
            let tags: Vec<_> = rows.by_ref().take(count).collect();
            for (_, tag) in tags {
                let (line, coordinates) = rows.next()?;
                positions.insert(*tag.first()? as u64, self.points.len());
                self.points.push(Point::from(*coordinates.first_chunk::<3>()?));
                self.point_lines.push(line);
            }
        }
    }

    fn read_elements(&mut self, text: &str, positions: &FxHashMap<u64, usize>) -> Option<()> {
        let mut rows = section(text, "$Elements").skip(1).map(|(_, row)| row);
        loop {
            let [dimension, entity, kind, count] = *rows.next()?.first_chunk()?;
            for row in rows.by_ref().take(count as usize) {
                let nodes = row.iter().skip(1).map(|tag| positions.get(&(*tag as u64)).copied());
                self.elements.push(Element {
                    dimension: dimension as usize,
                    entity: entity as i64,
                    kind: kind as usize,
                    nodes: nodes.collect::<Option<_>>()?,
                });
            }
        }
    }

    /// The curved triangles.
    pub fn patches(&self) -> impl Iterator<Item = (&Element, Patch)> {
        let triangles = self.elements.iter().filter(|element| element.kind == CURVED_TRIANGLE);
        triangles.filter_map(|element| {
            let nodes = element.nodes.first_chunk::<6>()?.map(|node| self.points[node]);
            let bulges = [0, 1, 2].map(|k| nodes[k + 3] - (nodes[k] + nodes[(k + 1) % 3]) / 2.0);
            Some((element, Patch { corners: [nodes[0], nodes[1], nodes[2]], bulges }))
        })
    }

    /// The `text` that this was read from, with the points as they are now.
    pub fn rewrite(&self, text: &str) -> String {
        let mut lines: Vec<String> = text.lines().map(String::from).collect();
        for (point, &at) in self.points.iter().zip(&self.point_lines) {
            // A node's place on its curve or surface follows its coordinates.
            let rest = lines[at].splitn(4, ' ').nth(3).unwrap_or_default();
            lines[at] = format!("{:e} {:e} {:e} {rest}", point.x, point.y, point.z);
        }
        lines.join("\n") + "\n"
    }
}
