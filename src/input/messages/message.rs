//! Messages whose settings are data, so that each front end can spell them in its own way.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::table::text::escape;

/// An error, a warning or a note. It is safe to print: text from a file is escaped and cut short.
///
/// It displays with its settings spelled as flags of the command line. [`spell`](Self::spell) spells them otherwise.
///
/// ```
/// use minsigtree::input::Format;
///
/// let message = Format::new().decimal('!').validate().unwrap_err().message();
/// assert_eq!(message.to_string(), "--decimal: expected a point or a comma");
/// assert_eq!(message.spell(|name, _value| format!("{name}=")), "decimal=: expected a point or a comma");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(Vec<Part>);

/// A message on its way to another process. This keeps serde out of the public API.
#[cfg(feature = "shards")]
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct SentMessage(Vec<Part>);

#[cfg(feature = "shards")]
impl SentMessage {
    pub fn of(message: &Message) -> Self {
        Self(message.0.clone())
    }

    pub fn received(&self) -> Message {
        Message(self.0.clone())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Part {
    /// The words of a template.
    Text(String),
    /// What was put into one.
    Argument(String),
    Setting {
        name: Cow<'static, str>,
        value: Option<Value>,
    },
}

/// The value that a message suggests for a setting.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Value {
    bare: String,
    /// With the quotes that a shell needs.
    for_shell: String,
}

/// Makes a [`Message`] from a template and the arguments for each `{}` in it.
///
/// In the template, and in any argument that is a `&'static str`, `--name` is a setting and `--name[value]` is a
/// setting with a value. A `String` may come from a file, so it is always plain text.
macro_rules! message {
    ($template:literal $(, $argument:expr)* $(,)?) => {
        $crate::input::messages::message::Message::fill($template, vec![$($crate::input::messages::message::Message::from_argument($argument)),*])
    };
}
pub(crate) use message;

impl Message {
    /// The text, with each setting spelled by `setting`.
    ///
    /// That is given the name of the flag without its leading dashes, such as `time-format`, and the value if the
    /// message suggests one.
    pub fn spell(&self, mut setting: impl FnMut(&str, Option<&str>) -> String) -> String {
        let mut text = String::new();
        for part in &self.0 {
            match part {
                Part::Text(words) | Part::Argument(words) => text.push_str(words),
                Part::Setting { name, value } => text += &setting(name, value.as_ref().map(|value| &*value.bare)),
            }
        }
        text
    }

    /// Whether the message is about the value of one setting, which it begins with.
    pub(crate) fn starts_with_setting(&self) -> bool {
        matches!(self.0.first(), Some(Part::Setting { .. }))
    }

    /// The words and the settings without the arguments, which all messages of one kind share.
    pub(crate) fn kind(&self) -> Vec<&str> {
        let words = self.0.iter().flat_map(|part| match part {
            Part::Text(words) => [Some(words.as_str()), None],
            Part::Setting { name, value } => [Some(name.as_ref()), value.as_ref().map(|value| &*value.bare)],
            Part::Argument(_) => [None; 2],
        });
        words.flatten().collect()
    }

    /// The file that it is about, if it begins with one.
    pub(crate) fn file(&self) -> Option<&str> {
        match self.0.first() {
            Some(Part::Argument(file)) => Some(file),
            _ => None,
        }
    }

    pub(crate) fn from_argument(argument: impl Argument) -> Self {
        argument.into_message()
    }

    /// A flag, such as `--entity`, with a value, which may come from a file.
    pub(crate) fn setting(flag: &'static str, value: &str) -> Self {
        let value = escape(value).into_owned();
        let needs_no_quotes = value.chars().all(|c| c.is_alphanumeric() || "_-.,:".contains(c));
        let for_shell = if needs_no_quotes {
            value.clone()
        } else if cfg!(unix) && value.contains(['$', '`', '!', '\\', '"']) {
            format!("'{}'", value.replace('\'', r"'\''"))
        } else {
            format!("\"{}\"", value.replace('"', "\\\""))
        };
        Self(vec![Part::Setting {
            name: flag.trim_start_matches('-').into(),
            value: Some(Value { bare: value, for_shell }),
        }])
    }

