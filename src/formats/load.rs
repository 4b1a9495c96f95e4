//! From a file or a generator to a distributed, connected mesh in metres.

use super::hdf5;
use crate::error::{Error, Result};
use crate::mesh::generate::Generator;
use crate::mesh::partition::{Method, Report, distribute};
use crate::mesh::refine::refine;
use crate::mesh::repair;
use crate::mesh::{Groups, Mesh, Piece};
use crate::parallel::Comm;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    Generated(Generator),
}

#[derive(Clone, Debug)]
pub struct Request {
    pub source: Source,
    pub metres_per_unit: f64,
    pub region_array: Option<String>,
    pub glue: bool,
    pub refine: u32,
    pub partition: Method,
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
    for _ in (0..request.refine).take_while(|_| loaded.problems.is_empty()) {
        phase("refine");
        let mut piece = refine(comm, &loaded.mesh)?;
        drop(loaded.mesh);
        repair::mend(comm, &mut piece)?;
        phase("topology");
        loaded.mesh = Mesh::connect(comm, piece)?;
    }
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
        }
        Source::File(path) => {
            let tables = comm.on_root(|| {
                let (mut piece, mut notices) =
                    super::read_mesh(path, request.region_array.as_deref())?;
                let glued = if request.glue { repair::glue(&mut piece) } else { 0 };
                let rewritten =
                    if with_hanging_nodes { repair::connect_hanging_nodes(&mut piece) } else { 0 };
                notices.extend(
                    (glued > 0).then(|| format!("mesh.glue merged {glued} coincident vertices")),
                );
                notices.extend((rewritten > 0).then(|| {
                    format!("{rewritten} of the cells had hanging nodes, and became polyhedra")
                }));
                read.piece = piece;
                Ok((read.piece.regions.clone(), read.piece.boundaries.clone(), notices))
            })?;
            (read.piece.regions, read.piece.boundaries, read.notices) = tables;
            read.foreign = Some(path);
        }
    }
    read.piece.points.iter_mut().for_each(|point| *point *= scale);
    Ok(read)
}

/// The regions of a mesh whose cells may not fit together, with each label's cells and volume.
pub fn census(comm: &Comm, request: &Request) -> Result<(Groups, Vec<[f64; 2]>)> {
    let piece = read(comm, request, false)?.piece;
    let regions = piece.regions.clone();
    let mut sums = comm.agree(repair::census(piece))?;
    comm.sum_each(sums.as_flattened_mut());
    Ok((regions, sums))
}
