//! Encodes the starts and the ends of records that follow each other, in few bytes.

use crate::Time;
use crate::storage::varint;

/// Writes a time as its distance from another, which is short if they are near.
///
/// The lowest bit of the number says whether nanoseconds follow.
fn put_time(bytes: &mut Vec<u8>, time: Time, near: Time) {
    let has_fraction = time.subsec_nanos() > 0;
    varint::put_signed(bytes, (time.unix_seconds() - near.unix_seconds()) * 2 + i64::from(has_fraction));
    if has_fraction {
        varint::put(bytes, time.subsec_nanos().into());
    }
}

fn take_time(bytes: &mut &[u8], near: Time) -> Option<Time> {
    let number = varint::take_signed(bytes)?;
    let nanos = if number & 1 == 1 { varint::take(bytes).filter(|&nanos| nanos < 1_000_000_000)? } else { 0 };
    Some(Time::from_parts(near.unix_seconds().checked_add(number >> 1)?, nanos as u32))
}

/// Writes a start, and an end if there is one.
pub fn put_period(bytes: &mut Vec<u8>, start: Time, end: Option<Time>, previous_start: &mut Time) {
    put_time(bytes, start, *previous_start);
    *previous_start = start;
    bytes.push(end.is_some().into());
    if let Some(end) = end {
        put_time(bytes, end, start);
    }
}

/// Reads what [`put_period`] wrote. `None` if the bytes are anything else.
pub fn take_period(bytes: &mut &[u8], previous_start: &mut Time) -> Option<(Time, Option<Time>)> {
    let start = take_time(bytes, *previous_start)?;
    *previous_start = start;
    let end = if *bytes.split_off_first()? == 0 { None } else { Some(take_time(bytes, start)?) };
    Some((start, end))
}
