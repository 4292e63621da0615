//! The maps of both tracks: whole, and around their longest meeting.

use std::fmt::{self, Formatter};

use super::approaches::Group;
use super::evidence::{Evidence, level_of};
use super::frame::Frame;
use super::html::label;
use super::map_figure::MapFigure;
use super::map_shapes;
use super::period::{Period, length, meeting_period, overlap};
use super::tracks::Tracks;

/// The closer view takes in the positions of about so many slots before its event, and as many after it.
const NEIGHBOURS: usize = 4;
const TRACK_CLASSES: [&str; 2] = ["first", "second"];

pub fn maps(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let Some(tracks) = &evidence.tracks else { return Ok(()) };
    write!(out, "<section class=\"whole\">\n<h2>Map</h2>\n<p class=\"note\">")?;
    for (id, class) in evidence.ids.iter().zip(TRACK_CLASSES) {
        write!(out, r#"<span class="legend {class}">{}</span> "#, label(id))?;
    }
    if let Some(level) = evidence.explanation.meetings.iter().map(level_of).max().filter(|_| !tracks.marks.is_empty()) {
        let meaning = match evidence.within() {
            Some(metres) => format!("within {metres} m"),
            None => format!("a meeting at {} level", label(&evidence.levels[level])),
        };
        write!(out, r#"<span class="legend mark">{meaning}</span> "#)?;
    }
    if let Some(areas) = evidence.settings.query.areas() {
        for (region, class, meaning) in [(&areas.kept, "area", "counted"), (&areas.dropped, "not-area", "left out")] {
            region.iter().try_for_each(|_| write!(out, r#"<span class="legend {class}">{meaning}</span> "#))?;
        }
    }
    writeln!(out, "Lines join successive positions, and are not routes.</p>\n<div class=\"maps\">")?;
    let whole = &tracks.scale.period;
    figure(out, tracks, whole, "Both tracks.", evidence)?;
    if let Some((event, name)) = main_event(evidence, tracks) {
        let around = with_neighbours(&event, tracks);
        if tracks.groups.iter().flatten().any(|group| overlap(&group.period, &around).is_empty()) {
            let caption = format!("Around {name}: {}.", evidence.settings.period(&around));
            figure(out, tracks, &around, &caption, evidence)?;
        }
    }
    writeln!(out, "</div>\n</section>")
}

/// The period that the second map shows from closer up, and its name for the caption.
fn main_event(evidence: &Evidence<'_>, tracks: &Tracks) -> Option<(Period, &'static str)> {
    let meetings = evidence.explanation.meetings.iter().rev();
    match meetings.max_by_key(|meeting| (level_of(meeting), length(&meeting_period(meeting)))) {
        Some(longest) => Some((meeting_period(longest), "the longest meeting")),
        None => Some((tracks.closest.as_ref()?.period.clone(), "the closest approach")),
    }
}

/// Widens an event until one of the tracks has a few more positions on each side, however sparse the tracks are.
fn with_neighbours(event: &Period, tracks: &Tracks) -> Period {
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for groups in &tracks.groups {
        let before = &groups[..groups.partition_point(|group| group.period.start < event.start)];
        let after = &groups[groups.partition_point(|group| group.period.start < event.end)..];
        starts.extend(before.iter().rev().take(NEIGHBOURS).next_back().map(|group| group.period.start));
        ends.extend(after.iter().take(NEIGHBOURS).next_back().map(|group| group.period.end));
    }
    starts.into_iter().max().unwrap_or(event.start)..ends.into_iter().min().unwrap_or(event.end)
}

/// One map of what lies in a period, if anything does.
fn figure(
    out: &mut Formatter<'_>,
    tracks: &Tracks,
    period: &Period,
    caption: &str,
    evidence: &Evidence<'_>,
) -> fmt::Result {
    let is_shown = |other: &Period| !overlap(other, period).is_empty();
    let shown: [Vec<&Group>; 2] =
        tracks.groups.each_ref().map(|groups| groups.iter().filter(|group| is_shown(&group.period)).collect());
    let positions = shown.iter().flatten().flat_map(|group| group.positions.iter().copied());
    let Some(frame) = Frame::around(positions, 2.0 * evidence.within().unwrap_or(0.0)) else {
        return Ok(());
    };

    let mut figure = MapFigure::begin(out, &frame, "A map of both tracks", &evidence.settings)?;
    shown.iter().zip(TRACK_CLASSES).try_for_each(|(groups, class)| figure.track(out, groups, class))?;
    let shown_marks = tracks.marks.iter().filter(|(when, _)| is_shown(when));
    let marks: Vec<_> = shown_marks.flat_map(|(_, pair)| pair.map(|position| frame.pixel(position))).collect();
    write!(out, r#"<path class="mark" d="{}"/>"#, map_shapes::marks(&marks))?;
    figure.end(out, caption)
}
