//! The places of an index: whether it has one, and those that resemble a mistyped one.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use super::Index;
use crate::error::Result;
use crate::model::{UnitId, trim};
use crate::search::{MAX_SUGGESTIONS, closest_texts};
use crate::segment::{Segment, UnitReader};

/// How many units below one parent are compared with a mistyped name, in each segment.
pub(crate) const MAX_COMPARED_UNITS: usize = 100_000;

type PathsByName<'n> = HashMap<&'n str, BTreeSet<Vec<String>>>;

#[cfg(feature = "input")]
pub(crate) fn split_place(text: &str) -> Vec<String> {
    text.split(crate::path_text::PATH_SEPARATOR).map(|name| trim(name).to_owned()).collect()
}

impl Index {
    /// Whether it knows the place with this path. Until a compaction, it may still know a place that only removed or
    /// expired records had.
    pub fn has_place(&self, path: &[impl AsRef<str>]) -> Result<bool> {
        let names: Vec<&str> = path.iter().map(|name| trim(name.as_ref())).collect();
        self.set().has_place(&self.pool.reader(), &names)
    }

    /// Up to three paths to suggest for an unknown one, closest first. They mend the first name that is not known,
    /// or else put before it the names of levels that were left out.
    pub fn similar_places(&self, path: &[impl AsRef<str>]) -> Result<Vec<Vec<String>>> {
        let names: Vec<String> = path.iter().map(|name| trim(name.as_ref()).to_owned()).collect();
        let mut known = 0;
        while known < names.len() && self.has_place(&names[..=known])? {
            known += 1;
        }
        let Some(unknown) = names.get(known) else { return Ok(Vec::new()) };
        let siblings = self.names_under(&names[..known])?;
        let similar = closest_texts(unknown, siblings.into_iter().map(Ok::<_, crate::Error>))?;
        let mut suggestions: Vec<_> = similar.into_iter().map(|name| [&names[..known], &[name]].concat()).collect();
        if suggestions.is_empty() {
            let deeper = self.paths_ending_in(&[unknown], &names[..known], MAX_COMPARED_UNITS, MAX_SUGGESTIONS)?;
            suggestions.extend(deeper.into_values().flatten());
        }
        for mended in &mut suggestions {
            let with_the_rest = [mended, &names[known + 1..]].concat();
            if self.has_place(&with_the_rest)? {
                *mended = with_the_rest;
            }
        }
        Ok(suggestions)
    }

    /// For each name, up to so many of the places whose own name it is. It reads the names of all units, once.
    #[cfg(feature = "input")]
    pub(crate) fn places_named<'n>(&self, names: &[&'n str], most_paths: usize) -> Result<PathsByName<'n>> {
        self.paths_ending_in(names, &[], if names.is_empty() { 0 } else { usize::MAX }, most_paths)
    }

    /// Up to so many places under a parent whose own names pass a test. It looks at so many units of each segment.
    #[cfg(feature = "serve")]
    pub(crate) fn places_where(
        &self,
        parent_path: &[String],
        most_units: usize,
        most_paths: usize,
        passes: impl Fn(&str) -> bool,
    ) -> Result<BTreeSet<Vec<String>>> {
        let (reader, mut found) = (self.pool.reader(), BTreeSet::new());
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            for unit in units_under(parent_path, segment, &mut units)?.take(most_units) {
                if found.len() == most_paths {
                    break;
                }
                if passes(units.name(unit)?) {
                    found.insert(path_of(unit, &mut units)?);
                }
            }
        }
        Ok(found)
    }

    /// The first few places of each name, at any depth under a parent, among so many units of each segment.
    fn paths_ending_in<'n>(
        &self,
        names: &[&'n str],
        parent_path: &[String],
        most_units: usize,
        most_paths: usize,
    ) -> Result<PathsByName<'n>> {
        let reader = self.pool.reader();
        let mut found: PathsByName<'n> = names.iter().map(|&name| (name, BTreeSet::new())).collect();
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            for unit in units_under(parent_path, segment, &mut units)?.take(most_units) {
                if let Some(paths) = found.get_mut(units.name(unit)?).filter(|paths| paths.len() < most_paths) {
                    paths.insert(path_of(unit, &mut units)?);
                }
            }
        }
        Ok(found)
    }

    /// In no order, and with a name once for each segment that has it.
    pub(crate) fn names_under(&self, parent_path: &[String]) -> Result<Vec<String>> {
        let reader = self.pool.reader();
        let mut names = Vec::new();
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            let Range { start: mut child, end } = units_under(parent_path, segment, &mut units)?;
            let limit = names.len() + MAX_COMPARED_UNITS;
            while child < end && names.len() < limit {
                names.push(units.name(child)?.to_owned());
                child = units.subtree(child)?.end;
            }
        }
        Ok(names)
    }
}

/// All units below a parent, at any depth. There are none if the segment lacks the parent.
fn units_under(parent_path: &[String], segment: &Segment, units: &mut UnitReader<'_>) -> Result<Range<UnitId>> {
    let along = units.follow_path(parent_path)?;
    Ok(match along.last() {
        _ if along.len() < parent_path.len() => 0..0,
        Some(&parent) => parent + 1..units.subtree(parent)?.end,
        None => 0..segment.units(),
    })
}

fn path_of(mut unit: UnitId, units: &mut UnitReader<'_>) -> Result<Vec<String>> {
    let mut path = Vec::new();
    for _ in 0..units.depth(unit)? {
        path.insert(0, units.name(unit)?.to_owned());
        (unit, _) = units.family(unit)?;
    }
    Ok(path)
}
