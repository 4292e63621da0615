//! The ids of an index: all of them in order, and those that resemble a mistyped one.

use std::collections::VecDeque;

use super::Index;
use crate::error::Result;
use crate::segment::{Entities, IdReader, Rank, Segment};
use crate::storage::Pool;

const CHUNK: usize = 256;
/// How many ids on either side of a mistyped one are compared with it, in each segment.
const NEIGHBOURS: u32 = 2000;
const MAX_SUGGESTIONS: usize = 3;

/// The live ids of one segment, fetched a chunk at a time.
struct Stream<'a> {
    segment: &'a Segment,
    ranks: std::ops::Range<u32>,
    ready: VecDeque<String>,
}

impl Stream<'_> {
    fn fill(&mut self, pool: &Pool) -> Result<()> {
        if self.ready.is_empty() && !self.ranks.is_empty() {
            let reader = pool.reader();
            let (mut ids, mut entities) =
                (IdReader::new(self.segment, &reader)?, Entities::new(self.segment, &reader)?);
            while self.ready.len() < CHUNK
                && let Some(rank) = self.ranks.next()
            {
                let (id, position) = ids.get(Rank(rank))?;
                if !entities.is_dead(position)? {
                    self.ready.push_back(id);
                }
            }
        }
        Ok(())
    }
}

/// Ends after an error.
fn merge<'a>(mut streams: Vec<Stream<'a>>, pool: &'a Pool) -> impl Iterator<Item = Result<String>> + Send + 'a {
    std::iter::from_fn(move || {
        if let Err(error) = streams.iter_mut().try_for_each(|stream| stream.fill(pool)) {
            streams.clear();
            return Some(Err(error));
        }
        let ready = streams.iter_mut().map(|stream| &mut stream.ready).filter(|ready| !ready.is_empty());
        ready.min_by(|a, b| a.front().cmp(&b.front()))?.pop_front().map(Ok)
    })
}

impl Index {
    /// Every id, in bytewise order.
    pub fn entities(&self) -> impl Iterator<Item = Result<String>> + Send + '_ {
        let stream = |segment| Stream { segment, ranks: 0..Segment::entities(segment), ready: VecDeque::new() };
        merge(self.snapshot.segments.iter().map(stream).collect(), &self.pool)
    }

    /// Up to three ids that look like this one, closest first, to suggest when it is unknown.
    ///
    /// Only some thousands of its neighbours in order are looked at, so in a large index a slip near the start of an id
    /// may find nothing.
    pub fn similar_ids(&self, id: &str) -> Result<Vec<String>> {
        let (reader, mut streams) = (self.pool.reader(), Vec::new());
        for segment in &self.snapshot.segments {
            let Rank(near) = IdReader::new(segment, &reader)?.rank_from(id)?;
            let ranks = near.saturating_sub(NEIGHBOURS)..near.saturating_add(NEIGHBOURS).min(segment.entities());
            streams.push(Stream { segment, ranks, ready: VecDeque::new() });
        }
        // Spreadsheets drop leading zeros, and people drop capitals.
        let fold = |id: &str| id.trim().trim_start_matches('0').chars().take(64).collect::<String>().to_lowercase();
        let (wanted, mut similar) = (fold(id), Vec::new());
        for other in merge(streams, &self.pool) {
            let other = other?;
            let distance = strsim::osa_distance(&wanted, &fold(&other));
            if distance <= (wanted.chars().count() / 3).min(2) {
                similar.push((distance, other));
            }
        }
        similar.sort_unstable();
        Ok(similar.into_iter().take(MAX_SUGGESTIONS).map(|(_, id)| id).collect())
    }
}
