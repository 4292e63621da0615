//! Shards on a cluster that takes each step at once, against one index of the same records.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;

use super::manifest::{Change, MANIFEST, State, work_folder};
use super::{Cluster, Plan, Records, Result, Sharded, Sizes, Task, conclude, folder, route, take_step, writing};
use crate::input::{Format, Ingest};
use crate::request::settings::Settings;
use crate::request::{Ask, FailureKind, Request, Run};
use crate::table::{TableFormat, TableWriter};
use crate::{Index, Options, Store};

const SHARDS: usize = 3;

pub struct AtOnce;

impl Cluster for AtOnce {
    fn keep(&self, bytes: Vec<u8>) -> Result<Task> {
        Ok(Arc::new(bytes))
    }

    fn submit(&self, _: &str, step: Vec<u8>, _: Option<usize>, inputs: &[Task]) -> Result<Task> {
        let inputs: Vec<&[u8]> = inputs.iter().map(|task| &task.downcast_ref::<Vec<u8>>().unwrap()[..]).collect();
        self.keep(take_step(&step, &inputs, &|options| options)?)
    }

    fn result(&self, task: &Task) -> Result<Vec<u8>> {
        Ok(task.downcast_ref::<Vec<u8>>().unwrap().clone())
    }

    fn sizes(&self) -> Sizes {
        Sizes { threads: 2, subjects_per_task: 7, sources_per_task: 3, records_per_task: 40 }
    }
}

fn records(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut text = "id,start,end,town,venue,x,y\n".to_owned();
    for _ in 0..500 {
        let start = 1_700_000_000 + 3600 * random.i64(0..90);
        let end = start + 3600 * random.i64(0..5);
        let place = format!("{},{}", ["a", "b"][random.usize(..2)], ["x", "y", "z", ""][random.usize(..4)]);
        text += &format!("p{},{start},{end},{place},{},{}\n", random.u8(..30), random.u16(..500), random.u16(..500));
    }
    text
}

/// One index, and the same records in shards.
fn both(parent: &Path) -> (Index, State) {
    let files = [parent.join("records.csv")];
    std::fs::write(&files[0], records(1)).unwrap();
    let (format, options) = (Format::new().levels(["town", "venue"]).x_y("x", "y"), Options::new());
    let ingest = || Ingest::new(&files, &format, &options).positions(true);
    let store = Store::memory();
    ingest().build(&store, |schema| schema).unwrap();

    let (path, token) = (parent.join("sharded"), "a".repeat(32));
    folder::prepare_build(&path, &token, false).unwrap();
    let (plan, mut parts) = Plan::of_build(ingest(), SHARDS, |schema| schema).unwrap();
    let target = work_folder(&path, &token).join("routed-0");
    let outcome = route(&plan, Records::File(parts.remove(0)), None, &target, &options).unwrap();
    let note = conclude(&plan, &[outcome], &[], |_| {}).unwrap().note;
    let empty = State::of_build(path, &token, SHARDS);
    let build = |shard| writing::build_shard(&empty, shard, &plan, &["routed-0".into()], &note, &options).unwrap();
    let entities = (0..SHARDS).map(|shard| build(shard).entities).sum();
    (Index::open(&store).unwrap(), folder::publish(&empty, entities, false).unwrap())
}

fn sharded(state: &State) -> Result<Sharded> {
    Sharded::new(Arc::new(AtOnce), state.clone(), Settings::default())
}

fn as_csv(mut run: Run) -> Result<String> {
    let mut bytes = Vec::new();
    let mut writer = TableWriter::new(&mut bytes, TableFormat::RawCsv, &run.no_rows()).unwrap();
    while let Some(batch) = run.next_batch()? {
        writer.write(&batch).unwrap();
    }
    writer.finish().unwrap();
    Ok(String::from_utf8(bytes).unwrap() + &run.warning().unwrap_or_default().to_string())
}

/// A request from words such as `query p1 p2 k=3 all`.
fn request(words: &str) -> Request {
    let mut words = words.split(' ');
    let request = Request::new(Ask::of_command(words.next().unwrap()).unwrap());
    words.fold(request, |request, word| match word.split_once('=') {
        Some((keyword, values)) => request.set(keyword, values.split('|').map(|value| value.replace('~', " "))),
        None if word == "all" => request.about_everyone(),
        None => request.about([word]),
    })
}

