//! The keywords of one call, as the texts that their flags would have, and what the library makes of them.

use std::collections::HashMap;
use std::str::FromStr;
use std::time::Duration;

use minsigtree::input::{Format, InputError, parse_duration, parse_size};
use minsigtree::{Options, Schema, Time};
use pyo3::prelude::*;

use crate::failure::{Failure, Result};
use crate::keywords::spelled;

/// Keywords that cannot be given together.
const CONFLICTS: [(&str, &str); 6] =
    [("end", "no_end"), ("levels", "h3"), ("levels", "grid"), ("lat", "x"), ("lat", "grid"), ("h3", "x")];

/// A keyword that was not given is absent. A switch is `true` or `false`.
#[derive(FromPyObject)]
pub struct Settings(HashMap<String, Vec<String>>);

impl Settings {
    pub fn texts(&self, keyword: &str) -> Option<Vec<String>> {
        self.0.get(keyword).cloned()
    }

    pub fn text(&self, keyword: &str) -> Option<&str> {
        self.0.get(keyword)?.first().map(String::as_str)
    }

    fn switch(&self, keyword: &str) -> Option<bool> {
        self.text(keyword).map(|text| text == "true")
    }

    pub fn is_on(&self, keyword: &str) -> bool {
        self.switch(keyword) == Some(true)
    }

    /// `expected` says in words what the value should be.
    pub fn number<T: FromStr>(&self, keyword: &str, expected: &str) -> Result<Option<T>> {
        self.text(keyword).map(|text| parse(keyword, text, expected)).transpose()
    }

    pub fn numbers<T: FromStr>(&self, keyword: &str, expected: &str) -> Result<Option<Vec<T>>> {
        self.0.get(keyword).map(|texts| texts.iter().map(|text| parse(keyword, text, expected)).collect()).transpose()
    }

    pub fn number_or_all(&self, keyword: &str) -> Result<Option<usize>> {
        if self.text(keyword) == Some("all") {
            return Ok(Some(usize::MAX));
        }
        let number = self.number::<std::num::NonZero<usize>>(keyword, "a whole number from 1 up, or \"all\"")?;
        Ok(number.map(usize::from))
    }

    /// Reads a value with one of the library's parsers.
    pub fn parsed<T>(&self, keyword: &str, parser: impl FnOnce(&str) -> Result<T, InputError>) -> Result<Option<T>> {
        self.text(keyword).map(parser).transpose().map_err(|error| match error {
            InputError::Invalid { message, .. } => Failure::of_keyword(keyword, spelled(&message)),
            error => error.into(),
        })
    }

    pub fn duration(&self, keyword: &str) -> Result<Option<Duration>> {
        self.parsed(keyword, parse_duration)
    }

    pub fn time(&self, keyword: &str, format: &Format) -> Result<Option<Time>> {
        self.parsed(keyword, |text| format.parse_time(text))
    }

