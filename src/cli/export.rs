//! `export`: a result or one of our meshes as a .vtu file.

use super::job::Job;
use super::paths::{expect_result, refuse_to_overwrite};
use crate::error::Result;
use crate::report::to_vtu;
use std::path::PathBuf;

/// Write a result as .vtu, which shows curved cells and the field inside cells
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vemag-mpi export magnet.vtkhdf -o magnet.vtu")]
pub struct Arguments {
    /// The file that a solve wrote
    #[arg(value_name = "RESULT.vtkhdf")]
    result: PathBuf,
    /// The file to write [default: RESULT.vtu]
    #[arg(short, long, value_name = "X.vtu")]
    output: Option<PathBuf>,
}

pub fn run(job: &Job, Arguments { result, output }: Arguments) -> Result<()> {
    expect_result(&result)?;
    let output = output.unwrap_or_else(|| result.with_extension("vtu"));
    job.comm.on_root(|| {
        refuse_to_overwrite(&output, [result.clone()])?;
        to_vtu(&result, &output)
    })?;
    job.say(&format!("wrote {}", output.display()));
    Ok(())
}
