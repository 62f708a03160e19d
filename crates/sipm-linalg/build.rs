//! Links the system's OpenBLAS for the feature `lapack`.
//!
//! `openblas-src` would do the same, after compiling an HTTP client for downloads that it skips.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if cfg!(feature = "lapack") {
        println!("cargo::rustc-link-lib=openblas");
    }
}
