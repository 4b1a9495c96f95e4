fn main() -> std::process::ExitCode {
    vemag_mpi::run_command_line()
}
