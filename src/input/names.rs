//! Finds a column by its name or number.

use super::error::quoted;
use super::message::message;
use super::table::Head;
use super::{Format, Result};

/// A name as it is compared last: `Bike ID`, `bike_id` and `# bikeId` are the same.
pub(super) fn folded(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn as_number(column: &str) -> Option<usize> {
    column.trim().parse().ok()
}

fn positions(head: &Head, fits: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..head.names.len()).filter(|&at| fits(&head.names[at])).collect()
}

/// The columns that fit a name best.
pub(super) fn named(head: &Head, name: &str) -> Vec<usize> {
    let (name, fold) = (name.trim(), folded(name));
    let mut found = positions(head, |other| other == name);
    if found.is_empty() {
        found = positions(head, |other| other.to_lowercase() == name.to_lowercase());
    }
    if found.is_empty() && as_number(&fold).is_none() && !fold.is_empty() {
        found = positions(head, |other| folded(other) == fold);
    }
    found
}

/// The shortest way to say which column is meant: its name if that is its alone, or else its number.
pub(super) fn label(head: &Head, column: usize) -> String {
    let name = &head.names[column];
    if !name.is_empty() && named(head, name) == [column] { name.clone() } else { (column + 1).to_string() }
}

/// Finds the column given for `flag`.
pub(super) fn find(head: &Head, flag: &'static str, column: &str) -> Result<usize> {
    let wanted = || message!("{} for {}", quoted(column), flag);
    let problem = match (&named(head, column)[..], as_number(column)) {
        (&[only], _) => return Ok(only),
        ([], Some(number)) if (1..=head.names.len()).contains(&number) => return Ok(number - 1),
        ([], None) if head.is_headerless() => {
            message!("with --no-header there is no column {}; give its number, or --header", wanted())
        }
        ([], _) if head.names.len() == 1 && head.separator.is_some() => {
            message!("there is no column {}, and no separator was found; give --separator", wanted())
        }
        ([], _) if flag == "--end" => message!("there is no column {} (--no-end reads a file without one)", wanted()),
        ([], _) => message!("there is no column {}", wanted()),
        (several, _) => {
            let numbers: Vec<_> = several.iter().map(|at| (at + 1).to_string()).collect();
            message!("columns {} all fit {}; give a number", numbers.join(" and "), wanted())
        }
    };
    Err(head.column_error(problem))
}

/// Finds columns in one file, as a format gives them.
pub(super) struct Finder<'a> {
    pub head: &'a mut Head,
    /// For columns given by number, the names to look for instead.
    renamed: Vec<(&'a str, &'a str)>,
    /// All that were found.
    pub used: Vec<usize>,
}

impl<'a> Finder<'a> {
    /// Takes every number as it stands.
    pub fn new(head: &'a mut Head) -> Self {
        Self { head, renamed: Vec::new(), used: Vec::new() }
    }

    /// Where the file has the names that the numbered columns had in the first file, goes by those.
    pub fn following(head: &'a mut Head, format: &'a Format) -> Self {
        let is_needed = |number| !format.anonymous || format.entity.as_ref() != Some(number);
        let has_all = !head.is_headerless()
            && format.numbered.iter().all(|(number, name)| !is_needed(number) || named(head, name).len() == 1);
        let renamed = format.numbered.iter().filter(|_| has_all).map(|(n, name)| (n.as_str(), name.as_str())).collect();
        Self { head, renamed, used: Vec::new() }
    }

    pub fn one(&mut self, flag: &'static str, column: &str) -> Result<usize> {
        let column = self.renamed.iter().find(|pair| pair.0 == column).map_or(column, |pair| pair.1);
        let found = find(self.head, flag, column)?;
        if !self.used.contains(&found) {
            self.used.push(found);
        }
        Ok(found)
    }

    /// Finds columns that were given as a list, or the one whose name has those commas in it.
    pub fn list(&mut self, flag: &'static str, columns: &[String]) -> Result<Vec<usize>> {
        let may_be_empty = flag == "--end" || flag == "--levels";
        let columns = rejoined(self.head, columns);
        let mut find = |column: &String| {
            // JSON leaves out a key that has no value, perhaps for longer than the rows that were looked at.
            if may_be_empty
                && self.head.open_ended
                && as_number(column).is_none()
                && named(self.head, column).is_empty()
            {
                self.head.names.push(column.clone());
            }
            self.one(flag, column)
        };
        columns.iter().map(&mut find).collect()
    }
}

/// The list, or one name if the file has a column that is called by the whole list.
pub(super) fn rejoined(head: &Head, columns: &[String]) -> Vec<String> {
    let is_whole = |name: &&String| name.contains(',') && name.split(',').map(str::trim).eq(columns);
    head.names.iter().find(is_whole).map_or_else(|| columns.to_vec(), |name| vec![name.clone()])
}
