//! Who was at some places.

use super::{Answering, Definition, Order, RowOf, keep_as_they_are, sorted};
use crate::Index;
use crate::input::messages::message::message;
use crate::request::asking::Asking;
use crate::request::part::{Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{AREA, AREAS, ENTITIES, LOCAL_TIMES, PLACE, PLACES, SEEN, WEEK, WINDOW};
use crate::request::{Failure, FailureKind, Request, Result, why_empty};
use crate::table::listings::Listing;
use crate::table::{Field, Table};

pub static DEFINITION: Definition = Definition {
    command: "who",
    settings: &[&[&LOCAL_TIMES], WINDOW, WEEK, PLACES, AREAS, ENTITIES],
    check,
    columns: |_, _| Ok(Listing::Who.typed_columns()),
    answering: Answering::AsWhole(answer),
    merge,
    noun: "entity",
    why_empty: |settings, _, _| message!("{} has a record{}", why_empty::nobody(settings), why_empty::scope(settings)),
};

fn check(request: &Request) -> Result<()> {
    let problem = if !request.ids.is_empty() || request.is_about_everyone {
        "who was there is asked about places, and not about entities"
    } else if !request.settings.has(&PLACE) && !request.settings.has(&AREA) && !request.settings.has(&SEEN) {
        "say where with --place, such as --place['Leeds > library'], or with --area or --seen"
    } else {
        return Ok(());
    };
    Err(Failure::new(FailureKind::WrongSetting, problem))
}

fn answer(asking: &Asking, index: &Index, _: &[String]) -> Result<Parts> {
    let mut table = asking.no_rows();
    index.who(&asking.query)?.iter().for_each(|presence| table.push(Field::of_presence(presence)));
    Ok(Rows::first(table).into())
}

fn merge(settings: &Settings, rows: &[RowOf<'_>], merged: &mut Table) -> Result<()> {
    keep_as_they_are(settings, &sorted(rows, merged, "seconds", Order::Falling), merged)
}
