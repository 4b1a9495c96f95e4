//! Fluxes through the mesh's faces that balance in every cell.
//!
//! The cells' own B jumps at faces. But with φ the function of a vertex, the numbers ∫ B·∇φ of the
//! cells around it add up to zero, or to what a boundary lets through. So each face's ∫ φ B·n is
//! changed as little as possible, until each of those cells sends out its own number. Over a cell's
//! vertices the numbers add up to zero, and then so do its fluxes. A vertex on a periodic side has the
//! cells of all its images around it. A sheet takes up what reaches it from either side.

use super::one_sided::OneSided;
use super::sheets::Steps;
use crate::case::MU0;
use crate::magnetostatics::{CellLoad, FaceFlux, Field, Model};
use crate::mesh::Point;
use crate::vem::Buffers;
use bytemuck::{Pod, Zeroable};
use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

/// A face of a surface, and the multiple of its flux, in its own orientation, that counts. Every
/// rank that holds the face lists it.
#[derive(Clone, Copy)]
pub struct Counted {
    pub face: usize,
    pub factor: f64,
}

/// What one cell knows of one of its faces at one vertex.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Side {
    /// The same for all periodic images of the vertex, and of the face.
    vertex: u64,
    face: [u64; 4],
    /// Tells apart the corners of a face that are images of each other, and the two sides of a sheet.
    corner: u64,
    /// The ids of the cell and of its own vertex.
    node: [u64; 2],
    /// The sign of the vertex against its owner, which the three values below have been given.
    sign: f64,
    /// The sign of the field on a periodic face's partner, and zero on any other face.
    period: f64,
    /// The cell's ∫ B·∇φ.
    needed: f64,
    /// ∫ φ B·n out of the cell.
    outflow: f64,
    /// The reluctance from the cell's centroid to the face. It is infinite where the outflow is
    /// prescribed.
    reluctance: f64,
    /// The multiple of the outflow that counts.
    factor: f64,
}

pub fn flux_through(model: &Model, passed: &[FaceFlux], field: Field, faces: &[Counted]) -> f64 {
    let (comm, mesh) = (&model.comm, model.mesh());
    let factors: FxHashMap<usize, f64> = faces.iter().map(|f| (f.face, f.factor)).collect();
    let mut on_surface = vec![false; mesh.points.len()];
    for vertex in faces.iter().flat_map(|f| mesh.face_vertices(f.face)) {
        on_surface[vertex as usize] = true;
    }
    let vertices = model.space.vertices();
    vertices.sharing.merge_flags(comm, &mut on_surface);

    let steps = Steps::towards(model, faces);
    let (mut evaluator, mut buffers) = (field.evaluator(), Buffers::default());
    let (mut share, mut sides) = (CellLoad::default(), Vec::new());
    for cell in 0..mesh.cell_count() {
        if !mesh.cell_vertices[cell].iter().any(|&vertex| on_surface[vertex as usize]) {
            continue;
        }
        let element = model.space.elements.get(cell, &mut buffers);
        field.sample_conserved(cell, element, &mut share.samples);
        share.integrate(element);
        let needed = |vertex: u32| {
            let edges = mesh.cell_edges[cell].iter().map(|edge| mesh.edges[edge.index()]);
            let slope = |[tail, head]: [u32; 2]| {
                f64::from(i8::from(head == vertex) - i8::from(tail == vertex))
            };
            MU0 * edges.zip(&share.entries).map(|(ends, load)| slope(ends) * load).sum::<f64>()
        };
        let centroid = mesh.solid(cell).centroid;
        for &side in &mesh.cell_faces[cell] {
            let face = side.index();
            let polygon = mesh.polygon(side);
            let OneSided { moments, mu_r } = OneSided::new(model, &mut evaluator, cell, face);
            let is_prescribed = mesh.outward(face).is_some() && model.boundaries.is_normal_b(face);
            let reluctance = (polygon.centroid - centroid).norm() / (mu_r * polygon.area.norm());
            for (corner, vertex) in
                mesh.face_vertices(face).enumerate().filter(|(_, v)| on_surface[*v as usize])
            {
                let prescribed =
                    || FaceFlux::find(passed, face).map_or(0.0, |flux| flux.moments[corner]);
                let sign = vertices.sign(vertex as usize);
                let outflow =
                    if is_prescribed { prescribed() } else { side.sign() * moments[corner] };
                let mut factor = side.sign() * factors.get(&face).unwrap_or(&0.0);
                let mut key = corner_of_face(model, face, vertex);
                if model.thin.is_sheet(face) {
                    factor = factor / 2.0 + steps.at(face, vertex);
                    key = 2 * key + u64::from(side.reversed());
                }
                sides.push(Side {
                    vertex: model.space.class_of_vertex(vertex as usize),
                    face: model.space.class_of_face(face),
                    corner: key,
                    node: [mesh.cell_ids[cell].0, mesh.vertex_ids[vertex as usize].0],
                    sign,
                    period: match model.boundaries.motion_at(face) {
                        None => 0.0,
                        Some(_) if model.boundaries.is_opposed(face) => -1.0,
                        Some(_) => 1.0,
                    },
                    needed: sign * needed(vertex),
                    outflow: sign * outflow,
                    reluctance: if is_prescribed {
                        f64::INFINITY
                    } else {
                        reluctance.min(f64::MAX / 4.0)
                    },
                    factor: sign * factor,
                });
            }
        }
    }
    // All sides at one vertex meet on one rank, which the vertex's id chooses.
    let addressed =
        sides.into_iter().map(|side| ((side.vertex % comm.size() as u64) as usize, side));
    let mut sides: Vec<Side> =
        comm.route_each(addressed).into_iter().flat_map(|(_, sides)| sides).collect();
    sides.sort_unstable_by_key(|side| (side.vertex, side.face, side.corner, side.node));
    comm.sum(sides.chunk_by_mut(|a, b| a.vertex == b.vertex).map(around_vertex).sum::<f64>())
        + steps.flux(model, field)
}

