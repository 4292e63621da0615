//! Words for why a result is empty.

use super::settings::Settings;
use super::settings::questions::{
    AMONG, DAYS, EXCEPT, FROM, HOURS, LAG, MET, MIN_DURATION, NOT_PLACE, PLACE, SEEN, TO, TOLERANCE, WITHIN,
};
use crate::Schema;
use crate::input::Message;
use crate::input::messages::message::message;

/// Which times and places counted, with a space before it. It is empty if all did.
pub fn scope(settings: &Settings) -> String {
    let window = if settings.has(&FROM) || settings.has(&TO) { " in the window" } else { "" };
    let places = if settings.has(&PLACE) || settings.has(&NOT_PLACE) { " at those places" } else { "" };
    let week = if settings.has(&HOURS) || settings.has(&DAYS) { " at those times of the week" } else { "" };
    let areas = if settings.has_areas() { " in those areas" } else { "" };
    format!("{window}{week}{places}{areas}")
}

pub fn nobody(settings: &Settings) -> &'static str {
    if settings.has(&MET) || settings.has(&SEEN) {
        "nobody who was there on those occasions"
    } else if settings.texts(&AMONG).is_some() || settings.has(&EXCEPT) {
        "nobody who counts"
    } else {
        "nobody"
    }
}

/// Says that nobody had a contact with the entity, and under which terms.
pub fn no_contact(settings: &Settings, schema: &Schema) -> Message {
    let length = if settings.has(&MIN_DURATION) { " for as long as --min-duration" } else { "" };
    nobody_together(settings, schema, message!("{}{}", scope(settings), length))
}

/// Says that nobody was together with the entity. If the cells were made from coordinates, it suggests `--within`.
pub fn nobody_together(settings: &Settings, schema: &Schema, terms: Message) -> Message {
    let nobody = nobody(settings);
    let when = if settings.has(&LAG) || settings.has(&TOLERANCE) { "after that lag" } else { "in the same slot" };
    if let Ok(Some(metres)) = settings.get(&WITHIN) {
        return message!("{} was within {} m {}{}", nobody, metres.to_string(), when, terms);
    }
    let has_edges = schema.levels().iter().any(|level| level.starts_with("h3_") || level.starts_with("grid_"));
    let hint = match (schema.positions(), has_edges) {
        (Some(_), _) => " (--within asks by distance)",
        (None, true) => " (cells have edges; with --positions at the build, --within asks by distance)",
        (None, false) => "",
    };
    message!("{} was in the same place {}{}{}", nobody, when, terms, hint)
}
