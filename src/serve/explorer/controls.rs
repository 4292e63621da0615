//! The settings that the explorer offers, in plain words.

use crate::input::Message;
use crate::request::settings::questions::*;
use crate::request::settings::{About, Takes};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    When,
    Together,
    Ranking,
    Length,
    Where,
    Who,
    Occasions,
}

pub struct Control {
    pub about: &'static About,
    pub heading: Heading,
    pub label: &'static str,
    /// What an empty field shows.
    pub hint: &'static str,
}

const fn control(about: &'static About, heading: Heading, label: &'static str, hint: &'static str) -> Control {
    Control { about, heading, label, hint }
}

pub static CONTROLS: &[Control] = &[
    control(&FROM.about, Heading::When, "From", "the beginning"),
    control(&TO.about, Heading::When, "Until", "the end"),
    control(&HOURS.about, Heading::When, "Hours of the day", "all, or 22:00-06:00"),
    control(&DAYS.about, Heading::When, "Days", "every day"),
    control(&LEVEL.about, Heading::Together, "In the same", ""),
    control(&WITHIN.about, Heading::Together, "Within a distance", "such as 50m"),
    control(&TOLERANCE.about, Heading::Together, "Apart in time by up to", "nothing, or 1h"),
    control(&LAG.about, Heading::Together, "There later by", "nothing, or 1h..3h"),
    control(&MEASURE.about, Heading::Ranking, "Look for", ""),
    control(&CHANCE.about, Heading::Ranking, "Test against chance", "no test"),
    control(&MIN_DURATION.about, Heading::Length, "For at least", "such as 2h"),
    control(&MAX_GAP.about, Heading::Length, "With gaps of up to", "none, or 1h"),
    control(&MIN_SIZE.about, Heading::Length, "Fewest members", "such as 3"),
    control(&MAX_SIZE.about, Heading::Length, "Most members", "any number"),
    control(&DEPTH.about, Heading::Length, "Most steps", "2, or all"),
    control(&PLACE.about, Heading::Where, "Only at", "a place"),
    control(&NOT_PLACE.about, Heading::Where, "Not at", "a place"),
    control(&AREA.about, Heading::Where, "Only in the area", "drag on a map, or WKT"),
    control(&NOT_AREA.about, Heading::Where, "Not in the area", "drag on a map, or WKT"),
    control(&RADIUS.about, Heading::Where, "Radius around a point", "such as 500m"),
    control(&AMONG.about, Heading::Who, "Only", "an id"),
    control(&EXCEPT.about, Heading::Who, "Leave out", "an id"),
    control(&MET.about, Heading::Occasions, "Together during", ""),
    control(&SEEN.about, Heading::Occasions, "Seen during", ""),
    control(&AT_LEAST.about, Heading::Occasions, "On how many of them", "all"),
];

/// The measures by what they find. The first is the default.
const MEASURES: &[(&str, &str)] = &[
    ("", "the best match overall"),
    ("routine", "companions outside the routine"),
    ("crowd", "company away from crowds"),
    ("share", "the most time together"),
    ("cosine", "likeness, however often each is seen"),
    ("jaccard", "the most alike records (Jaccard)"),
    ("sri", "association (simple ratio index)"),
    ("hwi", "association (half-weight index)"),
];

const DAY_CHOICES: &[(&str, &str)] = &[
    ("", "every day"),
    ("Mon-Fri", "weekdays"),
    ("Sat,Sun", "weekends"),
    ("Mon", "Mondays"),
    ("Tue", "Tuesdays"),
    ("Wed", "Wednesdays"),
    ("Thu", "Thursdays"),
    ("Fri", "Fridays"),
    ("Sat", "Saturdays"),
    ("Sun", "Sundays"),
];

const CHANCE_CHOICES: &[(&str, &str)] =
    &[("", "no test"), ("1d", "beyond a daily routine"), ("7d", "beyond a weekly routine")];

impl Heading {
    pub const ALL: [Self; 7] =
        [Self::When, Self::Together, Self::Ranking, Self::Length, Self::Where, Self::Who, Self::Occasions];

    pub fn title(self) -> &'static str {
        match self {
            Self::When => "When",
            Self::Together => "Together means",
            Self::Ranking => "Ranking",
            Self::Length => "Length and size",
            Self::Where => "Where",
            Self::Who => "Who",
            Self::Occasions => "Occasions",
        }
    }

    /// Whether its controls are hidden until they are wanted.
    pub fn is_folded(self) -> bool {
        matches!(self, Self::Where | Self::Who | Self::Occasions)
    }
}

impl Control {
    pub fn of_keyword(keyword: &str) -> Option<&'static Self> {
        CONTROLS.iter().find(|control| control.about.keyword == keyword)
    }

    /// Takes a flag without its dashes.
    pub fn of_flag(name: &str) -> Option<&'static Self> {
        CONTROLS.iter().find(|control| control.about.flag.trim_start_matches('-') == name)
    }

    pub fn keyword(&self) -> &'static str {
        self.about.keyword
    }

    pub fn is(&self, about: &About) -> bool {
        self.about.keyword == about.keyword
    }

    /// Whether its values are added one by one.
    pub fn collects(&self) -> bool {
        self.about.takes.is_repeated() || self.about.takes == Takes::Ids
    }

    pub fn needs_positions(&self) -> bool {
        matches!(self.about.takes, Takes::Distance | Takes::Shapes)
    }

    /// The values that it offers, with words for each. There are none for a field to type in.
    pub fn choices(&self) -> &'static [(&'static str, &'static str)] {
        let all = [(&MEASURE.about, MEASURES), (&DAYS.about, DAY_CHOICES), (&CHANCE.about, CHANCE_CHOICES)];
        all.into_iter().find(|(about, _)| self.is(about)).map_or(&[], |(_, choices)| choices)
    }

    pub fn value_in_words<'a>(&self, value: &'a str) -> &'a str {
        self.choices().iter().find(|(own, _)| *own == value).map_or(value, |(_, words)| words)
    }
}

/// A message as a sentence, with its settings called by their labels.
pub fn in_plain_words(message: &Message) -> String {
    let text = message.spell(|name, value| match (Control::of_flag(name), value) {
        (Some(control), Some(value)) => format!("“{}: {}”", control.label, control.value_in_words(value)),
        (Some(control), None) => format!("“{}”", control.label),
        (None, _) => format!("--{name}"),
    });
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).chain((!text.ends_with(['.', '?'])).then_some('.')).collect()
}

/// The controls that a message names, in its order.
pub fn named_in(message: &Message) -> Vec<&'static Control> {
    let mut named = Vec::new();
    message.spell(|name, _| {
        named.extend(Control::of_flag(name));
        String::new()
    });
    named
}
