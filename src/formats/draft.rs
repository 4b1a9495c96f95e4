//! A mesh while it is read, and the checks that all formats share.

use super::faults::{damaged, dangling, plane_mesh, surface_mesh, too_large};
use super::labeller::Labeller;
use super::scanner::Scanner;
use crate::error::{Error, Result};
use crate::mesh::ragged::MOST_VALUES;
use crate::mesh::shape::Loop;
use crate::mesh::{Group, Piece, Point, Ragged, Shape};
use std::hash::BuildHasher;

#[derive(Default)]
pub struct Draft {
    /// Its tables of groups are filled in at the end.
    pub piece: Piece,
    pub regions: Labeller,
    pub boundaries: Labeller,
    pub notices: Vec<String>,
    /// By cell label, the volume in the geometry that was meshed. Empty if the file tells of none.
    pub true_volumes: Vec<Option<f64>>,
    /// Whether readers hand over the [further nodes](Self::add_further_nodes) of their cells.
    pub keeps_curvature: bool,
    /// Cells of which only the corners were read.
    pub(super) higher_order_cells: usize,
    /// The positions of cells that were found to be curved, and cannot stay so.
    pub(super) flattened: Vec<u32>,
}

impl Draft {
    pub fn new(keeps_curvature: bool) -> Self {
        Self { keeps_curvature, ..Self::default() }
    }

    #[inline]
    pub fn push_point(&mut self, point: [f64; 3]) -> Result<u32> {
        if !point.iter().all(|x| x.is_finite()) {
            return Err(damaged(format!("a vertex has the coordinates {point:?}")));
        }
        if self.piece.points.len() >= MOST_VALUES {
            return Err(too_large());
        }
        Ok(self.piece.push_point(Point::from(point)))
    }

    /// Adds the vertex whose coordinates come next in a text.
    pub fn read_point(&mut self, input: &mut Scanner) -> Result<()> {
        let point = [input.fortran_real()?, input.fortran_real()?, input.fortran_real()?];
        self.push_point(point).map(drop).map_err(|error| error.at(input.place()))
    }

    /// Checks positions that were read before the vertices, which the file counts from `first`.
    pub fn check_vertices(&self, positions: &[u32], first: i64) -> Result<()> {
        let beyond = positions.iter().find(|&&at| at as usize >= self.piece.points.len());
        match beyond {
            Some(&at) => Err(dangling(i64::from(at) + first)),
            None => Ok(()),
        }
    }

    /// Whether all vertices lie in one plane, as far as single precision tells.
    pub fn is_plane(&self) -> bool {
        let points = &self.piece.points;
        let Some(origin) = points.first() else { return false };
        let longest = |vectors: &mut dyn Iterator<Item = Point>| {
            vectors.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default()
        };
        let along = longest(&mut points.iter().map(|point| point - origin));
        let normal = longest(&mut points.iter().map(|point| along.cross(&(point - origin))));
        let near = 1e-6 * along.norm() * normal.norm();
        points.iter().all(|point| (point - origin).dot(&normal).abs() <= near)
    }

    /// The error for a mesh that has only faces.
    pub fn without_cells(&self) -> Error {
        if self.is_plane() { plane_mesh() } else { surface_mesh() }
    }

    /// Tells of `count` elements among the cells that were no solids.
    pub fn note_skipped(&mut self, count: usize) -> Result<()> {
        if count > 0 && self.piece.cell_count() == 0 {
            return Err(self.without_cells());
        } else if count > 0 {
            self.notices.push(format!("{count} elements that are not 3D are left out"));
        }
        Ok(())
    }

    /// Sets address space aside for about `count` tetrahedra, if there is any. Lists that grow step
    /// by step leave their old copies in the heap, which on the reading rank sets the job's peak.
    pub fn expect_cells(&mut self, count: usize) {
        let piece = &mut self.piece;
        let count = count.min(MOST_VALUES / 4);
        _ = piece.cell_ids.try_reserve(count);
        _ = piece.cell_labels.try_reserve(count);
        piece.nodes.try_reserve(4 * count);
    }

    /// Adds a cell whose vertex indices the caller has checked.
    #[inline]
    pub fn push_cell(&mut self, shape: Shape, nodes: &[u32], label: u32) -> Result<()> {
        if shape == Shape::Polyhedron {
            count_faces(nodes)?;
        }
        check_length(self.piece.nodes.values().len() + nodes.len())?;
        self.piece.push_cell(shape, nodes.iter().copied(), label);
        Ok(())
    }

    pub fn push_face(&mut self, vertices: &[u32], label: u32) -> Result<()> {
        if vertices.len() < 3 {
            return Err(damaged(format!("a face has {} vertices", vertices.len())));
        }
        check_length(self.piece.tagged_faces.values().len() + vertices.len())?;
        self.piece.push_tagged_face(vertices.iter().copied(), label);
        Ok(())
    }

