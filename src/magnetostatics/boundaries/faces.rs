//! Finding the faces of a named boundary.

use crate::case::Selector;
use crate::error::{Error, Result, show_point};
use crate::mesh::{Mesh, Signed};

/// The faces that `selector` names, rising; for "all", the outer ones. Not collective.
pub fn faces_of(mesh: &Mesh, selector: &Selector) -> Result<Vec<usize>> {
    if selector.is_all() {
        return Ok(mesh.outer_faces.iter().map(|face| face.index()).collect());
    }
    let labels = selector.labels(&mesh.boundaries, "boundary")?;
    let tagged = mesh.face_labels.iter().filter(|(_, label)| labels[*label as usize]);
    Ok(tagged.map(|&(face, _)| face as usize).collect())
}

/// The same, turned outward, or the error that one is not outer. Not collective.
pub fn outer_faces(mesh: &Mesh, selector: &Selector) -> Result<Vec<Signed>> {
    let outward = |face: usize| {
        mesh.outward(face).ok_or_else(|| {
            let point = show_point(mesh.polygon(Signed::new(face as u32, false)).centroid);
            Error::model(format!(
                "the boundary {selector} has faces inside the mesh, as at {point} m"
            ))
            .remedy("name outer surfaces only; between materials the field needs no condition")
        })
    };
    faces_of(mesh, selector)?.into_iter().map(outward).collect()
}
