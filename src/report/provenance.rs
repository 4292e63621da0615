//! What a reader of an answer should know of how the index's records were read.

use std::time::Duration;

use serde_json::{Value, json};

use crate::input::Format;
use crate::input::settings::history::History;
use crate::table::text::{duration, grouped};
use crate::{Schema, Time};

pub(crate) struct Provenance {
    format: Format,
    history: History,
}

impl Provenance {
    /// `None` unless the index was built from files or data frames.
    pub fn of(schema: &Schema) -> Option<Self> {
        let format = Format::from_note(schema.note()).ok().filter(|format| *format != Format::new())?;
        Some(Self { format, history: History::of_note(schema.note()) })
    }

    /// Each fact that applies, with a label for it.
    pub fn in_words(&self) -> Vec<(&'static str, String)> {
        let Self { format, history } = self;
        let (until_next, interpolate) = format.gap_limits();
        let lasting = until_next.map(|longest| {
            format!("a record without an end lasts until its entity's next, and at most {}", duration(longest))
        });
        let expired = history.expired_before.map(|second| format!("all before {}", Time::from_unix_seconds(second)));
        let facts = [
            ("Zone", Some(format!("{}, for times that were written without one", format.zone_name()))),
            ("Ids", format.normalize_ids.then(|| "normalised in case, width and the spelling of MAC addresses".into())),
            ("Gaps", lasting),
            ("Interpolated", self.interpolation(interpolate)),
            ("Expired", expired),
        ];
        facts.into_iter().filter_map(|(label, words)| Some((label, words?))).collect()
    }

    fn interpolation(&self, longest: Option<Duration>) -> Option<String> {
        let History { records, interpolated, .. } = self.history;
        let share = match records {
            _ if interpolated == 0 && longest.is_none() => return None,
            Some(records) => {
                format!("{} of the {} records that were taken in", grouped(interpolated), grouped(records))
            }
            None => "some fixes".into(),
        };
        Some(share + &longest.map(|it| format!(", across gaps of up to {}", duration(it))).unwrap_or_default())
    }

    /// Adds the same facts to a JSON object. What is not known is null.
    pub fn add_to(mut object: Value, schema: &Schema) -> Value {
        let provenance = Self::of(schema);
        let (format, history) = provenance.as_ref().map(|it| (&it.format, it.history)).unzip();
        let (until_next, interpolate) = format.map(Format::gap_limits).unwrap_or_default();
        let records = history.and_then(|history| history.records);
        let expired = history.and_then(|history| history.expired_before).map(Time::from_unix_seconds);
        let facts = [
            ("tz", json!(format.map(Format::zone_name))),
            ("normalize_ids", json!(format.map(|format| format.normalize_ids))),
            ("until_next_seconds", json!(until_next.map(|longest| longest.as_secs()))),
            ("interpolate_seconds", json!(interpolate.map(|longest| longest.as_secs()))),
            ("records_taken", json!(records)),
            ("records_interpolated", json!(records.and(history).map(|history| history.interpolated))),
            ("expired_before", json!(expired.map(|time| time.to_string()))),
        ];
        facts.into_iter().for_each(|(key, value)| object[key] = value);
        object
    }
}
