//! Makes a format of the settings that say how to read records.

use super::reading::*;
use super::{Settings, set};
use crate::Schema;
use crate::input::{Format, Result};

impl Settings {
    /// How to read records.
    pub fn format(&self) -> Result<Format> {
        let mut format = self.with_columns(Format::new())?;
        format = self.with_rows(format)?;
        format = self.with_files(format)?;
        format.validate()?;
        Ok(format)
    }

    /// The format that an index was built with, with these settings in place of what it says.
    pub fn format_over(&self, schema: &Schema) -> Result<Format> {
        self.format()?.over(&Format::from_schema(schema)?)
    }

    fn with_columns(&self, mut format: Format) -> Result<Format> {
        format = set(format, self.list(&ENTITY)?.map(|columns| columns.join(",")), Format::entity);
        format = set(format, self.get(&NORMALIZE_IDS)?, Format::normalize_ids);
        format = set(format, self.get(&DURATION)?, Format::duration);
        format = set(format, self.list(&TIME)?, Format::time);
        format = set(format, self.list(&END)?.or(self.has(&NO_END).then(Vec::new)), Format::end);
        format = set(format, self.list(&LEVELS)?, Format::levels);
        format = set(format, self.get(&LAT)?.zip(self.get(&LON)?), |format, (lat, lon)| format.lat_lon(lat, lon));
        format = set(format, self.list(&H3)?, Format::h3);
        format = set(format, self.get(&X)?.zip(self.get(&Y)?), |format, (x, y)| format.x_y(x, y));
        format = set(format, self.list(&GRID)?, Format::grid);
        format = set(format, self.get(&LOCATION)?, Format::location);
        Ok(set(format, self.get(&HIERARCHY)?, Format::hierarchy))
    }

    fn with_rows(&self, mut format: Format) -> Result<Format> {
        format = set(format, self.get(&TZ)?, Format::tz);
        format = set(format, self.get(&TIME_FORMAT)?, Format::time_format);
        format = set(format, self.list(&MISSING)?, Format::missing);
        format = set(format, self.get(&SKIP_BAD_ROWS)?, Format::skip_bad_rows);
        format = set(format, self.list(&WHERE)?, Format::only_where);
        format = set(format, self.list(&ONLY_WHILE)?, Format::only_while);
        format = set(format, self.get(&UNTIL_NEXT)?, Format::until_next);
        Ok(set(format, self.get(&INTERPOLATE)?, Format::interpolate))
    }

    fn with_files(&self, mut format: Format) -> Result<Format> {
        format = set(format, self.get(&SEPARATOR)?, Format::separator);
        format = set(format, self.get(&NO_HEADER)?, |format, no_header| format.header(!no_header));
        format = set(format, self.get(&ENCODING)?, Format::encoding);
        format = set(format, self.get(&DECIMAL)?, Format::decimal);
        format = set(format, self.get(&PATH_PATTERN)?, Format::path_pattern);
        format = set(format, self.get(&SKIP_LINES)?, Format::skip_lines);
        Ok(set(format, self.get(&SHEET)?, Format::sheet))
    }
}
