//! Draws who reached whom. The marks are HTML boxes, so that labels keep their size and rows break across printed pages.

use std::fmt::{self, Formatter};

use super::layout::{self, MAX_LINKS, Row};
use super::steps::{self, StepColours};
use crate::Link;
use crate::report::chart::chart;
use crate::report::html::{MAX_LABEL_CHARS, label};
use crate::report::settings::Settings;
use crate::report::strip::Scale;
use crate::table::text::{count, grouped};

/// The times are labelled again after so many rows.
const ROWS_PER_AXIS: usize = 40;
/// About how many characters a row's label has beside its two ids.
const OTHER_LABEL_CHARS: usize = 32;

pub fn section(out: &mut Formatter<'_>, given: &[&str], links: &[Link], settings: &Settings<'_>) -> fmt::Result {
    let drawn = &links[..links.len().min(MAX_LINKS)];
    let Some(scale) = steps::scale(drawn, settings) else { return Ok(()) };
    let rows = layout::rows(given, links);
    write!(out, "<section>\n<h2>Who reached whom</h2>\n<p class=\"note\">")?;
    write!(out, "A dot is when an entity is reached. The line above it leads to the one that passed on to it.")?;
    write!(out, " Its colour is its step, which may count a later and shorter way to that one.")?;
    if drawn.len() < links.len() {
        let (all, rest) = (grouped(links.len() as u64), grouped((links.len() - drawn.len()) as u64));
        write!(out, " <b>These are the {} earliest of {all}; the other {rest} are not drawn.</b>", drawn.len())?;
        write!(out, " A number after + counts those that an entity passes on to.")?;
        write!(out, " <code>chain --format csv</code> lists them all.")?;
    }
    let given_without_row = given.len() - rows.iter().filter(|row| row.reached.is_none()).count();
    if given_without_row > 0 {
        let entities = count(given_without_row as u64, "given entity is", "given entities are");
        write!(out, " {entities} left out, since no link that is drawn starts there.")?;
    }
    let longest_id = rows.iter().map(|row| row.id.chars().count()).max().unwrap_or(0).min(MAX_LABEL_CHARS);
    let label_chars = 2 * longest_id + OTHER_LABEL_CHARS;
    writeln!(out, "</p>\n<div class=\"wide\"><div class=\"tree\" style=\"--chars:{label_chars}\">")?;
    let painter = Painter { scale: &scale, colours: StepColours::new(links), settings };
    for (block, block_rows) in rows.chunks(ROWS_PER_AXIS).enumerate() {
        chart(out, &scale, &settings.zone, |out| {
            for (at, row) in block_rows.iter().enumerate() {
                painter.row(out, row, block * ROWS_PER_AXIS + at)?;
            }
            Ok(())
        })?;
    }
    writeln!(out, "</div></div>\n</section>")
}

struct Painter<'a> {
    scale: &'a Scale,
    colours: StepColours,
    settings: &'a Settings<'a>,
}

impl Painter<'_> {
    fn row(&self, out: &mut Formatter<'_>, row: &Row<'_>, number: usize) -> fmt::Result {
        let across = |link: &Link| self.scale.percent(link.time.second_after());
        let start = row.reached.map_or(0.0, |(link, _)| across(link));
        let end = row.last_link.map_or(start, across);
        let rows_up = row.reached.map_or(0, |(_, rows_up)| rows_up);
        // Each axis that lies between two rows takes the room of one more.
        let rise = rows_up + number / ROWS_PER_AXIS - (number - rows_up) / ROWS_PER_AXIS;
        write!(out, r#"<div class="node" style="left:{start:.2}%;width:{:.2}%;--rise:{rise}">"#, end - start)?;
        let label = |id| self.settings.entity(id, label);
        match row.reached {
            Some((link, _)) => {
                write!(out, "<i {}></i><p>{} <span class=\"dim\">", self.colours.attribute(link.depth), label(row.id))?;
                write!(out, "{} from {}", self.settings.time(link.time.second_after()), label(&link.via))?;
            }
            None => write!(out, "<i class=\"given\"></i><p><b>{}</b> <span class=\"dim\">given", label(row.id))?,
        }
        if row.left_out > 0 {
            write!(out, " <b>+{}</b>", grouped(row.left_out))?;
        }
        writeln!(out, "</span></p></div>")
    }
}
