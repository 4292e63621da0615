//! Reads times in all their notations, and tells fields that hold times from others.

pub(crate) mod duration;
mod epoch;
mod order;
mod pattern;
mod reader;
#[cfg(feature = "shards")]
mod settled;
mod suggest;
mod words;
mod written;
mod zone;

use self::epoch::Number;
pub(crate) use self::order::{Order, OrderOfFiles};
pub(crate) use self::reader::{TimeReader, unsettled};
#[cfg(feature = "shards")]
pub(crate) use self::settled::SettledTimes;
pub(crate) use self::zone::Moment;

/// Whether a field holds a time rather than the name of a column.
pub(crate) fn looks_like_time(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    Number::parse(text).is_some() || written::parse(text).is_ok() || digits * 2 > text.len()
}

/// Whether a field holds a time of day and no date.
pub(crate) fn is_time_of_day(text: &str) -> bool {
    seconds_since_midnight(text).is_some()
}

/// What a field holds that is a time of day and no date.
pub(crate) fn seconds_since_midnight(text: &str) -> Option<i64> {
    match written::parse(&format!("1970-01-01 {text}")) {
        Ok(written::Written::Plain(civil)) if text.contains(':') => Some(civil.seconds),
        _ => None,
    }
}

/// The size of a field that holds a number.
pub(crate) fn size_of_number(text: &str) -> Option<u128> {
    Number::parse(text).map(Number::size)
}

/// Whether a field holds a date and no time of day.
pub(crate) fn is_date_alone(text: &str) -> bool {
    written::parse(&format!("{} 12:00", without_midnight(text))).is_ok()
}

/// Spreadsheets and data frames often write a date with a midnight of its own.
fn without_midnight(date: &str) -> &str {
    let midnights = ["T00:00:00.000", "T00:00:00", " 00:00:00.000", " 00:00:00", " 00:00", " 0:00"];
    midnights.iter().find_map(|midnight| date.strip_suffix(midnight)).unwrap_or(date)
}

/// Joins a date and a time of day.
pub(crate) fn join(date: &str, time_of_day: &str, out: &mut String) {
    let date = without_midnight(date);
    // The second column may be the whole time already.
    let time_of_day =
        time_of_day.strip_prefix(date).and_then(|rest| rest.strip_prefix([' ', 'T'])).unwrap_or(time_of_day);
    out.clear();
    out.extend([date, " ", time_of_day]);
}
