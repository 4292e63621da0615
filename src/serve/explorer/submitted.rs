//! Turns a form that was sent into the view that it asks for, so that the address bar has no empty fields.

use super::route::Route;
use super::view::{View, time_as_typed};
use crate::request::settings::questions::{FROM, MET, SEEN, TO};
use crate::serve::problem::Problem;
use crate::{Schema, Time};

/// The address of the view that the other fields change.
pub const VIEW: &str = "view";
/// A window that was picked on a timeline, as two numbers of seconds since 1970.
pub const PICKED: &str = "picked";
/// The start, the end and the place of one more occasion.
pub const OCCASION: [&str; 3] = ["occasion_from", "occasion_until", "occasion_at"];

pub fn view_asked_for(query: &str, schema: &Schema) -> Result<View, Problem> {
    let fields: Vec<_> = form_urlencoded::parse(query.as_bytes()).collect();
    let field = |name: &str| fields.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value.trim());
    let mut view = View::at(field(VIEW)).unwrap_or_else(|| View::new(Route::Home, ""));
    fields.iter().for_each(|(key, value)| view.take(key, value));
    let seconds = field(PICKED).split(' ').filter_map(|second| second.parse().ok());
    for (setting, second) in [&FROM, &TO].into_iter().zip(seconds) {
        let slot = schema.window(Some(Time::from_unix_seconds(second)), None)?.first;
        // The window takes in all the slots that were touched.
        let edge = if setting.about.keyword == TO.about.keyword { slot + 1 } else { slot };
        view.take(setting.about.keyword, &time_as_typed(schema.start_of(edge), schema)?);
    }
    match OCCASION.map(field) {
        ["", "", ""] => {}
        [from, until, ""] => view.take(MET.about.keyword, &format!("{from}..{until}")),
        [from, until, spot] => view.take(SEEN.about.keyword, &format!("{from}..{until}@{spot}")),
    }
    Ok(view)
}
