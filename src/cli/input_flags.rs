//! The flags that say how to read files of records.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::cli::flags::{duration, value_problem};
use crate::input::Format;

const COLUMNS: &str = "Columns (by name or by number from 1; usual names are recognised)";
const PLACES: &str = "Places";
const TIMES: &str = "Times";
const ROWS: &str = "Rows";
const FILES: &str = "Files";

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
pub struct InputFlags {
    /// Who: the column of ids
    #[arg(long, value_name = "COL", help_heading = COLUMNS)]
    entity: Option<String>,
    /// When: one column, or DATE,TIME to join two
    #[arg(long, value_name = "COL", value_delimiter = ',', action = clap::ArgAction::Set, help_heading = COLUMNS)]
    time: Vec<String>,
    /// Until when: one column, or DATE,TIME to join two
    #[arg(long, value_name = "COL", value_delimiter = ',', action = clap::ArgAction::Set, help_heading = COLUMNS)]
    end: Vec<String>,
    /// Read no end, even if a column looks like one
    #[arg(long, conflicts_with = "end", help_heading = COLUMNS)]
    no_end: bool,

    /// Where: the columns that name the place, coarsest first
    #[arg(long, value_name = "COL,..", value_delimiter = ',', help_heading = PLACES)]
    #[arg(conflicts_with_all = ["h3", "grid"])]
    levels: Vec<String>,
    /// The column of latitudes, in degrees; beside --levels, coordinates are only for --positions
    #[arg(long, value_name = "COL", requires = "lon", conflicts_with_all = ["x", "y", "grid"], help_heading = PLACES)]
    lat: Option<String>,
    /// The column of longitudes, in degrees
    #[arg(long, value_name = "COL", requires = "lat", conflicts_with_all = ["x", "y", "grid"], help_heading = PLACES)]
    lon: Option<String>,
    /// H3 resolutions, coarsest first: 5 is about 17 km across, 7 is 2.4 km, 9 is 350 m, 11 is 50 m [default: 5,7,9]
    #[arg(long, value_name = "N,..", value_parser = resolutions, conflicts_with_all = ["x", "y", "grid"])]
    #[arg(help_heading = PLACES)]
    h3: Option<List<u8>>,
    /// The column of projected x, such as UTM eastings
    #[arg(long, value_name = "COL", requires = "y", help_heading = PLACES)]
    x: Option<String>,
    /// The column of projected y
    #[arg(long, value_name = "COL", requires = "x", help_heading = PLACES)]
    y: Option<String>,
    /// Sizes of the squares for x and y, each dividing the one before, such as 5000,1000,50
    #[arg(long, value_name = "SIZE,..", value_parser = sizes, help_heading = PLACES)]
    grid: Option<List<f64>>,
    /// The column of one more level below the others, or of the only level
    #[arg(long, value_name = "COL", help_heading = PLACES)]
    location: Option<String>,
    /// A table with the --location ids in its first column; --levels, --lat, --lon, --x and --y then name its columns
    #[arg(long, value_name = "FILE", help_heading = PLACES)]
    hierarchy: Option<PathBuf>,

    /// The zone of times that carry none, such as Europe/Paris or +02:00 [default: that of the build, or UTC]
    #[arg(long, value_name = "ZONE", value_parser = zone, allow_hyphen_values = true, help_heading = TIMES)]
    tz: Option<String>,
    /// A strftime pattern such as '%d/%m/%Y %H:%M', or epoch-s, epoch-ms, epoch-us, epoch-ns, excel [default: auto]
    #[arg(long, value_name = "FORMAT", value_parser = time_format, help_heading = TIMES)]
    time_format: Option<String>,

    /// Keep only rows with COL=TEXT or COL!=TEXT, or with COL<NUMBER and likewise <=, > and >=; may be repeated
    #[arg(long = "where", value_name = "CONDITION", value_parser = condition, help_heading = ROWS)]
    conditions: Vec<String>,
    /// A record without an end lasts until its entity's next record, and at most this long
    #[arg(long, value_name = "MAX", value_parser = duration, help_heading = ROWS)]
    until_next: Option<Duration>,
    /// Where at most this much time lies between two fixes, add one at each slot's start, on the straight line
    #[arg(long, value_name = "MAX", value_parser = duration, conflicts_with = "until_next", help_heading = ROWS)]
    interpolate: Option<Duration>,

    /// Read only files whose path ends like '{entity}/*.csv'; each {name} becomes a column
    #[arg(long, value_name = "PATTERN", value_parser = path_pattern, help_heading = FILES)]
    path_pattern: Option<String>,
    /// Drop the first N lines of each text file of records
    #[arg(long, value_name = "N", help_heading = FILES)]
    skip_lines: Option<u64>,
    /// The sheet of a workbook [default: the first]
    #[arg(long, value_name = "NAME", help_heading = FILES)]
    sheet: Option<String>,
    /// The first line is a record, in the --hierarchy file too
    #[arg(long, help_heading = FILES)]
    no_header: bool,
    /// There is a header, though the index was built with --no-header
    #[arg(long, conflicts_with = "no_header", hide_short_help = true, help_heading = FILES)]
    header: bool,
    /// Texts that count as an empty field
    #[arg(long, value_name = "TEXT,..", value_delimiter = ',', allow_hyphen_values = true, help_heading = FILES)]
    missing: Vec<String>,
    /// Count and report bad rows instead of stopping at the first
    #[arg(long, help_heading = FILES)]
    skip_bad_rows: bool,
    /// Stop at the first bad row, though the index was built with --skip-bad-rows
    #[arg(long, conflicts_with = "skip_bad_rows", hide_short_help = true, help_heading = FILES)]
    no_skip_bad_rows: bool,
    /// What stands between fields: a character, tab or space [default: recognised]
    #[arg(long, alias = "delimiter", value_name = "CHAR", value_parser = separator, help_heading = FILES)]
    separator: Option<char>,
    /// The encoding, such as windows-1252, macintosh or shift_jis [default: recognised]
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = FILES)]
    encoding: Option<String>,
    /// The decimal mark in the columns of --x, --y and --where, a point or a comma [default: recognised]
    #[arg(long, value_name = "MARK", value_parser = decimal, help_heading = FILES)]
    decimal: Option<char>,
}

