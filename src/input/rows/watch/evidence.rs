//! What the values of one unused column have shown, and the warning that follows from it.

use std::mem::discriminant;

use serde::{Deserialize, Serialize};

use super::Seen;
use super::ends::Ends;
use super::split_ids::SplitIds;
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::rows::number::Numbers;
use crate::input::rows::time::duration;

/// Heights that differ by less, in metres or in feet, may be the noise of a receiver.
const NOTABLE_HEIGHT: f64 = 100.0;
const TRUE_WORDS: [&str; 10] = ["true", "t", "1", "1.0", "yes", "y", "wahr", "vrai", "ja", "oui"];
const FALSE_WORDS: [&str; 10] = ["false", "f", "0", "0.0", "no", "n", "falsch", "faux", "nein", "non"];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SuspectColumn {
    /// The first file that had the column.
    pub file: String,
    /// Its name, or its number if it has no name of its own.
    pub column: String,
    pub evidence: Signs,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Signs {
    Ends(Ends),
    Durations {
        is_seen: bool,
    },
    /// Truth values, of which `mark` says that a row is invalid.
    Marks {
        mark: bool,
        /// The first such value, as it is written.
        example: String,
        rows: u64,
        has_other_values: bool,
    },
    /// The least and the greatest.
    Heights(Option<[f64; 2]>),
    Days {
        is_seen: bool,
    },
    SplitIds(SplitIds),
}

impl Signs {
    pub fn marks(mark: bool) -> Self {
        Self::Marks { mark, example: String::new(), rows: 0, has_other_values: false }
    }

    /// Takes a value that is not empty.
    pub fn see(&mut self, value: &str, column: usize, seen: &Seen<'_>) {
        match self {
            Self::Ends(ends) => ends.see(value, column, seen),
            Self::Durations { is_seen: true } | Self::Marks { has_other_values: true, .. } => {}
            Self::Durations { is_seen } => *is_seen = seen.record.end.is_none() && lasts(value),
            Self::Marks { mark, example, rows, has_other_values } => match truth(value, *mark) {
                Some(truth) if truth == *mark => {
                    if *rows == 0 {
                        value.clone_into(example);
                    }
                    *rows += 1;
                }
                truth => *has_other_values = truth.is_none(),
            },
            Self::Heights(bounds) => widen(bounds, Numbers::degrees().read(value).ok().map(|height| [height; 2])),
            Self::Days { is_seen } => *is_seen = true,
            Self::SplitIds(ids) => ids.see(seen.record.entity, value),
        }
    }

    /// Adds what a later part has shown of the same column.
    #[cfg(feature = "shards")]
    pub fn add(&mut self, later: &Self) {
        match (self, later) {
            (Self::Ends(own), Self::Ends(later)) => own.add(later),
            (Self::Durations { is_seen }, Self::Durations { is_seen: later })
            | (Self::Days { is_seen }, Self::Days { is_seen: later }) => *is_seen |= later,
            (
                Self::Marks { example, rows, has_other_values, .. },
                Self::Marks { example: later_example, rows: later_rows, has_other_values: later_has_others, .. },
            ) => {
                if *rows == 0 {
                    example.clone_from(later_example);
                }
                *rows += later_rows;
                *has_other_values |= later_has_others;
            }
            (Self::Heights(own), Self::Heights(later)) => widen(own, *later),
            (Self::SplitIds(own), Self::SplitIds(later)) => own.add(later),
            _ => {}
        }
    }
}

fn lasts(value: &str) -> bool {
    let seconds = Numbers::degrees().read(value).or_else(|_| duration::parse(value));
    // Hours and minutes alone are a duration too, though one that cannot be read.
    seconds.map_or_else(|_| value.contains(':') && value.len() <= "000:00".len(), |seconds| seconds > 0.0)
}

/// The word `invalid` is a mark in either kind of column.
fn truth(value: &str, mark: bool) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(value));
    let truths = [(&TRUE_WORDS[..], true), (&FALSE_WORDS[..], false), (&["invalid"], mark), (&["valid"], !mark)];
    truths.into_iter().find(|(words, _)| is_among(words)).map(|(_, truth)| truth)
}

fn widen(bounds: &mut Option<[f64; 2]>, more: Option<[f64; 2]>) {
    if let Some([low, high]) = more {
        let [least, greatest] = bounds.unwrap_or([low, high]);
        *bounds = Some([least.min(low), greatest.max(high)]);
    }
}

impl SuspectColumn {
    pub fn is_about_the_same(&self, other: &Self) -> bool {
        self.column == other.column && discriminant(&self.evidence) == discriminant(&other.evidence)
    }

    pub fn warning(&self) -> Option<Message> {
        let setting = |flag| Message::setting(flag, &self.column);
        let what = match &self.evidence {
            Signs::Ends(ends) if ends.are_likely() => message!(
                "holds times after the start, and is not read; if they are the ends, give {}, or else --no-end",
                Message::setting("--end", &ends.setting)
            ),
            Signs::Durations { is_seen: true } => message!(
                "looks like a duration, and is not read; if the records last so long, give {}, or else --no-end",
                setting("--duration")
            ),
            Signs::Marks { example, rows: rows @ 1.., has_other_values: false, .. } => message!(
                "marks {} {} as invalid, which are read all the same; {} leaves them out",
                *rows,
                if *rows == 1 { "row" } else { "rows" },
                Message::setting("--where", &format!("{}!={example}", self.column))
            ),
            Signs::Heights(Some([least, greatest])) if greatest - least > NOTABLE_HEIGHT => message!(
                "runs from {} to {}, and is not read: distances are measured on the ground, so entities far above \
                 each other count as near; --where can keep a band of heights",
                format!("{least:.0}"),
                format!("{greatest:.0}")
            ),
            Signs::Days { is_seen: true } => message!(
                "looks like a day, and is not read, while the time is a small number; if that starts anew each day, \
                 all days fall together, so make one column of both first"
            ),
            Signs::SplitIds(ids) if ids.are_split() => message!(
                "tells apart records that have one value in the column that is taken for the entity; \
                 if it is the entity's id, give {}, and otherwise name the other with --entity",
                setting("--entity")
            ),
            _ => return None,
        };
        Some(message!("{}: column {} {}", &self.file, quoted(&self.column), what))
    }
}
