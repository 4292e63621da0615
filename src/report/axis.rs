//! Round times to label a timeline with.

use jiff::civil::{Date, DateTime};

use super::period::Period;
use crate::table::zone::{EPOCH, Zone, civil};

const MAX_TICKS: i64 = 8;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// Steps are counted from a Monday, so that those of a week fall on one.
const MONDAY: i64 = 4 * DAY;
const STEPS: [i64; 16] =
    [1, 5, 15, 30, 60, 300, 900, 1800, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const MONTH_STEPS: [i64; 13] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000];

/// A few instants in a period that are round in the zone, each with its label.
pub fn ticks(period: &Period, zone: &Zone) -> Vec<(i64, String)> {
    let offset = zone.offset_at(period.start);
    let readings = round_readings(&(period.start + offset..period.end + offset));
    let instants = readings.into_iter().filter_map(|(reading, label)| Some((zone.instant_of(reading)?, label)));
    instants.filter(|(instant, _)| period.contains(instant)).collect()
}

/// Round times in a period of local time, each with its label. Changes of the clocks are left to the caller.
fn round_readings(period: &Period) -> Vec<(i64, String)> {
    let is_wide_enough = |step: i64| step * MAX_TICKS >= period.end - period.start;
    if let Some(step) = STEPS.into_iter().find(|&step| is_wide_enough(step)) {
        return ticks_by_seconds(period, step);
    }
    let step = MONTH_STEPS.into_iter().find(|&months| is_wide_enough(months * 31 * DAY)).unwrap_or(24_000);
    ticks_by_months(period, step)
}

fn ticks_by_seconds(period: &Period, step: i64) -> Vec<(i64, String)> {
    let first = period.start + (MONDAY - period.start).rem_euclid(step);
    let label = |second: i64| {
        let pattern = match (second % DAY, step) {
            (0, ..=DAY) => "%a %-d %b",
            (0, _) => "%-d %b",
            (_, 60..) => "%H:%M",
            _ => "%H:%M:%S",
        };
        Some((second, civil(second)?.strftime(pattern).to_string()))
    };
    (first..period.end).step_by(step as usize).filter_map(label).collect()
}

fn ticks_by_months(period: &Period, step: i64) -> Vec<(i64, String)> {
    // Months are counted from January of the year 0.
    let first = civil(period.start).map_or(0, |start| i64::from(start.year()) * 12 / step * step);
    let month = |month: i64| {
        let date = Date::new((month / 12).try_into().ok()?, (month % 12) as i8 + 1, 1).ok()?;
        let label = date.strftime(if step < 12 { "%b %Y" } else { "%Y" }).to_string();
        Some((DateTime::from(date).duration_since(EPOCH).as_secs(), label))
    };
    let months = (first..).step_by(step as usize).map_while(month);
    months.skip_while(|tick| tick.0 < period.start).take_while(|tick| tick.0 < period.end).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2024-03-04T00:00:00Z.
    const START: i64 = 1_709_510_400;

    fn labels(period: Period) -> Vec<String> {
        ticks(&period, &Zone::default()).into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_fall_on_round_times() {
        assert_eq!(labels(START - 2 * HOUR..START + 2 * HOUR + 1), ["22:00", "23:00", "Mon 4 Mar", "01:00", "02:00"]);
        assert_eq!(labels(START - DAY..START + 20 * DAY), ["4 Mar", "11 Mar", "18 Mar"]);
        assert_eq!(labels(START..START + 130 * DAY), ["Apr 2024", "May 2024", "Jun 2024", "Jul 2024"]);
        assert_eq!(labels(-62_167_219_200..253_402_300_800), ["0000", "2000", "4000", "6000", "8000"]);
    }

    #[test]
    #[cfg(feature = "input")]
    fn days_start_at_local_midnight_on_both_sides_of_a_change_of_the_clocks() {
        let zone = Zone::of(&crate::input::Format::new().tz("America/New_York")).unwrap();
        let ticks = ticks(&(START + 5 * DAY..START + 10 * DAY), &zone);
        assert_eq!(ticks[1], (START + 6 * DAY + 5 * HOUR, "Sun 10 Mar".into()));
        assert_eq!(ticks[2], (START + 7 * DAY + 4 * HOUR, "Mon 11 Mar".into()));
    }

    #[test]
    fn every_period_has_a_few_ticks() {
        for length in (0..64).map(|power| 1.5_f64.powi(power) as i64) {
            let count = ticks(&(START + 7..START + 7 + length), &Zone::default()).len();
            assert!((1..=9).contains(&count), "{count} ticks in {length} s");
        }
    }
}
