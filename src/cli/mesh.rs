//! `mesh`: generating, converting and refining meshes.

use super::check::mesh_as_case;
use super::console;
use super::job::Job;
use super::paths::refuse_to_overwrite;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::formats::{atomic, hdf5};
use crate::report::to_vtu;
use crate::study::Input;
use crate::study::load::{Purpose, Request, load};
use std::path::{Path, PathBuf};

/// Generate, convert or refine a mesh
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vemag-mpi mesh generate voronoi cells=100000 seeds=random -o cells.vtu
  vemag-mpi mesh generate box cells=[40,40,10] shape=prisms -o box.vtkhdf
  vemag-mpi mesh convert magnet.msh -o magnet-mesh.vtkhdf
  mpirun -n 8 vemag-mpi mesh refine magnet-mesh.vtkhdf --levels 2 -o fine.vtkhdf

The output is HDF5 (.vtkhdf, .h5), which all ranks read in slices, or .vtu.
Coordinates stay in the unit of the input.")]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a mesh from the keys of mesh.generate
    Generate {
        #[arg(value_parser = ["box", "disc", "voronoi"])]
        kind: String,
        #[arg(value_name = "KEY=VALUE")]
        keys: Vec<String>,
        #[arg(short, long, value_name = "MESH")]
        output: PathBuf,
    },
    /// Read any mesh, mend it, and write it
    Convert(Files),
    /// Halve every edge
    Refine {
        #[command(flatten)]
        files: Files,
        /// How many times
        #[arg(long, default_value_t = 1)]
        levels: u32,
    },
}

#[derive(clap::Args)]
struct Files {
    input: PathBuf,
    #[arg(short, long, value_name = "MESH")]
    output: PathBuf,
    /// Set a key such as mesh.glue=true or mesh.region_array=material
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub fn run(job: &Job, Arguments { action }: Arguments) -> Result<()> {
    let (input, output) = match action {
        Action::Generate { kind, keys, output } => {
            let settings: Vec<String> =
                keys.iter().map(|key| format!("mesh.generate.{key}")).collect();
            let case = Case::parse(
                &format!("mesh.generate.kind = '{kind}'"),
                "the command line",
                &settings,
            )?;
            (Input::new(job.comm, case, Path::new(""))?, output)
        }
        Action::Convert(Files { input, output, set }) => (mesh_as_case(job, &input, &set)?, output),
        Action::Refine { files: Files { input, output, mut set }, levels } => {
            set.push(format!("mesh.refine={levels}"));
            (mesh_as_case(job, &input, &set)?, output)
        }
    };
    let cells = write(job, &input, &output)?;
    job.say(&format!("wrote {}: {cells} cells", output.display()));
    Ok(())
}

/// Returns the count of cells.
fn write(job: &Job, input: &Input, output: &Path) -> Result<u64> {
    let (comm, progress) = (job.comm, job.progress());
    let is_vtu = match output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("vtu") => true,
        Some("vtkhdf" | "h5" | "hdf5" | "hdf") => false,
        _ => {
            return Err(Error::case("the output's format is not known")
                .at(output.display())
                .remedy("end its name in .vtkhdf, .h5 or .vtu"));
        }
    };
    comm.on_root(|| {
        refuse_to_overwrite(output, input.files())?;
        atomic::check_writable(output)
    })?;
    let request = Request { purpose: Purpose::Write, ..input.mesh_request()?.telling(&progress) };
    let loaded = load(comm, &request, &mut |name| progress.phase(name))?.sound()?;
    progress.phase("output");
    if is_vtu {
        // Through HDF5, so that no rank holds the whole mesh.
        let between = output.with_added_extension("cells");
        hdf5::write_mesh(comm, &between, &loaded.mesh)?;
        comm.on_root(|| {
            let outcome = to_vtu(&between, output);
            _ = std::fs::remove_file(&between);
            outcome
        })?;
    } else {
        hdf5::write_mesh(comm, output, &loaded.mesh)?;
    }
    drop(progress);
    console::warn(comm, &loaded.notices);
    Ok(comm.sum(loaded.mesh.cell_count() as u64))
}
