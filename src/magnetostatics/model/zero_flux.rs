//! Telling the user what the default of zero net flux has decided.
//!
//! Each further tangential-H patch and each handle leaves one magnetomotive force open. Without an
//! `[[mmf]]` it takes whatever value lets no net flux pass, which is often not what was meant.

use crate::discrete::topology::{Topology, along_chain};
use crate::discrete::{SAME_POINT, Sides, Sparse, Values};
use crate::error::show_number;
use crate::magnetostatics::model::Model;
use crate::magnetostatics::model::operating_point::OperatingPoint;
use crate::magnetostatics::sources::paths::{check_independent, follow};
use crate::mesh::graph::Paths;
use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::{Comm, Global, NONE};
use crate::warning::{Topic, Warnings};
use rustc_hash::FxHashMap;

/// Each costs a search of the mesh, and more lines than these would not be read.
const MOST_CIRCUITS: usize = 6;

/// The share of the root-mean-square H, times the size of the mesh, that is worth a word.
const NOTABLE: f64 = 0.01;

impl Model {
    /// Whether the default of zero net flux holds anywhere.
    pub fn has_open_circuits(&self) -> bool {
        self.topology.potentials.extras.rows() > self.case.mmf.len()
    }

    /// Says once what that default has decided, if it matters in the field `h`.
    pub fn warn_of_zero_flux(&self, point: &OperatingPoint, h: &Values, warnings: &mut Warnings) {
        if !self.has_open_circuits() || warnings.has(Topic::ZeroFlux) {
            return;
        }
        let mut evaluator = point.field(h).evaluator();
        let mut square = 0.0;
        for cell in 0..self.mesh().cell_count() {
            let nodes = evaluator.at_nodes(cell);
            square += nodes.iter().map(|at| at.node.weight * at.h.norm_squared()).sum::<f64>();
        }
        let notable = NOTABLE * (self.comm.sum(square) / self.volume).sqrt() * self.length;
        let search = OpenCircuits::new(self, point);
        if let Some(warning) = search.warning(&self.comm, &point.paths, h, notable) {
            warnings.push_once(Topic::ZeroFlux, warning);
        }
    }
}

/// The search for the paths that no `[[mmf]]` covers.
struct OpenCircuits<'a> {
    mesh: &'a Mesh,
    topology: &'a Topology,
    sides: &'a [Sides],
    /// The diagonal of the bounding box.
    length: f64,
    /// By edge: whether it touches a current or a magnetic material, which paths should avoid.
    in_part: Vec<bool>,
    metres_per_unit: f64,
}

impl<'a> OpenCircuits<'a> {
    fn new(model: &'a Model, point: &OperatingPoint) -> Self {
        let mesh = model.mesh();
        let is_empty = model.empty_labels(&point.medium);
        let mut in_part = vec![false; mesh.edges.len()];
        for (edges, &label) in mesh.cell_edges.iter().zip(&mesh.cell_labels) {
            for edge in edges {
                in_part[edge.index()] |= !is_empty[label as usize];
            }
        }
        mesh.shared_edges.merge_flags(&model.comm, &mut in_part);
        Self {
            mesh,
            topology: &model.topology,
            sides: &model.boundaries.sides,
            length: model.length,
            in_part,
            metres_per_unit: point.scope.metres_per_unit,
        }
    }

