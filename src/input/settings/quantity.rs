//! Sizes, durations and distances, as people type them.

use std::time::Duration;

use crate::input::{InputError, Result};

/// A smaller number without a unit was surely meant with one.
const LEAST_BARE_BYTES: f64 = 65_536.0;

/// Reads a number of bytes, such as `512KiB`, `256MiB`, `2GB` or `4G`.
///
/// ```
/// assert_eq!(minsigtree::input::parse_size("1.5 KiB")?, 1536);
/// # Ok::<(), minsigtree::input::InputError>(())
/// ```
pub fn parse_size(text: &str) -> Result<u64> {
    bytes(text).ok_or_else(|| InputError::invalid("size", "expected a size such as 512KiB, 256MiB or 4GiB"))
}

/// Reads a duration in one of the units `s`, `m`, `h` and `d`, to the millisecond.
///
/// ```
/// assert_eq!(minsigtree::input::parse_duration("15m")?.as_secs(), 900);
/// # Ok::<(), minsigtree::input::InputError>(())
/// ```
pub fn parse_duration(text: &str) -> Result<Duration> {
    duration(text).ok_or_else(|| InputError::invalid("duration", "expected a duration such as 30s, 15m, 2h or 1d"))
}

/// Reads a distance as metres: `50m`, `1.5km`, or a bare number of metres.
///
/// ```
/// assert_eq!(minsigtree::input::parse_distance("1.5km")?, 1500.0);
/// # Ok::<(), minsigtree::input::InputError>(())
/// ```
pub fn parse_distance(text: &str) -> Result<f64> {
    let problem = "expected a distance such as 50m or 1.5km, or a number of metres";
    metres(text).ok_or_else(|| InputError::invalid("distance", problem))
}

/// So many seconds as a flag takes them, in the largest unit that gives a whole number.
pub(crate) fn duration_text(seconds: u64) -> String {
    let units = [(86_400, 'd'), (3600, 'h'), (60, 'm')];
    let (length, unit) =
        units.into_iter().find(|(length, _)| seconds > 0 && seconds.is_multiple_of(*length)).unwrap_or((1, 's'));
    format!("{}{unit}", seconds / length)
}

/// A measured time as somebody would have set it: the roundest number of seconds within a twentieth, and at least 1.
pub(crate) fn round_seconds(seconds: f64) -> u64 {
    let mut rounded =
        [86_400.0, 3600.0, 900.0, 300.0, 60.0, 10.0].into_iter().map(|step| (seconds / step).round() * step);
    rounded.find(|round| (round - seconds).abs() <= seconds / 20.0).unwrap_or(seconds.round()).max(1.0) as u64
}

fn metres(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let metres = match text.strip_suffix("km") {
        // The decimal point is moved in the text, since 1.001 times 1000 is less than 1001 in floats.
        Some(kilometres) => format!("{}e3", kilometres.trim_end()).parse(),
        None => text.strip_suffix('m').unwrap_or(&text).trim_end().parse(),
    };
    metres.ok().filter(|metres: &f64| metres.is_finite() && metres.is_sign_positive())
}

/// A number that is not negative, and the unit after it in lower case.
fn number_and_unit(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number = number.trim().parse().ok().filter(|number| *number >= 0.0)?;
    Some((number, unit.trim().to_lowercase()))
}

fn bytes(text: &str) -> Option<u64> {
    let (number, unit) = number_and_unit(text)?;
    if unit == "b" || (unit.is_empty() && number >= LEAST_BARE_BYTES) {
        return Some(number as u64);
    }
    let (prefix, suffix) = unit.split_at_checked(1)?;
    let power = "kmgt".find(prefix)? + 1;
    let base: f64 = match suffix {
        "" | "ib" => 1024.0,
        "b" => 1000.0,
        _ => return None,
    };
    Some((number * base.powi(power as i32)) as u64)
}

fn duration(text: &str) -> Option<Duration> {
    let (number, unit) = number_and_unit(text)?;
    let unit_seconds = match unit.as_str() {
        "s" => 1.0,
        // A capital M may mean months.
        "m" | "min" if !text.contains('M') => 60.0,
        "h" => 3600.0,
        "d" => 86_400.0,
        "" if number == 0.0 => 0.0,
        _ => return None,
    };
    // To the millisecond, so that 0.1h is whole.
    Duration::try_from_secs_f64((number * unit_seconds * 1000.0).round() / 1000.0).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_need_a_known_unit() {
        let good =
            [("512KiB", 512 << 10), ("1.5 gib", 3 << 29), ("2MB", 2_000_000), ("4G", 4 << 30), ("100000", 100_000)];
        for (text, size) in good {
            assert_eq!(bytes(text), Some(size), "{text}");
        }
        for text in ["", "256", "-1MiB", "1XiB", "MiB", "1Mbit", "1é"] {
            assert_eq!(bytes(text), None, "{text}");
        }
    }

    #[test]
    fn distances_are_metres_or_kilometres() {
        for (text, distance) in
            [("50m", 50.0), ("50", 50.0), ("1.001km", 1001.0), (" 2 KM", 2000.0), ("0", 0.0), ("1e-05", 1e-5)]
        {
            assert_eq!(metres(text), Some(distance), "{text}");
        }
        for text in ["", "m", "km", "-1m", "5mi", "5mm", "3nm", "1,5km", "inf", "NaN", "1e999"] {
            assert_eq!(metres(text), None, "{text}");
        }
    }

    #[test]
    fn durations_need_a_known_unit() {
        for (text, seconds) in [("90s", 90), ("15m", 900), ("0.1h", 360), ("7d", 604_800), ("0", 0)] {
            assert_eq!(duration(text), Some(Duration::from_secs(seconds)), "{text}");
        }
        for text in ["", "15", "-1h", "1w", "1M", "1h30m"] {
            assert_eq!(duration(text), None, "{text}");
        }
    }
}
