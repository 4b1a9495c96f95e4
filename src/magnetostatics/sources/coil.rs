//! A coil's current, from the shape of its region alone.
//!
//! A conduction problem on the coil's own cells gives the path: between two terminals, or around
//! the region's one handle, which needs no cut. A stranded coil then has its density evened out.

use super::repair::Conductor;
use crate::case::CoilKind;
use crate::error::{Error, Result, show_point};
use crate::linalg::Goal;
use crate::linalg::vector::tabulate;
use crate::magnetostatics::laplace::{HELPER_ITERATIONS, Laplace, converged};
use crate::magnetostatics::medium::Medium;
use crate::magnetostatics::topology::{
    Fixed, Pieces, Potentials, Sparse, Topology, circulation, differences,
};
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::{Product, Space, Stabilization};

/// Rounds of scaling the density to one and projecting out its divergence. The count is fixed so
/// that the result does not hinge on a threshold.
const EVENING_ROUNDS: usize = 12;

pub enum Winding {
    /// Closed, and right-handed about this axis.
    Loop(Point),
    /// In at the faces with the first labels, and out at the second.
    Open([Vec<bool>; 2]),
}

pub struct Coil<'a> {
    pub cells: Vec<usize>,
    pub kind: CoilKind,
    pub winding: Winding,
    /// Whether current may pass a face of the whole mesh to the outside.
    pub lets_current_out: &'a dyn Fn(usize) -> bool,
}

/// A way through the coil.
struct Course {
    /// A field without curl whose integral along the coil, once through or round, is one.
    field: Vec<f64>,
    grounded: Vec<bool>,
    terminals: Vec<usize>,
}

impl Coil<'_> {
    /// The current through the faces of `whole` when one ampere passes each cross-section.
    pub fn unit_current(&self, comm: &Comm, whole: &Mesh, tolerance: f64) -> Result<Sparse> {
        let mesh = Mesh::connect(comm, whole.to_piece(self.cells.iter().copied()))?;
        // Cells keep the order of their faces, and faces their orientation.
        let mut in_whole = vec![0; mesh.face_count()];
        for (faces, &cell) in mesh.cell_faces.iter().zip(&self.cells) {
            faces
                .iter()
                .zip(&whole.cell_faces[cell])
                .for_each(|(f, w)| in_whole[f.index()] = w.index());
        }
        let pieces = Pieces::new(comm, &mesh, &vec![false; mesh.points.len()]);
        if pieces.0.count() != 1 {
            return Err(Error::model(format!(
                "the coil's region is in {} separate pieces",
                pieces.0.count()
            ))
            .remedy("give each piece its own region and [[coil]]"));
        }
        let course = match &self.winding {
            Winding::Loop(axis) => around(comm, &mesh, *axis)?,
            Winding::Open(labels) => {
                between(comm, &mesh, labels, |f| (self.lets_current_out)(in_whole[f]))?
            }
        };
        let density = self.density(comm, &mesh, &course, tolerance)?;

        let mut conductor = Conductor::new(comm, &mesh, (0..mesh.cell_count() as u32).collect());
        course.terminals.iter().for_each(|&face| conductor.faces[face].openness = 1.0);
        let mut j = vec![0.0; mesh.face_count()];
        for (faces, density) in mesh.cell_faces.iter().zip(&density) {
            for &side in faces {
                let face = &conductor.faces[side.index()];
                let share = if face.inner { 0.5 } else { face.openness };
                j[side.index()] += share * side.sign() * density.dot(&mesh.polygon(side).area);
            }
        }
        mesh.shared_faces.sum(comm, &mut j);
        conductor.remove_divergence(comm, &mut j, tolerance)?;
        let mut amperes = through_section(comm, &mesh, &j, &course.field);
        if let Winding::Loop(axis) = &self.winding {
            amperes *= handedness(comm, &mesh, &density, *axis)?;
        }
        Ok(in_whole.iter().zip(j).map(|(&face, j)| (face as u32, j / amperes)).collect())
    }

    /// The current density in each cell, up to a factor.
    fn density(
        &self,
        comm: &Comm,
        mesh: &Mesh,
        course: &Course,
        tolerance: f64,
    ) -> Result<Vec<Point>> {
        const TASK: &str = "the search for the coil's path";
        let tolerance = 10.0 * tolerance;
        let (vacuum, potentials) = (
            Medium::vacuum(mesh, Stabilization::Dual),
            Potentials::plain(comm, mesh, &course.grounded),
        );
        let laplace = Laplace::new(comm, vacuum.tangent(&[]), &potentials)?;
        let mut field = course.field.clone();
        laplace.relax(&mut field, tolerance, TASK)?;
        let mut density = means(mesh, &field);
        if self.kind == CoilKind::Solid {
            return Ok(density);
        }
        let volumes = tabulate(mesh.cell_count(), |cell| mesh.solid(cell).volume);
        let volume = comm.sum(volumes.iter().sum::<f64>());
        let mut driven = vacuum.clone();
        for _ in 0..EVENING_ROUNDS {
            let mean = comm
                .sum(density.iter().zip(&volumes).map(|(j, v)| j.norm() * v).sum::<f64>())
                / volume;
            // A dead end has no direction, and stays without current.
            driven.remanence = density.iter().map(|j| j / j.norm().hypot(1e-3 * mean)).collect();
            let divergence =
                potentials.test(comm, mesh, &driven.flux(&vec![0.0; mesh.edges.len()]).load);
            let goal = Goal {
                tolerance,
                max_iterations: HELPER_ITERATIONS,
                size: &|_| volume.sqrt(),
                watch: &|_, _| (),
            };
            let q = converged(laplace.iterate(&divergence, &goal), TASK)?;
            let gradients = means(mesh, &potentials.gradient(comm, mesh, &q));
            density = driven
                .remanence
                .iter()
                .zip(gradients)
                .map(|(unit, gradient)| unit - gradient)
                .collect();
        }
        Ok(density)
    }
}