    /// A warning if `h` has a magnetomotive force above `notable` that no `prescribed` path fixes.
    fn warning(
        &self,
        comm: &Comm,
        prescribed: &[Sparse],
        h: &Values,
        notable: f64,
    ) -> Option<String> {
        let (mesh, topology) = (self.mesh, self.topology);
        let (patches, handles) = (topology.patches, topology.extra.handles.len());
        // Each of these chains is searched for only when the loop below comes to it.
        let periods = self.sides.iter().filter(|sides| !sides.is_opposed);
        let to_images = periods.map(|sides| self.to_image(comm, sides));
        let to_patches = (0..patches as u32).map(|patch| self.to_patch(comm, patch));
        let loops = topology.extra.handles.iter().map(|field| self.around_handle(comm, field));
        let candidates = to_images.chain(to_patches).chain(loops);

        let mut chains = prescribed.to_vec();
        let mut lines = String::new();
        let mut matters = false;
        for chain in candidates.take(prescribed.len() + MOST_CIRCUITS) {
            let corners = corners(comm, mesh, &chain);
            // The path is given by few points if the edges nearest to those will do.
            for points in [simplified(&corners), corners].iter().filter(|points| points.len() > 1) {
                let Ok(chain) = follow(comm, mesh, topology, self.sides, self.length, points)
                else {
                    continue;
                };
                let amperes = comm.sum(along_chain(&chain, h));
                chains.push(chain);
                if check_independent(comm, topology, &chains).is_ok() {
                    matters |= amperes.abs() > notable;
                    lines += &self.lines_to_paste(points, amperes);
                    break;
                }
                chains.pop();
            }
        }
        if !matters {
            return None;
        }
        let through = match (patches, handles) {
            _ if !self.sides.is_empty() => {
                "through the periodic sides, or between separate tangential-h patches"
            }
            (_, 0) => "between the separate tangential-h patches",
            (0, _) => "around the holes through the mesh",
            _ => "between the separate tangential-h patches or around the holes through the mesh",
        };
        Some(format!(
            "no net flux is taken to pass {through}, and that shapes the field. If flux should pass freely, as it \
             does through planes of symmetry, add these lines to the case; to keep the present \
             answer, put in the implied value:{lines}"
        ))
    }

    fn lines_to_paste(&self, points: &[Point], amperes: f64) -> String {
        let noise = 1e-12 * self.length;
        let number =
            |x: f64| show_number(if x.abs() < noise { 0.0 } else { x / self.metres_per_unit });
        let points: Vec<String> = points
            .iter()
            .map(|x| format!("[{}, {}, {}]", number(x.x), number(x.y), number(x.z)))
            .collect();
        format!(
            "\n[[mmf]]\npath = [{}]\namperes = 0  # zero net flux implies a magnetomotive force of {} A",
            points.join(", "),
            show_number(amperes)
        )
    }

    /// An edge's length as a whole number, and far more inside a part.
    fn cost(&self, edge: usize) -> u64 {
        let [tail, head] = self.mesh.edge_ends(edge);
        let penalty = if self.in_part[edge] { 1e3 } else { 1.0 };
        1 + (1e8 * penalty * (head - tail).norm() / self.length) as u64
    }

    /// From the patch that holds the root to another one, as far from the parts as it gets.
    fn to_patch(&self, comm: &Comm, patch: u32) -> Sparse {
        let (mesh, topology) = (self.mesh, self.topology);
        let vertices = || 0..mesh.points.len();
        let (end, _) = self.furthest(comm, vertices().filter(|&v| topology.patch_of[v] == patch));
        let on_root = |&v: &usize| topology.fixed.vertices[v] && topology.patch_of[v] == NONE;
        Paths::new(comm, mesh, vertices().filter(on_root), |edge| self.cost(edge)).to(comm, end)
    }

    /// From a vertex of a periodic side to its image, as far from the parts as it gets.
    fn to_image(&self, comm: &Comm, sides: &Sides) -> Sparse {
        let mesh = self.mesh;
        let on_side = sides.to.iter().flat_map(|&face| mesh.face_vertices(face));
        let (end, position) = self.furthest(comm, on_side.map(|vertex| vertex as usize));
        let start = sides.motion.inverse().point(position);
        let is_start = |&v: &usize| (mesh.points[v] - start).norm() <= SAME_POINT * self.length;
        Paths::new(comm, mesh, (0..mesh.points.len()).filter(is_start), |edge| self.cost(edge))
            .to(comm, end)
    }

    /// The id and the position of the one among `vertices` that is furthest from the parts.
    fn furthest(&self, comm: &Comm, vertices: impl Iterator<Item = usize>) -> (Global, Point) {
        let mesh = self.mesh;
        let of_parts = (0..self.in_part.len()).filter(|&edge| self.in_part[edge]);
        let parts = Bounds::of(of_parts.flat_map(|edge| mesh.edge_ends(edge))).over_ranks(comm);
        let centre =
            if parts.min.x <= parts.max.x { (parts.min + parts.max) / 2.0 } else { Point::zeros() };
        // The bits of numbers that are not negative sort as the numbers do.
        let key = |v: usize| {
            [i64::MAX as u64 - 1 - (mesh.points[v] - centre).norm().to_bits(), mesh.vertex_ids[v].0]
        };
        let best = vertices.min_by_key(|&vertex| key(vertex));
        let best = best.map(|v| (key(v), (key(v)[1], <[f64; 3]>::from(mesh.points[v]))));
        let (id, position) = comm.least(best).expect("a patch or a side has vertices");
        (Global(id), position.into())
    }

