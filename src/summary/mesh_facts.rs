//! Sizes of the mesh, its regions and its boundaries.

use super::{BoundaryFacts, MeshFacts, Named, RegionFacts};
use crate::mesh::{Bounds, Groups, Mesh};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::quadrature::{face_area, over_cell};
use crate::vem::rules::Degree;

/// Sums over labels, as sums over the groups' titles. Groups with one title count as one.
pub fn by_group<const N: usize>(groups: &Groups, by_label: &[[f64; N]]) -> Named<[f64; N]> {
    let mut totals: Named<[f64; N]> =
        groups.groups.iter().map(|group| (group.title(), [0.0; N])).collect();
    for (members, sums) in groups.labels.iter().zip(by_label) {
        let mut titles: Vec<String> =
            members.iter().map(|&m| groups.groups[m as usize].title()).collect();
        titles.sort_unstable();
        titles.dedup();
        for title in titles {
            for (total, sum) in totals[&title].iter_mut().zip(sums) {
                *total += sum;
            }
        }
    }
    totals
}

pub fn mesh_facts(comm: &Comm, mesh: &Mesh) -> MeshFacts {
    let parts = map_ranges(mesh.cell_count(), |cells| {
        let (mut sums, mut nodes) = (vec![[0.0; 2]; mesh.regions.labels.len()], Vec::new());
        for cell in cells {
            let [count, volume] = &mut sums[mesh.cell_labels[cell] as usize];
            *count += 1.0;
            if mesh.bulges.is_empty() {
                *volume += mesh.solid(cell).volume;
            } else {
                over_cell(mesh, cell, Degree::Five, &mut nodes);
                *volume += nodes.iter().map(|node| node.weight).sum::<f64>();
            }
        }
        sums
    });
    let sum_of =
        |label: usize| [0, 1].map(|k| parts.iter().map(|sums| sums[label][k]).sum::<f64>());
    let mut cells: Vec<[f64; 2]> = (0..mesh.regions.labels.len()).map(sum_of).collect();
    let mut faces = vec![[0.0; 2]; mesh.boundaries.labels.len()];
    for &(face, label) in
        mesh.face_labels.iter().filter(|(face, _)| mesh.shared_faces.owns(*face as usize))
    {
        let [count, area] = &mut faces[label as usize];
        *count += 1.0;
        *area += face_area(mesh, face as usize);
    }
    comm.sum_each(cells.as_flattened_mut());
    comm.sum_each(faces.as_flattened_mut());
    let bounds = Bounds::of(mesh.points.iter().copied()).over_ranks(comm);
    MeshFacts {
        faces: mesh.shared_faces.total(comm),
        edges: mesh.shared_edges.total(comm),
        vertices: mesh.shared_vertices.total(comm),
        min: bounds.min.into(),
        max: bounds.max.into(),
        boundaries: (by_group(&mesh.boundaries, &faces).into_iter())
            .map(|(name, [faces, area])| (name, BoundaryFacts { faces: faces as u64, area }))
            .collect(),
        ..region_facts(&mesh.regions, &cells)
    }
}

/// What follows from each label's count of cells and their volume.
pub fn region_facts(regions: &Groups, by_label: &[[f64; 2]]) -> MeshFacts {
    let facts = |(name, [cells, volume]): (String, [f64; 2])| {
        (name, RegionFacts { cells: cells as u64, volume })
    };
    MeshFacts {
        cells: by_label.iter().map(|[cells, _]| *cells as u64).sum(),
        volume: by_label.iter().map(|[_, volume]| volume).sum(),
        regions: by_group(regions, by_label).into_iter().map(facts).collect(),
        ..MeshFacts::default()
    }
}
