//! Seeds derived from names, so that adding or reordering work changes no other result.
//!
//! Every seed is a SHA-256 of the master seed and the names of the instance, the method and the
//! repetition.

use sha2::{Digest, Sha256};

/// The seed of the thing called `names` under `master`.
pub(crate) fn derive(master: u64, names: &[&str]) -> u64 {
    let mut hash = Sha256::new();
    hash.update(master.to_le_bytes());
    for name in names {
        // The length keeps ("ab", "c") apart from ("a", "bc").
        hash.update((name.len() as u64).to_le_bytes());
        hash.update(name.as_bytes());
    }
    let mut head = [0; 8];
    head.copy_from_slice(&hash.finalize()[..8]);
    // 53 bits survive JSON readers that hold every number as a double.
    u64::from_le_bytes(head) >> 11
}

#[cfg(test)]
mod tests {
    use super::derive;

    #[test]
    fn matches_an_independent_sha256() {
        assert_eq!(derive(7, &["final", "wine"]), 121_517_048_126_955);
    }

    #[test]
    fn the_boundary_between_names_counts() {
        assert_ne!(derive(7, &["ab", "c"]), derive(7, &["a", "bc"]));
    }
}
