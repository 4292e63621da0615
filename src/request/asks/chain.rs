//! Who can be reached from the subjects through contacts, forward in time.

use super::{Answering, Definition, keep_as_they_are};
use crate::input::messages::message::message;
use crate::request::asking::Asking;
use crate::request::part::{Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{
    AREAS, CONTACT, DEPTH, ENTITIES, LAGS, LOCAL_TIMES, PLACES, SKIP_UNKNOWN, TOGETHER, WEEK, WINDOW,
};
use crate::request::{Failure, FailureKind, Request, Result, why_empty};
use crate::table::listings::Listing;
use crate::table::{Field, Table};
use crate::{Index, Link};

pub static DEFINITION: Definition = Definition {
    command: "chain",
    settings: &[&[&SKIP_UNKNOWN, &DEPTH, &LOCAL_TIMES], TOGETHER, LAGS, CONTACT, WINDOW, WEEK, PLACES, AREAS, ENTITIES],
    check,
    columns: |_, _| Ok(Listing::Chain.typed_columns()),
    answering: Answering::AsWhole(answer),
    // Shards take the steps of a chain together, so there is nothing left to merge.
    merge: keep_as_they_are,
    noun: "link",
    why_empty: |settings, schema, _| message!("nobody is reached: {}", why_empty::no_contact(settings, schema)),
};

fn check(request: &Request) -> Result<()> {
    match request.is_about_everyone {
        true => Err(Failure::new(FailureKind::WrongSetting, "a chain starts from some ids, and not from everybody")),
        false => Ok(()),
    }
}

pub fn depth(settings: &Settings) -> Result<usize> {
    Ok(settings.get(&DEPTH)?.unwrap_or(2))
}

fn answer(asking: &Asking, index: &Index, ids: &[String]) -> Result<Parts> {
    let links = index.chain(ids, depth(&asking.settings)?, &asking.query)?;
    Ok(Rows::first(with_links(asking.no_rows(), &links)).into())
}

pub fn with_links(mut table: Table, links: &[Link]) -> Table {
    links.iter().for_each(|link| table.push(Field::of_link(link)));
    table
}

/// The opposite of [`with_links`].
pub fn links_in(table: &Table) -> Vec<Link> {
    let link = |row| match table.row(row).collect::<Vec<_>>()[..] {
        [Field::Text(entity), Field::Time(time), Field::Count(depth), Field::Text(via)] => {
            Some(Link { entity: entity.into(), time, depth: depth as usize, via: via.into() })
        }
        _ => None,
    };
    (0..table.len()).filter_map(link).collect()
}
