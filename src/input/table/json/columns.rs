//! Makes columns of the keys in a JSON file's first records.

use std::collections::HashMap;

use super::geojson::{self, PROPERTIES};
use super::object::{for_each_member, scalar};
use super::records::Records;
use crate::input::Format;
use crate::input::table::head::Head;
use crate::input::table::rows::SAMPLE_ROWS;

pub(super) const MAX_COLUMNS: usize = 4096;

#[derive(Default)]
pub(super) struct KeyColumns {
    columns: Vec<Column>,
    /// Whether the records are GeoJSON features, whose properties go by their own names.
    are_features: bool,
    /// The system that the features declare one by one, if it is not longitude and latitude.
    other_system: Option<String>,
    /// What is wrong with the first malformed record.
    pub first_fault: Option<String>,
    /// The line on which the last record of the preview starts.
    pub last_line: u64,
}

struct Column {
    key: String,
    is_geometry: bool,
    sample: Vec<String>,
}

impl KeyColumns {
    /// Reads the records of a preview, up to where it is cut.
    pub fn of(preview: &mut Records, format: &Format) -> Self {
        let mut found = Self::default();
        let mut positions = HashMap::new();
        let mut key = String::new();
        while let Ok(Some(record)) = preview.next() {
            found.last_line = record.line;
            let outcome = for_each_member(preview.source(record), &mut key, &mut |key, value| {
                found.add_member(key, value, &mut positions);
                Ok(())
            });
            found.first_fault = found.first_fault.take().or(outcome.err());
        }
        // Columns that are given as `properties.name` are found by the whole key.
        found.are_features &=
            positions.contains_key("geometry") && !format.columns().any(|c| c.starts_with(PROPERTIES));
        if found.are_features {
            found.columns.retain(|column| geojson::column_name(&column.key).is_some());
        }
        // Geometries come last, so that the numbers of other columns do not depend on them.
        found.columns.sort_by_key(|column| column.is_geometry);
        found
    }

    /// Takes in one member of a record. `positions` has the position of each key's column.
    fn add_member(&mut self, key: &str, value: &str, positions: &mut HashMap<String, usize>) {
        match key {
            "type" => self.are_features |= value == "\"Feature\"",
            "crs" => self.other_system = self.other_system.take().or_else(|| geojson::other_system(value)),
            _ => {}
        }
        let is_geometry = geojson::geometry_as_text(value).is_some();
        if !positions.contains_key(key) {
            if (value.starts_with('{') && !is_geometry) || positions.len() == MAX_COLUMNS {
                return;
            }
            positions.insert(key.into(), self.columns.len());
            self.columns.push(Column { key: key.into(), is_geometry, sample: Vec::new() });
        }
        let column = &mut self.columns[positions[key]];
        // A column of geometries may be null in the first records.
        column.is_geometry |= is_geometry;
        let sample = &mut column.sample;
        if let Some(text) = scalar(value).filter(|text| !text.trim().is_empty() && sample.len() < SAMPLE_ROWS) {
            sample.push(text.trim().into());
        }
    }

    /// `other_system` is what the collection declares, if that is not longitude and latitude.
    pub fn head(&self, file: &str, other_system: Option<&str>) -> Head {
        let name = |column: &Column| {
            let is_hidden =
                self.are_features && self.keys().any(|key| key.strip_prefix(PROPERTIES) == Some(&column.key));
            match self.name(&column.key).unwrap_or_default() {
                name if is_hidden && name != "geometry" => format!("feature.{name}"),
                name => name.into(),
            }
        };
        let mut head = Head::new(file, self.columns.iter().map(name).collect());
        head.omits_empty_columns = true;
        head.geometries = (0..self.columns.len()).filter(|&at| self.columns[at].is_geometry).collect();
        let only_geometry = head.geometries.first().copied().filter(|_| head.geometries.len() == 1);
        if let Some(column) = self.keys().position(|key| key == "geometry").or(only_geometry) {
            head.roles.point = Some([column, column]);
            head.other_systems.extend(other_system.or(self.other_system.as_deref()).map(|name| (column, name.into())));
        }
        head
    }

    pub fn keys(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().map(|column| &column.key)
    }

    /// The name of the column that a key makes, if it makes one.
    pub fn name<'a>(&self, key: &'a str) -> Option<&'a str> {
        if self.are_features { geojson::column_name(key) } else { Some(key) }
    }

    /// The key of a column, which may be one that was added to the head.
    pub fn key(&self, head: &Head, column: usize) -> String {
        match self.columns.get(column) {
            Some(own) => own.key.clone(),
            None if self.are_features => format!("{PROPERTIES}{}", head.names[column]),
            None => head.names[column].clone(),
        }
    }

    pub fn sample(&self, column: usize) -> Vec<String> {
        self.columns.get(column).map(|own| own.sample.clone()).unwrap_or_default()
    }
}
