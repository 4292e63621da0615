//! Gives the value of a merged cell to each row that it spans.
//!
//! It stays in its first column. Across columns, cells are merged for titles, and those must not look like rows.

use std::collections::BTreeMap;

use calamine::Dimensions;

pub(super) struct Merges {
    /// Those that span several rows and have not been reached, the first one last.
    ahead: Vec<Dimensions>,
    /// By column: the last line of the merged cell that was reached last, and its text.
    reached: BTreeMap<usize, (u64, String)>,
}

impl Merges {
    pub fn new(mut ranges: Vec<Dimensions>) -> Self {
        ranges.retain(|range| range.end.0 > range.start.0);
        ranges.sort_unstable_by_key(|range| std::cmp::Reverse(range.start));
        Self { ahead: ranges, reached: BTreeMap::new() }
    }

    /// Adds to the filled cells of a row those that are merged with one above. Lines count from 1, and must rise.
    pub fn fill(&mut self, line: u64, fields: &mut Vec<(usize, String)>) {
        if self.ahead.is_empty() && self.reached.is_empty() {
            return;
        }
        self.reached.retain(|_, (last_line, _)| *last_line >= line);
        let mut cells: BTreeMap<usize, String> = fields.drain(..).collect();
        for (&column, (_, text)) in &self.reached {
            cells.entry(column).or_insert_with(|| text.clone());
        }
        while let Some(range) = self.ahead.pop_if(|range| u64::from(range.start.0) < line) {
            let (first_line, column) = (u64::from(range.start.0) + 1, range.start.1 as usize);
            if let Some(text) = cells.get(&column).filter(|_| first_line == line) {
                self.reached.insert(column, (u64::from(range.end.0) + 1, text.clone()));
            }
        }
        fields.extend(cells);
    }
}
