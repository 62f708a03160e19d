//! Printing that, unlike `println!`, does not panic when the reader has gone.

use std::io::{self, ErrorKind, Write};

use crate::failure::Failure;

/// Prints a result on standard output. A closed pipe is the reader's choice, so it is no failure.
pub(crate) fn result(text: &str) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::NotDone(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a line on standard error.
pub(crate) fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