    /// The memory budget, the threads, and whether to read past the system's cache.
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::new().direct_io(self.is_on("direct_io"));
        options = set(options, self.parsed("memory", parse_size)?, Options::memory);
        match self.number("threads", "a number from 1 to 256")? {
            Some(threads @ 1..=256) => Ok(options.threads(threads)),
            Some(threads) => {
                Err(Failure::of_keyword("threads", format!("expected a number from 1 to 256, got {threads}")))
            }
            None => Ok(options),
        }
    }

    /// A function that gives a new schema these settings. The origin is read in the format's zone.
    pub fn schema(&self, format: &Format) -> Result<impl FnOnce(Schema) -> Schema + use<>> {
        let (origin, slot, dwell) = (self.time("origin", format)?, self.duration("slot")?, self.duration("dwell")?);
        let (hashes, has_postings) = (self.number("hashes", "a whole number")?, !self.is_on("no_postings"));
        Ok(move |mut schema: Schema| {
            schema = set(schema, origin, Schema::with_origin);
            schema = set(schema, slot, Schema::with_slot);
            schema = set(schema, dwell, Schema::with_dwell);
            set(schema, hashes, Schema::with_hashes).with_postings(has_postings)
        })
    }

    /// How to read records.
    pub fn format(&self) -> Result<Format> {
        let is_given = |keyword| self.0.contains_key(keyword) && (keyword != "no_end" || self.is_on(keyword));
        if let Some((one, other)) = CONFLICTS.into_iter().find(|&(one, other)| is_given(one) && is_given(other)) {
            return Err(Failure::of_keyword(one, format!("it does not go with {other}=")));
        }
        let mut format = self.with_columns(Format::new())?;
        format = self.with_rows(format)?;
        format = self.with_files(format)?;
        format.validate()?;
        Ok(format)
    }

    /// The format that an index was built with, with these settings in place of what it says.
    pub fn format_over(&self, schema: &Schema) -> Result<Format> {
        Ok(self.format()?.over(&Format::from_schema(schema)?)?)
    }

    fn with_columns(&self, mut format: Format) -> Result<Format> {
        format = set(format, self.text("entity"), Format::entity);
        format = set(format, self.texts("time"), Format::time);
        format = set(format, self.texts("end").or(self.is_on("no_end").then(Vec::new)), Format::end);
        format = set(format, self.texts("levels"), Format::levels);
        format = set(format, self.pair("lat", "lon")?, |format, (lat, lon)| format.lat_lon(lat, lon));
        format = set(format, self.numbers("h3", "resolutions such as [5, 7, 9]")?, Format::h3);
        format = set(format, self.pair("x", "y")?, |format, (x, y)| format.x_y(x, y));
        format = set(format, self.numbers("grid", "sizes such as [5000, 1000, 50]")?, Format::grid);
        format = set(format, self.text("location"), Format::location);
        Ok(set(format, self.text("hierarchy"), Format::hierarchy))
    }

    fn with_rows(&self, mut format: Format) -> Result<Format> {
        format = set(format, self.text("tz"), Format::tz);
        format = set(format, self.text("time_format"), Format::time_format);
        format = set(format, self.texts("missing"), Format::missing);
        format = set(format, self.switch("skip_bad_rows"), Format::skip_bad_rows);
        format = set(format, self.texts("where"), Format::only_where);
        format = set(format, self.duration("until_next")?, Format::until_next);
        Ok(set(format, self.duration("interpolate")?, Format::interpolate))
    }

    fn with_files(&self, mut format: Format) -> Result<Format> {
        let separator = match self.text("separator") {
            Some("tab" | "\\t" | "\t") => Some('\t'),
            Some("space" | " ") => Some(' '),
            _ => self.number("separator", "one character, tab or space")?,
        };
        format = set(format, separator, Format::separator);
        format = set(format, self.switch("no_header"), |format, no_header| format.header(!no_header));
        format = set(format, self.text("encoding"), Format::encoding);
        format = set(format, self.number("decimal", "a point or a comma")?, Format::decimal);
        format = set(format, self.text("path_pattern"), Format::path_pattern);
        format = set(format, self.number("skip_lines", "a whole number")?, Format::skip_lines);
        Ok(set(format, self.text("sheet"), Format::sheet))
    }

    fn pair(&self, one: &str, other: &str) -> Result<Option<(&str, &str)>> {
        match (self.text(one), self.text(other)) {
            (Some(_), None) => Err(Failure::of_keyword(one, format!("it needs {other}= too"))),
            (None, Some(_)) => Err(Failure::of_keyword(other, format!("it needs {one}= too"))),
            (one, other) => Ok(one.zip(other)),
        }
    }
}

fn parse<T: FromStr>(keyword: &str, text: &str, expected: &str) -> Result<T> {
    text.trim().parse().map_err(|_| Failure::of_keyword(keyword, format!("expected {expected}, got {text:?}")))
}

/// Calls a builder's setter if there is a value for it.
pub fn set<B, T>(builder: B, value: Option<T>, setter: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}
