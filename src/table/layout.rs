//! The columns of a table: their names and types.

use std::borrow::Cow;
use std::sync::Arc;

use super::Zone;

/// The type of a column. Its fields are the [`Field`](super::Field) of the same name, or empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Kind {
    /// Ids, or other text.
    Text,
    /// Places.
    Path,
    /// The edges of slots.
    Time,
    /// Whole seconds.
    Duration,
    /// Whole numbers.
    Count,
    /// Distances.
    Metres,
    /// Any other numbers.
    Number,
    /// Longitudes, latitudes, x or y.
    Coordinate,
}

/// Where a column goes when all the rows of one answer make one JSON object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Nesting {
    /// A key of its row's object.
    Row,
    /// Whom the answer is about.
    Subject,
    /// The same in all the rows of an answer, and said before its subject.
    Heading,
    /// A key of the object with this key, if the name of that and `_` are taken off. Its columns are neighbours.
    Object(Cow<'static, str>),
    /// It follows from the row's position.
    Position,
    /// An item of the list with this key. The list's columns are neighbours.
    List(Cow<'static, str>),
    /// All that differs between the rows of one group, whose number is in the first column. It is a key of its row's
    /// object, and a table for reading lists a group's values at the end of one line.
    Member,
}

/// One column of a [`Table`](super::Table).
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
pub struct Column {
    name: Cow<'static, str>,
    kind: Kind,
    /// What a table for reading calls it, if not by its name.
    title: Option<String>,
    pub(crate) nesting: Nesting,
}

impl Column {
    pub(crate) fn new(name: impl Into<Cow<'static, str>>, kind: Kind) -> Self {
        Self { name: name.into(), kind, title: None, nesting: Nesting::Row }
    }

    pub(crate) fn titled(self, title: &str) -> Self {
        Self { title: Some(title.into()), ..self }
    }

    pub(crate) fn nested(self, nesting: Nesting) -> Self {
        Self { nesting, ..self }
    }

    /// Its name in the header of a CSV.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn title(&self) -> &str {
        match &self.title {
            Some(title) => title,
            // People are shown days and hours, and not seconds.
            None if self.kind == Kind::Duration => "duration",
            None => &self.name,
        }
    }
}

/// What all the batches of one result have in common.
#[derive(Debug)]
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Layout {
    pub columns: Vec<Column>,
    pub zone: Zone,
}

impl Layout {
    pub fn new(columns: Vec<Column>, zone: Zone) -> Arc<Self> {
        Arc::new(Self { columns: with_distinct_names(columns), zone })
    }

    pub fn without_first_column(&self) -> Arc<Self> {
        Self::new(self.columns[1..].to_vec(), self.zone.clone())
    }

    /// The number of a column that the question is known to have.
    pub fn position(&self, name: &str) -> usize {
        let found = self.columns.iter().position(|column| column.name == name);
        found.unwrap_or_else(|| unreachable!("the result has no column {name}"))
    }

    /// Whether all the rows of one answer make one JSON object, and a table for reading of their own.
    pub fn is_nested(&self) -> bool {
        self.columns.iter().any(|column| column.nesting == Nesting::Subject)
    }
}

/// A name that is taken already gets a trailing underscore, so that readers can tell the columns apart.
pub(super) fn with_distinct_names(mut columns: Vec<Column>) -> Vec<Column> {
    for at in 1..columns.len() {
        while columns[..at].iter().any(|earlier| earlier.name.eq_ignore_ascii_case(&columns[at].name)) {
            columns[at].name.to_mut().push('_');
        }
    }
    columns
}

pub(crate) fn names_of(columns: &[Column]) -> Vec<String> {
    columns.iter().map(|column| column.name().into()).collect()
}
