//! What a sound index and its damaged copies are asked.

use crate::{Contact, Explanation, Group, Index, Info, Match, Measure, Presence, Query, Result, Strategy, Time, Trace};

const STRATEGIES: [Strategy; 4] = [Strategy::Postings, Strategy::Scan, Strategy::Tree, Strategy::Auto];

/// The answer to one question.
#[derive(Debug, PartialEq)]
pub(super) enum Finding {
    /// The number of a question, and its answer under one strategy.
    Matches(usize, Vec<Match>),
    Explanation(Explanation),
    Stays(Vec<(String, Time, Option<Time>)>),
    Ids(Vec<String>),
    Info(Info),
    Contacts(Vec<Contact>),
    Present(Vec<Presence>),
    Groups(Vec<Group>),
}

pub(super) struct Questions {
    subjects: [String; 2],
    outside: Trace,
    /// A trace whose overlaps could exceed what the narrow counters hold.
    very_long: Trace,
    /// A large index is not asked the questions that read every entity.
    is_large: bool,
}

impl Questions {
    pub fn new(index: &Index, subjects: [String; 2], is_large: bool) -> Self {
        let mut outside = index.trace(&subjects[1]).expect("the entity is there");
        let mut very_long = Trace::new();
        outside.add(&["nowhere"], Time::from_unix_seconds(3), None).expect("the stay is valid");
        let [start, end] = [-100, 70_000].map(Time::from_unix_seconds);
        very_long.add(&["south"], start, Some(end)).expect("the stay is valid");
        Self { subjects, outside, very_long, is_large }
    }

    pub fn ask(&self, index: &Index) -> Vec<Result<Finding>> {
        let [a, b] = &self.subjects;
        let [since, until] = [5, 1500].map(Time::from_unix_seconds);
        let window = Query::top(3).measure(Measure::cosine()).since(since).until(until);
        let strategies: &[Strategy] = if self.is_large { &[Strategy::Postings] } else { &STRATEGIES };
        let mut findings = Vec::new();
        for &strategy in strategies {
            let answers = [
                index.query(a, &Query::all().strategy(strategy)),
                index.query(b, &window.clone().strategy(strategy)),
                index.query_trace(&self.outside, &Query::top(2).measure(Measure::jaccard()).strategy(strategy)),
            ];
            findings.extend((0..).zip(answers).map(|(number, answer)| Ok(Finding::Matches(number, answer?.matches))));
        }
        let answer = index.query_trace(&self.very_long, &Query::top(2).strategy(Strategy::Postings));
        findings.push(answer.map(|answer| Finding::Matches(3, answer.matches)));
        findings.push(index.explain(a, b, &Query::all()).map(Finding::Explanation));
        findings.push(index.trace(b).map(|trace| {
            Finding::Stays(trace.stays().map(|stay| (stay.place.join("/"), stay.start, stay.end)).collect())
        }));
        findings.push(index.entities().take(200).collect::<Result<_>>().map(Finding::Ids));
        if !self.is_large {
            findings.extend(self.ask_with_filters_and_distances(index));
            findings.push(index.similar_ids("e1x").map(Finding::Ids));
        }
        findings.push(index.info().map(Finding::Info));
        findings
    }

    fn ask_with_filters_and_distances(&self, index: &Index) -> Vec<Result<Finding>> {
        let [a, b] = &self.subjects;
        let filtered = Query::top(2).not_place(["north", "hall", "room 3"]).not_place(["west", "pier"]);
        let mut queries = vec![filtered.clone().measure(Measure::sri()), Query::top(2).measure(Measure::crowd())];
        if index.schema().positions().is_some() {
            queries.push(Query::all().within(40.0));
        }
        let mut findings = vec![index.who(&filtered).map(Finding::Present)];
        // The numbers go on from those in `ask`.
        for (number, query) in (4..).zip(queries) {
            for strategy in [Strategy::Auto, Strategy::Scan] {
                let answer = index.query(a, &query.clone().strategy(strategy));
                findings.push(answer.map(|answer| Finding::Matches(number, answer.matches)));
            }
            findings.push(index.contacts(b, &query).and_then(Iterator::collect).map(Finding::Contacts));
            let few = query.clone().until(Time::from_unix_seconds(40)).max_size(8);
            let groups = if number == 4 { index.convoys(&few) } else { index.groups(&few) };
            findings.push(groups.and_then(Iterator::collect).map(Finding::Groups));
        }
        findings
    }
}
