//! Fingerprints of a model, by which a checkpoint knows its own. They are sums of the hashes of
//! vertices, cells and faces, and so alike on any count of ranks.

use crate::magnetostatics::Model;
use crate::mesh::Groups;
use sha2::{Digest, Sha256};

/// The sum of 2³² of these cannot overflow.
fn hash_bytes(bytes: &[u8]) -> u64 {
    let digest = Sha256::digest(bytes);
    u64::from(u32::from_le_bytes([digest[0], digest[1], digest[2], digest[3]]) >> 1)
}

fn hash<const N: usize>(words: [u64; N]) -> u64 {
    hash_bytes(words.map(u64::to_le_bytes).as_flattened())
}

/// Of the vertices, the cells with their materials, and the B-H tables. Checkpoints of format 1
/// hold it, so it must not change.
pub fn of_cells(model: &Model) -> String {
    let comm = &model.comm;
    let mesh = model.mesh();
    let vertices = mesh.shared_vertices.owned().map(|vertex| {
        let [x, y, z] = [0, 1, 2].map(|axis| mesh.points[vertex][axis].to_bits());
        hash([mesh.vertex_ids[vertex].0, x, y, z])
    });
    let cells = (0..mesh.cell_count()).map(|cell| {
        let ids = mesh.cell_vertices[cell].iter().map(|&vertex| mesh.vertex_ids[vertex as usize].0);
        let (sum, xor) = ids.fold((0u64, 0), |(sum, xor), id| (sum.wrapping_add(id), xor ^ id));
        let material = model.material_of[mesh.cell_labels[cell] as usize];
        hash([mesh.cell_ids[cell].0, sum, xor, material as u64])
    });
    let [vertices, cells] = comm.sums([vertices.sum::<u64>(), cells.sum()]);
    let rows = (0..).zip(model.curves.iter().flatten().flat_map(|curve| curve.rows()));
    let tables: u64 = rows.map(|(row, [h, b])| hash([row, h.to_bits(), b.to_bits(), 0])).sum();
    let remanences = model.curves.iter().flatten().filter_map(|curve| curve.remanence());
    let tables = tables + remanences.map(|remanence| hash([remanence.to_bits()])).sum::<u64>();
    format!("{vertices:x}-{cells:x}-{tables:x}")
}

/// Of the regions of each cell, the boundaries of each face, and the curved edges.
pub fn of_groups(model: &Model) -> String {
    let comm = &model.comm;
    let mesh = model.mesh();
    let by_label = |groups: &Groups| -> Vec<u64> {
        let of_group = |&member: &u32| {
            hash_bytes(
                &serde_json::to_vec(&groups.groups[member as usize]).expect("a group is JSON"),
            )
        };
        groups.labels.iter().map(|members| members.iter().map(of_group).sum()).collect()
    };
    let (regions, boundaries) = (by_label(&mesh.regions), by_label(&mesh.boundaries));
    let cells = mesh.cell_ids.iter().zip(&mesh.cell_labels);
    let cells = cells.map(|(id, &label)| hash([id.0, regions[label as usize]]));
    let owned = mesh.face_labels.iter().filter(|(face, _)| mesh.shared_faces.owns(*face as usize));
    let faces = owned.map(|&(face, label)| {
        let [a, b, c] = mesh.face_key(face as usize).map(|id| id.0);
        hash([a, b, c, boundaries[label as usize]])
    });
    let edges =
        mesh.shared_edges.owned().filter(|&edge| mesh.bulge(edge).amax() > 0.0).map(|edge| {
            let [tail, head] = mesh.edge_key(edge);
            let bulge = mesh.bulge(edge).map(f64::to_bits);
            hash([tail.0, head.0, bulge.x, bulge.y, bulge.z])
        });
    let [cells, faces, edges] = comm.sums([cells.sum::<u64>(), faces.sum(), edges.sum()]);
    format!("{cells:x}-{faces:x}-{edges:x}")
}
