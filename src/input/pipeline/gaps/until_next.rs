//! Lets a record without an end last until its entity's next later record.

use std::time::Duration;

use super::sorter::{SightingSorter, nanos_of};
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::rows::sighting::Emit;
use crate::input::{InputError, Result};
use crate::{Schema, Time};

/// The sorter gives each entity's latest record first, so that no record has to wait for its end.
pub(super) fn give_ends(sorter: SightingSorter, longest: Duration, schema: &Schema, emit: &mut Emit<'_>) -> Result<()> {
    // The start of the records that are being given, and the next later start.
    let mut present = Time::default();
    let mut next = None;
    sorter.for_each(|mut sighting, is_first| {
        let record = &mut sighting.record;
        if is_first {
            next = None;
        } else if record.start < present {
            next = Some(present);
        }
        present = record.start;
        if let (None, Some(next)) = (record.end, next) {
            let latest = Time::from_unix_nanos(nanos_of(record.start) + longest.as_nanos().cast_signed());
            record.end = Some(next.min(latest));
            if let Err(error) = schema.check(record) {
                let which = format!("the record of {} at {}", quoted(record.entity), record.start);
                return Err(InputError::unreadable(&which, message!("{}; shorten --until-next", error.to_string())));
            }
        }
        emit(&sighting)
    })
}
