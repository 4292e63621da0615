//! Builds an index from records, and asks it who was with ann.

use minsigtree::{Index, Options, Query, Record, Schema, Time, Writer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let hour = |hour: i64| Time::from_unix_seconds(1_704_067_200 + 3600 * hour);

    let mut writer = Writer::create(folder.path(), Schema::new(["town", "venue"]), &Options::new())?;
    writer.add(&Record::new("ann", &["Leeds", "library"], hour(9)).until(hour(12)))?;
    writer.add(&Record::new("bob", &["Leeds", "library"], hour(10)).until(hour(12)))?;
    writer.add(&Record::new("cyd", &["Leeds", "market"], hour(11)))?;
    writer.commit()?;

    let index = Index::open_with(folder.path(), &Options::new().memory(16 << 20))?;
    for found in index.query("ann", &Query::top(10))?.matches {
        println!("{} scores {:.3}, with {:?} shared cells by level", found.entity, found.score, found.overlap);
    }
    Ok(())
}
