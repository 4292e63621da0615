//! When each subject was together with others.

use super::{Answering, Definition, Order, RowOf, keep_as_they_are, needs_nothing_more, sorted};
use crate::request::asking::Asking;
use crate::request::part::{PART_ROWS, Part, Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{
    CONTACT, ENTITIES, LOCAL_TIMES, ONCE, PLACES, SKIP_UNKNOWN, TOGETHER, WINDOW, WITHIN,
};
use crate::request::subjects::Subject;
use crate::request::{Result, why_empty};
use crate::table::listings::Listing;
use crate::table::{Column, Field, Table};
use crate::{Contacts, Index, Schema};

/// What contacts weigh while they wait, in rows: about the buffers of their temporary file.
const WEIGHT: usize = 600;

pub static DEFINITION: Definition = Definition {
    command: "contacts",
    settings: &[&[&ONCE, &SKIP_UNKNOWN, &LOCAL_TIMES], TOGETHER, CONTACT, WINDOW, PLACES, ENTITIES],
    check: needs_nothing_more,
    columns,
    answering: Answering::EachSubject(answer),
    merge,
    noun: "contact",
    why_empty: |settings, schema, _| why_empty::no_contact(settings, schema),
};

fn columns(settings: &Settings, _: &Schema) -> Result<Vec<Column>> {
    Ok(if settings.has(&WITHIN) { Listing::ContactsByDistance } else { Listing::Contacts }.typed_columns())
}

fn answer(asking: &Asking, index: &Index, subject: &Subject) -> Result<Parts> {
    let mut contacts = subject.ask(
        &asking.query,
        |id, query| index.contacts(id, query),
        |trace, query| index.contacts_of_trace(trace, query),
    )?;
    let (name, mut table) = (subject.name().to_owned(), asking.no_rows());
    let first = Rows::first(next_rows(&name, &mut contacts, &mut table)?).about(&name);
    if first.table.len() < PART_ROWS {
        return Ok(first.into());
    }
    let later = std::iter::from_fn(move || match next_rows(&name, &mut contacts, &mut table) {
        Ok(table) if table.is_empty() => None,
        outcome => Some(outcome.map(|table| Part::Rows(Rows::of(table)))),
    });
    Ok(Parts { parts: Box::new(std::iter::once(Ok(Part::Rows(first))).chain(later)), weight: WEIGHT + PART_ROWS })
}

fn next_rows(name: &str, contacts: &mut Contacts, table: &mut Table) -> Result<Table> {
    for contact in contacts.take(PART_ROWS) {
        table.push(Field::of_contact(name, &contact?));
    }
    Ok(table.take())
}

fn merge(settings: &Settings, rows: &[RowOf<'_>], merged: &mut Table) -> Result<()> {
    keep_as_they_are(settings, &sorted(rows, merged, "start", Order::Rising), merged)
}
