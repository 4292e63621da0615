//! A table of locations, held in memory: for each id, the names above it.

use std::path::Path;

use foldhash::HashMap;

use super::Above;
use crate::input::columns::Columns;
use crate::input::error::{Problem, listed, quoted};
use crate::input::message::message;
use crate::input::names::{Finder, as_number, named};
use crate::input::recognise::{Chosen, HeaderNames};
use crate::input::report::Tally;
use crate::input::table::{Head, Row, Table, file_name};
use crate::input::{Cause, Format, InputError, Result};
use crate::model::{MAX_LEVELS, MAX_TEXT_BYTES};

#[derive(Default)]
pub(in crate::input) struct Hierarchy {
    pub file: String,
    /// The name of the column of ids.
    pub key: String,
    key_column: usize,
    /// The names of the levels that are taken from columns.
    pub levels: Vec<String>,
    /// For each location, its position in `paths` and its line.
    locations: HashMap<Box<str>, (usize, u64)>,
    paths: Vec<Vec<String>>,
}

impl Hierarchy {
    /// Reads the table, and fills in the columns that the format leaves open.
    pub fn load(path: &Path, format: &mut Format, chosen: &mut Chosen, tally: &mut Tally) -> Result<Self> {
        // What is said of the records' file is only a hint for this one.
        let mut own = format.clone();
        own.inherited.separator = true;
        own.inherited.encoding = true;
        let names = HeaderNames::of_locations(&format.place);
        let table = Table::open(path, &own, &|row| names.count(row))?;
        let Table { mut head, mut rows } =
            table.ok_or_else(|| InputError::unreadable(&file_name(path), "it is empty"))?;
        chosen.place(&mut format.place, &head)?;
        let mut finder = Finder::new(&mut head);
        let mut above = Above::new(format, &mut finder)?;
        let mut used = finder.used;
        let key = key_column(&head, format, &used, tally);
        if !used.contains(&key) {
            used.push(key);
        }
        rows.select(&head, &used)?;
        tally.choices.append(&mut head.choices);
        let levels = (0..).map_while(|level| above.column(level)).map(|column| head.level_name(column)).collect();
        let mut table =
            Self { file: head.file.clone(), key: head.names[key].clone(), key_column: key, levels, ..Self::default() };
        let (mut columns, mut numbers) = (Columns::new(head, format), HashMap::default());
        while let Some(row) = rows.next()? {
            if let Err(error) = table.add(&row, &mut columns, &mut above, &mut numbers)
                && !columns.repeats_header(&row, &used)?
            {
                tally.skip(error)?;
            }
        }
        tally.warnings.extend(rows.finish(&columns.head)?.into_iter().chain(above.finish(&table.file)?));
        tally.warnings.extend(columns.warnings.into_iter().map(|warning| warning.1));
        Ok(table)
    }

    /// `numbers` gives the position of each path in `paths`.
    fn add(
        &mut self,
        row: &Row<'_>,
        columns: &mut Columns,
        above: &mut Above,
        numbers: &mut HashMap<Vec<String>, usize>,
    ) -> Result<()> {
        columns.well_formed(row)?;
        let id = columns.text(row, self.key_column)?;
        let mut names = [""; MAX_LEVELS];
        let depth = above.read(columns, row, &mut names)?;
        let path: Vec<String> = names[..depth].iter().map(|&name| name.into()).collect();
        let unfit = |name: &str| name.is_empty() || name.len() > MAX_TEXT_BYTES;
        let unfit_column = if unfit(id) {
            Some(self.key_column)
        } else {
            path.iter().position(|name| unfit(name)).and_then(|l| above.column(l))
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
        match *self.locations.entry(id.into()).or_insert((number, row.line)) {
            (first, _) if first == number => Ok(()),
            (first, line) => {
                let (here, there) = (listed(&self.paths[number]), listed(&self.paths[first]));
                let problem =
                    format!("the location is listed twice: here under {here}, and on line {line} under {there}");
                Err(columns.head.refuse(row, &[self.key_column], Cause::Place, Problem::doubt(problem)))
            }
        }
    }

    /// The names above a location, coarsest first.
    #[inline]
    pub fn above(&self, location: &str) -> Option<&[String]> {
        self.locations.get(location).map(|&(number, _)| &self.paths[number][..])
    }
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
