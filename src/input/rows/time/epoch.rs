//! Times that are written as numbers. They are read as decimals, since a float would round nanoseconds.

use jiff::civil::DateTime;

use super::written::{Civil, digit_pairs};
use crate::Time;
use crate::input::messages::error::Problem;
use crate::input::messages::message::{Message, message};

/// Numbers that are really the digits of a date, by their length. Two-digit years with ten digits are left out: too
/// many epoch seconds of today look like them.
const CALENDAR_DIGITS: [(usize, &str); 6] = [
    (8, "%Y%m%d"),
    (10, "%Y%m%d%H"),
    (12, "%Y%m%d%H%M"),
    (12, "%y%m%d%H%M%S"),
    (14, "%Y%m%d%H%M%S"),
    (17, "%Y%m%d%H%M%S%f"),
];

/// What an epoch number counts. The value of each variant is how many of the number's digits lie after the seconds.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) enum Unit {
    Seconds = 0,
    Milliseconds = 3,
    Microseconds = 6,
    Nanoseconds = 9,
}

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy)]
pub(super) struct Number {
    digits: i128,
    exponent: i32,
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let (negative, unsigned) = match text.as_bytes() {
            [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
            all => (false, all),
        };
        let (mut digits, mut exponent, mut count, mut in_fraction) = (0i128, 0, 0, false);
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                // Thirty digits reach below a nanosecond, and keep every product here inside 128 bits.
                b'0'..=b'9' if count == 30 => exponent += i32::from(!in_fraction),
                b'0'..=b'9' => {
                    digits = digits * 10 + i128::from(byte - b'0');
                    exponent -= i32::from(in_fraction);
                    count += 1;
                }
                b'.' | b',' if !in_fraction => in_fraction = true,
                b'e' | b'E' => {
                    exponent += i32::from(str::from_utf8(&unsigned[at + 1..]).ok()?.parse::<i8>().ok()?);
                    break;
                }
                _ => return None,
            }
        }
        (count > 0).then_some(Self { digits: if negative { -digits } else { digits }, exponent })
    }

    /// The number times ten to the `shift`, rounded down, or the nearest that fits.
    fn shifted(self, shift: i32) -> i128 {
        let power = |exponent: i32| 10i128.saturating_pow(exponent.unsigned_abs());
        match self.exponent + shift {
            exponent @ 0.. => self.digits.saturating_mul(power(exponent)),
            exponent => self.digits.div_euclid(power(exponent)),
        }
    }

    /// Without its sign and its fraction.
    pub fn size(self) -> u128 {
        self.shifted(0).unsigned_abs()
    }

    /// The unit in which the number is a time from 1973 to 2286. The sizes between those belong to none.
    pub fn likely_unit(self) -> Option<Unit> {
        match self.size().checked_ilog10()? {
            8 | 9 => Some(Unit::Seconds),
            11 | 12 => Some(Unit::Milliseconds),
            14 | 15 => Some(Unit::Microseconds),
            17 | 18 => Some(Unit::Nanoseconds),
            _ => None,
        }
    }

    pub fn time(self, unit: Unit) -> Time {
        // Most numbers fit 64 bits, where division is several times as fast.
        match i64::try_from(self.shifted(9 - unit as i32)) {
            Ok(nanos) => Time::from_parts(nanos.div_euclid(1_000_000_000), nanos.rem_euclid(1_000_000_000) as u32),
            Err(_) => Time::from_unix_nanos(self.shifted(9 - unit as i32)),
        }
    }

    /// Days on the wall clock, as spreadsheets count them: since 1899-12-30, or since 1904-01-01.
    pub fn excel_day(self, counts_from_1904: bool) -> Result<Civil<'static>, Problem> {
        // The days are counted in so many parts each.
        const PARTS: i128 = 1_000_000_000_000;
        let days_to_1904 = if counts_from_1904 && self.shifted(0) > 0 { 1462 } else { 0 };
        let parts = self.shifted(12).saturating_add(days_to_1904 * PARTS);
        // Before March 1900 spreadsheets disagree, and a number below 1 is a time of day.
        if !(61 * PARTS..2_958_466 * PARTS).contains(&parts) {
            return Err("it is not a spreadsheet's number for a day from March 1900 to 9999".into());
        }
        // 11:00 is no decimal fraction of a day, and must not come out as 10:59:59.9. So a number with few decimals is
        // rounded to the second, and any other to the millisecond.
        let step = if self.exponent >= -8 { 1000 } else { 1 };
        let millis = ((parts * 86_400_000 / step + PARTS / 2) / PARTS * step) as i64;
        Ok(Civil::local(millis / 1000 - 25_569 * 86_400, (millis % 1000) as u32 * 1_000_000))
    }
}

