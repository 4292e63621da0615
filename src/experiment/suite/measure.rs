//! Pruning against the exponents of the association degree measure (the paper's section 6.5).

use super::{K, PE};
use crate::error::Result;
use crate::experiment::lab::Lab;
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::Workload;
use crate::{Measure, Strategy};

const EXPONENTS: [f64; 4] = [0.5, 1.0, 1.5, 2.0];
const U: Axis = Axis::linear("u, exponent of a level's weight");
const V: Axis = Axis::linear("v, exponent of the overlap");

pub(super) fn run(lab: &Lab) -> Result<Report> {
    let mut table = Table::new("u,v,data,pe,kth_score");
    let (mut panels, mut notes) = (Vec::new(), Vec::new());
    for dataset in lab.datasets()? {
        let built = lab.build_sample(&dataset.sample, lab.settings.hashes, &lab.settings.options)?;
        for (u, v) in EXPONENTS.into_iter().flat_map(|u| EXPONENTS.map(|v| (u, v))) {
            lab.step(format_args!("u = {u}, v = {v} ({})", dataset.name));
            let workload = Workload::new(&built.index, &dataset.queries, Measure::adm(v).level_exponent(u), K)?;
            let cost = workload.count(&built.index, K, Strategy::Tree)?;
            table.push(row![u, v, dataset.name, cost.pe, cost.kth_score]);
        }
        let rows = table.only("data", dataset.name);
        // Where the tree prunes, all figures are too small to tell apart on the full scale.
        let pe = if dataset.name == "companions" { Axis::from_zero("PE (share of entities checked)") } else { PE };
        panels.push(Panel::new(format!("Pruning against u: {}", dataset.name), U, pe, rows.series_by("v", "u", "pe")));
        panels.push(Panel::new(format!("Pruning against v: {}", dataset.name), V, pe, rows.series_by("u", "v", "pe")));
        notes.push(dataset.description);
    }
    let (queries, hashes) = (lab.settings.queries, lab.settings.hashes);
    notes.push(format!("Means of up to {queries} queries to the tree, with k = {K} and {hashes} hash functions."));
    Ok(Report { table, panels, notes })
}
