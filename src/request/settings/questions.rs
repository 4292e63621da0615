//! The settings that shape a question.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use super::parsers::{distance, duration, not_a_choice, number, number_or_all, switch, text, whole_number};
use super::ranges::{self, Occasion, Offset, WindowText};
use super::setting::flag;
use super::{Group, Setting, Settings, Takes};
use crate::Strategy;
use crate::input::Message;
use crate::input::shapes::Drawing;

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
pub static WEEK: Group = &[&HOURS, &DAYS];
pub static PLACES: Group = &[&PLACE, &NOT_PLACE];
pub static AREAS: Group = &[&AREA, &NOT_AREA, &RADIUS];
pub static ENTITIES: Group = &[&AMONG, &EXCEPT, &SEEN, &AT_LEAST];
pub static LAGS: Group = &[&LAG, &TOLERANCE];
pub static EVIDENCE: Group = &[&COUNTS, &CHANCE];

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
    ("dice", "2o / (a + b)"),
    ("jaccard", "o / (a + b - o)"),
    ("cosine", "o / sqrt(a b)"),
    ("share", "o / a, which ranks by time together"),
    ("sri", "The slots together over the slots in which either is seen, the simple ratio index"),
    ("crowd", "As share, with each cell divided among all who were in it, so that a crowd counts for little"),
    ("routine", "Each of the first's places counts the same, so that its home and its desk count for little"),
    ("hwi", "Twice the slots together over the sum of the slots in which each is seen, the half-weight index"),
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

pub static COUNTS: Setting<bool> = flag("--counts", "counts")
    .help("Add the slots together, those in which both are seen, and those in which each is")
    .under(MEASURE_HEADING)
    .parsed_by(switch);

pub static CHANCE: Setting<Duration> = flag("--chance", "chance")
    .value("PERIOD", Takes::Duration)
    .help("Add a test against chance, which moves the other's trace by whole periods of their routines, such as 1d")
    .under(MEASURE_HEADING)
    .parsed_by(duration);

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

pub static LAG: Setting<[Offset; 2]> = flag("--lag", "lag")
    .value("FROM..TO", Takes::Lag)
    .help("Count those who were there so much later, such as 0s..30m, or earlier, such as -1h..-10m")
    .under(TOGETHER_HEADING)
    .allowing_hyphen()
    .parsed_by(ranges::lag);

pub static TOLERANCE: Setting<Duration> = flag("--tolerance", "tolerance")
    .value("DURATION", Takes::Duration)
    .help("Count those who were there up to so much earlier or later")
    .under(TOGETHER_HEADING)
    .conflicts(&[&LAG.about])
    .parsed_by(duration);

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

pub static HOURS: Setting<Vec<Range<i64>>> = flag("--hours", "hours")
    .never_empty("all hours")
    .value("FROM-TO,..", Takes::Hours)
    .help("Count only slots that start in these hours, such as 22:00-06:00, in the zone of --tz, or else of the build")
    .under(WINDOW_HEADING)
    .parsed_by(ranges::hours);

pub static DAYS: Setting<Vec<usize>> = flag("--days", "days")
    .never_empty("all days")
    .value("DAY,..", Takes::Set)
    .help("Count only slots that start on these days, such as Sat,Sun or Mon-Fri")
    .under(WINDOW_HEADING)
    .parsed_by(ranges::days);

pub static BY: Setting<Duration> = flag("--by", "by")
    .value("PERIOD", Takes::Duration)
    .help("Answer for each period in turn, such as 7d, counted from --from or else from the first slot")
    .under(WINDOW_HEADING)
    .parsed_by(duration);

pub static PLACE: Setting<String> = flag("--place", "place")
    .never_empty("all places")
    .value("PATH", Takes::Repeated)
    .help("Count only what lies at or under this place, such as 'Leeds > library' or a unique name; may be repeated")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static NOT_PLACE: Setting<String> = flag("--not-place", "not_place")
    .value("PATH", Takes::Repeated)
    .help("Leave out what lies at or under this place; may be repeated")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static AREA: Setting<String> = flag("--area", "area")
    .never_empty("everywhere")
    .value("SHAPE", Takes::Shapes)
    .help("Count only the positions in this WKT, or file of WKT or GeoJSON, longitude first; may be repeated")
    .without_files("Count only the positions in this WKT or GeoJSON, longitude first; may be several")
    .under(FILTERS_HEADING)
    .conflicts(&[&PLACE.about, &NOT_PLACE.about])
    .parsed_by(text);

pub static NOT_AREA: Setting<String> = flag("--not-area", "not_area")
    .value("SHAPE", Takes::Shapes)
    .help("Leave out the positions in this shape; may be repeated")
    .under(FILTERS_HEADING)
    .conflicts(&[&PLACE.about, &NOT_PLACE.about])
    .parsed_by(text);

pub static RADIUS: Setting<f64> = flag("--radius", "radius")
    .value("DISTANCE", Takes::Distance)
    .help("A point in a shape stands for the circle of this radius")
    .under(FILTERS_HEADING)
    .allowing_hyphen()
    .parsed_by(distance);

pub static AMONG: Setting<String> = flag("--among", "among")
    .value("FILE", Takes::Ids)
    .help("Count only the entities in this file, one id a line; - is standard input")
    .without_files("Count only these entities")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static EXCEPT: Setting<String> = flag("--except", "exclude")
    .value("FILE", Takes::Ids)
    .help("Leave out the entities in this file, one id a line; - is standard input")
    .without_files("Leave out these entities")
    .under(FILTERS_HEADING)
    .parsed_by(text);

pub static MET: Setting<WindowText> = flag("--met", "met")
    .value("FROM..TO", Takes::Windows)
    .help("Count only those who were together with the subject in this window; may be repeated")
    .under(FILTERS_HEADING)
    .parsed_by(ranges::window);

pub static SEEN: Setting<Occasion> = flag("--seen", "seen")
    .value("FROM..TO@WHERE", Takes::Occasions)
    .help("Count only those who were at this place, or in this shape, in this window; may be repeated")
    .under(FILTERS_HEADING)
    .parsed_by(ranges::occasion);

pub static AT_LEAST: Setting<usize> = flag("--at-least", "at_least")
    .value("N", Takes::Integer)
    .help("So many of those occasions must hold [default: all]")
    .under(FILTERS_HEADING)
    .parsed_by(whole_number);

pub static COORDINATES: Setting<bool> = flag("--coordinates", "coordinates")
    .help("With --within, add where each began")
    .needs(&WITHIN.about)
    .parsed_by(switch);

impl Settings {
    /// Whether the subject's positions matter, and not only its places.
    pub fn needs_positions(&self) -> bool {
        self.has(&WITHIN)
    }

    /// Whether anybody's positions matter. A spot is only taken for a shape here if it looks like one.
    pub fn needs_an_index_with_positions(&self) -> bool {
        let looks_like_a_shape = |occasion: &Occasion| {
            let is_named_like_a_file = Path::new(&occasion.spot).extension().is_some();
            Drawing::parse(&occasion.spot).is_ok() || (is_named_like_a_file && occasion.may_be_in_a_shape())
        };
        let occasions = self.list(&SEEN).ok().flatten().unwrap_or_default();
        self.needs_positions() || self.has_areas() || occasions.iter().any(looks_like_a_shape)
    }

    pub fn has_areas(&self) -> bool {
        self.has(&AREA) || self.has(&NOT_AREA)
    }
}