    /// A loop that crosses the edges of a handle's field just once.
    fn around_handle(&self, comm: &Comm, handle: &Sparse) -> Sparse {
        const BARRED: u64 = 1 << 50;
        let mesh = self.mesh;
        let key = |edge: usize| {
            [u64::from(self.in_part[edge]), mesh.edge_key(edge)[0].0, mesh.edge_key(edge)[1].0]
        };
        let first = handle.iter().map(|&(edge, _)| key(edge as usize)).min();
        let [_, tail, head] = comm.least(first.map(|key| (key, key))).expect("a handle has edges");
        let mut is_cut = vec![false; mesh.edges.len()];
        for &(edge, _) in handle {
            is_cut[edge as usize] = true;
        }
        let start = (0..mesh.points.len()).filter(|&vertex| mesh.vertex_ids[vertex].0 == head);
        let cost = |edge: usize| if is_cut[edge] { BARRED } else { self.cost(edge) };
        let mut chain = Paths::new(comm, mesh, start, cost).to(comm, Global(tail));
        let is_closing =
            |edge: usize| key(edge)[1..] == [tail, head] && mesh.shared_edges.owns(edge);
        for &(edge, _) in handle {
            if is_closing(edge as usize) {
                chain.push((edge, 1.0));
            }
        }
        chain
    }
}

/// The vertices of a chain, in its order and on every rank. A loop ends where it starts.
fn corners(comm: &Comm, mesh: &Mesh, chain: &Sparse) -> Vec<Point> {
    // A vertex travels as its id and the bits of its three coordinates.
    let step = |&(edge, sign): &(u32, f64)| {
        let mut ends = mesh.edges[edge as usize].map(|vertex| {
            let point = mesh.points[vertex as usize];
            [
                mesh.vertex_ids[vertex as usize].0,
                point.x.to_bits(),
                point.y.to_bits(),
                point.z.to_bits(),
            ]
        });
        if sign < 0.0 {
            ends.reverse();
        }
        ends
    };
    let steps = comm.all_gather(chain.iter().map(step).collect());
    let mut next: FxHashMap<[u64; 4], [u64; 4]> =
        steps.iter().map(|&[from, to]| (from, to)).collect();
    let is_reached = |vertex: &[u64; 4]| steps.iter().any(|[_, to]| to == vertex);
    let start = next.keys().copied().min_by_key(|vertex| (is_reached(vertex), vertex[0]));
    let mut points = Vec::new();
    let mut current = start;
    while let Some(vertex) = current {
        let [_, x, y, z] = vertex;
        points.push(Point::from([x, y, z].map(f64::from_bits)));
        current = next.remove(&vertex);
    }
    points
}

/// Douglas and Peucker's polyline, within the mean length of a step of the given one.
fn simplified(points: &[Point]) -> Vec<Point> {
    fn keep(points: &[Point], tolerance: f64, kept: &mut Vec<Point>) {
        let (first, last) = (points[0], points[points.len() - 1]);
        let direction = (last - first).try_normalize(0.0).unwrap_or_default();
        let offset = |at: &usize| {
            (points[*at] - first - direction * direction.dot(&(points[*at] - first))).norm()
        };
        match (1..points.len() - 1).max_by(|a, b| offset(a).total_cmp(&offset(b))) {
            Some(furthest) if offset(&furthest) > tolerance => {
                keep(&points[..=furthest], tolerance, kept);
                keep(&points[furthest..], tolerance, kept);
            }
            _ => kept.push(last),
        }
    }
    let mut kept: Vec<Point> = points.first().copied().into_iter().collect();
    if points.len() > 1 {
        let length: f64 = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
        keep(points, length / (points.len() - 1) as f64, &mut kept);
    }
    kept
}
