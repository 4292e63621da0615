//! Chooses the columns that a format leaves open, by their well-known names, and says when a choice looks wrong.

mod choose;
mod doubts;
mod end;
mod header;
pub(crate) mod hints;
mod known;
mod stand_ins;

pub(crate) use self::choose::Chosen;
pub(crate) use self::doubts::{
    entity_never_repeats, warn_of_late_columns, warn_of_unread_columns, warn_of_unread_geometry,
    warn_of_unread_time_of_day,
};
pub(crate) use self::end::{End, is_time};
pub(crate) use self::header::HeaderNames;
pub(crate) use self::known::first_with_digit;
pub(crate) use self::stand_ins::stand_ins;
