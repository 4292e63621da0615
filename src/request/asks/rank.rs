//! The best matches of each subject.

use super::{Answering, Definition, InJoin, Order, RowOf, evidence_columns, needs_nothing_more, sorted};
use crate::input::Message;
use crate::input::messages::message::message;
use crate::request::asking::Asking;
use crate::request::part::{Lack, Parts, Rows};
use crate::request::settings::Settings;
use crate::request::settings::questions::{
    AREAS, BY, ENTITIES, EVIDENCE, K, LAGS, LEVEL, LOCAL_TIMES, MET, MIN_SCORE, ONCE, PLACES, RANKING, SCORING,
    SKIP_UNKNOWN, TOGETHER, WEEK, WEIGHTS, WINDOW, WITHIN,
};
use crate::request::subjects::Subject;
use crate::request::{Result, measures, why_empty};
use crate::search::join::{Joined, Joining};
use crate::table::{Column, Field, Kind, Nesting, Table, matches};
use crate::{Index, Query, Schema};

pub static DEFINITION: Definition = Definition {
    command: "query",
    settings: &[
        &[&ONCE, &SKIP_UNKNOWN],
        RANKING,
        SCORING,
        EVIDENCE,
        TOGETHER,
        LAGS,
        WINDOW,
        WEEK,
        &[&BY, &LOCAL_TIMES],
        PLACES,
        AREAS,
        &[&MET],
        ENTITIES,
    ],
    check: needs_nothing_more,
    columns,
    answering: Answering::EachSubject(answer, Some(InJoin { joining: Joining::Matches, answer: answer_in_join })),
    merge,
    noun: "match",
    why_empty,
};

fn columns(settings: &Settings, schema: &Schema) -> Result<Vec<Column>> {
    let period = settings.has(&BY).then(|| Column::new("period", Kind::Time).nested(Nesting::Heading));
    let of_match = matches::columns(&measures::scored_levels(settings, schema));
    Ok(period.into_iter().chain(of_match).chain(evidence_columns(settings)).collect())
}

fn answer(asking: &Asking, index: &Index, subject: &Subject) -> Result<Parts> {
    let answer = subject.ask(
        &asking.query,
        |id, query| index.query(id, query),
        |trace, query| index.query_trace(trace, query),
    )?;
    let mut table = Table::with_capacity(&asking.layout, answer.matches.len());
    for (row, found) in matches::rows(subject.name(), &answer).zip(&answer.matches) {
        table.push(row.chain(matches::evidence_fields(found.slots, found.chance.as_ref())));
    }
    let has_records = answer.sizes.iter().any(|&size| size > 0);
    Ok(Rows { stats: Some(answer.stats), ..rows_of(subject.name(), table, has_records) }.into())
}

fn answer_in_join(asking: &Asking, joined: Joined<'_>) -> Result<Rows> {
    let (id, has_records) = (joined.id(), joined.has_slots());
    let matches = joined.matches()?;
    let mut table = Table::with_capacity(&asking.layout, matches.len());
    table.extend(|columns| {
        columns.add(std::iter::repeat_n(Field::Text(id), matches.len()));
        columns.add((1..=matches.len() as u64).map(Field::Count));
        columns.add(matches.iter().map(|found| Field::Text(found.entity)));
        columns.add(matches.iter().map(|found| Field::Number(found.score)));
        columns.add(matches.iter().map(|found| Field::Count(found.overlap)));
    });
    Ok(rows_of(id, table, has_records))
}

fn rows_of(subject: &str, table: Table, has_records: bool) -> Rows {
    let lack = table.is_empty().then_some(if has_records { Lack::Others } else { Lack::Records });
    Rows { lack, ..Rows::of(table) }.about(subject)
}

fn merge(settings: &Settings, rows: &[RowOf<'_>], merged: &mut Table) -> Result<()> {
    let k = settings.get(&K)?.unwrap_or(Query::default().k);
    let rank_column = merged.layout.position("rank");
    for (rank, (table, row)) in (1..).zip(sorted(rows, merged, "score", Order::Falling)).take(k) {
        let fields = table.row(row).enumerate();
        merged.push(fields.map(|(column, field)| if column == rank_column { Field::Count(rank) } else { field }));
    }
    Ok(())
}

fn why_empty(settings: &Settings, schema: &Schema, lack: Lack) -> Message {
    let scope = why_empty::scope(settings);
    let least_score = settings.get(&MIN_SCORE).ok().flatten().filter(|&least| least > 0.0);
    if lack == Lack::Records {
        message!("it has no {}{}", if settings.has(&WITHIN) { "positions" } else { "records" }, scope)
    } else if let Some(least) = least_score {
        message!("no overlap{} reaches --min-score[{}]", scope, least.to_string())
    } else if settings.has(&WEIGHTS) || settings.has(&LEVEL) {
        message!("no overlap{} at a level that has weight", scope)
    } else {
        message!("no overlap{}: {}", scope, why_empty::nobody_together(settings, schema, Message::default()))
    }
}
