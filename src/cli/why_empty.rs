//! Words for why a result is empty.

use crate::Schema;
use crate::cli::question_flags::CutFlags;
use crate::input::Question;

/// Which times and places counted, with a space before it. It is empty if all did.
pub fn scope(question: &Question, cut: &CutFlags) -> String {
    let window = if cut.has_window() { " in the window" } else { "" };
    let cuts_places = !question.places.is_empty() || !question.not_places.is_empty();
    format!("{window}{}", if cuts_places { " at those places" } else { "" })
}

pub fn nobody(question: &Question) -> &'static str {
    if question.among.is_some() || !question.except.is_empty() { "nobody who counts" } else { "nobody" }
}

/// Says that nobody was together with the entity. If the cells were made from coordinates, it suggests `--within`.
pub fn nobody_together(question: &Question, schema: &Schema, circumstances: &str) -> String {
    let nobody = nobody(question);
    if let Some(metres) = question.within {
        return format!("{nobody} was within {metres} m in the same slot{circumstances}");
    }
    let has_edges = schema.levels().iter().any(|level| level.starts_with("h3_") || level.starts_with("grid_"));
    let hint = match (schema.positions(), has_edges) {
        (Some(_), _) => " (--within asks by distance)",
        (None, true) => " (cells have edges; with --positions at the build, --within asks by distance)",
        (None, false) => "",
    };
    format!("{nobody} was in the same place in the same slot{circumstances}{hint}")
}
