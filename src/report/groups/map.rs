//! Shows where groups were, by the positions of their first members.

use std::fmt::{self, Formatter};

use super::rows::Drawn;
use super::timeline::{class_of, tip};
use crate::report::frame::Frame;
use crate::report::map_figure::MapFigure;
use crate::report::map_shapes;
use crate::report::settings::Settings;
use crate::table::text::grouped;
use crate::{Index, Position, Result};

const MAX_GROUPS: usize = 500;
/// A longer track is drawn through so many of its positions.
const MAX_CORNERS: usize = 60;

/// For each of the first groups, the positions of its first member during it. There are none without positions.
pub fn tracks(index: &Index, groups: &[Drawn]) -> Result<Vec<Vec<Position>>> {
    let Some(surface) = index.schema().positions() else { return Ok(Vec::new()) };
    let reader = index.pool.reader();
    let track = |drawn: &Drawn| {
        let group = &drawn.numbered.group;
        let window = index.schema().window(Some(group.start), Some(group.end))?;
        let mut fixes = index.set().fixes(&reader, index.ids(&reader)?.require(&group.members[0])?.number, window)?;
        // An index does not keep the order of the positions that begin in one slot.
        fixes.dedup_by_key(|fix| fix.span.first);
        let kept = fixes.iter().step_by(fixes.len().div_ceil(MAX_CORNERS).max(1)).chain(fixes.last());
        Ok(kept.map(|fix| Position { surface, point: fix.point }).collect())
    };
    groups.iter().take(MAX_GROUPS).map(track).collect()
}

pub fn section(
    out: &mut Formatter<'_>,
    groups: &[Drawn],
    tracks: &[Vec<Position>],
    noun: &str,
    settings: &Settings<'_>,
) -> fmt::Result {
    let least_width = 2.0 * settings.query.distance().unwrap_or(0.0);
    let Some(frame) = Frame::around(tracks.iter().flatten().copied(), least_width) else { return Ok(()) };
    writeln!(out, "<section class=\"whole\">\n<h2>Map</h2>")?;
    let figure = MapFigure::begin(out, &frame, "A map of where they were together", settings)?;
    for (group, track) in groups.iter().zip(tracks).rev() {
        let pixels: Vec<_> = track.iter().map(|&position| frame.pixel(position)).collect();
        write!(out, r#"<g class="{}"><title>{}</title>"#, class_of(group), tip(group, noun, settings))?;
        write!(out, r#"<path class="line" d="{}"/>"#, map_shapes::line(&pixels).unwrap_or_default())?;
        writeln!(out, r#"<path class="dots" d="{}"/></g>"#, map_shapes::dots(&pixels[..pixels.len().min(1)]))?;
    }
    let caption = format!(
        "A dot is where a {noun} began, in its colour above. Its line joins its first member's positions, and is no route."
    );
    let left_out = format!(" <b>Only the {} with the most time are on the map.</b>", grouped(tracks.len() as u64));
    figure.end(out, &if tracks.len() < groups.len() { caption + &left_out } else { caption })?;
    writeln!(out, "</section>")
}
