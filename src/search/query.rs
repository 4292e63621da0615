//! A query as the caller builds it.

use std::sync::Arc;
use std::time::Duration;

use super::Strategy;
use super::crowd::Crowd;
use super::filters::{Filters, Occasions, PlaceOrArea};
use crate::error::{Error, Result};
use crate::model::{Areas, Measure, Time, Week, trim};

/// What is asked: over which time and places, among whom, what counts as together, and how matches are ranked.
///
/// One query can be asked about many entities, and serves every kind of question. Each takes what applies to it:
/// [contacts](crate::Index::contacts) have no use for a measure, nor a ranking for a least duration.
///
/// ```
/// use minsigtree::{Measure, Query, Time};
///
/// let new_year = Time::from_unix_seconds(1_704_067_200);
/// let query = Query::top(5).measure(Measure::jaccard()).min_score(0.1).since(new_year);
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) k: usize,
    pub(crate) measure: Measure,
    pub(crate) min_score: f64,
    pub(crate) strategy: Strategy,
    pub(crate) excluded: Option<String>,
    pub(super) filters: Option<Arc<Filters>>,
    pub(super) crowd: Option<Arc<Crowd>>,
    pub(super) min_duration: Duration,
    pub(super) max_gap: Duration,
    pub(super) min_size: Option<usize>,
    pub(super) max_size: usize,
    pub(super) counts_slots: bool,
    pub(crate) chance_period: Option<Duration>,
    /// In seconds.
    pub(crate) lag: Option<[i64; 2]>,
    pub(super) level: Option<String>,
    pub(super) within: Option<f64>,
    pub(super) from: Option<Time>,
    pub(super) to: Option<Time>,
}

impl Query {
    /// The `k` best matches.
    pub fn top(k: usize) -> Self {
        Self {
            k,
            measure: Measure::default(),
            min_score: 0.0,
            strategy: Strategy::Auto,
            excluded: None,
            filters: None,
            crowd: None,
            min_duration: Duration::ZERO,
            max_gap: Duration::ZERO,
            min_size: None,
            max_size: usize::MAX,
            counts_slots: false,
            chance_period: None,
            lag: None,
            level: None,
            within: None,
            from: None,
            to: None,
        }
    }

    /// Every match. An answer is held in memory, so this usually goes with [`min_score`](Self::min_score).
    pub fn all() -> Self {
        Self::top(usize::MAX)
    }

    /// Sets how traces are scored.
    #[must_use]
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Keeps only matches that score at least this, from 0 to 1.
    #[must_use]
    pub fn min_score(self, min_score: f64) -> Self {
        Self { min_score, ..self }
    }

    /// Overrules the planner.
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Cuts both traces down to the slots that reach past this time.
    #[must_use]
    pub fn since(self, from: impl Into<Option<Time>>) -> Self {
        Self { from: from.into(), ..self }
    }

    /// Cuts both traces down to the slots that start before this time.
    #[must_use]
    pub fn until(self, to: impl Into<Option<Time>>) -> Self {
        Self { to: to.into(), ..self }
    }

    /// Leaves one entity out of the answer, if the index has it: the owner of a [`Trace`](crate::Trace), for one.
    #[must_use]
    pub fn excluding(self, id: impl Into<String>) -> Self {
        Self { excluded: Some(id.into()), ..self }
    }

    /// Asks about one level, by its name. A ranking gives it all the weight, and contacts are slots in which a cell of
    /// it is shared. For contacts the default is the finest.
    #[must_use]
    pub fn level(self, name: impl Into<String>) -> Self {
        Self { level: Some(name.into()), ..self }
    }

    /// Asks by distance, on an index [with positions](crate::Schema::with_positions): two are together in a slot if a
    /// position of one is at most this many metres from a position of the other. Cells and their edges play no part.
    ///
    /// There is then one level, `within`. Its overlap counts the slots together, and its sizes the slots with a
    /// position. It does not go with a level, weights, places or the tree strategy.
    ///
    /// ```
    /// use minsigtree::{Index, Options, Position, Query, Record, Schema, Store, Surface, Time, Writer};
    ///
    /// let store = Store::memory();
    /// let mut writer = Writer::create(&store, Schema::new(["square"]).with_positions(Surface::Plane), &Options::new())?;
    /// for (who, square, x) in [("ann", "west", 997.0), ("bob", "east", 1003.0), ("cyd", "west", 10.0)] {
    ///     writer.add(&Record::new(who, &[square], Time::default()).at(Position::xy(x, 0.0)?))?;
    /// }
    /// writer.commit()?;
    ///
    /// let answer = Index::open(&store)?.query("ann", &Query::all().within(50.0))?;
    /// assert_eq!(answer.matches.iter().map(|found| &found.entity).collect::<Vec<_>>(), ["bob"]);
    /// # Ok::<(), minsigtree::Error>(())
    /// ```
    #[must_use]
    pub fn within(self, metres: f64) -> Self {
        Self { within: Some(metres), ..self }
    }

