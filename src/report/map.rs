//! The maps of both tracks: whole, and around their longest meeting. There is no base map, since the page loads nothing.

use std::fmt::{self, Formatter};

use super::approaches::Group;
use super::evidence::{Evidence, level_of};
use super::html::label;
use super::map_shapes::{self, HEIGHT, Pixel, WIDTH};
use super::period::{Period, length, meeting_period, overlap};
use super::projection::{Projection, bounding_box};
use super::tracks::Tracks;
use crate::Position;
use crate::table::text::distance;

/// Kept free around the tracks, and below them for the scale bar.
const MARGIN: f64 = 16.0;
const SCALE_BAR_ROOM: f64 = 22.0;
/// A map shows at least so many metres from side to side.
const LEAST_WIDTH_METRES: f64 = 20.0;
/// On a wider map of the sphere, the scale bar is more than a hundredth off near the rim.
const WIDEST_TRUE_METRES: f64 = 3_000_000.0;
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
    writeln!(out, "Lines join successive positions, and are not routes.</p>\n<div class=\"maps\">")?;
    let whole = &tracks.scale.period;
    figure(out, tracks, whole, "Both tracks.", evidence.within())?;
    if let Some((event, name)) = main_event(evidence, tracks) {
        let around = with_neighbours(&event, tracks);
        if tracks.groups.iter().flatten().any(|group| overlap(&group.period, &around).is_empty()) {
            let caption = format!("Around {name}: {}.", evidence.settings.period(&around));
            figure(out, tracks, &around, &caption, evidence.within())?;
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
    within: Option<f64>,
) -> fmt::Result {
    let is_shown = |other: &Period| !overlap(other, period).is_empty();
    let shown: [Vec<&Group>; 2] =
        tracks.groups.each_ref().map(|groups| groups.iter().filter(|group| is_shown(&group.period)).collect());
    let positions = shown.iter().flatten().flat_map(|group| group.positions.iter().copied());
    let Some(frame) = Frame::around(positions, LEAST_WIDTH_METRES.max(2.0 * within.unwrap_or(0.0))) else {
        return Ok(());
    };

    write!(
        out,
        r#"<figure><svg class="map" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="A map of both tracks">"#
    )?;
    let mut lacks_line = false;
    for (groups, class) in shown.iter().zip(TRACK_CLASSES) {
        let has_line = track(out, groups, class, &frame)?;
        lacks_line |= !has_line;
    }
    let shown_marks = tracks.marks.iter().filter(|(when, _)| is_shown(when));
    let marks: Vec<_> = shown_marks.flat_map(|(_, pair)| pair.map(|position| frame.pixel(position))).collect();
    write!(out, r#"<path class="mark" d="{}"/>"#, map_shapes::marks(&marks))?;
    scale_bar(out, frame.metres_per_pixel)?;
    write!(out, "</svg><figcaption>{caption} {}", frame.projection.describe(frame.middle))?;
    let is_on_sphere = matches!(frame.projection, Projection::Around { .. });
    if is_on_sphere && frame.metres_per_pixel * f64::from(WIDTH) > WIDEST_TRUE_METRES {
        write!(out, " The scale holds only for distances from that point.")?;
    }
    if lacks_line {
        write!(out, " A track with too many lines to tell apart is drawn as dots alone.")?;
    }
    writeln!(out, "</figcaption></figure>")
}

/// Draws one track as dots and a line. Gives `false` if the line had to be left out.
fn track(out: &mut Formatter<'_>, groups: &[&Group], class: &str, frame: &Frame) -> Result<bool, fmt::Error> {
    // An index does not keep the order of the positions that begin in one slot, so the line takes one of them.
    let one_a_slot = groups.chunk_by(|x, y| x.period.start == y.period.start);
    let corners: Vec<_> = one_a_slot.map(|same_start| frame.pixel(same_start[0].positions[0])).collect();
    let line = map_shapes::line(&corners);
    let all: Vec<_> = groups.iter().flat_map(|group| &group.positions).map(|&position| frame.pixel(position)).collect();
    write!(out, r#"<g class="{class}"><path class="line" d="{}"/>"#, line.as_deref().unwrap_or_default())?;
    write!(out, r#"<path class="dots" d="{}"/></g>"#, map_shapes::dots(&all))?;
    Ok(line.is_some())
}

/// The longest of 1, 2 or 5 times a power of ten that fits a third of the map.
fn scale_bar(out: &mut Formatter<'_>, metres_per_pixel: f64) -> fmt::Result {
    let room = metres_per_pixel * f64::from(WIDTH) / 3.0;
    let power = 10_f64.powf(room.log10().floor());
    let metres = [5.0, 2.0].into_iter().map(|factor| factor * power).find(|&metres| metres <= room).unwrap_or(power);
    let (pixels, bottom) = (metres / metres_per_pixel, HEIGHT - 10);
    write!(out, r#"<path class="scale" d="M{MARGIN} {}v5h{pixels:.1}v-5"/>"#, bottom - 5)?;
    write!(out, r#"<text x="{:.0}" y="{bottom}">{}</text>"#, MARGIN + pixels + 6.0, distance(metres))
}

/// The part of the ground that a map shows.
struct Frame {
    projection: Projection,
    middle: [f64; 2],
    metres_per_pixel: f64,
}

impl Frame {
    fn around(positions: impl Iterator<Item = Position> + Clone, least_width: f64) -> Option<Self> {
        let projection = Projection::of(positions.clone());
        let [least, greatest] = bounding_box(positions.map(|position| projection.project(position)))?;
        let room = [f64::from(WIDTH) - 2.0 * MARGIN, f64::from(HEIGHT) - 2.0 * MARGIN - SCALE_BAR_ROOM];
        let [across, down] = [0, 1].map(|axis| (greatest[axis] - least[axis]) / room[axis]);
        // A huge `--within` must not shrink the tracks to one dot, so the width that it asks for is limited.
        let least_metres_per_pixel = least_width.min(WIDEST_TRUE_METRES) / room[0];
        let metres_per_pixel = across.max(down).max(least_metres_per_pixel);
        Some(Self { projection, middle: [0, 1].map(|axis| least[axis].midpoint(greatest[axis])), metres_per_pixel })
    }

    fn pixel(&self, position: Position) -> Pixel {
        let point = self.projection.project(position);
        let [right, up] = [0, 1].map(|axis| (point[axis] - self.middle[axis]) / self.metres_per_pixel);
        [f64::from(WIDTH) / 2.0 + right, (f64::from(HEIGHT) - SCALE_BAR_ROOM) / 2.0 - up]
    }
}
