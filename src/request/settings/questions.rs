//! The settings that shape a question.

use std::time::Duration;

use super::parsers::{distance, duration, not_a_choice, number, number_or_all, switch, text, whole_number};
use super::setting::flag;
use super::{Group, Setting, Settings, Takes};
use crate::Strategy;
use crate::input::Message;

const MEASURE_HEADING: &str = "Measure";
const TOGETHER_HEADING: &str = "Together";
const WINDOW_HEADING: &str = "Window";
const FILTERS_HEADING: &str = "Filters";

pub static RANKING: Group = &[&K, &MIN_SCORE, &STRATEGY];
pub static SCORING: Group = &[&MEASURE, &OVERLAP_EXPONENT, &LEVEL_EXPONENT, &WEIGHTS];
pub static TOGETHER: Group = &[&LEVEL, &WITHIN];
pub static CONTACT: Group = &[&MIN_DURATION, &MAX_GAP];
pub static GATHERING: Group = &[&MIN_SIZE, &MAX_SIZE, &MIN_DURATION];
pub static WINDOW: Group = &[&FROM, &TO];
pub static PLACES: Group = &[&PLACE, &NOT_PLACE];
pub static ENTITIES: Group = &[&AMONG, &EXCEPT];

pub static ONCE: Setting<bool> = flag("--once", "once")
    .help("With --all, give each pair once: leave out the rows whose entity sorts before their query")
    .parsed_by(switch);

pub static SKIP_UNKNOWN: Setting<bool> =
    flag("--skip-unknown", "skip_unknown").help("Warn of unknown ids, and do not fail for them").parsed_by(switch);

pub static LOCAL_TIMES: Setting<bool> = flag("--local-times", "local_times")
    .help("Give times in the zone of --tz, or else of the build, with their offsets")
    .parsed_by(switch);

pub static K: Setting<usize> =
    flag("--k", "k").value("N|all", Takes::Count).help("How many matches [default: 10]").parsed_by(number_or_all);

pub static MIN_SCORE: Setting<f64> = flag("--min-score", "min_score")
    .value("S", Takes::Number)
    .help("Only matches with at least this score")
    .parsed_by(number);

const STRATEGIES: &[(&str, &str)] = &[("auto", ""), ("tree", ""), ("postings", ""), ("scan", "")];

pub static STRATEGY: Setting<Strategy> = flag("--strategy", "strategy")
    .value("STRATEGY", Takes::Choice(STRATEGIES))
    .help("How to search; the answer is the same [default: auto]")
    .parsed_by(strategy);

fn strategy(text: &str) -> Result<Strategy, Message> {
    let all = [Strategy::Auto, Strategy::Tree, Strategy::Postings, Strategy::Scan];
    all.into_iter().find(|strategy| strategy.to_string() == text).ok_or_else(|| not_a_choice(STRATEGIES, text))
}

pub static DEPTH: Setting<usize> =
    flag("--depth", "depth").value("N|all", Takes::Count).help("The most steps [default: 2]").parsed_by(number_or_all);

pub static EXPORTED_POSITIONS: Setting<bool> = flag("--positions", "positions")
    .help("Write the coordinates too; the index must have been built with --positions")
    .parsed_by(switch);

const MEASURES: &[(&str, &str)] = &[
    ("adm", "(2o / (a + b))^v, the paper's association degree"),
    ("dice", "2o / (a + b), the half-weight index"),
    ("jaccard", "o / (a + b - o)"),
    ("cosine", "o / sqrt(a b)"),
    ("share", "o / a, which ranks by time together"),
    ("sri", "The slots together over the slots in which either is seen, the simple ratio index"),
    ("crowd", "As share, with each cell divided among all who were in it, so that a crowd counts for little"),
];

pub static MEASURE: Setting<&str> = flag("--measure", "measure")
    .value("MEASURE", Takes::Choice(MEASURES))
    .help("The similarity at a level, from the sizes a and b of two traces and their overlap o [default: adm]")
    .under(MEASURE_HEADING)
    .parsed_by(measure);

fn measure(text: &str) -> Result<&'static str, Message> {
    MEASURES.iter().map(|&(name, _)| name).find(|&name| name == text).ok_or_else(|| not_a_choice(MEASURES, text))
}