fn means(mesh: &Mesh, field: &[f64]) -> Vec<Point> {
    let parts = map_ranges(mesh.cell_count(), |cells| {
        let mut space = Space::default();
        cells
            .map(|cell| space.set_edges(mesh, cell, Stabilization::Dual).mean(field))
            .collect::<Vec<_>>()
    });
    parts.concat()
}

fn between(
    comm: &Comm,
    mesh: &Mesh,
    labels: &[Vec<bool>; 2],
    lets_out: impl Fn(usize) -> bool,
) -> Result<Course> {
    let mut terminals = Vec::new();
    let mut at_terminal = Vec::new();
    for (labels, which) in labels.iter().zip(["first", "second"]) {
        let tagged = mesh.face_labels.iter().filter(|(_, label)| labels[*label as usize]);
        let faces: Vec<usize> = tagged.map(|(face, _)| *face as usize).collect();
        if !comm.any(!faces.is_empty()) {
            return Err(Error::model(format!(
                "the coil's {which} terminal has no face on the coil"
            ))
            .remedy("name boundaries where the coil's region meets the outside of the mesh"));
        }
        let blocked = faces
            .iter()
            .find(|&&face| !lets_out(face))
            .map(|&face| show_point(mesh.face_corners(face)[0]));
        if let Some(point) = comm.first(blocked) {
            return Err(Error::model(format!(
                "the coil's {which} terminal, at {point} m, is inside the mesh or where H×n is prescribed, \
                 so the current could not go on from there"
            ))
            .remedy("lead the coil out to a normal-b boundary, or close it and give `axis`"));
        }
        at_terminal.push(Fixed::on_faces(comm, mesh, faces.iter().copied()).vertices);
        terminals.extend(faces);
    }
    let both = || at_terminal[0].iter().zip(&at_terminal[1]);
    if comm.any(both().any(|(first, second)| *first && *second)) {
        return Err(Error::model("the coil's two terminals touch")
            .remedy("give each end of the coil a boundary of its own"));
    }
    let rising: Vec<f64> = at_terminal[1].iter().map(|&at| f64::from(u8::from(at))).collect();
    Ok(Course {
        field: differences(mesh, &rising),
        grounded: both().map(|(a, b)| a | b).collect(),
        terminals,
    })
}

fn around(comm: &Comm, mesh: &Mesh, axis: Point) -> Result<Course> {
    let topology = Topology::new(comm, mesh, Fixed::on_faces(comm, mesh, std::iter::empty()))?;
    let field = match topology.potentials.handles() {
        [] => {
            return Err(Error::model("the coil's region is not a closed loop").remedy(
                "for a coil that ends on the boundary, give `terminals` in place of `axis`",
            ));
        }
        [(_, handle)] => {
            // Its values are whole multiples of its circulation.
            let once_round =
                comm.min(handle.iter().fold(f64::INFINITY, |least, (_, y)| least.min(y.abs())));
            let mut field = vec![0.0; mesh.edges.len()];
            handle.iter().for_each(|&(edge, value)| field[edge as usize] = value / once_round);
            field
        }
        _ => turns_about(comm, mesh, axis)?,
    };
    Ok(Course {
        field,
        grounded: topology.pieces.grounded(mesh, &topology.fixed.vertices),
        terminals: Vec::new(),
    })
}

