//! What a question's hours, days, areas and lag make of a trace that a page draws, and words for those.

use std::ops::Range;

use super::html::{Text, seconds};
use crate::model::{DAY_SECONDS, Shape, Shapes, Span, Week};
use crate::table::text::{count, distance};
use crate::{Query, Result, Schema, Time, Trace, TrackPoint};

const DAY_NAMES: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// Only the subject has a lag.
pub fn counted_trace(trace: &Trace, is_subject: bool, query: &Query, schema: &Schema) -> Result<Trace> {
    let lag = query.lag_in_slots(schema)?.filter(|_| is_subject);
    let mut counted = trace.clone();
    counted.track.retain(|point| query.areas().is_none_or(|areas| areas.keep(point.position.point)));
    if lag.is_none() && query.week().is_none() {
        return Ok(counted);
    }
    let window = query.window(schema)?;
    let mut extent = Span::default();
    for &(_, start, end) in &trace.stays {
        extent = extent.cover(schema.span(start, end)?.intersect(window));
    }
    let extent = lag.map_or(extent, |lag| extent.cover(lag.spread(extent)));
    let kept = query.week().map(|week| week.kept_slots(extent, schema)).transpose()?;
    let cut = |span: Span| match (&kept, span.intersect(window)) {
        (Some(kept), span) => kept.within(span).collect(),
        (None, span) => Vec::from_iter(Some(span).filter(|span| !span.is_empty())),
    };
    let parts = |start, end| -> Result<Vec<Range<Time>>> {
        let spans =
            cut(schema.span(start, end)?).into_iter().flat_map(|span| cut(lag.map_or(span, |lag| lag.spread(span))));
        Ok(spans.map(|span| schema.start_of(span.first)..schema.start_of(span.end)).collect())
    };
    for (place, start, end) in std::mem::take(&mut counted.stays) {
        counted.stays.extend(parts(start, end)?.into_iter().map(|part| (place, part.start, Some(part.end))));
    }
    for point in std::mem::take(&mut counted.track) {
        let during = |part: Range<Time>| TrackPoint { start: part.start, end: Some(part.end), ..point };
        counted.track.extend(parts(point.start, point.end)?.into_iter().map(during));
    }
    counted.sort();
    Ok(counted)
}

/// Such as `from 1h earlier to 30m later`.
pub fn lag_in_words(query: &Query) -> Option<String> {
    let [least, most] = query.lag?.map(|offset| match offset {
        0 => "the same slot".into(),
        ..0 => format!("{} earlier", seconds(offset.unsigned_abs())),
        _ => format!("{} later", seconds(offset.unsigned_abs())),
    });
    Some(format!("from {least} to {most}"))
}

/// As HTML.
pub fn week_in_words(week: &Week) -> String {
    let clock = |second: i64| format!("{:02}:{:02}", second / 3600, second / 60 % 60);
    let mut hours = week.hours.clone();
    if let [first, .., last] = &mut hours[..]
        && (first.start, last.end) == (0, DAY_SECONDS)
    {
        last.end = first.end;
        hours.remove(0);
    }
    let hours: Vec<_> = hours.iter().map(|hours| format!("{} to {}", clock(hours.start), clock(hours.end))).collect();
    let days: Vec<_> =
        DAY_NAMES.into_iter().zip(week.days).filter(|(_, is_kept)| *is_kept).map(|(day, _)| day).collect();
    let days = if days.len() == DAY_NAMES.len() { "every day".into() } else { days.join(", ") };
    let offset = || week.zone.to_offset(jiff::Timestamp::UNIX_EPOCH).to_string();
    let zone = week.zone.iana_name().map_or_else(offset, str::to_owned);
    format!("{} on {days}, in the zone {}", hours.join(" and "), Text::whole(&zone))
}

/// Such as `1 polygon and 20 circles of 500 m`.
pub fn region_in_words(region: &Shapes) -> String {
    let radius_of = |shape: &Shape| if let Shape::Circle(_, radius) = shape { Some(radius.metres()) } else { None };
    let radii: Vec<f64> = region.shapes.iter().filter_map(radius_of).collect();
    let polygons = Some(region.shapes.len() - radii.len()).filter(|&polygons| polygons > 0);
    let polygons = polygons.map(|polygons| count(polygons as u64, "polygon", "polygons"));
    let circles =
        radii.first().map(|&it| format!("{} of {}", count(radii.len() as u64, "circle", "circles"), distance(it)));
    polygons.into_iter().chain(circles).collect::<Vec<_>>().join(" and ")
}
