//! Who went about together.

use foldhash::HashSet;

use super::Index;
use super::sweeping::Sweeping;
use crate::error::Result;
use crate::model::{EntityNumber, Span};
use crate::search::groups::{Allowance, ConvoyFinder, GatheringsInOrder, GroupRule, GroupSorter, Grouping, in_halves};
use crate::search::sweep::{Gathering, GatheringRule, Stop, Sweeper, sortable};
use crate::search::{Groups, Query, Searcher};
use crate::segment::IdLookup;

impl Index {
    /// The longest runs of slots in which the same entities, and nobody else, made one gathering.
    ///
    /// A gathering is all who have one cell of the query's [level](Query::level), and a group by cells stays in one unit.
    /// [Within](Query::within) a distance, it is all whom chains of such near pairs connect in one slot. The query's
    /// [sizes](Query::min_size), [least duration](Query::min_duration), window and filters apply. Entities that the
    /// filters leave out are not there at all.
    ///
    /// ```
    /// use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
    ///
    /// let (store, hour) = (Store::memory(), |hour: i64| Time::from_unix_seconds(3600 * hour));
    /// let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
    /// for (who, from, to) in [("ann", 9, 17), ("bob", 9, 17), ("cyd", 12, 13)] {
    ///     writer.add(&Record::new(who, &["lab"], hour(from)).until(hour(to)))?;
    /// }
    /// writer.commit()?;
    /// let index = Index::open(&store)?;
    ///
    /// let groups = index.groups(&Query::all())?.collect::<Result<Vec<_>, _>>()?;
    /// let parties: Vec<_> = groups.iter().map(|group| group.members.join("+")).collect();
    /// assert_eq!(parties, ["ann+bob", "ann+bob+cyd", "ann+bob"]);
    ///
    /// let all_day = Query::all().min_size(2).min_duration(std::time::Duration::from_secs(8 * 3600));
    /// let convoys = index.convoys(&all_day)?.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!((convoys.len(), convoys[0].members.join("+").as_str()), (1, "ann+bob"));
    /// # Ok::<(), minsigtree::Error>(())
    /// ```
    pub fn groups(&self, query: &Query) -> Result<Groups> {
        self.find_groups(Grouping::Groups, None, query)
    }

    /// Those of the [`groups`](Self::groups) that have any of these entities.
    pub fn groups_of<S: AsRef<str>>(&self, ids: impl IntoIterator<Item = S>, query: &Query) -> Result<Groups> {
        self.find_groups(Grouping::Groups, Some(self.numbers_of(ids)?), query)
    }

    /// The sets of entities that were in one gathering in each of a run of slots, wherever that was and whoever else was
    /// in it. Only those count to which no member and no slot can be added. The query applies as for
    /// [`groups`](Self::groups).
    ///
    /// A crowd has very many convoys. Past a limit, this fails with [`Error::TooManyConvoys`](crate::Error::TooManyConvoys).
    pub fn convoys(&self, query: &Query) -> Result<Groups> {
        self.find_groups(Grouping::Convoys, None, query)
    }

    /// Those of the [`convoys`](Self::convoys) that have any of these entities.
    pub fn convoys_of<S: AsRef<str>>(&self, ids: impl IntoIterator<Item = S>, query: &Query) -> Result<Groups> {
        self.find_groups(Grouping::Convoys, Some(self.numbers_of(ids)?), query)
    }

    pub(crate) fn numbers_of<S: AsRef<str>>(&self, ids: impl IntoIterator<Item = S>) -> Result<HashSet<EntityNumber>> {
        let reader = self.pool.reader();
        ids.into_iter().map(|id| self.number_of(id.as_ref(), &reader)).collect()
    }

