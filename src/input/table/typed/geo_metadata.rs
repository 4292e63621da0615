//! Reads GeoParquet's metadata, which a table keeps when it is read into Arrow.

use serde_json::Value;

use crate::input::rows::place::coordinate_system;
use crate::input::table::head::Head;

/// Puts the columns of geometries, the primary one and their systems into the head. `metadata` has the key `geo`.
pub fn declare(metadata: Option<&str>, head: &mut Head) {
    let geo: Value = metadata.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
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
