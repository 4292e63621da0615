//! A table of locations, held in memory: for each id, the names above it.

use foldhash::HashMap;

use super::above::Above;
use super::degrees::DegreeWatch;
use crate::input::messages::error::{Problem, listed, quoted};
use crate::input::messages::message::{Message, message};
use crate::input::messages::report::Tally;
use crate::input::rows::column_names::{as_number, named};
use crate::input::rows::columns::Columns;
use crate::input::rows::finder::Finder;
use crate::input::rows::optional_columns::OptionalColumns;
use crate::input::rows::recognise::{Chosen, HeaderNames};
use crate::input::rows::sighting::Coordinates;
use crate::input::table::two_encodings::{Encodings, in_encoding};
use crate::input::table::{self, Bytes, Head, Row, Selection, Table};
use crate::input::{Cause, Format, InputError, Result};
use crate::model::{MAX_LEVELS, MAX_TEXT_BYTES};

#[derive(Default)]
pub(crate) struct Hierarchy {
    pub file: String,
    /// The name of the column of ids.
    pub key: String,
    key_column: usize,
    /// The names of the levels that are taken from columns.
    pub levels: Vec<String>,
    locations: HashMap<Box<str>, Location>,
    paths: Vec<Vec<String>>,
    /// The first location that is listed again at other coordinates, though under the same names.
    moved: Option<Message>,
}

/// A location as the table first lists it.
#[derive(Clone, Copy)]
struct Location {
    /// The position of the names above it in `paths`.
    path: usize,
    line: u64,
    coordinates: Option<Coordinates>,
}

impl Hierarchy {
    /// Reads the table, and fills in the columns that the format leaves open.
    pub fn load(
        bytes: Bytes,
        format: &mut Format,
        chosen: &mut Chosen,
        tally: &mut Tally,
        degrees: &mut DegreeWatch,
    ) -> Result<Self> {
        let Table { mut head, mut rows } = open(bytes, format, tally)?;
        chosen.place(&mut format.place, &head)?;
        // The table may have more numbered levels than a path can hold.
        format.place.validate()?;
        let mut finder = Finder::new(&mut head);
        let mut above = Above::new(format, &mut finder)?;
        let Finder { mut used, mut optional, .. } = finder;
        // No other file can have a column that this one lacks.
        let (mut only_file, nothing_remembered) = (OptionalColumns::default(), Format::new());
        only_file.check_last_file(&mut optional, &head, &nothing_remembered)?;
        let key = key_column(&head, format, &used, tally);
        if !used.contains(&key) {
            used.push(key);
        }
        rows.select(&head, Selection::of(used.clone(), &mut format.bytes_are_text))?;
        tally.choices.append(&mut head.choices);
        let levels = (0..).map_while(|level| above.column(level)).map(|column| head.level_name(column)).collect();
        let mut table =
            Self { file: head.file.clone(), key: head.names[key].clone(), key_column: key, levels, ..Self::default() };
        let mut columns = Columns::new(head, format);
        let mut numbers = HashMap::default();
        while let Some(row) = rows.next()? {
            if let Err(error) = table.add(&row, &mut columns, &mut above, degrees, &mut numbers)
                && !columns.is_no_record(&row, &used)?
            {
                tally.skip(error)?;
            }
        }
        let findings = rows.finish(&columns.head)?;
        above.check_systems(&columns.head, &findings.other_systems)?;
        only_file.add_file(optional, &columns.head, &findings.late_columns);
        only_file.finish(&nothing_remembered, tally)?;
        tally.warnings.extend(findings.warnings.into_iter().chain(above.finish(&table.file)?));
        tally.warnings.extend(columns.into_warnings());
        Ok(table)
    }

