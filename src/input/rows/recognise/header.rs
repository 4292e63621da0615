//! The names by which a header is told from the titles above it, and a JSON record from an object around records.

use std::collections::HashSet;

use super::known::{ENTITY, Known, LAT, LOCATION, POINT, START, X, is_known, level_number, words};
use crate::input::Format;
use crate::input::rows::column_names::{as_number, folded};
use crate::input::rows::place::Rule;
use crate::input::table::{PathColumn, Sought};

#[derive(Default)]
pub(crate) struct HeaderNames {
    /// The folded names that a header is likely to have.
    all: HashSet<String>,
    /// What a record must have.
    needs: Vec<Need>,
    /// The names of the columns that the file's path gives.
    from_path: Vec<String>,
}

/// A record needs one of the given columns or, if none was given, a column whose name is recognised.
struct Need {
    given: Vec<String>,
    is_recognised: fn(&str) -> bool,
}

fn is_for_places(name: &str) -> bool {
    [LAT, X, POINT, LOCATION].into_iter().any(|known| is_known(name, known)) || level_number(name).is_some()
}

impl HeaderNames {
    pub fn of_records(format: &Format, from_path: &[PathColumn]) -> Self {
        let rule = &format.place;
        let mut names = if rule.hierarchy.is_none() { Self::of_locations(rule) } else { Self::default() };
        let entity: Vec<_> = format.entity_columns().map(String::from).collect();
        names.add(entity.iter(), ENTITY);
        names.add(format.time.iter(), START);
        names.add(
            format.end.iter().flatten().chain(&format.duration).chain(&rule.location).chain(format.numbered.values()),
            &[],
        );
        names.needs = vec![
            Need { given: format.time.clone(), is_recognised: |name| is_known(name, START) },
            Need { given: rule.columns_in_records().cloned().collect(), is_recognised: is_for_places },
        ];
        if !format.anonymous {
            names.needs.push(Need { given: entity, is_recognised: |name| is_known(name, ENTITY) });
        }
        names.from_path = from_path.iter().map(|column| column.name.clone()).collect();
        names
    }

    pub fn of_locations(rule: &Rule) -> Self {
        let mut names = Self::default();
        let otherwise = if rule.location.is_none() || rule.hierarchy.is_some() { LAT } else { &[] };
        names.add(rule.columns_above().into_iter(), otherwise);
        names.needs =
            vec![Need { given: rule.columns_above().into_iter().cloned().collect(), is_recognised: is_for_places }];
        names
    }

    /// Adds the given names or, if there are none, the well-known ones.
    fn add<'a>(&mut self, given: impl Iterator<Item = &'a String>, otherwise: Known) {
        let folded_names: Vec<_> = given.map(|name| folded(name)).collect();
        if folded_names.is_empty() {
            self.all.extend(words(otherwise).filter(|word| word.len() > 1).map(String::from));
        }
        self.all.extend(folded_names.into_iter().filter(|name| !name.is_empty() && as_number(name).is_none()));
    }
}

impl Sought for HeaderNames {
    fn count(&self, row: &[String]) -> usize {
        row.iter().map(|field| folded(field)).filter(|name| self.all.contains(name)).collect::<HashSet<_>>().len()
    }

    fn make_a_record(&self, names: &[String]) -> bool {
        let all_names = || names.iter().chain(&self.from_path);
        let is_there = |column: &String| match as_number(column) {
            Some(number) => number <= names.len(),
            None => all_names().any(|name| folded(name) == folded(column)),
        };
        self.needs.iter().all(|need| match &need.given[..] {
            [] => all_names().any(|name| (need.is_recognised)(name)),
            given => given.iter().any(is_there),
        })
    }
}
