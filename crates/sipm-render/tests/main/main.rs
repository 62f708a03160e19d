//! Tests of the public interface. With `SIPM_RENDER_SAMPLES` set to a folder, they also leave
//! their figures, tables and frames there to be looked at.

mod frame;
mod plot;
mod table;
mod text;

const AWKWARD: &str = "[x] <script>\"a\" %_&$#{}~^\\|* é Ångström ηΣ≤10⁻³ 中\u{0}\u{1b}\n\u{ffff}";

fn keep_sample(name: &str, content: impl AsRef<[u8]>) {
    if let Some(folder) = std::env::var_os("SIPM_RENDER_SAMPLES") {
        std::fs::write(std::path::Path::new(&folder).join(name), content).unwrap();
    }
}
