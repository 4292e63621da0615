//! Opens files, settles their columns on the first one, and reads them in turn.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs, mem};

use super::convert::{Emit, Source};
use super::message::{Message, message};
use super::names::{as_number, find, label, named, rejoined};
use super::place::Hierarchy;
use super::recognise::{Chosen, HeaderNames};
use super::report::Tally;
use super::table::{Head, Table, file_name};
use super::{Format, InputError, Report, Result, handover};
use crate::{Record, Schema};

/// Files of records, ready to be read once.
pub struct Input {
    first: Source,
    later: VecDeque<PathBuf>,
    format: Format,
    hierarchy: Option<Arc<Hierarchy>>,
    levels: Vec<String>,
    /// The choices in `tally`, as text.
    choices: Vec<String>,
    tally: Tally,
    threads: usize,
}

/// A column may have been renamed. But one named for another of the index's levels, or cells of another size, is a slip
/// that no later command could undo.
fn is_another_level(given: &str, own: &str, levels: &[String]) -> bool {
    let are_both = |kind| given.starts_with(kind) && own.starts_with(kind);
    !given.eq_ignore_ascii_case(own)
        && (are_both("h3_") || are_both("grid_") || levels.iter().any(|level| level.eq_ignore_ascii_case(given)))
}

impl Input {
    /// Reads the table of locations and the start of the first file, and settles what the format leaves open.
    ///
    /// `-` is standard input. No file is opened twice, so any of them may be a pipe.
    pub fn open(files: &[PathBuf], format: &Format) -> Result<Self> {
        format.validate()?;
        if let Some(path) = format.place.hierarchy.as_ref().filter(|path| format.inherited.hierarchy && !path.is_file())
        {
            let problem = "the table of locations came from there, and is needed again; give it with --hierarchy";
            return Err(InputError::unreadable(&file_name(path), problem));
        }
        check_paths(files.iter().chain(&format.place.hierarchy))?;
        let (mut format, mut tally, mut chosen) = (format.clone(), Tally::new(format), Chosen::default());
        let mut hierarchy = None;
        if let Some(path) = format.place.hierarchy.clone() {
            hierarchy = Some(Arc::new(Hierarchy::load(&path, &mut format, &mut chosen, &mut tally)?));
            format.place.hierarchy = std::path::absolute(&path).ok().filter(|_| path != Path::new("-")).or(Some(path));
        }
        let mut later: VecDeque<_> = files.iter().cloned().collect();
        let Some(mut table) = next_table(&mut later, &format, &mut tally)? else {
            return Err(match files.last() {
                Some(file) => InputError::unreadable(&file_name(file), "it is empty"),
                None => InputError::invalid("files", "none is given"),
            });
        };
        let head = &mut table.head;
        chosen.entity_and_times(&mut format, head)?;
        match &hierarchy {
            Some(table) => chosen.location(&mut format.place, head, &table.key)?,
            None => {
                format.place.levels = rejoined(head, &format.place.levels);
                chosen.place(&mut format.place, head)?;
            }
        }
        format.place.validate()?;
        remember_numbered(&mut format, head);
        tally.choices.extend(mem::take(&mut head.choices).into_iter().chain(chosen.line()));
        let first = Source::new(table, &format, hierarchy.clone())?;
        let from_table = hierarchy.iter().flat_map(|table| table.levels.clone());
        let levels = format.place.cell_levels().chain(from_table).chain(first.levels()).collect();
        let choices = tally.choices.iter().map(Message::to_string).collect();
        Ok(Self { first, later, format, hierarchy, levels, choices, tally, threads: 2 })
    }

    /// The names of the levels, for [`Schema::new`].
    pub fn levels(&self) -> Vec<String> {
        self.levels.clone()
    }

    /// What was recognised or guessed, a line each, ready to print.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// The same [`choices`](Self::choices), with the settings in them as data.
    pub fn choice_messages(&self) -> &[Message] {
        &self.tally.choices
    }

