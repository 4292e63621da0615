//! Watches the rows that become records, and the columns that do not, for signs that the files mean something else.
//!
//! What is kept has a fixed bound, apart from an entry for each file, and what two watches have seen can be added up.
//! So parts that are read in separate processes give the warnings of one reading.

mod days;
mod ends;
mod evidence;
mod namesakes;
pub(crate) mod rhythm;
mod split_ids;
mod unused;

use serde::{Deserialize, Serialize};

use self::days::Days;
use self::evidence::SuspectColumn;
use self::namesakes::Namesakes;
use self::rhythm::Rhythm;
pub(crate) use self::unused::{ReadColumns, WatchedColumns};
use super::columns::Columns;
use super::sighting::Sighting;
use super::time::TimeReader;
use crate::input::messages::message::{Message, message};
use crate::input::table::{Row, Table};
use crate::input::{Format, Result};
use crate::{Record, Schema};

/// What the records are read for.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Purpose {
    #[default]
    NewIndex,
    /// They join those of an index, which end at this epoch second if there are any.
    Addition {
        index_end: Option<i64>,
        replaces_entities: bool,
    },
    Trace,
}

/// A row that has become a record.
pub(crate) struct Seen<'a> {
    pub row: &'a Row<'a>,
    pub record: &'a Record<'a>,
    pub columns: &'a Columns,
    pub time_reader: &'a TimeReader,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Watch {
    pub purpose: Purpose,
    /// The columns that some file has and that are not read, in the order in which they came.
    #[serde(skip)]
    pub unused_columns: Vec<String>,
    findings: Vec<SuspectColumn>,
    namesakes: Namesakes,
    rhythm: Rhythm,
    days: Days,
}

impl Watch {
    /// Chooses which of a file's unused columns to look at.
    pub fn begin_file(
        &mut self,
        table: &Table,
        read: &ReadColumns<'_>,
        time_reader: &TimeReader,
        format: &Format,
    ) -> WatchedColumns {
        let head = &table.head;
        let is_own_name = head.roles.entity.is_some_and(|column| read.entity == [column] && head.is_own(column));
        if let Some(named) = head.named_after_file.as_ref().filter(|_| is_own_name && !format.anonymous) {
            self.namesakes.see(&format.stored_id(&named.entity), &named.folder, &head.file);
        }
        self.list_unused(read.unused(head).map(|column| &head.names[column]));
        WatchedColumns::choose(table, read, time_reader, format, &mut self.findings)
    }

    fn list_unused<'a>(&mut self, names: impl Iterator<Item = &'a String>) {
        /// More than a workbook can have.
        const MAX_LISTED: usize = 20_000;
        let listed: foldhash::HashSet<_> = self.unused_columns.iter().collect();
        let new: Vec<_> = names.filter(|name| !listed.contains(name)).cloned().collect();
        self.unused_columns.extend(new);
        self.unused_columns.truncate(MAX_LISTED);
    }

    #[inline(always)]
    pub fn see(&mut self, sighting: &Sighting<'_>) {
        let record = &sighting.record;
        match (self.purpose, sighting.coordinates, record.end) {
            (Purpose::Addition { .. }, ..) => self.days.count(record.end.unwrap_or(record.start)),
            (Purpose::NewIndex, Some(coordinates), None) => self.rhythm.see(record.entity, record.start, coordinates),
            _ => {}
        }
        self.days.span(record.start);
    }

    pub fn end_file(&mut self, watched: WatchedColumns) {
        self.findings.extend(watched.into_findings());
    }

    /// Adds what the watch over a later part has seen.
    #[cfg(feature = "shards")]
    pub fn add(&mut self, later: &Self) {
        for finding in &later.findings {
            match self.findings.iter_mut().find(|own| own.is_about_the_same(finding)) {
                Some(own) => own.evidence.add(&finding.evidence),
                None => self.findings.push(finding.clone()),
            }
        }
        self.namesakes.add(&later.namesakes);
        self.rhythm.add(&later.rhythm);
        self.days.add(&later.days);
    }

    pub fn warnings(&self, format: &Format, schema: &Schema) -> Result<Vec<Message>> {
        let mut warnings: Vec<_> = self.findings.iter().filter_map(SuspectColumn::warning).collect();
        warnings.extend(self.namesakes.warning());
        match self.purpose {
            Purpose::NewIndex => {
                warnings.extend(self.rhythm.warning(schema).filter(|_| format.gap_flag().is_none()));
                warnings.extend(self.days.warning_of_edges(format, schema)?);
            }
            Purpose::Addition { index_end, replaces_entities } => {
                let has_earlier_records = index_end.is_some() && !replaces_entities;
                warnings.extend(format.gap_flag().filter(|_| has_earlier_records).map(gaps_between_commands));
                warnings.extend(self.namesakes.warning_of_addition().filter(|_| has_earlier_records));
                warnings.extend(self.days.warning_of_strays(index_end));
            }
            Purpose::Trace => {}
        }
        Ok(warnings)
    }

    /// In metres a second.
    pub fn usual_speed(&self, format: &Format) -> Option<f64> {
        self.rhythm.usual_speed(format.place.surface()?)
    }
}

fn gaps_between_commands(flag: &'static str) -> Message {
    message!(
        "{} sees only the records of this command, so the gaps between them and the index's stay open; \
         to fill those too, give each entity's last earlier record again",
        flag
    )
}
