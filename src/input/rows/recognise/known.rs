//! The well-known names of columns.

use super::hints;
use crate::input::Result;
use crate::input::messages::error::listed;
use crate::input::messages::message::message;
use crate::input::rows::column_names::{folded, label};
use crate::input::rows::time::is_time_of_day;
use crate::input::table::{Head, Table};
use crate::model::MAX_LEVELS;

/// Folded names. Those in one string fit equally well, and better than those in a later one.
pub(super) type Known = &'static [&'static str];

pub(super) const ENTITY: Known = &[
    "individuallocalidentifier",
    "entity entityid mmsi uid userid user animalid animal individualid individual personid person",
    "deviceid device vehicleid bikeid badgeid badge clientmac mac macaddress",
    "taglocalidentifier tagid tag",
    "id",
];
pub(super) const START: Known = &[
    "time timestamp datetime basedatetime trackedat startedat start starttime startdatetime checkintime utctime",
    "date startdate ts t",
    "timestampms",
];
pub(super) const END: Known =
    &["end endtime enddatetime stoptime leavingdatetime finishedat endedat checkouttime", "enddate stopdate"];
pub(super) const LAT: Known =
    &["lat latitude locationlat", "deploylatitude decimallatitude", "geom geometry", "latitudee7 late7"];
pub(super) const LON: Known = &[
    "lon lng long longitude locationlong",
    "deploylongitude decimallongitude",
    "geom geometry",
    "longitudee7 lnge7 lone7",
];
pub(super) const X: Known = &["x easting utmeasting"];
pub(super) const Y: Known = &["y northing utmnorthing"];
/// These are taken only where nothing else gives the place.
pub(super) const POINT: Known = &["geom geometry", "wkt wkb thegeom wkbgeometry geog geography"];
pub(super) const LOCATION: Known =
    &["location locationid locid place placeid venue venueid site siteid station stationid stationname room"];

pub(super) fn words(known: Known) -> impl Iterator<Item = &'static str> {
    known.iter().flat_map(|group| group.split(' '))
}

pub(super) fn is_known(name: &str, known: Known) -> bool {
    let name = folded(name);
    words(known).any(|word| word == name)
}

/// The columns that fit best.
pub(super) fn candidates(head: &Head, known: Known) -> Vec<usize> {
    candidates_among(head, known, |_| true)
}

/// The columns that fit best, of those that are eligible.
pub(super) fn candidates_among(head: &Head, known: Known, is_eligible: impl Fn(usize) -> bool) -> Vec<usize> {
    let names: Vec<_> = head.names.iter().map(|name| folded(name)).collect();
    for group in known {
        let fits = |column: &usize| group.split(' ').any(|word| word == names[*column]) && is_eligible(*column);
        let found: Vec<_> = (0..names.len()).filter(fits).collect();
        if !found.is_empty() {
            return found;
        }
    }
    Vec::new()
}

/// The one column among the candidates for a flag, if there is any.
pub(super) fn only(head: &Head, flag: &'static str, candidates: &[usize]) -> Result<Option<usize>> {
    match candidates {
        [] => Ok(None),
        [only] => Ok(Some(*only)),
        several => {
            let names: Vec<_> = several.iter().map(|&at| &head.names[at]).collect();
            Err(head.column_error(message!("{} fit {} equally; give it one of them", listed(&names), flag)))
        }
    }
}

/// The column, and before it that of the date if it holds only a time of day.
pub(super) fn with_date(table: &Table, column: usize) -> Vec<String> {
    let head = &table.head;
    let own_date = folded(&head.names[column]).replace("time", "date");
    let date = [own_date.as_str(), "date"]
        .into_iter()
        .find_map(|wanted| (0..head.names.len()).find(|&at| at != column && folded(&head.names[at]) == wanted));
    let date = date.filter(|_| holds_time_of_day(table, column));
    date.into_iter().chain([column]).map(|at| label(head, at)).collect()
}

/// The column of the time of day that goes with one of dates: that with a name to match, or else any that is not used.
pub(super) fn time_of_day_beside(table: &Table, date: usize, used: &[usize]) -> Option<usize> {
    let names = &table.head.names;
    let own_time = folded(&names[date]).replace("date", "time");
    let is_named_so =
        |column: &usize| *column != date && [own_time.as_str(), "time"].contains(&&*folded(&names[*column]));
    let could_be = |column: &usize| !used.contains(column) && !hints::is_duration(&names[*column]);
    let has_clock = |column: &usize| table.rows.glimpse(*column).iter().any(|value| is_time_of_day(value));
    let columns = || 0..table.head.own_columns;
    let by_name = columns().filter(is_named_so).find(|&column| holds_time_of_day(table, column));
    by_name.or_else(|| columns().filter(could_be).find(has_clock))
}

fn holds_time_of_day(table: &Table, column: usize) -> bool {
    first_with_digit(table, column).is_some_and(|value| is_time_of_day(&value))
}

pub(crate) fn first_with_digit(table: &Table, column: usize) -> Option<String> {
    table.rows.sample(column).into_iter().find(|value| value.contains(|letter: char| letter.is_ascii_digit()))
}

/// The level that a name such as `l2` or `level2` stands for, from 1.
pub(super) fn level_number(name: &str) -> Option<usize> {
    let name = folded(name);
    let digits = name.strip_prefix("level").or(name.strip_prefix('l'))?;
    digits.parse().ok().filter(|_| !digits.starts_with('0'))
}

/// The columns `l1`, `l2`, .. or `level1`, .., or those of an export of places made from coordinates.
pub(super) fn numbered_levels(head: &Head) -> Vec<String> {
    if let [entity, start, end, levels @ ..] = &head.names[..head.own_columns]
        && [entity, start, end] == ["entity", "start", "end"]
        && levels.first().is_some_and(|name| name.starts_with("h3_") || name.starts_with("grid_"))
    {
        return levels.to_vec();
    }
    let level = |number| head.names.iter().find(|name| level_number(name) == Some(number));
    (1..=MAX_LEVELS + 1).map_while(level).cloned().collect()
}
