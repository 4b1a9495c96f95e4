//! From a file or a generator to a distributed, connected mesh in metres.

use crate::error::{Error, Result};
use crate::mesh::generate::Generator;
use crate::mesh::partition::{Method, Report, distribute};
use crate::mesh::{Mesh, Piece};
use crate::parallel::Comm;
use std::path::PathBuf;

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

/// `phase` is told as each phase starts.
pub fn load(comm: &Comm, request: &Request, phase: &mut dyn FnMut(&'static str)) -> Result<Loaded> {
    phase("read");
    let (mut piece, mut notices) = match &request.source {
        Source::Generated(generator) => (generator.build(comm)?, Vec::new()),
        Source::File(path) if comm.is_root() => {
            comm.agree(super::read_mesh(path, request.region_array.as_deref()))?
        }
        Source::File(_) => comm.agree(Ok((Piece::default(), Vec::new())))?,
    };
    (piece.regions, piece.boundaries, notices) =
        comm.share(0, Some((piece.regions, piece.boundaries, notices)));
    piece.points.iter_mut().for_each(|point| *point *= request.metres_per_unit);
    phase("partition");
    let (piece, partition) = distribute(comm, piece, request.partition)?;
    phase("topology");
    Ok(Loaded { mesh: Mesh::connect(comm, piece)?, partition, notices, problems: Vec::new() })
}
