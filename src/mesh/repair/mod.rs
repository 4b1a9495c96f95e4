//! Mending what has one right reading, and diagnosing the rest.

mod cell;
mod glue;
mod hanging;
mod lone;
mod skin;
#[cfg(test)]
mod tests;
mod triangulate;

pub use glue::glue;
pub use hanging::connect_hanging_nodes;
pub use skin::inspect;
pub use triangulate::triangles;

use super::{Piece, Ragged, Shape};
use crate::error::Result;
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use cell::{Changes, Mender};

/// Makes every cell closed, outward and plane-faced, as [`Mesh::connect`](super::Mesh::connect)
/// needs, or says where that cannot be done. Returns notices of what changed.
pub fn mend(comm: &Comm, piece: &mut Piece) -> Result<Vec<String>> {
    let Changes { turned, collapsed, warped } = comm.agree(mend_locally(piece))?;
    let notices = [
        "were inside out or had faces turned inward, and were reoriented",
        "had repeated vertices, and were read as the polyhedra that they collapse to",
        "had warped faces, which were split into triangles",
    ];
    let counted = comm
        .sums([turned, collapsed, warped])
        .into_iter()
        .zip(notices)
        .filter(|(count, _)| *count > 0);
    Ok(counted.map(|(count, notice)| format!("{count} of the cells {notice}")).collect())
}

fn mend_locally(piece: &mut Piece) -> Result<Changes> {
    let parts = map_ranges(piece.cell_count(), |cells| {
        let mut mender = Mender::new(piece);
        let (mut changed, mut nodes) = (Vec::<(usize, Shape)>::new(), Ragged::new());
        for cell in cells {
            if let Some((shape, new)) = mender.mend(cell)? {
                changed.push((cell, shape));
                nodes.push(new);
            }
        }
        Ok((changed, nodes, mender.changes))
    });
    let parts: Vec<_> = parts.into_iter().collect::<Result<_>>()?;
    let mut changes = Changes::default();
    for (_, _, part) in &parts {
        changes.turned += part.turned;
        changes.collapsed += part.collapsed;
        changes.warped += part.warped;
    }
    let replacements = parts.iter().flat_map(|(cells, nodes, _)| cells.iter().zip(nodes.iter()));
    replace_cells(piece, replacements.map(|(&(cell, shape), nodes)| (cell, shape, nodes)));
    if changes.collapsed + changes.warped > 0 {
        rewrite_tagged_faces(piece, |piece, face| {
            let face = cell::without_repeats(face);
            triangulate::split_if_warped(piece, &face).unwrap_or_else(|| vec![face])
        });
    }
    Ok(changes)
}

/// Gives the listed cells, which rise, new shapes and nodes.
fn replace_cells<'a>(
    piece: &mut Piece,
    replacements: impl Iterator<Item = (usize, Shape, &'a [u32])>,
) {
    let mut replacements = replacements.peekable();
    if replacements.peek().is_none() {
        return;
    }
    let mut nodes = Ragged::new();
    for cell in 0..piece.cell_count() {
        let kept = (cell, piece.shapes[cell], &piece.nodes[cell]);
        let (_, shape, own) = replacements.next_if(|new| new.0 == cell).unwrap_or(kept);
        nodes.push(own.iter().copied());
        piece.shapes[cell] = shape;
    }
    piece.nodes = nodes;
}

fn rewrite_tagged_faces(
    piece: &mut Piece,
    parts: impl Fn(&Piece, &[u32]) -> Vec<super::shape::Loop>,
) {
    let (faces, labels) =
        (std::mem::take(&mut piece.tagged_faces), std::mem::take(&mut piece.face_labels));
    for (face, label) in faces.iter().zip(labels) {
        parts(piece, face)
            .into_iter()
            .filter(|part| part.len() >= 3)
            .for_each(|part| piece.push_tagged_face(part, label));
    }
}

/// The node list of a polyhedron with these faces.
fn face_stream(faces: &[super::shape::Loop]) -> Vec<u32> {
    faces
        .iter()
        .flat_map(|face| [face.len() as u32].into_iter().chain(face.iter().copied()))
        .collect()
}

/// The sum of the cells' volumes by label, with their counts, whether or not they fit together.
/// Not collective.
pub fn census(mut piece: Piece) -> Result<Vec<[f64; 2]>> {
    mend_locally(&mut piece)?;
    let mut sums = vec![[0.0; 2]; piece.regions.labels.len()];
    for (cell, &label) in piece.cell_labels.iter().enumerate() {
        let mut faces = Vec::new();
        piece.shapes[cell].for_each_face(&piece.nodes[cell], |face| faces.push(face.into()));
        let [count, volume] = &mut sums[label as usize];
        (*count, *volume) = (*count + 1.0, *volume + cell::volume(&piece, &faces));
    }
    Ok(sums)
}
