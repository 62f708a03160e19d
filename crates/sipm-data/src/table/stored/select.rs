//! Which numbers of a converted table a selection means.

use crate::table::binary::format::Contents;
use crate::table::indexed::{self, Columns, LABEL};
use crate::table::message::quote;
use crate::table::{Column, Format, Schema, Selection, names};

/// A selection's schema, and where its columns are in the file's row.
pub(crate) struct Selected {
    pub schema: Schema,
    /// The place of each feature, then of the target.
    pub places: Vec<usize>,
    /// The place of each column that is given by itself.
    pub number_places: Vec<usize>,
}

pub(crate) fn columns(
    contents: &Contents,
    format: &Format,
    selection: &Selection,
) -> Result<Selected, String> {
    let libsvm = Columns::of(&contents.schema);
    if libsvm.is_some() {
        indexed::check_options(format, selection)?;
    }
    if let Some(marker) = format.missing.iter().find(|it| !contents.schema.missing.contains(it)) {
        let marker = quote(marker);
        return Err(format!("it was converted without --missing {marker}; convert it again"));
    }
    if !selection.keys.is_empty() {
        return Err("key columns need the whole table in memory".into());
    }
    let find = |name: &String| match &libsvm {
        Some(columns) => columns.find(name),
        None => names::find(&contents.names, name, "column"),
    };
    let find_all = |names: &[String]| names.iter().map(find).collect::<Result<Vec<_>, _>>();
    let find_group = |name: &String| match &libsvm {
        Some(_) => Ok(vec![find(name)?]),
        None => names::find_group(&contents.names, name),
    };
    let ignored = selection.ignore.iter().map(find_group).collect::<Result<Vec<_>, _>>()?.concat();
    let forced = find_all(&selection.categorical)?;
    let mut kept: Vec<_> = contents.columns().collect();
    kept.sort_by_key(|(column, _)| column.position);
    let name = |position: usize| quote(&contents.names[position]);
    let index = |position: usize| kept.iter().position(|(column, _)| column.position == position);
    let has_levels = |position| index(position).is_some_and(|at| !kept[at].0.levels.is_empty());
    if let Some(&position) = forced.iter().find(|position| !has_levels(**position)) {
        let name = name(position);
        return Err(format!("it was converted without --categorical {name}; convert it again"));
    }
    if let Some(position) =
        find_all(&selection.numeric)?.into_iter().find(|&at| index(at).is_none() || has_levels(at))
    {
        let name = name(position);
        return Err(format!("it was converted without --numeric {name}; convert it again"));
    }
    let (mut numbers, mut number_places) = (Vec::new(), Vec::new());
    for position in find_all(&selection.numbers)? {
        if has_levels(position) {
            let name = name(position);
            return Err(format!("the column {name} holds categories, but must hold numbers"));
        }
        let absent = || names::left_out_by_conversion(&contents.names[position]);
        let (column, place) = kept[index(position).ok_or_else(absent)?];
        numbers.push(column.clone());
        number_places.push(place);
    }
    let mut target = None;
    if let Some(position) = selection.target.as_ref().map(find).transpose()? {
        let name = name(position);
        if ignored.contains(&position) {
            return Err(names::two_roles(&contents.names[position]));
        } else if has_levels(position) {
            return Err(format!("the target {name} holds categories, but must hold numbers"));
        }
        let absent = || format!("the conversion left out {name}; convert it again with --target");
        target = Some(kept.remove(index(position).ok_or_else(absent)?));
    }
    let is_label = |position| libsvm.is_some() && position == LABEL;
    kept.retain(|(column, _)| !ignored.contains(&column.position) && !is_label(column.position));
    let span = |&(column, start): &(&Column, usize)| start..start + column.feature_count();
    let places = kept.iter().chain(&target).flat_map(span).collect();
    let inputs = kept.into_iter().map(|(column, _)| column.clone()).collect();
    let target = target.map(|(column, _)| column.clone());
    let Schema { first_index, width, header, .. } = contents.schema;
    let (missing, reading) = (contents.schema.missing.clone(), contents.schema.reading.clone());
    let keys = Vec::new();
    let schema =
        Schema { inputs, target, keys, numbers, first_index, width, header, missing, reading };
    Ok(Selected { schema, places, number_places })
}
