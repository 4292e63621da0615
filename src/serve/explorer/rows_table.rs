//! A page of any question's rows, in which every id and place leads to its own page.

use maud::{Markup, PreEscaped, html};

use super::inquiry::{Inquiry, name};
use super::paging::{Length, PageOfRows, ROWS_PER_PAGE, pager, shown_by};
use crate::request::Ask;
use crate::serve::problem::Problem;
use crate::table::text::{distance, duration, grouped, score};
use crate::table::{Column, Field, Kind, Table};

/// The view's page of the rows. `see` is shown all of them.
pub fn page_of_rows(
    inquiry: &Inquiry<'_>,
    mut see: impl FnMut(&Table) + Send,
) -> Result<(PageOfRows, Markup), Problem> {
    let mut page = PageOfRows::new(inquiry.asking.no_rows(), shown_by(inquiry.view, ROWS_PER_PAGE));
    let why_empty = inquiry.answer(|rows| {
        see(&rows.table);
        page.add(&rows.table);
    })?;
    let pager = pager(inquiry.view, ROWS_PER_PAGE, Length::Exactly(page.total));
    let markup = why_empty.unwrap_or_else(|| html! { (table(inquiry, &page.rows)) (pager) });
    Ok((page, markup))
}

fn table(inquiry: &Inquiry<'_>, rows: &Table) -> Markup {
    // The first column of these has the entity that the page is about.
    let first = usize::from(matches!(inquiry.asking.ask, Ask::Contacts | Ask::Export));
    let columns = || rows.columns().iter().enumerate().skip(first);
    let evidence = |row| match (inquiry.asking.ask, &rows.row(row).collect::<Vec<_>>()[..]) {
        (Ask::Contacts, &[Field::Text(a), Field::Text(b), ..])
        | (Ask::Chain, &[Field::Text(b), .., Field::Text(a)]) => Some(inquiry.evidence_address([a, b])),
        _ => None,
    };
    html! {
        div.wide { table.rows {
            thead { tr { @for (_, column) in columns() { th.number[is_number(column)] { (name(column.title())) } } } }
            tbody {
                @for row in 0..rows.len() {
                    tr {
                        @for (at, column) in columns() {
                            td.number[is_number(column)] { (cell(inquiry, column, rows.field(row, at))) }
                        }
                        @if let Some(address) = evidence(row) { td.action { a href=(address) { "evidence" } } }
                    }
                }
            }
        } }
    }
}

fn is_number(column: &Column) -> bool {
    !matches!(column.kind(), Kind::Text | Kind::Path | Kind::Time)
}

fn cell(inquiry: &Inquiry<'_>, column: &Column, field: Field<'_>) -> Markup {
    match field {
        Field::Text(id) if ["entity", "via"].contains(&column.name()) => inquiry.entity(id),
        Field::Text(text) => name(text),
        Field::Path(path) => inquiry.place(path),
        Field::Time(time) => PreEscaped(inquiry.settings.time(time.unix_seconds())),
        Field::Duration(length) => html! { (duration(length)) },
        Field::Count(count) => html! { (grouped(count)) },
        Field::Metres(metres) => html! { (distance(metres)) },
        Field::Number(number) | Field::Coordinate(number) => html! { (score(number)) },
        Field::Empty => html! {},
    }
}