    pub(crate) fn join(messages: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let mut parts = Vec::new();
        for message in messages {
            if !parts.is_empty() {
                parts.push(Part::Text(separator.into()));
            }
            parts.extend(message.0);
        }
        Self(parts)
    }

    /// See [`message!`].
    #[cold]
    pub(crate) fn fill(template: &'static str, arguments: Vec<Self>) -> Self {
        let mut arguments = arguments.into_iter();
        let mut parts = Vec::new();
        let mut rest = template;
        while let Some(start) = rest.find("--") {
            parts.extend(Self::fill_text(&rest[..start], &mut arguments).0);
            let flag = &rest[start + 2..];
            let name_length = flag.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(flag.len());
            let (name, after_name) = flag.split_at(name_length);
            let mut value = None;
            rest = after_name;
            if let Some((inside, after_value)) = after_name.strip_prefix('[').and_then(|text| text.split_once(']')) {
                let for_shell = Self::fill_text(inside, &mut arguments).to_string();
                let bare = for_shell.strip_prefix('\'').and_then(|text| text.strip_suffix('\'')).unwrap_or(&for_shell);
                value = Some(Value { bare: bare.into(), for_shell });
                rest = after_value;
            }
            parts.push(Part::Setting { name: name.into(), value });
        }
        parts.extend(Self::fill_text(rest, &mut arguments).0);
        Self(parts)
    }

    /// Puts arguments into a stretch of a template that has no setting.
    fn fill_text(template: &str, arguments: &mut impl Iterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        for (position, text) in template.split("{}").enumerate() {
            if position > 0 {
                parts.extend(arguments.next().unwrap_or_default().0);
            }
            if !text.is_empty() {
                parts.push(Part::Text(text.into()));
            }
        }
        Self(parts)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            Part::Text(text) | Part::Argument(text) => out.write_str(text),
            // The one flag that has only a short form.
            Part::Setting { name, value: None } if name == "k" => out.write_str("-k"),
            Part::Setting { name, value: None } => write!(out, "--{name}"),
            Part::Setting { name, value: Some(value) } => write!(out, "--{name} {}", value.for_shell),
        })
    }
}

/// What can stand in a message.
pub(crate) trait Argument {
    fn into_message(self) -> Message;
}

impl Argument for Message {
    fn into_message(self) -> Message {
        self
    }
}

impl Argument for &'static str {
    fn into_message(self) -> Message {
        Message::fill(self, Vec::new())
    }
}

/// It may have several lines, but no other control character gets into a message.
impl Argument for String {
    fn into_message(self) -> Message {
        Message(vec![Part::Argument(self.split('\n').map(escape).collect::<Vec<_>>().join("\n"))])
    }
}

impl Argument for &String {
    fn into_message(self) -> Message {
        self.clone().into_message()
    }
}

impl Argument for u64 {
    fn into_message(self) -> Message {
        self.to_string().into_message()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_template_holds_settings() {
        let message =
            message!("{} is odd; give --missing['{}'] or {}.", "--tz {}".to_owned(), "it's".to_owned(), "--h3");
        assert_eq!(message.to_string(), "--tz {} is odd; give --missing 'it's' or --h3.");
        let spelled = message.spell(|name, value| format!("{name}={value:?}"));
        assert_eq!(spelled, "--tz {} is odd; give missing=Some(\"it's\") or h3=None.");
    }

    #[test]
    fn an_argument_keeps_its_lines_and_no_other_control_character() {
        assert_eq!(message!("{}", "a\u{1b}[2J\r\nb\u{7f}".to_owned()).to_string(), "a\\u{1b}[2J\\r\nb\\u{7f}");
    }

    #[test]
    fn a_mark_that_turns_the_direction_of_text_is_spelled_out() {
        assert_eq!(message!("{}", "a\u{202e}b".to_owned()).to_string(), r"a\u{202e}b");
        assert!(super::Message::setting("--end", "a\u{202e}b").to_string().contains(r"a\u{202e}b"));
    }
}
