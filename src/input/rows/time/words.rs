//! The English names of months and weekdays.

const MONTHS: &str = "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// The month, from 1, that a word names or abbreviates.
pub(super) fn month(word: &str) -> Option<u32> {
    position(word, MONTHS).map(|at| at as u32 + 1)
}

/// Whether a word names or abbreviates a weekday.
pub(super) fn is_weekday(word: &str) -> bool {
    position(word, WEEKDAYS).is_some()
}

fn position(word: &str, names: &str) -> Option<usize> {
    if word.len() < 3 {
        return None;
    }
    names.split(' ').position(|name| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)))
}
