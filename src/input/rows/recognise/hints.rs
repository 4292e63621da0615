//! What the name of a column that is not read suggests. Its values then decide whether that matters.

use super::known::{END, ENTITY, LOCATION, is_known, words};
use crate::input::rows::column_names::{folded, words_of};

fn has_word(name: &str, listed: &str) -> bool {
    words_of(name).iter().any(|word| listed.split(' ').any(|other| other == word))
}

/// For names that are written without a gap between their words, as `acctsessiontime` is.
fn has_stem(name: &str, listed: &str) -> bool {
    let name = folded(name);
    listed.split(' ').any(|stem| name.contains(stem))
}

/// Such a column is the end without a flag, or else has a warning of its own.
pub(crate) fn is_usual_end(name: &str) -> bool {
    is_known(name, END)
}

pub(crate) fn is_end(name: &str) -> bool {
    has_word(name, "end ends ended to out left off bis ende fin fine")
        || has_stem(name, "stop until finish exit depart leav disconnect logout checkout endtime")
}

pub(crate) fn is_duration(name: &str) -> bool {
    let stems = "duration sessiontime sessionlength connecttime connectedtime staytime timespent lengthofstay dwell \
        dauer duree durée duracion duración duracao duração durata duur varighe varaktighet kesto trwania süre \
        длительность продолжительность 时长 時長 持续时间 滞在時間";
    has_stem(name, stems) || has_word(name, "dur stay seconds secs minutes mins hours hrs")
}

pub(crate) fn is_height(name: &str) -> bool {
    let stems = "altitud height depth elevation flightlevel höhe hoehe tiefe profond profundidad";
    let is_another_figure = has_stem(name, "accuracy error uncertainty precision change") || has_word(name, "id rate");
    (has_stem(name, stems) || has_word(name, "alt ele elev") || folded(name) == "z") && !is_another_figure
}

pub(crate) fn is_day(name: &str) -> bool {
    has_word(name, "day days date doy yday jday dayofyear weekday datum jour dia día giorno dag") || folded(name) == "d"
}

/// For a column that says which rows are valid, the truth value that marks a row as invalid.
pub(crate) fn mark_of_invalid(name: &str) -> Option<bool> {
    if has_stem(name, "invalid outlier") || has_word(name, "deleted excluded rejected ignore") {
        return Some(true);
    }
    let counts_something = has_stem(name, "satellite") || has_word(name, "sat sats num n count");
    (has_word(name, "visible valid isvalid isvisible validity") && !counts_something).then_some(false)
}

/// What a column of ids may be the id of.
#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum IdOf {
    Entity,
    Unknown,
}

/// `None` unless the name is that of an id, and of something that may be an entity.
pub(crate) fn id_of(name: &str) -> Option<IdOf> {
    let others = "event record row obs observation detection fix point session trip visit message request \
        transaction receiver reader antenna sensor logger ap cell zone gate door study project";
    if has_word(name, others) || is_known(name, LOCATION) {
        return None;
    }
    let folded_name = folded(name);
    if words(ENTITY).any(|word| word != "id" && folded_name.ends_with(word)) {
        return Some(IdOf::Entity);
    }
    let ends_like_id = folded_name.ends_with("id") && !has_stem(name, "valid grid paid");
    (ends_like_id || has_word(name, "id identifier serial")).then_some(IdOf::Unknown)
}
