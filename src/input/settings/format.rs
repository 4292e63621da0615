//! What the caller says about the files.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::input::rows::place::Rule;
use crate::input::rows::time::Order;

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
    pub(crate) entity: Option<String>,
    pub(crate) time: Vec<String>,
    /// With no columns inside, there is no end and none is looked for.
    pub(crate) end: Option<Vec<String>>,
    /// In place of the end. An empty text sets aside what the index remembers.
    pub(crate) duration: Option<String>,
    pub(crate) normalize_ids: bool,
    pub(crate) place: Rule,
    pub(crate) tz: Option<String>,
    pub(crate) time_format: Option<String>,
    pub(crate) separator: Option<char>,
    pub(crate) decimal: Option<char>,
    pub(crate) encoding: Option<String>,
    pub(crate) header: Option<bool>,
    pub(crate) missing: Vec<String>,
    pub(crate) skip_bad_rows: Option<bool>,
    // In the next seven, `None` takes what the index remembers, while an empty value or zero turns the setting off.
    pub(crate) path_pattern: Option<String>,
    pub(crate) skip_lines: Option<u64>,
    pub(crate) sheet: Option<String>,
    pub(crate) conditions: Option<Vec<String>>,
    pub(crate) while_conditions: Option<Vec<String>>,
    pub(crate) until_next: Option<Duration>,
    pub(crate) interpolate: Option<Duration>,
    pub(crate) guessed: Guessed,
    /// For each Parquet column of bytes in earlier files, whether it was read as text.
    pub(crate) bytes_are_text: BTreeMap<String, bool>,
    /// The order of day and month in earlier files.
    pub(crate) date_order: Option<Order>,
    /// The header names that columns given by number had in the first file.
    pub(crate) numbered: BTreeMap<String, String>,
    pub(crate) inherited: Inherited,
    pub(crate) anonymous: bool,
}

/// Which columns were left to be recognised. The names of the fields are keys of the stored note.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Guessed {
    pub entity: bool,
    pub time: bool,
    /// Also where none was found, since a later file may have one.
    pub end: bool,
    pub levels: bool,
    pub coordinates: bool,
}

/// Which settings were made for earlier files. Those are not applied where the present file plainly differs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Inherited {
    /// Whether the columns have been found in some other file.
    pub columns: bool,
    pub time: bool,
    pub end: bool,
    /// Whether the time's column has been given anew since, so that the end is read only where its name is.
    pub end_goes_by_name: bool,
    pub place: bool,
    pub path_pattern: bool,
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

    /// The column of the entity's id, or several with commas between them, whose fields are then joined by `/`.
    pub fn entity(mut self, column: impl Into<String>) -> Self {
        self.guessed.entity = false;
        Self { entity: Some(column.into()), ..self }
    }

    /// The column of the start, or two columns: a date and a time of day.
    pub fn time(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        (self.inherited.time, self.guessed.time, self.guessed.end) = (false, false, false);
        Self { time: strings(columns), ..self }
    }

    /// The column of the end, or two columns: a date and a time of day. Only one of the files need have it.
    pub fn end(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        (self.inherited.end, self.inherited.end_goes_by_name, self.guessed.end) = (false, false, false);
        Self { end: Some(strings(columns)), ..self }
    }

    /// Reads no end, even from a column that would be recognised as one.
    pub fn no_end(self) -> Self {
        self.end(Vec::<String>::new())
    }

    /// The column of how long each record lasts, in place of an end: seconds, `H:MM:SS`, or a number with a unit.
    ///
    /// An empty field is no end. Only one of the files need have the column.
    pub fn duration(mut self, column: impl Into<String>) -> Self {
        self.inherited.end = false;
        Self { duration: Some(column.into().trim().into()), ..self }
    }

    /// Folds ids to NFKC and lower case, and writes a MAC address in any usual spelling as `aa:bb:cc:dd:ee:ff`.
    ///
    /// An index remembers it, and it can be set only at the build. See [`stored_id`](Self::stored_id).
    pub fn normalize_ids(self, normalize: bool) -> Self {
        Self { normalize_ids: normalize, ..self }
    }

    /// The columns that name the place, coarsest first.
    pub fn levels(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        (self.inherited.place, self.guessed.levels) = (false, false);
        self.place.levels = strings(columns);
        self
    }

    /// The columns of latitude and longitude, in degrees. Beside [`levels`](Self::levels) they are only positions.
    pub fn lat_lon(mut self, lat: impl Into<String>, lon: impl Into<String>) -> Self {
        self.guessed.coordinates = false;
        self.place.lat_lon = Some([lat.into(), lon.into()]);
        self
    }

    /// The H3 resolutions that make levels of latitude and longitude, ascending. The default is 5, 7 and 9.
    pub fn h3(mut self, resolutions: impl IntoIterator<Item = u8>) -> Self {
        self.place.h3 = resolutions.into_iter().collect();
        self
    }

    /// The columns of projected coordinates. Beside [`levels`](Self::levels) they are only positions.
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
        self.inherited.place = false;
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

    /// The ASCII character between the fields of a text table. A space also reads columns that spaces align.
    pub fn separator(mut self, separator: char) -> Self {
        self.inherited.separator = false;
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark of projected coordinates and compared numbers, `.` or `,`. The other separates thousands.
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

    /// A pattern for the end of each file's path, such as `{entity}/Trajectory/*.plt`. An empty one is none.
    ///
    /// `*` and `{name}` match any text without a `/`, and each `{name}` becomes a column. A file in a folder that does
    /// not match is left out, and one that is named is an error.
    pub fn path_pattern(mut self, pattern: impl Into<String>) -> Self {
        self.inherited.path_pattern = false;
        Self { path_pattern: Some(pattern.into()), ..self }
    }

    /// Drops so many lines from the start of each text file of records.
    pub fn skip_lines(self, lines: u64) -> Self {
        Self { skip_lines: Some(lines), ..self }
    }

    /// The sheet to read from each workbook of records. By default, or with an empty name, it is the first.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Keeps only the rows that meet all these conditions: `COL=TEXT`, `COL!=TEXT`, or `COL` with `<`, `<=`, `>` or
    /// `>=` and a number. Other rows are counted, and not checked further.
    ///
    /// ```
    /// let format = minsigtree::input::Format::new().only_where(["kind!=printer", "signal>=-75"]);
    /// assert!(format.validate().is_ok());
    /// ```
    pub fn only_where(self, conditions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { conditions: Some(strings(conditions)), ..self }
    }

    /// As [`only_where`](Self::only_where), but a row that fails still counts while gaps are filled. So nothing is
    /// interpolated across it, and [`until_next`](Self::until_next) ends at it.
    pub fn only_while(self, conditions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { while_conditions: Some(strings(conditions)), ..self }
    }

    /// Lets a record without an end last until its entity's next later record, and at most so long. Zero turns it off.
    ///
    /// An entity's last record lasts the dwell. All the files of one reading count, in any order.
    pub fn until_next(self, longest: Duration) -> Self {
        Self { until_next: Some(longest), ..self }
    }

    /// Adds a fix at each slot's start between an entity's fixes that are at most so far apart. Zero turns it off.
    ///
    /// The new fixes lie on the straight line in the coordinates. Records with an end are passed over. All the files of
    /// one reading count, in any order.
    pub fn interpolate(self, longest: Duration) -> Self {
        Self { interpolate: Some(longest), ..self }
    }

    /// Lets the entity's column be absent or empty. Such records get the id `trace`.
    pub fn anonymous(self) -> Self {
        Self { anonymous: true, ..self }
    }
}
