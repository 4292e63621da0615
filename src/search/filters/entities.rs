//! The entities that may be in an answer.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::bits::set_bits;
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
        if words.len() <= offset / 64 {
            words.resize(offset / 64 + 1, 0);
        }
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

    /// In rising order.
    pub fn numbers(&self) -> impl Iterator<Item = EntityNumber> {
        self.stripes.iter().flat_map(move |(&stripe, words)| {
            let offsets = words.iter().enumerate().flat_map(|(at, &word)| set_bits(word).map(move |bit| 64 * at + bit));
            offsets.map(move |offset| self.striping.number(stripe, offset))
        })
    }
}

/// The entities that pass a query's lists of ids and its occasions.
pub(in crate::search) struct Eligible {
    among: Option<NumberSet>,
    except: Arc<NumberSet>,
}

impl Eligible {
    pub fn everybody(striping: Striping) -> Self {
        Self { among: None, except: NumberSet::new(striping).into() }
    }

    pub fn new(among: Option<&[String]>, except: &[String], set: &SegmentSet, reader: &Reader<'_>) -> Result<Self> {
        let among = among.map(|ids| NumberSet::of_ids(ids, set, reader)).transpose()?;
        Ok(Self { among, except: NumberSet::of_ids(except, set, reader)?.into() })
    }

    /// Those of them that are in at least so many of the sets, which is one or more.
    pub fn in_enough_of(&self, sets: &[&NumberSet], needed: usize) -> Self {
        let mut among = NumberSet::new(self.except.striping);
        for stripe in sets.iter().flat_map(|set| set.stripes.keys().copied()).collect::<BTreeSet<_>>() {
            let length = sets.iter().map(|set| set.words(stripe).len()).max().unwrap_or(0);
            // The nth list has the bits of those that are in at least n of the sets so far.
            let mut in_at_least = vec![vec![0; length]; needed + 1];
            in_at_least[0].fill(u64::MAX);
            for set in sets {
                for count in (1..=needed).rev() {
                    for (at, word) in set.words(stripe).iter().enumerate() {
                        in_at_least[count][at] |= in_at_least[count - 1][at] & word;
                    }
                }
            }
            let mut words = in_at_least.swap_remove(needed);
            self.restrict(stripe, &mut words);
            if words.iter().any(|&word| word != 0) {
                among.stripes.insert(stripe, words);
            }
        }
        Self { among: Some(among), except: self.except.clone() }
    }

    /// All who count, unless that is everybody but some.
    pub fn listed(&self) -> Option<impl Iterator<Item = EntityNumber>> {
        Some(self.among.as_ref()?.numbers().filter(|&number| !self.except.contains(number)))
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
