//! Whom one entity of a chain passes on to.

use foldhash::HashMap;

use super::exhausted::{Exhausted, Passed, SiteKey};
use super::outings::keep_long_outings;
use crate::error::Result;
use crate::model::{EntityNumber, Fix, Places, Run, Slot, Span, join_runs};
use crate::search::contact_runs::OpenRuns;
use crate::search::named_cells::NamedCells;
use crate::search::searcher::{Asked, Searcher};
use crate::search::together::{ByCells, ByDistance, Detail, HitSource, NoDetail, for_each_eligible_entity};

/// With fewer hits for each of its stays, a search is cheaper to repeat than to remember.
const HITS_WORTH_REMEMBERING: usize = 8;
/// No name has this byte, since names are UTF-8.
const END_OF_NAME: u8 = 0xFF;

impl Searcher<'_> {
    /// `new_slots` lasts from when the entity can pass on until when it could in an earlier step. It leaves out what the
    /// sources before it have offered already, or better.
    pub fn passes_on(&self, asked: Asked<'_>, new_slots: Span, exhausted: &Exhausted) -> Result<Passed> {
        // Contacts that start later than the new slots can reach are those of the earlier step.
        let lag = self.checked.lag.map_or(0, |lag| lag.most.max(0) - lag.least.min(0));
        let rule = self.contact_rule();
        let wait = rule.longest_wait().min(Span::ALL.len()) as Slot;
        let window = self.checked.window.intersect(Span { end: new_slots.end + lag + wait, ..new_slots });
        if let Some(radius) = self.checked.radius {
            let site_of = |fix: &Fix| [fix.point.x, fix.point.y].map(i64::to_le_bytes).concat();
            let mut fixes = not_exhausted(self.subject_fixes(asked, window)?, exhausted, site_of, |fix| &mut fix.span);
            keep_long_outings(&mut fixes, rule, |fix| &mut fix.span);
            fixes.sort_unstable();
            let mut source = ByDistance::<NoDetail>::new(self, &fixes, radius, self.candidates_by_distance());
            return self.first_long_contacts(asked, &mut source, fixes.iter().map(|fix| (site_of(fix), fix.span)));
        }
        let (places, known_units, mut runs) = self.subject_runs(asked, window)?;
        let level = self.checked.contact_level;
        runs.retain_mut(|run| {
            let steps_up = places.depth(run.unit).checked_sub(level + 1);
            steps_up.and_then(|steps| places.ancestry(run.unit).nth(steps)).map(|unit| run.unit = unit).is_some()
        });
        join_runs(&mut runs);
        let site_of = |places: &Places, run: &Run| -> SiteKey {
            places.ancestry(run.unit).flat_map(|place| places.name(place).bytes().chain([END_OF_NAME])).collect()
        };
        let mut runs = not_exhausted(runs, exhausted, |run| site_of(&places, run), |run| &mut run.span);
        keep_long_outings(&mut runs, rule, |run| &mut run.span);
        if runs.is_empty() {
            return Ok(Passed::default());
        }
        let query = NamedCells::new(places, known_units, runs)?;
        let searched = query.runs.iter().map(|run| (site_of(&query.places, run), run.span));
        self.first_long_contacts(asked, &mut ByCells::at_level(self, &query, level)?, searched)
    }

    fn first_long_contacts<D: Detail>(
        &self,
        asked: Asked<'_>,
        source: &mut dyn HitSource<Detail = D>,
        searched: impl ExactSizeIterator<Item = (SiteKey, Span)>,
    ) -> Result<Passed> {
        let rule = self.contact_rule();
        let mut open = OpenRuns::default();
        let mut passed = HashMap::<EntityNumber, Slot>::default();
        let (mut hit_count, mut before_passing) = (0, Vec::new());
        for_each_eligible_entity(self, source, self.excluded(Some(asked))?, |hits| {
            hit_count += hits.len();
            let number = hits[0].number;
            if passed.contains_key(&number) {
                return Ok(());
            }
            let mut run = open.remove(&number).flatten();
            for hit in hits {
                if rule.min_slots > 1 && before_passing.len() < self.settings.max_hits {
                    before_passing.push((number, hit.span));
                }
                rule.add(&mut run, hit.span, hit.detail);
                if let Some(slot) = run.and_then(|run| rule.long_enough_at(run)) {
                    passed.insert(number, slot);
                    return Ok(());
                }
            }
            open.insert(number, run);
            Ok(())
        })?;
        let entities = passed.into_iter().collect();
        if hit_count < HITS_WORTH_REMEMBERING * searched.len() || before_passing.len() == self.settings.max_hits {
            return Ok(Passed { entities, ..Passed::default() });
        }
        Ok(Passed { entities, searched: searched.collect(), before_passing })
    }
}

/// Cuts runs or fixes down to the slots that are still worth a search.
fn not_exhausted<T: Copy>(
    items: Vec<T>,
    exhausted: &Exhausted,
    site_of: impl Fn(&T) -> SiteKey,
    span_of: fn(&mut T) -> &mut Span,
) -> Vec<T> {
    if exhausted.is_empty() {
        return items;
    }
    let mut left = Vec::new();
    for mut item in items {
        for span in exhausted.left_of(&site_of(&item), *span_of(&mut item)) {
            *span_of(&mut item) = span;
            left.push(item);
        }
    }
    left
}
