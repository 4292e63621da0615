//! Commits under power cuts, kills and failing calls.

use super::disk::{Disk, Faults};
use super::scenario::{Change, Expect, Scenario, add, has_leftovers, options, schema};
use crate::storage::{Manifest, names};
use crate::{Error, Index, Store, Writer};

/// The changes that are quick enough for the tests which repeat a change very often.
const SMALL: [Change; 7] =
    [Change::Build, Change::Rebuild, Change::Add, Change::Remove, Change::Compact, Change::Expire, Change::MergeDays];

fn all_scenarios() -> impl Iterator<Item = Scenario> {
    SMALL.into_iter().chain([Change::AddToLarge, Change::Migrate]).map(Scenario::new)
}

/// Makes the change, perhaps with one sync that does nothing, and checks a power cut at every moment.
fn check_every_cut(scenario: &mut Scenario, ignored_sync: Option<usize>) -> Result<(), String> {
    let (outcome, log) = scenario.run(Faults { ignored_sync, ..Faults::default() });
    assert!(outcome.unwrap().cleanup_error.is_none());
    scenario.check_cuts_during(&log, Expect::OnlyNew)
}

#[test]
fn a_power_cut_leaves_the_old_state_or_the_new_and_the_new_once_the_commit_has_returned() {
    for mut scenario in all_scenarios() {
        check_every_cut(&mut scenario, None).unwrap();
    }
}

#[test]
fn the_scenarios_take_the_paths_that_they_are_named_for() {
    let before_and_after = |change| {
        let scenario = Scenario::new(change);
        let after = scenario.run_without_faults().now;
        [scenario.start.visible().manifest(), after.visible().manifest()]
    };
    let [_, large] = before_and_after(Change::AddToLarge);
    assert_eq!(large.segments.iter().map(|segment| segment.is_late).collect::<Vec<_>>(), [false, true, false]);
    assert_eq!(before_and_after(Change::MergeDays).map(|manifest| manifest.segments.len()), [2, 1]);
    assert_eq!(before_and_after(Change::Migrate).map(|manifest| manifest.version), [1, 3]);
    let [_, expired] = before_and_after(Change::Expire);
    assert_eq!(expired.segments[0].floor, 2);
}

#[test]
fn power_cuts_catch_the_removal_of_any_one_sync() {
    for mut scenario in all_scenarios() {
        let log = scenario.run_without_faults();
        let syncs: Vec<_> = log.history.iter().map(|(call, _)| call).filter(|call| call.starts_with("sync")).collect();
        assert!(syncs.len() >= 5, "{syncs:?}");
        // A file that is merged away in the commit that wrote it does not have to last.
        let files_at_end = log.now.visible().0;
        let is_merged_away = |word: &str| names::number_of(word).is_some() && !files_at_end.contains_key(word);
        for (ignored, call) in syncs.iter().enumerate() {
            if !call.split(' ').any(is_merged_away) {
                let checked = check_every_cut(&mut scenario, Some(ignored));
                assert!(checked.is_err(), "no power cut needs number {ignored} of {syncs:?}");
            }
        }
    }
}

/// A kill leaves changes in the operating system's cache, which the next writer sees and a power cut may yet undo.
#[test]
fn a_power_cut_under_the_writer_that_follows_a_killed_one_is_as_harmless() {
    for mut scenario in SMALL.map(Scenario::new) {
        for (call, killed) in scenario.run_without_faults().history {
            let (outcome, log) = scenario.run_from(&killed, Faults::default());
            outcome.unwrap();
            assert_eq!(scenario.check_cuts_during(&log, Expect::OnlyNew), Ok(()), "killed after {call}");
        }
    }
}

#[test]
fn power_cuts_catch_the_removal_of_the_sync_before_leftovers_are_cleared() {
    let mut scenario = Scenario::new(Change::Compact);
    let history = scenario.run_without_faults().history;
    let (_, killed) = history.into_iter().find(|(call, _)| call.starts_with("rename")).unwrap();
    let disk = Disk::new(killed, Faults { ignored_sync: Some(0), ..Faults::default() });
    drop(Writer::open(disk.store(), &options()).unwrap());
    assert!(scenario.check_cuts_during(&disk.log(), Expect::Either).is_err());
}

