//! Symbolic links in a checkout that has none: git then writes a plain file with the target's path.
//!
//! A file that holds only the path of a YAML file is therefore followed as a link.

use std::path::Path;

const MAX_LINKS: usize = 8;

/// The text at `path`, or at the end of the links that start there.
pub(super) fn follow(
    path: &Path,
    read: impl Fn(&Path) -> Result<String, String>,
) -> Result<String, String> {
    let (mut path, mut text) = (path.to_owned(), read(path)?);
    for _ in 0..=MAX_LINKS {
        let Some(target) = target(&text) else { return Ok(text) };
        path.pop();
        path.push(target);
        let failure = |cause: &str| format!("it stands for a link to {}: {cause}", path.display());
        // Opening a pipe could wait for ever.
        if !path.is_file() {
            return Err(failure("there is no such file"));
        }
        text = read(&path).map_err(|cause| failure(&cause))?;
    }
    Err("it stands for a link that leads in a circle, or through too many others".into())
}

/// The name of a YAML file and nothing else. No document is mistaken for one, as each has a key.
fn target(text: &str) -> Option<&Path> {
    let line = text.trim_end_matches(['\r', '\n']);
    let is_bare = !line.contains(|letter: char| letter.is_control() || ":#{".contains(letter));
    Some(Path::new(line)).filter(|path| is_bare && super::has_extension(path))
}
