//! Finding the faces of sheets and gaps, and refusing those that meet what they must not.

use crate::case::{Case, Selector, ThinPart};
use crate::discrete::{FieldSpace, Fixed};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::boundaries::Boundaries;
use crate::magnetostatics::boundaries::faces::faces_of;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::{Comm, NONE};

/// For each sheet and then for each gap, this rank's faces, rising.
pub fn of_case(comm: &Comm, mesh: &Mesh, case: &Case) -> Result<Vec<Vec<usize>>> {
    let of_entry = |part: ThinPart| of_part(comm, mesh, part).map_err(|error| error.at(part.place));
    let mut all: Vec<Vec<usize>> = case.thin_parts().map(of_entry).collect::<Result<_>>()?;
    // A label of a face between ranks may be on one of them only.
    for faces in &mut all {
        let mut flags = vec![false; mesh.face_count()];
        faces.iter().for_each(|&face| flags[face] = true);
        mesh.shared_faces.merge_flags(comm, &mut flags);
        *faces = (0..flags.len()).filter(|&face| flags[face]).collect();
    }
    for (faces, part) in all.iter().zip(case.thin_parts()) {
        if !comm.any(!faces.is_empty()) {
            return Err(Error::model(format!("\"{}\" has no faces in the mesh", part.title())).at(part.place).remedy(
                "draw the parts of a gap so that they touch, and join them and any surface to the volumes with BooleanFragments",
            ));
        }
    }
    Ok(all)
}

fn of_part(comm: &Comm, mesh: &Mesh, part: ThinPart) -> Result<Vec<usize>> {
    let Some(regions) = part.between else {
        return faces_of(mesh, part.on.expect("a valid entry has `on` or `between`"));
    };
    let labels = |region: &Selector| region.labels(&mesh.regions, "region");
    let (first, second) = (labels(&regions[0])?, labels(&regions[1])?);
    if first.iter().zip(&second).any(|(first, second)| first & second) {
        return Err(Error::model("the two sides in `between` have a region in common")
            .remedy("name different regions, or give a surface as `on`"));
    }
    let mut sides = vec![0u8; mesh.face_count()];
    for (faces, &label) in mesh.cell_faces.iter().zip(&mesh.cell_labels) {
        let side = u8::from(first[label as usize]) + 2 * u8::from(second[label as usize]);
        faces.iter().for_each(|face| sides[face.index()] |= side);
    }
    mesh.shared_faces.merge(comm, &mut sides, |a, b| a | b);
    Ok((0..sides.len()).filter(|&face| sides[face] == 3).collect())
}

/// Returns, by face, the position of its sheet or its gap, or [`NONE`].
pub fn check(
    comm: &Comm,
    space: &FieldSpace,
    case: &Case,
    boundaries: &Boundaries,
    all: &[Vec<usize>],
) -> Result<Vec<u32>> {
    let mesh = space.mesh();
    let open = boundaries.open().into_iter().flat_map(|(_, faces)| faces).map(|face| face.index());
    let is_open = Fixed::on_faces(comm, mesh, open).vertices;
    let of_sheets = all[..case.sheet.len()].iter().flatten().copied();
    let is_on_sheet = Fixed::on_faces(comm, mesh, of_sheets).tied(comm, space).vertices;
    let mut part_of = vec![NONE; mesh.face_count()];
    for (part, (faces, entry)) in all.iter().zip(case.thin_parts()).enumerate() {
        let (title, place) = (entry.title(), entry.place);
        let refuse = |is_faulty: &dyn Fn(usize) -> bool, fault: &str, remedy: &str| {
            let centroid =
                |&face: &usize| -> Point { mesh.polygon(Signed::new(face as u32, false)).centroid };
            let first = faces
                .iter()
                .filter(|&&face| is_faulty(face))
                .min_by_key(|&&face| mesh.face_key(face));
            match comm.least(
                first.map(|face| (mesh.face_key(*face).map(|id| id.0), show_point(centroid(face)))),
            ) {
                None => Ok(()),
                Some(point) => Err(Error::model(format!("\"{title}\" {fault}, at {point} m"))
                    .at(place)
                    .remedy(remedy)),
            }
        };
        let touches = |face: usize, flags: &[bool]| {
            mesh.face_vertices(face).any(|vertex| flags[vertex as usize])
        };
        refuse(
            &|face| part_of[face] != NONE,
            "has faces of an earlier sheet or gap",
            "give each face to one of them",
        )?;
        refuse(
            &|face| touches(face, &is_open),
            "reaches the open boundary",
            "put air all round it, and give each plane of symmetry a [[boundary]] of its own",
        )?;
        if part < case.sheet.len() {
            refuse(
                &|face| mesh.outward(face).is_some(),
                "lies on the outer boundary",
                "a sheet needs cells on both sides: mesh the air around it, and model the whole of a sheet that lies in a plane of symmetry",
            )?;
        } else {
            let is_stray =
                |face: usize| mesh.outward(face).is_some() && !boundaries.is_tangential(face);
            refuse(
                &is_stray,
                "lies on an outer boundary that is not tangential-h",
                "a gap needs cells on both sides, or a tangential-h plane on one",
            )?;
            refuse(
                &|face| touches(face, &is_on_sheet),
                "touches a sheet",
                "mesh the sheet as a region there, or end it short of the gap",
            )?;
        }
        faces.iter().for_each(|&face| part_of[face] = part as u32);
    }
    Ok(part_of)
}
