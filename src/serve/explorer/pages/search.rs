//! Finds ids and places by the beginnings of their names.

use std::collections::BTreeSet;

use maud::{Markup, PreEscaped, html};
use serde_json::{Value, json};

use crate::index::split_place;
use crate::report::html::path;
use crate::report::site::Target;
use crate::request::IdForm;
use crate::search::in_usual_cases;
use crate::serve::explorer::inquiry::{Content, name};
use crate::serve::explorer::paging::{Length, pager, shown_by};
use crate::serve::explorer::view::View;
use crate::serve::problem::Problem;
use crate::table::text::escape;
use crate::{Index, Result};

const IDS_PER_PAGE: usize = 200;
const MAX_PLACES: usize = 200;
/// Of ids, and of places.
const COMPLETIONS: usize = 6;
/// So many names of each segment are looked at for a completion. The page looks at all.
const UNITS_FOR_COMPLETIONS: usize = 500_000;

pub enum Meaning {
    Entity(String),
    Place(Vec<String>),
}

/// What a text stands for, if it is the whole name of just one thing.
pub fn only_meaning(index: &Index, text: &str) -> Result<Option<Meaning>> {
    let text = text.trim();
    if text.is_empty() {
        return Ok(None);
    }
    let id = IdForm::of(index.schema()).stored(text);
    let mut places = index.places_named(&[text], 2)?.into_values().flatten().collect::<BTreeSet<_>>();
    let as_path = split_place(text);
    places.extend(index.has_place(&as_path)?.then_some(as_path));
    Ok(match (index.contains(&id)?, places.len()) {
        (true, 0) => Some(Meaning::Entity(id.into())),
        (false, 1) => places.pop_first().map(Meaning::Place),
        _ => None,
    })
}

/// The ids that start with a text as it was typed or in one of its usual cases, in order.
fn ids_like(index: &Index, text: &str, shown: std::ops::Range<usize>) -> Result<(Vec<String>, usize)> {
    let mut prefixes = in_usual_cases(text);
    prefixes.insert(IdForm::of(index.schema()).stored(text).into_owned());
    let (mut ids, mut count) = (Vec::new(), 0);
    for prefix in &prefixes {
        // One more than is shown tells that there are more.
        for id in index.entities_with_prefix(prefix)?.take(shown.end + 1 - count) {
            ids.extend(Some(id?).filter(|_| shown.contains(&count)));
            count += 1;
        }
    }
    Ok((ids, count))
}

/// The places in whose name a word starts with a text, in any case, with the coarsest first. The text may begin with the
/// path of a place around them.
fn places_like(index: &Index, text: &str, most_units: usize) -> Result<Vec<Vec<String>>> {
    let mut parent = split_place(&text.replace('›', ">"));
    let Some(wanted) = parent.pop().filter(|_| !text.is_empty()).map(|last| last.to_lowercase()) else {
        return Ok(Vec::new());
    };
    let starts_with_it = |words: &str| {
        let mut letters = words.chars().flat_map(char::to_lowercase);
        wanted.chars().all(|letter| letters.next() == Some(letter))
    };
    let passes =
        |own: &str| starts_with_it(own) || own.match_indices(' ').any(|(at, _)| starts_with_it(&own[at + 1..]));
    let mut paths = Vec::from_iter(index.places_where(&parent, most_units, MAX_PLACES, passes)?);
    paths.sort_by_key(|path| (path.last().is_none_or(|own| own.to_lowercase() != wanted), path.len()));
    Ok(paths)
}

pub fn completions(index: &Index, view: &View) -> Result<Value, Problem> {
    let completion =
        |kind: &str, text: &str, target| json!({ "kind": kind, "text": escape(text), "address": view.link(target) });
    let (ids, _) = ids_like(index, &view.subject, 0..COMPLETIONS)?;
    let places = places_like(index, &view.subject, UNITS_FOR_COMPLETIONS)?;
    let of_ids = ids.iter().map(|id| completion("entity", id, Target::Entity(id)));
    let of_places = places.iter().take(COMPLETIONS).map(|it| completion("place", &it.join(" › "), Target::Place(it)));
    Ok(of_ids.chain(of_places).collect())
}

fn list_of_ids(view: &View, ids: &[String]) -> Markup {
    html! { ul.names { @for id in ids { li { a href=(view.link(Target::Entity(id))) { (name(id)) } } } } }
}

pub fn page(index: &Index, view: &View) -> Result<Content, Problem> {
    let (text, shown) = (view.subject.trim_end(), shown_by(view, IDS_PER_PAGE));
    let (ids, count) = ids_like(index, text, shown.clone())?;
    let length = match count > shown.end {
        true if text.is_empty() => Length::Exactly(index.entity_count() as usize),
        true => Length::AtLeast(count),
        false => Length::Exactly(count),
    };
    let places = places_like(index, &view.subject, usize::MAX)?;
    let title = if text.is_empty() { "Entities".into() } else { format!("Search for {text}") };
    let main = html! {
        h1 { @if text.is_empty() { "Entities" } @else { span.dim { "Search for " } (name(text)) } }
        @if count > 0 { section #rows { (list_of_ids(view, &ids)) (pager(view, IDS_PER_PAGE, length)) } }
        @if !places.is_empty() {
            h2 { "Places" }
            @if places.len() == MAX_PLACES { p.note { "These are the first. A longer text finds fewer." } }
            ul { @for it in &places { li { a href=(view.link(Target::Place(it))) { (PreEscaped(path(it))) } } } }
        }
        @if count == 0 && places.is_empty() {
            p.empty { "No id and no place's name starts like this." }
            (similar(index, view, text)?)
        }
    };
    Ok(Content { title, style: None, main })
}

fn similar(index: &Index, view: &View, id: &str) -> Result<Markup> {
    let ids = index.similar_ids(id)?;
    Ok(html! { @if !ids.is_empty() { h2 { "Ids that are like it" } (list_of_ids(view, &ids)) } })
}

pub fn in_place_of_unknown(index: &Index, view: &View, id: &str) -> Result<Content, Problem> {
    let main = html! {
        h1 { "Not found" }
        p.empty { "The index does not hold the id " (name(id)) ". It may have been removed, or have expired." }
        (similar(index, view, id)?)
    };
    Ok(Content { title: "Not found".into(), style: None, main })
}
