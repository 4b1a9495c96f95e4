//! `report`: a result as one page.

use super::job::Job;
use super::paths::{expect_result, refuse_to_overwrite};
use crate::error::Result;
use crate::report::{Plane, write_page};
use std::path::PathBuf;

/// Draw a result in one self-contained HTML page
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vemag-mpi report magnet.vtkhdf
  vemag-mpi report magnet.vtkhdf -o gap.html --cut z=25.5mm --cut y=0 --png pictures")]
pub struct Arguments {
    /// The file that a solve wrote
    #[arg(value_name = "RESULT.vtkhdf")]
    result: PathBuf,
    /// The page to write [default: RESULT.html]
    #[arg(short, long, value_name = "X.html")]
    output: Option<PathBuf>,
    /// A plane to cut in, as z=25mm, or in metres as z=0.025 [default: three through the middle of the field]
    #[arg(long, value_name = "AXIS=LENGTH")]
    cut: Vec<Plane>,
    /// Save the cuts as PNG files in this folder too
    #[arg(long, value_name = "FOLDER")]
    png: Option<PathBuf>,
}

pub fn run(job: &Job, Arguments { result, output, cut, png }: Arguments) -> Result<()> {
    expect_result(&result)?;
    let page = output.unwrap_or_else(|| result.with_extension("html"));
    let progress = job.progress();
    progress.phase("drawing");
    job.comm.on_root(|| {
        refuse_to_overwrite(&page, [result.clone()])?;
        write_page(&result, &page, &cut, png.as_deref())
    })?;
    drop(progress);
    job.say(&format!("wrote {}", page.display()));
    Ok(())
}
