//! Finds the texts that a mistyped one may have been meant for.

use std::collections::BTreeSet;

pub(crate) const MAX_SUGGESTIONS: usize = 3;

/// A text as it was typed, in lower case, in upper case, and with a capital.
pub(crate) fn in_usual_cases(text: &str) -> BTreeSet<String> {
    let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
    BTreeSet::from([text.into(), text.to_lowercase(), text.to_uppercase(), first.to_uppercase() + &rest.to_lowercase()])
}

/// Up to three of the candidates that look like the text, closest first.
pub(crate) fn closest_texts<E>(
    text: &str,
    candidates: impl IntoIterator<Item = Result<String, E>>,
) -> Result<Vec<String>, E> {
    // Spreadsheets drop leading zeros, and people drop capitals.
    let fold = |text: &str| text.trim().trim_start_matches('0').chars().take(64).collect::<String>().to_lowercase();
    let wanted = fold(text);
    let mut similar = Vec::new();
    for candidate in candidates {
        let candidate = candidate?;
        let distance = strsim::osa_distance(&wanted, &fold(&candidate));
        if distance <= (wanted.chars().count() / 3).min(2) {
            similar.push((distance, candidate));
        }
    }
    similar.sort_unstable();
    similar.dedup();
    Ok(similar.into_iter().take(MAX_SUGGESTIONS).map(|(_, text)| text).collect())
}
