//! Numbers that start on a cache line, so that no load of a whole vector spans two.

use std::ops::{Deref, DerefMut};

const LINE: usize = 8;

/// A slice of fixed length. A clone has the same numbers, but may lose the alignment.
#[derive(Debug, Clone)]
pub struct Aligned {
    values: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// This many zeros.
    pub fn zeros(length: usize) -> Self {
        let mut values = vec![0.0; length + LINE];
        let start = values.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE;
        values.truncate(start + length);
        Self { values, start }
    }

    /// The vector, and the place in it where the numbers start.
    pub fn into_parts(self) -> (Vec<f64>, usize) {
        (self.values, self.start)
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.values[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..]
    }
}
