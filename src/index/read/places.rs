//! The places of an index: whether it has one, and those that resemble a mistyped one.

use super::Index;
use crate::error::Result;
use crate::model::{UnitId, trim};
use crate::search::closest_texts;
use crate::segment::UnitReader;

/// What stands between the names of a path that is written as one text.
#[cfg(feature = "input")]
const SEPARATOR: &str = " > ";
/// How many units under one parent are compared with a mistyped name, in each segment.
const MAX_SIBLINGS: usize = 100_000;

#[cfg(feature = "input")]
pub(crate) fn split_place(text: &str) -> Vec<String> {
    text.split(SEPARATOR).map(|name| trim(name).to_owned()).collect()
}

impl Index {
    /// Whether it knows the place with this path. Until a compaction, it may still know a place that only removed or
    /// expired records had.
    pub fn has_place(&self, path: &[impl AsRef<str>]) -> Result<bool> {
        let names: Vec<&str> = path.iter().map(|name| trim(name.as_ref())).collect();
        self.set().has_place(&self.pool.reader(), &names)
    }

    /// Up to three paths to suggest for an unknown one, closest first. They mend the first name that is not known.
    pub fn similar_places(&self, path: &[impl AsRef<str>]) -> Result<Vec<Vec<String>>> {
        let names: Vec<String> = path.iter().map(|name| trim(name.as_ref()).to_owned()).collect();
        let mut known = 0;
        while known < names.len() && self.has_place(&names[..=known])? {
            known += 1;
        }
        let Some(unknown) = names.get(known) else { return Ok(Vec::new()) };
        let siblings = self.names_under(&names[..known])?;
        let mut suggestions = Vec::new();
        for name in closest_texts(unknown, siblings.into_iter().map(Ok::<_, crate::Error>))? {
            let mut mended = names.clone();
            mended[known] = name;
            if !self.has_place(&mended)? {
                mended.truncate(known + 1);
            }
            suggestions.push(mended);
        }
        Ok(suggestions)
    }

    fn names_under(&self, parent_path: &[String]) -> Result<Vec<String>> {
        let reader = self.pool.reader();
        let mut names = Vec::new();
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            let along = units.follow_path(parent_path)?;
            if along.len() < parent_path.len() {
                continue;
            }
            let (mut child, end): (UnitId, UnitId) = match along.last() {
                Some(&parent) => (parent + 1, units.subtree(parent)?.end),
                None => (0, segment.units()),
            };
            let limit = names.len() + MAX_SIBLINGS;
            while child < end && names.len() < limit {
                names.push(units.name(child)?.to_owned());
                child = units.subtree(child)?.end;
            }
        }
        Ok(names)
    }
}
