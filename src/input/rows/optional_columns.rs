//! Keeps account of the columns that only some of a command's files need to have.

use std::collections::BTreeSet;

use super::finder::Optional;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::messages::report::Tally;
use crate::input::table::Head;
use crate::input::{Format, InputError, Result};

#[derive(Default)]
pub(crate) struct OptionalColumns {
    /// The names of the columns that some file has.
    pub found: BTreeSet<String>,
    /// Each column that some file lacked, as the first such file did.
    pub lacked: Vec<Lacked>,
}

pub(crate) struct Lacked {
    pub flag: &'static str,
    pub name: String,
    pub file: String,
    /// Whether the file is of a kind that leaves out what has no value.
    pub is_usual: bool,
    pub error: InputError,
}

/// Whether the files of the build had the column, so that those of a later command need not.
fn is_remembered(flag: &str, format: &Format) -> bool {
    match flag {
        "--end" => format.inherited.end || format.guessed.end,
        "--duration" => format.inherited.end,
        "--levels" | "--location" => format.inherited.place,
        _ => false,
    }
}

impl OptionalColumns {
    /// Before the rows of the last file are read: fails if it is already sure that no file has a column.
    pub fn check_last_file(&self, columns: &mut [Optional], head: &Head, format: &Format) -> Result<()> {
        if head.open_ended {
            return Ok(());
        }
        for column in columns {
            let is_needed = !self.found.contains(&column.name) && !is_remembered(column.flag, format);
            if is_needed && let Some(error) = column.absence.take() {
                return Err(error);
            }
        }
        Ok(())
    }

    /// After a file's last row. `late_columns` are those that its first rows lacked and a later one had.
    pub fn add_file(&mut self, columns: Vec<Optional>, head: &Head, late_columns: &[usize]) {
        for Optional { flag, name, column, absence } in columns {
            match absence.filter(|_| !late_columns.contains(&column)) {
                None => {
                    self.found.insert(name);
                }
                Some(_) if self.lacked.iter().any(|lacked| lacked.name == name) => {}
                Some(error) => {
                    let (file, is_usual) = (head.file.clone(), head.omits_empty_columns);
                    self.lacked.push(Lacked { flag, name, file, is_usual, error });
                }
            }
        }
    }

    /// After the last file. A file that lacks a column may have it under another name, so the user is told.
    pub fn finish(self, format: &Format, tally: &mut Tally) -> Result<()> {
        for Lacked { flag, name, file, is_usual, error } in self.lacked {
            let is_found = self.found.contains(&name);
            if !is_found && !is_remembered(flag, format) {
                return Err(error);
            }
            let outcome = match flag {
                "--end" => "its records have no end; --end names another column, and --no-end says that there is none",
                "--duration" => "its records have no end",
                "--where" | "--only-while" => "that field is empty in its rows",
                _ => "that level is empty in its records",
            };
            let text = message!("{}: there is no column {} for {}, so {}", &file, quoted(&name), flag, outcome);
            match (is_usual, is_found) {
                (true, true) => {}
                (true, false) => tally.notes.push(text),
                (false, _) => tally.warnings.push(text),
            }
        }
        Ok(())
    }
}