    /// With 1, everything is done on the calling thread. Otherwise one more thread parses while that one sinks.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Gives every record to `sink`, on the calling thread. Each has passed the checks of `schema`.
    ///
    /// Records come in the order of the files, except that those whose date a later row settles come at the end of
    /// their file. An error may come after any number of them, and then none should be kept.
    pub fn read(self, schema: &Schema, mut sink: impl FnMut(&Record<'_>) -> crate::Result<()>) -> Result<Report> {
        schema.validate()?;
        let (given, expected) = (self.levels.len(), schema.levels().len());
        if given != expected {
            let names = super::error::listed(schema.levels());
            let problem = format!("the index has {expected} levels ({names}), and the files are read with {given}");
            return Err(InputError::invalid("places", problem));
        }
        if self.levels.iter().zip(schema.levels()).any(|(given, own)| is_another_level(given, own, schema.levels())) {
            let [own, given] = [schema.levels(), &self.levels].map(super::error::listed);
            let problem = format!(
                "the index's levels are {own}, and the files are read as {given}; their places would never meet"
            );
            return Err(InputError::invalid("places", problem));
        }
        if self.threads == 1 {
            return self.read_all(schema, &mut |record, _| Ok(sink(record)?));
        }
        let schema = schema.clone();
        handover::pipe(move |emit| self.read_all(&schema, emit), sink)
    }

    fn read_all(self, schema: &Schema, emit: &mut Emit<'_>) -> Result<Report> {
        let Self { first: mut source, mut later, mut format, hierarchy, mut tally, .. } = self;
        let (skipped_locations, mut orders_differ) = (tally.rows_skipped(), false);
        loop {
            if let Some(order) = source.read(schema, &mut tally, emit)? {
                orders_differ |= format.date_order.is_some_and(|earlier| earlier != order);
                format.date_order = Some(order).filter(|_| !orders_differ);
            }
            let Some(mut table) = next_table(&mut later, &format, &mut tally)? else { break };
            tally.warnings.append(&mut table.head.choices);
            source = Source::new(table, &format, hierarchy.clone())?;
        }
        if tally.records == 0 && tally.rows_skipped() > skipped_locations {
            let message = tally.account();
            return Err(InputError::NothingLeft { skipped: message.to_string(), message });
        }
        Ok(Report { tally, format })
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Input").field("format", &self.format).field("levels", &self.levels).finish_non_exhaustive()
    }
}

/// A slip in the last name should not show only after the others have been read.
fn check_paths<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    let mut reads_stdin = false;
    for path in paths {
        let file = file_name(path);
        if path == Path::new("-") {
            if mem::replace(&mut reads_stdin, true) {
                return Err(InputError::unreadable(&file, "it is given twice, and can be read only once"));
            }
        } else if fs::metadata(path).map_err(|cause| InputError::io(&file, cause))?.is_dir() {
            return Err(InputError::unreadable(&file, "it is a folder; give the files in it, as in FOLDER/*.csv"));
        }
    }
    Ok(())
}

/// Opens the next file that is not empty.
fn next_table(paths: &mut VecDeque<PathBuf>, format: &Format, tally: &mut Tally) -> Result<Option<Table>> {
    let names = HeaderNames::of_records(format);
    while let Some(path) = paths.pop_front() {
        match Table::open(&path, format, &|row| names.count(row))? {
            Some(table) => return Ok(Some(table)),
            None => tally.warnings.push(message!("{}: it is empty", file_name(&path))),
        }
    }
    Ok(None)
}

/// Notes the header names of the columns given by number, so that a later file may have them in another order.
fn remember_numbered(format: &mut Format, head: &Head) {
    if !format.numbered.is_empty() || head.is_headerless() {
        return;
    }
    let rule = &format.place;
    let above = rule.columns_above().into_iter().filter(|_| rule.hierarchy.is_none());
    let columns = format.entity.iter().chain(&format.time).chain(format.end.iter().flatten()).chain(&rule.location);
    let numbers = columns.chain(above).filter(|column| as_number(column).is_some() && named(head, column).is_empty());
    let name =
        |number: &String| find(head, "", number).ok().map(|at| label(head, at)).filter(|n| as_number(n).is_none());
    // Some names and some numbers could end up as one column twice.
    format.numbered =
        numbers.map(|number| Some((number.clone(), name(number)?))).collect::<Option<_>>().unwrap_or_default();
}
