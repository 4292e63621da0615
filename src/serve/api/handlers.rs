//! Answers the API's routes.

use std::sync::Arc;

use hyper::StatusCode;
use hyper::body::Incoming;
use hyper::header::ACCEPT;
use hyper::http::request::Parts;

use super::keywords::request_in;
use super::route::{MAX_LIMIT, Route, USUAL_LIMIT};
use super::{body, openapi};
use crate::Index;
use crate::input::messages::error::quoted;
use crate::report::info_json;
use crate::request::asks::explain;
use crate::request::{Ask, IdForm};
use crate::serve::app::App;
use crate::serve::problem::{Problem, ProblemKind};
use crate::serve::response::{JSON, Response, whole};
use crate::serve::rows::{self, FORMATS, with_warnings};
use crate::table::TableFormat;

pub async fn respond(app: &Arc<App>, route: Route, head: &Parts, body: &mut Incoming) -> Result<Response, Problem> {
    let (body, permit) = body::receive(body, &app.large_bodies).await?;
    let (mut job, index) = (app.workers.admit()?, app.latest.index()?);
    job.permit_of_body = permit;
    let watched = job.watching(&index);
    let query = head.uri.query().unwrap_or_default().to_owned();
    match route {
        Route::Question(_) if !query.is_empty() => {
            Err(Problem::new(ProblemKind::WrongRequest, "keywords go in the body, and not in the address"))
        }
        Route::Question(Ask::Explain) => job.work(move || explanation(&body, &watched)).await,
        Route::Question(ask) => {
            rows::respond(job, &index, (wanted_format(head), head.version), move || request_in(&body, ask)).await
        }
        Route::Info => job.work(move || Ok(json(info_json(watched.schema(), &watched.info()?)))).await,
        Route::Entities => job.work(move || entities(&query, &watched)).await,
        Route::Description => job.work(|| Ok(json(openapi::description().to_string()))).await,
    }
}

fn json(text: String) -> Response {
    whole(StatusCode::OK, JSON, text + "\n")
}

/// The format that `Accept` likes best, or else the default.
fn wanted_format(head: &Parts) -> TableFormat {
    let ranges = head.headers.get_all(ACCEPT).iter().flat_map(|list| list.to_str().unwrap_or_default().split(','));
    let liked = ranges.filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let media_type = parts.next()?.to_ascii_lowercase();
        let (_, format) = FORMATS.iter().find(|(own, _)| own.split(';').next() == Some(&media_type))?;
        let liking = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0_f32);
        (liking > 0.0).then_some((liking, *format))
    });
    liked.min_by(|a, b| b.0.total_cmp(&a.0)).map_or(FORMATS[0].1, |(_, format)| format)
}

fn explanation(body: &[u8], index: &Index) -> Result<Response, Problem> {
    let (request, mut warnings) = (request_in(body, Ask::Explain)?.without_files(), Vec::new());
    let (asking, subjects) = request.prepare(index, &mut |warning| warnings.push(warning))?;
    let explanation = explain::explanation(&asking, index, explain::two_ids(subjects.ids.as_slice())?)?;
    let mut text = Vec::new();
    explain::write_json(&mut text, &explanation, &asking.layout.zone)?;
    Ok(with_warnings(whole(StatusCode::OK, JSON, text), &warnings))
}

fn entities(query: &str, index: &Index) -> Result<Response, Problem> {
    let wrong = |words: String| Problem::new(ProblemKind::WrongSetting, words);
    let (mut prefix, mut limit) = (None, None);
    for (keyword, value) in form_urlencoded::parse(query.as_bytes()) {
        let given = match &*keyword {
            "prefix" => &mut prefix,
            "limit" => &mut limit,
            _ => return Err(wrong(format!("entities has no keyword {}; it takes prefix, limit", quoted(&keyword)))),
        };
        if given.replace(value).is_some() {
            return Err(wrong(format!("{keyword}=: it is given twice")));
        }
    }
    let limit = limit.map_or(Some(USUAL_LIMIT), |text| text.parse().ok().filter(|&limit| limit <= MAX_LIMIT));
    let limit = limit.ok_or_else(|| wrong(format!("limit=: expected a whole number from 0 to {MAX_LIMIT}")))?;
    let prefix = prefix.unwrap_or_default();
    let prefix = IdForm::of(index.schema()).stored(&prefix);
    let ids = index.entities_with_prefix(&prefix)?.take(limit).collect::<crate::Result<Vec<_>>>()?;
    Ok(json(serde_json::Value::from(ids).to_string()))
}
