//! Spells the settings in a message as Python's keywords.

use minsigtree::input::Message;

/// The flags that take no value.
const SWITCHES: [&str; 7] = ["force", "no-end", "no-header", "no-postings", "positions", "replace", "skip-bad-rows"];

pub fn spelled(message: &Message) -> String {
    message.spell(|flag, value| {
        let keyword = match flag {
            "from" => "since".into(),
            "to" => "until".into(),
            "except" => "exclude".into(),
            _ => flag.replace('-', "_"),
        };
        match value {
            Some(value) => format!("{keyword}=\"{}\"", value.replace('"', "\\\"")),
            None if SWITCHES.contains(&flag) => format!("{keyword}=True"),
            None => format!("{keyword}="),
        }
    })
}
