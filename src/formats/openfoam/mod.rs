//! OpenFOAM's polyMesh. Cell zones become regions; patches and face zones become boundaries.

mod file;
mod folder;

use super::draft::Draft;
use super::faults::{damaged, listed, too_large};
use super::labeller::Labeller;
use super::source::{Source, find_file};
use crate::error::{Error, Result};
use crate::mesh::ragged::MOST_VALUES;
use crate::mesh::{Group, Ragged, Shape, Signed};
use crate::parallel::NONE;
use file::File;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::path::Path;

/// Reads the mesh of a case folder, of its `constant` folder or of a `polyMesh` folder.
pub fn read_folder(folder: &Path) -> Result<Draft> {
    let (mesh, notice) = folder::find_mesh(folder)?;
    let mut draft =
        read(|name| find_file(&mesh, name).map(|path| Source::open(&path)).transpose())?;
    draft.notices.extend(notice);
    Ok(draft)
}

/// Reads the files that `open` gives by their names.
pub fn read<'a>(open: impl Fn(&str) -> Result<Option<Source<'a>>>) -> Result<Draft> {
    let files = Files { open, label_size: Cell::new(4) };
    let mut draft = Draft::default();
    files.required("points", |file| {
        file.distinct_list("points", |file| {
            let point = file.vector()?;
            draft.push_point(point).map(drop).map_err(|error| error.at(file.input.place()))
        })
    })?;
    let faces = files.required("faces", |file| read_faces(file, draft.piece.points.len()))?;
    let owners = files.required("owner", |file| read_cells(file, faces.len()))?;
    let neighbours = files.required("neighbour", |file| read_cells(file, owners.len()))?;
    if let Some(face) = owners.iter().position(|&cell| cell == NONE) {
        return Err(damaged(format!("face {face} has no owner")).at("owner"));
    }
    let sides = cell_sides(&owners, &neighbours)?;

    let (mut cell_labels, mut face_labels) = (vec![0; sides.len()], vec![0; owners.len()]);
    files.required("boundary", |file| read_patches(file, &mut face_labels, &mut draft))?;
    files.optional("cellZones", |file| {
        read_zones(file, "cell", &mut cell_labels, &mut draft.regions)
    })?;
    files.optional("faceZones", |file| {
        read_zones(file, "face", &mut face_labels, &mut draft.boundaries)
    })?;

    let mut nodes = Vec::new();
    for (cell, sides) in sides.iter().enumerate() {
        nodes.clear();
        for side in sides {
            let face = &faces[side.index()];
            let start = nodes.len();
            nodes.push(face.len() as u32);
            nodes.extend_from_slice(face);
            if side.reversed() {
                nodes[start + 1..].reverse();
            }
        }
        let pushed = draft.push_cell(Shape::Polyhedron, &nodes, cell_labels[cell]);
        pushed.map_err(|error| error.at(format!("cell {cell}")))?;
    }
    for (face, &label) in faces.iter().zip(&face_labels).filter(|(_, label)| **label != 0) {
        draft.push_face(face, label)?;
    }
    Ok(draft)
}

struct Files<F> {
    open: F,
    /// That of the last file read, for those that do not give theirs.
    label_size: Cell<u64>,
}

impl<'a, F: Fn(&str) -> Result<Option<Source<'a>>>> Files<F> {
    fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&mut File) -> Result<T>,
    ) -> Result<Option<T>> {
        let parse = |source| {
            let mut file = File::new(source, self.label_size.get())?;
            let value = read(&mut file)?;
            self.label_size.set(file.label_size);
            Ok(value)
        };
        (self.open)(name)
            .and_then(|found| found.map(parse).transpose())
            .map_err(|error| error.at(name))
    }

    fn required<T>(&self, name: &str, read: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        self.optional(name, read)?.ok_or_else(|| {
            Error::mesh(format!("the polyMesh has no file {name:?}"))
                .remedy("copy the whole folder, with points, faces, owner, neighbour and boundary")
        })
    }
}

