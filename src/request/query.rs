//! Turns settings into the engine's query, with the errors and warnings that they call for.

use std::collections::BTreeSet;

use super::areas::AreaMaker;
use super::known::Known;
use super::settings::questions::{
    AMONG, AT_LEAST, CHANCE, COUNTS, EXCEPT, K, LEVEL, MAX_GAP, MAX_SIZE, MIN_DURATION, MIN_SCORE, MIN_SIZE, NOT_PLACE,
    PLACE, SEEN, STRATEGY, WITHIN,
};
use super::settings::{Settings, set};
use super::{IdForm, doubts, measures, suggestions, times};
use crate::input::messages::error::{listed, quoted};
use crate::input::messages::message::message;
use crate::input::{Message, Result};
use crate::search::PlaceOrArea;
use crate::{Error, Index, Query};

/// A warning names so many unknown ids.
const NAMED_IDS: usize = 5;

/// Gives a query the settings, and checks it against the index. That may be one shard, if `known` speaks for them all.
pub fn apply(
    settings: &Settings,
    mut query: Query,
    index: &Index,
    known: &Known,
    warn: &mut dyn FnMut(Message),
) -> Result<Query> {
    query = query.measure(measures::measure(settings)?);
    query.k = settings.get(&K)?.unwrap_or(query.k);
    query = set(query, settings.get(&MIN_SCORE)?, Query::min_score);
    query = set(query, settings.get(&STRATEGY)?, Query::strategy);
    query = set(query, settings.get(&LEVEL)?, |query, level| query.level(level.trim()));
    query = set(query, settings.get(&WITHIN)?, Query::within);
    query = with_limits(settings, query)?;
    query = set(query, settings.get(&CHANCE)?, Query::with_chance);
    query = if settings.has(&COUNTS) { query.with_counts() } else { query };
    query = times::apply(settings, query, index.schema())?;
    query = with_ids(settings, query, IdForm::of(index.schema()), known, warn);
    query = with_places(settings, query, index, known, warn)?;
    if settings.has_areas() {
        query = query.in_areas(AreaMaker::new(settings, known, index, warn)?.of_flags(settings)?);
    }
    query = with_sightings(settings, query, index, known, warn)?;
    index.check(&query)?;
    doubts::about(settings, &query, index.schema())?.into_iter().for_each(warn);
    Ok(query)
}

/// Gives a query the limits on contacts, groups and convoys, which need no index.
pub fn with_limits(settings: &Settings, mut query: Query) -> Result<Query> {
    query = set(query, settings.get(&MIN_DURATION)?, Query::min_duration);
    query = set(query, settings.get(&MAX_GAP)?, Query::max_gap);
    query = set(query, settings.get(&MIN_SIZE)?, Query::min_size);
    Ok(set(query, settings.get(&MAX_SIZE)?, Query::max_size))
}

fn with_ids(
    settings: &Settings,
    mut query: Query,
    form: IdForm,
    known: &Known,
    warn: &mut dyn FnMut(Message),
) -> Query {
    let mut warn_of_unknown = |flag: &'static str, ids: &[String], known: &[bool]| {
        let unknown = ids.iter().zip(known).filter(|(_, is_known)| !**is_known).map(|(id, _)| id);
        if let Some(unknown) = first_few(unknown) {
            warn(message!("{}: the index does not know {}", flag, unknown));
        }
    };
    if let Some(ids) = settings.texts(&AMONG) {
        warn_of_unknown("--among", ids, &known.among);
        query = query.among(ids.iter().map(|id| form.stored(id)));
    }
    if let Some(ids) = settings.texts(&EXCEPT).filter(|ids| !ids.is_empty()) {
        warn_of_unknown("--except", ids, &known.except);
        query = query.except(ids.iter().map(|id| form.stored(id)));
    }
    if settings.texts(&AMONG).is_some_and(<[_]>::is_empty) {
        warn(message!("--among lists no id, so nobody counts"));
    }
    query
}

fn with_places(
    settings: &Settings,
    mut query: Query,
    index: &Index,
    known: &Known,
    warn: &mut dyn FnMut(Message),
) -> Result<Query> {
    for (text, place) in settings.texts(&PLACE).unwrap_or_default().iter().zip(&known.places) {
        let path = place.path(text);
        if !place.is_known() {
            return Err(Error::UnknownPlace { path }.into());
        }
        query = query.place(path);
    }
    for (text, place) in settings.texts(&NOT_PLACE).unwrap_or_default().iter().zip(&known.not_places) {
        let path = place.path(text);
        if !place.is_known() {
            let advice = suggestions::for_place(index, &path);
            warn(message!("--not-place: the index does not know {}; {}", quoted(text), advice));
        }
        query = query.not_place(path);
    }
    Ok(query)
}

fn with_sightings(
    settings: &Settings,
    mut query: Query,
    index: &Index,
    known: &Known,
    warn: &mut dyn FnMut(Message),
) -> Result<Query> {
    for (occasion, place) in settings.list(&SEEN)?.into_iter().flatten().zip(&known.seen) {
        let window = occasion.when.times("--seen", &settings.format_over(index.schema())?)?;
        let spot = if place.is_known() {
            PlaceOrArea::Place(place.path(&occasion.spot))
        } else if known.is_shape(&occasion.spot) {
            PlaceOrArea::Area(AreaMaker::new(settings, known, index, warn)?.of_occasion(occasion.spot)?)
        } else {
            return Err(Error::UnknownPlace { path: place.path(&occasion.spot) }.into());
        };
        query = query.seen(window, spot);
    }
    Ok(set(query, settings.get(&AT_LEAST)?, Query::at_least))
}

/// Names the first few of some ids, and counts the others. `None` if there are no ids.
pub fn first_few<'a>(ids: impl IntoIterator<Item = &'a String>) -> Option<String> {
    let (mut distinct, mut named) = (BTreeSet::new(), Vec::new());
    for id in ids {
        if distinct.insert(id) && named.len() < NAMED_IDS {
            named.push(id);
        }
    }
    match distinct.len() - named.len() {
        _ if named.is_empty() => None,
        0 => Some(listed(&named)),
        more => Some(format!("{} and {more} more", listed(&named))),
    }
}
