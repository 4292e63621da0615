//! The page of groups or convoys, of everybody or of one entity.

use maud::{Markup, PreEscaped, html};

use crate::Group;
use crate::report::groups::{GroupsPage, Selection};
use crate::request::asks::groups::groups_in;
use crate::serve::explorer::inquiry::{Content, Inquiry, drawn};
use crate::serve::explorer::paging::{Length, ROWS_PER_PAGE, pager, shown_by};
use crate::serve::problem::Problem;
use crate::table::text::{duration, grouped};

/// A group in the list names so many of its members, and up to so many more if it is unfolded.
const FIRST_MEMBERS: usize = 12;
const MAX_MEMBERS: usize = 200;

pub fn page(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let Inquiry { index, view, asking, ids, settings, .. } = inquiry;
    let wanted = shown_by(view, ROWS_PER_PAGE);
    let (mut selection, mut listed) = (Selection::default(), Vec::new());
    let why_empty = inquiry.answer(|rows| {
        for (number, group) in groups_in(&rows.table) {
            listed.extend(wanted.contains(&(number as usize - 1)).then(|| row(inquiry, number, &group)));
            selection.add(number, group);
        }
    })?;
    let pager = pager(view, ROWS_PER_PAGE, Length::Exactly(selection.count as usize));
    let page = GroupsPage::new(index, asking, ids.clone(), selection, settings.clone())?;
    let main = html! {
        (drawn(|out| page.findings(out)))
        @if let Some(why_empty) = why_empty {
            (why_empty)
        } @else {
            section #rows {
                h2 { "All, in order of time" }
                div.wide { table.listed {
                    thead { tr {
                        @for heading in [asking.ask.definition().noun, "start", "length", "size", "members"] {
                            th { (heading) }
                        }
                    } }
                    tbody { @for row in &listed { (row) } }
                } }
                (pager)
            }
        }
    };
    let title = ids.iter().fold(page.title().to_owned(), |title, id| format!("{title} with {id}"));
    Ok(Content { title, style: Some("groups.css"), main })
}

fn row(inquiry: &Inquiry<'_>, number: u64, group: &Group) -> Markup {
    let (first, others) = group.members.split_at(group.members.len().min(FIRST_MEMBERS));
    let names =
        |ids: &[String]| html! { @for (at, id) in ids.iter().enumerate() { @if at > 0 { ", " } (inquiry.entity(id)) } };
    html! {
        tr {
            td { (number) }
            td { (PreEscaped(inquiry.settings.time(group.start.unix_seconds()))) }
            td { (duration(group.duration)) }
            td { (grouped(group.members.len() as u64)) }
            td {
                (names(first))
                @if !others.is_empty() {
                    details {
                        summary { "and " (grouped(others.len() as u64)) " more" }
                        (names(&others[..others.len().min(MAX_MEMBERS)]))
                        @if others.len() > MAX_MEMBERS { ", and others that the CSV has" }
                    }
                }
                small { (inquiry.place(&group.place)) }
            }
        }
    }
}