pub static OVERLAP_EXPONENT: Setting<f64> = flag("--overlap-exponent", "overlap_exponent")
    .value("V", Takes::Number)
    .help("The exponent v of adm [default: 1]")
    .under(MEASURE_HEADING)
    .parsed_by(number);

pub static LEVEL_EXPONENT: Setting<f64> = flag("--level-exponent", "level_exponent")
    .value("U", Takes::Number)
    .help("Level l, counted from the coarsest, weighs l^U [default: 1]")
    .under(MEASURE_HEADING)
    .parsed_by(number);

pub static WEIGHTS: Setting<f64> = flag("--weights", "weights")
    .value("W,..", Takes::List)
    .help("A weight for each level, coarsest first")
    .under(MEASURE_HEADING)
    .allowing_hyphen()
    .conflicts(&[&LEVEL_EXPONENT.about])
    .parsed_by(number);

pub static LEVEL: Setting<String> = flag("--level", "level")
    .value("NAME", Takes::Text)
    .help("Count only the cells of this level [default: all levels for a score, and else the finest]")
    .under(TOGETHER_HEADING)
    .conflicts(&[&WEIGHTS.about, &LEVEL_EXPONENT.about])
    .parsed_by(text);

pub static WITHIN: Setting<f64> = flag("--within", "within")
    .value("DISTANCE", Takes::Distance)
    .help("Count the slots in which two were at most this far apart, such as 50m or 1.5km, whatever their cells")
    .under(TOGETHER_HEADING)
    .allowing_hyphen()
    .conflicts(&[&LEVEL.about, &WEIGHTS.about, &PLACE.about, &NOT_PLACE.about])
    .parsed_by(distance);

pub static MIN_DURATION: Setting<Duration> = flag("--min-duration", "min_duration")
    .value("DURATION", Takes::Duration)
    .help("Count only what lasts at least this long, gaps left out")
    .under(TOGETHER_HEADING)
    .parsed_by(duration);

pub static MAX_GAP: Setting<Duration> = flag("--max-gap", "max_gap")
    .value("DURATION", Takes::Duration)
    .help("Runs of slots with at most this much time between them are one contact [default: 0]")
    .under(TOGETHER_HEADING)
    .parsed_by(duration);

pub static MIN_SIZE: Setting<usize> = flag("--min-size", "min_size")
    .value("N", Takes::Integer)
    .help("Count only gatherings of at least so many entities [default: 2 for groups, 3 for convoys]")
    .under(TOGETHER_HEADING)
    .parsed_by(whole_number);

pub static MAX_SIZE: Setting<usize> = flag("--max-size", "max_size")
    .value("N", Takes::Integer)
    .help("Count only gatherings of at most so many entities")
    .under(TOGETHER_HEADING)
    .parsed_by(whole_number);

pub static FROM: Setting<String> = flag("--from", "since")
    .value("TIME", Takes::Time)
    .help(
        "Count only slots that end after this time; without an offset, it is in the zone of --tz, or else of the build",
    )
    .under(WINDOW_HEADING)
    .parsed_by(text);

pub static TO: Setting<String> = flag("--to", "until")
    .value("TIME", Takes::Time)
    .help("Count only slots that start before this time")
    .under(WINDOW_HEADING)
    .parsed_by(text);

pub static PLACE: Setting<String> = flag("--place", "place")
    .value("PATH", Takes::Repeated)
    .help("Count only what lies at or under this place, such as 'Leeds > library'; may be repeated")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static NOT_PLACE: Setting<String> = flag("--not-place", "not_place")
    .value("PATH", Takes::Repeated)
    .help("Leave out what lies at or under this place; may be repeated")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static AMONG: Setting<String> = flag("--among", "among")
    .value("FILE", Takes::Ids)
    .help("Count only the entities in this file, one id a line; - is standard input")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static EXCEPT: Setting<String> = flag("--except", "exclude")
    .value("FILE", Takes::Ids)
    .help("Leave out the entities in this file, one id a line; - is standard input")
    .under(FILTERS_HEADING)
    .parsed_by(text);

impl Settings {
    /// Whether the question is about positions, and not only about places.
    pub fn needs_positions(&self) -> bool {
        self.has(&WITHIN)
    }
}
