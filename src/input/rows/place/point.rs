//! Reads a point in well-known text or in hexadecimal well-known binary, also with the SRID that PostGIS adds; or as
//! phones write it, with the latitude first.
//!
//! The crates for these formats parse every kind of geometry, and give no SRID. Here the SRID decides whether a point
//! is in degrees, and all other kinds are refused by their name.

use byteorder::{BigEndian, ByteOrder, LittleEndian};

use crate::input::messages::error::Problem;

/// The kinds of geometry, by their number in well-known binary, from 1.
const KINDS: [&str; 17] = [
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
    "CircularString",
    "CompoundCurve",
    "CurvePolygon",
    "MultiCurve",
    "MultiSurface",
    "Curve",
    "Surface",
    "PolyhedralSurface",
    "TIN",
    "Triangle",
];
/// The flags that PostGIS sets in the number of the kind.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;
/// The order of the bytes, the kind, an SRID and four numbers.
const MAX_POINT_BYTES: usize = 1 + 4 + 4 + 4 * 8;
/// The length of the shortest geometry, an empty one. No plain coordinate is written with so many digits.
const LEAST_HEX_DIGITS: usize = 18;

const EMPTY: &str = "the point is empty";

pub(super) struct Point<'a> {
    pub x: f64,
    pub y: f64,
    pub system: Option<System<'a>>,
}

pub(super) enum System<'a> {
    Named(&'a str),
    Code(u32),
}

/// `None` if the text is no geometry at all.
pub(super) fn parse(text: &str) -> Option<Result<Point<'_>, Problem>> {
    // PostgreSQL and MySQL put these before bytes.
    let digits = ["\\x", "0x"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
    match digits.as_bytes() {
        [b'0', b'0' | b'1', ..] if digits.len() >= LEAST_HEX_DIGITS => from_binary(digits),
        _ => from_text(text).or_else(|| latitude_first(text)),
    }
}

pub(crate) fn is_point(text: &str) -> bool {
    lon_lat_of(text).is_some()
}

/// The x and the y of a point.
pub(crate) fn lon_lat_of(text: &str) -> Option<[f64; 2]> {
    parse(text)?.ok().map(|point| [point.x, point.y])
}

/// Reads `geo:51.0,4.0`, which may go on with a height and parameters, or `51.0°, 4.0°`.
fn latitude_first(text: &str) -> Option<Result<Point<'static>, Problem>> {
    let numbers = match strip_word(text, "geo:") {
        Some(uri) => numbers_of_uri(uri),
        None if text.contains('°') => numbers_in_degrees(text),
        None => return None,
    };
    let malformed = "a point in decimal degrees is written as 51.0°, 4.0° or as geo:51.0,4.0";
    let numbers = numbers.filter(|numbers| numbers.iter().all(|number| number.is_finite()));
    Some(numbers.map(|[y, x]| Point { x, y, system: None }).ok_or_else(|| malformed.into()))
}

fn numbers_of_uri(uri: &str) -> Option<[f64; 2]> {
    let mut numbers = uri.split([';', '?']).next()?.split(',').map(|number| number.trim().parse().ok());
    let point = [numbers.next()??, numbers.next()??];
    (numbers.count() <= 1).then_some(point)
}

/// Each number may have the letter of its hemisphere after the sign for degrees.
fn numbers_in_degrees(text: &str) -> Option<[f64; 2]> {
    let (lat, rest) = text.split_once('°')?;
    let (before_sign, lon_letter) = rest.split_once('°')?;
    let lon = before_sign.trim_start_matches([' ', ',', ';', 'N', 'S']);
    let lat_letter = before_sign[..before_sign.len() - lon.len()].trim_matches([' ', ',', ';']);
    let signed = |number: &str, letter: &str, [positive, negative]: [&str; 2]| {
        let number: f64 = number.trim().replace(',', ".").parse().ok()?;
        let has_one_sign = letter.is_empty() || (number >= 0.0 && [positive, negative].contains(&letter));
        has_one_sign.then_some(if letter == negative { -number } else { number })
    };
    Some([signed(lat, lat_letter, ["N", "S"])?, signed(lon, lon_letter.trim(), ["E", "W"])?])
}

