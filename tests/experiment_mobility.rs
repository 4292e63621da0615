//! The mobility model's laws, recovered from nothing but its output.

#![cfg(feature = "experiment")]

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use minsigtree::Error;
use minsigtree::experiment::Mobility;

type Cell = (i64, i64);

#[derive(Debug, PartialEq)]
struct Stay {
    path: Vec<String>,
    start: i64,
    end: i64,
}

impl Stay {
    fn cell(&self) -> Cell {
        let name = self.path.last().and_then(|name| name[1..].split_once('y'));
        name.and_then(|(x, y)| x.parse().ok().zip(y.parse().ok())).expect("a location is named for its cell")
    }
}

/// Each entity's stays, in hours from the start of 2024.
fn traces(model: &Mobility) -> BTreeMap<String, Vec<Stay>> {
    let mut traces = BTreeMap::<_, Vec<_>>::new();
    let hour = |time: minsigtree::Time| (time.unix_seconds() - 1_704_067_200) / 3600;
    let outcome = model.for_each_record(|record| {
        let path = record.place.iter().map(|name| name.to_string()).collect();
        let stay = Stay { path, start: hour(record.start), end: hour(record.end.expect("a stay has an end")) };
        traces.entry(record.entity.to_owned()).or_default().push(stay);
        Ok(())
    });
    outcome.expect("the model is valid");
    traces
}

fn csv(model: &Mobility, threads: usize) -> String {
    let mut bytes = Vec::new();
    model.write_csv(&mut bytes, threads).expect("the model is valid");
    String::from_utf8(bytes).expect("the CSV is text")
}

/// Asserts that the least-squares line through the points' logarithms has about this slope.
#[track_caller]
fn assert_power_law(points: impl IntoIterator<Item = (f64, f64)>, exponent: f64, tolerance: f64) {
    let logs: Vec<_> = points.into_iter().map(|(x, y)| (x.ln(), y.ln())).collect();
    let mean_x = logs.iter().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    let slope = logs.iter().map(|(x, y)| (x - mean_x) * y).sum::<f64>()
        / logs.iter().map(|(x, _)| (x - mean_x).powi(2)).sum::<f64>();
    assert!((slope - exponent).abs() < tolerance, "expected an exponent of {exponent}, found {slope}");
}

#[test]
fn stay_lengths_follow_beta() {
    for beta in [0.5, 0.8, 1.3] {
        let traces = traces(&Mobility::new().entities(400).levels(1).beta(beta));
        // Stays that begin late are cut short by the end of the period.
        let early = traces.values().flatten().filter(|stay| stay.start < 720 - 32);
        let lengths: Vec<_> = early.map(|stay| stay.end - stay.start).collect();
        let at_least = |hours| lengths.iter().filter(|&&length| length >= hours).count() as f64;
        assert_power_law([1, 2, 4, 8, 16, 32].map(|hours| (hours as f64, at_least(hours))), -beta, 0.04);
    }
}

#[test]
fn jump_lengths_follow_alpha() {
    for alpha in [0.3, 0.6, 1.2] {
        let model = Mobility::new().entities(4000).days(1).levels(1).locations(200 * 200).beta(2.0).rho(1.0);
        let mut lengths = Vec::new();
        for stays in traces(&model.alpha(alpha)).values() {
            let mut known = BTreeSet::from([stays[0].cell()]);
            // The grid wraps around at its edges.
            let apart = |from: i64, to: i64| (from - to).abs().min(200 - (from - to).abs()) as f64;
            for pair in stays.windows(2) {
                let (from, to) = (pair[0].cell(), pair[1].cell());
                let is_new = known.insert(to);
                if is_new {
                    lengths.push(apart(from.0, to.0).hypot(apart(from.1, to.1)));
                }
            }
        }
        // A density of r^(-1-α) puts a share of r^-α between r and 2r.
        let octave = |low: f64| lengths.iter().filter(|&length| (low..2.0 * low).contains(length)).count() as f64;
        assert_power_law([5.5, 11.0, 22.0, 44.0].map(|low| (low, octave(low))), -alpha, 0.07);
    }
}

#[test]
fn visits_by_rank_follow_zeta_whatever_gamma_is() {
    for (zeta, gamma) in [(0.8, 0.6), (1.2, 0.2), (1.2, 0.6), (1.8, 0.2)] {
        let model = Mobility::new().entities(8).days(300).levels(1).beta(3.0).zeta(zeta).gamma(gamma);
        let mut by_rank = [0.0; 10];
        for stays in traces(&model).values() {
            let mut visits_by_place = BTreeMap::<_, u32>::new();
            for stay in stays {
                *visits_by_place.entry(&stay.path).or_default() += 1;
            }
            let mut counts: Vec<_> = visits_by_place.into_values().collect();
            counts.sort_unstable();
            for (sum, &count) in by_rank.iter_mut().zip(counts.iter().rev()) {
                *sum += f64::from(count);
            }
        }
        assert_power_law((1..).map(f64::from).zip(by_rank), -zeta, 0.06);
    }
}

#[test]
fn exploration_follows_rho_and_gamma() {
    let (rho, gamma) = (0.7, 0.4);
    // For each number of known locations: how many moves were made, and how many of them explored.
    let mut moves = BTreeMap::<usize, (f64, f64)>::new();
    for stays in traces(&Mobility::new().entities(1500).days(3).levels(1).beta(3.0).rho(rho).gamma(gamma)).values() {
        let mut known = BTreeSet::from([&stays[0].path]);
        for stay in &stays[1..] {
            let (all, explored) = moves.entry(known.len()).or_default();
            *all += 1.0;
            *explored += f64::from(known.insert(&stay.path));
        }
    }
    for known in [1, 2, 5, 10] {
        let (all, explored) = moves[&known];
        assert!((explored / all - rho * (known as f64).powf(-gamma)).abs() < 0.03, "with {known} known");
    }
}

