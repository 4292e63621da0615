//! Makes a request of a JSON object of keywords.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::forms::{Form, IDS, forms_of, in_words, texts_of};
use crate::input::messages::error::quoted;
use crate::request::settings::{About, reading};
use crate::request::{Ask, Request};
use crate::serve::problem::{Problem, ProblemKind};

/// A value takes far more memory than its text, so the values of a body are limited too. They are told by their commas.
const MAX_VALUES: usize = 1_000_000;

/// The settings that a body can have, beside `ids` and `all`.
pub fn settings_of(ask: Ask) -> impl Iterator<Item = &'static About> {
    ask.settings().iter().chain([&reading::TIMES]).flat_map(|group| group.iter()).map(|setting| setting.about())
}

/// Whom a question can be about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Whom {
    Nobody,
    Ids,
    IdsOrAll,
    /// As in the shell.
    AllUnlessIds,
}

fn whom(ask: Ask) -> Whom {
    match ask {
        Ask::Who => Whom::Nobody,
        Ask::Chain | Ask::Explain => Whom::Ids,
        Ask::Rank | Ask::Contacts => Whom::IdsOrAll,
        Ask::Export | Ask::Groups | Ask::Convoys => Whom::AllUnlessIds,
    }
}

pub fn takes_ids(ask: Ask) -> bool {
    whom(ask) != Whom::Nobody
}

pub fn takes_all(ask: Ask) -> bool {
    matches!(whom(ask), Whom::IdsOrAll | Whom::AllUnlessIds)
}

pub fn request_in(body: &[u8], ask: Ask) -> Result<Request, Problem> {
    let wrong = |words: String| Problem::new(ProblemKind::WrongRequest, words);
    if memchr::memchr_iter(b',', body).count() > MAX_VALUES {
        return Err(Problem::new(ProblemKind::TooLarge, format!("a body may have at most {MAX_VALUES} values")));
    }
    let mut keywords: BTreeMap<String, &RawValue> = serde_json::from_slice(body)
        .map_err(|error| wrong(format!("the body is not a JSON object of keywords: {}", quoted(&error.to_string()))))?;
    let mut request = with_subjects(Request::new(ask), &mut keywords)?;
    for (keyword, value) in keywords {
        let about = settings_of(ask).find(|about| about.keyword == keyword).ok_or_else(|| unknown(&keyword, ask))?;
        let Some(texts) = read(&keyword, value, &forms_of(about.takes))? else { continue };
        request = request.set(&keyword, texts);
    }
    Ok(request)
}

fn with_subjects(request: Request, keywords: &mut BTreeMap<String, &RawValue>) -> Result<Request, Problem> {
    let ask = request.ask;
    let mut take = |keyword: &str, is_taken: bool, forms| match is_taken.then(|| keywords.remove(keyword)).flatten() {
        Some(value) => read(keyword, value, forms),
        None => Ok(None),
    };
    let ids = take("ids", takes_ids(ask), IDS)?;
    let all = take("all", takes_all(ask), &[Form::Boolean])?.map(|texts| texts == ["true"]);
    let wrong = |words: &'static str| Err(Problem::new(ProblemKind::WrongSetting, words));
    match (ids, all, whom(ask)) {
        (Some(_), Some(true), _) => wrong("ids=: it does not go with all=True"),
        (Some(ids), ..) => Ok(request.about(ids)),
        (None, _, Whom::Nobody) => Ok(request),
        (None, _, Whom::Ids) => wrong("say whom to ask about, with ids="),
        (None, Some(true), _) | (None, None, Whom::AllUnlessIds) => Ok(request.about_everyone()),
        (None, ..) => wrong("say whom to ask about, with ids= or all=True"),
    }
}

/// `None` for a `null` that stands for the default.
fn read(keyword: &str, value: &RawValue, forms: &[Form]) -> Result<Option<Vec<String>>, Problem> {
    match texts_of(value, forms) {
        None if value.get() != "null" => {
            let problem = format!("{keyword}=: expected {}, got {}", in_words(forms), quoted(value.get()));
            Err(Problem::new(ProblemKind::WrongSetting, problem))
        }
        texts => Ok(texts),
    }
}

fn unknown(keyword: &str, ask: Ask) -> Problem {
    let subjects = [("ids", takes_ids(ask)), ("all", takes_all(ask))].into_iter().filter(|it| it.1).map(|it| it.0);
    let known: Vec<_> = subjects.chain(settings_of(ask).map(|about| about.keyword)).collect();
    let (command, known) = (ask.definition().command, known.join(", "));
    Problem::new(ProblemKind::WrongSetting, format!("{command} has no keyword {}; it takes {known}", quoted(keyword)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_becomes_the_texts_of_its_flag() {
        let cases: &[(&str, &str, &[&str])] = &[
            ("k", "null", &["all"]),
            ("within", "1.5e1", &["1.5e1"]),
            ("days", r#""Sat,Sun""#, &["Sat", "Sun"]),
            ("among", r#"[12345678901234567890123, "a,b"]"#, &["12345678901234567890123", "a,b"]),
            ("lag", r#"["-1h", 0]"#, &["-1h..0"]),
            ("met", r#"["2024-03-04", null]"#, &["2024-03-04.."]),
            ("met", r#"["..2024-03-04", "2024-03-06.."]"#, &["..2024-03-04", "2024-03-06.."]),
            ("met", r#"[[1, 2], [3, 4]]"#, &["1..2", "3..4"]),
            ("hours", r#"["22:00", "06:00"]"#, &["22:00-06:00"]),
            ("hours", r#"["1-2", "3-4"]"#, &["1-2", "3-4"]),
            ("seen", r#"[1, 2, "a@b"]"#, &["1..2@a@b"]),
            ("seen", r#"[[1, 2], "pier"]"#, &["1..2@pier"]),
            ("seen", r#"["1..2@a", "3..4@b", "5..6@c"]"#, &["1..2@a", "3..4@b", "5..6@c"]),
            ("area", r#"{"type":"Point"}"#, &[r#"{"type":"Point"}"#]),
        ];
        for (keyword, value, texts) in cases {
            let request = request_in(format!(r#"{{"ids":["ann"],"{keyword}": {value} }}"#).as_bytes(), Ask::Rank);
            assert_eq!(request.unwrap(), Request::new(Ask::Rank).about(["ann"]).set(keyword, *texts), "{value}");
        }
    }
}
