//! The command that gives the rows of a view.

use std::fmt::Write;

use crate::request::settings::{Group, Settings, Takes, building, reading};
use crate::request::{Ask, Request};
use crate::serve::app::Source;
use crate::table::text::escape;

/// For bash or zsh. `export` takes no file of records, so one is built first.
pub fn command_for(request: &Request, source: &Source) -> Option<String> {
    let path = source.path.as_ref()?.to_string_lossy();
    let mut opening =
        vec![quoted(&if path.starts_with('-') && path != "-" { format!("./{path}") } else { path.into() })];
    let for_records = [reading::ALL, &[building::INDEX]].concat();
    opening.extend(source.reading.iter().flat_map(|settings| flags(settings, &for_records)));
    let mut opening = opening.join(" ");
    let mut before = String::new();
    if request.ask == Ask::Export && source.reading.is_some() {
        before = format!("minsigtree build index {opening} && ");
        opening = "index".into();
    }
    let mut words = flags(&request.settings, request.ask.settings());
    words.push(if request.ask == Ask::Explain { "--format json" } else { "--format csv" }.into());
    let ids = request.ids.iter().map(|id| quoted(id));
    if request.ids.iter().any(|id| id.starts_with('-')) {
        words.extend(["--".into()].into_iter().chain(ids));
    } else {
        words.splice(..0, ids);
    }
    Some(format!("{before}minsigtree {} {opening} {}", request.ask.definition().command, words.join(" ")))
}

fn flags(settings: &Settings, groups: &[Group]) -> Vec<String> {
    let mut words = Vec::new();
    for (about, texts) in settings.with_texts(groups) {
        let flag = about.typed_flag();
        let with_value =
            |text: &str| format!("{flag}{}{}", if text.starts_with('-') { '=' } else { ' ' }, quoted(text));
        match about.takes {
            Takes::Switch => words.extend((texts == ["true"]).then(|| flag.into())),
            Takes::Ids => {
                let ids: Vec<_> = texts.iter().map(|id| quoted(id)).collect();
                words.push(format!("{flag} <(printf '%s\\n' {})", ids.join(" ")));
            }
            takes if takes.is_repeated() => words.extend(texts.iter().map(|text| with_value(text))),
            _ => words.push(with_value(&texts.join(","))),
        }
    }
    words
}

/// Control characters are spelled out, since a terminal would obey them as they are pasted.
fn quoted(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/@+".contains(c)) {
        return text.into();
    }
    if escape(text) == text {
        return format!("'{}'", text.replace('\'', r"'\''"));
    }
    let mut spelled = String::from("$'");
    for byte in text.bytes() {
        // A `String` takes all that is written to it.
        let _ = match byte {
            b' ' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => spelled.write_char(byte.into()),
            _ => write!(spelled, "\\x{byte:02x}"),
        };
    }
    spelled + "'"
}
