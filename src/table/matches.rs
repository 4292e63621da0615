//! The columns and rows of an answer's matches.

use super::layout::{names_of, with_distinct_names};
use super::{Column, Field, Kind, Nesting};
use crate::{Answer, Chance, SlotCounts};

pub fn columns(levels: &[String]) -> Vec<Column> {
    let mut columns = vec![
        Column::new("query", Kind::Text).nested(Nesting::Subject),
        Column::new("rank", Kind::Count).nested(Nesting::Position),
        Column::new("entity", Kind::Text),
        Column::new("score", Kind::Number),
    ];
    for level in levels {
        let overlap = Column::new(format!("overlap_{level}"), Kind::Count);
        columns.push(overlap.titled(level).nested(Nesting::List("overlap".into())));
    }
    columns
}

pub fn rows<'a>(query: &'a str, answer: &'a Answer) -> impl Iterator<Item = impl Iterator<Item = Field<'a>>> {
    (1..).zip(&answer.matches).map(move |(rank, found)| {
        let first = [Field::Text(query), Field::Count(rank), Field::Text(&found.entity), Field::Number(found.score)];
        first.into_iter().chain(found.overlap.iter().copied().map(Field::Count))
    })
}

/// `query`, `rank`, `entity`, `score`, and one for the overlap at each level.
pub fn answer_columns(levels: &[String]) -> Vec<String> {
    names_of(&with_distinct_names(columns(levels)))
}

/// The columns that follow those of a match, if its counts or its test against chance are asked for.
pub fn evidence_columns(has_counts: bool, has_chance: bool) -> Vec<Column> {
    use Kind::{Count, Number};
    let counts = [("together", Count), ("both", Count), ("query", Count), ("entity", Count)];
    let chance = [("periods", Count), ("observed", Count), ("expected", Number), ("p", Number), ("p_avoid", Number)];
    let column = |object: &'static str, &(key, kind): &(&str, Kind)| {
        let column = Column::new(format!("{object}_{key}"), kind).nested(Nesting::Object(object.into()));
        // The others are clear without the name of their object.
        if ["query", "entity"].contains(&key) { column } else { column.titled(key) }
    };
    let counts = counts.iter().filter(|_| has_counts).map(|it| column("slots", it));
    counts.chain(chance.iter().filter(|_| has_chance).map(|it| column("chance", it))).collect()
}

pub fn evidence_fields<'a>(slots: Option<SlotCounts>, chance: Option<&Chance>) -> impl Iterator<Item = Field<'a>> {
    let counts = slots.map(|slots| [slots.together, slots.both, slots.query, slots.entity].map(Field::Count));
    let chance = chance.map(|chance| {
        let [expected, p, p_avoid] =
            [chance.expected(), chance.p(), chance.p_avoid()].map(|it| it.map_or(Field::Empty, Field::Number));
        [Field::Count(chance.periods()), chance.observed().map_or(Field::Empty, Field::Count), expected, p, p_avoid]
    });
    counts.into_iter().flatten().chain(chance.into_iter().flatten())
}
