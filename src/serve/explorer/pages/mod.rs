//! The middle of each page.

mod entity;
mod groups;
mod home;
mod lists;
mod place;
mod search;
pub mod trouble;

pub use search::completions;

use super::inquiry::{Content, Inquiry};
use super::route::Route;
use super::view::View;
use crate::Index;
use crate::input::Message;
use crate::report::site::Target;
use crate::request::IdForm;
use crate::serve::app::App;
use crate::serve::problem::Problem;

pub enum Outcome {
    Found(Content),
    NotFound(Content),
    /// The address of the page to show instead.
    Elsewhere(String),
}

pub fn render(app: &App, index: &Index, view: &View, warn: &mut dyn FnMut(Message)) -> Result<Outcome, Problem> {
    for id in &view.ids {
        if !index.contains(&IdForm::of(index.schema()).stored(id))? {
            return search::in_place_of_unknown(index, view, id).map(Outcome::NotFound);
        }
    }
    let mut inquiry = || match view.request(index.schema()) {
        Some(request) => Inquiry::new(app, index, view, request, warn),
        None => unreachable!("the page {} has no question", view.route.name()),
    };
    let content = match view.route {
        Route::Search => match search::only_meaning(index, &view.subject)?.filter(|_| view.page == 1) {
            Some(search::Meaning::Entity(id)) => return Ok(Outcome::Elsewhere(view.link(Target::Entity(&id)))),
            Some(search::Meaning::Place(path)) => return Ok(Outcome::Elsewhere(view.link(Target::Place(&path)))),
            None => search::page(index, view),
        },
        Route::Places => place::list(index, view),
        Route::Home => home::page(&inquiry()?),
        Route::Place => place::page(&inquiry()?),
        Route::Entity => entity::page(&inquiry()?),
        Route::Evidence => entity::evidence(&inquiry()?),
        Route::Contacts => lists::contacts(&inquiry()?),
        Route::Chain => lists::chain(&inquiry()?),
        Route::Records => lists::records(&inquiry()?),
        Route::Groups | Route::Convoys => groups::page(&inquiry()?),
    };
    content.map(Outcome::Found)
}
