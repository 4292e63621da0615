//! Finds all the columns of a format in one file, which may call them differently or lack some.

use super::column_names::{find, is_absent, named, rejoined};
use crate::input::table::Head;
use crate::input::{Format, InputError, Result};

/// A column that a file may lack, if another file or a later row has it.
pub(crate) struct Optional {
    pub flag: &'static str,
    pub name: String,
    pub column: usize,
    /// If the file's first rows lack it: the error for the case that no row of any file has it.
    pub absence: Option<InputError>,
}

/// Finds columns in one file, as a format gives them.
pub(crate) struct Finder<'a> {
    pub head: &'a mut Head,
    /// For columns given by number, the names to look for instead.
    renamed: Vec<(&'a str, &'a str)>,
    /// Whether the names were settled on other files, and so give way to a column whose meaning is fixed.
    follows_roles: bool,
    /// For some flags, the column to take if the file lacks the one that is named.
    pub stand_ins: Vec<(&'static str, usize)>,
    /// All the columns that were found.
    pub used: Vec<usize>,
    pub optional: Vec<Optional>,
}

impl<'a> Finder<'a> {
    /// Takes every number as it stands.
    pub fn new(head: &'a mut Head) -> Self {
        Self {
            head,
            renamed: Vec::new(),
            follows_roles: false,
            stand_ins: Vec::new(),
            used: Vec::new(),
            optional: Vec::new(),
        }
    }

    /// Where the file has the names that the numbered columns had in the first file, goes by those.
    pub fn following(head: &'a mut Head, format: &'a Format) -> Self {
        let is_needed = |number: &str| !format.anonymous || format.entity_columns().all(|column| column != number);
        let has_all = !head.is_headerless
            && format.numbered.iter().all(|(number, name)| !is_needed(number) || named(head, name).len() == 1);
        let renamed = format.numbered.iter().filter(|_| has_all).map(|(n, name)| (n.as_str(), name.as_str())).collect();
        Self { renamed, follows_roles: format.inherited.columns, ..Self::new(head) }
    }

    /// Finds a column that the file must have.
    pub fn one(&mut self, flag: &'static str, column: &str) -> Result<usize> {
        let column = self.renamed.iter().find(|pair| pair.0 == column).map_or(column, |pair| pair.1);
        let stand_in = self.stand_ins.iter().find(|(other, _)| *other == flag).map(|&(_, column)| column);
        let by_role = self.role(flag).or(stand_in).filter(|_| self.follows_roles && is_absent(self.head, column));
        let found = by_role.map_or_else(|| find(self.head, flag, column), Ok)?;
        if !self.used.contains(&found) {
            self.used.push(found);
        }
        Ok(found)
    }

    fn role(&self, flag: &str) -> Option<usize> {
        let roles = self.head.roles;
        match flag {
            "--entity" => roles.entity,
            "--time" => roles.time,
            "--lon" | "--x" => roles.point.map(|[x, _]| x),
            "--lat" | "--y" => roles.point.map(|[_, y]| y),
            _ => None,
        }
    }

    /// Finds a column, or adds an empty one in its place.
    pub fn optional(&mut self, flag: &'static str, name: &str) -> Result<usize> {
        let absence = find(self.head, flag, name).err().filter(|_| is_absent(self.head, name));
        if absence.is_some() {
            self.head.add_column(name.trim());
        }
        let column = self.one(flag, name)?;
        // A second mention of a column that was added says nothing about the file.
        if self.optional.iter().all(|other| other.column != column) {
            self.optional.push(Optional { flag, name: name.into(), column, absence });
        }
        Ok(column)
    }

    /// Finds a column that is optional only in a file which leaves out what has no value.
    pub fn perhaps_omitted(&mut self, flag: &'static str, name: &str) -> Result<usize> {
        if !self.head.omits_empty_columns {
            self.one(flag, name)?;
        }
        self.optional(flag, name)
    }

    /// Finds the column of the id, or those of its parts if no column has the whole text for its name.
    pub fn entity(&mut self, text: &str) -> Result<Vec<usize>> {
        let has_comma = |column: usize| self.head.names[column].contains(',');
        let is_whole = !text.contains(',') || named(self.head, text).into_iter().any(has_comma);
        let parts = if is_whole { vec![text] } else { text.split(',').map(str::trim).collect() };
        let mut found = parts.into_iter().map(|part| self.one("--entity", part)).collect::<Result<Vec<_>>>()?;
        // All the parts give way to one column of whole ids.
        found.dedup();
        Ok(found)
    }

    /// Finds the one or two columns of the start.
    pub fn start(&mut self, columns: &[String]) -> Result<Vec<usize>> {
        let mut found = self.time_columns("--time", columns, Self::one)?;
        // A date and a time of day both give way to one column of whole times.
        found.dedup();
        Ok(found)
    }

    /// Finds the columns of the end, of which there may be none.
    pub fn end(&mut self, columns: &[String]) -> Result<Vec<usize>> {
        self.time_columns("--end", columns, Self::optional)
    }

    fn time_columns(
        &mut self,
        flag: &'static str,
        columns: &[String],
        find: fn(&mut Self, &'static str, &str) -> Result<usize>,
    ) -> Result<Vec<usize>> {
        let columns = rejoined(self.head, columns);
        if columns.len() > 2 {
            return Err(InputError::invalid(flag, "expected one column, or two: a date and a time of day"));
        }
        columns.iter().map(|column| find(self, flag, column)).collect()
    }

    pub fn levels(&mut self, columns: &[String]) -> Result<Vec<usize>> {
        let mut found = Vec::new();
        for column in rejoined(self.head, columns) {
            // No record can do without the coarsest level.
            if found.is_empty() && !self.head.open_ended {
                self.one("--levels", &column)?;
            }
            found.push(self.perhaps_omitted("--levels", &column)?);
        }
        Ok(found)
    }
}
