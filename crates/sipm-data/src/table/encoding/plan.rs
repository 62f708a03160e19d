//! Gives each column its role and, from the first rows, a slot.

use super::slot::{Slot, leave_out};
use crate::table::columns::{Kind, Reader};
use crate::table::message::quote;
use crate::table::{Selection, names};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Feature,
    Categorical,
    Numeric,
    Target,
    Key,
    Ignored,
}

pub(super) struct Plan {
    /// The candidates for features, then the target, then the columns that are given by themselves.
    pub slots: Vec<Slot>,
    /// The number of candidates.
    pub feature_count: usize,
    pub keys: Vec<usize>,
}

pub(super) fn plan(reader: &mut Reader, selection: &Selection) -> Result<Plan, String> {
    let body = &reader.body;
    let mut roles = vec![Role::Feature; body.names.len()];
    let mut assign = |wanted: &[String], role| -> Result<Vec<usize>, String> {
        let find = |name: &String| match role {
            Role::Target | Role::Key => Ok(vec![body.find(name)?]),
            _ => names::find_group(&body.names, name).map_err(|cause| body.with_doubts(cause)),
        };
        let positions = wanted.iter().map(find).collect::<Result<Vec<_>, _>>()?.concat();
        for &position in &positions {
            match std::mem::replace(&mut roles[position], role) {
                Role::Feature => {}
                Role::Target if role == Role::Numeric => roles[position] = Role::Target,
                old if old == role && role != Role::Key => {}
                _ => return Err(names::two_roles(&body.names[position])),
            }
        }
        Ok(positions)
    };
    let target = assign(selection.target.as_slice(), Role::Target)?.pop();
    let keys = assign(&selection.keys, Role::Key)?;
    assign(&selection.ignore, Role::Ignored)?;
    assign(&selection.categorical, Role::Categorical)?;
    assign(&selection.numeric, Role::Numeric)?;

    let mut slots = Vec::new();
    for (position, role) in roles.into_iter().enumerate() {
        if matches!(role, Role::Target | Role::Ignored) {
            continue;
        }
        let prospect = reader.prospect(position);
        match (role, prospect.kind) {
            (Role::Categorical, _) => {
                slots.push(Slot::demanded(reader, prospect, Kind::Categories))
            }
            (Role::Numeric, _) => slots.push(Slot::demanded(reader, prospect, Kind::Numbers)),
            (Role::Key, _) => reader.prepare(&prospect.taken_as(Kind::Categories)),
            (_, Kind::Dates) => leave_out(&mut reader.body, position, "it holds dates or times"),
            (_, Kind::RowNames) => {
                leave_out(&mut reader.body, position, "it holds the rows' names")
            }
            _ => slots.push(Slot::offered(reader, prospect)),
        }
    }
    let feature_count = slots.len();
    if let Some(position) = target {
        let prospect = reader.prospect(position);
        if !prospect.has_numbers && !matches!(prospect.kind, Kind::Unknown | Kind::Numbers) {
            let plain = if prospect.kind == Kind::Dates { "dates" } else { "text" };
            let (name, content) =
                (quote(&reader.body.names[position]), prospect.disguise.unwrap_or(plain.into()));
            return Err(format!("the target {name} holds {content}, but must hold numbers"));
        }
        slots.push(Slot::demanded(reader, prospect, Kind::Numbers));
    }
    for name in &selection.numbers {
        let prospect = reader.prospect(reader.body.find(name)?);
        slots.push(Slot::demanded(reader, prospect, Kind::Numbers));
    }
    Ok(Plan { slots, feature_count, keys })
}
