//! Numbers and text as a person reads them.

use std::borrow::Cow;
use std::time::Duration;

/// Spells out the characters that would command a terminal, or reorder or break what it shows.
pub fn escape(text: &str) -> Cow<'_, str> {
    let needs_escape = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !text.contains(needs_escape) {
        return text.into();
    }
    text.chars().map(|c| if needs_escape(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// With commas between the thousands.
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", grouped(number), if number == 1 { one } else { many })
}

/// To the second, such as `1d 2h 30m`.
pub fn duration(duration: Duration) -> String {
    let seconds = duration.as_secs();
    let parts = [(seconds / 86_400, 'd'), (seconds / 3600 % 24, 'h'), (seconds / 60 % 60, 'm'), (seconds % 60, 's')];
    let texts: Vec<_> =
        parts.iter().filter(|part| part.0 > 0).map(|(number, unit)| format!("{number}{unit}")).collect();
    if texts.is_empty() { "0s".into() } else { texts.join(" ") }
}

/// Its two largest parts, such as `3 days 4 hours`.
#[cfg(feature = "serve")]
pub fn duration_in_words(seconds: u64) -> String {
    let amounts = [seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
    let parts = amounts.into_iter().zip(["day", "hour", "minute", "second"]).skip_while(|(amount, _)| *amount == 0);
    let shown = parts.take(2).filter(|(amount, _)| *amount > 0);
    let words: Vec<_> = shown.map(|(amount, unit)| count(amount, unit, &format!("{unit}s"))).collect();
    if words.is_empty() { "no time".into() } else { words.join(" ") }
}

/// Four decimals, unless that would show a match as zero.
pub fn score(score: f64) -> String {
    if score > 0.0 && score < 0.0001 { format!("{score:.1e}") } else { format!("{score:.4}") }
}

/// To about three figures: `6.2 m`, `480 m`, `1.25 km`.
pub fn distance(metres: f64) -> String {
    let rounded = |number: f64, decimals: usize| {
        let text = format!("{number:.decimals$}");
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    };
    match metres {
        ..0.995 => format!("{} m", rounded(metres, 3)),
        ..99.95 => format!("{} m", rounded(metres, 1)),
        ..999.5 => format!("{metres:.0} m"),
        ..9_995.0 => format!("{} km", rounded(metres / 1000.0, 2)),
        ..99_950.0 => format!("{} km", rounded(metres / 1000.0, 1)),
        _ => format!("{} km", grouped((metres / 1000.0).round() as u64)),
    }
}

pub fn chance_in_words(chance: &crate::Chance) -> String {
    let periods = count(chance.periods(), "period", "periods");
    let (Some(observed), Some(expected), Some(p), Some(p_avoid)) =
        (chance.observed(), chance.expected(), chance.p(), chance.p_avoid())
    else {
        return format!("no test, since their common time has {periods} and it takes two");
    };
    let (observed, p, p_avoid) = (count(observed, "slot", "slots"), score(p), score(p_avoid));
    format!("{observed} together in {periods}, where chance gives {expected:.1}; p is {p}, and {p_avoid} for avoidance")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_control_characters_are_escaped() {
        assert_eq!(escape("Zoë 张伟 \"x\" \\"), "Zoë 张伟 \"x\" \\");
        assert_eq!(escape("a\x1b[31m\n\u{9b}\u{202e}"), r"a\u{1b}[31m\n\u{9b}\u{202e}");
    }

    #[test]
    fn thousands_are_grouped_from_the_right() {
        assert_eq!([0, 999, 1000, 12_345_678].map(grouped), ["0", "999", "1,000", "12,345,678"]);
    }

    #[test]
    fn distances_keep_about_three_figures() {
        let shown = [0.0, 0.25, 10.0, 11.12, 100.0, 999.7, 1250.0, 20_000.0, 1_234_567.0].map(distance);
        assert_eq!(shown, ["0 m", "0.25 m", "10 m", "11.1 m", "100 m", "1 km", "1.25 km", "20 km", "1,235 km"]);
    }

    #[test]
    fn durations_and_scores_lose_nothing_that_matters() {
        assert_eq!(duration(Duration::from_secs(95_401)), "1d 2h 30m 1s");
        assert_eq!([score(0.0), score(0.5), score(0.000_012)], ["0.0000", "0.5000", "1.2e-5"]);
    }
}