    /// Adds one row's location. `numbers` gives the position of each path in `paths`.
    fn add(
        &mut self,
        row: &Row<'_>,
        columns: &mut Columns,
        above: &mut Above,
        degrees: &mut DegreeWatch,
        numbers: &mut HashMap<Vec<String>, usize>,
    ) -> Result<()> {
        columns.well_formed(row)?;
        let id = columns.text(row, self.key_column, Cause::Place)?;
        let mut names = [""; MAX_LEVELS];
        let (depth, coordinates) = above.read(columns, row, degrees, &mut names)?;
        let path: Vec<String> = names[..depth].iter().map(|&name| name.into()).collect();
        let unfit = |name: &str| name.is_empty() || name.len() > MAX_TEXT_BYTES;
        let unfit_column = if unfit(id) {
            Some(self.key_column)
        } else {
            path.iter().position(|name| unfit(name)).and_then(|level| above.column(level))
        };
        if let Some(column) = unfit_column {
            let problem =
                format!("a location needs an id and a name at every level, of up to {MAX_TEXT_BYTES} bytes each");
            return Err(columns.head.refuse(row, &[column], Cause::Place, problem));
        }
        let number = *numbers.entry(path).or_insert_with_key(|path| {
            self.paths.push(path.clone());
            self.paths.len() - 1
        });
        let first = *self.locations.entry(id.into()).or_insert(Location { path: number, line: row.line, coordinates });
        if first.path == number {
            if first.coordinates != coordinates && self.moved.is_none() {
                let (line, first_line) = (row.line, first.line);
                self.moved = Some(message!(
                    "location {} has other coordinates on line {} than on line {}",
                    quoted(id),
                    line,
                    first_line
                ));
            }
            return Ok(());
        }
        let (here, there, line) = (listed(&self.paths[number]), listed(&self.paths[first.path]), first.line);
        let problem = format!("the location is listed twice: here under {here}, and on line {line} under {there}");
        Err(columns.head.refuse(row, &[self.key_column], Cause::Place, Problem::doubt(problem)))
    }

    /// Fails if a location is listed with two different positions.
    pub fn check_positions(&self) -> Result<()> {
        let Some(moved) = self.moved.clone() else { return Ok(()) };
        Err(InputError::unreadable(&self.file, message!("{}, and --positions keeps one for each location", moved)))
    }

    /// The names above a location, coarsest first, and its coordinates.
    #[inline]
    pub fn above(&self, location: &str) -> Option<(&[String], Option<Coordinates>)> {
        self.locations.get(location).map(|found| (&self.paths[found.path][..], found.coordinates))
    }
}

fn open(bytes: Bytes, format: &Format, tally: &mut Tally) -> Result<Table> {
    let file = bytes.file.clone();
    // What is said of the records' files is only a hint for this one, or does not apply.
    let mut own = Format { skip_lines: None, sheet: None, ..format.clone() };
    own.inherited.separator = true;
    own.inherited.encoding = true;
    let (bytes, own) = match Encodings::of(bytes, &own)? {
        Encodings::Settled(bytes, settled) => (bytes, *settled),
        Encodings::Both(both) => {
            let encoding = both.likelier();
            tally.choices.push(both.note(encoding, "which is likelier; a byte-order mark would say that it is UTF-8"));
            (both.bytes.read()?, in_encoding(&own, encoding))
        }
    };
    let table = table::open(bytes, &own, &HeaderNames::of_locations(&format.place))?;
    table.ok_or_else(|| InputError::unreadable(&file, "it is empty"))
}

/// The ids are in the first column, unless that gives a level and another is called like the records' column of ids.
fn key_column(head: &Head, format: &Format, levels: &[usize], tally: &mut Tally) -> usize {
    let location = format.place.location.as_ref().filter(|name| as_number(name).is_none());
    match location.map(|name| named(head, name)).as_deref() {
        Some(&[namesake @ (1..)]) if levels.contains(&0) && !levels.contains(&namesake) => namesake,
        Some(&[namesake @ (1..)]) => {
            let (first, other) = (quoted(&head.names[0]), quoted(&head.names[namesake]));
            tally.warnings.push(message!(
                "{}: the ids are taken from the first column, {}, not from {}",
                &head.file,
                first,
                other
            ));
            0
        }
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Input;

    /// Opens one record beside a table of locations with the columns `l1`, `l2` and so on.
    fn open_with_levels(levels: usize) -> Result<Input> {
        let folder = tempfile::tempdir().unwrap();
        let (rooms, visits) = (folder.path().join("rooms.csv"), folder.path().join("visits.csv"));
        let header: Vec<_> = (1..=levels).map(|level| format!("l{level}")).collect();
        std::fs::write(&rooms, format!("room,{}\nlab{}\n", header.join(","), ",north".repeat(levels))).unwrap();
        std::fs::write(&visits, "user,time,room\nann,2024-01-01,lab\n").unwrap();
        Input::open(&[visits], &Format::new().hierarchy(rooms))
    }

    #[test]
    fn a_table_with_too_many_numbered_levels_is_refused() {
        assert_eq!(open_with_levels(15).unwrap().levels().len(), 16);
        for levels in [16, 17, 30] {
            let error = open_with_levels(levels).unwrap_err().to_string();
            assert!(error.contains("the limit is 16"), "{error}");
        }
    }
}
