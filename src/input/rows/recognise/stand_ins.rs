//! Finds the columns of a later file that has other usual names for them than the first.

use super::known::{Known, LAT, LOCATION, LON, START, X, Y, candidates, is_known};
use crate::input::Format;
use crate::input::messages::message::{Message, message};
use crate::input::messages::report::{Once, Tally};
use crate::input::rows::column_names::is_absent;
use crate::input::table::Head;

/// For each flag whose column the file lacks, the only one that has a usual name for it.
///
/// Records that go into an index must have had a usual name there too, since `end_lat` is not `lat`.
pub(crate) fn stand_ins(head: &Head, format: &Format, tally: &mut Tally) -> Vec<(&'static str, usize)> {
    let rule = &format.place;
    let mut sought: Vec<(&'static str, &String, Known)> = Vec::new();
    if rule.hierarchy.is_none() {
        sought.extend(rule.lat_lon.iter().flat_map(|[lat, lon]| [("--lat", lat, LAT), ("--lon", lon, LON)]));
        sought.extend(rule.x_y.iter().flat_map(|[x, y]| [("--x", x, X), ("--y", y, Y)]));
    }
    if format.anonymous {
        sought.extend(format.time.iter().map(|time| ("--time", time, START)));
        sought.extend(rule.location.iter().map(|location| ("--location", location, LOCATION)));
    }
    // The columns of a kind of file whose meaning is fixed come first, and need no note.
    let has_role = |flag| {
        if flag == "--time" { head.roles.time.is_some() } else { flag != "--location" && head.roles.point.is_some() }
    };
    let mut found = Vec::new();
    for (flag, name, known) in sought {
        let is_remembered = if flag == "--time" { format.inherited.time } else { format.inherited.place };
        let may_differ = format.inherited.columns && (is_known(name, known) || (format.anonymous && is_remembered));
        if let [column] = candidates(head, known)[..]
            && may_differ
            && is_absent(head, name)
            && !has_role(flag)
        {
            let setting = Message::setting(flag, &head.names[column]);
            tally.note_once(Once::Renamed(flag), || message!("{}: reading as {}", &head.file, setting));
            found.push((flag, column));
        }
    }
    found
}
