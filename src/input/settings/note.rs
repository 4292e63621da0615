//! How a format is kept with an index, and how later settings are laid over it.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::format::{Guessed, Inherited};
use crate::Schema;
use crate::input::messages::error::parser_message;
use crate::input::rows::place::Rule;
use crate::input::rows::time::Order;
use crate::input::{Format, InputError, Result};

pub(super) const VERSION_KEY: &str = "minsigtree_input";
const VERSION: u64 = 1;

/// The stored shape of a [`Format`], which keeps serde out of the public API. Its names are the keys of the note, so
/// they cannot change.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Format", default = "Format::default")]
struct Stored {
    entity: Option<String>,
    time: Vec<String>,
    end: Option<Vec<String>>,
    #[serde(skip_serializing_if = "is_default")]
    duration: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    normalize_ids: bool,
    place: Rule,
    tz: Option<String>,
    time_format: Option<String>,
    separator: Option<char>,
    decimal: Option<char>,
    encoding: Option<String>,
    header: Option<bool>,
    missing: Vec<String>,
    skip_bad_rows: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    path_pattern: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    skip_lines: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    sheet: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    conditions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "is_default")]
    while_conditions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "is_default")]
    until_next: Option<Duration>,
    #[serde(skip_serializing_if = "is_default")]
    interpolate: Option<Duration>,
    #[serde(skip_serializing_if = "is_default")]
    guessed: Guessed,
    #[serde(skip_serializing_if = "is_default")]
    bytes_are_text: BTreeMap<String, bool>,
    date_order: Option<Order>,
    numbered: BTreeMap<String, String>,
    #[serde(skip)]
    inherited: Inherited,
    #[serde(skip)]
    anonymous: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Format {
    /// The format as versioned JSON, for [`Schema::with_note`].
    pub fn to_note(&self) -> String {
        let mut format = self.clone();
        // JSON holds only Unicode, and nothing else in a format can fail to be written.
        format.place.hierarchy = format.place.hierarchy.map(|path| path.to_string_lossy().into_owned().into());
        let format = Stored::serialize(&format, serde_json::value::Serializer).unwrap_or_default();
        json!({ VERSION_KEY: VERSION, "format": format }).to_string()
    }

    /// The format that [`to_note`](Self::to_note) wrote. Any other note, or none, gives the default format.
    ///
    /// Its separator, encoding, decimal mark and time format were meant for earlier files. They give way where a file
    /// plainly differs: it has another separator, it is UTF-8, or its times are ISO 8601.
    pub fn from_note(note: &str) -> Result<Self> {
        let invalid = |problem: String| InputError::invalid("the index's note on how to read files", problem);
        let mut note: Value = serde_json::from_str(note).unwrap_or_default();
        match note.get(VERSION_KEY) {
            None => return Ok(Self::default()),
            Some(version) if *version == VERSION => {}
            Some(_) => return Err(invalid("it is of a newer version; upgrade minsigtree".into())),
        }
        let format = Stored::deserialize(note["format"].take());
        let format = format.map_err(|error| invalid(parser_message(&error)))?;
        let inherited = Inherited {
            columns: true,
            time: true,
            end: true,
            end_goes_by_name: false,
            place: true,
            path_pattern: true,
            hierarchy: true,
            time_format: true,
            separator: true,
            decimal: true,
            encoding: true,
        };
        Ok(Self { inherited, ..format })
    }

    /// The format in an index's note. If that names no place, the columns are taken to be named like the levels.
    pub fn from_schema(schema: &Schema) -> Result<Self> {
        let format = Self::from_note(schema.note())?;
        Ok(if format.place.depth() == 0 { format.levels(schema.levels()) } else { format })
    }

    /// The `stored` format, with what is set in this one in place of what it says.
    ///
    /// A whole rule for places replaces the stored one, and a part of a rule replaces that part. Other H3 resolutions
    /// or grid sizes are refused, because their cells would never meet the stored ones. If the time's column is set
    /// and the end's is not, the stored end is read only from a file that has a column of that name. One way
    /// of filling gaps replaces the other, and so do an end and a duration.
    pub fn over(self, stored: &Self) -> Result<Self> {
        let old = stored.clone();
        let was_inherited = stored.inherited;
        let same_end = self.end.is_none() && self.duration.is_none();
        let same_columns = self.entity.is_none() && self.time.is_empty() && same_end && self.place.is_empty();
        let inherited = Inherited {
            columns: was_inherited.columns,
            time: self.time.is_empty() && was_inherited.time,
            end: same_end && was_inherited.end,
            end_goes_by_name: self.end.is_none() && (was_inherited.end_goes_by_name || !self.time.is_empty()),
            place: self.place.is_empty() && was_inherited.place,
            path_pattern: self.path_pattern.is_none() && was_inherited.path_pattern,
            hierarchy: self.place.hierarchy.is_none() && was_inherited.hierarchy,
            time_format: self.time_format.is_none() && was_inherited.time_format,
            separator: self.separator.is_none() && was_inherited.separator,
            decimal: self.decimal.is_none() && was_inherited.decimal,
            encoding: self.encoding.is_none() && was_inherited.encoding,
        };
        let guessed = Guessed {
            entity: self.entity.is_none() && old.guessed.entity,
            time: self.time.is_empty() && old.guessed.time,
            end: self.end.is_none() && self.time.is_empty() && old.guessed.end,
            levels: self.place.is_empty() && old.guessed.levels,
            coordinates: self.place.is_empty() && old.guessed.coordinates,
        };
        let (new_until_next, new_interpolate) = self.gap_limits();
        let has_new_duration = self.duration_column().is_some();
        Ok(Self {
            entity: self.entity.or(old.entity),
            time: if self.time.is_empty() { old.time } else { self.time },
            duration: self.duration.or(old.duration.filter(|_| self.end.is_none())),
            end: self.end.or(old.end.filter(|_| !has_new_duration)),
            normalize_ids: self.normalize_ids || old.normalize_ids,
            place: self.place.over(old.place)?,
            tz: self.tz.or(old.tz),
            time_format: self.time_format.or(old.time_format),
            separator: self.separator.or(old.separator),
            decimal: self.decimal.or(old.decimal),
            encoding: self.encoding.or(old.encoding),
            header: self.header.or(old.header),
            missing: if self.missing.is_empty() { old.missing } else { self.missing },
            skip_bad_rows: self.skip_bad_rows.or(old.skip_bad_rows),
            path_pattern: self.path_pattern.or(old.path_pattern),
            skip_lines: self.skip_lines.or(old.skip_lines),
            sheet: self.sheet.or(old.sheet),
            conditions: self.conditions.or(old.conditions),
            while_conditions: self.while_conditions.or(old.while_conditions),
            until_next: self.until_next.or(old.until_next.filter(|_| new_interpolate.is_none())),
            interpolate: self.interpolate.or(old.interpolate.filter(|_| new_until_next.is_none())),
            guessed,
            bytes_are_text: old.bytes_are_text,
            date_order: old.date_order,
            numbered: if same_columns { old.numbered } else { self.numbered },
            inherited,
            anonymous: self.anonymous || old.anonymous,
        })
    }
}