    /// Makes cells with the same vertices one, in the regions of all.
    pub fn merge_repeated_cells(&mut self) -> Result<()> {
        let old = &mut self.piece;
        let keep = merge_repeats(&old.nodes, &mut old.cell_labels, &mut self.regions)?;
        if keep.contains(&false) {
            let (shapes, nodes) = (std::mem::take(&mut old.shapes), std::mem::take(&mut old.nodes));
            let labels = std::mem::take(&mut old.cell_labels);
            old.cell_ids.clear();
            for cell in (0..keep.len()).filter(|&cell| keep[cell]) {
                old.push_cell(shapes[cell], nodes[cell].iter().copied(), labels[cell]);
            }
            self.higher_order_cells = self.higher_order_cells.min(old.cell_count());
            self.flattened.retain(|&cell| keep[cell as usize]);
        }
        Ok(())
    }

    /// Lists each tagged face once, and puts cells that are in no region into "domain".
    pub fn finish(self) -> Result<(Piece, Vec<String>)> {
        let flattened = self.higher_order_cells + self.flattened.len();
        if self.piece.cell_count() == 0 && !self.piece.face_labels.is_empty() {
            return Err(self.without_cells());
        } else if self.piece.cell_count() == 0 {
            return Err(Error::mesh("the mesh has no cells").remedy("export a 3D volume mesh"));
        }
        let Self { mut piece, mut regions, mut boundaries, mut notices, .. } = self;
        notices.extend(flattened_notice(flattened + piece.straighten_beside_other_shapes()));
        let loose = piece.cell_labels.iter().filter(|&&label| label == 0).count();
        if loose > 0 {
            let mut name = String::from("domain");
            while regions.has_name(&name) {
                name.push('_');
            }
            if loose < piece.cell_count() {
                notices.push(format!("{loose} cells are in no region, and now form {name:?}"));
            }
            let domain = regions.label_of(Group::named(name));
            for label in &mut piece.cell_labels {
                if *label == 0 {
                    *label = domain;
                }
            }
        }
        let faces = std::mem::take(&mut piece.tagged_faces);
        let mut labels = std::mem::take(&mut piece.face_labels);
        let keep = merge_repeats(&faces, &mut labels, &mut boundaries)?;
        for face in (0..keep.len()).filter(|&face| keep[face] && labels[face] != 0) {
            piece.push_tagged_face(faces[face].iter().copied(), labels[face]);
        }
        piece.regions = regions.finish(&piece.cell_labels, "cells", &mut notices);
        piece.boundaries = boundaries.finish(&piece.face_labels, "faces", &mut notices);
        Ok((piece, notices))
    }
}

/// The notice for cells that lose their curvature.
pub fn flattened_notice(cells: usize) -> Option<String> {
    (cells > 0).then(|| {
        format!("{cells} higher-order cells are read by their corners, so curved faces become flat")
    })
}

/// Checks that a list of the mesh may have `length` values.
#[inline]
pub fn check_length(length: usize) -> Result<()> {
    if length > MOST_VALUES { Err(too_large()) } else { Ok(()) }
}

/// The count of faces in a polyhedron's node list, or what is wrong with the list.
pub fn count_faces(mut stream: &[u32]) -> Result<usize> {
    let mut faces = 0;
    while let Some((&count, rest)) = stream.split_first() {
        if count < 3 {
            return Err(damaged(format!("a polyhedron has a face with {count} vertices")));
        }
        stream = rest.get(count as usize..).ok_or_else(|| damaged("a face overruns its cell"))?;
        faces += 1;
    }
    if faces < 4 {
        return Err(damaged(format!("a polyhedron has only {faces} faces")));
    }
    Ok(faces)
}

/// Tells which rows are the first with their set of vertices, and gives those the groups of all.
fn merge_repeats(
    rows: &Ragged<u32>,
    labels: &mut [u32],
    table: &mut Labeller,
) -> Result<Vec<bool>> {
    let sorted = |row: u32| {
        let mut vertices = Loop::from_slice(&rows[row as usize]);
        vertices.sort_unstable();
        vertices
    };
    let hash = |row| rustc_hash::FxBuildHasher.hash_one(sorted(row)) as u32;
    let mut order: Vec<(u32, u32)> = (0..rows.len() as u32).map(|row| (hash(row), row)).collect();
    order.sort_unstable();
    let mut keep = vec![true; rows.len()];
    for alike in order.chunk_by_mut(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        alike.sort_by_key(|&(_, row)| sorted(row));
        for same in alike.chunk_by(|a, b| sorted(a.1) == sorted(b.1)) {
            labels[same[0].1 as usize] = table.union(same.iter().map(|s| labels[s.1 as usize]))?;
            for &(_, row) in same[1..].iter() {
                keep[row as usize] = false;
            }
        }
    }
    Ok(keep)
}
