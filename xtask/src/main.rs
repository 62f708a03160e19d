//! `cargo xtask X` is `sipm X`, with the data cache and the results kept in the checkout.
//! `cargo xtask peers` and `fits` are its own: the comparisons of speed and of fits with other tools.

mod peers;

use std::path::Path;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    // Cargo sets this at run time too, which keeps a moved or copied checkout right.
    let package =
        std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    let root = Path::new(&package).parent().unwrap_or(Path::new("."));
    match std::env::args_os().nth(1) {
        Some(command) if command == "peers" => return peers::main(root),
        Some(command) if command == "fits" => return peers::fits(root),
        _ => {}
    }
    let mut program = sipm_cli::Program::default();
    program.name = "cargo xtask";
    program.cache_dir = Some(root.join("datasets/cache"));
    program.out_dir = root.join("results/local");
    program.revision = revision(root);
    program.run(std::env::args_os())
}

/// The checkout's commit, marked if the code or the experiments differ from it.
fn revision(root: &Path) -> Option<String> {
    let git = |arguments: &[&str]| {
        let output = Command::new("git").current_dir(root).args(arguments).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    };
    let commit = git(&["rev-parse", "--short=12", "HEAD"])?;
    let changes = git(&[
        "--no-optional-locks",
        "status",
        "--porcelain",
        "--",
        "crates",
        "Cargo.toml",
        "Cargo.lock",
    ])?;
    Some(if changes.is_empty() { commit } else { commit + "-modified" })
}
