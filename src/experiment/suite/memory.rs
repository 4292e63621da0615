//! Query time and pages read against the memory budget (the paper's section 6.6).

use super::{K, KS, LARGEST_K, TIME_AXIS, mebibytes};
use crate::error::{Error, Result};
use crate::experiment::context::{Context, Stream};
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::shuffle::shuffle_traces;
use crate::experiment::workload::Workload;
use crate::storage::PAGE_BYTES;
use crate::{Index, Measure, Options, Query, Store, Strategy};

const BUDGET_SHARES: [f64; 8] = [0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0];
const WARM_UP_QUERIES: usize = 200;
/// With so few functions a leaf holds many entities, which is where their order on disk can matter.
const FEW_HASHES: usize = 4;
/// The name in the plot, the name in the table, and whether the traces are shuffled.
const LAYOUTS: [(&str, &str, bool); 2] =
    [("leaf order", "sample_leaf_order", false), ("shuffled", "sample_shuffled", true)];

const BUDGET_AXIS: Axis = Axis::log("memory budget (share of the index)");
const PAGES_AXIS: Axis = Axis::log("pages read per query");

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("budget_share,strategy,k,ms,pages_read,layout,hashes,budget_bytes,io");
    let (index, store) = context.whole_index()?;
    let mut strategies = vec![Strategy::Tree, Strategy::Scan];
    strategies.extend(index.schema().has_postings().then_some(Strategy::Postings));
    strategies.push(Strategy::Auto);
    let whole = Sweep::new(context, index, store)?;
    for strategy in strategies {
        for k in KS {
            whole.run("whole", strategy, k, &mut table)?;
        }
    }

    let dataset = context.dataset()?;
    let mut hash_counts = vec![index.schema().hashes(), FEW_HASHES];
    hash_counts.dedup();
    for hashes in hash_counts {
        for (_, layout, is_shuffled) in LAYOUTS {
            let built = context.build_sample(&dataset.sample, hashes, &context.settings.options)?;
            // The expected answers are taken before the shuffle, after which `built.index` must not be read.
            let sweep = Sweep::new(context, &built.index, built.folder.path().into())?;
            if is_shuffled {
                shuffle_traces(built.folder.path())?;
            }
            sweep.run(layout, Strategy::Tree, K, &mut table)?;
        }
    }

    let info = index.info()?;
    let percent = |bytes| 100.0 * bytes as f64 / info.bytes as f64;
    let notes = vec![
        context.describe_whole_index()?,
        format!(
            "The index has {:.1} MiB in pages of {} KiB: {:.0}% traces, {:.0}% tree and {:.0}% postings. {}",
            mebibytes(info.bytes),
            PAGE_BYTES >> 10,
            percent(info.trace_bytes),
            percent(info.tree_bytes),
            percent(info.postings_bytes),
            match whole.direct_io {
                true => "Reads were direct, so the pool was the only cache.",
                false => "Its file system has no direct I/O, so reads went through the operating system's cache.",
            }
        ),
        format!(
            "Each point is the mean of {} queries on a new pool, after up to {WARM_UP_QUERIES} others have warmed it. \
             The plots leave out points at which no page was read.",
            whole.workload.ids.len()
        ),
        format!("The last two plots compare two layouts of the traces of a sample. {}", dataset.description),
    ];
    Ok(Report { panels: panels(&table, whole.direct_io), table, notes })
}

/// One index, asked under one budget after another.
struct Sweep<'a> {
    context: &'a Context<'a>,
    store: Store,
    bytes: u64,
    direct_io: bool,
    workload: Workload,
    warm_up: Vec<String>,
}

impl<'a> Sweep<'a> {
    fn new(context: &'a Context<'a>, index: &Index, store: Store) -> Result<Self> {
        let direct_io = match Index::open_with(&store, &Options::new().direct_io(true)) {
            // A store that is not on disk opens with any options.
            Ok(_) => store.backend.scratch_folder().is_some(),
            Err(Error::Io { .. }) => false,
            Err(error) => return Err(error),
        };
        // Under a small budget a query can take seconds.
        let ids = context.choose_ids(index, context.settings.queries.div_ceil(4), Stream::Queries)?;
        let mut warm_up = context.choose_ids(index, WARM_UP_QUERIES, Stream::WarmUp)?;
        warm_up.retain(|id| !ids.contains(id));
        let workload = Workload::new(index, &ids, Measure::default(), LARGEST_K)?;
        Ok(Self { context, store, bytes: index.info()?.bytes, direct_io, workload, warm_up })
    }

    fn run(&self, layout: &'static str, strategy: Strategy, k: usize, table: &mut Table) -> Result<()> {
        for share in BUDGET_SHARES {
            self.context.report_step(format_args!("{strategy}, k = {k}, {}% of the index ({layout})", share * 100.0));
            let budget = (share * self.bytes as f64).ceil() as u64;
            let index = Index::open_with(&self.store, &Options::new().memory(budget).direct_io(self.direct_io))?;
            // The pool is warm when it is full, or when it has seen every trace.
            let (mut bytes_read, mut checked) = (0, 0);
            for id in &self.warm_up {
                let stats = index.query(id, &Query::top(k).strategy(strategy))?.stats;
                bytes_read += stats.bytes_read;
                checked += stats.entities_checked;
                if bytes_read >= budget || checked >= 2 * index.entity_count() {
                    break;
                }
            }
            let cost = self.workload.time(&index, k, strategy)?;
            let hashes = index.schema().hashes();
            let io = if self.direct_io { "direct" } else { "cached" };
            table.push(row![share, strategy, k, cost.ms, cost.pages_read, layout, hashes, budget, io]);
        }
        Ok(())
    }
}

fn panels(table: &Table, direct_io: bool) -> Vec<Panel> {
    let whole = table.only("layout", "whole");
    let by_strategy = |y| whole.only("k", K).series_by("strategy", "budget_share", y);
    let time_by_k = |strategy: Strategy| whole.only("strategy", strategy).series_by("k", "budget_share", "ms");
    let layouts = |y| {
        let lines = |hashes| {
            let rows = table.only("hashes", hashes);
            let line =
                |name, layout| rows.only("layout", layout).series(format!("{name}, n_h = {hashes}"), "budget_share", y);
            LAYOUTS.map(|(name, layout, _)| line(name, layout))
        };
        table.distinct("hashes").into_iter().flat_map(lines).collect()
    };
    let io = if direct_io { "direct I/O" } else { "cached I/O" };
    vec![
        Panel::new(format!("Time, k = {K}, {io}"), BUDGET_AXIS, TIME_AXIS, by_strategy("ms")),
        Panel::new(format!("Pages, k = {K}"), BUDGET_AXIS, PAGES_AXIS, by_strategy("pages_read")),
        Panel::new("The tree's time by k", BUDGET_AXIS, TIME_AXIS, time_by_k(Strategy::Tree)),
        Panel::new("auto's time by k", BUDGET_AXIS, TIME_AXIS, time_by_k(Strategy::Auto)),
        Panel::new("The tree's time by layout (sample)", BUDGET_AXIS, TIME_AXIS, layouts("ms")),
        Panel::new("The tree's pages by layout (sample)", BUDGET_AXIS, PAGES_AXIS, layouts("pages_read")),
    ]
}
