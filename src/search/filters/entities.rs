//! The entities that may be in an answer.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::model::{EntityNumber, Striping, clean_id};
use crate::segment::{IdLookup, SegmentSet};
use crate::storage::Reader;

/// A set of entity numbers, kept as a bitmap for each stripe that has members.
pub(in crate::search) struct NumberSet {
    striping: Striping,
    stripes: BTreeMap<u32, Vec<u64>>,
}

impl NumberSet {
    pub fn new(striping: Striping) -> Self {
        Self { striping, stripes: BTreeMap::new() }
    }

    /// Those of the ids that are live.
    fn of_ids(ids: &[String], set: &SegmentSet, reader: &Reader<'_>) -> Result<Self> {
        let mut sorted: Vec<&str> = ids.iter().filter_map(|id| clean_id(id).ok()).collect();
        sorted.sort_unstable();
        sorted.dedup();
        let mut lookup = IdLookup::new(&set.id_tables, reader)?;
        let mut numbers = Self::new(set.striping);
        for id in sorted {
            if let Some(entity) = lookup.find_next(id.as_bytes())? {
                numbers.insert(entity.number);
            }
        }
        Ok(numbers)
    }

    pub fn insert(&mut self, number: EntityNumber) {
        let offset = usize::from(self.striping.offset_of(number));
        let words = self.stripes.entry(self.striping.stripe_of(number)).or_default();
        words.resize(words.len().max(offset / 64 + 1), 0);
        words[offset / 64] |= 1 << (offset % 64);
    }

    pub fn contains(&self, number: EntityNumber) -> bool {
        let offset = usize::from(self.striping.offset_of(number));
        self.words(self.striping.stripe_of(number)).get(offset / 64).is_some_and(|word| word >> (offset % 64) & 1 == 1)
    }

    /// A bit for each offset of a stripe, up to the last member.
    pub fn words(&self, stripe: u32) -> &[u64] {
        self.stripes.get(&stripe).map_or(&[], Vec::as_slice)
    }
}

/// The entities that pass a query's `among` and `except`.
pub(in crate::search) struct Eligible {
    among: Option<NumberSet>,
    except: NumberSet,
}

impl Eligible {
    pub fn new(among: Option<&[String]>, except: &[String], set: &SegmentSet, reader: &Reader<'_>) -> Result<Self> {
        let among = among.map(|ids| NumberSet::of_ids(ids, set, reader)).transpose()?;
        Ok(Self { among, except: NumberSet::of_ids(except, set, reader)? })
    }

    #[inline]
    pub fn allows(&self, number: EntityNumber) -> bool {
        self.among.as_ref().is_none_or(|among| among.contains(number)) && !self.except.contains(number)
    }

    /// Whether no entity of a stripe is eligible.
    pub fn rules_out_stripe(&self, stripe: u32) -> bool {
        self.among.as_ref().is_some_and(|among| among.words(stripe).is_empty())
    }

    /// Clears the bits of a stripe's entities that are not eligible.
    pub fn restrict(&self, stripe: u32, words: &mut [u64]) {
        if let Some(among) = &self.among {
            let allowed = among.words(stripe).iter().chain(std::iter::repeat(&0));
            words.iter_mut().zip(allowed).for_each(|(word, allowed)| *word &= allowed);
        }
        words.iter_mut().zip(self.except.words(stripe)).for_each(|(word, excepted)| *word &= !excepted);
    }
}
