//! An entity's contacts, its chain and its records.

use maud::{Markup, PreEscaped, html};

use crate::report::ChainPage;
use crate::request::asks::chain::{depth, links_in};
use crate::serve::explorer::inquiry::{Content, Inquiry, drawn};
use crate::serve::explorer::rows_table::page_of_rows;
use crate::serve::problem::Problem;
use crate::table::text::grouped;

pub fn contacts(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let caution = html! {
        p.caution {
            b { "A contact here does not prove that two met." } " It is a longest run of slots in which they were "
            (PreEscaped(inquiry.settings.together_in_words())) "."
        }
    };
    list(inquiry, "Contacts of", &caution)
}

pub fn records(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    list(inquiry, "Records of", &html! { p.note { "The index keeps times to the slot, and joins those that touch." } })
}

fn list(inquiry: &Inquiry<'_>, heading: &str, remark: &Markup) -> Result<Content, Problem> {
    let (id, (page, table)) = (&inquiry.ids[0], page_of_rows(inquiry, |_| {})?);
    let main = html! {
        header {
            div { h1 { span.dim { (heading) } " " (inquiry.entity(id)) } p { (inquiry.scope()) } }
            p.score { b { (grouped(page.total as u64)) } " in all" }
        }
        (remark)
        section #rows { (table) }
    };
    Ok(Content { title: format!("{heading} {id}"), style: None, main })
}

pub fn chain(inquiry: &Inquiry<'_>) -> Result<Content, Problem> {
    let Inquiry { index, ids, asking, settings, .. } = inquiry;
    let mut links = Vec::new();
    let (_, table) = page_of_rows(inquiry, |rows| links.extend(links_in(rows)))?;
    let page = ChainPage::new(index, ids, depth(&asking.settings)?, &asking.query, &links)?;
    let page = page.with_settings(settings.clone());
    let main = html! {
        (drawn(|out| page.pictures(out)))
        section #rows { h2 { "Everybody who is reached" } (table) }
    };
    Ok(Content { title: format!("Chain from {}", ids[0]), style: Some("chain.css"), main })
}
