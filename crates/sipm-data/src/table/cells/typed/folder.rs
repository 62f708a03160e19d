//! The files of a partitioned table as one. The first gives the columns.

use std::collections::{BTreeSet, HashMap};

use super::File;
use crate::table::bytes::Partition;
use crate::table::cells::{Cell, Declared, Defect, Row, Rows};
use crate::table::message::quote;
use crate::table::request::Request;
use crate::table::spelling::number::Hint;

/// Where a column comes from in the current file.
#[derive(PartialEq)]
enum Origin {
    File(usize),
    Folder(String),
    Absent,
}

pub(in crate::table::cells) struct Folder<'a> {
    request: Request<'a>,
    rest: std::vec::IntoIter<Partition>,
    file: File,
    name: String,
    columns: Vec<(String, Declared)>,
    origins: Vec<Origin>,
    /// How many of the first columns are the file's own in their order, if it has no others.
    in_place: Option<usize>,
    scratch: Row,
    rows_read: usize,
    ragged: BTreeSet<usize>,
    notices: BTreeSet<String>,
}

fn open(partition: &Partition, request: Request) -> Result<File, String> {
    let file = partition.open().and_then(|(kind, file)| File::open(kind, file, request));
    file.map_err(|cause| format!("{}: {cause}", quote(&partition.name)))
}

impl<'a> Folder<'a> {
    pub fn open(partitions: Vec<Partition>, request: Request<'a>) -> Result<Self, String> {
        let is_number = |(_, value): &&(String, String)| {
            value.is_empty() || value.parse::<f64>().is_ok_and(f64::is_finite)
        };
        let keys = partitions.iter().flat_map(|partition| &partition.keys);
        let worded: BTreeSet<_> =
            keys.filter(|key| !is_number(key)).map(|key| key.0.clone()).collect();
        let mut rest = partitions.into_iter();
        // An empty file cannot show how long its lists are.
        let (first, file) = loop {
            let partition = rest.next().ok_or("it has no rows of data")?;
            let file = open(&partition, request)?;
            if !file.is_at_end() {
                break (partition, file);
            }
        };
        let mut columns = file.tiler.columns.clone();
        for (name, _) in
            first.keys.iter().filter(|key| file.tiler.columns.iter().all(|it| it.0 != key.0))
        {
            columns.push((
                name.clone(),
                if worded.contains(name) { Declared::Text } else { Declared::Nothing },
            ));
        }
        let (name, origins, scratch, ragged, notices) = Default::default();
        let mut folder = Self {
            request,
            rest,
            file,
            name,
            columns,
            origins,
            in_place: None,
            scratch,
            rows_read: 0,
            ragged,
            notices,
        };
        folder.match_columns(first)?;
        Ok(folder)
    }

    fn match_columns(&mut self, partition: Partition) -> Result<(), String> {
        self.name = quote(&partition.name);
        let mut own: HashMap<_, _> = self
            .file
            .tiler
            .columns
            .iter()
            .enumerate()
            .map(|(at, it)| (&it.0, (at, it.1)))
            .collect();
        self.origins.clear();
        for (name, declared) in &self.columns {
            let key = partition.keys.iter().find(|key| key.0 == *name);
            self.origins.push(match (own.remove(name), key) {
                (Some((_, found)), _)
                    if (found == Declared::Duration) != (*declared == Declared::Duration) =>
                {
                    return Err(format!(
                        "{}: the column {} has another type than before",
                        self.name,
                        quote(name)
                    ));
                }
                (Some((at, _)), _) => Origin::File(at),
                (None, Some(key)) => Origin::Folder(key.1.clone()),
                (None, None) => Origin::Absent,
            });
        }
        let extra = own
            .keys()
            .map(|name| format!("left out the column {}: the first file lacks it", quote(name)));
        self.notices.extend(extra.chain(self.file.notices()));
        let count = self.file.tiler.columns.len();
        let is_in_place = (0..count).all(|at| self.origins.get(at) == Some(&Origin::File(at)));
        self.in_place = is_in_place.then_some(count);
        Ok(())
    }

    fn note_ragged(&mut self) {
        let is_ragged =
            |origin: &Origin| matches!(origin, Origin::File(at) if self.file.defect(*at).is_some());
        self.ragged.extend((0..self.origins.len()).filter(|&at| is_ragged(&self.origins[at])));
    }
}

impl Rows for Folder<'_> {
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        loop {
            let read = match self.in_place {
                Some(_) => self.file.next(row, hints),
                None => self.file.next(&mut self.scratch, &[]),
            };
            if read.map_err(|cause| format!("{}: {cause}", self.name))? {
                break;
            }
            self.note_ragged();
            let Some(partition) = self.rest.next() else { return Ok(false) };
            self.file = open(&partition, self.request)?;
            self.match_columns(partition)?;
        }
        if self.in_place.is_none() {
            row.start(0);
        }
        self.rows_read += 1;
        row.number = self.rows_read;
        for origin in &self.origins[row.len()..] {
            match origin {
                Origin::File(at) => match self.scratch.get(*at) {
                    Cell::Number(value) => row.push_number(value),
                    Cell::Text(text) => row.push_text(text),
                },
                Origin::Folder(value) if !value.is_empty() => row.push_text(value),
                _ => row.push_number(f64::NAN),
            }
        }
        Ok(true)
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.columns.iter().map(|column| column.0.clone()).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        self.columns[position].1
    }

    fn defect(&self, position: usize) -> Option<Defect> {
        self.ragged.contains(&position).then_some(Defect::Ragged)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.iter().cloned().collect()
    }
}
