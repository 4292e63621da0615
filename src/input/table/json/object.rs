//! The keys and values of one JSON object. A nested key is joined to its parent's by a point.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::input::messages::error::parser_message;

/// Keys that lie deeper are no columns.
const MAX_DEPTH: usize = 8;
const MAX_KEY_BYTES: usize = 1024;

/// A value as text. A number stays as it is written, so that a long id loses no digit.
pub(super) fn scalar(value: &str) -> Option<Cow<'_, str>> {
    match value.as_bytes() {
        b"null" => Some("".into()),
        [b'[' | b'{', ..] => None,
        [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => Some(value[1..value.len() - 1].into()),
        [b'"', ..] => serde_json::from_str::<String>(value).ok().map(Cow::Owned),
        _ => Some(value.into()),
    }
}

/// Makes null of `NaN` and `Infinity`, which are not JSON but are what Python writes.
fn without_nan(record: &str) -> Cow<'_, str> {
    if !record.contains("NaN") && !record.contains("Infinity") {
        return record.into();
    }
    let mut out = String::new();
    let mut rest = record;
    let (mut in_text, mut escaped) = (false, false);
    while let Some(letter) = rest.chars().next() {
        let after = ["NaN", "Infinity", "-Infinity"].iter().find_map(|word| rest.strip_prefix(word));
        if let Some(after) = after.filter(|_| !in_text) {
            out += "null";
            rest = after;
        } else {
            in_text ^= letter == '"' && !escaped;
            escaped = letter == '\\' && !escaped;
            out.push(letter);
            rest = &rest[letter.len_utf8()..];
        }
    }
    out.into()
}

type Visit<'a> = dyn FnMut(&str, &str) -> Result<(), String> + 'a;

/// Calls `visit` with each key of an object and its value as written. `key` is a buffer for the keys.
pub(super) fn for_each_member(record: &str, key: &mut String, visit: &mut Visit<'_>) -> Result<(), String> {
    key.clear();
    let record = without_nan(record);
    let mut json = serde_json::Deserializer::from_str(&record);
    json.deserialize_map(Object { key, visit, depth: 1 }).and_then(|()| json.end()).map_err(|error| {
        let message = error.to_string().replace(" at line 1 column ", " at byte ");
        let within = if error.line() > 1 { " of the record" } else { "" };
        format!("it is not a well-formed JSON record: {}{within}", parser_message(&message))
    })
}

struct Object<'a, 'b> {
    /// The keys of the objects around this one, each followed by a point.
    key: &'a mut String,
    visit: &'a mut Visit<'b>,
    depth: usize,
}

impl<'de> Visitor<'de> for Object<'_, '_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let prefix = self.key.len();
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.key.truncate(prefix);
            self.key.push_str(scalar(name.get()).unwrap_or_default().trim());
            if self.key.len() > MAX_KEY_BYTES {
                continue;
            }
            (self.visit)(self.key, value.get()).map_err(M::Error::custom)?;
            if value.get().starts_with('{') && self.depth < MAX_DEPTH {
                self.key.push('.');
                let inner = Object { key: self.key, visit: self.visit, depth: self.depth + 1 };
                value.deserialize_map(inner).map_err(M::Error::custom)?;
            }
        }
        Ok(())
    }
}
