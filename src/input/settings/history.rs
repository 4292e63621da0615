//! What an index remembers of its records, beside how they were read.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::note::VERSION_KEY;
use crate::input::messages::report::Tally;

const KEY: &str = "history";

/// The names of the fields are keys of the stored note, so they cannot change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct History {
    /// How many records all commands have read or interpolated. `None` if the build did not count them.
    pub records: Option<u64>,
    pub interpolated: u64,
    /// How fast the entities of the build usually moved from one fix to the next, in metres a second.
    pub usual_speed: Option<f64>,
    /// The epoch second before which slots have been expired.
    pub expired_before: Option<i64>,
}

impl History {
    pub fn of_build(tally: &Tally) -> Self {
        let Tally { records, fixes_added, usual_speed, .. } = *tally;
        Self { records: Some(records), interpolated: fixes_added, usual_speed, expired_before: None }
    }

    pub fn of_note(note: &str) -> Self {
        let note: Value = serde_json::from_str(note).unwrap_or_default();
        Self::deserialize(&note[KEY]).ok().filter(|_| note.get(VERSION_KEY).is_some()).unwrap_or_default()
    }

    pub fn after_adding(self, tally: &Tally) -> Self {
        let records = self.records.map(|records| records.saturating_add(tally.records));
        Self { records, interpolated: self.interpolated.saturating_add(tally.fixes_added), ..self }
    }

    /// The note with this history in it. One that a program has written for its own ends stays as it is.
    pub fn put_into(self, note: &str) -> String {
        match serde_json::from_str::<Value>(note) {
            Ok(mut note) if note.get(VERSION_KEY).is_some() => {
                note[KEY] = json!(self);
                note.to_string()
            }
            _ => note.into(),
        }
    }
}
