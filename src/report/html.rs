//! Values as HTML. Users' text reaches the page through [`Text`] only.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter, Write};
use std::time::Duration;

use super::Zone;
use crate::Time;
use crate::table::text::{duration, escape, grouped};

/// A longer name loses its middle: ids and paths tend to differ at their ends.
const MAX_NAME_CHARS: usize = 48;
/// The same for a level, an id that heads a row or a column, and the places around a place.
pub const MAX_LABEL_CHARS: usize = 20;
/// A longer path keeps its first name and its last ones.
const MAX_PATH_NAMES: usize = 4;

/// The browser enforces what the page promises, whatever text is in it.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;

/// A whole page, with the style that all pages share and some of its own.
pub fn document(
    out: &mut Formatter<'_>,
    title: impl Display,
    own_style: &str,
    body: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    writeln!(out, "{HEAD}\n<title>{title}</title>")?;
    writeln!(out, "<style>\n{}{own_style}</style>\n</head>\n<body>", include_str!("page.css"))?;
    body(out)?;
    writeln!(out, "</body>\n</html>")
}

/// What a function writes.
pub fn to_text(write: impl Fn(&mut Formatter<'_>) -> fmt::Result) -> String {
    struct Writing<F>(F);
    impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Writing<F> {
        fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
            self.0(out)
        }
    }
    Writing(write).to_string()
}

/// Text with its markup escaped, and its control characters spelled out.
pub struct Text<'a>(Cow<'a, str>);

impl<'a> Text<'a> {
    pub fn whole(text: &'a str) -> Self {
        Self(escape(text))
    }

    pub fn short(text: &'a str) -> Self {
        Self::at_most(MAX_NAME_CHARS, text)
    }

    pub fn at_most(chars: usize, text: &'a str) -> Self {
        let text = escape(text);
        let length = text.chars().count();
        if length <= chars {
            return Self(text);
        }
        let kept = chars / 2;
        Self(text.chars().take(kept).chain(['…']).chain(text.chars().skip(length - kept + 1)).collect())
    }
}

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            _ => out.write_char(c),
        })
    }
}

/// A short name, isolated so that right-to-left writing does not reorder its neighbours.
pub fn name(text: &str) -> String {
    format!("<bdi>{}</bdi>", Text::short(text))
}

/// Text that is not cut.
pub fn whole(text: &str) -> String {
    format!("<bdi>{}</bdi>", Text::whole(text))
}

/// A name where there is little room.
pub fn label(text: &str) -> String {
    format!("<bdi>{}</bdi>", Text::at_most(MAX_LABEL_CHARS, text))
}

/// A place's name after those of the places around it.
pub fn path(path: &[String]) -> String {
    let Some((last, above)) = path.split_last() else { return String::new() };
    let mut above: Vec<_> = above.iter().map(|step| label(step) + " › ").collect();
    if path.len() > MAX_PATH_NAMES {
        above.splice(1..=path.len() - MAX_PATH_NAMES, ["… › ".into()]);
    }
    format!(r#"<span class="dim">{}</span>{}"#, above.concat(), name(last))
}

/// The attribute that colours an element by how fine a level is.
pub fn shade(level: usize, levels: usize) -> String {
    let fineness = if levels > 1 { level as f64 / (levels - 1) as f64 } else { 1.0 };
    format!(r#"style="--fine:{fineness:.2}""#)
}

/// A level's name after a square of its colour.
pub fn level(level: usize, names: &[String]) -> String {
    format!(r#"<span class="key" {}>{}</span>"#, shade(level, names.len()), label(&names[level]))
}

/// `2024-03-09 13:00` in UTC, or else with its offset, and with seconds where they are not zero. A line can break only
/// after the date.
pub fn time(second: i64, zone: &Zone) -> String {
    let instant = Time::from_unix_seconds(second);
    let (reading, offset) = match zone.local_reading(instant) {
        Some((reading, offset)) => (reading, format!("<span class=\"offset\">{offset}</span>")),
        None => (instant, String::new()),
    };
    match reading.to_string().trim_end_matches('Z').split_once('T') {
        Some((date, clock)) => format!("<time>{date}</time> {}{offset}", clock.strip_suffix(":00").unwrap_or(clock)),
        // A time outside the years 0 to 9999 has no date. The outer edge of the first or last slot can be one.
        None if second > 0 => "the end of 9999".into(),
        None => "the start of the year 0".into(),
    }
}

pub fn seconds(seconds: u64) -> String {
    duration(Duration::from_secs(seconds))
}

/// The first of some ids, and how many more there are.
pub fn first_few(ids: &[impl AsRef<str>], most: usize, show: impl Fn(&str) -> String, separator: &str) -> String {
    let named = ids.iter().take(most).map(|id| show(id.as_ref())).collect::<Vec<_>>().join(separator);
    match ids.len().saturating_sub(most) {
        0 => named,
        more => format!("{named} and {} more", grouped(more as u64)),
    }
}
