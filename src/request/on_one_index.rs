//! Runs a request on one index.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::asking::Asking;
use super::asks::{AnswerAboutOne, Answering, InJoin, groups};
use super::part::{Flow, Part, Parts, Taker};
use super::periods::{ByPeriod, Periods};
use super::run::Source;
use super::settings::questions::{BY, COORDINATES, ONCE, SKIP_UNKNOWN};
use super::subjects::{Subject, Subjects, about_entities_only};
use super::{Ask, Failure, FailureKind, Request, Result, Run, neighbours};
use crate::index::{Join, run_in_order};
use crate::input::Message;
use crate::search::join::Batch;
use crate::{Error, Index, Options, Stage, Time, Trace};

impl Request {
    /// Checks it against an index, and begins to answer it. `warn` is told of what looks wrong, such as unknown ids in
    /// a filter.
    pub fn run(self, index: &Index, mut warn: impl FnMut(Message)) -> Result<Run> {
        let (asking, subjects) = self.prepare(index, &mut warn)?;
        asking.run(index, subjects)
    }

    /// As [`run`](Self::run), with one more subject: a trace from anywhere, which the rows call `name`.
    pub fn run_with_trace(self, index: &Index, name: &str, trace: Trace, mut warn: impl FnMut(Message)) -> Result<Run> {
        let (asking, subjects) = self.prepare(index, &mut warn)?;
        asking.run(index, Subjects { trace: Some((name.into(), trace)), ..subjects })
    }

    pub(crate) fn prepare(mut self, index: &Index, warn: &mut dyn FnMut(Message)) -> Result<(Asking, Subjects)> {
        let asking = Asking::new(&mut self, index, warn)?;
        Ok((asking, Subjects::new(self.ids, self.is_about_everyone)))
    }
}

impl Asking {
    pub fn run(&self, index: &Index, subjects: Subjects) -> Result<Run> {
        let source = match self.settings.has(&BY) {
            true => self.by_period(index.clone(), subjects)?,
            false => self.source(index, subjects),
        };
        Ok(Run::new(self.layout.clone(), source, self.settings.has(&SKIP_UNKNOWN)))
    }

    fn source(&self, index: &Index, subjects: Subjects) -> Box<dyn Source> {
        Box::new(OnOneIndex {
            count: Count { total: subjects.count(index), answered: 0 },
            index: index.clone(),
            asking: self.clone(),
            work: Work::Subjects(subjects.into()),
            waiting: Waiting { parts: VecDeque::new(), gives_pairs_once: self.settings.has(&ONCE) },
        })
    }

    fn by_period(&self, index: Index, subjects: Subjects) -> Result<Box<dyn Source>> {
        let periods = Periods::new(&self.settings, index.schema(), Periods::slots_of(&index, &self.settings)?)?;
        let subjects_again = subjects.repeater(&index)?;
        let whole = Self { layout: self.layout.without_first_column(), ..self.clone() };
        let start = move |window: Range<Time>| {
            let query = whole.query.clone().since(window.start).until(window.end);
            Ok(Self { query, ..whole.clone() }.source(&index, subjects_again()))
        };
        Ok(Box::new(ByPeriod::new(self.layout.clone(), periods, Box::new(start))))
    }
}

struct OnOneIndex {
    index: Index,
    asking: Asking,
    work: Work,
    count: Count,
    waiting: Waiting,
}

/// What is left to do.
enum Work {
    Subjects(Box<Subjects>),
    Join(Box<Join>, InJoin),
    Done,
}

/// How many subjects there are at the most, if that is known, and how many have been answered.
struct Count {
    total: Option<u64>,
    answered: u64,
}

/// What has been found and not yet taken.
struct Waiting {
    parts: VecDeque<Result<Parts>>,
    gives_pairs_once: bool,
}

impl Source for OnOneIndex {
    fn pour(&mut self, take: &mut Taker<'_>) -> Result<Flow> {
        if self.waiting.pour(take)? == Flow::Pause {
            return Ok(Flow::Pause);
        }
        match (std::mem::replace(&mut self.work, Work::Done), self.asking.ask.definition().answering) {
            (Work::Done, _) => Ok(Flow::GoOn),
            (Work::Join(join, in_join), _) => self.pour_join(join, in_join, take),
            (Work::Subjects(subjects), Answering::EachSubject(answer, in_join)) => {
                // A join does not keep where its pairs met.
                let suits_a_join = subjects.is_just_everyone() && !self.asking.settings.has(&COORDINATES);
                if let Some(in_join) = in_join.filter(|_| suits_a_join)
                    && let Some(join) = self.index.join(in_join.joining, &self.asking.query)?
                {
                    return self.pour_join(join.into(), in_join, take);
                }
                self.pour_each(subjects, answer, take)
            }
            (Work::Subjects(subjects), Answering::AsWhole(answer)) => {
                let ids = self.known_ids(*subjects)?;
                self.pour_whole(answer(&self.asking, &self.index, &ids), take)
            }
            (Work::Subjects(mut subjects), Answering::InOneSweep(grouping)) => {
                let is_about_everyone = subjects.everyone_from.take().is_some();
                let ids = Some(self.known_ids(*subjects)?).filter(|_| !is_about_everyone);
                let found = groups::find(grouping, &self.asking, &self.index, ids.as_deref())?;
                self.pour_whole(groups::rows(found, self.asking.no_rows()), take)
            }
        }
    }

    fn unknown_entity(&self, id: &str) -> Failure {
        Failure::from(Error::UnknownEntity { id: id.into() }).with_suggestions(&self.index)
    }

