//! Lets a record without an end last until its entity's next later record.

use std::time::Duration;

use super::filled::Filled;
use super::sorter::SightingSorter;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::rows::sighting::{Emit, Standing};
use crate::input::{InputError, Result};
use crate::{Schema, Time};

/// The two earliest of some distinct times, which come latest first.
#[derive(Clone, Copy, Default)]
struct Starts([Option<Time>; 2]);

impl Starts {
    fn add(&mut self, time: Time) {
        if self.0[0] != Some(time) {
            self.0 = [Some(time), self.0[0]];
        }
    }

    /// `time` is not after any of them.
    fn next_after(self, time: Time) -> Option<Time> {
        self.0.into_iter().flatten().find(|&other| other > time)
    }
}

/// The sorter gives each entity's latest record first, so that no record has to wait for its end.
pub(super) fn give_ends(
    sorter: SightingSorter,
    longest: Duration,
    schema: &Schema,
    emit: &mut Emit<'_>,
) -> Result<Filled> {
    let mut filled = Filled::default();
    let [mut starts, mut dropped] = [Starts::default(); 2];
    sorter.for_each(|mut sighting, is_first| {
        let record = &mut sighting.record;
        if is_first {
            [starts, dropped] = [Starts::default(); 2];
        }
        match sighting.standing {
            Standing::Dropped => dropped.add(record.start),
            Standing::Kept | Standing::Barrier => starts.add(record.start),
        }
        if sighting.standing != Standing::Kept {
            return Ok(());
        }
        if let (None, Some(next)) = (record.end, starts.next_after(record.start)) {
            let latest = Time::from_unix_nanos(record.start.unix_nanos() + longest.as_nanos().cast_signed());
            let end = next.min(latest);
            record.end = Some(end);
            if let Some(time) = dropped.next_after(record.start).filter(|&time| time < end) {
                filled.note_bridge(record.entity, time);
            }
            if let Err(error) = schema.check(record) {
                let which = format!("the record of {} at {}", quoted(record.entity), record.start);
                return Err(InputError::unreadable(&which, message!("{}; shorten --until-next", error.to_string())));
            }
        }
        emit(&sighting)
    })?;
    Ok(filled)
}
