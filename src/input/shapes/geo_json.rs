//! The figures of one or several GeoJSON documents.

use geojson::{Feature, GeoJson, Geometry, GeometryValue, JsonObject, Position};

use super::{Drawing, Figure};
use crate::input::messages::error::parser_message;

pub fn add_to(drawing: &mut Drawing, text: &str) -> Result<(), String> {
    // In a GeoJSON text sequence, this character stands before each document.
    for part in text.split('\x1e') {
        for document in serde_json::Deserializer::from_str(part).into_iter() {
            match document.map_err(|error| format!("it is not GeoJSON: {}", parser_message(&error)))? {
                GeoJson::Geometry(geometry) => add_geometry(drawing, &geometry)?,
                GeoJson::Feature(feature) => add_feature(drawing, &feature)?,
                GeoJson::FeatureCollection(collection) => {
                    note_system(drawing, collection.foreign_members.as_ref());
                    collection.features.iter().try_for_each(|feature| add_feature(drawing, feature))?;
                }
            }
        }
    }
    Ok(())
}

fn add_feature(drawing: &mut Drawing, feature: &Feature) -> Result<(), String> {
    note_system(drawing, feature.foreign_members.as_ref());
    feature.geometry.iter().try_for_each(|geometry| add_geometry(drawing, geometry))
}

fn add_geometry(drawing: &mut Drawing, geometry: &Geometry) -> Result<(), String> {
    note_system(drawing, geometry.foreign_members.as_ref());
    let point = |position| pair(position).map(Figure::Point);
    let figures: Result<Vec<Figure>, String> = match &geometry.value {
        GeometryValue::Point { coordinates } => [point(coordinates)].into_iter().collect(),
        GeometryValue::MultiPoint { coordinates } => coordinates.iter().map(point).collect(),
        GeometryValue::Polygon { coordinates } => [polygon(coordinates)].into_iter().collect(),
        GeometryValue::MultiPolygon { coordinates } => coordinates.iter().map(|rings| polygon(rings)).collect(),
        GeometryValue::LineString { coordinates } => [line(coordinates)].into_iter().collect(),
        GeometryValue::MultiLineString { coordinates } => coordinates.iter().map(|corners| line(corners)).collect(),
        GeometryValue::GeometryCollection { geometries } => {
            return geometries.iter().try_for_each(|geometry| add_geometry(drawing, geometry));
        }
    };
    drawing.figures.extend(figures?.into_iter().filter(|figure| *figure != Figure::Polygon(Vec::new())));
    Ok(())
}

fn line(corners: &[Position]) -> Result<Figure, String> {
    corners.iter().map(pair).collect::<Result<_, _>>().map(Figure::Line)
}

fn polygon(rings: &[Vec<Position>]) -> Result<Figure, String> {
    rings.iter().map(|ring| ring.iter().map(pair).collect()).collect::<Result<_, _>>().map(Figure::Polygon)
}

fn pair(position: &Position) -> Result<[f64; 2], String> {
    position.as_slice().first_chunk().copied().ok_or_else(|| "a position has fewer than two coordinates".into())
}

/// GeoJSON has had no `crs` since 2016, but GIS programs still write it for projected shapes.
fn note_system(drawing: &mut Drawing, members: Option<&JsonObject>) {
    let name = members.and_then(|members| members.get("crs")?["properties"]["name"].as_str());
    drawing.systems.extend(name.map(str::to_owned));
}