    fn set_options(&mut self, options: &Options) {
        self.index = self.index.with_options(options);
    }
}

impl OnOneIndex {
    fn pour_each(&mut self, mut subjects: Box<Subjects>, answer: AnswerAboutOne, take: &mut Taker<'_>) -> Result<Flow> {
        let Self { index, asking, waiting, count, .. } = self;
        index.expect_queries(subjects.known_to_come(index), &asking.query)?;
        // A batch gives each thread its own subjects, which is cheaper than to share out the work for one.
        let threads = count.useful_threads(index);
        let shared_out = (threads > 1).then(|| index.with_threads(index.thread_count() / threads));
        let answer_one = |subject: &Subject| match answer(asking, shared_out.as_ref().unwrap_or(index), subject) {
            Err(failure) if failure.kind() == FailureKind::UnknownEntity => {
                Ok(Part::Unknown(subject.name().into()).into())
            }
            outcome => outcome,
        };
        let work = |handful: &Vec<Subject>| neighbours::answer_in_turn(index, handful, answer_one);
        // Only a ranking has answers of a known size.
        let k = if asking.ask == Ask::Rank { asking.query.k } else { usize::MAX };
        let at_hand = if subjects.may_wait() { 1 } else { subjects.known_to_come(index) };
        let size = neighbours::handful_size(index, k, at_hand, threads);
        let handfuls = neighbours::handfuls(subjects.take_each(index)?, size);
        let flow = waiting.pour_in_order(index, count, handfuls, |handful| handful.len() as u64, work, take)?;
        if flow == Flow::Pause {
            self.work = Work::Subjects(subjects);
        }
        Ok(flow)
    }

    fn pour_join(&mut self, mut join: Box<Join>, in_join: InJoin, take: &mut Taker<'_>) -> Result<Flow> {
        let Self { index, asking, waiting, count, .. } = self;
        let Join { answers, batches, .. } = &mut *join;
        let work = |batch: &Batch| answers.of_batch(batch).map(|joined| (in_join.answer)(asking, joined)).collect();
        let flow = waiting.pour_in_order(index, count, batches.map(|batch| Ok(batch?)), Batch::entities, work, take)?;
        if flow == Flow::Pause {
            self.work = Work::Join(join, in_join);
        }
        Ok(flow)
    }

    fn pour_whole(&mut self, found: Result<Parts>, take: &mut Taker<'_>) -> Result<Flow> {
        self.waiting.parts.push_back(found);
        self.waiting.pour(take)
    }

    /// The subjects of a question that is answered as a whole. An unknown one fails it, or else is noted.
    fn known_ids(&mut self, mut subjects: Subjects) -> Result<Vec<String>> {
        let (mut known, mut unknown) = (Vec::new(), Vec::new());
        for subject in subjects.take_each(&self.index)? {
            let Subject::Entity(id) = subject? else {
                return Err(about_entities_only());
            };
            if self.index.contains(&id)? { known.push(id) } else { unknown.push(id) }
        }
        let skips_unknown = self.asking.settings.has(&SKIP_UNKNOWN);
        if let Some(id) = unknown.first().filter(|_| !skips_unknown) {
            return Err(self.unknown_entity(id.trim()));
        }
        self.waiting.parts.extend(unknown.iter().map(|id| Ok(Part::Unknown(id.trim().into()).into())));
        Ok(known)
    }
}

impl Count {
    fn useful_threads(&self, index: &Index) -> usize {
        index.thread_count().min(self.total.map_or(usize::MAX, |total| total.max(1) as usize))
    }
}

impl Waiting {
    /// Works on items of so many subjects each. At a pause no more are begun, and those that are under way are finished
    /// and kept.
    fn pour_in_order<T: Send>(
        &mut self,
        index: &Index,
        count: &mut Count,
        mut items: impl Iterator<Item = Result<T>> + Send,
        subjects_in: fn(&T) -> u64,
        work: impl Fn(&T) -> Result<Parts> + Sync,
        take: &mut Taker<'_>,
    ) -> Result<Flow> {
        let mut meter = count.total.filter(|&total| total > 1).map(|total| index.meter(Stage::Asking, total));
        meter.iter_mut().for_each(|meter| meter.advance(count.answered));
        let is_paused = AtomicBool::new(false);
        let until_paused = std::iter::from_fn(|| if is_paused.load(Ordering::Relaxed) { None } else { items.next() });
        let weight = |found: &Result<Parts>| found.as_ref().map_or(0, |parts| parts.weight);
        run_in_order(count.useful_threads(index), until_paused, work, weight, |item, found| {
            count.answered += subjects_in(&item);
            meter.iter_mut().for_each(|meter| meter.advance(subjects_in(&item)));
            self.parts.push_back(found);
            if !is_paused.load(Ordering::Relaxed) {
                is_paused.store(self.pour(take)? == Flow::Pause, Ordering::Relaxed);
            }
            Ok(())
        })?;
        Ok(if is_paused.into_inner() { Flow::Pause } else { Flow::GoOn })
    }

    fn pour(&mut self, take: &mut Taker<'_>) -> Result<Flow> {
        while let Some(found) = self.parts.pop_front() {
            let mut found = found?;
            while let Some(mut part) = found.parts.next().transpose()? {
                if let (Part::Rows(rows), true) = (&mut part, self.gives_pairs_once) {
                    rows.table = super::asks::each_pair_once(&rows.table);
                }
                if take(part) == Flow::Pause {
                    self.parts.push_front(Ok(found));
                    return Ok(Flow::Pause);
                }
            }
        }
        Ok(Flow::GoOn)
    }
}
