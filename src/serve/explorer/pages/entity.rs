//! An entity's page, and the evidence for one of its matches.

use maud::{Markup, PreEscaped, html};

use crate::report::Page;
use crate::report::network::{StrongestTies, picture};
use crate::report::whereabouts::Whereabouts;
use crate::request::asking::Asking;
use crate::request::asks::explain::{explanation, two_ids};
use crate::request::measures;
use crate::request::settings::questions::{CHANCE, WITHIN};
use crate::request::subjects::Subjects;
use crate::serve::explorer::inquiry::{Content, Inquiry, drawn, name};
use crate::serve::explorer::paging::{Length, PageOfRows, pager, shown_by};
use crate::serve::explorer::view::MATCHES_PER_PAGE;
use crate::serve::problem::Problem;
use crate::table::text::{distance, duration_in_words, score};
use crate::table::{Field, Table};

/// The network has so many of an entity's matches, and so many of the matches of each of those.
const FIRST_CIRCLE: usize = 7;
const SECOND_CIRCLE: usize = 4;

pub fn page(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let Inquiry { index, view, settings, .. } = inquiry;
    let id = &inquiry.ids[0];
    let mut shown = PageOfRows::new(inquiry.asking.no_rows(), shown_by(view, MATCHES_PER_PAGE));
    let mut best = PageOfRows::new(inquiry.asking.no_rows(), 0..FIRST_CIRCLE);
    let why_empty =
        inquiry.answer(|rows| [&mut shown, &mut best].into_iter().for_each(|page| page.add(&rows.table)))?;
    let is_cut = shown.total == view.page * MATCHES_PER_PAGE;
    let length = if is_cut { Length::AtLeast(shown.total) } else { Length::Exactly(shown.total) };
    let whereabouts = Whereabouts::of(index, id, settings)?;
    let main = html! {
        h1 { (name(id)) }
        p { (PreEscaped(whereabouts.in_words(settings))) br; (inquiry.scope()) }
        section #rows {
            h2 { "Best matches" }
            @if let Some(why_empty) = why_empty {
                (why_empty)
            } @else {
                (matches(inquiry, &shown.rows)?)
                (pager(view, MATCHES_PER_PAGE, length))
            }
            p.caution {
                b { "A high score shows shared places and times, and does not prove contact." }
                " Two who match may never have seen each other, and two who met may have left no record of it."
            }
        }
        (drawn(|out| whereabouts.timeline(out, settings)))
        div.side-by-side {
            (drawn(|out| whereabouts.map(out, settings)))
            @if !best.rows.is_empty() { (network(inquiry, &best.rows)?) }
        }
    };
    Ok(Content { title: id.clone(), style: Some("network.css"), main })
}

fn field<'a>(rows: &'a Table, row: usize, column: &str) -> Field<'a> {
    rows.field(row, rows.layout.position(column))
}

fn matches(inquiry: &Inquiry<'_>, rows: &Table) -> Result<Markup, Problem> {
    let has_chance = inquiry.asking.settings.has(&CHANCE);
    let row = |row| -> Result<Markup, Problem> {
        let [Field::Count(rank), Field::Text(id), Field::Number(own)] =
            ["rank", "entity", "score"].map(|column| field(rows, row, column))
        else {
            unreachable!("a match has a rank, an id and a score");
        };
        Ok(html! {
            tr {
                td.number.dim { (rank) }
                th scope="row" { (inquiry.entity(id)) }
                td.number { (score(own)) }
                td.bar { div { div style=(format!("width:{:.1}%;--fine:0.6", 100.0 * own)) {} } }
                td.together { (time_together(inquiry, rows, row)?) }
                @if has_chance {
                    td.number { @if let Field::Number(p) = field(rows, row, "chance_p") { "p = " (score(p)) } @else { "no test" } }
                }
                td.action { a href=(inquiry.evidence_address([&inquiry.ids[0], id])) { "evidence" } }
            }
        })
    };
    Ok(html! {
        table.matches {
            thead { tr {
                td {} th { "entity" } th.number { "score" } th { "from 0 to 1" } th { "time together" }
                @if has_chance { th.number { "by chance" } }
            } }
            tbody { @for at in 0..rows.len() { (row(at)?) } }
        }
    })
}

fn time_together(inquiry: &Inquiry<'_>, rows: &Table, row: usize) -> Result<Markup, Problem> {
    let schema = inquiry.index.schema();
    let slots = if let Field::Count(slots) = field(rows, row, "slots_together") { slots } else { 0 };
    let length = duration_in_words(slots * schema.slot().as_secs());
    if let Some(metres) = inquiry.asking.settings.get(&WITHIN)? {
        return Ok(html! { (length) " within " (distance(metres)) });
    }
    let levels = schema.levels();
    let level = inquiry.asking.query.level_name().or(levels.last().map(String::as_str)).unwrap_or_default();
    let first_overlap = rows.layout.position("score") + 1;
    let finest_shared = (0..levels.len()).rfind(|at| rows.field(row, first_overlap + at) != Field::Count(0));
    Ok(match finest_shared.filter(|_| slots == 0) {
        Some(shared) => {
            html! { span.dim { "the same " (name(&levels[shared])) ", but never the same " (name(level)) } }
        }
        None => html! { (length) " in the same " (name(level)) },
    })
}

fn network(inquiry: &Inquiry<'_>, best: &Table) -> Result<Markup, Problem> {
    let mut ties = StrongestTies::new(false);
    ties.add(best);
    let id_in = |row| if let Field::Text(id) = field(best, row, "entity") { Some(id.to_owned()) } else { None };
    let ids: Vec<_> = (0..best.len()).filter_map(id_in).collect();
    let mut asking: Asking = inquiry.asking.clone();
    asking.query.k = SECOND_CIRCLE;
    let mut run = asking.run(inquiry.index, Subjects::new(ids, false))?;
    while let Some(rows) = run.next_batch()? {
        ties.add(&rows);
    }
    let ties = ties.strongest();
    Ok(html! {
        section.whole {
            h2 { "Network" }
            p.note {
                "The best matches, and theirs. A thicker line is a higher score. A name leads to its page, and a line to "
                "its evidence."
            }
            (drawn(|out| picture(out, &ties, &inquiry.ids[0], &inquiry.settings)))
        }
    })
}

pub fn evidence(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let Inquiry { index, asking, .. } = inquiry;
    let ids = two_ids(&inquiry.ids)?;
    let explanation = explanation(asking, index, ids)?;
    let page = Page::new(index, ids, &asking.query, &explanation)?;
    let page = page.measure(measures::describe(&asking.settings)?).with_settings(inquiry.settings.clone());
    let style = explanation.chance.as_ref().map(|_| "chance.css");
    Ok(Content { title: ids.join(" and "), style, main: drawn(|out| page.body(out)) })
}
