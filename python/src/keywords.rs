//! The keywords of one call, as the texts that their flags would have, and the requests that they make.

use std::collections::BTreeMap;

use minsigtree::request::settings::{self, Settings, Takes, building, reading, resources};
use minsigtree::request::{Ask, Request};
use pyo3::prelude::*;

use crate::failure::{Failure, Result};

/// Each keyword, with the kind of value that it takes.
#[pyfunction]
pub fn keywords() -> BTreeMap<&'static str, String> {
    let kind = |takes| if let Takes::Choice(_) = takes { "Choice".into() } else { format!("{takes:?}") };
    settings::all().map(|setting| (setting.about().keyword, kind(setting.about().takes))).collect()
}

/// A keyword that was not given is absent. A switch is `true` or `false`.
#[derive(FromPyObject)]
pub struct Keywords(BTreeMap<String, Vec<String>>);

impl Keywords {
    /// For anything but a question.
    pub fn checked(self) -> Result<Settings> {
        let settings = self.unchecked();
        settings.check(&[reading::ALL, building::ALL, resources::ALL].concat())?;
        Ok(settings)
    }

    /// For the keywords of a question, which its request checks.
    pub fn unchecked(self) -> Settings {
        self.0.into()
    }
}

/// The command, the ids or `None` for every entity, and the keywords.
#[derive(FromPyObject)]
pub struct Question(String, Option<Vec<String>>, Keywords);

impl Question {
    /// Also gives the settings that are not for the library's run: how to read a trace, and the resources.
    pub fn into_request(self, has_trace: bool) -> Result<(Request, Settings)> {
        let Self(command, ids, keywords) = self;
        let ask = Ask::of_command(&command).ok_or_else(|| Failure::internal(format!("no question is {command:?}")))?;
        let settings = keywords.unchecked();
        if !has_trace {
            refuse_keywords_for_reading(&settings)?;
        }
        let for_the_call = settings.only(&[reading::ALL, resources::ALL].concat());
        let request = Request::with_settings(ask, settings);
        let request = match ids {
            Some(ids) => request.about(ids),
            None => request.about_everyone(),
        };
        Ok((request, for_the_call))
    }
}

/// If such a keyword were ignored, the caller might think that `levels="town"` had narrowed the question.
fn refuse_keywords_for_reading(settings: &Settings) -> Result<()> {
    let Some(keyword) = settings.given_in(reading::FOR_RECORDS_ONLY).map(|about| about.keyword).min() else {
        return Ok(());
    };
    let advice = if keyword == "levels" { "; level= or weights= chooses among the index's levels" } else { "" };
    Err(Failure::of_value(format!("{keyword}=: it says how to read the records of trace=, and there are none{advice}")))
}

#[pyfunction]
pub fn check_keywords(keywords: Keywords) -> PyResult<()> {
    Ok(keywords.checked().map(drop)?)
}
