//! The sense in which flux through a named surface counts.
//!
//! Outer faces count outward. A connected surface inside the mesh goes on in the sense of the outer
//! faces that belong to it. Without any, it counts outward if it is closed or a tube, and otherwise
//! towards +x, +y or +z, whichever it faces most.

use super::balance::Counted;
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::boundaries::planes::leading_component;
use crate::mesh::{Mesh, Point, Ragged, Signed};
use crate::parallel::Comm;
use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

/// A surface whose vector area is a smaller share of its area faces no direction.
pub const CLOSED: f64 = 1e-3;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Face {
    key: [u64; 3],
    centroid: Point,
    area: Point,
    /// The sign that turns it outward, or zero inside the mesh.
    outward: f64,
}

/// An edge of a face, and the sign in which the face walks it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Border {
    edge: [u64; 2],
    face: [u64; 3],
    sign: f64,
}

/// Gives each face the sign with which its flux counts.
pub fn orient(comm: &Comm, mesh: &Mesh, faces: &[usize]) -> Result<Vec<Counted>> {
    let outward = |face: usize| mesh.outward(face).map_or(0.0, |face| face.sign());
    if !comm.any(faces.iter().any(|&face| outward(face) == 0.0)) {
        return Ok(faces.iter().map(|&face| Counted { face, factor: outward(face) }).collect());
    }
    let key = |face: usize| mesh.face_key(face).map(|id| id.0);
    let (mut all, mut borders) = (Vec::new(), Vec::new());
    for &face in faces.iter().filter(|&&face| mesh.shared_faces.owns(face)) {
        let polygon = mesh.polygon(Signed::new(face as u32, false));
        all.push(Face {
            key: key(face),
            centroid: polygon.centroid,
            area: polygon.area,
            outward: outward(face),
        });
        borders.extend(mesh.face_edges[face].iter().map(|edge| Border {
            edge: mesh.edge_key(edge.index()).map(|id| id.0),
            face: key(face),
            sign: edge.sign(),
        }));
    }
    let (mut all, borders) = (comm.all_gather(all), comm.all_gather(borders));
    all.sort_unstable_by_key(|face| face.key);
    let position: FxHashMap<[u64; 3], usize> = all.iter().map(|face| face.key).zip(0..).collect();
    let signs = signs(&all, &position, borders)?;
    Ok(faces.iter().map(|&face| Counted { face, factor: signs[position[&key(face)]] }).collect())
}

/// The sign of each face, found by walking from face to face across their common edges.
fn signs(
    faces: &[Face],
    position: &FxHashMap<[u64; 3], usize>,
    mut borders: Vec<Border>,
) -> Result<Vec<f64>> {
    let without_sense = |face: usize| {
        Error::model("the surface branches or has only one side, so flux through it has no sense")
            .at(format!("near {} m", show_point(faces[face].centroid)))
            .remedy("name a surface that at most two faces share each edge of, and give each branch a [[flux]] of its own")
    };
    borders.sort_unstable_by_key(|border| (border.edge, border.face));
    let mut pairs = Vec::new();
    for at_edge in borders.chunk_by(|a, b| a.edge == b.edge) {
        match at_edge {
            [_] => (),
            // Faces of one sense walk their common edge in opposite directions.
            [a, b] => pairs.push((position[&a.face], position[&b.face], -a.sign * b.sign)),
            _ => return Err(without_sense(position[&at_edge[0].face])),
        }
    }
    let neighbours = Ragged::bucket(faces.len(), |buckets| {
        for &(a, b, relative) in &pairs {
            buckets.put(a, (b, relative));
            buckets.put(b, (a, relative));
        }
    });
    let mut signs = vec![0.0; faces.len()];
    for start in 0..faces.len() {
        if signs[start] != 0.0 {
            continue;
        }
        signs[start] = 1.0;
        let (mut part, mut next) = (vec![start], 0);
        while let Some(&face) = part.get(next) {
            for &(other, relative) in &neighbours[face] {
                if signs[other] == 0.0 {
                    signs[other] = signs[face] * relative;
                    part.push(other);
                } else if signs[other] != signs[face] * relative {
                    return Err(without_sense(face));
                }
            }
            next += 1;
        }
        let sense = sense_of(part.iter().map(|&face| (&faces[face], signs[face])));
        for face in part {
            signs[face] *= sense;
        }
    }
    Ok(signs)
}

/// ±1, for a connected surface whose faces have these consistent signs.
fn sense_of<'a>(faces: impl Iterator<Item = (&'a Face, f64)> + Clone) -> f64 {
    if let Some((face, sign)) = faces.clone().find(|(face, _)| face.outward != 0.0) {
        return face.outward * sign;
    }
    let area: f64 = faces.clone().map(|(face, _)| face.area.norm()).sum();
    let vector_area: Point = faces.clone().map(|(face, sign)| face.area * sign).sum();
    if vector_area.norm() > CLOSED * area {
        return leading_component(vector_area).signum();
    }
    let centre =
        faces.clone().map(|(face, _)| face.centroid * face.area.norm()).sum::<Point>() / area;
    faces.map(|(face, sign)| sign * face.area.dot(&(face.centroid - centre))).sum::<f64>().signum()
}
