//! The way through an open coil.

use super::circuit::Circuit;
use crate::discrete::topology::Pieces;
use crate::discrete::{FieldSpace, Fixed, differences};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::boundaries::Boundaries;
use crate::magnetostatics::boundaries::planes::leading_component;
use crate::mesh::{Point, Signed};
use crate::parallel::Comm;

/// Faces of the whole mesh, rising. Those that are not the coil's are ignored.
pub enum TerminalFaces {
    /// Where the current enters, and where it leaves.
    Apart([Vec<usize>; 2]),
    /// A boundary that the coil meets in two patches.
    Together(Vec<usize>),
}

impl TerminalFaces {
    /// `space` has the coil's cells, and `in_whole` the index of each of its faces in the whole mesh.
    /// Terminals on periodic sides close the circuit.
    pub(super) fn circuit(
        &self,
        comm: &Comm,
        space: &FieldSpace,
        in_whole: &[usize],
        boundaries: &Boundaries,
        is_outer: &dyn Fn(usize) -> bool,
    ) -> Result<Circuit> {
        let mesh = space.mesh();
        let is_joined =
            |face: usize| space.ties().is_some_and(|ties| ties.faces.keys.contains_key(&face));
        let lets_current_out = |face: usize| {
            is_joined(face) || is_outer(in_whole[face]) && boundaries.is_normal_b(in_whole[face])
        };
        let on_coil = |named: &[usize], which: &str| {
            let is_named = |face: &usize| named.binary_search(&in_whole[*face]).is_ok();
            let faces: Vec<usize> = (0..mesh.face_count()).filter(is_named).collect();
            if !comm.any(!faces.is_empty()) {
                return Err(Error::model(format!(
                    "the coil's {which} terminal has no face on the coil"
                ))
                .remedy("name boundaries where the coil's region meets the outside of the mesh; around a CAD file, `flush` in mesh.air ends the air at the leads"));
            }
            let blocked = faces.iter().find(|&&face| !lets_current_out(face));
            match comm.first(blocked.map(|&face| show_point(mesh.face_corners(face)[0]))) {
                None => Ok(faces),
                Some(point) => Err(Error::model(format!(
                    "the coil's {which} terminal, at {point} m, is inside the mesh or on a boundary where B·n is not prescribed, \
                     so the current could not go on from there"
                ))
                .remedy("lead the coil out to a normal-b boundary, or close it and give `axis`")),
            }
        };
        let (ends, notice) = match self {
            Self::Apart([first, second]) => {
                ([on_coil(first, "first")?, on_coil(second, "second")?], None)
            }
            Self::Together(both) => {
                let (ends, notice) = two_patches(comm, space, on_coil(both, "first")?)?;
                (ends, Some(notice))
            }
        };
        let is_closed = comm.any(ends.iter().flatten().any(|&face| is_joined(face)));
        let [entry, exit] = ends.each_ref().map(|faces| {
            let terminal = Fixed::on_faces(comm, mesh, faces.iter().copied());
            if is_closed { terminal } else { terminal.tied(comm, space) }
        });
        if comm.any(entry.vertices.iter().zip(&exit.vertices).any(|(first, second)| first & second))
        {
            return Err(touching());
        }
        let phase: Vec<f64> = exit.vertices.iter().map(|&at| if at { 1.0 } else { 0.0 }).collect();
        let mut grounded =
            Fixed::on_faces(comm, mesh, ends.iter().flatten().copied()).tied(comm, space);
        if is_closed {
            // Each face of one terminal must have its partner in the other.
            let mut marks = vec![0u8; mesh.face_count()];
            for (faces, mark) in ends.iter().zip([1, 2]) {
                for &face in faces {
                    marks[face] = mark;
                }
            }
            space.face_currents().sharing.merge(comm, &mut marks, |a, b| a | b);
            if comm.any(ends.iter().flatten().any(|&face| marks[face] != 3)) {
                return Err(Error::model("one terminal of the coil is on a periodic side, and the other is not its image")
                    .remedy("give `from` and `to` as the two terminals, or give `axis`"));
            }
            let nowhere = Fixed::nowhere(mesh);
            grounded = Pieces::new(comm, space, &nowhere.vertices).grounded(comm, space, &nowhere);
        }
        Ok(Circuit { field: differences(mesh, &phase), phase, grounded, notice })
    }
}

fn touching() -> Error {
    Error::model("the coil's two terminals touch").remedy(
        "give each end of the coil a boundary of its own, or pick its faces with { where = \"x < 0\" }",
    )
}

/// Splits `faces` into their two patches, and says which is which. The first lies lower along the
/// coordinate in which they are furthest apart.
fn two_patches(
    comm: &Comm,
    space: &FieldSpace,
    faces: Vec<usize>,
) -> Result<([Vec<usize>; 2], String)> {
    let mesh = space.mesh();
    let both = Fixed::on_faces(comm, mesh, faces.iter().copied());
    let patches = both.tied(comm, space).patches(comm, space);
    match patches.count() {
        1 => return Err(touching()),
        2 => (),
        count => {
            return Err(Error::model(format!("the coil meets its terminals' boundary in {count} places"))
                .remedy("pick the faces of each end, as in terminals = [{ where = \"x < 0\" }, { where = \"x > 0\" }]"));
        }
    }
    let mut ends = [Vec::new(), Vec::new()];
    // For each patch, ∫ x dA and then its area.
    let mut moments = [[0.0; 4]; 2];
    for face in faces {
        let patch = patches.of[mesh.start_of(mesh.face_edges[face][0]) as usize] as usize;
        let polygon = mesh.polygon(Signed::new(face as u32, false));
        let moment = polygon.centroid.push(1.0) * polygon.area.norm();
        for (sum, term) in moments[patch].iter_mut().zip(&moment) {
            *sum += term;
        }
        ends[patch].push(face);
    }
    comm.sum_each(moments.as_flattened_mut());
    let mut centres = moments.map(|[x, y, z, area]| Point::new(x, y, z) / area);
    if leading_component(centres[1] - centres[0]) < 0.0 {
        ends.reverse();
        centres.reverse();
    }
    let [from, to] = centres.map(show_point);
    let notice = format!(
        "both terminals lie on one boundary, so the current is taken to enter at {from} m and to \
         leave at {to} m; give `axis`, or pick the terminals with `where`, to choose its sense"
    );
    Ok((ends, notice))
}
