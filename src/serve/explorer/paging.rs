//! Long lists, a page at a time.

use std::ops::Range;

use maud::{Markup, html};

use super::view::View;
use crate::table::Table;
use crate::table::text::grouped;

pub const ROWS_PER_PAGE: usize = 50;

/// The items of a list that a view shows, counted from 0.
pub fn shown_by(view: &View, per_page: usize) -> Range<usize> {
    (view.page - 1) * per_page..view.page * per_page
}

/// Keeps one page of the rows that it is shown, and counts them all.
pub struct PageOfRows {
    pub rows: Table,
    pub total: usize,
    wanted: Range<usize>,
}

impl PageOfRows {
    pub fn new(no_rows: Table, wanted: Range<usize>) -> Self {
        Self { rows: no_rows, total: 0, wanted }
    }

    pub fn add(&mut self, table: &Table) {
        let inside = |row: usize| row.saturating_sub(self.total).min(table.len());
        self.rows.append(table, inside(self.wanted.start)..inside(self.wanted.end));
        self.total += table.len();
    }
}

/// How long a list is.
#[derive(Clone, Copy)]
pub enum Length {
    Exactly(usize),
    AtLeast(usize),
}

/// Which items are shown, and links to the pages around. They lead to the element `rows`.
pub fn pager(view: &View, per_page: usize, length: Length) -> Markup {
    let shown = shown_by(view, per_page);
    let (Length::Exactly(known) | Length::AtLeast(known)) = length;
    let is_exact = matches!(length, Length::Exactly(_));
    let last_page = known.div_ceil(per_page).max(1);
    let has_next = view.page < last_page || (!is_exact && known >= shown.end);
    let link = |page: usize, words: &str| html! { a href={ (view.on_page(page).address()) "#rows" } { (words) } };
    html! {
        @if view.page > 1 || has_next {
            nav.pager aria-label="Pages" {
                @if view.page > 2 { (link(1, "First")) }
                @if view.page > 1 { (link((view.page - 1).min(last_page), "Previous")) }
                span {
                    @if shown.start < known {
                        (grouped(shown.start as u64 + 1)) " to " (grouped(shown.end.min(known) as u64))
                        @if is_exact { " of " (grouped(known as u64)) }
                    } @else {
                        "There are no more."
                    }
                }
                @if has_next { (link(view.page + 1, "Next")) }
                @if is_exact && view.page + 1 < last_page { (link(last_page, "Last")) }
            }
        }
    }
}
