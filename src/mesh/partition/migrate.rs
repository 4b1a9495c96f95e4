//! Moving cells to other ranks, with their vertices and tagged faces.

use crate::error::{Error, Result};
use crate::mesh::curved::Bulges;
use crate::mesh::ragged::MOST_VALUES;
use crate::mesh::{Piece, Point, Ragged, Shape};
use crate::parallel::{Comm, Global};
use bytemuck::Pod;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Sends each cell to its destination, and returns the cells that this rank then has.
pub fn migrate(comm: &Comm, piece: Piece, destinations: Vec<u32>) -> Result<Piece> {
    let mut leaving = by_destination(destinations.into_iter().enumerate());
    let staying = leaving.remove(&comm.rank()).unwrap_or_default();
    let mut arrived = piece.select(&[]);
    let sent = send(comm, &piece, leaving, &mut Merger::new(&mut arrived));
    let kept = piece.select(&staying);
    drop((piece, staying));
    let (mut larger, smaller) =
        if kept.cell_count() > arrived.cell_count() { (kept, arrived) } else { (arrived, kept) };
    comm.agree(sent.and_then(|()| Merger::new(&mut larger).add(smaller)))?;
    Ok(larger)
}

/// Cells by the rank that they go to.
pub type Leaving = BTreeMap<usize, Vec<u32>>;

fn by_destination(moves: impl Iterator<Item = (usize, u32)>) -> Leaving {
    let mut leaving = Leaving::new();
    moves.for_each(|(cell, rank)| leaving.entry(rank as usize).or_default().push(cell as u32));
    leaving
}

/// Sends copies of the `leaving` cells, and adds those that arrive to `merger`.
///
/// A rank holds one parcel each way at a time. All take their partners by rising distance around
/// the ring of ranks, so none waits for ever. The caller agrees on the result.
pub fn send(comm: &Comm, piece: &Piece, mut leaving: Leaving, merger: &mut Merger) -> Result<()> {
    let (me, ranks) = (comm.rank(), comm.size());
    let mut steps: BTreeMap<usize, [Option<usize>; 2]> = BTreeMap::new();
    for &to in leaving.keys() {
        steps.entry((to + ranks - me) % ranks).or_default()[0] = Some(to);
    }
    for (from, _) in comm.announce(&leaving.keys().map(|&to| (to, 0)).collect::<Vec<_>>()) {
        steps.entry((me + ranks - from) % ranks).or_default()[1] = Some(from);
    }
    let mut result = Ok(());
    for [to, from] in steps.into_values() {
        let cells = to.and_then(|to| leaving.remove(&to));
        let parcel = cells.map_or_else(Piece::default, |cells| piece.select(&cells));
        let arrived = Step { comm, to, from }.piece(parcel);
        result = result.and_then(|()| merger.add(arrived));
    }
    result
}

/// Sending to one rank while receiving from another. Either may be absent.
struct Step<'a> {
    comm: &'a Comm,
    to: Option<usize>,
    from: Option<usize>,
}

