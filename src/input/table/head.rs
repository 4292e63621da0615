//! What is known of a file before its rows are read.

use std::path::Path;

use super::bytes::{file_name, is_standard_input};
use super::row::Row;
use crate::input::messages::error::Problem;
use crate::input::messages::message::{Argument, Message, message};
use crate::input::{BadRow, Cause, InputError};

#[derive(Default)]
pub(crate) struct Head {
    pub file: String,
    /// The columns' names, or their numbers where the file has no header.
    pub names: Vec<String>,
    /// How many of the columns are the file's own. The others are added after those.
    pub own_columns: usize,
    /// The columns whose one value comes from the file's path.
    pub from_path: Vec<(usize, PathOrigin)>,
    /// The columns that the file itself declares to be times. They are given as ISO 8601.
    pub typed_times: Vec<usize>,
    /// Whether the file stores numbers as numbers. Their text then always has a decimal point, and never a comma.
    pub has_typed_numbers: bool,
    /// Whether a number of days counts from 1904, as in some workbooks.
    pub counts_days_from_1904: bool,
    /// Whether times without a zone are in UTC, whatever zone is given.
    pub has_times_in_utc: bool,
    /// Whether each column is stored apart, so that looking at one more costs reading it.
    pub is_columnar: bool,
    pub roles: Roles,
    /// Where the column `roles.entity` holds the file's name.
    pub named_after_file: Option<NamedAfterFile>,
    /// The columns that hold geometries, and so are no ids or names.
    pub geometries: Vec<usize>,
    /// The columns that are declared to be in a system other than longitude and latitude, with its name.
    pub other_systems: Vec<(usize, String)>,
    /// The separator of a text table.
    pub separator: Option<u8>,
    /// The line of the header, in a text table or a workbook.
    pub header_line: Option<u64>,
    /// Whether it is a text table or a workbook without a header.
    pub is_headerless: bool,
    /// Whether a row leaves out the columns for which it has no value, as JSON may.
    pub omits_empty_columns: bool,
    /// Whether later rows may have columns that the first ones lack.
    pub open_ended: bool,
    /// What the number of a row counts.
    pub counting: Counting,
    /// What was guessed about the file.
    pub choices: Vec<Message>,
    /// What to add to an error about its columns: that they may be those of the wrong sheet.
    pub column_hint: Option<Message>,
}

/// The columns whose meaning the kind of file fixes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Roles {
    pub entity: Option<usize>,
    pub time: Option<usize>,
    pub end: Option<usize>,
    /// The columns of x or longitude, and of y or latitude. A column of points is both.
    pub point: Option<[usize; 2]>,
}

/// An entity that is called like its file, without the extension.
#[derive(Clone)]
pub(crate) struct NamedAfterFile {
    pub entity: String,
    pub folder: String,
}

impl NamedAfterFile {
    /// `None` for a pipe, which has no name.
    pub(super) fn of(path: &Path) -> Option<Self> {
        // The shell gives a pipe as a number in one of these folders.
        let is_pipe = ["/dev/fd", "/dev/stdin", "/proc"].iter().any(|folder| path.starts_with(folder)) && path.exists();
        if is_standard_input(path) || is_pipe {
            return None;
        }
        let mut name = Path::new(path.file_name()?);
        while name.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz") || end.eq_ignore_ascii_case("zst")) {
            name = Path::new(name.file_stem()?);
        }
        let folder = file_name(std::path::absolute(path).ok()?.parent()?);
        Some(Self { entity: name.file_stem()?.to_str()?.into(), folder })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum PathOrigin {
    /// A `{name}` of the pattern.
    Pattern,
    /// A folder called `key=value`.
    Partition,
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Counting {
    #[default]
    Lines,
    Rows,
    /// Those of a timeline.
    Segments,
}

/// Knows the names of the columns that are wanted.
pub(crate) trait Sought {
    /// How many of the names a row has. That tells a header from the titles above it.
    fn count(&self, row: &[String]) -> usize;

    /// Whether columns of these names would say who, when and where.
    fn make_a_record(&self, names: &[String]) -> bool;
}

impl Head {
    pub fn new(file: &str, names: Vec<String>) -> Self {
        Self { file: file.into(), own_columns: names.len(), names, ..Self::default() }
    }

    /// Adds a column that the file's first rows do not have.
    pub fn add_column(&mut self, name: &str) -> usize {
        self.names.push(name.into());
        self.names.len() - 1
    }

    pub fn path_origin(&self, column: usize) -> Option<PathOrigin> {
        self.from_path.iter().find(|(other, _)| *other == column).map(|&(_, origin)| origin)
    }

    /// Whether a column's values stand in the file.
    pub fn is_own(&self, column: usize) -> bool {
        column < self.own_columns && self.path_origin(column).is_none()
    }

    /// What to call the level that a column gives.
    pub fn level_name(&self, column: usize) -> String {
        match &self.names[column] {
            name if name.is_empty() || (self.is_headerless && self.is_own(column)) => format!("column_{}", column + 1),
            name => name.clone(),
        }
    }

    /// Describes a fault in these columns of a row or, with no columns, in the row as a whole.
    #[cold]
    pub fn bad_row(&self, row: &Row<'_>, columns: &[usize], cause: Cause, problem: Message) -> Box<BadRow> {
        let names: Vec<_> = columns.iter().map(|&column| self.names[column].as_str()).collect();
        Box::new(BadRow {
            file: self.file.clone(),
            line: row.line,
            column: (!columns.is_empty()).then(|| names.join(",")),
            value: if columns.is_empty() { row.text.into() } else { row.joined(columns) },
            cause,
            problem: problem.to_string(),
            problem_message: problem,
            counts: match self.counting {
                Counting::Lines => "line",
                Counting::Rows => "row",
                Counting::Segments => "segment",
            },
        })
    }

    /// The error for a fault in a row. A problem that casts doubt on the whole file is not one that can be skipped.
    #[cold]
    pub fn refuse(&self, row: &Row<'_>, columns: &[usize], cause: Cause, problem: impl Into<Problem>) -> InputError {
        let Problem { text, doubt } = problem.into();
        let row = self.bad_row(row, columns, cause, text);
        if doubt { InputError::Doubt(row) } else { InputError::BadRow(row) }
    }

    /// The error for a column that cannot be used. It lists the file's columns.
    pub fn column_error(&self, problem: impl Argument) -> InputError {
        let is_there = |column: &usize| *column < self.own_columns || self.path_origin(*column).is_some();
        let names: Vec<_> = (0..self.names.len()).filter(is_there).map(|column| self.names[column].clone()).collect();
        match self.column_hint.clone() {
            Some(hint) => InputError::column(&self.file, message!("{} ({})", problem, hint), &names),
            None => InputError::column(&self.file, problem, &names),
        }
    }
}
