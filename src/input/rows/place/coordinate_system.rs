//! Tells from the name of a coordinate system whether its points are longitude and latitude in degrees.

use serde_json::Value;

use crate::input::messages::error::quoted;
use crate::table::text::escape;

/// The EPSG codes of such systems that are in wide use: those of WGS 84, and of national and continental datums.
const CODES_OF_DEGREES: [&str; 20] = [
    "4326", "4979", "4148", "4167", "4171", "4230", "4258", "4267", "4269", "4277", "4283", "4490", "4612", "4617",
    "4619", "4674", "4937", "6318", "6668", "7844",
];
const NAMES_OF_DEGREES: [&str; 6] = ["CRS84", "CRS84h", "CRS83", "CRS27", "WGS84", "WGS 84"];
/// What is written where the system is not known.
const NO_SYSTEM: [&str; 3] = ["", "0", "-1"];

/// The system's name for a message, unless it is longitude and latitude or is left open.
///
/// It may be given as a code, such as `4326`, `EPSG:4326` or a URN that ends in one, as PROJJSON or as well-known text.
pub(crate) fn unless_degrees(system: &str) -> Option<String> {
    let system = system.trim();
    if let Ok(description @ Value::Object(_)) = serde_json::from_str(system) {
        return described_unless_degrees(&description);
    }
    if system.starts_with("GEOGC") && system.to_lowercase().contains("degree") {
        return None;
    }
    let code = system.rsplit([':', '/']).next().unwrap_or(system);
    let mut harmless = CODES_OF_DEGREES.iter().chain(&NAMES_OF_DEGREES).chain(&NO_SYSTEM);
    if harmless.any(|known| known.eq_ignore_ascii_case(code)) {
        return None;
    }
    Some(escape(&system.chars().take(80).collect::<String>()).into())
}

/// The same for a system in PROJJSON.
pub(crate) fn described_unless_degrees(description: &Value) -> Option<String> {
    let name = || description["name"].as_str().map_or("a system without a name".into(), quoted);
    match (description, description["type"].as_str()) {
        (Value::Null, _) => None,
        (Value::String(system), _) => unless_degrees(system),
        (_, Some("BoundCRS")) => described_unless_degrees(&description["source_crs"]),
        (_, Some("CompoundCRS")) => described_unless_degrees(&description["components"][0]),
        (_, Some("GeographicCRS")) => {
            let unit = &description["coordinate_system"]["axis"][0]["unit"];
            let unit_name = unit.as_str().or(unit["name"].as_str()).unwrap_or("degree");
            let meridian = description["datum"]["prime_meridian"]["name"].as_str().unwrap_or("Greenwich");
            (!unit_name.to_lowercase().starts_with("degree") || meridian != "Greenwich").then(name)
        }
        (_, None) if !description["id"]["code"].is_null() => {
            unless_degrees(&description["id"]["code"].to_string().replace('"', ""))
        }
        _ => Some(name()),
    }
}
