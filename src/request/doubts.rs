//! Warns of a question that the index can answer, though not as it was probably meant.

use super::settings::Settings;
use super::settings::questions::{FROM, TO, WITHIN};
use crate::input::messages::message::message;
use crate::input::settings::history::History;
use crate::input::{Message, Result};
use crate::model::Span;
use crate::table::text::distance;
use crate::{Query, Schema, Time};

/// A step that is this many times the distance of `--within` makes it chance who is found near whom.
const MUCH_FARTHER: f64 = 10.0;

pub fn about(settings: &Settings, query: &Query, schema: &Schema) -> Result<Vec<Message>> {
    if !settings.has(&FROM) && !settings.has(&TO) && !settings.has(&WITHIN) {
        return Ok(Vec::new());
    }
    let history = History::of_note(schema.note());
    let expired = history.expired_before.map(Time::from_unix_seconds);
    let window = query.window(schema)?;
    let of_window = expired.and_then(|edge| reaches_expired(window, edge, schema));
    let step = history.usual_speed.map(|speed| speed * schema.slot().as_secs_f64());
    let of_distance = step.zip(settings.get(&WITHIN)?).and_then(|(step, within)| moves_too_far(step, within));
    Ok(of_window.into_iter().chain(of_distance).collect())
}

/// A window without a start asks for all that there is, unless it ends before that begins.
fn reaches_expired(window: Span, edge: Time, schema: &Schema) -> Option<Message> {
    let starts_before = window.first != Span::ALL.first && schema.start_of(window.first) < edge;
    let ends_before = window.end != Span::ALL.end && schema.start_of(window.end) <= edge;
    (starts_before || ends_before).then(|| {
        message!("the window reaches into what has expired, so the answer lacks all before {}", edge.to_string())
    })
}

fn moves_too_far(step: f64, within: f64) -> Option<Message> {
    (within > 0.0 && step > MUCH_FARTHER * within).then(|| {
        message!(
            "entities usually move {} in one slot, which is much farther than --within, so those that come near each \
             other's positions need not have met; build with a shorter --slot, and --interpolate if fixes are rare",
            distance(step)
        )
    })
}
