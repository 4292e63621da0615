//! Recognises a date and a time of day as people and programs write them.

use jiff::civil::Date;

use super::order::Order;
use super::suggest::suggest;
use super::words::{is_weekday, month};
use crate::input::messages::error::Problem;
use crate::input::messages::message::message;

const NOT_A_TIME: &str = "it is not a time in a form that is recognised; say how it is written with --time-format";

/// A reading of a calendar and a clock, as seconds since they showed 1970-01-01 00:00.
#[derive(Clone, Copy)]
pub(super) struct Civil<'a> {
    pub seconds: i64,
    pub nanos: u32,
    pub zone: Stated<'a>,
}

impl Civil<'_> {
    /// A reading of the clock, in no stated zone.
    pub const fn local(seconds: i64, nanos: u32) -> Self {
        Self { seconds, nanos, zone: Stated::Nothing }
    }
}

/// What a text says about its zone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stated<'a> {
    Nothing,
    /// Seconds east of UTC.
    Offset(i32),
    /// Such as `EST`.
    Abbreviation(&'a str),
}

pub(super) enum Written<'a> {
    /// It has one meaning, and says nothing about other dates.
    Plain(Civil<'a>),
    /// It is a date in this order only.
    Only(Order, Civil<'a>),
    Either {
        day_first: Civil<'a>,
        month_first: Civil<'a>,
    },
}

#[inline]
pub(super) fn midnight(date: Date) -> i64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs()
}

#[inline]
fn day(year: u32, month: u32, day: u32) -> Option<i64> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok().map(midnight)
}

/// Reads eight digits as four numbers of two, all at once.
#[inline(always)]
pub(super) fn digit_pairs(text: [u8; 8]) -> Option<[u32; 4]> {
    const EACH: u64 = u64::from_ne_bytes([1; 8]);
    let digits = u64::from_le_bytes(text) ^ (EACH * b'0' as u64);
    // A byte is above 9 if one of its upper four bits is set, either as it is or once 6 is added.
    let all_digits = (digits | digits.wrapping_add(EACH * 6)) & (EACH * 0xf0) == 0;
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8);
    let pair = |at: u32| u32::from((pairs >> (16 * at)) as u8);
    all_digits.then_some([pair(0), pair(1), pair(2), pair(3)])
}

/// The form that programs write most, `2024-01-31T18:00:00` and perhaps `Z`, without the cost of [`parse`].
#[inline(always)]
pub(super) fn plain_iso(text: &str) -> Option<Civil<'static>> {
    let (b, rest) = text.as_bytes().split_first_chunk::<19>()?;
    let zone = match rest {
        [] => Stated::Nothing,
        b"Z" | b"+00:00" | b".000Z" => Stated::Offset(0),
        _ => return None,
    };
    if [b[4], b[7], b[13], b[16]] != *b"--::" || !matches!(b[10], b'T' | b' ') {
        return None;
    }
    let [century, year, month, date] = digit_pairs([b[0], b[1], b[2], b[3], b[5], b[6], b[8], b[9]])?;
    let [hour, minute, second, _] = digit_pairs([b[11], b[12], b[14], b[15], b[17], b[18], b'0', b'0'])?;
    let seconds = day(century * 100 + year, month, date)? + i64::from(hour * 3600 + minute * 60 + second);
    (hour < 24 && minute < 60 && second < 60).then_some(Civil { seconds, nanos: 0, zone })
}

/// A part of a date: a number and how many digits it has, or a month by its name.
#[derive(Clone, Copy)]
enum Part {
    Digits(u32, usize),
    Month(u32),
}

