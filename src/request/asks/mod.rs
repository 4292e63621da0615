//! One file for each kind of question: its settings, its columns, its rows, and how those of shards are merged.

pub mod chain;
pub mod contacts;
pub mod explain;
pub mod export;
pub mod groups;
pub mod rank;
pub mod who;

use std::cmp::Ordering;

use super::asking::Asking;
use super::part::{Lack, Parts, Rows};
use super::settings::questions::{CHANCE, COORDINATES, COUNTS};
use super::settings::{Group, Settings};
use super::subjects::Subject;
use super::{Request, Result};
use crate::input::Message;
use crate::search::groups::Grouping;
use crate::search::join::{Joined, Joining};
use crate::table::{Column, Field, Kind, Table};
use crate::{Index, Position, Schema, Surface};

pub struct Definition {
    pub command: &'static str,
    pub settings: &'static [Group],
    /// What a request must meet beyond the table of settings.
    pub check: fn(&Request) -> Result<()>,
    pub columns: fn(&Settings, &Schema) -> Result<Vec<Column>>,
    pub answering: Answering,
    /// Takes the rows that each shard has for one subject, or for the whole question, and adds those of one index.
    pub merge: fn(&Settings, &[RowOf<'_>], &mut Table) -> Result<()>,
    /// What an empty result has none of, such as `match`.
    pub noun: &'static str,
    pub why_empty: fn(&Settings, &Schema, Lack) -> Message,
}

pub type AnswerAboutOne = fn(&Asking, &Index, &Subject) -> Result<Parts>;
/// Takes the ids of the subjects, which are all known.
pub type AnswerAsWhole = fn(&Asking, &Index, &[String]) -> Result<Parts>;

#[derive(Clone, Copy)]
pub enum Answering {
    /// With the way to answer for everybody at once, if there is one.
    EachSubject(AnswerAboutOne, Option<InJoin>),
    AsWhole(AnswerAsWhole),
    /// The subjects only choose among the groups or convoys.
    InOneSweep(Grouping),
}

#[derive(Clone, Copy)]
pub struct InJoin {
    pub joining: Joining,
    pub answer: fn(&Asking, Joined<'_>) -> Result<Rows>,
}

/// A table, and the number of one of its rows.
pub type RowOf<'a> = (&'a Table, usize);

fn needs_nothing_more(_: &Request) -> Result<()> {
    Ok(())
}

/// The columns of `--counts` and `--chance`.
fn evidence_columns(settings: &Settings) -> Vec<Column> {
    crate::table::matches::evidence_columns(settings.has(&COUNTS), settings.has(&CHANCE))
}

/// The columns of `--coordinates`.
fn coordinate_columns(settings: &Settings, schema: &Schema) -> Vec<Column> {
    let surface = settings.has(&COORDINATES).then(|| schema.positions().unwrap_or(Surface::Sphere));
    surface.into_iter().flat_map(crate::table::export::coordinate_columns).collect()
}

/// The fields for those, if a table has them.
fn coordinates<'a>(position: Option<Position>, table: &Table) -> impl Iterator<Item = Field<'a>> + use<'a> {
    let are_wanted = table.columns().last().is_some_and(|last| last.kind() == Kind::Coordinate);
    position.filter(|_| are_wanted).into_iter().flat_map(|position| [position.x(), position.y()]).map(Field::Coordinate)
}

/// For rows that only one shard makes.
fn keep_as_they_are(_: &Settings, rows: &[RowOf<'_>], merged: &mut Table) -> Result<()> {
    rows.iter().for_each(|&(table, row)| merged.push(table.row(row)));
    Ok(())
}

/// Which way a column is sorted.
#[derive(Clone, Copy)]
enum Order {
    Rising,
    Falling,
}

/// Sorts rows by a column, and then by their entities.
fn sorted<'a>(rows: &[RowOf<'a>], like: &Table, column: &str, order: Order) -> Vec<RowOf<'a>> {
    let [column, entity] = [column, "entity"].map(|name| like.layout.position(name));
    let compare = |a: &RowOf<'_>, b: &RowOf<'_>, at| a.0.field(a.1, at).compare(&b.0.field(b.1, at));
    let mut rows = rows.to_vec();
    rows.sort_by(|a, b| {
        let by_column = match order {
            Order::Rising => compare(a, b, column),
            Order::Falling => compare(b, a, column),
        };
        by_column.then_with(|| compare(a, b, entity))
    });
    rows
}

/// Leaves out the rows whose entity sorts before their query.
pub fn each_pair_once(table: &Table) -> Table {
    let [query, entity] = ["query", "entity"].map(|name| table.layout.position(name));
    table.rows_where(|row| table.field(row, entity).compare(&table.field(row, query)) != Ordering::Less)
}
