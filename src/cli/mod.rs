//! The command line. Every command works alone and under a launcher, and prints once.

mod check;
mod console;
mod examples;
mod export;
mod init;
mod job;
mod mesh;
mod paths;
mod report;
mod solve;
mod verify;

use crate::error::{Error, Result};
use crate::parallel::{Comm, runtime};
use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};
use job::Job;
use std::ffi::OsString;
use std::num::NonZeroU16;
use std::process::ExitCode;
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  vemag-mpi                                   solve the built-in electromagnet
  vemag-mpi init electromagnet                write that case, to start from
  vemag-mpi check magnet.toml                 find problems without solving
  mpirun -n 64 vemag-mpi magnet.toml          solve, and write magnet.vtkhdf
  vemag-mpi magnet.toml --set parameters.amps=5 --json
  vemag-mpi report magnet.vtkhdf              draw the result in magnet.html

Exit status: 0 done, 2 bad input, 3 not converged, 1 anything else.";

/// 3D magnetostatics on polyhedral meshes, alone or under mpirun.
#[derive(Parser)]
#[command(name = "vemag-mpi", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    solve: solve::Arguments,
    /// Threads of each rank [default: the cores that the rank may use]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Print no progress, and no summary unless --json is given
    #[arg(short, long, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Arguments),
    Init(init::Arguments),
    Check(check::Arguments),
    Mesh(mesh::Arguments),
    Verify(verify::Arguments),
    Report(report::Arguments),
    Export(export::Arguments),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(vemag-mpi completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the JSON schema of case files, for an editor
    #[command(after_help = "Example:\n  vemag-mpi schema > vemag.schema.json")]
    Schema,
}

/// The whole program. It is public only for the binary, and is no part of the library's interface.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// The same for these `words`, of which the first is the program's name. Returns the exit status.
pub fn main_with(words: Vec<OsString>) -> u8 {
    let start = Instant::now();
    let universe = match runtime::start_mpi() {
        Ok(universe) => universe,
        Err(error) => {
            console::error(&error);
            return 1;
        }
    };
    let comm = Comm::new(&universe.world());
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(message) => {
            if let Some(error) = stray_argument(&message) {
                return fail(&comm, &error);
            }
            if comm.is_root() {
                _ = message.print();
            }
            return message.exit_code() as u8;
        }
    };
    match run(&comm, start, arguments) {
        Ok(()) => 0,
        Err(error) => fail(&comm, &error),
    }
}

/// A first word that is no command is taken for the case file, and so is a command that follows an
/// option. Clap then calls the next word a subcommand, which hides the mistake.
fn stray_argument(message: &clap::Error) -> Option<Error> {
    if message.kind() != ErrorKind::ArgumentConflict {
        return None;
    }
    let word = message.get(ContextKind::InvalidSubcommand)?;
    let program = Arguments::command();
    let commands: Vec<&str> = program.get_subcommands().map(clap::Command::get_name).collect();
    Some(Error::case(format!("the argument `{word}` was not expected")).remedy(format!(
        "give one case file, or start with a command and put its options after it: {}",
        commands.join(", ")
    )))
}

/// Prints an error that all ranks have, and returns its exit status.
fn fail(comm: &Comm, error: &Error) -> u8 {
    if comm.is_root() {
        console::error(error);
    }
    error.kind().exit_status()
}

fn run(comm: &Comm, start: Instant, arguments: Arguments) -> Result<()> {
    runtime::start_threads(comm, arguments.threads.map(|threads| threads.get().into()))?;
    let job = Job { comm, start, quiet: arguments.quiet };
    match arguments.command.unwrap_or(Command::Solve(arguments.solve)) {
        Command::Solve(arguments) => solve::run(&job, arguments)?,
        Command::Check(arguments) => check::run(&job, arguments)?,
        Command::Mesh(arguments) => mesh::run(&job, arguments)?,
        Command::Export(arguments) => export::run(&job, arguments)?,
        Command::Init(arguments) => init::run(&job, arguments)?,
        Command::Verify(arguments) => verify::run(&job, arguments)?,
        Command::Report(arguments) => report::run(&job, arguments)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "vemag-mpi", &mut script);
            console::print(comm, &String::from_utf8_lossy(&script));
        }
        Command::Schema => console::print(comm, &crate::case::json_schema()),
    }
    Ok(())
}