fn not_a_point(kind: &str) -> Problem {
    format!("it is a {kind}, and only a point can be a place").into()
}

fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word)).map(|(_, rest)| rest)
}

fn from_text(text: &str) -> Option<Result<Point<'_>, Problem>> {
    let (system, geometry) = match strip_word(text, "SRID=").and_then(|rest| rest.rsplit_once(';')) {
        Some((system, geometry)) => (Some(System::Named(system)), geometry.trim_start()),
        None => (None, text),
    };
    let (kind, body) = KINDS.iter().find_map(|kind| Some((*kind, body_after(strip_word(geometry, kind)?)?)))?;
    if kind != "Point" {
        return Some(Err(not_a_point(kind)));
    }
    if body.eq_ignore_ascii_case("EMPTY") {
        return Some(Err(EMPTY.into()));
    }
    let malformed = "a point has two numbers with a space between them, as in POINT (8.55 47.37)";
    Some(two_numbers(body).map(|[x, y]| Point { x, y, system }).ok_or_else(|| malformed.into()))
}

/// What follows the letters that declare a height or a measure. `None` unless that is a bracket or `EMPTY`.
fn body_after(after_kind: &str) -> Option<&str> {
    let body = after_kind.trim_start().trim_start_matches(['Z', 'z', 'M', 'm']).trim_start();
    (body.starts_with('(') || body.eq_ignore_ascii_case("EMPTY")).then_some(body)
}

/// The first two of the two to four numbers in brackets.
fn two_numbers(body: &str) -> Option<[f64; 2]> {
    let mut words = body.strip_prefix('(')?.strip_suffix(')')?.split_whitespace();
    let number = |word: &str| {
        // A comma at the end of a number parts it from the next, which would make two points.
        let with_point = || Some(word).filter(|word| !word.ends_with(','))?.replace(',', ".").parse().ok();
        word.parse().ok().or_else(with_point).filter(|number: &f64| number.is_finite())
    };
    let point = [number(words.next()?)?, number(words.next()?)?];
    (words.count() <= 2).then_some(point)
}

fn from_binary(digits: &str) -> Option<Result<Point<'static>, Problem>> {
    let mut bytes = [0; MAX_POINT_BYTES];
    for (byte, pair) in bytes.iter_mut().zip(digits.as_bytes().chunks_exact(2)) {
        let [high, low] = [pair[0], pair[1]].map(|digit| char::from(digit).to_digit(16));
        *byte = (high? << 4 | low?) as u8;
    }
    if bytes[0] == 0 { decode::<BigEndian>(&bytes, digits.len()) } else { decode::<LittleEndian>(&bytes, digits.len()) }
}

/// `bytes` holds the start of a geometry, and `digits` is the length of all of it in hexadecimal digits.
fn decode<B: ByteOrder>(bytes: &[u8; MAX_POINT_BYTES], digits: usize) -> Option<Result<Point<'static>, Problem>> {
    let flagged_code = B::read_u32(&bytes[1..]);
    let has = |flag: u32| flagged_code & flag != 0;
    // ISO adds 1000 for a height, 2000 for a measure, and 3000 for both.
    let code = (flagged_code & !(HAS_Z | HAS_M | HAS_SRID)) as usize;
    let more_numbers = *[0, 1, 1, 2].get(code / 1000)? + usize::from(has(HAS_Z)) + usize::from(has(HAS_M));
    let kind = *KINDS.get((code % 1000).checked_sub(1)?)?;
    if kind != "Point" {
        return Some(Err(not_a_point(kind)));
    }
    let start = if has(HAS_SRID) { 9 } else { 5 };
    if digits != 2 * (start + 8 * (2 + more_numbers)) {
        return Some(Err("it starts like a point in well-known binary, and is too short or too long for one".into()));
    }
    let [x, y] = [start, start + 8].map(|at| B::read_f64(&bytes[at..]));
    let system = has(HAS_SRID).then(|| System::Code(B::read_u32(&bytes[5..])));
    Some(if x.is_finite() && y.is_finite() { Ok(Point { x, y, system }) } else { Err(EMPTY.into()) })
}
