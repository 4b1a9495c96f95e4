//! A few figures on the shapes of the cells.

use super::Mesh;
use crate::parallel::Comm;

/// By the summary's keys. An aspect ratio is the diameter over 2 × volume / surface, which is a thin
/// slab's thickness; it is about 5 for a cube.
pub fn quality(comm: &Comm, mesh: &Mesh) -> [(&'static str, f64); 6] {
    // The least of a figure is found as the greatest of its negative.
    let mut most = [f64::MIN; 5];
    let mut non_convex = 0u64;
    for cell in 0..mesh.cell_count() {
        let volume = mesh.solid(cell).volume;
        let diameter = mesh.diameter(cell);
        let faces = || mesh.cell_faces[cell].iter().map(|&face| mesh.polygon(face));
        let lengths = mesh.cell_edges[cell]
            .iter()
            .map(|edge| mesh.edge_ends(edge.index()))
            .map(|[a, b]| (b - a).norm());
        let aspect = diameter * faces().map(|face| face.area.norm()).sum::<f64>() / (2.0 * volume);
        let figures = [
            -volume,
            volume,
            -lengths.fold(f64::MAX, f64::min) / diameter,
            aspect,
            faces().len() as f64,
        ];
        for (most, figure) in most.iter_mut().zip(figures) {
            *most = most.max(figure);
        }
        let dents = faces().any(|face| {
            mesh.cell_points(cell)
                .any(|x| (x - face.centroid).dot(&face.area) > 1e-6 * diameter * face.area.norm())
        });
        non_convex += u64::from(dents);
    }
    comm.max_each(&mut most);
    [
        ("least_volume", -most[0]),
        ("greatest_volume", most[1]),
        ("least_edge_to_diameter", -most[2]),
        ("greatest_aspect_ratio", most[3]),
        ("most_faces", most[4]),
        ("non_convex_cells", comm.sum(non_convex) as f64),
    ]
}
