//! From a polyline in the case to a chain of edges, along which ∫ H·dl can be prescribed.

use crate::discrete::topology::Topology;
use crate::discrete::{SAME_POINT, Sides, Sparse};
use crate::error::{Error, Result, show_point};
use crate::mesh::graph::Paths;
use crate::mesh::{Mesh, Point};
use crate::parallel::{Comm, Global};
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

/// The id and the position of the `allowed` vertex nearest to `point`, if any is within `reach`.
fn nearest(
    comm: &Comm,
    mesh: &Mesh,
    point: Point,
    reach: f64,
    allowed: impl Fn(usize) -> bool,
) -> Option<(u64, [f64; 3])> {
    // The bits of non-negative numbers sort as the numbers do.
    let key = |v: usize| [(mesh.points[v] - point).norm().to_bits(), mesh.vertex_ids[v].0];
    let best = (0..mesh.points.len()).filter(|&vertex| allowed(vertex)).min_by_key(|&v| key(v));
    let best = best.filter(|&vertex| f64::from_bits(key(vertex)[0]) <= reach);
    comm.least(best.map(|vertex| (key(vertex), (key(vertex)[1], mesh.points[vertex].into()))))
}

/// The length of an edge's chord.
fn span(mesh: &Mesh, edge: usize) -> f64 {
    let [tail, head] = mesh.edge_ends(edge);
    (head - tail).norm()
}

/// The ids of the vertices that stand for the points of a path.
fn stops(
    comm: &Comm,
    mesh: &Mesh,
    topology: &Topology,
    sides: &[Sides],
    length: f64,
    points: &[Point],
) -> Result<Vec<Global>> {
    let last = points.len() - 1;
    let closed = (points[0] - points[last]).norm() <= 1e-12 * length;
    let longest_edge =
        comm.max((0..mesh.edges.len()).map(|edge| span(mesh, edge)).fold(0.0, f64::max));
    // If the path ends at the periodic image of its start: the side of the start, and the motion.
    let mut crossings = (sides.iter().filter(|sides| !sides.is_opposed))
        .flat_map(|sides| [(&sides.from, sides.motion), (&sides.to, sides.motion.inverse())]);
    let crossing = crossings.find(|(_, motion)| {
        !closed && (motion.point(points[0]) - points[last]).norm() <= 10.0 * SAME_POINT * length
    });
    let mut on_side = vec![false; mesh.points.len()];
    if let Some((faces, _)) = crossing {
        for vertex in faces.iter().flat_map(|&face| mesh.face_vertices(face)) {
            on_side[vertex as usize] = true;
        }
    }
    let mut stops = Vec::new();
    let mut start = Point::zeros();
    for (at, &given) in points.iter().enumerate() {
        let point = match crossing {
            Some((_, motion)) if at == last => motion.point(start),
            _ => given,
        };
        let on_patch = !closed && crossing.is_none() && (at == 0 || at == last);
        let found = nearest(comm, mesh, point, longest_edge, |vertex| match (at, crossing) {
            (0, Some(_)) => on_side[vertex],
            _ => !on_patch || topology.fixed.vertices[vertex],
        });
        let Some((id, position)) = found else {
            let fault = if on_patch { "on no tangential-h boundary" } else { "outside the mesh" };
            return Err(Error::model(format!(
                "the path's point {} m is {fault}",
                show_point(point)
            ))
            .remedy(
                "run the path from one tangential-h patch to another, or from a periodic side to its image, or end it where it starts",
            ));
        };
        stops.push(Global(id));
        if at == 0 {
            start = position.into();
        }
    }
    if closed {
        stops[last] = stops[0];
    }
    Ok(stops)
}

/// The owned edges, with signs, of the chain that stays closest to the polyline. `length` is the
/// size of the mesh. A path from a periodic side to its image is closed.
pub fn follow(
    comm: &Comm,
    mesh: &Mesh,
    topology: &Topology,
    sides: &[Sides],
    length: f64,
    points: &[Point],
) -> Result<Sparse> {
    let stops = stops(comm, mesh, topology, sides, length, points)?;
    let mut chain = Sparse::new();
    for (ends, ids) in points.windows(2).zip(stops.windows(2)) {
        let direction = ends[1] - ends[0];
        // ∫ (a little + the distance from the segment) ds, as a whole number.
        let cost = |edge: usize| {
            let middle = (mesh.edge_ends(edge)[0] + mesh.edge_ends(edge)[1]) / 2.0 - ends[0];
            let along = (middle.dot(&direction) / direction.norm_squared().max(f64::MIN_POSITIVE))
                .clamp(0.0, 1.0);
            let distance = (middle - direction * along).norm();
            1 + (1e12 * span(mesh, edge) / length * (1e-3 + distance / length)) as u64
        };
        let start = (0..mesh.points.len()).filter(|&vertex| mesh.vertex_ids[vertex] == ids[0]);
        let paths = Paths::new(comm, mesh, start, cost);
        let is_reached =
            |vertex: usize| mesh.vertex_ids[vertex] == ids[1] && paths.distance[vertex] != u64::MAX;
        if !comm.any((0..mesh.points.len()).any(is_reached)) {
            return Err(Error::model("the path joins separate pieces of the mesh")
                .remedy("keep it within one piece"));
        }
        chain.extend(paths.to(comm, ids[1]));
    }
    Ok(chain)
}

/// Refuses a last chain whose ∫ H·dl already follows from the currents and the earlier chains.
pub fn check_independent(comm: &Comm, topology: &Topology, chains: &[Sparse]) -> Result<()> {
    let extras = topology.extra.patches.iter().chain(&topology.extra.handles);
    let fields: Vec<FxHashMap<u32, f64>> =
        extras.map(|field| field.iter().copied().collect()).collect();
    let mut pairing = DMatrix::from_fn(chains.len(), fields.len(), |chain, field| {
        chains[chain]
            .iter()
            .filter_map(|(edge, sign)| Some(sign * fields[field].get(edge)?))
            .sum::<f64>()
    });
    comm.sum_each(pairing.as_mut_slice());
    if fields.len() >= chains.len() && pairing.rank(1e-6) == chains.len() {
        return Ok(());
    }
    Err(Error::model("the magnetomotive force along this path is already fixed, by Ampère's law or by the paths before it")
        .remedy("give one path for each further tangential-h patch, or around each hole in the mesh"))
}
