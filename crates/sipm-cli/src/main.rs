//! The `sipm` program.

fn main() -> std::process::ExitCode {
    sipm_cli::Program::default().run(std::env::args_os())
}
