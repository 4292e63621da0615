//! The parsers of lags, windows, occasions, hours and days.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use super::given::parse_time;
use super::parsers::{duration, expected};
use crate::Time;
use crate::input::messages::message::message;
use crate::input::{Format, InputError, Message, shapes};
use crate::model::DAY_SECONDS;

type Parsed<T> = Result<T, Message>;

const DAY_NAMES: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A length of time, and whether it goes backward.
pub type Offset = (Duration, bool);

pub fn lag(text: &str) -> Parsed<[Offset; 2]> {
    let offset = |text: &str| match text.trim().strip_prefix('-') {
        Some(length) => duration(length).map(|length| (length, true)),
        None => duration(text.trim().trim_start_matches('+')).map(|length| (length, false)),
    };
    let (least, most) =
        text.split_once("..").ok_or_else(|| expected("FROM..TO, such as 0s..30m or -1h..-10m", text))?;
    Ok([offset(least)?, offset(most)?])
}

/// A start and an end, either of which may be empty. They can be read only once the zone is known.
pub struct WindowText([String; 2]);

impl WindowText {
    pub(crate) fn times(&self, flag: &'static str, format: &Format) -> Result<[Option<Time>; 2], InputError> {
        let time = |text: &String| (!text.is_empty()).then(|| parse_time(flag, text, format)).transpose();
        match [time(&self.0[0])?, time(&self.0[1])?] {
            [Some(from), Some(to)] if to <= from => {
                Err(InputError::invalid(flag, format!("its end, {to}, is not after its start, {from}")))
            }
            window => Ok(window),
        }
    }
}

pub fn window(text: &str) -> Parsed<WindowText> {
    let ends = text.split_once("..").ok_or_else(|| expected("FROM..TO, such as 2024-03-04..2024-03-06", text))?;
    Ok(WindowText([ends.0, ends.1].map(|end| end.trim().to_owned())))
}

pub struct Occasion {
    pub when: WindowText,
    /// A place or a shape.
    pub spot: String,
}

impl Occasion {
    /// A place of that name would come first, which only an index can tell.
    pub fn may_be_in_a_shape(&self) -> bool {
        let path = Path::new(&self.spot);
        shapes::is_written_out(&self.spot) || (path.exists() && !path.is_dir())
    }
}

pub fn occasion(text: &str) -> Parsed<Occasion> {
    match text.split_once('@') {
        Some((when, spot)) if !spot.trim().is_empty() => Ok(Occasion { when: window(when)?, spot: spot.trim().into() }),
        _ => Err(expected("FROM..TO@WHERE, such as '2024-03-04..2024-03-05@Leeds > library'", text)),
    }
}

/// In seconds after midnight. Hours that pass midnight are cut in two there.
pub fn hours(text: &str) -> Parsed<Vec<Range<i64>>> {
    let ends = text.split_once("..").or_else(|| text.split_once(['-', '–']));
    let seconds = ends.and_then(|(start, end)| time_of_day(start).zip(time_of_day(end)));
    match seconds.ok_or_else(|| expected("two times of a 24-hour clock, such as 22:00-06:00", text))? {
        (start, end) if start < end => Ok(std::iter::once(start..end).collect()),
        (start, end) if start % DAY_SECONDS == end % DAY_SECONDS => {
            Err(message!("it ends when it starts; the whole day is 00:00-24:00"))
        }
        (start, end) => Ok(vec![0..end, start..DAY_SECONDS]),
    }
}

fn time_of_day(text: &str) -> Option<i64> {
    let mut units = [3600, 60, 1].into_iter();
    let mut seconds = 0;
    for part in text.trim().split(':') {
        let is_number = (1..=2).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
        seconds += units.next()? * part.parse().ok().filter(|&number: &i64| is_number && number < 60)?;
    }
    (seconds <= DAY_SECONDS).then_some(seconds)
}

/// One day or a run of days, counted from 0 for Monday. A run may pass Sunday.
pub fn days(text: &str) -> Parsed<Vec<usize>> {
    let day = |name: &str| {
        let name = name.trim().to_lowercase();
        DAY_NAMES.iter().position(|day| name.len() >= 3 && day.starts_with(&name))
    };
    let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
    let (first, last) = day(first).zip(day(last)).ok_or_else(|| expected("days such as Sat,Sun or Mon-Fri", text))?;
    Ok((0..=(last + 7 - first) % 7).map(|later| (first + later) % 7).collect())
}