    /// Lets only these entities be a match, a contact, a link of a chain or present. The entities asked about need not
    /// be among them, and unknown ids are ignored. A second call adds to the first.
    #[must_use]
    pub fn among<S: Into<String>>(mut self, ids: impl IntoIterator<Item = S>) -> Self {
        self.filters_mut().among.get_or_insert_default().extend(ids.into_iter().map(Into::into));
        self
    }

    /// The opposite of [`among`](Self::among), which it overrules.
    #[must_use]
    pub fn except<S: Into<String>>(mut self, ids: impl IntoIterator<Item = S>) -> Self {
        self.filters_mut().except.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Cuts both traces down to what lies at or under this place, or under that of another call. The path starts at
    /// the coarsest level. A place that the index does not know is [an error](crate::Error::UnknownPlace).
    ///
    /// What is kept is a trace's deepest cells there, and the coarser cells that follow from those.
    #[must_use]
    pub fn place<S: AsRef<str>>(mut self, path: impl IntoIterator<Item = S>) -> Self {
        self.filters_mut().places.kept.push(owned_path(path));
        self
    }

    /// The opposite of [`place`](Self::place), which it overrules. A place that the index does not know cuts nothing.
    #[must_use]
    pub fn not_place<S: AsRef<str>>(mut self, path: impl IntoIterator<Item = S>) -> Self {
        self.filters_mut().places.dropped.push(owned_path(path));
        self
    }

    /// Looks for those who were there from `least` to `most` seconds after the subject. Each must be a whole number of
    /// slots, and may be negative. Groups and convoys have no subject, and so no lag.
    ///
    /// Each of the subject's cells or positions is repeated in every slot that is so much later. That trace stands for
    /// it, so the times in a result are the other's.
    #[must_use]
    pub fn lag_seconds(self, least: i64, most: i64) -> Self {
        Self { lag: Some([least, most]), ..self }
    }

    /// Lets only those be a match or a contact who were together with the subject between these times. It looks at
    /// whole traces, and changes no score. Each call adds an occasion. Chains, groups and `who` refuse it.
    #[must_use]
    pub fn met(mut self, from: impl Into<Option<Time>>, to: impl Into<Option<Time>>) -> Self {
        self.filters_mut().occasions.met.push([from.into(), to.into()]);
        self
    }

    /// For a question that has no one subject.
    pub(crate) fn refuse_met(&self) -> Result<()> {
        match self.asks_whom_subject_met() {
            true => Err(Error::invalid("met", "it goes only with matches and contacts, which have one subject")),
            false => Ok(()),
        }
    }

    /// Makes it enough that so many of the [occasions](Self::met) hold. By default all must.
    #[must_use]
    pub fn at_least(mut self, occasions: usize) -> Self {
        self.filters_mut().occasions.at_least = Some(occasions);
        self
    }

    /// Gives each match, and an explanation, its [`SlotCounts`](crate::SlotCounts).
    #[must_use]
    pub fn with_counts(self) -> Self {
        Self { counts_slots: true, ..self }
    }

    /// Gives each match, and an explanation, its test against [`Chance`](crate::Chance). The period is that of the
    /// routines, such as a day, and is a whole number of slots.
    #[must_use]
    pub fn with_chance(self, period: Duration) -> Self {
        Self { chance_period: Some(period), ..self }
    }

    /// Makes an unknown [`place`](Self::place) no error, for a query that goes to several indexes.
    pub(crate) fn allow_unknown_places(mut self) -> Self {
        self.filters_mut().allows_unknown_places = true;
        self
    }

    /// Has [`Measure::crowd`] use these counts in place of the index's own.
    #[must_use]
    pub fn with_crowd(self, crowd: Crowd) -> Self {
        Self { crowd: Some(Arc::new(crowd)), ..self }
    }

    /// Keeps only the contacts whose slots together, gaps left out, last at least this long. The same goes for
    /// groups and convoys.
    #[must_use]
    pub fn min_duration(self, min_duration: Duration) -> Self {
        Self { min_duration, ..self }
    }

    /// Makes one contact of the runs of slots together that have at most this much time between them.
    #[must_use]
    pub fn max_gap(self, max_gap: Duration) -> Self {
        Self { max_gap, ..self }
    }

    /// For [groups](crate::Index::groups) and convoys, counts only the gatherings of at least so many entities. The
    /// default is 2 for groups and 3 for convoys.
    #[must_use]
    pub fn min_size(self, entities: usize) -> Self {
        Self { min_size: Some(entities), ..self }
    }

    /// The same for at most so many. A larger gathering ends a convoy.
    #[must_use]
    pub fn max_size(self, entities: usize) -> Self {
        Self { max_size: entities, ..self }
    }

    fn filters_mut(&mut self) -> &mut Filters {
        Arc::make_mut(self.filters.get_or_insert_default())
    }
}

/// What only requests can set, since it takes a zone or a file to be read.
#[cfg(any(test, feature = "input"))]
impl Query {
    /// Cuts all traces down to the slots that start at these times of the week.
    pub(crate) fn during(mut self, week: Week) -> Self {
        self.filters_mut().week = Some(week);
        self
    }

