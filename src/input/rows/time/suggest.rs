//! The strftime pattern to suggest for a time that can be read in several ways.

use super::words::month;

const MAX_PATTERN_BYTES: usize = 80;

/// The pattern of a text whose date has the three parts given, in that order.
pub(super) fn suggest(text: &str, date: [&str; 3]) -> String {
    let lower = text.to_ascii_lowercase();
    let hour = if lower.contains("am") || lower.contains("pm") { "%I" } else { "%H" };
    let mut date_parts = date.into_iter();
    let mut clock_parts = [hour, "%M", "%S", "%f"].into_iter();
    // A run is a number, a word, or the signs between those.
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let mut runs = text.as_bytes().chunk_by(|a, b| class(a) == class(b)).map(String::from_utf8_lossy).peekable();
    let mut pattern = String::new();
    let mut in_clock = false;
    while let Some(run) = runs.next().filter(|_| pattern.len() < MAX_PATTERN_BYTES) {
        let is_number = run.starts_with(|c: char| c.is_ascii_digit());
        let date_is_done = date_parts.len() == 0;
        let clock_has_begun = clock_parts.len() < 4;
        if is_number && !clock_has_begun && (date_is_done || runs.peek().is_some_and(|next| next == ":")) {
            in_clock = true;
        } else if !is_number && ![":", ".", ","].contains(&&*run) {
            in_clock = false;
        }
        match &*run.to_ascii_lowercase() {
            _ if is_number && in_clock => pattern += clock_parts.next().unwrap_or(""),
            _ if is_number => pattern += date_parts.next().unwrap_or(""),
            "am" | "pm" => pattern += "%p",
            name if month(name).is_some() => {
                if date_parts.next().is_some() {
                    pattern += if name.len() > 3 { "%B" } else { "%b" };
                }
            }
            rest if date_is_done && clock_has_begun && !in_clock && rest != " " => return pattern + "%z",
            _ => pattern.extend(run.chars().map(|c| if c.is_control() { ' ' } else { c })),
        }
    }
    pattern.trim_end().into()
}
