//! What follows from a format's settings.

use std::borrow::Cow;
use std::time::Duration;

use encoding_rs::Encoding;

use super::normal_form::normal_form;
use crate::input::messages::error::quoted;
use crate::input::{Format, InputError, Result};

impl Format {
    /// An id as it is stored, and so as an index must be asked for it.
    ///
    /// ```
    /// let format = minsigtree::input::Format::new().normalize_ids(true);
    /// assert_eq!(format.stored_id("0200.0000.000A"), "02:00:00:00:00:0a");
    /// ```
    pub fn stored_id<'a>(&self, id: &'a str) -> Cow<'a, str> {
        if self.normalize_ids { normal_form(id) } else { id.into() }
    }

    /// The columns of the records' files that say who, when and where.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        let when = self.time.iter().chain(self.end.iter().flatten()).map(String::as_str).chain(self.duration_column());
        self.entity_columns().chain(when).chain(self.place.columns_in_records().map(String::as_str))
    }

    /// Those of the [`columns`](Self::columns) that a record cannot leave empty.
    pub(crate) fn needed_columns(&self) -> impl Iterator<Item = &str> {
        let ends = self.end.iter().flatten().map(String::as_str).chain(self.duration_column());
        let optional: Vec<_> = ends.chain(self.place.levels.iter().skip(1).map(String::as_str)).collect();
        self.columns().filter(move |column| !optional.contains(column))
    }

    /// The entity's setting as a whole, and its parts if it has commas. Only a file shows which is meant.
    pub(crate) fn entity_columns(&self) -> impl Iterator<Item = &str> {
        let parts = self.entity.iter().filter(|whole| whole.contains(',')).flat_map(|whole| whole.split(','));
        self.entity.as_deref().into_iter().chain(parts.map(str::trim))
    }

    pub(crate) fn duration_column(&self) -> Option<&str> {
        self.duration.as_deref().filter(|column| !column.is_empty())
    }

    /// Whether it was said that the records have no end.
    pub(crate) fn wants_no_end(&self) -> bool {
        self.end.as_ref().is_some_and(Vec::is_empty)
    }

    /// The longest gaps that are filled by an end, and by fixes.
    pub(crate) fn gap_limits(&self) -> (Option<Duration>, Option<Duration>) {
        let unless_off = |longest: Option<Duration>| longest.filter(|longest| !longest.is_zero());
        (unless_off(self.until_next), unless_off(self.interpolate))
    }

    /// The flag by which gaps are filled, if they are.
    pub(crate) fn gap_flag(&self) -> Option<&'static str> {
        let (until_next, interpolate) = self.gap_limits();
        until_next.map(|_| "--until-next").or(interpolate.map(|_| "--interpolate"))
    }

    /// The flags by which rows are left out, as a message lists them.
    pub(crate) fn condition_flags(&self) -> &'static str {
        let has_any = |conditions: &Option<Vec<String>>| conditions.iter().flatten().any(|text| !text.is_empty());
        match (has_any(&self.conditions), has_any(&self.while_conditions)) {
            (true, true) => "--where and --only-while",
            (false, true) => "--only-while",
            (_, false) => "--where",
        }
    }

    /// The name of the zone of times that carry none.
    pub(crate) fn zone_name(&self) -> &str {
        self.tz.as_deref().unwrap_or("UTC").trim()
    }

    pub(crate) fn known_encoding(&self) -> Result<Option<&'static Encoding>> {
        let Some(label) = &self.encoding else { return Ok(None) };
        let spellings = [label.clone(), label.replace(['-', '_'], ""), label.to_lowercase().replace("roman", "")];
        let known =
            spellings.iter().find_map(|s| Encoding::for_label_no_replacement(s.trim_end_matches('-').as_bytes()));
        known.map(Some).ok_or_else(|| {
            let usual = "utf-8, utf-16le, windows-1252, windows-1250, windows-1251, macintosh, shift_jis or gbk";
            InputError::invalid("--encoding", format!("{} is unknown; try {usual}", quoted(label)))
        })
    }

    #[inline]
    pub(crate) fn is_missing(&self, text: &str) -> bool {
        self.missing.iter().any(|missing| missing == text)
    }
}
