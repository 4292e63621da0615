//! What filling gaps has done.

use serde::{Deserialize, Serialize};

use crate::Time;
use crate::input::Format;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::messages::report::Tally;

/// What filling the gaps of some entities has done.
#[derive(Default, Serialize, Deserialize)]
pub struct Filled {
    /// How many fixes were interpolated.
    pub(super) added: u64,
    /// How many gaps were filled across a row that a condition had dropped.
    bridges: u64,
    /// The entity and the time of one such row. It is the least, so that the order of the work plays no part.
    example: Option<(String, String)>,
}

impl Filled {
    pub(super) fn note_bridge(&mut self, entity: &str, time: Time) {
        self.bridges += 1;
        if self.example.as_ref().is_none_or(|(least, _)| entity < least.as_str()) {
            self.example = Some((entity.into(), time.to_string()));
        }
    }

    /// Adds what was done for other entities.
    #[cfg(feature = "shards")]
    pub(crate) fn add(&mut self, other: &Self) {
        self.added += other.added;
        self.bridges += other.bridges;
        self.example = self.example.take().into_iter().chain(other.example.clone()).min();
    }

    pub(crate) fn report(self, format: &Format, tally: &mut Tally) {
        tally.records += self.added;
        tally.fixes_added = self.added;
        if let (_, Some(_interpolate)) = format.gap_limits() {
            let fixes = if self.added == 1 { "fix" } else { "fixes" };
            tally.notes.push(message!("--interpolate added {} {}", self.added, fixes));
        }
        if let Some(((entity, time), flag)) = self.example.zip(format.gap_flag()) {
            tally.warnings.push(message!(
                "{} fills {} {} across rows that --where left out, such as that of {} at {}, which had a place of its \
                 own; if the entity was really there, give the condition as --only-while",
                flag,
                self.bridges,
                if self.bridges == 1 { "gap" } else { "gaps" },
                quoted(&entity),
                time
            ));
        }
    }
}
