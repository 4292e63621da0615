//! The evidence for one score, as plain values and as a page.

use std::path::Path;

use minsigtree::report::Page;
use pyo3::prelude::*;

use crate::asking::Asking;
use crate::failure::Result;
use crate::rows::{Rows, Type, Value};
use crate::settings::set;
use crate::table::Table;

const LEVEL_COLUMNS: [&str; 6] = ["name", "overlap", "size_a", "size_b", "similarity", "weight"];

/// The score, the levels, the meetings, and the page.
#[derive(IntoPyObject)]
pub struct Evidence(f64, Table, Table, String);

impl Evidence {
    /// `source` is the index's folder, unless that is temporary.
    pub fn new(
        explanation: &minsigtree::Explanation,
        page: Page<'_>,
        source: Option<&Path>,
        asking: &Asking,
    ) -> Result<Self> {
        let page = page.measure(asking.question.describe_measure()?).zone(asking.zone.clone());
        let html = set(page, source, Page::source).to_string();
        let types = [Type::Text, Type::Integer, Type::Integer, Type::Integer, Type::Float];
        let mut levels = Rows::new(LEVEL_COLUMNS, &types, &asking.zone);
        for level in &explanation.levels {
            let counts = [level.overlap, level.size_a, level.size_b].map(Value::Integer);
            let shares = [level.similarity, level.weight].map(Value::Float);
            levels.push([Value::Text(&level.name)].into_iter().chain(counts).chain(shares))?;
        }
        let (last_name, last_type) =
            if asking.question.within.is_some() { ("distance", Type::Float) } else { ("place", Type::Text) };
        let mut meetings = Rows::new(["start", "end", last_name], &[Type::Time, Type::Time, last_type], &asking.zone);
        for meeting in &explanation.meetings {
            let place = meeting.path.join(" > ");
            let last = meeting.distance.map_or(Value::Text(&place), Value::Float);
            meetings.push([Value::Time(meeting.start), Value::Time(meeting.end), last])?;
        }
        Ok(Self(explanation.score, levels.finish()?, meetings.finish()?, html))
    }
}
