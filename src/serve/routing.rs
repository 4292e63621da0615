//! Takes a request past the guards to its route.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::header::ALLOW;
use hyper::http::request::Parts;
use hyper::{Method, StatusCode};

use super::app::App;
use super::problem::{Problem, ProblemKind};
use super::response::{Response, TEXT, whole, with_header};
use super::{api, explorer};

/// A client may still be sending a body that has been refused. It would not see why if the connection ended at once.
const TIME_TO_DISCARD: Duration = Duration::from_secs(2);

/// `local` is the server's end of the connection.
pub async fn respond(app: Arc<App>, local: SocketAddr, request: hyper::Request<Incoming>) -> Response {
    let (head, mut body) = request.into_parts();
    let response = route(&app, local, &head, &mut body).await.unwrap_or_else(|problem| problem.to_json());
    if !response.status().is_success() {
        let _ = tokio::time::timeout(TIME_TO_DISCARD, async { while let Some(Ok(_)) = body.frame().await {} }).await;
    }
    response
}

async fn route(app: &Arc<App>, local: SocketAddr, head: &Parts, body: &mut Incoming) -> Result<Response, Problem> {
    app.guard.check_addressee(&head.headers, local)?;
    let path = head.uri.path();
    let is_in_api = path == "/api" || path.starts_with("/api/");
    if is_in_api && !app.guard.admits(&head.headers) {
        return Err(Problem::new(ProblemKind::NoToken, "give the server's token, as Authorization: Bearer TOKEN"));
    }
    let api_route = is_in_api.then(|| api::Route::at(path)).transpose()?;
    let allowed: &[Method] = match api_route {
        Some(api::Route::Question(_)) => &[Method::POST],
        _ => &[Method::GET, Method::HEAD],
    };
    if !allowed.contains(&head.method) {
        let names = allowed.iter().map(Method::as_str).collect::<Vec<_>>().join(", ");
        let problem = Problem::new(ProblemKind::WrongMethod, format!("this route takes {names}"));
        return Ok(with_header(problem.to_json(), ALLOW, &names));
    }
    match api_route {
        Some(route) => api::respond(app, route, head, body).await,
        None if path == "/healthz" && app.latest.index().is_ok() => Ok(whole(StatusCode::OK, TEXT, "ok\n")),
        None if path == "/healthz" => Ok(whole(StatusCode::SERVICE_UNAVAILABLE, TEXT, "failing\n")),
        None => Ok(explorer::respond(app, head).await),
    }
}
