//! Adds a fix at the start of each slot between an entity's successive fixes.

use std::time::Duration;

use super::sorter::{SightingSorter, nanos_of};
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::messages::report::Tally;
use crate::input::rows::place::Tiling;
use crate::input::rows::sighting::{Coordinates, Emit, Sighting};
use crate::input::{InputError, Result};
use crate::model::MAX_LEVELS;
use crate::{Record, Schema, Time};

const MAX_FIXES_IN_GAP: i128 = 1_000_000;

#[derive(Clone, Copy)]
struct Fix {
    /// Since 1970.
    nanos: i128,
    coordinates: Coordinates,
}

/// Gives every sighting, and the fixes between them.
pub(super) fn add_fixes(
    sorter: SightingSorter,
    longest: Duration,
    tiling: &Tiling,
    schema: &Schema,
    tally: &mut Tally,
    emit: &mut Emit<'_>,
) -> Result<()> {
    let mut previous: Option<Fix> = None;
    let mut added = 0;
    sorter.for_each(|sighting, is_first| {
        if is_first {
            previous = None;
        }
        if let (None, Some(coordinates)) = (sighting.record.end, sighting.coordinates) {
            let fix = Fix { nanos: nanos_of(sighting.record.start), coordinates };
            if let Some(from) = previous.filter(|from| fix.nanos - from.nanos <= longest.as_nanos().cast_signed()) {
                added += fill_gap(sighting.record.entity, [from, fix], tiling, schema, emit)?;
            }
            previous = Some(fix);
        }
        emit(&sighting)
    })?;
    tally.records += added;
    tally.notes.push(added_fixes(added));
    Ok(())
}

pub(crate) fn added_fixes(count: u64) -> Message {
    message!("--interpolate added {} {}", count, if count == 1 { "fix" } else { "fixes" })
}

/// Says how many fixes it added.
fn fill_gap(entity: &str, [from, to]: [Fix; 2], tiling: &Tiling, schema: &Schema, emit: &mut Emit<'_>) -> Result<u64> {
    let (origin, slot_nanos) = (nanos_of(schema.origin()), schema.slot().as_nanos().cast_signed());
    let first_slot = (from.nanos - origin).div_euclid(slot_nanos) + 1;
    let last_slot = (to.nanos - 1 - origin).div_euclid(slot_nanos);
    let count = (last_slot - first_slot + 1).max(0);
    let refuse = |problem| {
        let [start, end] = [from, to].map(|fix| Time::from_unix_nanos(fix.nanos));
        InputError::unreadable(&format!("the gap of {} from {start} to {end}", quoted(entity)), problem)
    };
    if count > MAX_FIXES_IN_GAP {
        let advice = "shorten --interpolate, or lengthen --slot";
        return Err(refuse(message!("it would take {} fixes, and the limit is a million; {}", count as u64, advice)));
    }
    let mut names = String::new();
    for slot in first_slot..=last_slot {
        let nanos = origin + slot * slot_nanos;
        let coordinates = between(from, to, nanos, tiling.is_on_globe());
        tiling.name_cells(coordinates, &mut names).map_err(|(_, problem)| refuse(problem.text))?;
        let mut path = [""; MAX_LEVELS];
        let depth = Tiling::put_names(&names, &mut path);
        let record = Record::new(entity, &path[..depth], Time::from_unix_nanos(nanos));
        emit(&Sighting { record, coordinates: Some(coordinates), row: "" })?;
    }
    Ok(count as u64)
}

/// The point on the straight line in the coordinates, the shorter way round in longitude.
fn between(from: Fix, to: Fix, nanos: i128, is_on_globe: bool) -> Coordinates {
    let seconds = |nanos: i128| nanos as f64 / 1e9;
    let (elapsed, whole) = (seconds(nanos - from.nanos), seconds(to.nanos - from.nanos));
    // Multiplying first keeps a point that lies on the edge of a square exactly there.
    let along = |start: f64, change: f64| start + change * elapsed / whole;
    let ([from_first, from_second], [to_first, to_second]) = (from.coordinates, to.coordinates);
    let first = along(from_first, to_first - from_first);
    if is_on_globe {
        [first.clamp(-90.0, 90.0), within_half_turn(along(from_second, within_half_turn(to_second - from_second)))]
    } else {
        [first, along(from_second, to_second - from_second)]
    }
}

fn within_half_turn(degrees: f64) -> f64 {
    if degrees.abs() > 180.0 { degrees - 360.0_f64.copysign(degrees) } else { degrees }
}
