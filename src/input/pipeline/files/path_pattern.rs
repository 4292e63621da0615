//! A pattern for the end of a file's path, whose `{name}` parts become columns.

use std::collections::HashSet;
use std::path::{Component, Path};

use crate::input::messages::error::{listed, quoted};
use crate::input::messages::message::message;
use crate::input::messages::report::{Once, Tally};
use crate::input::table::is_standard_input;
use crate::input::table::{PathColumn, PathOrigin, file_name};
use crate::input::{Format, InputError, Result};

/// Matching recurses once for each piece, so the length of a pattern is limited.
const MAX_PATTERN_BYTES: usize = 1024;

pub(crate) struct PathPattern {
    text: String,
    /// The pieces for each name in the path, of the folders and then of the file.
    parts: Vec<Vec<Piece>>,
    columns: Vec<String>,
}

enum Piece {
    Literal(String),
    Star,
    Column,
}

impl PathPattern {
    /// Parses the format's pattern. If it has none, or an empty one, every path matches.
    pub fn of(format: &Format) -> Result<Self> {
        let text = format.path_pattern.as_deref().unwrap_or_default();
        let invalid = |problem: String| InputError::invalid("--path-pattern", problem);
        if text.len() > MAX_PATTERN_BYTES {
            return Err(invalid(format!("it is longer than the limit of {MAX_PATTERN_BYTES} bytes")));
        }
        let mut pattern = Self { text: text.into(), parts: Vec::new(), columns: Vec::new() };
        for part in text.split(std::path::is_separator).filter(|part| !["", "."].contains(part)) {
            let pieces = pattern.parse_part(part).map_err(invalid)?;
            pattern.parts.push(pieces);
        }
        Ok(pattern)
    }

    fn parse_part(&mut self, part: &str) -> Result<Vec<Piece>, String> {
        let mut pieces = Vec::new();
        let mut rest = part;
        while let Some(at) = rest.find(['*', '{', '}']) {
            pieces.push(Piece::Literal(rest[..at].into()));
            if let Some(after) = rest[at..].strip_prefix('*') {
                pieces.push(Piece::Star);
                rest = after;
                continue;
            }
            let braced = rest[at..].strip_prefix('{').and_then(|inside| inside.split_once('}'));
            let Some((name, after)) = braced.filter(|(name, _)| !name.trim().is_empty() && !name.contains('{')) else {
                return Err("expected a column's name between { and }, as in 'tracks/{entity}.csv'".into());
            };
            if self.columns.iter().any(|other| other.to_lowercase() == name.trim().to_lowercase()) {
                return Err(format!("the name {} stands twice; write * for one of them", quoted(name)));
            }
            self.columns.push(name.trim().into());
            pieces.push(Piece::Column);
            rest = after;
        }
        pieces.push(Piece::Literal(rest.into()));
        Ok(pieces)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn matches(&self, path: &Path) -> bool {
        !matches!(self.columns(path, &mut Tally::default()), Ok(None))
    }

    /// The columns that a path gives, or `None` if it does not match.
    pub(super) fn columns(&self, path: &Path, tally: &mut Tally) -> Result<Option<Vec<PathColumn>>> {
        let names = names_in(path);
        let Some(above) = names.len().checked_sub(self.parts.len()) else { return Ok(None) };
        let Some(values) = self.values(&names[above..], true) else { return Ok(None) };
        if path.to_str().is_none() && values.iter().any(|value| value.contains(char::REPLACEMENT_CHARACTER)) {
            return Err(InputError::unreadable(&file_name(path), "the part of its path that is a column is not UTF-8"));
        }
        if let Some(other) = self.values(&names[above..], false).filter(|other| *other != values) {
            tally.warn_once(Once::PathMatchesTwice, || {
                let (taken, other) = (listed(&values), listed(&other));
                message!("{}: --path-pattern fits in several ways; it gives {}, not {}", file_name(path), taken, other)
            });
        }
        let column = |(name, value): (&String, &str)| PathColumn {
            name: name.clone(),
            value: value.trim().into(),
            origin: PathOrigin::Pattern,
        };
        Ok(Some(self.columns.iter().zip(values).map(column).collect()))
    }

    fn values<'a>(&self, names: &'a [String], prefers_short_columns: bool) -> Option<Vec<&'a str>> {
        let mut values = Vec::new();
        for (pieces, name) in self.parts.iter().zip(names) {
            let mut search = Search { prefers_short_columns, values: &mut values, tried: HashSet::new() };
            if !search.matches(pieces, name) {
                return None;
            }
        }
        Some(values)
    }
}

/// The names in a path as it is given, without `.` and what `..` takes back.
fn names_in(path: &Path) -> Vec<String> {
    let mut names = Vec::new();
    if is_standard_input(path) {
        return names;
    }
    for component in path.components() {
        match component {
            Component::Normal(name) => names.push(name.to_string_lossy().into_owned()),
            Component::ParentDir => {
                names.pop();
            }
            Component::Prefix(_) | Component::RootDir | Component::CurDir => {}
        }
    }
    names
}

struct Search<'a, 'b> {
    /// Whether a column takes as little as it can and a star as much, or the other way round.
    prefers_short_columns: bool,
    values: &'b mut Vec<&'a str>,
    /// How many pieces and bytes were left at each point that has been tried. No point is tried twice, so the search
    /// takes polynomial time.
    tried: HashSet<(usize, usize)>,
}

impl<'a> Search<'a, '_> {
    fn matches(&mut self, pieces: &[Piece], text: &'a str) -> bool {
        let (is_column, later) = match pieces {
            [] => return text.is_empty(),
            [Piece::Literal(literal), later @ ..] => {
                return text.strip_prefix(literal).is_some_and(|rest| self.matches(later, rest));
            }
            [Piece::Star, later @ ..] => (false, later),
            [Piece::Column, later @ ..] => (true, later),
        };
        if !self.tried.insert((pieces.len(), text.len())) {
            return false;
        }
        let mut lengths: Vec<_> = (0..=text.len()).filter(|&length| text.is_char_boundary(length)).collect();
        if is_column != self.prefers_short_columns {
            lengths.reverse();
        }
        let values_before = self.values.len();
        for length in lengths {
            if is_column {
                self.values.push(&text[..length]);
            }
            if self.matches(later, &text[length..]) {
                return true;
            }
            self.values.truncate(values_before);
        }
        false
    }
}
