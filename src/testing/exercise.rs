//! What must hold of the answers and the changes of an index that is damaged.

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
pub(super) fn exercise(sound: &SoundIndex, mut image: Image, repair: bool, next_step: NextStep) {
    let mut repaired = image.clone();
    let is_disguised = repaired.repair(&sound.image) || repair;
    if repair {
        image = repaired;
    }
    let store = image.store();
    let Ok(index) = Index::open_with(&store, &options()) else { return };
    let findings = sound.questions.ask(&index);
    let is_verified = next_step != NextStep::Nothing && index.verify().is_ok();
    if !is_disguised {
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
        assert!(Image::of(&store) == image || is_disguised, "a failed commit changed the files");
        return;
    }
    let changed = Index::open_with(&store, &options()).and_then(|index| index.verify().map(|()| index));
    assert!(changed.is_ok() || !is_verified, "a commit broke an index: {changed:?}");
    if let (Ok(changed), NextStep::Compact, true) = (changed, next_step, is_verified || !is_disguised) {
        let mut after = sound.questions.ask(&changed);
        after.retain(|finding| !matches!(finding, Ok(Finding::Info(_))));
        if is_disguised {
            let pairs = after.iter().zip(&findings);
            pairs.for_each(|(after, before)| assert_eq!(after.as_ref().ok(), before.as_ref().ok(), "after compaction"));
        } else {
            assert_right_or_refused(&after, &sound.findings);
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

/// An index that passes `verify` may hold other data than the sound index, but all its parts must tell one story.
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

fn change(store: &Store, next_step: NextStep) -> Result<()> {
    let mut writer = Writer::open(store, &options())?;
    match next_step {
        NextStep::Remove => _ = writer.remove(&id(1))?,
        NextStep::Add => {
            writer.add(&Record::new(&id(1), &["north"], Time::from_unix_seconds(17)))?;
            writer.replace(&Record::new(&id(2), &["a new place"], Time::from_unix_seconds(17)))?;
        }
        NextStep::Expire => writer.expire_before(Time::from_unix_seconds(20))?,
        _ => writer.compact_on_commit(),
    }
    writer.commit().map(drop)
}
