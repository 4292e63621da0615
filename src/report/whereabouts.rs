//! Where one entity was, and when: its timeline, its usual places and its track.

use std::cmp::Reverse;
use std::fmt::{self, Formatter};

use super::chart::chart;
use super::counted::counted_trace;
use super::frame::Frame;
use super::html::{label, shade};
use super::map_figure::MapFigure;
use super::map_shapes;
use super::period::{Period, Union, period_of};
use super::settings::Settings;
use super::stays::Stays;
use super::strip::{Scale, Strip};
use super::tracks::groups;
use crate::table::text::{count, duration_in_words};
use crate::{Index, Position, Result, Trace, TrackPoint};

const USUAL_PLACES: usize = 8;
/// A map of many entities has no more positions than this.
pub(super) const MAX_POSITIONS: usize = 100_000;

/// What a question's window and filters leave of an entity's trace.
pub struct Whereabouts {
    trace: Trace,
    stays: Stays,
}

impl Whereabouts {
    pub fn of(index: &Index, id: &str, settings: &Settings<'_>) -> Result<Self> {
        let (query, window) = (&settings.query, settings.window());
        let trace = index.trace_within(id, query.window(settings.schema)?)?;
        let trace = counted_trace(&trace, false, query, settings.schema)?;
        let stays = match query.areas() {
            Some(_) => Stays::of_positions(&trace, &window),
            None => Stays::of_places(&trace, &window, query.place_lists()),
        };
        Ok(Self { trace, stays })
    }

    /// Its stays and its positions.
    pub(super) fn records(&self) -> usize {
        self.trace.stays().count() + self.trace.track().len()
    }

    pub(super) fn periods(&self) -> impl Iterator<Item = Period> {
        self.stays.under(&[])
    }

    /// Up to so many, evenly spaced in time.
    pub(super) fn some_positions(&self, most: usize) -> Vec<Position> {
        let (track, counted) = (self.trace.track(), Union::of(self.periods()));
        let counts = |point: &&TrackPoint| counted.inside(period_of(point.start, point.end)).next().is_some();
        let all: Vec<_> = track.iter().filter(counts).map(|point| point.position).collect();
        all.iter().copied().step_by(all.len().div_ceil(most.max(1)).max(1)).collect()
    }

    fn extent(&self) -> Option<Period> {
        self.periods().reduce(|x, y| x.start.min(y.start)..x.end.max(y.end))
    }

    /// As HTML.
    pub fn in_words(&self, settings: &Settings<'_>) -> String {
        let Some(extent) = self.extent() else { return "No record counts under these settings.".into() };
        let length = duration_in_words(Union::of(self.periods()).seconds());
        format!("Seen for {length} in all, from {}.", settings.period(&extent))
    }

    /// A lane for all its records, and one for each of the places where it spent the most time.
    pub fn timeline(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        let Some(extent) = self.extent() else { return Ok(()) };
        let scale = Scale::new(&extent, settings.schema.slot().as_secs());
        let named = self.stays.by_place().filter(|(path, _)| !path.is_empty());
        let mut places: Vec<_> =
            named.map(|(path, periods)| (Union::of(periods.iter().cloned()).seconds(), path, periods)).collect();
        places.sort_by_key(|&(seconds, ..)| Reverse(seconds));
        writeln!(out, "<section class=\"whole\">\n<h2>Timeline and usual places</h2>")?;
        if places.len() > USUAL_PLACES {
            let all = count(places.len() as u64, "place", "places");
            writeln!(out, r#"<p class="note">The {USUAL_PLACES} with the most time, of {all}.</p>"#)?;
        }
        chart(out, &scale, &settings.zone, |out| {
            lane(out, "<b>Anywhere</b>", &scale.strip(self.periods()), "trace")?;
            for &(seconds, path, periods) in places.iter().take(USUAL_PLACES) {
                let heading = format!("{}<small>{}</small>", settings.place(path), duration_in_words(seconds));
                lane(out, &heading, &scale.strip(periods.iter().cloned()), "met")?;
            }
            Ok(())
        })?;
        writeln!(out, "</section>")
    }

    /// Nothing without positions.
    pub fn map(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        let groups = groups(&self.trace, &self.stays);
        let positions = groups.iter().flat_map(|group| group.positions.iter().copied());
        let Some(frame) = Frame::around(positions, 0.0) else { return Ok(()) };
        writeln!(out, "<section class=\"whole\">\n<h2>Track</h2>")?;
        let mut figure = MapFigure::begin(out, &frame, "A map of the track", settings)?;
        figure.track(out, &groups.iter().collect::<Vec<_>>(), "first")?;
        figure.end(out, "Lines join successive positions, and are not routes.")?;
        writeln!(out, "</section>")
    }
}

/// When each of some entities was at the places that count, and where.
pub struct Visits {
    scale: Scale,
    strips: Vec<(String, Strip)>,
    positions: Vec<Position>,
}

impl Visits {
    /// All their visits lie in `extent`.
    pub fn of(index: &Index, ids: &[&str], extent: &Period, settings: &Settings<'_>) -> Result<Self> {
        let scale = Scale::new(extent, settings.schema.slot().as_secs());
        let (mut strips, mut positions) = (Vec::new(), Vec::new());
        for &id in ids {
            let whereabouts = Whereabouts::of(index, id, settings)?;
            strips.push((id.to_owned(), scale.strip(whereabouts.periods())));
            positions.extend(whereabouts.some_positions(MAX_POSITIONS / ids.len()));
        }
        Ok(Self { scale, strips, positions })
    }

    pub fn timeline(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        chart(out, &self.scale, &settings.zone, |out| {
            self.strips.iter().try_for_each(|(id, strip)| lane(out, &settings.entity(id, label), strip, "met"))
        })
    }

    pub fn map(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        map_of_dots(out, &self.positions, "Some positions of those who are listed below.", settings)
    }
}

/// Nothing without positions.
pub(super) fn map_of_dots(
    out: &mut Formatter<'_>,
    positions: &[Position],
    caption: &str,
    settings: &Settings<'_>,
) -> fmt::Result {
    let Some(frame) = Frame::around(positions.iter().copied(), 0.0) else { return Ok(()) };
    let pixels: Vec<_> = positions.iter().map(|&position| frame.pixel(position)).collect();
    writeln!(out, "<section class=\"whole\">\n<h2>Map</h2>")?;
    let figure = MapFigure::begin(out, &frame, "A map of positions", settings)?;
    write!(out, r#"<g class="first"><path class="dots fine" d="{}"/></g>"#, map_shapes::dots(&pixels))?;
    figure.end(out, caption)?;
    writeln!(out, "</section>")
}

/// The heading is HTML.
fn lane(out: &mut Formatter<'_>, heading: &str, strip: &Strip, class: &str) -> fmt::Result {
    write!(out, r#"<div class="lane"><span>{heading}</span><div class="track" {}>"#, shade(0, 1))?;
    strip.draw(out, class, strip.fullest())?;
    writeln!(out, "</div></div>")
}
