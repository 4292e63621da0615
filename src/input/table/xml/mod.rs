//! The kinds of XML that are read.

pub(super) mod gpx;
pub(super) mod kml;
mod reader;
