//! The text of a workbook's cell.

use calamine::{DataRef, ExcelDateTime, Style};

use crate::input::table::typed::{DAY_NANOS, push, push_date, push_float, push_local_time, push_time_of_day};

/// A spreadsheet keeps fifteen digits of a number, and makes zeros of the others.
const FIRST_INEXACT_NUMBER: f64 = 1e15;
const DAY_MILLIS: f64 = 86_400_000.0;
/// The first day of the year 10000, in the date system of 1900.
const DAYS_IN_CALENDAR: f64 = 2_958_466.0;

pub(super) fn as_text(value: &DataRef<'_>, style: Option<&Style>, counts_from_1904: bool) -> String {
    let mut text = String::new();
    match value {
        DataRef::Empty => {}
        DataRef::SharedString(shared) => text.push_str(shared),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text.push_str(own),
        DataRef::Int(number) => push_number(&mut text, *number as f64, style),
        DataRef::Float(number) => push_number(&mut text, *number, style),
        DataRef::Bool(truth) => text.push_str(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::DateTime(time) => push_time(&mut text, time, counts_from_1904),
        DataRef::Error(error) => push(&mut text, error),
    }
    text
}

/// A format such as `000` shows 7 as 007, which is the id that its owner sees, and that a CSV file would have.
fn push_number(out: &mut String, number: f64, style: Option<&Style>) {
    let code = style.and_then(|style| style.number_format.as_ref()).map_or("", |format| &format.format_code);
    let is_whole = number.fract() == 0.0 && (0.0..FIRST_INEXACT_NUMBER).contains(&number);
    if is_whole && (1..=32).contains(&code.len()) && code.bytes().all(|sign| sign == b'0') {
        push(out, format_args!("{:01$}", number as u64, code.len()));
    } else {
        push_float(out, number, FIRST_INEXACT_NUMBER);
    }
}

fn push_time(out: &mut String, time: &ExcelDateTime, counts_from_1904: bool) {
    let days = time.as_f64();
    if !(0.0..DAYS_IN_CALENDAR).contains(&days) {
        return push(out, days);
    }
    // 11:00 is no binary fraction of a day, and must not come out as 10:59:59.9.
    let nanos = (days * DAY_MILLIS).round() as i128 * 1_000_000;
    if days < 1.0 || time.is_duration() {
        return push_time_of_day(out, nanos);
    }
    let day_of_1970 = match counts_from_1904 {
        true => 24_107,
        // The system of 1900 has a 29 February in that year, as its day 60.
        false if days < 60.0 => 25_568,
        false => 25_569,
    };
    let since_1970 = nanos - day_of_1970 * DAY_NANOS;
    if since_1970 % DAY_NANOS == 0 { push_date(out, since_1970 / DAY_NANOS) } else { push_local_time(out, since_1970) }
}

/// Whether a text starts like `31/01/2024`.
pub(super) fn starts_with_day_and_month(text: &str) -> bool {
    let is_short_number = |part: &str| (1..=2).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    let mut parts = text.trim().splitn(3, ['/', '.', '-']);
    match (parts.next(), parts.next(), parts.next()) {
        (Some(first), Some(second), Some(_)) => is_short_number(first) && is_short_number(second),
        _ => false,
    }
}
