//! What GeoJSON adds to JSON: features with properties, geometries, and in older files a coordinate system.

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::object::scalar;
use crate::input::rows::place::coordinate_system;

/// How the keys of a feature's properties begin.
pub(super) const PROPERTIES: &str = "properties.";

const OTHER_GEOMETRIES: [&str; 6] =
    ["MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection"];

#[derive(Deserialize)]
struct Geometry<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(borrow)]
    coordinates: Option<&'a RawValue>,
    #[serde(borrow)]
    crs: Option<&'a RawValue>,
}

/// The column that a key of a feature makes. The keys of GeoJSON's own structure make none.
pub(super) fn column_name(key: &str) -> Option<&str> {
    match key.strip_prefix(PROPERTIES) {
        Some("geometry") => Some(key),
        Some(property) => Some(property),
        None if ["type", "properties", "bbox"].contains(&key) => None,
        None if key.starts_with("geometry.") || key.starts_with("crs.") => None,
        None => Some(key),
    }
}

/// A geometry as well-known text, with the digits that it has. Of any but a point only the kind is kept.
pub(super) fn geometry_as_text(value: &str) -> Option<String> {
    if !value.starts_with('{') {
        return None;
    }
    let geometry: Geometry<'_> = serde_json::from_str(value).ok()?;
    if OTHER_GEOMETRIES.contains(&geometry.kind.as_str()) {
        return Some(format!("{} (...)", geometry.kind.to_uppercase()));
    }
    if !geometry.kind.eq_ignore_ascii_case("Point") {
        return None;
    }
    let numbers: Vec<&RawValue> = serde_json::from_str(geometry.coordinates.map_or("[]", RawValue::get)).ok()?;
    let [x, y] = [0, 1].map(|axis| numbers.get(axis).map_or(Some("".into()), |number| scalar(number.get())));
    let (x, y) = (x?, y?);
    if x.is_empty() || y.is_empty() {
        return Some("POINT EMPTY".into());
    }
    let declared = geometry.crs.and_then(|crs| other_system(crs.get())).map(|name| format!("SRID={name};"));
    Some(format!("{}POINT ({x} {y})", declared.unwrap_or_default()))
}

/// The name of the system in a `crs` member, unless that is longitude and latitude.
pub(super) fn other_system(crs: &str) -> Option<String> {
    let crs: Value = serde_json::from_str(crs).ok()?;
    let properties = &crs["properties"];
    let name = [&crs, &properties["name"], &properties["href"]].into_iter().find_map(Value::as_str).map(String::from);
    let code = Some(&properties["code"]).filter(|code| !code.is_null());
    coordinate_system::unless_degrees(&name.or(code.map(|code| code.to_string().replace('"', "")))?)
}
