//! A table's rows behind one interface, whether they are in memory or in a converted file.

use std::sync::Arc;

use sipm_data::table::Stored;
use sipm_problems::{RowSource, Samples};

use crate::scaling::scale_rows;
use crate::split::Split;
use crate::{Error, Scaling, rows};

/// Numbers read from a file at a time.
const BLOCK: usize = 1 << 15;

#[derive(Clone)]
pub(crate) enum Numbers {
    Memory { values: Vec<f64>, width: usize },
    File(View),
}

/// Some rows of a file, scaled as they are read.
#[derive(Clone)]
pub(crate) struct View {
    file: Arc<Stored>,
    rows: usize,
    /// A split, and whether these are its held-out rows.
    part: Option<(Arc<Split>, bool)>,
    scaling: Option<Vec<Scaling>>,
}

impl Numbers {
    pub fn in_file(file: Arc<Stored>) -> Self {
        Self::File(View { rows: file.rows(), file, part: None, scaling: None })
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Memory { width, .. } => *width,
            Self::File(view) => view.file.width(),
        }
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Memory { values, width } => values.len() / width,
            Self::File(view) => view.rows,
        }
    }

    /// Shows each row to `visit`, in order.
    pub fn each(&self, mut visit: impl FnMut(&[f64])) {
        let view = match self {
            Self::Memory { values, width } => return values.chunks(*width).for_each(visit),
            Self::File(view) => view,
        };
        let width = self.width();
        let mut block = vec![0.0; BLOCK.next_multiple_of(width)];
        for first in (0..view.rows).step_by(block.len() / width) {
            block.truncate((view.rows - first) * width);
            view.read(first, &mut block);
            block.chunks(width).for_each(&mut visit);
        }
    }

    /// A copy of some rows.
    pub fn select(&self, chosen: &[usize]) -> Vec<f64> {
        let width = self.width();
        match self {
            Self::Memory { values, .. } => rows::select(values, width, chosen),
            Self::File(view) => {
                let mut values = vec![0.0; chosen.len() * width];
                values.chunks_mut(width).zip(chosen).for_each(|(out, &row)| view.read(row, out));
                values
            }
        }
    }

    /// All rows, in memory.
    pub fn into_values(self) -> Vec<f64> {
        match self {
            Self::Memory { values, .. } => values,
            Self::File(_) => self.select(&Vec::from_iter(0..self.rows())),
        }
    }

    /// The training rows and the held-out ones. The rows of a file can be split once.
    pub fn hold_out(self, split: &Arc<Split>) -> [Self; 2] {
        let view = match self {
            Self::Memory { values, width } => {
                let parts = rows::hold_out(values, width, split);
                return parts.map(|values| Self::Memory { values, width });
            }
            Self::File(view) => view,
        };
        [(view.rows - split.held, false), (split.held, true)].map(|(rows, is_held)| {
            Self::File(View { rows, part: Some((split.clone(), is_held)), ..view.clone() })
        })
    }

    /// Scales rows that have not been scaled yet.
    pub fn scale(&mut self, columns: &[Scaling]) {
        match self {
            Self::Memory { values, .. } => scale_rows(values, columns),
            Self::File(view) => view.scaling = Some(columns.to_vec()),
        }
    }

    /// Rows that end with their target, for a loss.
    pub fn into_samples(self) -> Result<Samples, sipm_core::Error> {
        match self {
            Self::Memory { values, width } => Samples::from_rows(values, width - 1),
            Self::File(view) => Samples::from_source(Arc::new(view)),
        }
    }
}

impl RowSource for View {
    fn rows(&self) -> usize {
        self.rows
    }

    fn features(&self) -> usize {
        self.file.width() - 1
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        let width = self.file.width();
        if let Some((split, is_held)) = &self.part {
            // Reading through the other part's rows is quicker than a read for each run.
            let wanted: Vec<_> = split.members(*is_held, first).take(out.len() / width).collect();
            let (span, mut block, mut outs) =
                (BLOCK.div_ceil(width), Vec::new(), out.chunks_mut(width));
            for near in wanted.chunk_by(|row, next| row / span == next / span) {
                block.resize((near[near.len() - 1] + 1 - near[0]) * width, 0.0);
                self.file.read(near[0], &mut block);
                for (row, out) in near.iter().zip(&mut outs) {
                    out.copy_from_slice(&block[(row - near[0]) * width..][..width]);
                }
            }
        } else {
            self.file.read(first, out);
        }
        if let Some(columns) = &self.scaling {
            scale_rows(out, columns);
        }
    }
}

/// Refuses work for which `numbers` more would not fit, where allocating them would abort.
pub(crate) fn require_room(numbers: usize) -> Result<(), Error> {
    sipm_core::Error::require_memory(numbers.saturating_mul(size_of::<f64>())).map_err(|_| {
        Error::Input(
            "the table leaves too little memory to work in; run `sipm convert DATA -o FILE.sipm`, \
             from which `regress` and `solve` work without loading it"
                .into(),
        )
    })
}
