//! Gives a query the settings that are about time: its window, hours and days, its lag, and when others were met.

use super::settings::Settings;
use super::settings::questions::{BY, DAYS, FROM, HOURS, LAG, MET, TO, TOLERANCE, WEEK, WINDOW};
use crate::input::Result;
use crate::model::{DAY_SECONDS, Week};
use crate::{Query, Schema};

pub fn apply(settings: &Settings, mut query: Query, schema: &Schema) -> Result<Query> {
    settings.get(&BY)?.map(|period| schema.period("by", period)).transpose()?;
    query = with_lag(settings, query, schema)?;
    if settings.given_in(&[WINDOW, WEEK]).next().is_none() && !settings.has(&MET) {
        return Ok(query);
    }
    let format = settings.format_over(schema)?;
    query = query.since(settings.time(&FROM, &format)?).until(settings.time(&TO, &format)?);
    for window in settings.list(&MET)?.into_iter().flatten() {
        let [from, to] = window.times("--met", &format)?;
        query = query.met(from, to);
    }
    let (hours, days) = (settings.list(&HOURS)?, settings.list(&DAYS)?.map(|runs| runs.concat()));
    if hours.is_none() && days.is_none() {
        return Ok(query);
    }
    let mut hours = hours.map_or_else(|| std::iter::once(0..DAY_SECONDS).collect(), |hours| hours.concat());
    hours.sort_unstable_by_key(|hours| hours.start);
    let days = std::array::from_fn(|day| days.as_ref().is_none_or(|days| days.contains(&day)));
    Ok(query.during(Week { zone: format.time_zone()?.1, hours, days }))
}

fn with_lag(settings: &Settings, query: Query, schema: &Schema) -> Result<Query> {
    let (setting, ends) = match (settings.get(&LAG)?, settings.get(&TOLERANCE)?) {
        (Some(ends), _) => ("lag", ends),
        (_, Some(length)) => ("tolerance", [(length, true), (length, false)]),
        _ => return Ok(query),
    };
    ends.iter().try_for_each(|&(length, _)| schema.whole_slots(setting, length).map(drop))?;
    let [least, most] = ends.map(|(length, is_backward)| length.as_secs() as i64 * if is_backward { -1 } else { 1 });
    Ok(query.lag_seconds(least, most))
}
