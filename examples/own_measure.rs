//! A measure of one's own: the share of the query's time that another entity covers, however much else it did.

use minsigtree::{Index, Measure, Options, Query, Record, Schema, Store, Time, Writer};

fn main() -> minsigtree::Result<()> {
    let (store, hour) = (Store::memory(), |hour: i64| Time::from_unix_seconds(3600 * hour));
    let mut writer = Writer::create(&store, Schema::new(["ward"]), &Options::new())?;
    for (who, from, until) in [("patient", 10, 14), ("visitor", 11, 14), ("nurse", 0, 24)] {
        writer.add(&Record::new(who, &["east"], hour(from)).until(hour(until)))?;
    }
    writer.commit()?;

    // It rises with the overlap and ignores the other's size, so it meets the conditions of `Measure::custom`.
    // `Measure::share` is the same measure, built in.
    let coverage = Measure::custom(|overlap, own_size, _other_size| overlap as f64 / own_size as f64);
    let index = Index::open(&store)?;
    for (name, measure) in [("dice", Measure::dice()), ("coverage", coverage)] {
        for best in index.query("patient", &Query::top(1).measure(measure))?.matches {
            println!("by {name}: {} with {:.2}", best.entity, best.score);
        }
    }
    Ok(())
}
