//! What the caller says about the files.

use std::collections::BTreeMap;
use std::path::PathBuf;

use encoding_rs::Encoding;

use super::error::quoted;
use super::place::Rule;
use super::time::{Clock, Order};
use super::{InputError, Result};
use crate::Time;

/// How to read files of records. What is not set is recognised from the file.
///
/// A column is given by its header name or, where no header has that name, by its number from 1. Settings are checked
/// by [`validate`](Self::validate), and when the format is used.
///
/// ```
/// use minsigtree::input::Format;
///
/// let format = Format::new().entity("badge").time(["day", "clock"]).levels(["building", "room"]).tz("Asia/Tokyo");
/// assert_eq!(format.parse_time("2024-01-01 09:00")?.to_string(), "2024-01-01T00:00:00Z");
/// # Ok::<(), minsigtree::input::InputError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Format {
    pub(super) entity: Option<String>,
    pub(super) time: Vec<String>,
    /// With no columns inside, there is no end and none is looked for.
    pub(super) end: Option<Vec<String>>,
    pub(super) place: Rule,
    pub(super) tz: Option<String>,
    pub(super) time_format: Option<String>,
    pub(super) separator: Option<char>,
    pub(super) decimal: Option<char>,
    pub(super) encoding: Option<String>,
    pub(super) header: Option<bool>,
    pub(super) missing: Vec<String>,
    pub(super) skip_bad_rows: Option<bool>,
    /// What earlier files showed.
    pub(super) date_order: Option<Order>,
    /// The header names that columns given by number had in the first file.
    pub(super) numbered: BTreeMap<String, String>,
    pub(super) inherited: Inherited,
    pub(super) anonymous: bool,
}

/// Which settings were made for other files, and so give way where the present file plainly differs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Inherited {
    pub end: bool,
    pub hierarchy: bool,
    pub time_format: bool,
    pub separator: bool,
    pub decimal: bool,
    pub encoding: bool,
}

fn strings(texts: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    texts.into_iter().map(|text| text.into().trim().to_owned()).collect()
}

impl Format {
    /// A format in which everything is left to be recognised.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column of the entity's id.
    pub fn entity(self, column: impl Into<String>) -> Self {
        Self { entity: Some(column.into()), ..self }
    }

    /// The column of the start, or two columns: a date and a time of day.
    pub fn time(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { time: strings(columns), ..self }
    }

    /// The column of the end, or two columns: a date and a time of day.
    pub fn end(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.inherited.end = false;
        Self { end: Some(strings(columns)), ..self }
    }

    /// Reads no end, even from a column that would be recognised as one.
    pub fn no_end(self) -> Self {
        Self { end: Some(Vec::new()), ..self }
    }

    /// The columns that name the place, coarsest first.
    pub fn levels(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.place.levels = strings(columns);
        self
    }

    /// The columns of latitude and longitude, in degrees.
    pub fn lat_lon(mut self, lat: impl Into<String>, lon: impl Into<String>) -> Self {
        self.place.lat_lon = Some([lat.into(), lon.into()]);
        self
    }

    /// The H3 resolutions that make levels of latitude and longitude, ascending. The default is 5, 7 and 9.
    pub fn h3(mut self, resolutions: impl IntoIterator<Item = u8>) -> Self {
        self.place.h3 = resolutions.into_iter().collect();
        self
    }

    /// The columns of projected coordinates.
    pub fn x_y(mut self, x: impl Into<String>, y: impl Into<String>) -> Self {
        self.place.x_y = Some([x.into(), y.into()]);
        self
    }

    /// The sizes of the squares that make levels of projected coordinates. Each divides the one before.
    pub fn grid(mut self, sizes: impl IntoIterator<Item = f64>) -> Self {
        self.place.grid = sizes.into_iter().collect();
        self
    }

    /// The column of one more level below the others, or of the only level.
    pub fn location(mut self, column: impl Into<String>) -> Self {
        self.place.location = Some(column.into());
        self
    }

    /// A table of locations, with their ids in its first column. Levels and coordinates are then its columns.
    pub fn hierarchy(mut self, file: impl Into<PathBuf>) -> Self {
        self.inherited.hierarchy = false;
        self.place.hierarchy = Some(file.into());
        self
    }

    /// The zone of times that carry none: a name such as `Europe/Paris`, or an offset. The default is UTC.
    pub fn tz(self, zone: impl Into<String>) -> Self {
        Self { tz: Some(zone.into()), ..self }
    }

    /// A strftime pattern, or `epoch-s`, `epoch-ms`, `epoch-us`, `epoch-ns`, `excel`, or `auto` (the default).
    pub fn time_format(mut self, format: impl Into<String>) -> Self {
        self.inherited.time_format = false;
        Self { time_format: Some(format.into()), ..self }
    }

    /// The ASCII character between the fields of a text table.
    pub fn separator(mut self, separator: char) -> Self {
        self.inherited.separator = false;
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark of projected coordinates, `.` or `,`. The other one then separates thousands.
    pub fn decimal(mut self, mark: char) -> Self {
        self.inherited.decimal = false;
        Self { decimal: Some(mark), ..self }
    }

    /// The encoding of text without a byte-order mark, by a label such as `windows-1252` or `macintosh`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.inherited.encoding = false;
        Self { encoding: Some(label.into()), ..self }
    }

    /// Whether text tables, the table of locations included, have a header. By default they do.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Texts that count as an empty field.
    pub fn missing(self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { missing: strings(texts), ..self }
    }

    /// Whether to count and report bad rows instead of stopping at the first.
    pub fn skip_bad_rows(self, skip: bool) -> Self {
        Self { skip_bad_rows: Some(skip), ..self }
    }

    /// Lets the entity's column be absent or empty. Such records get the id `trace`.
    pub fn anonymous(self) -> Self {
        Self { anonymous: true, ..self }
    }

    /// Checks the settings that can be checked without a file.
    pub fn validate(&self) -> Result<()> {
        self.place.validate()?;
        Clock::new(self)?;
        self.known_encoding()?;
        if self.separator.is_some_and(|c| !c.is_ascii() || c.is_ascii_alphanumeric() || "\"\r\n\0".contains(c)) {
            return Err(InputError::invalid("--separator", "expected an ASCII sign other than a quote or a line end"));
        }
        if self.decimal.is_some_and(|mark| mark != '.' && mark != ',') {
            return Err(InputError::invalid("--decimal", "expected a point or a comma"));
        }
        Ok(())
    }

    /// Reads one time, in this format's zone. ISO 8601 is understood whatever the time format is.
    pub fn parse_time(&self, text: &str) -> Result<Time> {
        Clock::new(self)?
            .read_alone(text.trim())
            .map_err(|problem| InputError::invalid("time", format!("{} {problem}", quoted(text))))
    }

    pub(super) fn known_encoding(&self) -> Result<Option<&'static Encoding>> {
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
    pub(super) fn is_missing(&self, text: &str) -> bool {
        self.missing.iter().any(|missing| missing == text)
    }
}