    pub(crate) fn find_groups(
        &self,
        grouping: Grouping,
        wanted: Option<HashSet<EntityNumber>>,
        query: &Query,
    ) -> Result<Groups> {
        query.refuse_met()?;
        let reader = self.pool.reader();
        let searcher = self.searcher(&reader, query)?;
        let rule = GroupRule::new(grouping, query, self.schema())?;
        let gatherings = rule.for_gatherings(wanted);
        let sweeping = self.sweeping(query, &searcher.spread_for(&gatherings)?, searcher.sweeps_by_time(&gatherings));
        let sorter = match grouping {
            Grouping::Groups => sweep_groups(&sweeping, &gatherings),
            Grouping::Convoys => self.sweep_convoys(&sweeping, &rule, &gatherings),
        };
        sorter?.finish(self.schema())
    }

    /// The threads find gatherings, and whichever of them has the next stretch follows the convoys through it.
    fn sweep_convoys(
        &self,
        sweeping: &Sweeping<'_>,
        rule: &GroupRule,
        gatherings: &GatheringRule,
    ) -> Result<GroupSorter> {
        let (bytes, scratch) = (sweeping.sizes.bytes / 4, &sweeping.scratch);
        let sweep = |sweeper: &mut Sweeper, searcher: &Searcher<'_>, stretch| {
            let allowance = Allowance::new(stretch, sweeping.sizes.stretch_records);
            GatheringsInOrder::collect(scratch, bytes, allowance, |sink| {
                sweeper.gather(searcher, gatherings, stretch, sink)
            })
        };
        let mut finder = ConvoyFinder::new(rule, gatherings.wanted.clone(), self.schema(), self.pool.interrupt());
        let mut sorter = GroupSorter::new(scratch, bytes, rule.min_slots);
        let follow = |stretch, found: Option<GatheringsInOrder>| {
            sweeping.with_searcher(|searcher| {
                let mut ids = searcher.ids()?;
                let mut keep = |convoy: Gathering<'_>| sorter.add(convoy, Span::ALL, id_writer(&mut ids));
                let mut take =
                    |found: GatheringsInOrder| found.for_each(|span, members| finder.push(span, members, &mut keep));
                if let Some(found) = found {
                    return take(found);
                }
                let sweeper = &mut Sweeper::new(bytes);
                in_halves(stretch, &mut |part| {
                    sweep(sweeper, searcher, part)?.map(&mut take).transpose().map(|it| it.is_some())
                })
            })
        };
        sweeping.run(|_| Sweeper::new(2 * bytes), sweep, follow)?;
        let reader = self.pool.reader();
        let mut ids = self.ids(&reader)?;
        finder.finish(&mut |convoy| sorter.add(convoy, Span::ALL, id_writer(&mut ids)))?;
        Ok(sorter)
    }
}

/// Each thread sorts the groups that it finds.
fn sweep_groups(sweeping: &Sweeping<'_>, rule: &GatheringRule) -> Result<GroupSorter> {
    let sorting_bytes = sweeping.sizes.bytes / 4;
    let new_sorter = || GroupSorter::new(&sweeping.scratch, sorting_bytes, rule.min_slots);
    let sweep = |(sweeper, sorter): &mut (Sweeper, GroupSorter), searcher: &Searcher<'_>, stretch| {
        let mut ids = searcher.ids()?;
        let mut keep = |gathering: Gathering<'_>| Ok(sorter.add(gathering, stretch, id_writer(&mut ids))?);
        Stop::or_none(sweeper.gather(searcher, rule, stretch, &mut keep)).map(drop)
    };
    let new_state = |_: &Searcher<'_>| (Sweeper::new(sweeping.sizes.bytes - sorting_bytes), new_sorter());
    let states = sweeping.run(new_state, sweep, |_, ()| Ok(()))?;
    let mut all = new_sorter();
    sweeping.finish_each(states, |(_, mut sorter)| sorter.spill().map(|()| sorter), |sorter| all.absorb(sorter))?;
    Ok(all)
}

fn id_writer(ids: &mut IdLookup<'_>) -> impl FnMut(EntityNumber, &mut Vec<u8>) -> Result<()> {
    |number, out| ids.with_id_of(number, |id| sortable::put_text(out, id))
}
