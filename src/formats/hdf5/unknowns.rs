//! H's unknowns in results and checkpoints. Edges and faces are known by their vertex ids, so any
//! count of ranks reads them.

use super::collective::Array;
use super::layout::Kind;
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::parallel::{Blocks, Comm, Global, Sharing, ask};
use crate::vem::Order;
use std::path::Path;

/// The datasets of one kind of entity: the keys, and a value for each key in each of the others.
struct Names {
    keys: &'static str,
    values: &'static [&'static str],
}

fn on_edges(order: Order) -> Names {
    Names { keys: "vemag/edges", values: &["vemag/h", "vemag/h_1", "vemag/h_2"][..order.get()] }
}

const ON_FACES: Names = Names { keys: "vemag/faces", values: &["vemag/h_faces"] };

/// Each edge and face once, from its owner.
pub fn unknown_arrays<'a>(mesh: &'a Mesh, order: Order, unknowns: &'a [f64]) -> Vec<Array<'a>> {
    let (of_edges, of_faces) = unknowns.split_at(order.get() * mesh.edges.len());
    assert_eq!(of_faces.len(), order.per_face() * mesh.face_count());
    let mut arrays = keyed(on_edges(order), &mesh.shared_edges, |e| mesh.edge_key(e), of_edges);
    if order.per_face() > 0 {
        arrays.extend(keyed(ON_FACES, &mesh.shared_faces, |f| mesh.full_face_key(f), of_faces));
    }
    arrays
}

/// `values` has one block for each dataset of values.
fn keyed<'a, const N: usize>(
    names: Names,
    sharing: &'a Sharing,
    key: impl Fn(usize) -> [Global; N] + 'a,
    values: &'a [f64],
) -> Vec<Array<'a>> {
    let count = sharing.owned().count();
    let length = values.len() / names.values.len();
    let keys = move || {
        let mut keys = Vec::with_capacity(count);
        keys.extend(sharing.owned().map(|entity| key(entity).map(|id| id.0)));
        keys.into_flattened().into()
    };
    let mut arrays = vec![Array::lazy(names.keys, [count, N], keys)];
    for (block, name) in names.values.iter().enumerate() {
        let owned = sharing.owned().map(move |entity| values[block * length + entity]);
        arrays.push(Array::collect(name, count, owned));
    }
    arrays
}

/// The unknowns on this rank, from a checkpoint or a result written on any count of ranks: a block
/// of one value for each edge for each order, and then at order 3 one value for each face.
pub fn read_unknowns(comm: &Comm, path: &Path, mesh: &Mesh, order: Order) -> Result<Vec<f64>> {
    let reader = comm.agree(Reader::open(path, &[Kind::Checkpoint, Kind::Result]))?;
    if reader.order != order {
        let (found, wanted) = (reader.order.get(), order.get());
        return Err(Error::case(format!("the file holds a field of order {found}, not {wanted}"))
            .at(path.display())
            .remedy(format!("set discretization.order = {found}, or solve afresh")));
    }
    let edges: Vec<_> = (0..mesh.edges.len()).map(|edge| mesh.edge_key(edge)).collect();
    let mut unknowns = look_up(comm, &reader, on_edges(order), &edges)?;
    if order.per_face() > 0 {
        let faces: Vec<_> = (0..mesh.face_count()).map(|face| mesh.full_face_key(face)).collect();
        unknowns.extend(look_up(comm, &reader, ON_FACES, &faces)?);
    }
    if comm.any(unknowns.iter().any(|value| !value.is_finite())) {
        return Err(Error::mesh("the file's edges are not those of the mesh")
            .at(path.display())
            .remedy("use the mesh that it was written with"));
    }
    Ok(unknowns)
}

/// A result's p at this rank's vertices.
pub fn read_multiplier(comm: &Comm, path: &Path, mesh: &Mesh) -> Result<Vec<f64>> {
    let reader = comm.agree(Reader::open(path, &[Kind::Result]))?;
    let keys: Vec<[Global; 1]> = mesh.vertex_ids.iter().map(|&id| [id]).collect();
    look_up(comm, &reader, Names { keys: "vemag/vertex_ids", values: &["vemag/p"] }, &keys)
}

/// A block of values for each dataset, with NaN for a key that the file lacks. Each rank reads a
/// slice of the rows and sends each row to the keeper of its first id, who answers for it.
fn look_up<const N: usize>(
    comm: &Comm,
    reader: &Reader,
    names: Names,
    keys: &[[Global; N]],
) -> Result<Vec<f64>> {
    let length = comm.agree(reader.length(names.keys, N))?;
    let mine = Blocks::new(length as u64, comm.size()).range(comm.rank());
    let rows = mine.start as usize..mine.end as usize;
    let stored: Vec<u64> = comm.agree(reader.rows(names.keys, N, rows.clone()))?;
    let stored: &[[Global; N]] = bytemuck::cast_slice(&stored);
    let blocks = Blocks::covering(comm, keys.iter().map(|key| key[0]));
    let keeper = |key: &[Global; N]| blocks.rank_of(key[0]).min(comm.size() - 1);
    let kept = comm.route_each(stored.iter().map(|key| (keeper(key), *key)));
    let mut kept: Vec<([Global; N], usize)> =
        kept.into_iter().flat_map(|(_, keys)| keys).zip(0..).collect();
    kept.sort_unstable();

    let mut found = Vec::new();
    for name in names.values {
        let values: Vec<f64> = comm.agree(reader.rows(name, 1, rows.clone()))?;
        let values = comm.route_each(stored.iter().map(keeper).zip(values));
        let values: Vec<f64> = values.into_iter().flat_map(|(_, values)| values).collect();
        let value_of = |key: &[Global; N]| {
            let at = kept.binary_search_by_key(key, |(key, _)| *key);
            at.map_or(f64::NAN, |at| values[kept[at].1])
        };
        found.extend(ask(comm, keys, keeper, |asked| asked.iter().map(value_of).collect()));
    }
    Ok(found)
}
