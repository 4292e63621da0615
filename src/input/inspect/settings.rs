//! The settings that would read the files in the same way, with nothing left to be recognised.

use std::time::Duration;

use crate::Schema;
use crate::input::messages::message::message;
use crate::input::settings::quantity::duration_text;
use crate::input::{Format, Message};

pub(super) fn of(format: &Format, schema: &Schema) -> Vec<Message> {
    let rule = &format.place;
    let axis = |columns: &Option<[String; 2]>, axis: usize| columns.as_ref().map(|columns| columns[axis].clone());
    let duration = |length: Option<Duration>| length.filter(|it| !it.is_zero()).map(|it| duration_text(it.as_secs()));
    let separator = format.separator.map(|sign| match sign {
        ' ' => "space".into(),
        '\t' => "tab".into(),
        sign => sign.to_string(),
    });
    let origin = Some(schema.origin()).filter(|origin| origin.unix_seconds() != 0);
    let mut values = vec![
        ("--entity", format.entity.clone()),
        ("--time", list(&format.time)),
        ("--end", format.end.as_deref().and_then(list)),
        ("--duration", format.duration.clone()),
        ("--levels", list(&rule.levels)),
        ("--lat", axis(&rule.lat_lon, 0)),
        ("--lon", axis(&rule.lat_lon, 1)),
        ("--h3", list(&rule.h3)),
        ("--x", axis(&rule.x_y, 0)),
        ("--y", axis(&rule.x_y, 1)),
        ("--grid", list(&rule.grid)),
        ("--location", rule.location.clone()),
        ("--hierarchy", rule.hierarchy.as_ref().map(|path| path.to_string_lossy().into())),
        ("--tz", Some(format.zone_name().into())),
        ("--time-format", format.time_format.clone()),
        ("--path-pattern", format.path_pattern.clone()),
        ("--sheet", format.sheet.clone()),
        ("--skip-lines", format.skip_lines.map(|lines| lines.to_string())),
        ("--separator", separator),
        ("--encoding", format.encoding.clone()),
        ("--decimal", format.decimal.map(String::from)),
        ("--missing", list(&format.missing)),
        ("--until-next", duration(format.until_next)),
        ("--interpolate", duration(format.interpolate)),
        ("--slot", duration(Some(schema.slot()))),
        ("--dwell", duration(Some(schema.dwell()))),
        ("--origin", origin.map(|origin| origin.to_string())),
    ];
    for (flag, conditions) in [("--where", &format.conditions), ("--only-while", &format.while_conditions)] {
        values.extend(conditions.iter().flatten().map(|condition| (flag, Some(condition.clone()))));
    }
    let switches = [
        ("--no-end", format.wants_no_end()),
        ("--normalize-ids", format.normalize_ids),
        ("--no-header", format.header == Some(false)),
        ("--skip-bad-rows", format.skip_bad_rows == Some(true)),
        ("--positions", schema.positions().is_some()),
    ];
    let given = values.into_iter().filter_map(|(flag, value)| Some((flag, value.filter(|it| !it.is_empty())?)));
    let switched_on = switches.into_iter().filter(|(_, is_on)| *is_on).map(|(flag, _)| message!("{}", flag));
    given.map(|(flag, value)| Message::setting(flag, &value)).chain(switched_on).collect()
}

fn list(values: &[impl ToString]) -> Option<String> {
    Some(values.iter().map(ToString::to_string).collect::<Vec<_>>().join(","))
}
