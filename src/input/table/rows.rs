//! What every source of rows does.

use std::collections::BTreeMap;

use super::head::Head;
use super::row::Row;
use crate::input::Result;
use crate::input::messages::message::Message;

/// How many rows a sample is taken from, at most.
pub(super) const SAMPLE_ROWS: usize = 200;

/// An open file.
pub(crate) struct Table {
    pub head: Head,
    pub rows: Box<dyn Rows>,
}

/// The rows of a file. The methods are called in the order in which they stand here.
pub(crate) trait Rows: Send {
    /// The filled values of a column in the first rows.
    fn sample(&self, column: usize) -> Vec<String>;

    /// A few values that show what a column holds, at little cost however many columns are asked about.
    fn glimpse(&self, column: usize) -> Vec<String> {
        self.sample(column)
    }

    /// Says which columns will be looked at. Others may be left empty.
    fn select(&mut self, head: &Head, selection: Selection<'_>) -> Result<()>;

    /// The next row that is not blank.
    fn next(&mut self) -> Result<Option<Row<'_>>>;

    /// Says what was found on the way, after the last row.
    fn finish(&mut self, head: &Head) -> Result<Findings>;
}

/// The columns that will be looked at. One that is not among the file's own is empty, unless a later row has its key.
pub(crate) struct Selection<'a> {
    pub columns: Vec<usize>,
    /// Those that are read as times.
    #[cfg_attr(not(any(feature = "arrow", feature = "xlsx")), allow(dead_code))]
    pub times: Vec<usize>,
    /// The one that is read as a duration.
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
    pub duration: Option<usize>,
    /// More columns, which no record needs. What cannot be read in them is left empty, and is no fault.
    pub watched: Vec<usize>,
    pub late_key: Option<LateKey>,
    /// For each column of bytes in earlier files, by its name, whether it was read as text. This file's are added.
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
    pub bytes_are_text: &'a mut BTreeMap<String, bool>,
}

impl<'a> Selection<'a> {
    pub fn of(columns: Vec<usize>, bytes_are_text: &'a mut BTreeMap<String, bool>) -> Self {
        Self { columns, times: Vec::new(), duration: None, watched: Vec::new(), late_key: None, bytes_are_text }
    }
}

/// A column for a key that the first rows lack, and whose name is not known yet.
#[derive(Clone, Copy)]
pub(crate) struct LateKey {
    pub column: usize,
    /// Whether a key with this name and this first value is the column that is sought.
    pub fits: fn(&str, &str) -> bool,
}

/// What only the whole of a file shows.
#[derive(Default)]
pub(crate) struct Findings {
    pub warnings: Vec<Message>,
    pub notes: Vec<Message>,
    /// The selected columns that the first rows lacked and a later row had.
    pub late_columns: Vec<usize>,
    /// The names of other such columns, which were not read.
    pub late_names: Vec<String>,
    /// As [`Head::other_systems`], where that is declared after the rows.
    pub other_systems: Vec<(usize, String)>,
}
