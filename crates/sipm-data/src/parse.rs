//! Turns a registered file into numbers, as its layout says.

use crate::dataset::Values;
use crate::layout::Layout;
use crate::table::{self, Decimal, Delimiter, Format, Kind, Line, Reader};

/// An error names the row and the column.
pub(crate) fn read(bytes: &[u8], layout: &Layout) -> Result<Values, String> {
    let format = Format {
        delimiter: Some(Delimiter(layout.delimiter.unwrap_or(',') as u8)),
        decimal: Some(if layout.decimal_comma { Decimal::Comma } else { Decimal::Point }),
        header: Some(layout.header),
        missing: layout.missing.iter().map(f64::to_string).collect(),
        ..Format::default()
    };
    let values = table::with_reader(bytes, &format, |reader| complete_rows(reader, layout))?;
    match values.target.len() {
        found if found == layout.rows => Ok(values),
        found => Err(format!("found {found} complete rows, expected {}", layout.rows)),
    }
}

fn complete_rows(reader: &mut Reader, layout: &Layout) -> Result<Values, String> {
    for (position, expected) in layout.columns.iter().enumerate() {
        match reader.body.names.get(position) {
            Some(found) if !layout.header || found == expected => {}
            Some(found) => {
                return Err(format!(
                    "column {} is headed `{found}`, expected `{expected}`",
                    position + 1
                ));
            }
            None => return Err(format!("it lacks the column `{expected}`")),
        }
    }
    let used = layout.columns.iter().enumerate().filter(|(_, name)| !layout.ignore.contains(name));
    let used: Vec<_> =
        used.map(|(position, name)| (position, name, layout.codes.get(name))).collect();
    for &(position, _, codes) in &used {
        reader
            .prepare_for(position, if codes.is_some() { Kind::Categories } else { Kind::Numbers });
    }
    let target =
        used.iter().position(|(_, name, _)| **name == layout.target).ok_or("it has no target")?;
    let (mut values, mut line, mut label, mut numbers) =
        <(Values, Line, String, Vec<f64>)>::default();
    while !(layout.truncate && values.target.len() == layout.rows) && reader.body.next(&mut line)? {
        numbers.clear();
        for &(position, name, codes) in &used {
            let value = match codes {
                None => reader.number(&line.row, position),
                Some(_) if !reader.label(&line.row, position, &mut label) => Ok(f64::NAN),
                Some(codes) => {
                    codes.get(&label).copied().ok_or_else(|| format!("`{label}` has no code"))
                }
            };
            numbers.push(
                value.map_err(|cause| {
                    format!("row {}, column `{name}`: {cause}", line.row.number)
                })?,
            );
        }
        if !numbers.iter().any(|value| value.is_nan()) {
            values.target.push(numbers.remove(target));
            values.features.extend(&numbers);
        }
    }
    Ok(values)
}
