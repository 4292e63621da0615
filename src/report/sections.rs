//! The sections of words and tables.

use std::fmt::{self, Formatter};

use super::counted::lag_in_words;
use super::evidence::{Evidence, level_of};
use super::html::{self, Text, label, name, seconds, shade, whole};
use super::period::{length, meeting_period};
use crate::table::text::{count, distance, grouped, score};

pub fn summary(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let [a, b] = evidence.ids.map(|id| evidence.settings.entity(id, name));
    writeln!(out, "<header>\n<div><h1>{a} <span class=\"dim\">and</span> {b}</h1>")?;
    writeln!(out, "<p>{}<br><span class=\"dim\">{}</span></p></div>", finding(evidence), evidence.settings.scope())?;
    writeln!(out, "<p class=\"score\"><b>{}</b> score, from 0 to 1</p>\n</header>", score(evidence.explanation.score))?;
    if let Some(lag) = lag_in_words(&evidence.settings.query) {
        write!(out, "<p class=\"caution\"><b>They need not have been there at the same time.</b> Each record of {a} ")?;
        writeln!(out, "is repeated {lag}, and is counted and drawn so. The times of meetings are those of {b}.</p>")?;
    }
    let slot = seconds(evidence.slot_seconds());
    match evidence.within() {
        Some(metres) => writeln!(
            out,
            "<p class=\"caution\"><b>A high score shows nearby positions, and does not prove contact.</b> Two are \
             together in a slot of {slot} if any of their positions in it lie within {metres} m. They may have been \
             there at different moments of the slot, and a position is only as good as the device that gave it.</p>"
        ),
        None => writeln!(
            out,
            "<p class=\"caution\"><b>A high score shows shared cells, and does not prove contact.</b> A cell is one \
             place during one slot of {slot}. Two who share it may never have seen each other, and two who met may \
             have left no record of it.</p>"
        ),
    }
}

/// The meetings in one sentence.
fn finding(evidence: &Evidence<'_>) -> String {
    let meetings = &evidence.explanation.meetings;
    let Some(finest) = meetings.iter().map(level_of).max() else {
        return format!("No meetings: {}.", why_none(evidence));
    };
    let all = count(meetings.len() as u64, "meeting", "meetings");
    if let Some(metres) = evidence.within() {
        let together = seconds(meetings.iter().map(|meeting| length(&meeting_period(meeting))).sum());
        return format!("{all} within <b>{metres} m</b>, lasting {together} in all.");
    }
    let there = evidence.meetings_at(finest).count();
    let share = if there < meetings.len() { format!(", {} of them", grouped(there as u64)) } else { "".into() };
    format!("{all}{share} at <b>{}</b> level.", label(&evidence.levels[finest]))
}

fn why_none(evidence: &Evidence<'_>) -> String {
    let records = if evidence.within().is_some() { "positions" } else { "records" };
    let at_places = if evidence.settings.cuts_places() { " at the places that count" } else { "" };
    let is_absent = |who: &usize| evidence.presence(*who, &[]).next().is_none();
    let absent_ids: Vec<_> = (0..2).filter(is_absent).map(|who| evidence.ids[who]).collect();
    match (&absent_ids[..], evidence.within()) {
        ([], Some(metres)) => format!("they were never within {metres} m in the same slot"),
        ([], None) => format!("they were never in the same place in the same slot{at_places}"),
        ([id], _) => format!("{} has no {records} in the window{at_places}", label(id)),
        _ => format!("neither has {records} in the window{at_places}"),
    }
}

pub fn levels(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let ([a, b], names) = (evidence.ids.map(label), &evidence.levels);
    let (heading, shared, own) = match evidence.within() {
        Some(_) => ("Score", "Slots together", "Slots"),
        None => ("Score by level", "Shared cells", "Cells"),
    };
    writeln!(out, "<section class=\"whole\">\n<h2>{heading}</h2>\n<div class=\"wide\"><table class=\"levels\">")?;
    write!(out, "<thead><tr><th>Level<th>{shared}<th>{own} of {a}<th>{own} of {b}")?;
    writeln!(out, "<th>Similarity<th>Weight<th>Adds<th class=\"bar\">Of what it could add</thead>")?;
    let heaviest = evidence.explanation.levels.iter().map(|level| level.weight).fold(f64::MIN_POSITIVE, f64::max);
    for (at, level) in evidence.explanation.levels.iter().enumerate() {
        write!(out, "<tr><th>{}", html::level(at, names))?;
        let counts = [level.overlap, level.size_a, level.size_b].map(grouped);
        let shares = [level.similarity, level.weight, level.similarity * level.weight].map(score);
        for figure in counts.iter().chain(&shares) {
            write!(out, "<td>{figure}")?;
        }
        let bar_percent = 100.0 * level.weight / heaviest;
        let filled_percent = 100.0 * level.similarity;
        write!(out, r#"<td class="bar" {}><div style="width:{bar_percent:.1}%">"#, shade(at, names.len()))?;
        writeln!(out, r#"<div style="width:{filled_percent:.1}%"></div></div>"#)?;
    }
    let total = score(evidence.explanation.score);
    writeln!(out, r#"<tr class="total"><th colspan="6">Score<td>{total}<td class="bar">"#)?;
    writeln!(out, "</table></div>\n</section>")
}

pub fn meetings(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let (listed, total) = (evidence.listed_meetings(), evidence.explanation.meetings.len());
    if total == 0 {
        return Ok(());
    }
    write!(out, "<section>\n<h2>Meetings</h2>\n<p class=\"note\">")?;
    let (meaning, order, last_columns) = match evidence.within() {
        Some(_) => ("they were together", "longest", "<th>Least distance"),
        None => ("both were in a place, and shared no place inside it", "finest and longest", "<th>Level<th>Place"),
    };
    write!(out, "A meeting is a longest run of slots in which {meaning}.")?;
    if listed.len() < total {
        write!(out, " <b>These are the {} {order} of {}.</b>", listed.len(), grouped(total as u64))?;
        write!(out, " <code>explain --format json</code> lists them all.")?;
    }
    writeln!(out, "</p>\n<table class=\"meetings\">\n<thead><tr><th>Start<th>End<th>Length{last_columns}</thead>")?;
    for meeting in listed {
        let period = meeting_period(meeting);
        let [start, end] = [period.start, period.end].map(|second| evidence.settings.time(second));
        write!(out, "<tr><td>{start}<td>{end}<td>{}", seconds(length(&period)))?;
        match meeting.distance {
            Some(metres) => writeln!(out, "<td>{}", distance(metres))?,
            None => writeln!(
                out,
                "<td>{}<td>{}",
                html::level(level_of(meeting), &evidence.levels),
                evidence.settings.place(&meeting.path)
            )?,
        }
    }
    writeln!(out, "</table>\n</section>")
}

pub fn settings(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let measure = Text::whole(evidence.measure.as_deref().unwrap_or_default()).to_string();
    evidence.settings.section(out, evidence.ids.map(whole).join("<br>"), &[("Measure", measure)])
}
