//! Mending the faults of a mesh that can be mended in only one way, and reporting the others.

mod cell;
mod glue;
mod hanging;
mod lone;
mod rewrite;
mod skin;
#[cfg(test)]
mod tests;
mod triangulate;

pub use glue::glue;
pub use hanging::connect_hanging_nodes;
pub use skin::{Contact, inspect};
pub use triangulate::triangles;

use super::{Piece, Ragged, Shape};
use crate::error::Result;
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use cell::{Changes, Mender};
use rewrite::{replace_cells, rewrite_tagged_faces};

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

/// For each label, the count of its cells and their volume, whether or not they fit together.
/// Not collective.
pub fn census(mut piece: Piece) -> Result<Vec<[f64; 2]>> {
    mend_locally(&mut piece)?;
    let mut sums = vec![[0.0; 2]; piece.regions.labels.len()];
    for (cell, &label) in piece.cell_labels.iter().enumerate() {
        let mut faces = Vec::new();
        piece.shapes[cell].for_each_face(&piece.nodes[cell], |face| faces.push(face.into()));
        let [count, volume] = &mut sums[label as usize];
        *count += 1.0;
        *volume += cell::volume(&piece, &faces);
    }
    Ok(sums)
}
