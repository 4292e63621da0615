//! Finds the columns of geometries and their coordinate systems: by their logical type, and by GeoParquet's metadata.

use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;

use crate::input::rows::place::coordinate_system;
use crate::input::table::head::Head;
use crate::input::table::typed::geo_metadata;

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
    geo_metadata::declare(value_of(metadata, "geo"), head);
}

fn value_of<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}
