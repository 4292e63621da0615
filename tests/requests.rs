//! Requests and their batches, against the engine's own answers.

#![cfg(feature = "input")]
#![allow(missing_docs, clippy::unwrap_used)]

mod common;

use common::*;
use minsigtree::request::{Ask, FailureKind, Request, Run};
use minsigtree::table::{Field, Table};
use minsigtree::{Index, Options, Query, Schema, Store};

fn batches(mut run: Run) -> Vec<Table> {
    std::iter::from_fn(|| run.next_batch().unwrap()).collect()
}

/// The texts of one column in all batches.
fn texts(batches: &[Table], column: usize) -> Vec<&str> {
    let fields = batches.iter().flat_map(|batch| (0..batch.len()).map(move |row| batch.field(row, column)));
    fields.map(|field| if let Field::Text(text) = field { text } else { panic!("{field:?} is no text") }).collect()
}

/// Everybody is in one room for an hour, so all are each other's matches and contacts.
fn crowded_room(entities: usize) -> Index {
    let visits: Vec<_> = (0..entities).map(|number| Visit::new(format!("e{number:03}"), &["hall"], 0, 1)).collect();
    build(Schema::new(["room"]), &visits)
}

#[test]
fn batches_follow_each_other_without_a_gap_or_a_repeat() {
    let index = crowded_room(300);
    let ids: Vec<String> = index.entities().map(Result::unwrap).collect();
    let pairs = ids.iter().flat_map(|a| ids.iter().filter(move |b| *b != a).map(move |b| (a.as_str(), b.as_str())));
    let pairs: Vec<_> = pairs.collect();
    for (request, entity_column) in [(Request::new(Ask::Rank).set("k", ["all"]), 2), (Request::new(Ask::Contacts), 1)] {
        let found = batches(request.about_everyone().run(&index, drop).unwrap());
        assert_eq!(found.iter().map(Table::len).collect::<Vec<_>>(), [65_536, 300 * 299 - 65_536]);
        let rows: Vec<_> = texts(&found, 0).into_iter().zip(texts(&found, entity_column)).collect();
        assert!(rows == pairs);
    }
}

#[test]
fn once_leaves_out_rows_and_changes_no_rank() {
    let index = crowded_room(4);
    let request = Request::new(Ask::Rank).about_everyone().set("k", [2]).set("once", [true]);
    let found = batches(request.run(&index, drop).unwrap());
    let rows: Vec<_> = (0..found[0].len()).map(|row| found[0].row(row).take(3).collect::<Vec<_>>()).collect();
    let row = |query, rank, entity| vec![Field::Text(query), Field::Count(rank), Field::Text(entity)];
    assert_eq!(rows, [row("e000", 1, "e001"), row("e000", 2, "e002"), row("e001", 2, "e002")]);
}

#[test]
fn an_unknown_id_ends_a_run_unless_it_is_skipped() {
    let index = crowded_room(3);
    let request = Request::new(Ask::Contacts).about(["e000", "E001", "e002"]);
    let mut run = request.clone().run(&index, drop).unwrap();
    assert_eq!(run.next_batch().unwrap_err().kind(), FailureKind::UnknownEntity);
    assert!(run.next_batch().unwrap().is_none());

    let mut run = request.set("skip_unknown", [true]).run(&index, drop).unwrap();
    assert_eq!(texts(&[run.next_batch().unwrap().unwrap()], 0), ["e000", "e000", "e002", "e002"]);
    assert_eq!(run.warning().unwrap().to_string(), r#"the index does not know "E001""#);
}

#[test]
fn a_batch_on_an_index_that_outgrows_its_pool_keeps_the_order_asked_for() {
    let mut random = fastrand::Rng::with_seed(3);
    let (shape, store) = (Shape { entities: 200, visits: 2000, ..MIXED }, Store::memory());
    let index = build_in(&store, shape.schema(), &shape.visits(&mut random), &Options::new());
    let mut ids: Vec<String> = index.entities().map(Result::unwrap).collect();
    ids.extend(ids[..5].to_vec());
    random.shuffle(&mut ids);
    let best = |id| index.query(id, &Query::top(2)).unwrap().matches.into_iter().map(|it| it.entity);
    let expected: Vec<String> = ids.iter().map(String::as_str).flat_map(best).collect();
    ids.insert(70, "nobody".into());
    for threads in [1, 3] {
        let cramped = Index::open_with(&store, &Options::new().memory(32 << 10).threads(threads)).unwrap();
        let request = Request::new(Ask::Rank).about(&ids).set("k", [2]);
        let mut run = request.clone().run(&cramped, drop).unwrap();
        assert_eq!(run.next_batch().unwrap_err().kind(), FailureKind::UnknownEntity);
        assert_eq!(texts(&batches(request.set("skip_unknown", [true]).run(&cramped, drop).unwrap()), 2), expected);
    }
}

#[test]
fn a_request_that_has_travelled_asks_the_same() {
    let index = build(MIXED.schema(), &MIXED.visits(&mut fastrand::Rng::with_seed(1)));
    let request = Request::new(Ask::Rank).about(["e1"]).set("weights", [1.0, 0.0, 2.5]).set("not_place", ["north"]);
    let received: Request = serde_json::from_str(&serde_json::to_string(&request).unwrap()).unwrap();
    let query = Query::default().measure(minsigtree::Measure::dice().weights([1.0, 0.0, 2.5])).not_place(["north"]);
    let expected = index.query("e1", &query).unwrap().matches;
    assert_eq!(expected.len(), 10);
    assert!(texts(&batches(received.run(&index, drop).unwrap()), 2).iter().eq(expected.iter().map(|it| &it.entity)));
}

#[test]
fn a_wrong_setting_is_named_before_any_index_is_needed() {
    let query = || Request::new(Ask::Rank).about(["ann"]);
    for (request, message) in [
        (query().set("colour", ["red"]), r#"unknown keyword: "colour""#),
        (query().set("depth", [2]), "--depth: it does not go with this question"),
        (query().set("k", [0]), r#"-k: expected a whole number from 1 up, or "all", got "0""#),
        (query().set("k", [1, 2]), "-k: expected one value, got 2"),
        (query().set("within", ["5m"]).set("level", ["town"]), "--within: it does not go with --level"),
        (query().set("threads", [1]), "--threads: it does not go with this question"),
        (Request::new(Ask::Groups).set("coordinates", [true]), "--coordinates: it needs --within too"),
        (query().set("place", [""; 0]), "--place: the list is empty; leave it out for all places"),
        (Request::new(Ask::Chain).about_everyone(), "a chain starts from some ids, and not from everybody"),
        (query().set("once", [true]), "--once: it goes with a question about all entities"),
        (Request::new(Ask::Explain).about(["ann"]), "an explanation is about exactly two ids"),
    ] {
        let failure = request.check().unwrap_err();
        assert_eq!((failure.kind(), failure.to_string().as_str()), (FailureKind::WrongSetting, message));
    }
}

#[test]
fn a_question_without_one_subject_refuses_whom_it_met_and_honours_whom_it_excludes() {
    let (index, met) = (crowded_room(3), Query::all().met(None, None));
    assert!(index.groups(&met).is_err() && index.chain(["e000"], 1, &met).is_err());
    assert!(index.who(&met.place(["hall"])).is_err());
    let group = index.groups(&Query::all().excluding("e001")).unwrap().next().unwrap().unwrap();
    assert_eq!(group.members, ["e000", "e002"]);
}
