//! The pages that say why there is no answer.

use maud::{Markup, html};

use crate::serve::explorer::control_form::Mark;
use crate::serve::explorer::controls::in_plain_words;
use crate::serve::explorer::inquiry::Content;
use crate::serve::explorer::layout::document;
use crate::serve::explorer::submitted::VIEW;
use crate::serve::problem::{Problem, ProblemKind};

fn title_of(problem: &Problem) -> &'static str {
    match problem.kind {
        ProblemKind::UnknownEntity | ProblemKind::UnknownPlace | ProblemKind::UnknownRoute => "Not found",
        ProblemKind::TimedOut => "This takes too long",
        ProblemKind::Busy => "The server is busy",
        ProblemKind::Damaged => "The index is damaged",
        ProblemKind::Failed => "Something has failed",
        _ => "This cannot be answered",
    }
}

pub fn in_place_of_answer(problem: &Problem, mark: Option<&Mark>) -> Content {
    let title = if mark.is_some() { "A setting needs mending" } else { title_of(problem) };
    let main = html! {
        h1 { (title) }
        p.empty { (in_plain_words(&problem.message)) }
        @if mark.is_some() { p { a href="#mark" { "It is marked among the settings." } } }
        @if problem.kind == ProblemKind::TimedOut { p { "A shorter window under “When” is the surest way to less." } }
    };
    Content { title: title.into(), style: None, main }
}

/// For a problem that belongs to no view.
pub fn alone(problem: &Problem) -> Markup {
    let Content { title, main, .. } = in_place_of_answer(problem, None);
    document(&title, None, &html! { main.narrow { (main) p { a href="./" { "To the first page" } } } })
}

/// `next` is the address to go on to.
pub fn asking_for_token(next: &str, was_wrong: bool) -> Markup {
    let body = html! {
        main.narrow {
            h1 { "This needs a token" }
            p { "Whoever started the server has it. It is the end of the address that the server printed." }
            form action="apply" {
                input type="hidden" name=(VIEW) value=(next);
                div.field.wrong[was_wrong] {
                    label for="token" { "Token" }
                    input #token name="token" type="password" autocomplete="off" required autofocus;
                    @if was_wrong { p #mark role="alert" { "That is not this server's token." } }
                }
                p { button.main { "Open" } }
            }
        }
    };
    document("This needs a token", None, &body)
}