/// The same for a corner of a face and for that of its periodic partner, which have one midpoint.
fn corner_of_face(model: &Model, face: usize, vertex: u32) -> u64 {
    let mesh = model.mesh();
    let Some(motion) = model.boundaries.motion_at(face) else {
        return mesh.vertex_ids[vertex as usize].0;
    };
    // No period is at right angles to this irrational direction.
    let height = |vertex: u32| {
        let x = mesh.points[vertex as usize];
        (x + motion.point(x)).dot(&Point::new(2.0, 3.0, 5.0).map(f64::sqrt))
    };
    let images = mesh.face_vertices(face).filter(|&other| {
        model.space.class_of_vertex(other as usize) == model.space.class_of_vertex(vertex as usize)
    });
    images.filter(|&other| height(other) < height(vertex)).count() as u64
}

/// Balances the sides at one vertex, which are sorted by face, and returns what counts of them. The
/// changes flow through a network of reluctances between the cells.
fn around_vertex(sides: &mut [Side]) -> f64 {
    let mut cells: Vec<([u64; 2], f64)> =
        sides.iter().map(|side| (side.node, side.needed)).collect();
    cells.sort_unstable_by_key(|(id, _)| *id);
    cells.dedup_by_key(|(id, _)| *id);
    let number = |side: &Side| cells.partition_point(|(id, _)| *id < side.node);
    let same_face = |a: &Side, b: &Side| a.face == b.face && a.corner == b.corner;

    // The solver took a small net flux out of the prescribed values, if it had no way to leave.
    let is_tight = |face: &[Side]| match face {
        [a, b] => a.sign_to(b) > 0.0,
        _ => face[0].reluctance.is_infinite(),
    };
    if sides.chunk_by(same_face).all(is_tight) {
        let prescribed = || sides.iter().filter(|side| side.reluctance.is_infinite());
        let excess = prescribed().map(|side| side.outflow).sum::<f64>()
            - cells.iter().map(|(_, needed)| needed).sum::<f64>();
        let gross: f64 = prescribed().map(|side| side.outflow.abs()).sum();
        for side in sides.iter_mut().filter(|side| side.reluctance.is_infinite() && gross > 0.0) {
            side.outflow -= excess * (side.outflow.abs() / gross);
        }
    }
    let links: Vec<Link> = sides.chunk_by(same_face).map(|face| Link::new(face, number)).collect();
    let mut matrix = DMatrix::zeros(cells.len(), cells.len());
    let mut missing = DVector::from_iterator(cells.len(), cells.iter().map(|(_, needed)| *needed));
    for link in &links {
        for (cell, sign) in link.ends() {
            missing[cell] -= sign * link.flux;
            for (other, other_sign) in link.ends() {
                matrix[(cell, other)] += sign * other_sign * link.permeance;
            }
        }
    }
    // A slight leak fixes the potentials' constant where no flux can leave.
    matrix.set_diagonal(
        &matrix.diagonal().map(|entry: f64| if entry > 0.0 { entry * (1.0 + 1e-12) } else { 1.0 }),
    );
    let potentials = matrix.lu().solve(&missing).unwrap_or(missing * 0.0);
    let balanced = |link: &Link| {
        link.flux
            + link.permeance * link.ends().map(|(cell, sign)| sign * potentials[cell]).sum::<f64>()
    };
    links.iter().filter(|link| link.factor != 0.0).map(|link| link.factor * balanced(link)).sum()
}

impl Side {
    /// What leaves by this side enters by the `other` with this sign. It is −1 only round a vertex
    /// that is its own anti-periodic image.
    fn sign_to(&self, other: &Self) -> f64 {
        if self.period == 0.0 { 1.0 } else { self.period * self.sign * other.sign }
    }
}

/// A face at a vertex, from one cell to another or to the outside.
struct Link {
    from: usize,
    /// With the sign of the flux that leaves that cell.
    to: Option<(usize, f64)>,
    flux: f64,
    permeance: f64,
    factor: f64,
}

impl Link {
    /// B·n is better known on the side of the greater reluctance, where an error costs more energy.
    fn new(sides: &[Side], number: impl Fn(&Side) -> usize) -> Self {
        let permeance = sides.iter().map(|side| side.reluctance).sum::<f64>().recip();
        let a = &sides[0];
        let mut link =
            Self { from: number(a), to: None, flux: a.outflow, permeance, factor: a.factor };
        if let [_, b] = sides {
            let sign = -a.sign_to(b);
            link.to = Some((number(b), sign));
            link.flux =
                a.reluctance * permeance * a.outflow + sign * b.reluctance * permeance * b.outflow;
            // Periodic partners are two faces, and each may count.
            if a.period != 0.0 {
                link.factor += sign * b.factor;
            }
        }
        link
    }

    fn ends(&self) -> impl Iterator<Item = (usize, f64)> {
        [(self.from, 1.0)].into_iter().chain(self.to)
    }
}