impl Step<'_> {
    fn piece(&self, parcel: Piece) -> Piece {
        let counts = [
            parcel.points.len(),
            parcel.cell_count(),
            parcel.nodes.values().len(),
            parcel.tagged_faces.len(),
            parcel.tagged_faces.values().len(),
            parcel.bulges.len(),
        ];
        let mut theirs = self.list(counts.to_vec(), counts.len());
        theirs.resize(counts.len(), 0);
        let [points, cells, nodes, faces, corners, curved] = std::array::from_fn(|at| theirs[at]);
        let coordinates: Vec<[f64; 3]> = parcel.points.into_iter().map(Into::into).collect();
        let shapes = parcel.shapes.into_iter().map(|shape| shape as u8).collect();
        Piece {
            points: self.list(coordinates, points).into_iter().map(Point::from).collect(),
            vertex_ids: self.list(parcel.vertex_ids, points),
            shapes: self
                .list(shapes, cells)
                .iter()
                .map(|&code| Shape::ALL[code as usize])
                .collect(),
            nodes: self.rows(parcel.nodes, cells, nodes),
            bulges: self.bulges(&parcel.bulges, curved),
            cell_ids: self.list(parcel.cell_ids, cells),
            cell_labels: self.list(parcel.cell_labels, cells),
            tagged_faces: self.rows(parcel.tagged_faces, faces, corners),
            face_labels: self.list(parcel.face_labels, faces),
            ..Piece::default()
        }
    }

    fn bulges(&self, bulges: &Bulges, count: usize) -> Bulges {
        let (ends, vectors): (Vec<_>, Vec<_>) = bulges.iter().unzip();
        let mut arrived = Bulges::default();
        arrived.extend(self.list(ends, count).into_iter().zip(self.list(vectors, count)));
        arrived
    }

    fn rows(&self, rows: Ragged<u32>, count: usize, values: usize) -> Ragged<u32> {
        let lengths = self.list(rows.iter().map(|row| row.len() as u32).collect(), count);
        let values = self.list(rows.into_values(), values);
        Ragged::from_lengths(lengths.into_iter().map(|length| length as usize), values)
    }

    fn list<T: Pod>(&self, values: Vec<T>, expected: usize) -> Vec<T> {
        let mut incoming = self.from.map(|from| (from, bytemuck::zeroed_vec(expected)));
        self.comm.swap(self.to.map(|to| (to, values)).as_slice(), incoming.as_mut_slice(), || ());
        incoming.map_or(Vec::new(), |(_, values)| values)
    }
}

/// Adds pieces to a piece, and joins the vertices that have the same id.
pub struct Merger<'a> {
    piece: &'a mut Piece,
    /// Of the first `indexed` vertices.
    positions: FxHashMap<Global, u32>,
    indexed: usize,
}

impl<'a> Merger<'a> {
    pub fn new(piece: &'a mut Piece) -> Self {
        Self { piece, positions: FxHashMap::default(), indexed: 0 }
    }

    pub fn add(&mut self, mut other: Piece) -> Result<()> {
        let piece = &mut *self.piece;
        if other.cell_count() == 0 {
            return Ok(());
        }
        if piece.cell_count() == 0 {
            (other.regions, other.boundaries) = (piece.regions.clone(), piece.boundaries.clone());
            other.provenance = piece.provenance.clone();
            *piece = other;
            return Ok(());
        }
        if piece.nodes.values().len() + other.nodes.values().len() > MOST_VALUES {
            let cells = piece.cell_count() + other.cell_count();
            return Err(Error::system(format!("{cells} cells are too many for one rank"))
                .remedy("run on more ranks"));
        }
        self.positions.reserve(piece.points.len() - self.indexed);
        let unindexed = piece.vertex_ids.iter().copied().zip(0..).skip(self.indexed);
        self.positions.extend(unindexed);
        let new: Vec<u32> = (other.vertex_ids.iter().zip(&other.points))
            .map(|(&id, &point)| {
                *self.positions.entry(id).or_insert_with(|| {
                    piece.vertex_ids.push(id);
                    piece.points.push(point);
                    piece.points.len() as u32 - 1
                })
            })
            .collect();
        self.indexed = piece.points.len();
        for (cell, shape) in other.shapes.iter().enumerate() {
            shape.renumber(&mut other.nodes[cell], |old| new[old as usize]);
            piece.nodes.push(other.nodes[cell].iter().copied());
        }
        piece.shapes.extend(other.shapes);
        piece.bulges.extend(other.bulges.iter());
        piece.cell_ids.extend(other.cell_ids);
        piece.cell_labels.extend(other.cell_labels);
        for (face, label) in other.tagged_faces.iter().zip(other.face_labels) {
            piece.push_tagged_face(face.iter().map(|&old| new[old as usize]), label);
        }
        Ok(())
    }
}
