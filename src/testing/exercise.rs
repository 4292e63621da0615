//! What must hold of the answers and the changes of an index that is damaged.

use std::collections::BTreeMap;

use super::image::Image;
use super::questions::Finding;
use super::sound_index::{SoundIndex, id, options};
use crate::{Error, Index, Record, Result, Store, Time, Writer};

/// What is done after the questions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NextStep {
    Nothing,
    Verify,
    Remove,
    Add,
    Compact,
    Expire,
}

/// Opens and uses a damaged copy of the sound index, and panics if it misbehaves.
pub(super) fn exercise(sound: &SoundIndex, damaged: Image, repairs_checksums: bool, next_step: NextStep) {
    let mut repaired = damaged.clone();
    let some_checksums_were_right = repaired.repair_checksums(&sound.image);
    // Damage under a right checksum may pass for other data, so it need not be refused.
    let checksums_show_damage = !repairs_checksums && !some_checksums_were_right;
    let image = if repairs_checksums { repaired } else { damaged };
    let store = image.store();
    let Ok(index) = Index::open_with(&store, &options()) else { return };

    let findings = sound.questions.ask(&index);
    let is_verified = next_step != NextStep::Nothing && index.verify().is_ok();
    if checksums_show_damage {
        assert!(!is_verified || image == sound.image, "verify missed a change");
        assert_right_or_refused(&findings, &sound.findings);
    }
    if is_verified {
        assert_coherent(&index, &findings);
    }
    if matches!(next_step, NextStep::Nothing | NextStep::Verify) {
        return;
    }

    if let Err(error) = change(&store, next_step) {
        assert!(!(is_verified && matches!(error, Error::Damaged { .. })), "a writer found what verify missed: {error}");
        assert!(!checksums_show_damage || Image::of(&store) == image, "a failed commit changed the files");
        return;
    }
    let changed = match open_and_verify(&store) {
        Ok(changed) => changed,
        Err(error) => {
            assert!(!is_verified, "a commit broke an index: {error}");
            return;
        }
    };

    // A compaction changes no answer, but it does change what `info` says.
    if next_step == NextStep::Compact && (checksums_show_damage || is_verified) {
        let mut findings_after = sound.questions.ask(&changed);
        findings_after.retain(|finding| !matches!(finding, Ok(Finding::Info(_))));
        if checksums_show_damage {
            assert_right_or_refused(&findings_after, &sound.findings);
        } else {
            for (after, before) in findings_after.iter().zip(&findings) {
                assert_eq!(after.as_ref().ok(), before.as_ref().ok(), "after compaction");
            }
        }
    }
}

fn open_and_verify(store: &Store) -> Result<Index> {
    let index = Index::open_with(store, &options())?;
    index.verify()?;
    Ok(index)
}

fn assert_right_or_refused(findings: &[Result<Finding>], truth: &[Finding]) {
    for (finding, truth) in findings.iter().zip(truth) {
        match finding {
            Ok(finding) => assert_eq!(finding, truth, "a wrong answer from damaged bytes"),
            Err(error) => assert!(matches!(error, Error::Damaged { .. }), "damage was reported as: {error}"),
        }
    }
}

/// An index that passes `verify` may hold other data than the sound index, but its parts must agree with each other.
fn assert_coherent(index: &Index, findings: &[Result<Finding>]) {
    let mut first_answers = BTreeMap::new();
    for finding in findings {
        match finding {
            Ok(Finding::Matches(question, matches)) => {
                let first = *first_answers.entry(question).or_insert(matches);
                assert_eq!(first, matches, "the strategies disagree");
            }
            Ok(Finding::Ids(ids)) => {
                for id in ids {
                    assert!(matches!(index.contains(id), Ok(true)), "{id:?} cannot be found");
                }
            }
            Err(error @ Error::Damaged { .. }) => panic!("a query found what verify missed: {error}"),
            _ => {}
        }
    }
    assert_eq!(index.entities().count() as u64, index.entity_count());
}

fn change(store: &Store, next_step: NextStep) -> Result<()> {
    let mut writer = Writer::open(store, &options())?;
    match next_step {
        NextStep::Remove => _ = writer.remove(&id(1))?,
        NextStep::Add => {
            writer.add(&Record::new(&id(1), &["north"], Time::from_unix_seconds(17)))?;
            writer.replace(&Record::new(&id(2), &["a new place"], Time::from_unix_seconds(17)))?;
        }
        NextStep::Expire => writer.expire_before(Time::from_unix_seconds(20))?,
        NextStep::Compact => writer.compact_on_commit(),
        NextStep::Nothing | NextStep::Verify => {}
    }
    writer.commit().map(drop)
}
