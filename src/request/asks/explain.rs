//! The evidence for the score that a query for one entity gives another. Its rows are their meetings.

use std::io::{self, Write};

use serde_json::json;

use super::{Answering, Definition, keep_as_they_are};
use crate::input::Message;
use crate::input::messages::message::message;
use crate::request::asking::Asking;
use crate::request::part::{Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{
    AREAS, EVIDENCE, LAGS, LOCAL_TIMES, PLACES, SCORING, TOGETHER, WEEK, WINDOW, WITHIN,
};
use crate::request::{Failure, FailureKind, Result, why_empty};
use crate::table::json::JsonWriter;
use crate::table::{Column, Field, Kind, Layout, Table, Zone, matches};
use crate::{Explanation, Index, LevelScore, Schema};

pub static DEFINITION: Definition = Definition {
    command: "explain",
    settings: &[&[&LOCAL_TIMES], SCORING, EVIDENCE, TOGETHER, LAGS, WINDOW, WEEK, PLACES, AREAS],
    check: |request| two_ids(&request.ids).map(drop),
    columns,
    answering: Answering::AsWhole(answer),
    merge: keep_as_they_are,
    noun: "meeting",
    why_empty: |settings, schema, _| {
        message!("no meeting: {}", why_empty::nobody_together(settings, schema, Message::default()))
    },
};

/// As the index holds them.
pub fn two_ids(ids: &[String]) -> Result<[&str; 2]> {
    match ids {
        [a, b] => Ok([a.trim(), b.trim()]),
        _ => Err(Failure::new(FailureKind::WrongSetting, "an explanation is about exactly two ids")),
    }
}

fn columns(settings: &Settings, _: &Schema) -> Result<Vec<Column>> {
    let last = if settings.has(&WITHIN) { ("distance", Kind::Metres) } else { ("place", Kind::Path) };
    Ok([("start", Kind::Time), ("end", Kind::Time), last].map(|(name, kind)| Column::new(name, kind)).into())
}

fn answer(asking: &Asking, index: &Index, ids: &[String]) -> Result<Parts> {
    Ok(Rows::first(meetings(asking, &explanation(asking, index, two_ids(ids)?)?)).into())
}

pub fn explanation(asking: &Asking, index: &Index, [a, b]: [&str; 2]) -> Result<Explanation> {
    index.explain(a, b, &asking.query).map_err(|error| Failure::from(error).with_suggestions(index))
}

pub fn meetings(asking: &Asking, explanation: &Explanation) -> Table {
    let mut table = asking.no_rows();
    for meeting in &explanation.meetings {
        let last = meeting.distance.map_or(Field::Path(&meeting.path), Field::Metres);
        table.push([Field::Time(meeting.start), Field::Time(meeting.end), last]);
    }
    table
}

pub fn levels(explanation: &Explanation) -> Table {
    let mut columns = vec![Column::new("name", Kind::Text)];
    columns.extend(["overlap", "size_a", "size_b"].map(|name| Column::new(name, Kind::Count)));
    columns.extend(["similarity", "weight"].map(|name| Column::new(name, Kind::Number)));
    let mut table = Table::new(&Layout::new(columns, Zone::default()));
    for level in &explanation.levels {
        let counts = [level.overlap, level.size_a, level.size_b].map(Field::Count);
        let shares = [level.similarity, level.weight].map(Field::Number);
        table.push([Field::Text(&level.name)].into_iter().chain(counts).chain(shares));
    }
    table
}

/// One row with the counts and the test against chance. It has no columns if neither was asked for.
pub fn evidence(explanation: &Explanation) -> Table {
    let Explanation { slots, chance, .. } = explanation;
    let mut table =
        Table::new(&Layout::new(matches::evidence_columns(slots.is_some(), chance.is_some()), Zone::default()));
    table.push(matches::evidence_fields(*slots, chance.as_ref()));
    table
}

/// One object, on one line.
pub fn write_json(out: &mut impl Write, explanation: &Explanation, zone: &Zone) -> io::Result<()> {
    let level = |level: &LevelScore| {
        json!({
            "name": level.name,
            "overlap": level.overlap,
            "size_a": level.size_a,
            "size_b": level.size_b,
            "similarity": level.similarity,
            "weight": level.weight,
        })
    };
    let levels: Vec<_> = explanation.levels.iter().map(level).collect();
    write!(out, r#"{{"score":{},"levels":{},"meetings":["#, json!(explanation.score), json!(levels))?;
    for (at, meeting) in explanation.meetings.iter().enumerate() {
        let comma = if at == 0 { "" } else { "," };
        let [start, end] = [meeting.start, meeting.end].map(|time| zone.show(time));
        write!(out, r#"{comma}{{"path":{},"start":"{start}","end":"{end}""#, json!(meeting.path[..]))?;
        if let Some(metres) = meeting.distance {
            write!(out, r#","distance":{}"#, json!(metres))?;
        }
        write!(out, "}}")?;
    }
    let evidence = evidence(explanation);
    let mut json = JsonWriter::new(out, evidence.columns());
    json.write_text(if evidence.is_empty() { "]" } else { "]," })?;
    json.write_nested(&evidence, 0)?;
    json.write_text("}\n")?;
    json.flush()
}
