//! Checks a format's settings, and applies those for times to a single text.

use crate::Time;
use crate::input::messages::error::quoted;
use crate::input::pipeline::files::PathPattern;
use crate::input::rows::condition::Condition;
use crate::input::rows::time::TimeReader;
use crate::input::{Format, InputError, Result};

impl Format {
    /// Checks the settings that can be checked without a file.
    pub fn validate(&self) -> Result<()> {
        self.place.validate()?;
        TimeReader::new(self)?;
        self.known_encoding()?;
        Condition::all_of(self)?;
        PathPattern::of(self)?;
        if self.separator.is_some_and(|c| !c.is_ascii() || c.is_ascii_alphanumeric() || "\"\r\n\0".contains(c)) {
            return Err(InputError::invalid("--separator", "expected an ASCII sign other than a quote or a line end"));
        }
        if self.decimal.is_some_and(|mark| mark != '.' && mark != ',') {
            return Err(InputError::invalid("--decimal", "expected a point or a comma"));
        }
        if self.duration_column().is_some() && self.end.as_ref().is_some_and(|columns| !columns.is_empty()) {
            return Err(InputError::invalid("--duration", "it cannot be given together with --end"));
        }
        if let (Some(_), Some(_)) = self.gap_limits() {
            return Err(InputError::invalid("--until-next", "it cannot be given together with --interpolate"));
        }
        Ok(())
    }

    /// Reads one time, in this format's zone. ISO 8601 is understood whatever the time format is.
    pub fn parse_time(&self, text: &str) -> Result<Time> {
        TimeReader::new(self)?
            .read_alone(text.trim())
            .map_err(|problem| InputError::invalid("time", format!("{} {problem}", quoted(text))))
    }
}
