//! What was said and counted while one part was read, in a form that can be sent and added up.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};

use crate::input::messages::message::{Message, SentMessage};
use crate::input::messages::report::{EXAMPLES_PER_CAUSE, account_of_skipped};
use crate::input::rows::optional_columns::Lacked;
use crate::input::rows::place::DegreeWatch;
use crate::input::rows::reading::Reading;
use crate::input::rows::watch::{Purpose, Watch};
use crate::input::{Format, InputError};

/// The flags whose columns some files may lack.
const OPTIONAL_FLAGS: [&str; 6] = ["--end", "--duration", "--levels", "--location", "--where", "--only-while"];

#[derive(Serialize, Deserialize)]
pub(super) struct Account {
    records: u64,
    rows_left_out: u64,
    choices: Vec<SentMessage>,
    notes: Vec<SentMessage>,
    warnings: Vec<SentMessage>,
    /// The notes and warnings that are given once for a command, by their kind.
    said_once: Vec<(String, SentMessage)>,
    /// By the number of the cause, which is the order in which they are reported.
    skipped: BTreeMap<u8, Skipped>,
    found_columns: BTreeSet<String>,
    lacked_columns: Vec<LackedColumn>,
    degrees: DegreeWatch,
    pub watch: Watch,
    system: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Skipped {
    cause: String,
    rows: u64,
    examples: Vec<SentMessage>,
}

#[derive(Serialize, Deserialize)]
struct LackedColumn {
    flag: String,
    name: String,
    file: String,
    is_usual: bool,
    error: SentMessage,
}

impl Account {
    pub fn of(reading: Reading) -> Self {
        let sent = |messages: &[Message]| messages.iter().map(SentMessage::of).collect();
        let Reading { tally, optional, degrees, watch, first_system, .. } = reading;
        let skipped = tally.skipped.iter().map(|(&cause, (rows, examples))| {
            let examples = examples.iter().map(|row| SentMessage::of(&row.message())).collect();
            (cause as u8, Skipped { cause: cause.to_string(), rows: *rows, examples })
        });
        let lacked_columns = optional.lacked.into_iter().map(|Lacked { flag, name, file, is_usual, error }| {
            LackedColumn { flag: flag.into(), name, file, is_usual, error: SentMessage::of(&error.message()) }
        });
        Self {
            records: tally.records,
            rows_left_out: tally.rows_left_out,
            choices: sent(&tally.choices),
            notes: sent(&tally.notes),
            warnings: sent(&tally.warnings),
            said_once: tally.said.iter().map(|(kind, said)| (format!("{kind:?}"), SentMessage::of(said))).collect(),
            skipped: skipped.collect(),
            found_columns: optional.found,
            lacked_columns: lacked_columns.collect(),
            degrees,
            watch,
            system: first_system,
        }
    }
}

/// The accounts of a plan and of its parts, added up in order.
pub(super) struct Total {
    /// Its tally has no skipped rows. Those are in `skipped`, since their examples arrive as messages.
    pub reading: Reading,
    skipped: BTreeMap<u8, Skipped>,
    /// The messages that are not to be given again.
    said: HashSet<SentMessage>,
    kinds_said: HashSet<String>,
}

impl Total {
    pub fn new(format: Format, purpose: Purpose) -> Self {
        let mut reading = Reading::new(format, None);
        reading.watch.purpose = purpose;
        Self { reading, skipped: BTreeMap::new(), said: HashSet::new(), kinds_said: HashSet::new() }
    }

    pub fn add(&mut self, account: &Account, part_name: &str) {
        self.add_messages(account);
        let reading = &mut self.reading;
        reading.tally.records += account.records;
        reading.tally.rows_left_out += account.rows_left_out;
        reading.degrees.add(&account.degrees);
        reading.watch.add(&account.watch);
        if let Some(system) = &account.system {
            reading.compare_system(part_name, system);
        }
        reading.optional.found.extend(account.found_columns.iter().cloned());
        for column in &account.lacked_columns {
            if reading.optional.lacked.iter().all(|lacked| lacked.name != column.name) {
                reading.optional.lacked.push(column.received());
            }
        }
        for (&cause, more) in &account.skipped {
            let skipped = self.skipped.entry(cause).or_default();
            skipped.cause.clone_from(&more.cause);
            skipped.rows += more.rows;
            skipped.examples.extend_from_slice(&more.examples);
            skipped.examples.truncate(EXAMPLES_PER_CAUSE);
        }
    }

    /// Leaves out repeats. The first part is opened for the plan and again to be read, so it says some things twice.
    fn add_messages(&mut self, account: &Account) {
        self.said.extend(account.choices.iter().cloned());
        for (kind, message) in &account.said_once {
            let is_first_of_its_kind = self.kinds_said.insert(kind.clone());
            if !is_first_of_its_kind {
                self.said.insert(message.clone());
            }
        }
        let tally = &mut self.reading.tally;
        for (all, more) in [(&mut tally.notes, &account.notes), (&mut tally.warnings, &account.warnings)] {
            for message in more {
                if self.said.insert(message.clone()) {
                    all.push(message.received());
                }
            }
        }
    }

    pub fn rows_skipped(&self) -> u64 {
        self.skipped.values().map(|skipped| skipped.rows).sum()
    }

    pub fn account_of_skipped(&self) -> Message {
        let by_cause = self.skipped.values().map(|skipped| {
            (skipped.cause.clone(), skipped.rows, skipped.examples.iter().map(SentMessage::received).collect())
        });
        account_of_skipped(self.rows_skipped(), by_cause)
    }
}

impl LackedColumn {
    fn received(&self) -> Lacked {
        Lacked {
            flag: OPTIONAL_FLAGS.into_iter().find(|&flag| flag == self.flag).unwrap_or("a setting"),
            name: self.name.clone(),
            file: self.file.clone(),
            is_usual: self.is_usual,
            error: InputError::invalid("columns", self.error.received()),
        }
    }
}
