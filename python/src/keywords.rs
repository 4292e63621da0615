//! Spells the settings in a message as Python's keywords.

use minsigtree::input::Message;

/// The flags that take no value.
const SWITCHES: [&str; 9] = [
    "direct-io",
    "force",
    "local-times",
    "no-end",
    "no-header",
    "no-postings",
    "positions",
    "replace",
    "skip-bad-rows",
];

pub fn spelled(message: &Message) -> String {
    message.spell(|flag, value| match (flag, value) {
        // These two flags undo a switch, and have no keyword of their own.
        ("header", _) => "no_header=False".into(),
        ("no-skip-bad-rows", _) => "skip_bad_rows=False".into(),
        (_, Some(value)) => format!("{}=\"{}\"", keyword_of(flag), value.replace('"', "\\\"")),
        (_, None) if SWITCHES.contains(&flag) => format!("{}=True", keyword_of(flag)),
        (_, None) => format!("{}=", keyword_of(flag)),
    })
}

fn keyword_of(flag: &str) -> String {
    match flag {
        "from" => "since".into(),
        "to" => "until".into(),
        "except" => "exclude".into(),
        _ => flag.replace('-', "_"),
    }
}
