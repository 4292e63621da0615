//! Adds a fix at the start of each slot between an entity's successive fixes.

use std::time::Duration;

use super::filled::Filled;
use super::sorter::SightingSorter;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::rows::place::Tiling;
use crate::input::rows::sighting::{Coordinates, Emit, Sighting, Standing};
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

/// Gives every record, and the fixes between them.
pub(super) fn add_fixes(
    sorter: SightingSorter,
    longest: Duration,
    tiling: &Tiling,
    schema: &Schema,
    emit: &mut Emit<'_>,
) -> Result<Filled> {
    let mut filled = Filled::default();
    let mut previous: Option<Fix> = None;
    // The first row that was dropped after that fix.
    let mut dropped: Option<Time> = None;
    sorter.for_each(|sighting, is_first| {
        let Sighting { record, coordinates, standing, .. } = sighting;
        if is_first || standing == Standing::Barrier {
            (previous, dropped) = (None, None);
        }
        if standing == Standing::Dropped && previous.is_some_and(|from| from.nanos < record.start.unix_nanos()) {
            dropped.get_or_insert(record.start);
        }
        if standing != Standing::Kept {
            return Ok(());
        }
        if let (None, Some(coordinates)) = (record.end, coordinates) {
            let fix = Fix { nanos: record.start.unix_nanos(), coordinates };
            let from = previous.replace(fix).filter(|from| fix.nanos - from.nanos <= longest.as_nanos().cast_signed());
            let added = from.map_or(Ok(0), |from| fill_gap(record.entity, [from, fix], tiling, schema, emit))?;
            filled.added += added;
            if let Some(time) = dropped.take().filter(|&time| added > 0 && time < record.start) {
                filled.note_bridge(record.entity, time);
            }
        }
        emit(&sighting)
    })?;
    Ok(filled)
}

/// Says how many fixes it added.
fn fill_gap(entity: &str, [from, to]: [Fix; 2], tiling: &Tiling, schema: &Schema, emit: &mut Emit<'_>) -> Result<u64> {
    let (origin, slot_nanos) = (schema.origin().unix_nanos(), schema.slot().as_nanos().cast_signed());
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
        emit(&Sighting::of(record, Some(coordinates)))?;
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
