//! Reads how long a record lasts, as logs and programs write it.

use crate::input::messages::error::Problem;

const DAY: f64 = 86_400.0;
/// The seconds in each unit, and its names.
const UNITS: [(f64, &str); 8] = [
    (1e-9, "ns nanos nanosecond nanoseconds"),
    (1e-6, "us µs micros microsecond microseconds"),
    (1e-3, "ms msec millis millisecond milliseconds"),
    (1.0, "s sec secs second seconds"),
    (60.0, "m min mins minute minutes"),
    (3600.0, "h hr hrs hour hours"),
    (DAY, "d day days"),
    (7.0 * DAY, "w week weeks"),
];
const NO_DURATION: &str = "it is not a duration: seconds, H:MM:SS, or a number with a unit such as 90m";

/// The seconds in the unit that a word in lower case names.
pub(crate) fn unit(word: &str) -> Option<f64> {
    UNITS.iter().find(|(_, names)| names.split(' ').any(|name| name == word)).map(|(seconds, _)| *seconds)
}

/// The seconds in `3:00:00`, `180m`, `1h 30min`, `1 day, 3:00:00` or `PT3H`. A bare number is not read here.
pub(crate) fn parse(text: &str) -> Result<f64, Problem> {
    if text.starts_with('-') {
        return Err("it is negative".into());
    }
    let lower = text.to_lowercase();
    let is_iso = lower.starts_with('p');
    // A capital M may mean months, as it does before the T of ISO 8601.
    let may_be_months = if is_iso {
        lower.split('t').next().is_some_and(|date| date.contains('m'))
    } else {
        text.ends_with('M') && !text.contains('H')
    };
    let plain = if is_iso { lower[1..].replace('t', "") } else { lower };
    if plain.matches(':').count() == 1 {
        return Err("it may be hours and minutes, or minutes and seconds; write it as H:MM:SS".into());
    }
    sum_of_parts(&plain).filter(|_| !may_be_months).ok_or_else(|| NO_DURATION.into())
}

fn sum_of_parts(text: &str) -> Option<f64> {
    let mut seconds = None;
    let mut rest = text;
    while !rest.is_empty() {
        let Some(unit_start) = rest.find(char::is_alphabetic) else {
            return Some(seconds.unwrap_or(0.0) + clock(rest)?);
        };
        let (count, after_count) = rest.split_at(unit_start);
        let unit_length = after_count.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after_count.len());
        let (name, after_unit) = after_count.split_at(unit_length);
        seconds = Some(seconds.unwrap_or(0.0) + number(count.trim_end())? * unit(name)?);
        rest = after_unit.trim_start_matches([' ', ',']);
    }
    seconds
}

/// `H:MM:SS`, or `D.HH:MM:SS` as .NET writes it.
fn clock(text: &str) -> Option<f64> {
    let [hours, minutes, seconds] = text.split(':').collect::<Vec<_>>()[..] else { return None };
    let whole = |text: &str| number(text).filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()));
    let hours = match hours.split_once('.') {
        Some((days, hours)) if hours.len() == 2 => 24.0 * whole(days)? + whole(hours).filter(|&it| it < 24.0)?,
        _ => whole(hours)?,
    };
    let (minutes, seconds) = (whole(minutes)?, number(seconds)?);
    (minutes < 60.0 && seconds < 60.0).then_some(hours * 3600.0 + minutes * 60.0 + seconds)
}

/// A comma before three digits may stand between the thousands, so such a number is not read.
fn number(text: &str) -> Option<f64> {
    let has_two_meanings = text.split_once(',').is_some_and(|(_, after)| after.len() == 3);
    let is_plain = text.starts_with(|letter: char| letter.is_ascii_digit()) && !has_two_meanings;
    text.replace(',', ".").parse().ok().filter(|_| is_plain)
}