    /// Adds an occasion on which an entity has to have been somewhere.
    pub(crate) fn seen(mut self, window: [Option<Time>; 2], spot: PlaceOrArea) -> Self {
        self.filters_mut().occasions.seen.push((window, spot));
        self
    }
}

impl Query {
    /// Keeps only the positions in these areas. It is for questions by distance, and for who was there.
    pub(crate) fn in_areas(mut self, areas: Arc<Areas>) -> Self {
        self.filters_mut().areas = Some(areas);
        self
    }

    pub(crate) fn areas(&self) -> Option<&Areas> {
        self.filters.as_ref()?.areas.as_deref()
    }

    pub(crate) fn week(&self) -> Option<&Week> {
        self.filters.as_ref()?.week.as_ref()
    }

    pub(super) fn occasions(&self) -> Option<&Occasions> {
        Some(&self.filters.as_ref()?.occasions)
    }

    /// Whether it looks at the subject's trace outside the window.
    pub(crate) fn asks_whom_subject_met(&self) -> bool {
        self.occasions().is_some_and(|occasions| !occasions.met.is_empty())
    }

    /// Whether what one entity is to another is what the other is to it, and all that is asked.
    #[cfg(feature = "input")]
    pub(crate) fn can_be_joined(&self) -> bool {
        self.lag.is_none() && !self.asks_whom_subject_met() && !self.counts_slots && self.chance_period.is_none()
    }

    /// Asks who is together in a window as this query would, with nothing else cut or changed.
    pub(super) fn unfiltered(&self, [from, to]: [Option<Time>; 2]) -> Self {
        Self { level: self.level.clone(), within: self.within, strategy: self.strategy, from, to, ..Self::all() }
    }

    /// Asks who was at a spot in a window.
    pub(super) fn at_spot(&self, [from, to]: [Option<Time>; 2], spot: &PlaceOrArea) -> Self {
        let strategy = if self.strategy == Strategy::Scan { Strategy::Scan } else { Strategy::Auto };
        let query = Self { strategy, from, to, ..Self::all() };
        match spot {
            PlaceOrArea::Place(path) => query.place(path).allow_unknown_places(),
            PlaceOrArea::Area(areas) => query.in_areas(areas.clone()),
        }
    }
}

/// The settings that the HTML reports print.
#[cfg(feature = "report")]
impl Query {
    pub(crate) fn distance(&self) -> Option<f64> {
        self.within
    }

    pub(crate) fn level_name(&self) -> Option<&str> {
        self.level.as_deref()
    }

    /// The least duration of a contact, and its longest gap.
    pub(crate) fn contact_limits(&self) -> (Duration, Duration) {
        (self.min_duration, self.max_gap)
    }

    /// The places that are kept, and those that are dropped.
    pub(crate) fn place_lists(&self) -> [&[Vec<String>]; 2] {
        self.filters.as_ref().map_or([&[]; 2], |filters| [&filters.places.kept, &filters.places.dropped])
    }

    /// How many occasions must hold, and how many there are.
    pub(crate) fn occasion_counts(&self) -> (usize, usize) {
        self.occasions().map_or((0, 0), |it| (it.needed().unwrap_or(0), it.met.len() + it.seen.len()))
    }

    /// How many ids are listed to choose among, if any list is given, and how many to leave out.
    pub(crate) fn id_counts(&self) -> (Option<usize>, usize) {
        self.filters.as_ref().map_or((None, 0), |filters| (filters.among.as_ref().map(Vec::len), filters.except.len()))
    }
}

fn owned_path<S: AsRef<str>>(path: impl IntoIterator<Item = S>) -> Vec<String> {
    path.into_iter().map(|name| trim(name.as_ref()).to_owned()).collect()
}

impl Default for Query {
    fn default() -> Self {
        Self::top(10)
    }
}