fn read_faces(file: &mut File, points: usize) -> Result<Ragged<u32>> {
    let (mut starts, mut vertices) = (Vec::new(), Vec::new());
    let mut read_vertices = |file: &mut File| {
        file.distinct_list("vertices", |file| {
            vertices.push(file.index(points, "vertex")?);
            Ok(())
        })?;
        if vertices.len() > MOST_VALUES { Err(too_large()) } else { Ok(vertices.len() as u32) }
    };
    if file.class == "faceCompactList" {
        file.find_label_size()?;
        file.distinct_list("faces", |file| {
            starts.push(file.label()?);
            Ok(())
        })?;
        let end = read_vertices(file)?;
        if starts.first() != Some(&0) || starts.last() != Some(&end) || !starts.is_sorted() {
            return Err(damaged("the offsets of the faces do not fit their list of vertices"));
        }
    } else {
        starts.push(0);
        file.distinct_list("faces", |file| {
            starts.push(read_vertices(file)?);
            Ok(())
        })?;
    }
    Ok(Ragged::from_lengths(starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize), vertices))
}

/// The cell on one side of each of up to `faces` faces. Old files pad the neighbours with −1.
fn read_cells(file: &mut File, faces: usize) -> Result<Vec<u32>> {
    let mut cells = Vec::new();
    let copies = file.list("faces", |file| {
        cells.push(file.label()?);
        Ok(())
    })?;
    let count = cells.len() + copies;
    if count > faces {
        return Err(file.input.damaged(format!("the list has {count} entries for {faces} faces")));
    }
    cells.resize(count, cells.first().copied().unwrap_or(NONE));
    Ok(cells)
}

/// The faces of each cell. A face points out of its owner.
fn cell_sides(owners: &[u32], neighbours: &[u32]) -> Result<Ragged<Signed>> {
    let cells = owners.iter().chain(neighbours).filter(|&&cell| cell != NONE);
    let count = cells.max().map_or(0, |&last| last as usize + 1);
    if count > owners.len() {
        let cause = format!("{} faces cannot bound a cell {}", owners.len(), count - 1);
        return Err(damaged(cause).at("owner and neighbour"));
    }
    Ok(Ragged::bucket(count, |buckets| {
        for (cells, reversed) in [(owners, false), (neighbours, true)] {
            for (face, &cell) in (0..).zip(cells).filter(|(_, cell)| **cell != NONE) {
                buckets.put(cell as usize, Signed::new(face, reversed));
            }
        }
    }))
}

fn read_patches(file: &mut File, labels: &mut [u32], draft: &mut Draft) -> Result<()> {
    let mut coupled = Vec::new();
    file.named_list("patches", |file, name| {
        let (mut start, mut count) = (None, None);
        file.dictionary(|file, key| {
            match key {
                "startFace" => start = Some(file.input.count(0, "faces")?),
                "nFaces" => count = Some(file.input.count(0, "faces")?),
                "neighbourPatch" => {
                    let other = file.name()?;
                    let pairs = &mut draft.piece.provenance.pairing.patches;
                    if !pairs.iter().any(|[_, known]| *known == name) {
                        pairs.push([name.clone(), other]);
                    }
                }
                "type" if file.input.accept("processor")? => {
                    coupled.push(name.clone());
                }
                _ => {}
            }
            Ok(())
        })?;
        let faces = start.zip(count).and_then(|(at, count)| labels.get_mut(at..at + count));
        let Some(faces) = faces.filter(|faces| faces.iter().all(|&label| label == 0)) else {
            let cause = format!("the patch {name:?} has no range of the mesh's faces to itself");
            return Err(file.input.damaged(cause));
        };
        faces.fill(draft.boundaries.label_of(Group::named(name)));
        Ok(())
    })?;
    if !coupled.is_empty() {
        draft.notices.push(format!(
            "processor patches are read as plain boundaries, and are not coupled: {}",
            listed(&coupled)
        ));
    }
    Ok(())
}

/// Adds each zone to the `labels` of its cells or faces, as `thing` says.
fn read_zones(
    file: &mut File,
    thing: &str,
    labels: &mut [u32],
    table: &mut Labeller,
) -> Result<()> {
    let members = format!("{thing}Labels");
    file.named_list("zones", |file, name| {
        let zone = table.label_of(Group::named(name));
        let mut with_zone = FxHashMap::default();
        file.dictionary(|file, key| {
            if key != members {
                return Ok(());
            }
            file.input.accept("List<label>")?;
            file.distinct_list("members", |file| {
                let label = &mut labels[file.index(labels.len(), thing)? as usize];
                if !with_zone.contains_key(label) {
                    with_zone.insert(*label, table.union([*label, zone])?);
                }
                *label = with_zone[label];
                Ok(())
            })
        })
    })
}
