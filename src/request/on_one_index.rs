//! Runs a request on one index.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use super::asking::Asking;
use super::asks::{AnswerAboutOne, AnswerAsWhole, Answering};
use super::part::{Flow, Part, Parts, Taker};
use super::run::Source;
use super::settings::questions::{ONCE, SKIP_UNKNOWN};
use super::subjects::{Subject, Subjects, about_entities_only};
use super::{Failure, FailureKind, Request, Result, Run};
use crate::index::run_in_order;
use crate::input::Message;
use crate::{Error, Index, Options, Stage, Trace};

impl Request {
    /// Checks it against an index, and begins to answer it. `warn` is told of what looks wrong, such as unknown ids in
    /// a filter.
    pub fn run(self, index: &Index, mut warn: impl FnMut(Message)) -> Result<Run> {
        let (asking, subjects) = self.prepare(index, &mut warn)?;
        Ok(asking.run(index, subjects))
    }

    /// As [`run`](Self::run), with one more subject: a trace from anywhere, which the rows call `name`.
    pub fn run_with_trace(self, index: &Index, name: &str, trace: Trace, mut warn: impl FnMut(Message)) -> Result<Run> {
        let (asking, subjects) = self.prepare(index, &mut warn)?;
        Ok(asking.run(index, Subjects { trace: Some((name.into(), trace)), ..subjects }))
    }

    pub(crate) fn prepare(mut self, index: &Index, warn: &mut dyn FnMut(Message)) -> Result<(Asking, Subjects)> {
        let asking = Asking::new(&mut self, index, warn)?;
        let everyone_from = self.is_about_everyone.then(String::new);
        Ok((asking, Subjects { ids: self.ids.into_iter(), everyone_from, ..Subjects::default() }))
    }
}

impl Asking {
    pub fn run(&self, index: &Index, subjects: Subjects) -> Run {
        let source = OnOneIndex {
            total: subjects.count(index),
            index: index.clone(),
            asking: self.clone(),
            subjects: Some(subjects),
            answered: 0,
            waiting: Waiting { parts: VecDeque::new(), gives_pairs_once: self.settings.has(&ONCE) },
        };
        Run::new(self.layout.clone(), source, self.settings.has(&SKIP_UNKNOWN))
    }
}

struct OnOneIndex {
    index: Index,
    asking: Asking,
    /// `None` once all have been asked about.
    subjects: Option<Subjects>,
    total: Option<u64>,
    answered: u64,
    waiting: Waiting,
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
        let Some(subjects) = self.subjects.take() else { return Ok(Flow::GoOn) };
        match self.asking.ask.definition().answering {
            Answering::EachSubject(answer) => self.pour_each(subjects, answer, take),
            Answering::AsWhole(answer) => self.pour_whole(subjects, answer, take),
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
    /// At a pause no more subjects are begun, and those that are under way are finished and kept.
    fn pour_each(&mut self, mut subjects: Subjects, answer: AnswerAboutOne, take: &mut Taker<'_>) -> Result<Flow> {
        let Self { index, asking, waiting, answered, total, .. } = self;
        // A batch gives each thread its own subjects, which is cheaper than to share out the work for one.
        let threads = index.thread_count().min(total.map_or(usize::MAX, |total| total.max(1) as usize));
        let shared_out = (threads > 1).then(|| index.with_threads(index.thread_count() / threads));
        let work = |subject: &Subject| match answer(asking, shared_out.as_ref().unwrap_or(index), subject) {
            Err(failure) if failure.kind() == FailureKind::UnknownEntity => {
                Ok(Part::Unknown(subject.name().into()).into())
            }
            outcome => outcome,
        };
        let mut meter = total.filter(|&total| total > 1).map(|total| index.meter(Stage::Asking, total));
        meter.iter_mut().for_each(|meter| meter.advance(*answered));

        let is_paused = AtomicBool::new(false);
        let mut each = subjects.take_each(index)?;
        let until_paused = std::iter::from_fn(|| if is_paused.load(Ordering::Relaxed) { None } else { each.next() });
        let weight = |found: &Result<Parts>| found.as_ref().map_or(0, |parts| parts.weight);
        run_in_order(threads, until_paused, work, weight, |_, found| {
            *answered += 1;
            meter.iter_mut().for_each(|meter| meter.advance(1));
            waiting.parts.push_back(found);
            if !is_paused.load(Ordering::Relaxed) {
                is_paused.store(waiting.pour(take)? == Flow::Pause, Ordering::Relaxed);
            }
            Ok(())
        })?;
        drop(each);
        if !is_paused.into_inner() {
            return Ok(Flow::GoOn);
        }
        self.subjects = Some(subjects);
        Ok(Flow::Pause)
    }

    fn pour_whole(&mut self, mut subjects: Subjects, answer: AnswerAsWhole, take: &mut Taker<'_>) -> Result<Flow> {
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
        self.waiting.parts.push_back(answer(&self.asking, &self.index, &known));
        self.waiting.pour(take)
    }
}

impl Waiting {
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