/// A list that one call of a value parser gives. For a `Vec`, clap would call the parser for each element.
type List<T> = Box<[T]>;

impl InputFlags {
    /// The format that the flags describe.
    pub fn format(&self) -> Result<Format> {
        fn set<T>(format: Format, value: Option<T>, setter: impl FnOnce(Format, T) -> Format) -> Format {
            match value {
                Some(value) => setter(format, value),
                None => format,
            }
        }
        let flags = self.clone();
        // A pair of opposite flags sets nothing unless one of them is given.
        let switch = |on: bool, off: bool| (on || off).then_some(on);
        let mut format = Format::new().time(flags.time).levels(flags.levels).missing(flags.missing);
        format = set(format, flags.entity, Format::entity);
        format = set(format, (flags.no_end || !flags.end.is_empty()).then_some(flags.end), Format::end);
        format = set(format, flags.lat.zip(flags.lon), |format, (lat, lon)| format.lat_lon(lat, lon));
        format = set(format, flags.h3, Format::h3);
        format = set(format, flags.x.zip(flags.y), |format, (x, y)| format.x_y(x, y));
        format = set(format, flags.grid, Format::grid);
        format = set(format, flags.location, Format::location);
        format = set(format, flags.hierarchy, Format::hierarchy);
        format = set(format, flags.tz, Format::tz);
        format = set(format, flags.time_format, Format::time_format);
        format = set(format, switch(flags.header, flags.no_header), Format::header);
        format = set(format, switch(flags.skip_bad_rows, flags.no_skip_bad_rows), Format::skip_bad_rows);
        format = set(format, flags.separator, Format::separator);
        format = set(format, flags.encoding, Format::encoding);
        format = set(format, flags.decimal, Format::decimal);
        format = set(format, Some(flags.conditions).filter(|given| !given.is_empty()), Format::only_where);
        format = set(format, flags.until_next, Format::until_next);
        format = set(format, flags.interpolate, Format::interpolate);
        format = set(format, flags.path_pattern, Format::path_pattern);
        format = set(format, flags.skip_lines, Format::skip_lines);
        format = set(format, flags.sheet, Format::sheet);
        format.validate()?;
        Ok(format)
    }

    /// An index's format, with the flags in place of what it says.
    pub fn over(&self, stored: &Format) -> Result<Format> {
        Ok(self.format()?.over(stored)?)
    }

    pub fn hierarchy(&self) -> Option<&PathBuf> {
        self.hierarchy.as_ref()
    }

    pub fn without_zone(self) -> Self {
        Self { tz: None, ..self }
    }

    pub fn without_time_format(self) -> Self {
        Self { time_format: None, ..self }
    }

    /// Whether no flag was given.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Lets the library judge one flag's value, so that a wrong one is a usage error.
fn checked<T: Clone>(value: T, setter: impl FnOnce(Format, T) -> Format) -> Result<T, String> {
    setter(Format::new(), value.clone()).validate().map_err(value_problem)?;
    Ok(value)
}

fn numbers<T: std::str::FromStr>(text: &str, example: &str) -> Result<List<T>, String> {
    text.split(',').map(|part| part.trim().parse().map_err(|_| format!("expected numbers such as {example}"))).collect()
}

fn resolutions(text: &str) -> Result<List<u8>, String> {
    checked(numbers(text, "5,7,9")?, Format::h3)
}

fn sizes(text: &str) -> Result<List<f64>, String> {
    checked(numbers(text, "5000,1000,50")?, Format::grid)
}

fn zone(text: &str) -> Result<String, String> {
    checked(text.into(), Format::tz)
}

fn time_format(text: &str) -> Result<String, String> {
    checked(text.into(), Format::time_format)
}

fn condition(text: &str) -> Result<String, String> {
    checked(text.into(), |format, text: String| format.only_where([text]))
}

fn path_pattern(text: &str) -> Result<String, String> {
    checked(text.into(), Format::path_pattern)
}

fn encoding(text: &str) -> Result<String, String> {
    checked(text.into(), Format::encoding)
}

fn decimal(text: &str) -> Result<char, String> {
    checked(text.parse().map_err(|_| "expected a point or a comma")?, Format::decimal)
}

fn separator(text: &str) -> Result<char, String> {
    let separator = match text {
        "tab" | "\\t" => '\t',
        "space" => ' ',
        _ => text.parse().map_err(|_| "expected one character, tab or space")?,
    };
    checked(separator, Format::separator)
}
