//! Finds a column by its name or number.

use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::table::Head;
use crate::input::{Format, InputError, Result};

/// A name without case and signs, for the loosest comparison: `Bike ID`, `bike_id` and `# bikeId` are the same.
pub(crate) fn folded(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of a name in lower case: `motusTagID` has three, and so has `height-above-msl`.
pub(crate) fn words_of(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut follows_small_letter = false;
    for letter in name.chars() {
        if !letter.is_alphanumeric() || (letter.is_uppercase() && follows_small_letter) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphanumeric()) {
            word.extend(letter.to_lowercase());
        }
        follows_small_letter = letter.is_lowercase();
    }
    words.retain(|word| !word.is_empty());
    words
}

pub(crate) fn as_number(column: &str) -> Option<usize> {
    column.trim().parse().ok()
}

fn positions(head: &Head, fits: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..head.names.len()).filter(|&at| fits(&head.names[at])).collect()
}

/// The columns that fit a name best.
pub(crate) fn named(head: &Head, name: &str) -> Vec<usize> {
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
pub(crate) fn label(head: &Head, column: usize) -> String {
    let name = &head.names[column];
    if !name.is_empty() && named(head, name) == [column] { name.clone() } else { (column + 1).to_string() }
}

/// Finds the column given for `flag`.
pub(crate) fn find(head: &Head, flag: &'static str, column: &str) -> Result<usize> {
    let wanted = || message!("{} for {}", quoted(column), flag);
    let problem = match (&named(head, column)[..], as_number(column)) {
        (&[only], _) => return Ok(only),
        ([], Some(number)) if (1..=head.own_columns).contains(&number) => return Ok(number - 1),
        ([], None) if head.is_headerless => {
            message!("with --no-header there is no column {}; give its number, or --header", wanted())
        }
        ([], _) if head.own_columns == 1 && head.separator.is_some() => {
            message!("there is no column {}, and no separator was found; give --separator", wanted())
        }
        ([], _) if flag == "--end" => message!("there is no column {} (--no-end reads a file without one)", wanted()),
        ([], _) if flag == "--where" => message!("there is no column {} (--where[''] keeps every row)", wanted()),
        ([], _) if flag == "--only-while" => {
            message!("there is no column {} (--only-while[''] keeps every row)", wanted())
        }
        ([], _) => message!("there is no column {}", wanted()),
        (several, _) => {
            let numbers: Vec<_> = several.iter().map(|at| (at + 1).to_string()).collect();
            message!("columns {} all fit {}; give a number", numbers.join(" and "), wanted())
        }
    };
    Err(head.column_error(problem))
}

/// Whether a column is given by a name that the file does not have.
pub(crate) fn is_absent(head: &Head, column: &str) -> bool {
    as_number(column).is_none() && named(head, column).is_empty()
}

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
        let is_whole = !text.contains(',') || !named(self.head, text).is_empty();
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

/// Undoes the splitting of a list at its commas, if the file has one column whose name is the whole list.
pub(crate) fn rejoined(head: &Head, columns: &[String]) -> Vec<String> {
    let is_whole = |name: &&String| name.contains(',') && name.split(',').map(str::trim).eq(columns);
    head.names.iter().find(is_whole).map_or_else(|| columns.to_vec(), |name| vec![name.clone()])
}
