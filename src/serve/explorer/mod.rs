//! The explorer: pages for somebody who has never read the manual. Each view is an address, and works without a script.

mod assets;
mod command;
mod control_form;
mod controls;
mod handler;
mod inquiry;
mod layout;
mod pages;
mod paging;
mod route;
mod rows_table;
mod submitted;
mod view;

pub use handler::respond;