pub(super) fn parse(text: &str) -> Result<Written<'_>, Problem> {
    use Part::{Digits, Month};
    let mut scan = Scan { rest: text, parts: [Month(0); 3], count: 0, clock: None, zone: Stated::Nothing };
    scan.all().ok_or(NOT_A_TIME)?;
    let (seconds, nanos) = scan.clock.unwrap_or_default();
    let on = |y, m, d| day(y, m, d).map(|day| Civil { seconds: day + i64::from(seconds), nanos, zone: scan.zone });
    let written = match scan.parts[..scan.count] {
        [Digits(y, 4), Digits(m, ..=2) | Month(m), Digits(d, ..=2)]
        | [Digits(d, ..=2), Month(m), Digits(y, 4)]
        | [Month(m), Digits(d, ..=2), Digits(y, 4)] => on(y, m, d).map(Written::Plain),
        [Digits(a, ..=2), Digits(b, ..=2), Digits(y, 4)] => match (on(y, b, a), on(y, a, b)) {
            (Some(civil), _) if a == b => Some(Written::Plain(civil)),
            (Some(day_first), Some(month_first)) => Some(Written::Either { day_first, month_first }),
            (Some(civil), None) => Some(Written::Only(Order::DayFirst, civil)),
            (None, civil) => civil.map(|civil| Written::Only(Order::MonthFirst, civil)),
        },
        [first, second, Digits(_, 2)] => {
            let month_first = matches!((first, second), (Month(_), _) | (_, Digits(13.., _)));
            let pattern = suggest(text, if month_first { ["%m", "%d", "%y"] } else { ["%d", "%m", "%y"] });
            let advice = message!("say what is what with --time-format, such as '{}'", pattern);
            return Err(message!("with a year of two digits, a date can be read in several ways; {}", advice).into());
        }
        [] if scan.clock.is_some() => {
            return Err("it is a time of day without a date; join two columns, as in --time[DATE,TIME]".into());
        }
        _ => return Err(NOT_A_TIME.into()),
    };
    written.ok_or_else(|| "the calendar has no such day".into())
}

/// Reads what may follow a time of day: nothing, an offset, or a zone's abbreviation.
pub(super) fn zone_suffix(text: &str) -> Option<Stated<'_>> {
    let mut scan =
        Scan { rest: text, parts: [Part::Month(0); 3], count: 3, clock: Some((0, 0)), zone: Stated::Nothing };
    scan.all().map(|()| scan.zone)
}

/// Goes through a text, and gathers the parts of a date, a time of day and a zone. Each step gives `None` on a fault.
struct Scan<'a> {
    rest: &'a str,
    /// The first `count` of these have been read.
    parts: [Part; 3],
    count: usize,
    /// Seconds since midnight, and nanoseconds.
    clock: Option<(u32, u32)>,
    zone: Stated<'a>,
}

