//! What a run gives, one piece after another.

use super::Result;
use crate::Stats;
use crate::table::Table;

/// A long list is given in parts of so many rows.
pub const PART_ROWS: usize = 4096;
/// What a part weighs beside its rows, and what the buffers of a temporary file do, in rows.
const PART_WEIGHT: usize = 8;
const FILE_WEIGHT: usize = 600;

pub enum Part {
    Rows(Rows),
    /// A subject that the index does not hold.
    Unknown(String),
}

/// Some rows of the result. One subject's matches are never parted.
pub struct Rows {
    pub table: Table,
    /// Whom they are about, if they are the first rows of one subject.
    pub subject: Option<String>,
    pub stats: Option<Stats>,
    /// Set if there is nothing to say of the subject, or of a question that is answered as a whole.
    pub lack: Option<Lack>,
}

/// Why there are no rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lack {
    /// The subject has no slot left after the window and the filters.
    Records,
    /// Nobody meets the question's terms.
    Others,
}

impl Rows {
    pub fn of(table: Table) -> Self {
        Self { table, subject: None, stats: None, lack: None }
    }

    /// All the rows of a question that is answered as a whole, or the first of them.
    pub fn first(table: Table) -> Self {
        Self { lack: table.is_empty().then_some(Lack::Others), ..Self::of(table) }
    }

    pub fn about(self, subject: &str) -> Self {
        Self { subject: Some(subject.into()), ..self }
    }
}

/// The parts of one subject, or of a whole question. They may be made only as they are taken.
pub struct Parts {
    pub parts: Box<dyn Iterator<Item = Result<Part>> + Send>,
    /// The memory that they hold while they wait, in rows.
    pub weight: usize,
}

impl Parts {
    /// One after another. A failure comes in its turn.
    pub fn chained(all: Vec<Result<Self>>) -> Self {
        let weight = all.iter().flatten().map(|it| it.weight).sum();
        let each = all
            .into_iter()
            .map(|it| it.map_or_else(|failure| Box::new([Err(failure)].into_iter()) as _, |it| it.parts));
        Self { parts: Box::new(each.flatten()), weight }
    }

    /// A long list, which waits in a temporary file. `next_table` gives [`PART_ROWS`] or more until the list ends.
    pub fn in_tables(
        subject: Option<&str>,
        mut next_table: impl FnMut() -> Result<Table> + Send + 'static,
    ) -> Result<Self> {
        let first = Rows { subject: subject.map(str::to_owned), ..Rows::first(next_table()?) };
        if first.table.len() < PART_ROWS {
            return Ok(first.into());
        }
        let later = std::iter::from_fn(move || match next_table() {
            Ok(table) if table.is_empty() => None,
            outcome => Some(outcome.map(|table| Part::Rows(Rows::of(table)))),
        });
        let parts = Box::new(std::iter::once(Ok(Part::Rows(first))).chain(later));
        Ok(Self { parts, weight: FILE_WEIGHT + PART_ROWS })
    }
}

impl FromIterator<Rows> for Parts {
    fn from_iter<I: IntoIterator<Item = Rows>>(all: I) -> Self {
        let all: Vec<Rows> = all.into_iter().collect();
        let weight = all.iter().map(|rows| PART_WEIGHT + rows.table.len()).sum();
        Self { parts: Box::new(all.into_iter().map(|rows| Ok(Part::Rows(rows)))), weight }
    }
}

impl From<Part> for Parts {
    fn from(part: Part) -> Self {
        let rows = if let Part::Rows(rows) = &part { rows.table.len() } else { 0 };
        Self { parts: Box::new(std::iter::once(Ok(part))), weight: PART_WEIGHT + rows }
    }
}

impl From<Rows> for Parts {
    fn from(rows: Rows) -> Self {
        Part::Rows(rows).into()
    }
}

/// Whether whoever takes the parts wants another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    GoOn,
    Pause,
}

pub type Taker<'a> = dyn FnMut(Part) -> Flow + Send + 'a;