fn centroid(comm: &Comm, mesh: &Mesh) -> Point {
    let solids = (0..mesh.cell_count()).map(|cell| mesh.solid(cell));
    let moments: nalgebra::Vector4<f64> =
        solids.map(|solid| solid.centroid.push(1.0) * solid.volume).sum();
    let [x, y, z, volume] = comm.sums(moments.into());
    Point::new(x, y, z) / volume
}

/// The fraction of a turn that each edge makes about the axis through the centroid. Among several
/// handles, such as cooling holes, that tells the one that the current goes round.
fn turns_about(comm: &Comm, mesh: &Mesh, axis: Point) -> Result<Vec<f64>> {
    let (centre, axis) = (centroid(comm, mesh), axis.normalize());
    let turns = tabulate(mesh.edges.len(), |edge| {
        let [from, to] = mesh.edge_ends(edge).map(|x| axis.cross(&(x - centre)));
        from.cross(&to).dot(&axis).atan2(from.dot(&to)) / std::f64::consts::TAU
    });
    if comm.any((0..mesh.face_count()).any(|face| circulation(mesh, face, &turns).abs() > 1e-6)) {
        return Err(Error::model(format!(
            "the coil's region has several holes, and the axis through its centroid, {} m, passes through none",
            show_point(centre)
        ))
        .remedy("split the region into single loops, or give the density in [[current]]"));
    }
    Ok(turns)
}

/// +1 if the density circulates right-handed about `axis`, and −1 if left-handed.
fn handedness(comm: &Comm, mesh: &Mesh, density: &[Point], axis: Point) -> Result<f64> {
    let centre = centroid(comm, mesh);
    let each = density.iter().enumerate().map(|(cell, j)| (mesh.solid(cell), j));
    let (moment, gross) = each.fold((Point::zeros(), 0.0), |(moment, gross), (solid, j)| {
        let part = (solid.centroid - centre).cross(j) * solid.volume;
        (moment + part, gross + part.norm())
    });
    let [x, y, z, gross] = comm.sums([moment.x, moment.y, moment.z, gross]);
    let along = Point::new(x, y, z).dot(&axis.normalize());
    if along.abs() < 0.05 * gross {
        return Err(Error::model(
            "the coil does not circle its `axis`, so its sense is not determined",
        )
        .remedy(format!("give an axis near ±{}", show_point(Point::new(x, y, z).normalize()))));
    }
    Ok(along.signum())
}

/// The current through any cross-section, exactly: the sum over cells of ∮ φ j·n, where φ is a
/// potential of `course` in the cell, taken at each face's first vertex. Between neighbours the
/// terms cancel but for the jumps of φ, which add up to one unit over a cross-section.
fn through_section(comm: &Comm, mesh: &Mesh, j: &[f64], course: &[f64]) -> f64 {
    let mut potential = vec![f64::NAN; mesh.points.len()];
    let mut total = 0.0;
    for cell in 0..mesh.cell_count() {
        let vertices = &mesh.cell_vertices[cell];
        vertices.iter().for_each(|&vertex| potential[vertex as usize] = f64::NAN);
        potential[vertices[0] as usize] = 0.0;
        let mut spreading = true;
        while std::mem::take(&mut spreading) {
            for edge in mesh.cell_edges[cell].iter().map(|edge| edge.index()) {
                let [tail, head] = mesh.edges[edge].map(|vertex| vertex as usize);
                match (potential[tail].is_nan(), potential[head].is_nan()) {
                    (false, true) => potential[head] = potential[tail] + course[edge],
                    (true, false) => potential[tail] = potential[head] - course[edge],
                    _ => continue,
                }
                spreading = true;
            }
        }
        let at_start = |face: usize| potential[mesh.start_of(mesh.face_edges[face][0]) as usize];
        total += mesh.cell_faces[cell]
            .iter()
            .map(|face| face.of(j) * at_start(face.index()))
            .sum::<f64>();
    }
    comm.sum(total)
}
