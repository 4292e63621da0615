//! Runs a search for the top k, on several threads if the index is large or the disk is cold, and fills in what it has cost.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::Index;
use super::helper_thread::spawn_beside;
use crate::error::Result;
use crate::search::{Answer, Asked, Query, Searcher, Team, Workspace};
use crate::storage::{PAGE_BYTES, Reader};
use crate::sync::lock;

/// Counts some threads as searching, for as long as it lives.
struct Searching<'a> {
    threads: usize,
    all_threads: &'a AtomicUsize,
}

impl<'a> Searching<'a> {
    /// Takes at least one thread, and more if they are wanted and not yet searching.
    fn start(wanted: usize, allowed: usize, all_threads: &'a AtomicUsize) -> Self {
        let threads = wanted.min(allowed.saturating_sub(all_threads.load(Ordering::Relaxed))).max(1);
        all_threads.fetch_add(threads, Ordering::Relaxed);
        Self { threads, all_threads }
    }
}

impl Drop for Searching<'_> {
    fn drop(&mut self) {
        self.all_threads.fetch_sub(self.threads, Ordering::Relaxed);
    }
}

impl Index {
    pub(super) fn query_on(&self, threads: usize, id: &str, query: &Query) -> Result<Answer> {
        self.answer(threads, query, |reader| self.number_of(id, reader).map(Asked::Entity))
    }

    pub(super) fn answer<'t>(
        &self,
        threads: usize,
        query: &Query,
        find: impl FnOnce(&Reader<'_>) -> Result<Asked<'t>>,
    ) -> Result<Answer> {
        let started = Instant::now();
        let reader = self.pool.reader();
        let searcher = self.searcher(&reader, query)?;
        let asked = find(&reader)?;
        let searching = Searching::start(searcher.useful_threads(), threads, &self.searching_threads);
        let mut answer = match searching.threads {
            1 => self.search(&searcher, asked, &reader)?,
            threads => self.search_as_team(threads, searcher.clone(), asked, &reader, query)?,
        };
        searcher.add_counts_and_chance(asked, &mut answer.matches)?;
        answer.stats.entities = self.entity_count();
        answer.stats.elapsed = started.elapsed();
        Ok(answer)
    }

    /// The threads end with the search, so a `fork` can lose none.
    fn search_as_team(
        &self,
        threads: usize,
        searcher: Searcher<'_>,
        asked: Asked<'_>,
        reader: &Reader<'_>,
        query: &Query,
    ) -> Result<Answer> {
        let team = Team::default();
        let is_cold = reader.is_cold();
        let help = |member| {
            let reader = self.pool.reader();
            if is_cold {
                reader.assume_cold();
            }
            self.search(&self.searcher(&reader, query)?.in_team(&team, member), asked, &reader)
        };
        std::thread::scope(|scope| {
            // The search gets done with however many threads the system grants.
            let spawn = |member| spawn_beside(scope, move || help(member));
            let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
            let mut answers = vec![self.search(&searcher.in_team(&team, 0), asked, reader)?];
            for helper in helpers {
                answers.push(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok(Answer::merge(answers, query.k))
        })
    }

    fn search(&self, searcher: &Searcher<'_>, asked: Asked<'_>, reader: &Reader<'_>) -> Result<Answer> {
        let spare = lock(&self.workspaces).pop();
        let mut workspace = spare.unwrap_or_else(|| Workspace::new(self.options.tuning.kernel));
        let mut answer = searcher.top_k(asked, &mut workspace)?;
        lock(&self.workspaces).push(workspace);
        answer.stats.pages_read = reader.pages_read();
        answer.stats.bytes_read = reader.pages_read() * PAGE_BYTES as u64;
        answer.stats.pool_hits = reader.hits();
        Ok(answer)
    }
}
