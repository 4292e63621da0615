//! When each subject was together with others.

use super::{
    Answering, Definition, InJoin, Order, RowOf, coordinate_columns, coordinates, keep_as_they_are, needs_nothing_more,
    sorted,
};
use crate::request::asking::Asking;
use crate::request::part::{PART_ROWS, Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{
    AREAS, CONTACT, COORDINATES, ENTITIES, LAGS, LOCAL_TIMES, MET, ONCE, PLACES, SKIP_UNKNOWN, TOGETHER, WEEK, WINDOW,
    WITHIN,
};
use crate::request::subjects::Subject;
use crate::request::{Result, why_empty};
use crate::search::join::{Joined, JoinedContact, Joining};
use crate::table::listings::{Listing, contact_row};
use crate::table::{Column, Field, Table};
use crate::{Index, Schema};

pub static DEFINITION: Definition = Definition {
    command: "contacts",
    settings: &[
        &[&ONCE, &SKIP_UNKNOWN, &LOCAL_TIMES, &COORDINATES],
        TOGETHER,
        LAGS,
        CONTACT,
        WINDOW,
        WEEK,
        PLACES,
        AREAS,
        &[&MET],
        ENTITIES,
    ],
    check: needs_nothing_more,
    columns,
    answering: Answering::EachSubject(answer, Some(InJoin { joining: Joining::Contacts, answer: answer_in_join })),
    merge,
    noun: "contact",
    why_empty: |settings, schema, _| why_empty::no_contact(settings, schema),
};

fn columns(settings: &Settings, schema: &Schema) -> Result<Vec<Column>> {
    let listing = if settings.has(&WITHIN) { Listing::ContactsByDistance } else { Listing::Contacts };
    Ok([listing.typed_columns(), coordinate_columns(settings, schema)].concat())
}

fn answer(asking: &Asking, index: &Index, subject: &Subject) -> Result<Parts> {
    let mut contacts = subject.ask(
        &asking.query,
        |id, query| index.contacts(id, query),
        |trace, query| index.contacts_of_trace(trace, query),
    )?;
    let (name, layout) = (subject.name().to_owned(), asking.layout.clone());
    Parts::in_tables(Some(subject.name()), move || {
        let part = contacts.by_ref().take(PART_ROWS);
        let mut table = Table::with_capacity(&layout, part.size_hint().1.unwrap_or(PART_ROWS));
        for contact in part {
            let contact = contact?;
            table.share_path(&contact.place);
            table.push(Field::of_contact(&name, &contact).into_iter().chain(coordinates(contact.position, &table)));
        }
        Ok(table)
    })
}

fn answer_in_join(asking: &Asking, joined: Joined<'_>) -> Result<Rows> {
    let id = joined.id();
    let contacts = joined.contacts();
    let mut table = Table::with_capacity(&asking.layout, contacts.len());
    for JoinedContact { entity, start, end, duration, metres } in contacts {
        table.push(contact_row([id, entity], start..end, duration, Field::Metres(metres)));
    }
    Ok(Rows::first(table).about(id))
}

fn merge(settings: &Settings, rows: &[RowOf<'_>], merged: &mut Table) -> Result<()> {
    keep_as_they_are(settings, &sorted(rows, merged, "start", Order::Rising), merged)
}
