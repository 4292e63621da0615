//! An index's settings and figures as JSON.

use serde_json::json;

use crate::{Info, Schema, Surface};

/// One JSON object with the settings and the figures of an index.
pub fn info_json(schema: &Schema, info: &Info) -> String {
    let range = info.time_range.as_ref();
    let figures = json!({
        "entities": info.entities,
        "levels": schema.levels(),
        "units": info.units,
        "start": range.map(|range| range.start.to_string()),
        "end": range.map(|range| range.end.to_string()),
        "slot_seconds": schema.slot().as_secs(),
        "origin": schema.origin().to_string(),
        "dwell_seconds": schema.dwell().as_secs(),
        "hashes": schema.hashes(),
        "postings": schema.has_postings(),
        "surface": schema.positions().map(|surface| if surface == Surface::Sphere { "sphere" } else { "plane" }),
        "positions": info.positions,
        "segments": info.segments,
        "dead_traces": info.dead_traces,
        "bytes": info.bytes,
        "trace_bytes": info.trace_bytes,
        "tree_bytes": info.tree_bytes,
        "postings_bytes": info.postings_bytes,
        "positions_bytes": info.positions_bytes,
        "format_version": info.format_version,
    });
    #[cfg(feature = "input")]
    let figures = super::provenance::Provenance::add_to(figures, schema);
    figures.to_string()
}
