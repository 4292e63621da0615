//! The one table of settings: each flag with its keyword, its help, its parser and its conflicts.
//!
//! The shell makes its flags from this table, and Python its keywords. Both hand over texts, which are judged here.

#![allow(missing_docs, reason = "it is no part of the public API, and each setting has its help")]

pub mod building;
mod given;
mod keywords;
mod parsers;
pub mod questions;
mod ranges;
pub mod reading;
pub mod resources;
pub mod serving;
mod setting;
mod to_format;

pub use given::Settings;
pub(crate) use given::set;
pub use keywords::spelled_as_keywords;
pub use ranges::{Occasion, WindowText};
pub use setting::{About, AnySetting, Group, Setting, Takes};

/// Every setting. One keyword may mean another setting to another command.
pub fn all() -> impl Iterator<Item = &'static dyn AnySetting> {
    let of_questions = super::Ask::ALL.iter().flat_map(|ask| ask.settings());
    let groups = of_questions.chain(reading::ALL).chain(building::ALL).chain(resources::ALL).chain(serving::ALL);
    groups.flat_map(|group| group.iter().copied())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_keyword_has_one_flag_and_takes_one_kind_of_value() {
        for one in super::all().map(|setting| setting.about()) {
            for other in super::all().map(|setting| setting.about()) {
                assert_eq!(one.keyword == other.keyword, one.flag == other.flag, "{} and {}", one.flag, other.flag);
                assert!(one.keyword != other.keyword || one.takes == other.takes, "{}", one.flag);
            }
        }
    }
}
