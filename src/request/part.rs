//! What a run gives, one piece after another.

use super::Result;
use crate::Stats;
use crate::table::Table;

/// A long list is given in parts of so many rows.
pub const PART_ROWS: usize = 4096;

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

impl From<Part> for Parts {
    fn from(part: Part) -> Self {
        let rows = if let Part::Rows(rows) = &part { rows.table.len() } else { 0 };
        Self { parts: Box::new(std::iter::once(Ok(part))), weight: 8 + rows }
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
