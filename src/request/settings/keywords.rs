//! Spells the settings in a message as keywords, for the front ends that have no flags.

use super::Takes;
use crate::input::Message;

/// The text of a message, with `since=` in place of `--from`.
pub fn spelled_as_keywords(message: &Message) -> String {
    message.spell(|name, value| {
        let is_named = |flag: &str| flag.trim_start_matches('-') == name;
        let settings = || super::all().map(|setting| setting.about());
        if let Some(switch) = settings().find(|about| about.opposite.is_some_and(|(flag, _)| is_named(flag))) {
            return format!("{}=False", switch.keyword);
        }
        let about = settings().find(|about| is_named(about.flag));
        let keyword = about.map_or_else(|| name.replace('-', "_"), |about| about.keyword.into());
        match value {
            Some(value) => format!("{keyword}=\"{}\"", value.replace('"', "\\\"")),
            None if about.is_some_and(|about| about.takes == Takes::Switch) => format!("{keyword}=True"),
            None => format!("{keyword}="),
        }
    })
}
