//! The sections of words and tables.

use std::fmt::{self, Formatter};

use super::evidence::{Evidence, length, period};
use super::html::{self, Text, label, name, seconds, shade, time};
use super::text::{count, grouped, score};

pub fn summary(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let [a, b] = evidence.ids.map(name);
    let meetings = &evidence.explanation.meetings;
    writeln!(out, "<header>\n<div><h1>{a} <span class=\"dim\">and</span> {b}</h1>")?;
    match meetings.iter().map(|meeting| meeting.path.len() - 1).max() {
        Some(finest) => {
            let all = count(meetings.len() as u64, "meeting", "meetings");
            let level = &evidence.schema.levels()[finest];
            let there = evidence.meetings_at(finest).count();
            let share = if there < meetings.len() { format!(", {} of them", grouped(there as u64)) } else { "".into() };
            write!(out, "<p>{all}{share} at <b>{}</b> level.", label(level))?;
        }
        None => {
            let absent = (0..2).filter(|&who| evidence.presence(who, &[]).next().is_none());
            match absent.map(|who| evidence.ids[who]).collect::<Vec<_>>()[..] {
                [] => write!(out, "<p>No meetings: they were never in the same place in the same slot.")?,
                [id] => write!(out, "<p>No meetings: {} has no records in the window.", label(id))?,
                _ => write!(out, "<p>No meetings: neither has records in the window.")?,
            }
        }
    }
    writeln!(out, "<br><span class=\"dim\">Window: {}. All times are UTC.</span></p></div>", window(evidence))?;
    writeln!(out, "<p class=\"score\"><b>{}</b> score, from 0 to 1</p>\n</header>", score(evidence.explanation.score))?;
    writeln!(
        out,
        "<p class=\"caution\"><b>A high score shows shared cells, and does not prove contact.</b> A cell is one place \
         during one slot of {}. Two who share it may never have seen each other, and two who met may have left no \
         record of it.</p>",
        seconds(evidence.schema.slot().as_secs())
    )
}

pub fn levels(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let ([a, b], names) = (evidence.ids.map(label), evidence.schema.levels());
    writeln!(out, "<section class=\"whole\">\n<h2>Score by level</h2>\n<div class=\"wide\"><table class=\"levels\">")?;
    write!(out, "<thead><tr><th>Level<th>Shared cells<th>Cells of {a}<th>Cells of {b}")?;
    writeln!(out, "<th>Similarity<th>Weight<th>Adds<th class=\"bar\">Of what it could add</thead>")?;
    let heaviest = evidence.explanation.levels.iter().map(|level| level.weight).fold(f64::MIN_POSITIVE, f64::max);
    for (at, level) in evidence.explanation.levels.iter().enumerate() {
        write!(out, "<tr><th>{}", html::level(at, names))?;
        let counts = [level.overlap, level.size_a, level.size_b].map(grouped);
        let shares = [level.similarity, level.weight, level.similarity * level.weight].map(score);
        counts.iter().chain(&shares).try_for_each(|figure| write!(out, "<td>{figure}"))?;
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
    write!(out, "A meeting is a longest run of slots in which both were in a place, and shared no place inside it.")?;
    if listed.len() < total {
        write!(out, " <b>These are the {} finest and longest of {}.</b>", listed.len(), grouped(total as u64))?;
        write!(out, " <code>explain --format json</code> lists them all.")?;
    }
    writeln!(out, "</p>\n<table class=\"meetings\">\n<thead><tr><th>Start<th>End<th>Length<th>Level<th>Place</thead>")?;
    for meeting in listed {
        let (period, level) = (period(meeting), html::level(meeting.path.len() - 1, evidence.schema.levels()));
        write!(out, "<tr><td>{}<td>{}<td>{}", time(period.start), time(period.end), seconds(length(&period)))?;
        writeln!(out, "<td>{level}<td>{}", html::path(&meeting.path))?;
    }
    writeln!(out, "</table>\n</section>")
}

pub fn settings(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let schema = evidence.schema;
    let whole = |text: &str| format!("<bdi>{}</bdi>", Text::whole(text));
    let entities = count(evidence.entities, "entity", "entities");
    let data = match &evidence.source {
        Some(source) => format!("{}, with {entities}", whole(source)),
        None => entities,
    };
    let (slot, dwell) = (seconds(schema.slot().as_secs()), schema.dwell().as_secs());
    let lasts = if dwell == 0 { "covers the slot of its start".into() } else { format!("lasts {}", seconds(dwell)) };
    let rows = [
        ("Entities", evidence.ids.map(whole).join("<br>")),
        ("Window", window(evidence)),
        ("Measure", Text::whole(evidence.measure.as_deref().unwrap_or_default()).to_string()),
        ("Data", data),
        ("Levels", schema.levels().iter().map(|level| name(level)).collect::<Vec<_>>().join(" › ")),
        ("Slots", format!("{slot}, counted from {}", time(schema.origin().unix_seconds()))),
        ("Dwell", format!("a record without an end {lasts}")),
        ("Made by", format!("minsigtree {}", env!("CARGO_PKG_VERSION"))),
    ];
    writeln!(out, "<section class=\"whole\">\n<h2>Settings</h2>\n<dl>")?;
    for (term, value) in rows.iter().filter(|(_, value)| !value.is_empty()) {
        writeln!(out, "<dt>{term}<dd>{value}")?;
    }
    writeln!(out, "</dl>\n</section>")
}

/// The slots that were counted.
fn window(evidence: &Evidence<'_>) -> String {
    match evidence.window.map(|edge| edge.map(time)) {
        [None, None] => "all time".into(),
        [Some(from), None] => format!("from {from} on"),
        [None, Some(to)] => format!("until {to}"),
        [Some(from), Some(to)] => format!("{from} to {to}"),
    }
}
