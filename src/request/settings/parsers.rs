//! The parsers that several settings share.

use std::num::NonZero;
use std::str::FromStr;
use std::time::Duration;

use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::{InputError, Message, parse_distance, parse_duration, parse_size};

type Parsed<T> = Result<T, Message>;

pub fn text(text: &str) -> Parsed<String> {
    Ok(text.into())
}

pub fn switch(text: &str) -> Parsed<bool> {
    text.parse().map_err(|_| expected("true or false", text))
}

pub fn number(text: &str) -> Parsed<f64> {
    standard(text, "a number")
}

pub fn whole_number<T: FromStr>(text: &str) -> Parsed<T> {
    standard(text, "a whole number")
}

/// `all` is [`usize::MAX`].
pub fn number_or_all(text: &str) -> Parsed<usize> {
    if text == "all" {
        return Ok(usize::MAX);
    }
    standard::<NonZero<usize>>(text, "a whole number from 1 up, or \"all\"").map(usize::from)
}

pub fn duration(text: &str) -> Parsed<Duration> {
    parse_duration(text).map_err(|error| with_text(error, text))
}

pub fn distance(text: &str) -> Parsed<f64> {
    parse_distance(text).map_err(|error| with_text(error, text))
}

pub fn size(text: &str) -> Parsed<u64> {
    parse_size(text).map_err(|error| with_text(error, text))
}

/// Parses as the standard library does. `what` says in words what the value should be.
pub fn standard<T: FromStr>(text: &str, what: &str) -> Parsed<T> {
    text.trim().parse().map_err(|_| expected(what, text))
}

/// The error for a text that is none of a setting's choices.
pub fn not_a_choice(choices: &[(&str, &str)], text: &str) -> Message {
    let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
    let (last, others) = names.split_last().unwrap_or((&"", &[]));
    expected(&format!("{} or {last}", others.join(", ")), text)
}

pub fn expected(what: &str, text: &str) -> Message {
    message!("expected {}, got {}", what.to_owned(), quoted(text))
}

fn with_text(error: InputError, text: &str) -> Message {
    match error {
        InputError::Invalid { message, .. } => message!("{}, got {}", message, quoted(text)),
        error => error.message(),
    }
}
