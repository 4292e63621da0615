//! Chooses the columns that a format leaves open, by their well-known names, and says when a choice looks wrong.

mod choose;
mod doubts;
mod end;
mod header;
mod known;

pub(crate) use self::choose::Chosen;
pub(crate) use self::doubts::{
    entity_never_repeats, warn_of_late_columns, warn_of_unread_columns, warn_of_unread_time_of_day,
};
pub(crate) use self::end::{End, is_time};
pub(crate) use self::header::HeaderNames;
