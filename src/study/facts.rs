//! What a summary says of the run itself: its ranks, its mesh and partition, and its costs.

use crate::mesh::Mesh;
use crate::mesh::partition::Report;
use crate::parallel::{Comm, machine};
use crate::progress::Progress;
use crate::summary::mesh_facts;
use crate::summary::{self, Communication, Memory, PartitionFacts, Summary};

/// A summary with nothing but the size of the job.
pub fn empty_summary(comm: &Comm) -> Summary {
    let threads = comm.max(rayon::current_num_threads() as u32) as usize;
    Summary { format: summary::FORMAT, ranks: comm.size(), threads, ..Summary::default() }
}

/// A summary of a mesh and its partition.
pub fn describe(comm: &Comm, mesh: &Mesh, partition: &Report) -> Summary {
    let cut_faces = comm.sum((mesh.face_count() - mesh.shared_faces.owned().count()) as u64);
    Summary {
        mesh: Some(mesh_facts(comm, mesh)),
        partition: Some(PartitionFacts {
            method: partition.method.clone(),
            imbalance: partition.imbalance,
            cut_faces,
        }),

        ..empty_summary(comm)
    }
}

/// Sets what the run has cost so far. Times are rank 0's.
pub fn note_costs(comm: &Comm, progress: &Progress, mesh: &Mesh, summary: &mut Summary) {
    let (traffic, peak) = (comm.traffic(), machine::peak_memory_bytes().unwrap_or(0));
    let neighbours = mesh.shared_vertices.neighbours().len() as u64;
    let mut most = [traffic.messages, traffic.bytes, traffic.collectives, neighbours, peak];
    comm.max_each(&mut most);
    let [messages, bytes, collectives, neighbours, max_rank_bytes] = most;
    summary.communication = Some(Communication { messages, bytes, collectives, neighbours });
    summary.memory = Memory { max_rank_bytes, sum_bytes: comm.sum(peak), ..summary.memory };
    summary.seconds = comm.share(0, Some(progress.seconds()));
}
