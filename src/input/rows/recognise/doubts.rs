//! Warnings about guesses that look wrong. The command goes on.

use super::end::unread_end;
use super::known::{END, ENTITY, START, candidates, is_known, level_number, time_of_day_beside, words};
use crate::input::Format;
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::messages::report::{Once, Tally};
use crate::input::rows::column_names::{folded, label};
use crate::input::rows::place::lon_lat_of;
use crate::input::rows::time::is_date_alone;
use crate::input::table::{Head, Table};

/// With fewer rows than these, it is no surprise if no id repeats.
const ROWS_THAT_SHOULD_REPEAT: u64 = 20;
/// Coordinates that were rounded to two decimals are still this near.
const SAME_SPOT_DEGREES: f64 = 0.01;

/// In radio telemetry a `device` is the receiver, and the tag's id stands in another column.
pub(super) fn warn_of_receiver(head: &Head, entity: usize, tally: &mut Tally) {
    if !["device", "deviceid"].contains(&folded(&head.names[entity]).as_str()) {
        return;
    }
    let is_for_ids = |name: &str| words(ENTITY).any(|word| word != "id" && folded(name).ends_with(word));
    if let Some(other) = (0..head.names.len()).find(|&column| column != entity && is_for_ids(&head.names[column])) {
        tally.warnings.push(message!(
            "{}: column {} is taken for the entity; if that is the receiver, and not what it detects, give {}",
            &head.file,
            quoted(&head.names[entity]),
            Message::setting("--entity", &head.names[other])
        ));
    }
}

/// The warning for a guessed column of ids that gave so many entities from so many records, if it needs one.
pub(crate) fn entity_never_repeats(format: &Format, records: u64, entities: u64) -> Option<Message> {
    let column = format.entity.as_ref().filter(|_| format.guessed.entity)?;
    (records >= ROWS_THAT_SHOULD_REPEAT && entities == records).then(|| {
        message!(
            "column {} is taken for the entity, but no value repeats in its {} rows; \
             if it only numbers the rows, give the column of ids with --entity",
            quoted(column),
            records
        )
    })
}

/// Warns of columns that would have been chosen, had the first file had them.
pub(crate) fn warn_of_unread_columns(head: &Head, used: &[usize], format: &Format, tally: &mut Tally) {
    let guesses =
        [("--entity", ENTITY, format.guessed.entity && !format.anonymous), ("--time", START, format.guessed.time)];
    for (flag, known, _) in guesses.into_iter().filter(|&(.., is_guessed)| is_guessed) {
        let best = candidates(head, known);
        let is_one_read = best.iter().any(|column| used.contains(column));
        let has_path_column = used.iter().any(|&column| !head.is_own(column) && is_known(&head.names[column], known));
        if let Some(&column) = best.iter().find(|&&column| !is_one_read && !has_path_column && head.is_own(column)) {
            tally.warn_once(Once::UnreadColumn(flag), || unread(head, &head.names[column], flag));
        }
    }
    warn_of_finer_level(head, &head.names, format, tally);
}

/// Warns if the start is read from a column of dates, while its time of day stands unread in another.
pub(crate) fn warn_of_unread_time_of_day(table: &Table, start: &[usize], used: &[usize], tally: &mut Tally) {
    let &[date] = start else { return };
    let mut dates = table.rows.sample(date);
    dates.retain(|value| value.contains(|letter: char| letter.is_ascii_digit()));
    let has_only_dates = !dates.is_empty() && dates.iter().all(|value| is_date_alone(value));
    if let Some(time) = has_only_dates.then(|| time_of_day_beside(table, date, used)).flatten() {
        let head = &table.head;
        tally.warn_once(Once::UnreadTimeOfDay, || {
            message!(
                "{}: column {} holds only dates, so every record starts at midnight; for the time of day too, give {}",
                &head.file,
                quoted(&head.names[date]),
                Message::setting("--time", &[date, time].map(|column| label(head, column)).join(","))
            )
        });
    }
}

/// Warns if degrees were recognised in columns of their own, while the file's geometry lies elsewhere.
pub(crate) fn warn_of_unread_geometry(table: &Table, lat_lon: &[usize], format: &Format, tally: &mut Tally) {
    let (head, &[lat, lon]) = (&table.head, lat_lon) else { return };
    let Some([geometry, _]) = head.roles.point.filter(|[x, y]| x == y && ![lat, lon].contains(x)) else { return };
    let is_in_degrees = head.other_systems.iter().all(|(column, _)| *column != geometry);
    if !format.guessed.coordinates || !is_in_degrees {
        return;
    }
    let [points, lats, lons] = [geometry, lat, lon].map(|column| table.rows.sample(column));
    // Samples leave out empty fields, so only those of one length are of the same rows.
    let are_aligned = points.len() == lats.len() && points.len() == lons.len();
    let differs =
        |text: &String, degrees: f64| text.parse().is_ok_and(|own: f64| (own - degrees).abs() > SAME_SPOT_DEGREES);
    let is_elsewhere =
        |row: usize| lon_lat_of(&points[row]).is_some_and(|[x, y]| differs(&lons[row], x) || differs(&lats[row], y));
    if are_aligned && (0..points.len()).any(is_elsewhere) {
        let [name, lat, lon] = [geometry, lat, lon].map(|column| quoted(&head.names[column]));
        tally.warn_once(Once::UnreadGeometry, || {
            let advice = "to read that, give it for both --lat and --lon";
            message!(
                "{}: columns {} and {} are read, and the geometry {} lies elsewhere; {}",
                &head.file,
                lat,
                lon,
                name,
                advice
            )
        });
    }
}

/// Warns of keys that only later rows have, and that would have been chosen.
pub(crate) fn warn_of_late_columns(head: &Head, names: &[String], has_end: bool, format: &Format, tally: &mut Tally) {
    warn_of_finer_level(head, names, format, tally);
    if let Some(name) = names.iter().find(|name| !has_end && !format.wants_no_end() && is_known(name, END)) {
        tally.warn_once(Once::UnreadEnd, || unread_end(&head.file, name));
    }
}

fn warn_of_finer_level(head: &Head, names: &[String], format: &Format, tally: &mut Tally) {
    let next_level = format.place.levels.len() + 1;
    if let Some(name) = names.iter().find(|name| format.guessed.levels && level_number(name) == Some(next_level)) {
        tally.warn_once(Once::UnreadColumn("--levels"), || unread(head, name, "--levels"));
    }
}

fn unread(head: &Head, column: &str, flag: &'static str) -> Message {
    message!(
        "{}: column {} fits {}, and is not read, since the first rows of the first file lacked it; \
         that setting says which columns to read",
        &head.file,
        quoted(column),
        flag
    )
}