#[test]
fn one_failing_call_fails_the_whole_commit_or_none_of_it() {
    let mut merges_given_up = 0;
    for mut scenario in all_scenarios() {
        let calls = scenario.run_without_faults().calls;
        for (call, fails_late) in (0..calls).flat_map(|call| [(call, false), (call, true)]) {
            let faults = Faults { fails_late, ..Faults::failing(call..call + 1) };
            let (outcome, log) = scenario.run(faults.clone());
            let expect = match outcome {
                Ok(summary) if summary.cleanup_error.is_some() => Expect::New,
                Ok(summary) => {
                    merges_given_up += usize::from(summary.merge_error.is_some());
                    Expect::OnlyNew
                }
                Err(Error::Io { .. }) => Expect::Old,
                Err(error) => panic!("{faults:?}: {error}"),
            };
            assert!(expect == Expect::New || !has_leftovers(&log.now.visible().store()), "{faults:?} wastes space");
            // Only a commit that is undone passes through states that a run without faults does not.
            let is_undone = expect == Expect::Old && log.history.iter().any(|(call, _)| call.starts_with("rename"));
            let checked =
                if is_undone { scenario.check_cuts_during(&log, expect) } else { scenario.check_cut(&log.now, expect) };
            assert_eq!(checked, Ok(()), "{faults:?}");
        }
    }
    assert!(merges_given_up > 0, "a failed merge must not fail its commit");
}

#[test]
fn a_disk_that_stops_working_leaves_the_old_state_unless_the_error_says_otherwise() {
    for mut scenario in SMALL.map(Scenario::new) {
        let mut in_doubt = 0;
        for call in 0..scenario.run_without_faults().calls {
            let (outcome, log) = scenario.run(Faults::failing(call..usize::MAX));
            let expect = match outcome {
                Ok(_) => Expect::New,
                Err(Error::InDoubt { .. }) => Expect::Either,
                Err(_) => Expect::Old,
            };
            in_doubt += usize::from(expect == Expect::Either);
            assert_eq!(scenario.check_cut(&log.now, expect), Ok(()), "from call {call} on");
        }
        assert_eq!(in_doubt, 2, "at the rename and at the sync after it");
    }
}

#[test]
fn a_file_that_cannot_be_removed_does_not_keep_the_other_old_files() {
    let scenario = Scenario::new(Change::Compact);
    for call in 0..scenario.run_without_faults().calls {
        let (outcome, log) = scenario.run(Faults::failing(call..call + 1));
        if let Ok(Some(Error::Io { action: "remove", file, .. })) = outcome.map(|summary| summary.cleanup_error) {
            let (before, after) = (scenario.start.visible().0, log.now.visible().0);
            let kept = after.keys().filter(|name| before.contains_key(*name) && *name != names::MANIFEST);
            assert_eq!(kept.map(|name| format!("{name} in the simulated disk")).collect::<Vec<_>>(), [file]);
            return;
        }
    }
    panic!("no removal failed");
}

#[test]
fn no_file_number_leads_to_a_manifest_that_cannot_be_read() {
    let rebuild = |store: &Store| {
        let mut writer = Writer::recreate(store, schema(), &options()).unwrap();
        add(&mut writer, "p@1").unwrap();
        writer.commit().unwrap();
        assert_eq!(Index::open(store).unwrap().entity_count(), 1);
    };

    // A manifest that has almost no file numbers left.
    let mut image = Scenario::new(Change::Add).start.visible();
    let manifest = Manifest { next_file_number: (1 << 62) - 1, ..image.manifest() };
    *image.file(names::MANIFEST).unwrap() = manifest.encode();
    let store = image.store();
    let mut writer = Writer::open(&store, &options()).unwrap();
    writer.compact_on_commit();
    writer.commit().unwrap();
    Index::open(&store).unwrap().verify().unwrap();
    rebuild(&store);

    // A damaged manifest beside a file with the largest number.
    image.file(names::MANIFEST).unwrap().clear();
    image.0.insert(names::segment(u64::MAX), Default::default());
    rebuild(&image.store());
}
