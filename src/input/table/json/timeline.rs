//! The timeline that Google Maps exports on Android and on iOS: its visits, and the points of its paths.

use std::path::Path;

use serde_json::Value;

use super::object::for_each_member;
use super::records::{Records, Shape};
use crate::Time;
use crate::input::messages::error::parser_message;
use crate::input::messages::message::message;
use crate::input::table::copied::TableCopy;
use crate::input::table::head::{Counting, Head, NamedAfterFile, Roles};
use crate::input::table::rows::Table;
use crate::input::table::text::Text;
use crate::input::{Format, InputError, Result};

/// The entity is last, so that it can be left off for a pipe, which has no name.
const COLUMNS: [&str; 6] = ["start", "end", "point", "kind", "label", "entity"];
const ENTITY: usize = 5;
/// Every segment of a timeline has one of these keys.
const KINDS_OF_SEGMENTS: [&str; 4] = ["visit.topCandidate", "activity.topCandidate", "timelinePath", "timelineMemory"];

/// Android puts the segments into an object, and iOS into an array at the top.
pub(in crate::input::table) fn is_timeline(text: &Text, shape: &Shape, format: &Format) -> bool {
    // Whoever names the keys of the segments wants those as they are.
    if format.columns().any(|column| column.starts_with("visit.") || column.starts_with("activity.")) {
        return false;
    }
    if *shape != Shape::Array {
        return *shape == Shape::Segments;
    }
    let mut preview = Records::new(text.preview(), shape);
    let Ok(Some(first)) = preview.next() else { return false };
    let (mut has_start, mut has_kind) = (false, false);
    let _ = for_each_member(preview.source(first), &mut String::new(), &mut |key, _| {
        has_start |= key == "startTime";
        has_kind |= KINDS_OF_SEGMENTS.contains(&key);
        Ok(())
    });
    has_start && has_kind
}

pub(in crate::input::table) fn open_timeline(text: Text, shape: &Shape, path: &Path) -> Result<Option<Table>> {
    let file = text.file.clone();
    let named = NamedAfterFile::of(path);
    let entity = named.as_ref().map_or("", |named| &named.entity);
    let mut records = Records::new(text, shape);
    let mut copy = TableCopy::new(&file);
    let (mut number, mut left_out) = (0_u64, 0_u64);
    while let Some(found) = records.next()? {
        number += 1;
        let segment: Value = serde_json::from_str(records.source(found)).map_err(|error| {
            InputError::unreadable(&file, format!("segment {number} is not well-formed: {}", parser_message(&error)))
        })?;
        left_out += u64::from(!copy_segment(&segment, number, entity, &mut copy)?);
    }
    let names = &COLUMNS[..if named.is_some() { COLUMNS.len() } else { ENTITY }];
    let mut head = Head::new(&file, names.iter().map(|&name| name.into()).collect());
    head.roles = Roles { entity: named.is_some().then_some(ENTITY), time: Some(0), end: Some(1), point: Some([2, 2]) };
    head.typed_times = vec![0, 1];
    head.geometries = vec![2];
    head.omits_empty_columns = true;
    head.counting = Counting::Segments;
    head.named_after_file = named;
    let note = message!("{}: segments that are neither a visit to a point nor a path are left out: {}", file, left_out);
    copy.into_table(head, records.trust().after_unescaping(), (left_out > 0).then_some(note))
}

/// Says whether the segment is a visit or a path.
fn copy_segment(segment: &Value, number: u64, entity: &str, copy: &mut TableCopy<{ COLUMNS.len() }>) -> Result<bool> {
    let (start, end) = (text(&segment["startTime"]), text(&segment["endTime"]));
    let place = &segment["visit"]["topCandidate"];
    let location = &place["placeLocation"];
    let visited = location.as_str().or(location["latLng"].as_str());
    if let Some(point) = visited {
        copy.push(number, [start, end, point, "visit", text(&place["semanticType"]), entity])?;
    }
    let path = segment["timelinePath"].as_array();
    for step in path.into_iter().flatten() {
        let time = step["time"].as_str().map(String::from);
        let time = time.or_else(|| minutes_after(start, &step["durationMinutesOffsetFromStartTime"]));
        copy.push(number, [&time.unwrap_or_default(), "", text(&step["point"]), "path", "", entity])?;
    }
    Ok(visited.is_some() || path.is_some())
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// iOS writes the minutes as a text.
fn minutes_after(start: &str, minutes: &Value) -> Option<String> {
    let minutes = minutes.as_f64().or_else(|| minutes.as_str()?.parse().ok()).filter(|it| (0.0..1e9).contains(it))?;
    let start: jiff::Timestamp = start.parse().ok()?;
    Some(Time::from_unix_nanos(start.as_nanosecond() + (minutes * 60e9).round() as i128).to_string())
}
