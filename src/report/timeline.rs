//! The sections that are drawn against time: the two traces with their meetings, and the places they shared most.
//!
//! Only the marks are SVG. Labels are HTML, so that they keep their size on a narrow screen.

use std::fmt::{self, Formatter};

use super::chart::chart;
use super::evidence::Evidence;
use super::html::{self, label, seconds, shade};
use super::period::meeting_period;
use super::strip::{Scale, Strip};
use crate::table::text::{count, grouped};

pub fn overview(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let Some(extent) = evidence.extent() else { return Ok(()) };
    let (slot, levels) = (evidence.slot_seconds(), &evidence.levels);
    let scale = Scale::new(&extent, slot);
    let traces = [0, 1].map(|who| scale.strip(evidence.presence(who, &[])));
    let meetings: Vec<_> =
        (0..levels.len()).map(|level| scale.strip(evidence.meetings_at(level).map(meeting_period))).collect();
    // Meetings have a scale of their own, since they may be a tiny part of the traces.
    let fullest = |strips: &[Strip]| strips.iter().map(Strip::fullest).max().unwrap_or(0);
    writeln!(out, "<section class=\"whole\">\n<h2>Timeline</h2>")?;
    write!(out, r#"<p class="note">{}. "#, evidence.settings.period(&extent))?;
    out.write_str(match evidence.within() {
        Some(_) => "Grey is when each has a position, and colour is when they were together.",
        None => "Grey is when each has a record. A meeting is drawn at the finest level that they shared.",
    })?;
    if scale.width > slot {
        write!(out, " A column is {}, and higher the more of it is covered;", seconds(scale.width))?;
        write!(out, " grey and colour are not to one scale.")?;
    }
    writeln!(out, "</p>")?;
    let trace = |out: &mut Formatter<'_>, who: usize| {
        let id = evidence.settings.entity(evidence.ids[who], label);
        write!(out, r#"<div class="lane"><b>{id}</b><div class="track">"#)?;
        traces[who].draw(out, "trace", fullest(&traces))?;
        writeln!(out, "</div></div>")
    };
    chart(out, &scale, &evidence.settings.zone, |out| {
        trace(out, 0)?;
        for (level, strip) in meetings.iter().enumerate() {
            let (label, shade) = (html::level(level, levels), shade(level, levels.len()));
            write!(out, r#"<div class="lane"><span>{label}</span><div class="track" {shade}>"#)?;
            strip.draw(out, "met", fullest(&meetings))?;
            writeln!(out, "</div></div>")?;
        }
        trace(out, 1)
    })?;
    writeln!(out, "</section>")
}

pub fn places(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let (places, total) = evidence.listed_places();
    let Some(extent) = evidence.extent().filter(|_| total > 0) else { return Ok(()) };
    let (scale, levels) = (Scale::new(&extent, evidence.slot_seconds()), &evidence.levels);
    let [a, b] = evidence.ids.map(label);
    write!(out, "<section class=\"whole\">\n<h2>Places they shared most</h2>\n<p class=\"note\">")?;
    if places.len() < total {
        write!(out, "{} of {} places: those with the most time at each level. ", places.len(), grouped(total as u64))?;
    }
    writeln!(out, "Grey is when {a} (above) and {b} (below) were there, and colour is a meeting.</p>")?;
    chart(out, &scale, &evidence.settings.zone, |out| {
        for place in &places {
            let level = place.path.len() - 1;
            let meetings = count(place.meetings.len() as u64, "meeting", "meetings");
            write!(out, r#"<div class="lane place"><span>{}<small>"#, evidence.settings.place(place.path))?;
            write!(out, "{} · {} in {meetings}</small></span>", html::level(level, levels), seconds(place.seconds))?;
            write!(out, r#"<div class="track" {}>"#, shade(level, levels.len()))?;
            let together = scale.strip(place.meetings.iter().cloned());
            scale.strip(evidence.presence(0, place.path)).draw(out, "trace", 1)?;
            together.draw(out, "met", together.fullest())?;
            scale.strip(evidence.presence(1, place.path)).draw(out, "trace", 1)?;
            writeln!(out, "</div></div>")?;
        }
        Ok(())
    })?;
    writeln!(out, "</section>")
}
