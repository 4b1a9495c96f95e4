//! The `vemag-mpi` program.

fn main() -> std::process::ExitCode {
    vemag_mpi::run_command_line()
}
