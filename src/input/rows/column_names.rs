//! Finds a column by its name or number.

use crate::input::Result;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::table::Head;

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

/// Undoes the splitting of a list at its commas, if the file has one column whose name is the whole list.
pub(crate) fn rejoined(head: &Head, columns: &[String]) -> Vec<String> {
    let is_whole = |name: &&String| name.contains(',') && name.split(',').map(str::trim).eq(columns);
    head.names.iter().find(is_whole).map_or_else(|| columns.to_vec(), |name| vec![name.clone()])
}
