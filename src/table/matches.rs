//! The columns and rows of an answer's matches.

use super::layout::{names_of, with_distinct_names};
use super::{Column, Field, Kind, Nesting};
use crate::Answer;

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
