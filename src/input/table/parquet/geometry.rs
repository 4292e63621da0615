//! Finds the columns of geometries and their coordinate systems: by their logical type, and by GeoParquet's metadata.

use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use serde_json::Value;

use crate::input::rows::place::coordinate_system;
use crate::input::table::head::Head;

/// Puts what the file declares into its head.
pub(super) fn declare(metadata: &FileMetaData, head: &mut Head) {
    for (column, descriptor) in metadata.schema_descr().columns().iter().enumerate() {
        let crs = match descriptor.logical_type_ref() {
            Some(LogicalType::Geometry(geometry)) => geometry.crs.as_deref(),
            Some(LogicalType::Geography(geography)) => geography.crs.as_deref(),
            _ => continue,
        };
        // A long description may stand in the file's metadata, under a key that is given here.
        let described = crs.and_then(|crs| value_of(metadata, crs.strip_prefix("projjson:")?));
        let other_system = described.or(crs).and_then(coordinate_system::unless_degrees);
        head.geometries.push(column);
        head.roles.point.get_or_insert([column, column]);
        head.other_systems.extend(other_system.map(|name| (column, name)));
    }
    let geo: Value = value_of(metadata, "geo").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    for (name, description) in geo["columns"].as_object().into_iter().flatten() {
        let position = |wanted: &str| head.names.iter().position(|other| other == wanted);
        let point = match (position(name), position(&format!("{name}.x")), position(&format!("{name}.y"))) {
            (Some(column), ..) => [column, column],
            (None, Some(x), Some(y)) => [x, y],
            _ => continue,
        };
        head.geometries.extend(point);
        if head.roles.point.is_none() || geo["primary_column"] == **name {
            head.roles.point = Some(point);
        }
        if let Some(other) = coordinate_system::described_unless_degrees(&description["crs"]) {
            head.other_systems.extend(point.map(|column| (column, other.clone())));
        }
    }
}

fn value_of<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}
