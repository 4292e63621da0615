//! The description of the API, which is made from the table of settings.

use serde_json::{Map, Value, json};

use super::forms::{Form, IDS, forms_of, schema_of};
use super::keywords::{settings_of, takes_all, takes_ids};
use super::route::{MAX_LIMIT, PREFIX, Route, USUAL_LIMIT};
use crate::input::messages::message::Argument;
use crate::request::Ask;
use crate::request::settings::spelled_as_keywords;
use crate::serve::problem::KINDS;
use crate::serve::response::JSON;
use crate::serve::rows::{FORMATS, WARNING};

const ABOUT: &str = "Who was most often in the same places at the same times? Keywords are those of the Python \
    package, and null stands for the default. No value is taken for the name of a file. A failure after the first row \
    cuts the transfer short.";

pub fn description() -> Value {
    let mut paths: Map<_, _> = Route::all().map(|route| (format!("{PREFIX}{}", route.name()), path(route))).collect();
    let health = json!({
        "operationId": "healthz",
        "summary": "Whether the server can answer",
        "security": [],
        "responses": { "200": { "description": "It can" }, "503": { "description": "The index cannot be read" } },
    });
    paths.insert("/healthz".into(), json!({ "get": health }));
    json!({
        "openapi": "3.1.0",
        "info": { "title": "minsigtree", "version": env!("CARGO_PKG_VERSION"), "description": ABOUT },
        "security": [{ "token": [] }],
        "paths": paths,
        "components": {
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            "schemas": { "Failure": failure() },
        },
    })
}

fn path(route: Route) -> Value {
    let object = || json!({ JSON: { "schema": { "type": "object" } } });
    let (summary, content) = match route {
        Route::Question(Ask::Explain) => (summary_of(Ask::Explain), object()),
        Route::Question(ask) => (summary_of(ask), FORMATS.iter().map(|&(name, _)| (name, json!({}))).collect()),
        Route::Info => ("The settings and the figures of the index", object()),
        Route::Entities => ("Ids, in order", json!({ JSON: { "schema": schema_of(&[Form::Several(&[Form::Text])]) } })),
        Route::Description => ("This description", object()),
    };
    let mut operation = json!({ "operationId": route.name(), "summary": summary, "responses": failures() });
    let warning = json!({ "description": "What looks wrong, percent-encoded", "schema": { "type": "string" } });
    operation["responses"]["200"] =
        json!({ "description": "The answer", "headers": { WARNING.as_str(): warning }, "content": content });
    if let Route::Entities = route {
        let limit = json!({ "type": "integer", "minimum": 0, "maximum": MAX_LIMIT, "default": USUAL_LIMIT });
        operation["parameters"] = json!([
            { "name": "prefix", "in": "query", "description": "What they start with", "schema": { "type": "string" } },
            { "name": "limit", "in": "query", "description": "How many at the most", "schema": limit },
        ]);
    }
    let Route::Question(ask) = route else { return json!({ "get": operation }) };
    operation["requestBody"] = json!({ "required": true, "content": { JSON: { "schema": body(ask) } } });
    json!({ "post": operation })
}

fn summary_of(ask: Ask) -> &'static str {
    match ask {
        Ask::Rank => "The entities that were most often with each of some others",
        Ask::Contacts => "Who was together with each of some entities, and when",
        Ask::Chain => "Who can be reached from some entities through contacts, forward in time",
        Ask::Who => "Who was at a place",
        Ask::Explain => "When and where two entities met, and how that makes their score",
        Ask::Export => "The stays of some entities, or of all",
        Ask::Groups => "Who was together, as parties that end when somebody comes or goes",
        Ask::Convoys => "Who stayed together for a while, wherever they went",
    }
}

fn body(ask: Ask) -> Value {
    let property = |mut forms: Vec<Form>, help: String| {
        if !forms.iter().any(|form| matches!(form, Form::Null(_))) {
            forms.push(Form::Null(""));
        }
        let mut schema = schema_of(&forms);
        schema["description"] = help.into();
        schema
    };
    let mut properties = Map::new();
    if takes_ids(ask) {
        properties.insert("ids".into(), property(IDS.into(), "The entities to ask about".into()));
    }
    if takes_all(ask) {
        properties.insert("all".into(), property(vec![Form::Boolean], "Ask about every entity".into()));
    }
    for about in settings_of(ask) {
        let help = spelled_as_keywords(&about.help_without_files.unwrap_or(about.help).into_message());
        properties.insert(about.keyword.into(), property(forms_of(about.takes), help));
    }
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn failures() -> Value {
    let of_status = KINDS.chunk_by(|a, b| a.1 == b.1).map(|kinds| {
        let meanings: Vec<_> = kinds.iter().map(|(.., name, meaning)| format!("{name}: {meaning}.")).collect();
        let content = json!({ JSON: { "schema": { "$ref": "#/components/schemas/Failure" } } });
        (kinds[0].1.as_str().to_owned(), json!({ "description": meanings.join(" "), "content": content }))
    });
    of_status.collect()
}

fn failure() -> Value {
    let kinds: Vec<_> = KINDS.iter().map(|&(_, _, name, _)| name).collect();
    let error = json!({
        "type": "object",
        "required": ["kind", "message"],
        "properties": { "kind": { "type": "string", "enum": kinds }, "message": { "type": "string" } },
    });
    json!({ "type": "object", "required": ["error"], "properties": { "error": error } })
}
