//! Who went about together: groups, and convoys. There is a row for each member.

use super::{Answering, Definition, coordinate_columns, coordinates, keep_as_they_are};
use crate::input::messages::message::message;
use crate::input::{InputError, Message};
use crate::request::asking::Asking;
use crate::request::part::{PART_ROWS, Parts};
use crate::request::settings::Settings;
use crate::request::settings::questions::{
    AREAS, COORDINATES, ENTITIES, GATHERING, LOCAL_TIMES, MAX_SIZE, MIN_DURATION, PLACES, SKIP_UNKNOWN, TOGETHER, WEEK,
    WINDOW, WITHIN,
};
use crate::request::{Request, Result, query, why_empty};
use crate::search::groups::Grouping;
use crate::table::{Column, Field, Kind, Nesting, Table};
use crate::{Group, Groups, Index, Query, Schema};

pub static GROUPS: Definition = Definition {
    command: "groups",
    settings: &[
        &[&SKIP_UNKNOWN, &LOCAL_TIMES, &COORDINATES],
        TOGETHER,
        GATHERING,
        WINDOW,
        WEEK,
        PLACES,
        AREAS,
        ENTITIES,
    ],
    check: |request| check(Grouping::Groups, request),
    columns: |settings, schema| {
        Ok([columns("group", !settings.has(&WITHIN)), coordinate_columns(settings, schema)].concat())
    },
    answering: Answering::InOneSweep(Grouping::Groups),
    // The sweep of shards gives its rows in order.
    merge: keep_as_they_are,
    noun: "group",
    why_empty: |settings, schema, _| why_empty(Grouping::Groups, settings, schema),
};

pub static CONVOYS: Definition = Definition {
    command: "convoys",
    settings: &[&[&SKIP_UNKNOWN, &LOCAL_TIMES], TOGETHER, GATHERING, WINDOW, WEEK, PLACES, AREAS, ENTITIES],
    check: |request| check(Grouping::Convoys, request),
    columns: |_, _| Ok(columns("convoy", false)),
    answering: Answering::InOneSweep(Grouping::Convoys),
    noun: "convoy",
    why_empty: |settings, schema, _| why_empty(Grouping::Convoys, settings, schema),
    ..GROUPS
};

fn check(grouping: Grouping, request: &Request) -> Result<()> {
    if grouping == Grouping::Convoys && !request.settings.has(&MIN_DURATION) {
        let problem = "say how long a convoy stays together, such as --min-duration[30m]";
        return Err(InputError::invalid("--min-duration", problem).into());
    }
    grouping.sizes(&query::with_limits(&request.settings, Query::default())?)?;
    Ok(())
}

fn columns(name: &'static str, has_place: bool) -> Vec<Column> {
    let mut columns = vec![
        Column::new(name, Kind::Count),
        Column::new("start", Kind::Time),
        Column::new("end", Kind::Time),
        Column::new("seconds", Kind::Duration),
        Column::new("size", Kind::Count),
        Column::new("entity", Kind::Text).titled("members").nested(Nesting::Member),
    ];
    columns.extend(has_place.then(|| Column::new("place", Kind::Path)));
    columns
}

/// Without ids, it is about everybody.
pub fn find(grouping: Grouping, asking: &Asking, index: &Index, ids: Option<&[String]>) -> Result<Groups> {
    Ok(index.find_groups(grouping, ids.map(|ids| index.numbers_of(ids)).transpose()?, &asking.query)?)
}

/// The rows of all the groups, which are numbered from 1. Those of one group are never parted.
pub fn rows(mut groups: Groups, mut table: Table) -> Result<Parts> {
    let (mut group, mut number) = (Group::default(), 0);
    Parts::in_tables(None, move || {
        while table.len() < PART_ROWS && groups.read_next(&mut group)? {
            number += 1;
            push_group(&mut table, number, &group);
        }
        Ok(table.take())
    })
}

fn push_group(table: &mut Table, number: u64, group: &Group) {
    let Group { members, start, end, duration, place, position } = group;
    let coordinates = coordinates(*position, table);
    let for_each_member = |field| std::iter::repeat_n(field, members.len());
    table.extend(|columns| {
        columns.add(for_each_member(Field::Count(number)));
        columns.add(for_each_member(Field::Time(*start)));
        columns.add(for_each_member(Field::Time(*end)));
        columns.add(for_each_member(Field::Duration(*duration)));
        columns.add(for_each_member(Field::Count(members.len() as u64)));
        columns.add(members.iter().map(|member| Field::Text(member)));
        if !place.is_empty() {
            columns.add(for_each_member(Field::Path(place)));
        }
        coordinates.for_each(|coordinate| columns.add(for_each_member(coordinate)));
    });
}

/// The groups whose rows a table has, each with its number.
pub fn groups_in(table: &Table) -> Vec<(u64, Group)> {
    let mut groups = Vec::<(u64, Group)>::new();
    for row in 0..table.len() {
        let fields: Vec<_> = table.row(row).collect();
        let [
            Field::Count(number),
            Field::Time(start),
            Field::Time(end),
            Field::Duration(duration),
            _,
            Field::Text(member),
            ..,
        ] = fields[..]
        else {
            continue;
        };
        if groups.last().is_none_or(|last| last.0 != number) {
            let place = if let Some(Field::Path(names)) = fields.get(6) { names.to_vec() } else { Vec::new() };
            groups.push((number, Group { start, end, duration, place, ..Group::default() }));
        }
        groups.last_mut().into_iter().for_each(|(_, group)| group.members.push(member.into()));
    }
    groups
}

fn why_empty(grouping: Grouping, settings: &Settings, schema: &Schema) -> Message {
    let sizes = query::with_limits(settings, Query::default()).and_then(|query| Ok(grouping.sizes(&query)?));
    let least = sizes.map_or(0, |sizes| *sizes.start());
    let sizes = match settings.has(&MAX_SIZE) {
        true => message!(" in a gathering of {} to --max-size", least.to_string()),
        false => message!(" in a gathering of at least {} (--min-size)", least.to_string()),
    };
    let length = if settings.has(&MIN_DURATION) { " for as long as --min-duration" } else { "" };
    let terms = message!("{}{}{}", why_empty::scope(settings), sizes, length);
    message!("no {}: {}", grouping.noun(), why_empty::nobody_together(settings, schema, terms))
}
