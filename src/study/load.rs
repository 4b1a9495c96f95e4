//! From a file or a generator to a distributed, connected mesh in metres.

use super::provenance;
use crate::error::{Error, Result, show_point};
use crate::formats::mesher::{self, Cells, Kind};
use crate::formats::{ReadOptions, flattened_notice, hdf5, is_ours, read_mesh};
use crate::mesh::curved::{Bulges, untangle};
use crate::mesh::generate::Generator;
use crate::mesh::partition::{Method, Report, distribute};
use crate::mesh::refine::refine;
use crate::mesh::repair;
use crate::mesh::{Facets, Groups, Mesh, Piece, Room};
use crate::parallel::{Comm, memory};
use crate::progress::Progress;
use crate::vem::Order;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    Generated(Generator),
}

/// What the mesh is loaded for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Solve(Order),
    /// To examine it, perhaps on a smaller machine than will solve on it.
    Check(Order),
    /// To write it to a mesh file, which any order may later use.
    Write,
}

impl Purpose {
    fn order(self) -> Option<Order> {
        match self {
            Self::Solve(order) | Self::Check(order) => Some(order),
            Self::Write => None,
        }
    }

    fn keeps_curvature(self) -> bool {
        self.order() != Some(Order::FIRST)
    }

    /// A lower bound of the peak memory.
    fn bytes_per_tetrahedron(self) -> f64 {
        match self {
            Self::Solve(Order::FIRST) => 300.0,
            Self::Solve(Order::SECOND) => 1200.0,
            Self::Solve(_) => 5000.0,
            Self::Check(_) | Self::Write => 140.0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    pub source: Source,
    pub metres_per_unit: f64,
    pub region_array: Option<String>,
    /// For a file that goes through Gmsh.
    pub meshing: mesher::Settings,
    pub glue: bool,
    pub refine: u32,
    pub partition: Method,
    pub purpose: Purpose,
}

impl Request {
    /// The same, with `progress` told what Gmsh is doing.
    pub fn telling(mut self, progress: &Progress) -> Self {
        self.meshing.progress = progress.clone();
        self
    }

    /// The same mesh, where nothing will be solved on it.
    pub fn for_checking(self) -> Self {
        Self { purpose: self.purpose.order().map_or(self.purpose, Purpose::Check), ..self }
    }
}

pub struct Loaded {
    pub mesh: Mesh,
    pub partition: Report,
    /// What was repaired or assumed. Alike on all ranks.
    pub notices: Vec<String>,
    /// Faults that `check` lists and `solve` refuses. Alike on all ranks.
    pub problems: Vec<Error>,
    /// By cell label, the meshed volume less the true one, in m³; zero where that is not known.
    /// Refining does not change it. Alike on all ranks.
    pub volume_errors: Vec<f64>,
}

impl Loaded {
    /// Itself, or its first problem.
    pub fn sound(self) -> Result<Self> {
        match self.problems.first() {
            Some(problem) => Err(problem.clone()),
            None => Ok(self),
        }
    }
}

/// `phase` is told as each phase starts.
pub fn load(comm: &Comm, request: &Request, phase: &mut dyn FnMut(&'static str)) -> Result<Loaded> {
    let (mut loaded, mut true_volumes) = connect(comm, request, false, phase)?;
    // Hanging nodes could explain volumes that are in contact.
    if !loaded.problems.is_empty() {
        drop(loaded);
        (loaded, true_volumes) = connect(comm, request, true, phase)?;
    }
    if !loaded.problems.is_empty() {
        return Ok(loaded);
    }
    if request.purpose.order().is_some_and(|order| order > Order::FIRST) {
        loaded.notices.extend(faceting_notice(comm, &loaded.mesh, &request.source));
    }
    if let Some(straightened) = untangle(comm, &mut loaded.mesh) {
        let remedy = match &request.source {
            Source::File(path) if Kind::of_geometry(path).is_some() => {
                "finer cells did not mend them, as happens at tips and where surfaces are tangent"
            }
            _ => "to keep them curved, mesh finer there",
        };
        loaded.notices.push(format!("{}; {remedy}", straightened.description));
        loaded.volume_errors = straightened.volume_changes;
    }
    if true_volumes.iter().any(Option::is_some) {
        let meshed = loaded.mesh.label_volumes(comm);
        for (label, volume) in true_volumes.iter().enumerate() {
            let Some(volume) = volume else { continue };
            loaded.volume_errors[label] = meshed[label] - volume;
        }
    }
    for _ in 0..request.refine {
        phase("refine");
        let mut piece = refine(comm, &loaded.mesh)?;
        drop(loaded.mesh);
        repair::mend(comm, &mut piece)?;
        phase("topology");
        loaded.mesh = Mesh::connect(comm, piece)?;
    }
    Ok(loaded)
}

/// Says so if flat faces stand for round surfaces, which at a higher order is the greatest error.
fn faceting_notice(comm: &Comm, mesh: &Mesh, source: &Source) -> Option<String> {
    // A polygon whose sides turn by θ lacks θ²/6 of its circle's area, which is 0.05 % at 3°. With
    // the area kept, sixteen sides do as well. From 35° on, a polygon in a file may be meant as one.
    let (degrees, least_faces, remedy) = match source {
        Source::File(_) => (3.0..35.0, 12, "mesh with curved tetrahedra: `gmsh -3 -order 2`"),
        Source::Generated(Generator::Disc(disc)) if disc.keep_area => {
            (23.0..61.0, 0, "raise mesh.generate.segments to 16 or more")
        }
        Source::Generated(Generator::Disc(_)) => {
            (3.0..61.0, 0, "set mesh.generate.keep_area = true, or raise mesh.generate.segments")
        }
        Source::Generated(_) => return None,
    };
    let Facets { round_faces, greatest_angle, place } = Facets::find(comm, mesh, degrees);
    let is_faceted = greatest_angle > 0.0 && round_faces >= least_faces;
    if !is_faceted {
        return None;
    }
    Some(format!(
        "round surfaces are made of flat faces, which meet at {greatest_angle:.0} degrees near \
         {} m; this faceting holds back the accuracy of the higher order, so {remedy}",
        show_point(place)
    ))
}

/// Also gives the [true volumes](Read::true_volumes).
fn connect(
    comm: &Comm,
    request: &Request,
    with_hanging_nodes: bool,
    phase: &mut dyn FnMut(&'static str),
) -> Result<(Loaded, Vec<Option<f64>>)> {
    let Read { piece, mut notices, foreign, true_volumes } =
        read(comm, request, with_hanging_nodes, phase)?;
    let in_file = |error: Error| match foreign {
        Some(path) => error.at(path.display()),
        None => error,
    };
    phase("partition");
    let (mut piece, partition) = distribute(comm, piece, request.partition)?;
    phase("topology");
    let mended = repair::mend(comm, &mut piece).map_err(in_file)?;
    let mesh = Mesh::connect(comm, piece).map_err(in_file)?;
    // Generated meshes are sound, and ours were inspected when they were written.
    let mut contacts = Vec::new();
    if foreign.is_some() {
        contacts = repair::inspect(comm, &mesh);
        notices.extend(mended);
    }
    let problems = contacts.into_iter().map(|(_, error)| in_file(error)).collect();
    let volume_errors = vec![0.0; mesh.regions.labels.len()];
    Ok((Loaded { mesh, partition, notices, problems, volume_errors }, true_volumes))
}

#[derive(Default)]
struct Read<'a> {
    /// In metres, spread in any way.
    piece: Piece,
    notices: Vec<String>,
    /// The file, if another program wrote it. All its cells are then on rank 0.
    foreign: Option<&'a Path>,
    /// By cell label, the volume in m³ in the geometry that was meshed, where that is known.
    true_volumes: Vec<Option<f64>>,
}

fn read<'a>(
    comm: &Comm,
    request: &'a Request,
    with_hanging_nodes: bool,
    phase: &mut dyn FnMut(&'static str),
) -> Result<Read<'a>> {
    phase("read");
    let mut read = Read::default();
    let room = Room {
        bytes: memory::capacity(comm),
        bytes_per_tetrahedron: request.purpose.bytes_per_tetrahedron(),
        refinements: request.refine,
    };
    match &request.source {
        Source::Generated(generator) => read.piece = generator.build(comm, room)?,
        Source::File(path) if comm.on_root(|| Ok(Kind::of(path).is_none() && is_ours(path)))? => {
            let (piece, kind) = hdf5::read_mesh(comm, path)?;
            read.piece = piece;
            if kind == hdf5::Kind::Result && !read.piece.provenance.is_in_metres {
                (read.piece.provenance, read.notices) =
                    comm.on_root(|| provenance::of_older_result(path))?;
            }
            if !request.purpose.keeps_curvature() {
                read.notices.extend(flattened_notice(comm.sum(read.piece.count_curved_cells())));
                read.piece.bulges = Bulges::default();
            }
        }
        Source::File(path) => {
            // Rank 0 keeps the cells, and all ranks get the names and the notices.
            let tables = comm.on_root(|| {
                let cells = read_foreign(path, request, with_hanging_nodes, room, phase)?;
                read.piece = cells.piece;
                let Piece { regions, boundaries, provenance, .. } = &read.piece;
                Ok((
                    regions.clone(),
                    boundaries.clone(),
                    provenance.clone(),
                    cells.notices,
                    cells.true_volumes,
                ))
            })?;
            let Read { piece, notices, true_volumes, .. } = &mut read;
            (piece.regions, piece.boundaries, piece.provenance, *notices, *true_volumes) = tables;
            read.foreign = Some(path);
        }
    }
    if let Source::File(path) = &request.source {
        room.check_piece(comm, &read.piece).map_err(|error| error.at(path.display()))?;
    }
    let provenance = &mut read.piece.provenance;
    let scale = if provenance.is_in_metres { 1.0 } else { request.metres_per_unit };
    // Without a unit, a mesh that is only written keeps that of its source.
    provenance.is_in_metres |= scale != 1.0 || request.purpose != Purpose::Write;
    provenance.has_added_air |=
        request.meshing.air.as_ref().is_some_and(|air| air.flush.is_empty());
    read.piece.scale(scale);
    read.true_volumes.iter_mut().flatten().for_each(|volume| *volume *= scale.powi(3));
    Ok(read)
}

/// A whole mesh from another program's file, with notices. Not collective.
fn read_foreign(
    path: &Path,
    request: &Request,
    with_hanging_nodes: bool,
    room: Room,
    phase: &mut dyn FnMut(&'static str),
) -> Result<Cells> {
    let options = ReadOptions {
        region_array: request.region_array.as_deref(),
        keeps_curvature: request.purpose.keeps_curvature(),
    };
    let Cells { mut piece, mut notices, true_volumes } = match Kind::of(path) {
        None => {
            let (piece, notices) = read_mesh(path, options)?;
            Cells { piece, notices, true_volumes: Vec::new() }
        }
        Some(kind) => {
            phase("gmsh");
            let made = mesher::mesh(path, kind, &request.meshing, options.keeps_curvature, room)?;
            phase("read");
            let cells = made.read(options).map_err(|error| error.at(path.display()))?;
            Cells { notices: [made.notices, cells.notices].concat(), ..cells }
        }
    };
    let glued = if request.glue { repair::glue(&mut piece) } else { 0 };
    if glued > 0 {
        notices.push(format!("mesh.glue merged {glued} coincident vertices"));
    }
    let rewritten = if with_hanging_nodes { repair::connect_hanging_nodes(&mut piece) } else { 0 };
    if rewritten > 0 {
        notices.push(format!("{rewritten} of the cells had hanging nodes, and became polyhedra"));
    }
    if glued + rewritten > 0 {
        notices.extend(flattened_notice(piece.straighten_beside_other_shapes()));
    }
    Ok(Cells { piece, notices, true_volumes })
}

/// The regions of a mesh whose cells may not fit together, with each label's cells and volume.
pub fn census(comm: &Comm, request: &Request) -> Result<(Groups, Vec<[f64; 2]>)> {
    let piece = read(comm, request, false, &mut |_| {})?.piece;
    let regions = piece.regions.clone();
    let mut sums = comm.agree(repair::census(piece))?;
    comm.sum_each(sums.as_flattened_mut());
    Ok((regions, sums))
}
