//! Times in a strftime pattern.

use jiff::Timestamp;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

use super::written::{Civil, Stated, midnight, zone_suffix};
use super::zone::{Moment, Zone};
use crate::input::messages::error::{Problem, quoted};
use crate::input::messages::message::message;

/// 2023-11-15T15:10:30Z, in which no two fields could be taken for each other.
const AFTERNOON: i64 = 1_700_061_030;

pub(super) struct Pattern {
    /// As it was given.
    whole: String,
    /// Without a zone at its end, which is read in all its spellings instead of jiff's one.
    body: String,
    ends_in_zone: bool,
    /// The offset that the pattern spells out, as one with `UTC` in it does.
    literal_offset: Option<i32>,
}

impl Pattern {
    pub fn new(whole: &str) -> Result<Self, String> {
        let without_zone = ["%z", "%:z", "%Z", "Z"].iter().find_map(|zone| whole.trim().strip_suffix(zone));
        // jiff lets %y overwrite the century that %C gave.
        let body = without_zone.unwrap_or(whole).trim().replace("%C%y", "%Y");
        let directives = directives(&body);
        let literal_offset = directives.iter().find_map(|&(letter, after)| offset_in(after, letter));
        let count = |letters: &str| directives.iter().filter(|(letter, _)| letters.contains(*letter)).count();
        // A second %m is a slip for %M.
        let loses_a_field = count("C") > 0 || count("mFD") > 1 || body.contains("%H:%m") || body.contains("%I:%m");
        let pattern = Self { whole: whole.into(), body, ends_in_zone: without_zone.is_some(), literal_offset };
        if loses_a_field || !pattern.reads_what_it_writes() {
            return Err(format!(
                "{} is not epoch-s, epoch-ms, epoch-us, epoch-ns or excel, nor a strftime pattern for a whole date, \
                 such as '%d/%m/%Y %H:%M:%S' (%m is the month, %M the minute, and %I needs %p; %Z may only come last, \
                 and %c, %q, %r, %x and %X cannot be read)",
                quoted(whole)
            ));
        }
        Ok(pattern)
    }

    /// A pattern that cannot read back what it wrote, at least to the day, would misread the file or read none of it.
    fn reads_what_it_writes(&self) -> bool {
        let instant = Timestamp::constant(AFTERNOON, 0);
        let mut sample = BrokenDownTime::from(Offset::UTC.to_datetime(instant));
        sample.set_offset(Some(Offset::UTC));
        sample.set_timestamp(Some(instant));
        let Ok(text) = sample.to_string(&self.body) else { return false };
        let is_afternoon = |seconds| [1, 60, 3600, 86_400].iter().any(|unit| seconds == AFTERNOON / unit * unit);
        self.parse(&text).is_some_and(|(civil, _)| is_afternoon(civil.seconds))
    }

    /// `zone` is for a text that states none.
    pub fn read(&self, text: &str, zone: &Zone) -> Result<Moment, Problem> {
        let unfit = || message!("it does not fit --time-format {}", quoted(&self.whole));
        let (civil, parts) = self.parse(text).ok_or_else(unfit)?;
        let Some(name) = parts.iana_time_zone() else { return zone.locate(civil) };
        let own_zone = Zone::known(name).ok_or_else(|| format!("{} is not a known zone", quoted(name)))?;
        own_zone.locate(civil).map(Moment::in_stated_zone)
    }

    fn parse<'a>(&self, text: &'a str) -> Option<(Civil<'a>, BrokenDownTime)> {
        let (parts, length) = BrokenDownTime::parse_prefix(&self.body, text).ok()?;
        let suffix = zone_suffix(text.get(length..).filter(|rest| self.ends_in_zone || rest.is_empty())?)?;
        if let Some(instant) = parts.timestamp() {
            return Some((epoch_time(instant, &parts, text)?, parts));
        }
        let (date, time) = (parts.to_date().ok()?, parts.to_time().ok()?);
        // %Y also takes two digits, and would put them in the first century.
        if date.year() < 1000 && !text.contains(&format!("{:04}", date.year())) {
            return None;
        }
        let seconds = midnight(date) + time.duration_since(jiff::civil::Time::midnight()).as_secs();
        let zone = match (parts.offset(), suffix) {
            (Some(offset), _) => Stated::Offset(offset.seconds()),
            (None, Stated::Nothing) => self.literal_offset.map_or(Stated::Nothing, Stated::Offset),
            (None, stated) => stated,
        };
        Some((Civil { seconds, nanos: time.subsec_nanosecond() as u32, zone }, parts))
    }
}

/// The time that `%s` and perhaps a fraction gave. `None` if the text also has another date, as when `%S` was meant.
fn epoch_time(instant: Timestamp, parts: &BrokenDownTime, text: &str) -> Option<Civil<'static>> {
    let seconds = instant.as_second();
    if parts.to_date().is_ok_and(|date| (midnight(date) - seconds).abs() > 2 * 86_400) {
        return None;
    }
    let nanos = parts.subsec_nanosecond().unwrap_or(0) as u32;
    // The fraction of a negative number counts backward too.
    let counts_back = nanos > 0 && (seconds < 0 || (seconds == 0 && text.starts_with('-')));
    let (seconds, nanos) = if counts_back { (seconds - 1, 1_000_000_000 - nanos) } else { (seconds, nanos) };
    Some(Civil { seconds, nanos, zone: Stated::Offset(0) })
}

/// Each directive's letter, with the literal text after it. The text before the first directive has the letter `%`.
fn directives(pattern: &str) -> Vec<(char, &str)> {
    let mut found = Vec::new();
    let (mut letter, mut rest) = ('%', pattern);
    while let Some((literal, after)) = rest.split_once('%') {
        found.push((letter, literal));
        // Flags, a width, colons or a point may stand before the letter.
        let mut letters = after.trim_start_matches(|sign: char| sign != '%' && !sign.is_alphabetic()).chars();
        letter = letters.next().unwrap_or('%');
        rest = letters.as_str();
    }
    found.push((letter, rest));
    found
}

/// The offset that a pattern's literal text states, after the directive with this letter.
fn offset_in(literal: &str, letter: char) -> Option<i32> {
    let text = literal.trim_matches(|sign: char| sign.is_whitespace() || "()[]_,".contains(sign));
    let has_whole_offset = text.bytes().filter(u8::is_ascii_digit).count() == 4 && "HIMSTRfNpPkl".contains(letter);
    match zone_suffix(text)? {
        Stated::Offset(offset) if has_whole_offset || text.starts_with(char::is_alphabetic) => Some(offset),
        _ => None,
    }
}
