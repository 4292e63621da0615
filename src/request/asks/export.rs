//! The stays of each subject.

use super::{Answering, Definition, keep_as_they_are, needs_nothing_more};
use crate::input::messages::message::message;
use crate::request::asking::Asking;
use crate::request::part::{Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{EXPORTED_POSITIONS, LOCAL_TIMES, SKIP_UNKNOWN, WINDOW};
use crate::request::subjects::{Subject, about_entities_only};
use crate::request::{Result, why_empty};
use crate::table::Column;
use crate::table::export::{self, Exporter};
use crate::{Error, Index, Schema};

pub static DEFINITION: Definition = Definition {
    command: "export",
    settings: &[&[&SKIP_UNKNOWN, &EXPORTED_POSITIONS, &LOCAL_TIMES], WINDOW],
    check: needs_nothing_more,
    columns,
    answering: Answering::EachSubject(answer, None),
    merge: keep_as_they_are,
    noun: "stay",
    why_empty: |settings, _, _| message!("it has no records{}", why_empty::scope(settings)),
};

fn columns(settings: &Settings, schema: &Schema) -> Result<Vec<Column>> {
    let surface = settings.has(&EXPORTED_POSITIONS).then(|| schema.positions().ok_or(Error::NoPositions));
    Ok(export::columns(schema.levels(), surface.transpose()?))
}

fn answer(asking: &Asking, index: &Index, subject: &Subject) -> Result<Parts> {
    let schema = index.schema();
    let fetched;
    let trace = match subject {
        Subject::Entity(id) => {
            fetched = index.trace_within(id, asking.query.window(schema)?)?;
            &fetched
        }
        // Its own shard has cut it to the window.
        Subject::Sent(_, trace) => trace,
        Subject::Outside(..) => return Err(about_entities_only()),
    };
    let mut exporter = if asking.settings.has(&EXPORTED_POSITIONS) {
        Exporter::with_positions(schema)?
    } else {
        Exporter::new(schema.levels().len())
    };
    let mut table = asking.no_rows();
    exporter.rows(subject.name(), trace).for_each(|row| table.push(row));
    // Most entities have no stay in a short window, which is not worth a remark.
    Ok(Rows::of(table).about(subject.name()).into())
}
