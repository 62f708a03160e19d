//! A table's rows in a temporary file, where they wait until their encoding is known.

use std::io;

use crate::table::binary::format::Contents;
use crate::table::cells::Source;
use crate::table::cells::libsvm::Entries;
use crate::table::columns::Reader;
use crate::table::encoding::collect;
use crate::table::encoding::pack::{self, Part};
use crate::table::encoding::packing::Packing;
use crate::table::encoding::raw::Raw;
use crate::table::indexed::{self, LABEL};
use crate::table::projection::Projection;
use crate::table::request::Request;
use crate::table::sparse::Entry;
use crate::table::{Selection, Table};

/// In place of a slot, the end of a LIBSVM row.
const ROW_END: f64 = -1.0;

/// How the numbers in the temporary file become a row's features and target.
pub(crate) enum Encoding {
    /// Each row has a number for each column.
    Cells(Vec<Part>),
    /// Each entry is a slot and a value.
    Libsvm(Projection),
}

/// What is known of a table once it is in the temporary file.
pub(crate) struct Spooled {
    pub contents: Contents,
    pub notices: Vec<String>,
    pub encoding: Encoding,
}

impl Spooled {
    /// `progress` hears of every row.
    pub fn read(
        raw: &mut Raw,
        source: Source,
        request: Request,
        selection: &Selection,
        mut progress: impl FnMut(usize),
    ) -> Result<Self, String> {
        let rows = match source {
            Source::Cells(rows) => rows,
            Source::Libsvm(rows) => {
                indexed::check_options(request.format, selection)?;
                return Self::read_libsvm(raw, rows, selection, progress);
            }
        };
        let mut reader = Reader::open(rows, request)?;
        let (Table { rows, dropped, schema, notices, .. }, parts) =
            collect::read_into(raw, &mut reader, selection, Packing::Compact, &mut progress)?;
        let contents = Contents { rows, dropped, names: reader.body.names, schema };
        Ok(Self { contents, notices, encoding: Encoding::Cells(parts) })
    }

    fn read_libsvm(
        raw: &mut Raw,
        source: &mut dyn Entries,
        selection: &Selection,
        mut progress: impl FnMut(usize),
    ) -> Result<Self, String> {
        let (mut entries, mut rows) = (Vec::new(), 0);
        raw.width = 2;
        while source.next(&mut entries)?.is_some() {
            raw.spill()?;
            raw.values.extend(entries.iter().flat_map(|&(slot, value)| [slot.into(), value]));
            raw.values.extend([ROW_END, 0.0]);
            rows += 1;
            progress(rows);
        }
        let columns = source.columns();
        let mut schema = columns.select(selection)?;
        // The label is no feature, so it can be kept only as the target.
        if let Some(feature) = schema.target.replace(columns.column(LABEL))
            && feature.position != LABEL
        {
            let place = schema.inputs.partition_point(|input| input.position < feature.position);
            schema.inputs.insert(place, feature);
        }
        let names = (0..columns.width()).map(|position| columns.name(position)).collect();
        let contents = Contents { rows, dropped: 0, names, schema };
        let slots = contents.columns().map(|(column, _)| columns.slot(column.position));
        let encoding = Encoding::Libsvm(Projection::onto(slots));
        Ok(Self { contents, notices: source.notices(), encoding })
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self.encoding, Encoding::Libsvm(_))
            || Packing::Compact.is_sparse(&self.contents.schema)
    }

    /// Shows each encoded row to `visit`, in order. Zeros may be among its entries.
    pub fn each_row(
        &self,
        raw: &Raw,
        mut visit: impl FnMut(&[Entry]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut slots, mut row) = (Vec::new(), Vec::new());
        raw.try_scan(|numbers| {
            match &self.encoding {
                Encoding::Cells(parts) => {
                    row.clear();
                    row.extend(pack::entries(numbers, parts));
                }
                Encoding::Libsvm(_) if numbers[0] != ROW_END => {
                    slots.push((numbers[0] as u32, numbers[1]));
                    return Ok(());
                }
                Encoding::Libsvm(projection) => projection.apply(slots.drain(..), &mut row),
            }
            visit(&row)
        })
    }
}