impl<'a> Scan<'a> {
    fn all(&mut self) -> Option<()> {
        loop {
            self.take(|c| c.is_whitespace() || c == ',');
            match self.rest.chars().next() {
                None => return Some(()),
                Some('0'..='9') => self.number(false)?,
                Some('a'..='z' | 'A'..='Z') => self.word()?,
                Some('+' | '-' | '−') if self.clock.is_some() => self.offset()?,
                // The zone's name after its offset adds nothing: `+01:00[Europe/Paris]`, `GMT+0100 (CET)`.
                Some('[' | '(') if matches!(self.zone, Stated::Offset(_)) => {
                    return self.rest.ends_with([']', ')']).then_some(());
                }
                Some(_) => return None,
            }
        }
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// Passes over one of `texts`, in any case.
    fn skip(&mut self, texts: &[&str]) -> bool {
        let found = texts.iter().find(|t| self.rest.get(..t.len()).is_some_and(|start| start.eq_ignore_ascii_case(t)));
        if let Some(text) = found {
            self.rest = &self.rest[text.len()..];
        }
        found.is_some()
    }

    /// A number, and how many digits it has.
    fn digits(&mut self) -> Option<(u32, usize)> {
        let digits = self.take(|c| c.is_ascii_digit());
        Some((digits.parse().ok()?, digits.len()))
    }

    fn two_digits(&mut self) -> Option<u32> {
        self.digits().filter(|digits| digits.1 == 2).map(|digits| digits.0)
    }

    fn part(&mut self, part: Part) -> Option<()> {
        *self.parts.get_mut(self.count)? = part;
        self.count += 1;
        // Web servers put a colon between the date and the time.
        self.skip(if self.count < 3 { &["/", "-", "."] } else { &[":", "_", "."] });
        Some(())
    }

    /// `after_t` says that ISO 8601's `T` came before, so that this is a time of day even without colons.
    fn number(&mut self, after_t: bool) -> Option<()> {
        let (number, length) = self.digits()?;
        match length {
            ..=2 if self.skip(&[":"]) => {
                let minute = self.two_digits()?;
                let second = if self.skip(&[":"]) { Some(self.two_digits()?) } else { None };
                self.time_of_day(number, minute, second)
            }
            8 if self.count == 0 => {
                self.parts =
                    [Part::Digits(number / 10_000, 4), Part::Month(number / 100 % 100), Part::Digits(number % 100, 2)];
                self.count = 3;
                (!self.rest.is_empty()).then_some(())
            }
            _ if self.count < 3 => {
                self.skip(&["st", "nd", "rd", "th"]);
                self.part(Part::Digits(number, length))
            }
            6 => self.time_of_day(number / 10_000, number / 100 % 100, Some(number % 100)),
            4 if after_t => self.time_of_day(number / 100, number % 100, None),
            ..=2 if after_t || self.rest.trim_start().starts_with(['a', 'A', 'p', 'P']) => {
                self.time_of_day(number, 0, None)
            }
            _ => None,
        }
    }

    fn time_of_day(&mut self, mut hour: u32, minute: u32, second: Option<u32>) -> Option<()> {
        let mut nanos = 0;
        if second.is_some() && matches!(self.rest.as_bytes(), [b'.' | b',', b'0'..=b'9', ..]) {
            self.rest = &self.rest[1..];
            let digits = self.take(|c| c.is_ascii_digit()).bytes().chain([b'0'; 9]).take(9);
            nanos = digits.fold(0, |nanos, digit| nanos * 10 + u32::from(digit - b'0'));
        }
        self.take(char::is_whitespace);
        // A longer word that starts with `am` or `pm`, such as AMT, is a zone.
        let is_longer_word = self.rest.bytes().take_while(u8::is_ascii_alphabetic).count() > 2;
        if !is_longer_word && self.skip(&["am", "a.m."]) {
            hour = (hour <= 12).then_some(hour % 12)?;
        } else if !is_longer_word && self.skip(&["pm", "p.m."]) {
            hour = (1..24).contains(&hour).then_some(hour % 12 + 12)?;
        }
        let second = second.unwrap_or(0);
        let valid = (hour < 24 && minute < 60 && second <= 60) || (hour, minute, second, nanos) == (24, 0, 0, 0);
        if !valid || self.clock.is_some() {
            return None;
        }
        // A leap second counts as the second before it.
        self.clock = Some((hour * 3600 + minute * 60 + second.min(59), nanos));
        Some(())
    }

    fn word(&mut self) -> Option<()> {
        let word = self.take(|c| c.is_ascii_alphabetic());
        let is = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        if is(&["t"]) && self.count == 3 {
            return self.number(true);
        } else if is(&["z", "utc", "gmt", "ut"]) {
            if self.zone == Stated::Nothing {
                self.zone = Stated::Offset(0);
            }
        } else if let Some(month) = month(word) {
            return self.part(Part::Month(month));
        } else if is(&["at", "of"]) || is_weekday(word) {
            self.skip(&["."]);
        } else if self.clock.is_none() || !(3..=5).contains(&word.len()) {
            return None;
        } else if self.zone == Stated::Nothing {
            self.zone = Stated::Abbreviation(word);
        }
        Some(())
    }

    fn offset(&mut self) -> Option<()> {
        let sign = if self.skip(&["+"]) { 1 } else { self.skip(&["-", "−"]).then_some(-1)? };
        let (hours, minutes) = match self.digits()? {
            (both, 4) => (both / 100, both % 100),
            (hours, ..=2) => (hours, if self.skip(&[":"]) { self.two_digits()? } else { 0 }),
            _ => return None,
        };
        let seconds = if self.skip(&[":"]) { self.two_digits()? } else { 0 };
        let offset = Stated::Offset(sign * (hours * 3600 + minutes * 60 + seconds) as i32);
        // Go writes the offset twice where the zone has no abbreviation, and JavaScript writes `GMT+0100`.
        let is_first = [Stated::Nothing, Stated::Offset(0), offset].contains(&self.zone);
        self.zone = offset;
        (is_first && hours <= 18 && minutes < 60 && seconds < 60).then_some(())
    }
}
