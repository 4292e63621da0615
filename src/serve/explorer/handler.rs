//! Answers the explorer's addresses.

use std::sync::Arc;

use hyper::StatusCode;
use hyper::header::{CONTENT_DISPOSITION, SET_COOKIE};
use hyper::http::request::Parts;
use maud::Markup;

use super::assets::asset;
use super::control_form::Mark;
use super::layout::Layout;
use super::pages::{self, Outcome, trouble};
use super::route::Route;
use super::submitted::{VIEW, view_asked_for};
use super::view::View;
use crate::Index;
use crate::serve::app::App;
use crate::serve::problem::{Problem, ProblemKind};
use crate::serve::response::{HTML, JSON, Response, see_other, whole, with_header};
use crate::serve::rows;
use crate::table::TableFormat;

/// Every link of a page repeats the settings, so a page would grow with the square of its address.
const MAX_SETTINGS_BYTES: usize = 4 << 10;
/// It has room for the longest ids beside those.
const MAX_QUERY_BYTES: usize = 32 << 10;

pub async fn respond(app: &Arc<App>, head: &Parts) -> Response {
    let (name, query) = (head.uri.path().strip_prefix('/').unwrap_or_default(), head.uri.query().unwrap_or_default());
    if let Some((media_type, contents)) = asset(name) {
        return whole(StatusCode::OK, media_type, contents);
    }
    if query.len() > MAX_QUERY_BYTES {
        return too_long();
    }
    let field = |name: &str| form_urlencoded::parse(query.as_bytes()).find(|(key, _)| key == name).map(|it| it.1);
    let view = Route::named(name).map(|route| View::new(route, query));
    let next = || view.clone().or_else(|| View::at(&field(VIEW)?)).unwrap_or(View::new(Route::Home, "")).address();
    let token = field("token");
    match (token.as_ref().map(|token| app.guard.exchange(token.trim())), app.guard.admits(&head.headers)) {
        (Some(Some(cookie)), _) => return with_header(see_other(&next()), SET_COOKIE, &cookie),
        (Some(None), true) => return see_other(&next()),
        (_, false) => return page(StatusCode::UNAUTHORIZED, trouble::asking_for_token(&next(), token.is_some())),
        (None, true) => {}
    }
    let outcome = match (name, app.latest.index(), view) {
        (_, Err(problem), _) => Err(problem),
        (_, _, Some(view)) if view.held_query().len() > MAX_SETTINGS_BYTES => Ok(too_long()),
        (_, Ok(index), Some(view)) => Ok(show(app, &index, view, head).await),
        ("apply", Ok(index), _) => view_asked_for(query, index.schema()).map(|view| see_other(&view.address())),
        ("completions", Ok(index), _) => complete(app, &index, View::new(Route::Search, query)).await,
        _ => Err(Problem::new(ProblemKind::UnknownRoute, "there is no such page")),
    };
    outcome.unwrap_or_else(|problem| page(problem.status(), trouble::alone(&problem)))
}

fn too_long() -> Response {
    let words =
        "the settings are too long for an address; for long lists and detailed shapes, use the command or the API";
    page(StatusCode::URI_TOO_LONG, trouble::alone(&Problem::new(ProblemKind::WrongRequest, words)))
}

fn page(status: StatusCode, markup: Markup) -> Response {
    whole(status, HTML, markup.into_string())
}

async fn complete(app: &App, index: &Index, view: View) -> Result<Response, Problem> {
    let mut job = app.workers.admit()?;
    let index = job.watching(index);
    job.work(move || Ok(whole(StatusCode::OK, JSON, pages::completions(&index, &view)?.to_string()))).await
}

/// A problem is shown among the controls that may mend it.
async fn show(app: &Arc<App>, index: &Index, view: View, head: &Parts) -> Response {
    answer(app, index, view.clone(), head).await.unwrap_or_else(|problem| {
        let mark = Mark::of(&problem, &view);
        // A form that comes back with a mark is a page like any other.
        let status = if mark.is_some() && !view.wants_csv { StatusCode::OK } else { problem.status() };
        let content = trouble::in_place_of_answer(&problem, mark.as_ref());
        let (schema, source) = (index.schema(), &app.source);
        page(status, Layout { view: &view, schema, source, warnings: &[], mark, is_answer: false }.around(&content))
    })
}

async fn answer(app: &Arc<App>, index: &Index, view: View, head: &Parts) -> Result<Response, Problem> {
    if !view.route.id_counts().contains(&view.ids.len()) {
        return Err(Problem::new(ProblemKind::WrongRequest, "the address has too many ids for this page, or too few"));
    }
    let mut job = app.workers.admit()?;
    if let Some(request) = view.wants_csv.then(|| view.request(index.schema())).flatten() {
        let attachment = format!(r#"attachment; filename="{}.csv""#, request.ask.definition().command);
        let response = rows::respond(job, index, (TableFormat::Csv, head.version), || Ok(request)).await?;
        return Ok(with_header(response, CONTENT_DISPOSITION, &attachment));
    }
    let (app, index) = (app.clone(), job.watching(index));
    job.work(move || {
        let mut warnings = Vec::new();
        let (status, content) = match pages::render(&app, &index, &view, &mut |warning| warnings.push(warning))? {
            Outcome::Elsewhere(address) => return Ok(see_other(&address)),
            Outcome::Found(content) => (StatusCode::OK, content),
            Outcome::NotFound(content) => (StatusCode::NOT_FOUND, content),
        };
        let (schema, source, is_answer) = (index.schema(), &app.source, status.is_success());
        Ok(page(
            status,
            Layout { view: &view, schema, source, warnings: &warnings, mark: None, is_answer }.around(&content),
        ))
    })
    .await
}
