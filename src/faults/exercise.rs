//! Everything that can be done to an index, and what must hold of the outcome when the index is damaged.

use super::image::Image;
use super::specimen::{Specimen, id, options};
use crate::{
    Error, Explanation, Index, Info, Match, Measure, Query, Record, Result, Store, Strategy, Time, Trace, Writer,
};

const STRATEGIES: [Strategy; 4] = [Strategy::Postings, Strategy::Scan, Strategy::Tree, Strategy::Auto];

#[derive(Debug, PartialEq)]
pub(super) enum Finding {
    /// The number of a question, and its answer under one strategy.
    Matches(usize, Vec<Match>),
    Explanation(Explanation),
    Stays(Vec<(String, Time, Option<Time>)>),
    Ids(Vec<String>),
    Info(Info),
}

pub(super) struct Questions {
    subjects: [String; 2],
    outside: Trace,
    /// Too long for the narrow counters.
    endless: Trace,
    /// Leaves out whatever reads every entity.
    is_large: bool,
}

impl Questions {
    pub fn new(index: &Index, subjects: [String; 2], is_large: bool) -> Self {
        let (mut outside, mut endless) = (index.trace(&id(2)).expect("the entity is there"), Trace::new());
        outside.add(&["nowhere"], Time::from_unix_seconds(3), None).expect("the stay is valid");
        let [start, end] = [-100, 70_000].map(Time::from_unix_seconds);
        endless.add(&["south"], start, Some(end)).expect("the stay is valid");
        Self { subjects, outside, endless, is_large }
    }

    pub fn ask(&self, index: &Index) -> Vec<Result<Finding>> {
        let [a, b] = &self.subjects;
        let window = Query::top(3).measure(Measure::cosine()).since(Time::from_unix_seconds(5));
        let window = window.until(Time::from_unix_seconds(1500));
        let mut findings = Vec::new();
        for &strategy in &STRATEGIES[..if self.is_large { 1 } else { STRATEGIES.len() }] {
            let answers = [
                index.query(a, &Query::all().strategy(strategy)),
                index.query(b, &window.clone().strategy(strategy)),
                index.query_trace(&self.outside, &Query::top(2).measure(Measure::jaccard()).strategy(strategy)),
            ];
            findings.extend((0..).zip(answers).map(|(number, answer)| Ok(Finding::Matches(number, answer?.matches))));
        }
        let answer = index.query_trace(&self.endless, &Query::top(2).strategy(Strategy::Postings));
        findings.push(answer.map(|answer| Finding::Matches(3, answer.matches)));
        findings.push(index.explain(a, b, &Query::all()).map(Finding::Explanation));
        findings.push(index.trace(b).map(|trace| {
            Finding::Stays(trace.stays().map(|stay| (stay.place.join("/"), stay.start, stay.end)).collect())
        }));
        findings.push(index.entities().take(200).collect::<Result<_>>().map(Finding::Ids));
        if !self.is_large {
            findings.push(index.similar_ids("e1x").map(Finding::Ids));
        }
        findings.push(index.info().map(Finding::Info));
        findings
    }
}

/// What is done after the questions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sequel {
    Nothing,
    Verify,
    Remove,
    Add,
    Compact,
}

/// Opens and uses a damaged copy of the specimen, and panics if it misbehaves.
pub(super) fn exercise(specimen: &Specimen, mut image: Image, repair: bool, sequel: Sequel) {
    let mut repaired = image.clone();
    let is_disguised = repaired.repair(&specimen.image) || repair;
    if repair {
        image = repaired;
    }
    let store = image.store();
    let Ok(index) = Index::open_with(&store, &options()) else { return };
    let findings = specimen.questions.ask(&index);
    let is_verified = sequel != Sequel::Nothing && index.verify().is_ok();
    if !is_disguised {
        assert!(!is_verified || image == specimen.image, "verify missed a change");
        assert_right_or_refused(&findings, &specimen.findings);
    }
    if is_verified {
        assert_coherent(&index, &findings);
    }
    if matches!(sequel, Sequel::Nothing | Sequel::Verify) {
        return;
    }
    if let Err(error) = change(&store, sequel) {
        assert!(!(is_verified && matches!(error, Error::Damaged { .. })), "a writer found what verify missed: {error}");
        assert!(Image::of(&store) == image || is_disguised, "a failed commit changed the files");
        return;
    }
    let changed = Index::open_with(&store, &options()).and_then(|index| index.verify().map(|()| index));
    assert!(changed.is_ok() || !is_verified, "a commit broke an index: {changed:?}");
    if let (Ok(changed), Sequel::Compact, true) = (changed, sequel, is_verified || !is_disguised) {
        let mut after = specimen.questions.ask(&changed);
        after.retain(|finding| !matches!(finding, Ok(Finding::Info(_))));
        if is_disguised {
            let pairs = after.iter().zip(&findings);
            pairs.for_each(|(after, before)| assert_eq!(after.as_ref().ok(), before.as_ref().ok(), "after compaction"));
        } else {
            assert_right_or_refused(&after, &specimen.findings);
        }
    }
}

fn assert_right_or_refused(findings: &[Result<Finding>], truth: &[Finding]) {
    for (finding, truth) in findings.iter().zip(truth) {
        match finding {
            Ok(finding) => assert_eq!(finding, truth, "a wrong answer from damaged bytes"),
            Err(error) => assert!(matches!(error, Error::Damaged { .. }), "damage was reported as: {error}"),
        }
    }
}

/// An index that passes `verify` may hold other data than the specimen, but all its parts must tell one story.
fn assert_coherent(index: &Index, findings: &[Result<Finding>]) {
    let mut first_answers = Vec::new();
    for finding in findings {
        match finding {
            Ok(Finding::Matches(question, matches)) => {
                first_answers.push((question, matches));
                let first = first_answers.iter().find(|first| first.0 == question);
                assert_eq!(first, first_answers.last(), "the strategies disagree");
            }
            Ok(Finding::Ids(ids)) => {
                ids.iter().for_each(|id| assert!(matches!(index.contains(id), Ok(true)), "{id:?} cannot be found"));
            }
            Err(error @ Error::Damaged { .. }) => panic!("a query found what verify missed: {error}"),
            _ => {}
        }
    }
    assert_eq!(index.entities().count() as u64, index.entity_count());
}

fn change(store: &Store, sequel: Sequel) -> Result<()> {
    let mut writer = Writer::open(store, &options())?;
    match sequel {
        Sequel::Remove => _ = writer.remove(&id(1))?,
        Sequel::Add => {
            writer.add(&Record::new(&id(1), &["north"], Time::from_unix_seconds(17)))?;
            writer.replace(&Record::new(&id(2), &["a new place"], Time::from_unix_seconds(17)))?;
        }
        _ => writer.compact_on_commit(),
    }
    writer.commit().map(drop)
}
