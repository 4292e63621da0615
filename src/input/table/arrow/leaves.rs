//! Flattens the columns of a schema: each field of a struct, and each axis of a point, is a column of its own.

use arrow_schema::{DataType, Field, Fields};
use serde_json::Value;

use crate::input::rows::place::coordinate_system;
use crate::input::table::head::Head;

/// Structs inside structs are followed this deep.
const MAX_DEPTH: usize = 16;
const POINT: &str = "geoarrow.point";
const GEOMETRIES: [&str; 3] = ["geoarrow.wkb", "ogc.wkb", "geoarrow.wkt"];

/// A column that has one value a row.
pub(super) struct Leaf {
    /// With the names of the structs around it, as in `position.x`.
    pub name: String,
    /// Which column of the batch it lies in, and then which field of each struct.
    pub path: Vec<usize>,
    /// Which number of each list it is, where points are lists of their coordinates.
    pub axis: Option<usize>,
    pub field: Field,
    /// The column of geometries that it is, or is an axis of.
    geometry: Option<Field>,
}

pub(super) fn leaves(fields: &Fields) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    for (column, field) in fields.iter().enumerate() {
        add_leaves(field, field.name().trim().into(), vec![column], &mut leaves);
    }
    leaves
}

fn add_leaves(field: &Field, name: String, path: Vec<usize>, leaves: &mut Vec<Leaf>) {
    let extension = field.extension_type_name().unwrap_or_default();
    let geometry = (extension == POINT || GEOMETRIES.contains(&extension)).then(|| field.clone());
    match field.data_type() {
        DataType::Struct(parts) if path.len() < MAX_DEPTH => {
            let first = leaves.len();
            for (at, part) in parts.iter().enumerate() {
                add_leaves(part, format!("{name}.{}", part.name().trim()), [&path[..], &[at]].concat(), leaves);
            }
            if extension == POINT {
                for axis in leaves[first..].iter_mut().take(2) {
                    axis.geometry.clone_from(&geometry);
                }
            }
        }
        DataType::FixedSizeList(number, 2..) if extension == POINT => {
            for (axis, letter) in ["x", "y"].into_iter().enumerate() {
                let (name, field) = (format!("{name}.{letter}"), Field::clone(number));
                leaves.push(Leaf { name, path: path.clone(), axis: Some(axis), field, geometry: geometry.clone() });
            }
        }
        _ => leaves.push(Leaf { name, path, axis: None, field: field.clone(), geometry }),
    }
}

/// Puts the columns of geometries and their coordinate systems, as GeoArrow declares them, into the head.
pub(super) fn declare_geometries(leaves: &[Leaf], head: &mut Head) {
    for (column, leaf) in leaves.iter().enumerate() {
        let Some(geometry) = &leaf.geometry else { continue };
        let y = if geometry.extension_type_name() == Some(POINT) { column + 1 } else { column };
        if y < leaves.len() {
            head.roles.point.get_or_insert([column, y]);
        }
        head.geometries.push(column);
        let metadata = geometry.extension_type_metadata().and_then(|text| serde_json::from_str::<Value>(text).ok());
        let other_system = metadata.and_then(|metadata| coordinate_system::described_unless_degrees(&metadata["crs"]));
        head.other_systems.extend(other_system.map(|name| (column, name)));
    }
}