/// Tells the unit of a file's numbers from their size, and holds every number to it.
#[derive(Default)]
pub(super) struct Epochs {
    pub unit: Option<Unit>,
    /// What all the numbers so far could be, other than exact epoch times.
    suspicion: Option<Suspicion>,
}

#[derive(Clone, Copy, PartialEq)]
enum Suspicion {
    CalendarDigits(&'static str),
    /// A spreadsheet shows, and saves, a long number as `1.70407E+12`.
    Rounded,
}

impl Suspicion {
    fn of(number: Number, text: &str) -> Option<Self> {
        if number.digits.abs() < 10_000_000 && text.contains(['e', 'E']) {
            return Some(Self::Rounded);
        }
        let digits = text.strip_suffix(".0").unwrap_or(text);
        let fits = |pattern: &str| {
            let (century, padded) = (if pattern.starts_with("%y") { "20" } else { "" }, format!("{digits}000000"));
            let whole: String = century.chars().chain(padded.chars()).take(14).collect();
            DateTime::strptime("%Y%m%d%H%M%S", whole).is_ok_and(|time| (1900..2100).contains(&time.year()))
        };
        let found = CALENDAR_DIGITS.iter().find(|&&(length, pattern)| length == digits.len() && fits(pattern));
        found.map(|found| Self::CalendarDigits(found.1))
    }
}

impl Epochs {
    /// Whole seconds or milliseconds of these decades, in a file whose unit is beyond doubt.
    #[inline(always)]
    pub fn read_plain(&self, text: &str) -> Option<Time> {
        let (&[first, second], rest) = text.as_bytes().split_first_chunk().filter(|_| self.suspicion.is_none())?;
        let (&eight, rest) = rest.split_first_chunk()?;
        let digit = |byte: u8| char::from(byte).to_digit(10);
        let millis = match (self.unit?, rest) {
            (Unit::Seconds, [] | [b'.', b'0']) => 0,
            (Unit::Milliseconds, &[a, b, c]) => digit(a)? * 100 + digit(b)? * 10 + digit(c)?,
            _ => return None,
        };
        let pairs = digit_pairs(eight)?.map(i64::from);
        let high = i64::from(digit(first).filter(|&first| first > 0)? * 10 + digit(second)?);
        let seconds = high * 100_000_000 + pairs[0] * 1_000_000 + pairs[1] * 10_000 + pairs[2] * 100 + pairs[3];
        Some(Time::from_parts(seconds, millis * 1_000_000))
    }

    pub fn read(&mut self, number: Number, text: &str) -> Result<Time, Problem> {
        let unit = number.likely_unit().ok_or_else(|| unclear(number, text))?;
        match self.unit {
            None => (self.unit, self.suspicion) = (Some(unit), Suspicion::of(number, text)),
            Some(settled) if settled != unit => {
                let problem = format!("by its size it counts {unit:?}, but the numbers before it count {settled:?}");
                let advice = "give --time-format, or --missing if it is a placeholder";
                return Err(message!("{}; {}", problem.to_lowercase(), advice).into());
            }
            Some(_) => self.suspicion = self.suspicion.filter(|_| Suspicion::of(number, text).is_some()),
        }
        Ok(number.time(unit))
    }

    /// After the last row: why the numbers may not be epoch times, if none of them has ruled that out.
    pub fn doubt(&self) -> Option<Message> {
        let epoch = match self.unit? {
            Unit::Seconds => "epoch-s",
            Unit::Milliseconds => "epoch-ms",
            Unit::Microseconds => "epoch-us",
            Unit::Nanoseconds => "epoch-ns",
        };
        Some(match self.suspicion? {
            Suspicion::CalendarDigits(pattern) => message!(
                "every time is both an epoch number and the digits of a date; \
                 say which with --time-format[{}] or --time-format['{}']",
                epoch,
                pattern
            ),
            Suspicion::Rounded => message!(
                "every time has been rounded to a few digits, as spreadsheets do to long numbers; \
                 export the file again with all digits, or accept them with --time-format[{}]",
                epoch
            ),
        })
    }
}

#[cold]
fn unclear(number: Number, text: &str) -> Message {
    let advice = match Suspicion::of(number, text) {
        Some(Suspicion::CalendarDigits(pattern)) => {
            message!("--time-format['{}'] if these are the digits of a date", pattern)
        }
        _ => message!(
            "--time-format epoch-s, epoch-ms, epoch-us, epoch-ns or excel, or give --missing if it is a placeholder"
        ),
    };
    message!("the size of this number does not tell what it counts; say it with {}", advice)
}
