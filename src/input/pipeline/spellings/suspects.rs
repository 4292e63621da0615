//! Narrows any number of texts down to the few meanings that may have several spellings, by their hashes.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::{TextKind, Texts};
use crate::Result;
use crate::input::settings::normal_form::{is_mac_address_in_another_form, normal_form, without_case_and_width};

const MAX_DOUBLES: usize = 1000;
/// A key is the hash of what a text stands for, and then so many bits of the hash of its spelling.
const SPELLING_BITS: u32 = 20;

/// What some texts have that another spelling may lack.
#[derive(Default)]
struct Letters {
    has_capitals: bool,
    has_small: bool,
    has_others: bool,
}

impl Letters {
    fn add(&mut self, text: &str, is_odd: bool) {
        self.has_capitals = self.has_capitals || text.bytes().any(|byte| byte.is_ascii_uppercase());
        self.has_small = self.has_small || text.bytes().any(|byte| byte.is_ascii_lowercase());
        self.has_others |= is_odd || !text.is_ascii();
    }
}

fn key_of(kind: TextKind, text: &str) -> u64 {
    let meaning = if let TextKind::Id = kind { normal_form(text) } else { without_case_and_width(text) };
    let hasher = FixedState::default();
    hasher.hash_one((kind, meaning)) << SPELLING_BITS | hasher.hash_one(text) >> (u64::BITS - SPELLING_BITS)
}

/// The hash of what a text stands for.
pub(super) fn meaning_of(kind: TextKind, text: &str) -> u64 {
    key_of(kind, text) >> SPELLING_BITS
}

/// Most ids and names are numbers, or have letters of one case only. It takes little to see that.
fn may_have_doubles(texts: &Texts<'_>) -> Result<bool> {
    let (mut of_ids, mut of_names) = (Letters::default(), Letters::default());
    texts(&mut |kind, text| match kind {
        TextKind::Id => of_ids.add(text, is_mac_address_in_another_form(text)),
        TextKind::Name(_) => of_names.add(text, false),
    })?;
    Ok([of_ids, of_names].iter().any(|letters| (letters.has_capitals && letters.has_small) || letters.has_others))
}

/// The hashes of the meanings that have several spellings. Past half the budget, only the least hashes are searched.
pub(super) fn suspects(memory: u64, texts: &Texts<'_>) -> Result<BTreeSet<u64>> {
    if !may_have_doubles(texts)? {
        return Ok(BTreeSet::new());
    }
    let capacity = usize::try_from(memory / 2).unwrap_or(usize::MAX).max(1 << 20) / size_of::<u64>();
    let mut keys = Vec::new();
    let mut greatest = u64::MAX;
    texts(&mut |kind, text| {
        keys.extend(Some(key_of(kind, text)).filter(|&key| key <= greatest));
        if keys.len() == capacity {
            keys.sort_unstable();
            keys.truncate(capacity / 2);
            greatest = keys[capacity / 2 - 1];
        }
    })?;
    keys.sort_unstable();
    keys.dedup();
    let meanings = keys.windows(2).map(|pair| [pair[0], pair[1]].map(|key| key >> SPELLING_BITS));
    Ok(meanings.filter(|[first, second]| first == second).map(|[meaning, _]| meaning).take(MAX_DOUBLES).collect())
}
