//! The first page: what the index holds.

use maud::html;

use super::place;
use crate::report::activity::Activity;
use crate::report::provenance::Provenance;
use crate::serve::explorer::inquiry::{Content, Inquiry, drawn, name};
use crate::serve::explorer::route::Route;
use crate::serve::problem::Problem;
use crate::table::text::{count, duration_in_words, grouped};

const FIRST_ENTITIES: usize = 24;

pub fn page(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let Inquiry { index, settings, view, .. } = inquiry;
    let (info, schema) = (index.info()?, index.schema());
    let title = settings.source.clone().unwrap_or_else(|| "The index".into());
    let activity = Activity::of(index, settings)?;
    let first_ids = index.entities().take(FIRST_ENTITIES).collect::<crate::Result<Vec<_>>>()?;
    let period = info.time_range.map(|range| settings.period(&(range.start.unix_seconds()..range.end.unix_seconds())));
    let main = html! {
        h1 { (name(&title)) }
        p {
            "Records of who was where and when. Search for an id to see who was most often with it, or for a place to "
            "see who was there." br; (inquiry.scope())
        }
        dl.facts {
            dt { "Entities" } dd { (grouped(info.entities)) }
            dt { "Places" }
            dd {
                @for (at, (level, &units)) in schema.levels().iter().zip(&info.units).enumerate() {
                    @if at > 0 { " › " } (name(level)) " (" (grouped(units)) ")"
                }
            }
            @if let Some(period) = period { dt { "Time" } dd { (maud::PreEscaped(period)) } }
            dt { "Slots" } dd { (duration_in_words(schema.slot().as_secs())) "; times within one are not told apart" }
            @if schema.positions().is_some() { dt { "Positions" } dd { (grouped(info.positions)) } }
            @for (label, words) in Provenance::of(schema).iter().flat_map(Provenance::in_words) {
                dt { (label) } dd { (words) }
            }
        }
        @match &activity {
            Some(activity) => {
                (drawn(|out| activity.timeline(out, settings)))
                (drawn(|out| activity.map(out, settings)))
            }
            None => p.empty { "The index has no records in the window." },
        }
        section {
            h2 { "Entities" }
            ul.names {
                @for id in &first_ids { li { (inquiry.entity(id)) } }
                @if info.entities > FIRST_ENTITIES as u64 {
                    @let all = view.to(Route::Search, &[], "").address();
                    li { a href=(all) { "all " (count(info.entities, "entity", "entities")) " …" } }
                }
            }
        }
        (place::inside(index, view, &[], "Places")?)
    };
    Ok(Content { title, style: None, main })
}