/// The cells of every unit of every level, from enough explorers to have been everywhere.
fn units(model: Mobility) -> Vec<BTreeMap<Vec<String>, BTreeSet<Cell>>> {
    let mut levels = vec![BTreeMap::<_, BTreeSet<_>>::new(); model.schema().levels().len()];
    let traces = traces(&model.entities(1500).days(1).beta(3.0).rho(1.0).gamma(0.0));
    let places: BTreeMap<_, _> = traces.values().flatten().map(|stay| (&stay.path, stay.cell())).collect();
    for (path, cell) in places {
        for (level, units) in levels.iter_mut().enumerate() {
            units.entry(path[..=level].to_vec()).or_default().insert(cell);
        }
    }
    levels
}

#[test]
fn level_widths_follow_a() {
    let widths = |model| units(model).iter().map(BTreeMap::len).collect::<Vec<_>>();
    assert_eq!(widths(Mobility::new().locations(9 * 160)), [90, 360, 810, 1440]);
    assert_eq!(
        widths(Mobility::new().locations(1000).trees(2).levels(5).width_exponent(1.0)),
        [200, 400, 600, 800, 1000]
    );
    assert_eq!(widths(Mobility::new().locations(1).trees(1).levels(2)), [1, 1]);
}

#[test]
fn unit_sizes_follow_b() {
    for b in [0.0, 1.0, 2.0] {
        let levels = units(Mobility::new().locations(1600).trees(1).levels(2).width_exponent(6.0).size_exponent(b));
        let size = |unit: u32| levels[0][&vec![format!("t1u{unit}")]].len() as f64;
        assert_power_law((5..=25).map(|unit| (f64::from(unit), size(unit))), b, 0.05);
    }
}

#[test]
fn every_unit_is_contiguous() {
    for (path, mut cells) in units(Mobility::new().locations(1234).trees(5).width_exponent(3.0)).into_iter().flatten() {
        let mut reached = Vec::from_iter(cells.pop_first());
        while let Some((x, y)) = reached.pop() {
            reached.extend([(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].iter().filter_map(|next| cells.take(next)));
        }
        assert!(cells.is_empty(), "{path:?} is in pieces");
    }
}

#[test]
fn companions_are_with_their_leader_for_their_share_of_the_hours() {
    let model = Mobility::new().entities(10).days(10).plant(2, 2, 0.75).plant(1, 1, 1.0);
    let pairs: Vec<_> =
        model.companions().unwrap().map(|(leader, companion)| format!("{leader}-{companion}")).collect();
    assert_eq!(pairs, ["e0-e1", "e0-e2", "e3-e4", "e3-e5", "e6-e7"]);

    let traces = traces(&model);
    let hourly = |id: &str| -> Vec<_> {
        traces[id].iter().flat_map(|s| (s.start..s.end).map(|hour| (hour, s.cell()))).collect()
    };
    assert!(traces.keys().all(|id| hourly(id).into_iter().map(|(hour, _)| hour).eq(0..240)));
    let together = |a, b| hourly(a).into_iter().zip(hourly(b)).filter(|(a, b)| a == b).count();
    assert_eq!(
        [together("e0", "e2"), together("e3", "e4"), together("e6", "e7"), together("e8", "e9")],
        [180, 180, 240, 0]
    );
}

#[test]
fn the_csv_holds_the_records_and_depends_on_the_seed_alone() {
    let model = Mobility::new().entities(500).locations(900).plant(100, 2, 0.5);
    let mut expected = String::from("entity,start,end,l1,l2,l3,l4\n");
    let outcome = model.for_each_record(|record| {
        expected += &format!("{},{},{},{}\n", record.entity, record.start, record.end.unwrap(), record.place.join(","));
        Ok(())
    });
    outcome.unwrap();
    for threads in [0, 1, 2, 5, 1000] {
        assert!(csv(&model, threads) == expected, "on {threads} threads");
    }
    assert!(expected.starts_with(&csv(&model.clone().entities(300), 2)));
    assert!(csv(&model.seed(2), 2) != expected);
}

#[test]
fn a_failed_write_ends_an_endless_stream() {
    let outcome = Mobility::new().entities(u64::MAX).write_csv(&mut [0; 100_000][..], 3);
    assert!(matches!(outcome, Err(Error::Io { cause, .. }) if cause.kind() == io::ErrorKind::WriteZero));
}

#[test]
fn a_parameter_out_of_range_is_refused_by_name() {
    let model = Mobility::new;
    for (name, model) in [
        ("days", model().days(0)),
        ("days", model().days(u32::MAX)),
        ("alpha", model().alpha(f64::NAN)),
        ("beta", model().beta(-1.0)),
        ("rho", model().rho(1.5)),
        ("levels", model().levels(usize::MAX)),
        ("locations", model().locations(0)),
        ("trees", model().locations(5)),
        ("closeness", model().plant(1, 1, 2.0)),
        ("groups", model().plant(u64::MAX, u64::MAX, 0.5)),
    ] {
        assert!(
            matches!(model.write_csv(io::sink(), 1), Err(Error::Invalid { setting, .. }) if setting == name),
            "{name}"
        );
    }
}
