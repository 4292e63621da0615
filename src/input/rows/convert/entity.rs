//! Reads the id of a row, from one column or several.

use std::borrow::Cow;

use crate::input::rows::columns::Columns;
use crate::input::settings::normal_form::normal_form;
use crate::input::table::Row;
use crate::input::{Cause, Format, Result};

/// The id of the records of a trace that have none.
const ANONYMOUS: &str = "trace";

pub(crate) struct EntityReader {
    pub columns: Vec<usize>,
    normalizes: bool,
    is_anonymous: bool,
    /// An id that does not stand in the row as it is.
    made: String,
}

impl EntityReader {
    pub fn new(columns: Vec<usize>, format: &Format) -> Self {
        Self { columns, normalizes: format.normalize_ids, is_anonymous: format.anonymous, made: String::new() }
    }

    #[inline(always)]
    pub fn read<'a>(&'a mut self, columns: &mut Columns, row: &Row<'a>) -> Result<&'a str> {
        if let (&[column], false) = (&self.columns[..], self.normalizes || self.is_anonymous) {
            return columns.text(row, column, Cause::Entity);
        }
        for &column in &self.columns {
            columns.text(row, column, Cause::Entity)?;
        }
        Ok(self.peek(columns, row))
    }

    /// The id, without a look at whether it is a sound one. It is empty if any part of it is.
    pub fn peek(&mut self, columns: &Columns, row: &Row<'_>) -> &str {
        self.made.clear();
        for &column in &self.columns {
            let part = row.get(column);
            if part.is_empty() || columns.is_missing(part) {
                self.made.clear();
                break;
            }
            self.made.push_str(&if self.normalizes { normal_form(part) } else { Cow::Borrowed(part) });
            self.made.push('/');
        }
        self.made.pop();
        if self.made.is_empty() && self.is_anonymous { ANONYMOUS } else { &self.made }
    }
}
