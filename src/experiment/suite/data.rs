//! Pruning against each parameter of the mobility model (the paper's section 6.4).

use super::{KS, LARGEST_K, PRUNING_AXIS};
use crate::error::Result;
use crate::experiment::Mobility;
use crate::experiment::context::{Context, Stream};
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::{Workload, mean};
use crate::{Measure, Strategy};

/// The k-th score is taken from this many times as many queries: it varies much among them, and a scan is cheap.
const MORE_FOR_SCORES: usize = 25;

struct Parameter {
    name: &'static str,
    axis: Axis,
    values: [f64; 4],
    set: fn(Mobility, f64) -> Mobility,
}

const fn parameter(name: &'static str, axis: Axis, values: [f64; 4], set: fn(Mobility, f64) -> Mobility) -> Parameter {
    Parameter { name, axis, values, set }
}

const PARAMETERS: [Parameter; 9] = [
    parameter("alpha", Axis::linear("α, exponent of jump length"), [0.2, 0.6, 1.2, 2.0], Mobility::alpha),
    parameter("beta", Axis::linear("β, exponent of stay length"), [0.4, 0.6, 0.8, 1.0], Mobility::beta),
    parameter("rho", Axis::linear("ρ, chance of exploring"), [0.2, 0.4, 0.6, 1.0], Mobility::rho),
    parameter("gamma", Axis::linear("γ, decline of exploring"), [0.0, 0.2, 0.6, 1.0], Mobility::gamma),
    parameter("zeta", Axis::linear("ζ, exponent of visit rank"), [0.6, 1.2, 1.8, 2.4], Mobility::zeta),
    parameter("a", Axis::linear("a, exponent of level width"), [1.0, 1.5, 2.0, 3.0], Mobility::width_exponent),
    parameter("b", Axis::linear("b, exponent of unit size"), [0.0, 1.0, 2.0, 3.0], Mobility::size_exponent),
    parameter("m", Axis::whole("m, levels"), [1.0, 2.0, 4.0, 6.0], |model, levels| model.levels(levels as usize)),
    // The paper has 400. A crowded map raises the k-th score, on which pruning depends.
    parameter("density", Axis::log("entities per location"), [0.4, 4.0, 40.0, 400.0], |model, density| {
        let locations = ((model.entities as f64 / density).round() as u32).max(1);
        Mobility { locations, trees: model.trees.min(locations), ..model }
    }),
];

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("parameter,value,k,pe,kth_score");
    let usual = Mobility { plantings: Vec::new(), ..context.settings.model.clone() }.entities(context.sample_size());
    // Most parameters pass through the usual model, which is measured once.
    let usual_costs = measure(context, &usual)?;
    for parameter in &PARAMETERS {
        for value in parameter.values {
            context.report_step(format_args!("{} = {value}", parameter.name));
            let model = (parameter.set)(usual.clone(), value);
            let costs = if model == usual { usual_costs.clone() } else { measure(context, &model)? };
            for (k, (pe, kth_score)) in KS.into_iter().zip(costs) {
                table.push(row![parameter.name, value, k, pe, kth_score]);
            }
        }
    }

    let mut panels = Vec::new();
    for (what, axis, y) in
        [("Pruning", PRUNING_AXIS, "pe"), ("The k-th score", Axis::from_zero("k-th score"), "kth_score")]
    {
        panels.extend(PARAMETERS.iter().map(|parameter| {
            let series = table.only("parameter", parameter.name).series_by("k", "value", y);
            Panel::new(format!("{what} against {}", parameter.name), parameter.axis, axis, series)
        }));
    }
    let notes = vec![
        format!("Data: {} entities of {}, with one parameter changed at a time.", usual.entities, context.origin()),
        format!(
            "Means of up to {} queries to the tree, with {} hash functions. The paper explains its trends by how \
             closely entities are associated, so the k-th score is shown too, from {MORE_FOR_SCORES} times as many \
             queries. Density is not among its plots: it is varied by the number of locations, up to the 400 entities \
             per location of the paper's data.",
            context.settings.queries, context.settings.hashes
        ),
    ];
    Ok(Report { table, panels, notes })
}

/// The pruning and the k-th score for each k.
fn measure(context: &Context, model: &Mobility) -> Result<Vec<(f64, f64)>> {
    let built = context.build_model(model, model.entities)?;
    let ids = context.choose_ids(&built.index, MORE_FOR_SCORES * context.settings.queries, Stream::Queries)?;
    let scanned =
        |count: usize| Workload::new(&built.index, &ids[..count.min(ids.len())], Measure::default(), LARGEST_K);
    let (few, many) = (scanned(context.settings.queries)?, scanned(ids.len())?);
    let kth_score = |k| mean((0..ids.len()).map(|query| many.kth_score(query, k)));
    KS.into_iter()
        .map(|k| Ok((few.count(&built.index, k, Strategy::Tree)?.pruning_effectiveness, kth_score(k))))
        .collect()
}
