//! Why a request has no answer.

use hyper::StatusCode;
use serde_json::json;

use super::response::{JSON, Response, whole};
use crate::input::messages::message::Argument;
use crate::input::{InputError, Message};
use crate::request::settings::spelled_as_keywords;
use crate::request::{Failure, FailureKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    WrongRequest,
    WrongSetting,
    Unsuitable,
    NoToken,
    Foreign,
    UnknownEntity,
    UnknownPlace,
    UnknownRoute,
    WrongMethod,
    TooLarge,
    Damaged,
    Failed,
    Busy,
    TimedOut,
}

/// Each kind with its status, its name in the API, and what it means.
pub const KINDS: &[(ProblemKind, StatusCode, &str, &str)] = &[
    (ProblemKind::WrongRequest, StatusCode::BAD_REQUEST, "wrong_request", "The body or the address cannot be read"),
    (ProblemKind::WrongSetting, StatusCode::BAD_REQUEST, "wrong_setting", "A keyword or its value is wrong"),
    (ProblemKind::Unsuitable, StatusCode::BAD_REQUEST, "unsuitable", "The index does not allow this question"),
    (ProblemKind::NoToken, StatusCode::UNAUTHORIZED, "no_token", "The token is missing or wrong"),
    (ProblemKind::Foreign, StatusCode::FORBIDDEN, "foreign", "The Host or the Origin is another's"),
    (ProblemKind::UnknownEntity, StatusCode::NOT_FOUND, "unknown_entity", "The index does not hold an id"),
    (ProblemKind::UnknownPlace, StatusCode::NOT_FOUND, "unknown_place", "The index does not know a place"),
    (ProblemKind::UnknownRoute, StatusCode::NOT_FOUND, "unknown_route", "There is no such route"),
    (ProblemKind::WrongMethod, StatusCode::METHOD_NOT_ALLOWED, "wrong_method", "The route takes another method"),
    (ProblemKind::TooLarge, StatusCode::PAYLOAD_TOO_LARGE, "too_large", "The body has too many bytes or values"),
    (ProblemKind::Damaged, StatusCode::INTERNAL_SERVER_ERROR, "damaged", "The index is damaged"),
    (ProblemKind::Failed, StatusCode::INTERNAL_SERVER_ERROR, "failed", "Something else has failed in the server"),
    (ProblemKind::Busy, StatusCode::SERVICE_UNAVAILABLE, "busy", "Too many questions are waiting"),
    (ProblemKind::TimedOut, StatusCode::GATEWAY_TIMEOUT, "timed_out", "The time was up before the first row"),
];

#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: ProblemKind,
    pub message: Message,
}

impl Problem {
    pub fn new(kind: ProblemKind, message: impl Argument) -> Self {
        Self { kind, message: message.into_message() }
    }

    fn status_and_name(&self) -> (StatusCode, &'static str) {
        let found = KINDS.iter().find(|(kind, ..)| *kind == self.kind);
        found.map_or_else(|| unreachable!("{:?} is not listed", self.kind), |&(_, status, name, _)| (status, name))
    }

    pub fn status(&self) -> StatusCode {
        self.status_and_name().0
    }

    pub fn to_json(&self) -> Response {
        let (status, kind) = self.status_and_name();
        let body = json!({ "error": { "kind": kind, "message": spelled_as_keywords(&self.message) } });
        whole(status, JSON, body.to_string())
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        let kind = match failure.kind() {
            FailureKind::WrongSetting => ProblemKind::WrongSetting,
            FailureKind::Unsuitable => ProblemKind::Unsuitable,
            FailureKind::UnknownEntity => ProblemKind::UnknownEntity,
            FailureKind::UnknownPlace => ProblemKind::UnknownPlace,
            FailureKind::Damaged => ProblemKind::Damaged,
            _ => ProblemKind::Failed,
        };
        Self::new(kind, failure.message().clone())
    }
}

impl From<crate::Error> for Problem {
    fn from(error: crate::Error) -> Self {
        Failure::from(error).into()
    }
}

impl From<InputError> for Problem {
    fn from(error: InputError) -> Self {
        Failure::from(error).into()
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self::new(ProblemKind::Failed, format!("cannot put the answer aside: {error}"))
    }
}
