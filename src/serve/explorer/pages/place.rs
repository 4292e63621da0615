//! Who was at a place or in an area, and the places inside one.

use std::collections::BTreeSet;

use maud::{Markup, PreEscaped, html};

use crate::Index;
use crate::index::split_place;
use crate::path_text::path_text;
use crate::report::site::Target;
use crate::report::whereabouts::Visits;
use crate::serve::explorer::inquiry::{Content, Inquiry, drawn, name};
use crate::serve::explorer::paging::{Length, pager, shown_by};
use crate::serve::explorer::route::Route;
use crate::serve::explorer::rows_table::page_of_rows;
use crate::serve::explorer::view::View;
use crate::serve::problem::Problem;
use crate::table::Field;
use crate::table::text::grouped;

const FIRST_PLACES: usize = 24;
const PLACES_PER_PAGE: usize = 200;

pub fn page(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let Inquiry { index, view, settings, .. } = inquiry;
    let [kept, _] = inquiry.asking.query.place_lists();
    let path = kept.first().map_or(&[][..], Vec::as_slice);
    let (page, table) = page_of_rows(inquiry, |_| {})?;
    let (mut ids, mut times) = (Vec::new(), Vec::new());
    for row in 0..page.rows.len() {
        if let [Field::Text(id), Field::Time(start), Field::Time(end), ..] = page.rows.row(row).collect::<Vec<_>>()[..]
        {
            ids.push(id);
            times.extend([start, end].map(|time| time.unix_seconds()));
        }
    }
    let extent = times.iter().min().zip(times.iter().max());
    let visits = extent.map(|(&start, &end)| Visits::of(index, &ids, &(start..end), settings)).transpose()?;
    let title = path.last().map_or("An area", String::as_str);
    let main = html! {
        (surroundings(view, path))
        header {
            div { h1 { (name(title)) } p.dim { (PreEscaped(settings.times_in_words(""))) } }
            p.score { b { (grouped(page.total as u64)) } @if page.total == 1 { " was here" } @else { " were here" } }
        }
        @if let Some(visits) = &visits { (drawn(|out| visits.map(out, settings))) }
        @if !path.is_empty() { (inside(index, view, path, "Places inside")?) }
        section #rows {
            h2 { "Who was here" }
            @if let Some(visits) = &visits {
                p.note { "Those with the most time come first. To see who was here at some time, pick a window." }
                (drawn(|out| visits.timeline(out, settings)))
                h2 { "From first to last" }
            }
            (table)
        }
    };
    Ok(Content { title: title.into(), style: None, main })
}

/// Links to the places around a place.
fn surroundings(view: &View, path: &[String]) -> Markup {
    html! {
        nav.surroundings aria-label="The places around" {
            a href=(view.to(Route::Places, &[], "").address()) { "Places" }
            @for depth in 1..path.len() {
                " › " a href=(view.link(Target::Place(&path[..depth]))) { (name(&path[depth - 1])) }
            }
        }
    }
}

fn names_inside(index: &Index, path: &[String]) -> Result<Vec<String>, Problem> {
    Ok(index.names_under(path)?.into_iter().collect::<BTreeSet<_>>().into_iter().collect())
}

fn item(view: &View, parent: &[String], own_name: &String) -> Markup {
    let path = [parent, std::slice::from_ref(own_name)].concat();
    html! { li { a href=(view.link(Target::Place(&path))) { (name(own_name)) } } }
}

/// The first few of the places inside one, if it has any.
pub fn inside(index: &Index, view: &View, path: &[String], heading: &str) -> Result<Markup, Problem> {
    let names = names_inside(index, path)?;
    Ok(html! {
        @if !names.is_empty() {
            section {
                h2 { (heading) }
                ul.names {
                    @for own_name in names.iter().take(FIRST_PLACES) { (item(view, path, own_name)) }
                    @if names.len() > FIRST_PLACES {
                        li { a href=(view.to(Route::Places, &[], &path_text(path)).address()) { "more …" } }
                    }
                }
            }
        }
    })
}

/// All the places inside one, or those of the coarsest level.
pub fn list(index: &Index, view: &View) -> Result<Content, Problem> {
    let path = if view.subject.is_empty() { Vec::new() } else { split_place(&view.subject) };
    let (names, shown) = (names_inside(index, &path)?, shown_by(view, PLACES_PER_PAGE));
    let main = html! {
        h1 {
            "Places"
            @if let Some(last) = path.last() { " in " a href=(view.link(Target::Place(&path))) { (name(last)) } }
        }
        @if names.is_empty() { p.empty { "The index has none." } }
        ul #rows .names { @for own_name in names.iter().take(shown.end).skip(shown.start) { (item(view, &path, own_name)) } }
        (pager(view, PLACES_PER_PAGE, Length::Exactly(names.len())))
        @if names.len() >= crate::index::MAX_COMPARED_UNITS { p.note { "There may be more, which a search finds." } }
    };
    Ok(Content { title: "Places".into(), style: None, main })
}
