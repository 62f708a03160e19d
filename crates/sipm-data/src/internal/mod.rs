//! What the project's other crates share with this one. It has no stable API.

mod panics;
mod suggestion;
pub mod yaml;

pub use panics::catch_panic;
pub use suggestion::{nearest, suggestion};
