//! From a file or a generator to a distributed, connected mesh in metres.

use crate::error::{Error, Result};
use crate::formats::{ReadOptions, flattened_notice, hdf5, read_mesh};
use crate::mesh::curved::{Bulges, untangle};
use crate::mesh::generate::Generator;
use crate::mesh::partition::{Method, Report, distribute};
use crate::mesh::refine::refine;
use crate::mesh::repair;
use crate::mesh::{Groups, Mesh, Piece};
use crate::parallel::Comm;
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
    /// To write it to a mesh file, which any order may later use.
    Write,
}

impl Purpose {
    fn keeps_curvature(self) -> bool {
        self != Self::Solve(Order::FIRST)
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    pub source: Source,
    pub metres_per_unit: f64,
    pub region_array: Option<String>,
    pub glue: bool,
    pub refine: u32,
    pub partition: Method,
    pub purpose: Purpose,
}

pub struct Loaded {
    pub mesh: Mesh,
    pub partition: Report,
    /// What was repaired or assumed. Alike on all ranks.
    pub notices: Vec<String>,
    /// Faults that `check` lists and `solve` refuses. Alike on all ranks.
    pub problems: Vec<Error>,
}

impl Loaded {
    /// Itself, or its first problem.
    pub fn sound(self) -> Result<Self> {
        self.problems.first().cloned().map_or(Ok(self), Err)
    }
}

/// `phase` is told as each phase starts.
pub fn load(comm: &Comm, request: &Request, phase: &mut dyn FnMut(&'static str)) -> Result<Loaded> {
    let (mut loaded, may_hang) = connect(comm, request, false, phase)?;
    if may_hang {
        drop(loaded);
        (loaded, _) = connect(comm, request, true, phase)?;
    }
    if !loaded.problems.is_empty() {
        return Ok(loaded);
    }
    for _ in 0..request.refine {
        loaded.notices.extend(untangle(comm, &mut loaded.mesh, true));
        phase("refine");
        let mut piece = refine(comm, &loaded.mesh)?;
        drop(loaded.mesh);
        repair::mend(comm, &mut piece)?;
        phase("topology");
        loaded.mesh = Mesh::connect(comm, piece)?;
    }
    loaded.notices.extend(untangle(comm, &mut loaded.mesh, false));
    Ok(loaded)
}

/// Also tells whether volumes are in contact, which hanging nodes could explain.
fn connect(
    comm: &Comm,
    request: &Request,
    with_hanging_nodes: bool,
    phase: &mut dyn FnMut(&'static str),
) -> Result<(Loaded, bool)> {
    phase("read");
    let Read { piece, mut notices, foreign } = read(comm, request, with_hanging_nodes)?;
    let in_file = |error: Error| foreign.iter().fold(error, |error, path| error.at(path.display()));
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
    let may_hang = !contacts.is_empty();
    let problems = contacts.into_iter().map(|(_, error)| in_file(error)).collect();
    Ok((Loaded { mesh, partition, notices, problems }, may_hang))
}

struct Read<'a> {
    /// In metres, spread in any way.
    piece: Piece,
    notices: Vec<String>,
    /// The file, if another program wrote it. All its cells are then on rank 0.
    foreign: Option<&'a Path>,
}

fn read<'a>(comm: &Comm, request: &'a Request, with_hanging_nodes: bool) -> Result<Read<'a>> {
    let mut read = Read { piece: Piece::default(), notices: Vec::new(), foreign: None };
    let mut scale = request.metres_per_unit;
    match &request.source {
        Source::Generated(generator) => read.piece = generator.build(comm)?,
        Source::File(path) if comm.on_root(|| Ok(hdf5::is_hdf5(path)))? => {
            let kind;
            (read.piece, kind) = hdf5::read_mesh(comm, path)?;
            scale = if kind == hdf5::Kind::Result { 1.0 } else { scale };
            if !request.purpose.keeps_curvature() {
                read.notices.extend(flattened_notice(comm.sum(read.piece.count_curved_cells())));
                read.piece.bulges = Bulges::default();
            }
        }
        Source::File(path) => {
            let tables = comm.on_root(|| {
                let notices;
                (read.piece, notices) = read_foreign(path, request, with_hanging_nodes)?;
                Ok((read.piece.regions.clone(), read.piece.boundaries.clone(), notices))
            })?;
            (read.piece.regions, read.piece.boundaries, read.notices) = tables;
            read.foreign = Some(path);
        }
    }
    read.piece.scale(scale);
    Ok(read)
}

/// A whole mesh from another program's file, with notices. Not collective.
fn read_foreign(
    path: &Path,
    request: &Request,
    with_hanging_nodes: bool,
) -> Result<(Piece, Vec<String>)> {
    let options = ReadOptions {
        region_array: request.region_array.as_deref(),
        keeps_curvature: request.purpose.keeps_curvature(),
    };
    let (mut piece, mut notices) = read_mesh(path, options)?;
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
    Ok((piece, notices))
}

/// The regions of a mesh whose cells may not fit together, with each label's cells and volume.
pub fn census(comm: &Comm, request: &Request) -> Result<(Groups, Vec<[f64; 2]>)> {
    let piece = read(comm, request, false)?.piece;
    let regions = piece.regions.clone();
    let mut sums = comm.agree(repair::census(piece))?;
    comm.sum_each(sums.as_flattened_mut());
    Ok((regions, sums))
}