#[test]
fn every_question_gives_the_rows_of_one_index() {
    let parent = tempfile::tempdir().unwrap();
    let (index, state) = both(parent.path());
    for words in [
        "query all k=3",
        "query all k=4 once=true measure=crowd not_place=a~>~x",
        "query p1 nobody p2 skip_unknown=true measure=crowd among=p3|p4|p5|p6 since=2023-11-16",
        "query all within=80 measure=sri k=all",
        "contacts all once=true level=town max_gap=2h local_times=true tz=Asia/Tokyo",
        "contacts p7 p3 within=100",
        "chain p1 nobody p2 skip_unknown=true depth=all min_duration=2h",
        "chain p1 within=40 depth=3",
        "who place=a~>~x|b until=2023-11-17",
        "explain p1 p2 measure=crowd",
        "groups all min_size=1 exclude=p3|p4 not_place=a~>~x",
        "groups p1 nobody p2 skip_unknown=true within=120 min_duration=2h",
        "groups all level=town max_size=9 since=2023-11-16",
        "convoys all min_duration=3h level=town",
        "convoys p5 within=150 min_size=2 min_duration=2h",
        "export all since=2023-11-16 until=2023-11-17 positions=true",
    ] {
        let expected = as_csv(request(words).run(&index, drop).unwrap()).unwrap();
        assert!(expected.lines().count() > 3, "{words}: {expected}");
        let run = sharded(&state).unwrap().run(request(words), None, &mut drop).unwrap();
        assert_eq!(as_csv(run).unwrap(), expected, "{words}");
    }
}

#[test]
fn an_unknown_id_fails_as_on_one_index() {
    let parent = tempfile::tempdir().unwrap();
    let (index, state) = both(parent.path());
    for words in ["query p1 P2 nobody", "chain p1 P2", "export P2", "explain p1 P2"] {
        let on_shards = sharded(&state).unwrap().run(request(words), None, &mut drop).and_then(as_csv);
        for outcome in [request(words).run(&index, drop).and_then(as_csv), on_shards] {
            let failure = outcome.unwrap_err();
            assert_eq!(failure.kind(), FailureKind::UnknownEntity);
            assert_eq!(failure.to_string(), r#"unknown entity "P2"; did you mean "p2"?"#);
        }
    }
}

#[test]
fn a_pending_change_in_the_first_layout_refuses_questions_until_it_is_completed() {
    let parent = tempfile::tempdir().unwrap();
    let (index, state) = both(parent.path());
    let (build, token, entities) = (&state.manifest.build, "b".repeat(32), index.entity_count());
    let line = format!(
        r#"{{"minsigtree_shards": 1, "build": "{build}", "shards": 3, "changes": 0, "last": "{build}", "entities": {entities}, "pending": {{"token": "{token}", "name": "remove", "files": [], "replaces": false, "removes": ["p1", "Zo\u00eb"], "expires_before": null, "compacts": false}}}}"#
    );
    std::fs::write(state.path.join(MANIFEST), format!("{line}\n{:08x}\n", crc32fast::hash(line.as_bytes()))).unwrap();

    let pending = State::read(&state.path).unwrap();
    let removal =
        Change { token, name: "remove".into(), removes: vec!["p1".into(), "Zoë".into()], ..Change::default() };
    assert_eq!(pending.manifest.pending, Some(removal));
    assert_eq!(sharded(&pending).err().unwrap().kind(), FailureKind::UnfinishedChange);

    let take = |shard| writing::change_shard(&pending, shard, &Options::new()).unwrap().entities;
    // A step that runs twice does its work once.
    take(0);
    folder::finish(&pending, (0..SHARDS).map(take).sum()).unwrap();
    let changed = State::read(&state.path).unwrap();
    assert_eq!((changed.manifest.entities, changed.manifest.changes), (entities - 1, 1));
    assert_eq!(sharded(&changed).unwrap().unknown(&["p1".into(), "p2".into()]).unwrap(), ["p1"]);
    sharded(&changed).unwrap().verify().unwrap();
}
