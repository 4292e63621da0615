//! Draws each group as a block over its members' rows.

use std::fmt::{self, Formatter};
use std::ops::Range;

use super::rows::{Drawn, Rows};
use crate::report::chart::chart;
use crate::report::html::{Text, first_few, label, seconds};
use crate::report::settings::Settings;
use crate::report::strip::Scale;
use crate::table::text::count;

/// The times are labelled again after the first circle that ends so many rows further down.
const ROWS_PER_AXIS: usize = 36;
/// The picture's width, and a row's height, in its own units.
const WIDTH: f64 = 10_000.0;
const ROW: usize = 10;
/// The most members that the tip of a group names.
const MAX_IN_TIP: usize = 12;
/// A tie across more rows of others would hide them, and shows only while its group is pointed at.
const MOST_ROWS_CROSSED: usize = 6;

pub fn draw(out: &mut Formatter<'_>, rows: &Rows, scale: &Scale, noun: &str, settings: &Settings<'_>) -> fmt::Result {
    let mut first = 0;
    for &end in &rows.circle_ends {
        if end - first >= ROWS_PER_AXIS || end == rows.ids.len() {
            chart(out, scale, &settings.zone, |out| panel(out, rows, first..end, scale, noun, settings))?;
            first = end;
        }
    }
    Ok(())
}

fn panel(
    out: &mut Formatter<'_>,
    rows: &Rows,
    shown: Range<usize>,
    scale: &Scale,
    noun: &str,
    settings: &Settings<'_>,
) -> fmt::Result {
    write!(out, r#"<div class="parties" style="--rows:{}"><ol>"#, shown.len())?;
    for row in shown.clone() {
        let class = if rows.circle_ends.contains(&(row + 1)) { r#" class="last""# } else { "" };
        write!(out, "<li{class}>{}", settings.entity(&rows.ids[row], label))?;
    }
    let (top, height) = (shown.start * ROW, shown.len() * ROW);
    writeln!(
        out,
        r#"</ol><svg viewBox="0 {top} {WIDTH} {height}" preserveAspectRatio="none" role="img" aria-label="Who was with whom">"#
    )?;
    let mut groups: Vec<&Drawn> = rows.drawn.iter().filter(|group| shown.contains(&group.rows[0])).collect();
    // A short one that lies inside a long one is drawn over it.
    groups.sort_by_key(|group| std::cmp::Reverse(group.numbered.group.duration));
    for group in groups {
        write!(out, r#"<g class="{}"><title>{}</title>"#, class_of(group), tip(group, noun, settings))?;
        blocks(out, group, scale)?;
        write!(out, "</g>")?;
    }
    writeln!(out, "</svg></div>")
}

pub fn class_of(group: &Drawn) -> String {
    group.colour.map_or_else(|| "alone".into(), |colour| format!("c{colour}"))
}

/// A block for each run of neighbouring rows, and a line at its start that ties them together.
fn blocks(out: &mut Formatter<'_>, group: &Drawn, scale: &Scale) -> fmt::Result {
    let period = group.numbered.period();
    let [left, right] = [period.start, period.end].map(|second| (scale.percent(second) / 100.0 * WIDTH).round());
    write!(out, r#"<path d=""#)?;
    for run in group.rows.chunk_by(|a, b| a + 1 == *b) {
        write!(out, "M{left} {}H{right}v{}H{left}z", run[0] * ROW + 2, run.len() * ROW - 4)?;
    }
    write!(out, r#""/>"#)?;
    let (top, bottom) = (group.rows[0], group.rows[group.rows.len() - 1]);
    let class = match bottom - top + 1 - group.rows.len() {
        0 => return Ok(()),
        1..=MOST_ROWS_CROSSED => "tie",
        _ => "tie far",
    };
    write!(out, r#"<path class="{class}" d="M{left} {}V{}"/>"#, top * ROW + 2, bottom * ROW + 2)
}

/// Plain text, with its markup escaped.
pub fn tip(drawn: &Drawn, noun: &str, settings: &Settings<'_>) -> String {
    let group = &drawn.numbered.group;
    let size = count(group.members.len() as u64, "member", "members");
    let (start, length) = (settings.zone.show(group.start), seconds(group.duration.as_secs()));
    let place = group.place.last().map(|name| format!(" at {}", Text::short(name))).unwrap_or_default();
    let members = first_few(&group.members, MAX_IN_TIP, |id| Text::short(id).to_string(), ", ");
    format!("{noun} {}: {size} for {length} from {start}{place}\n{members}", drawn.numbered.number)
}
