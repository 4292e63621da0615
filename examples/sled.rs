//! Keeps an index in a tree of the application's own sled database.
//!
//! `cargo run --example sled --features sled`

use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let db = sled::open(folder.path())?;

    // The application's own data, and beside it a tree that is the index's alone.
    let names = db.open_tree("names")?;
    for (badge, name) in [("017", "Ann"), ("023", "Bob"), ("042", "Cyd")] {
        names.insert(badge, name)?;
    }
    let store = Store::sled(db.open_tree("visits")?);

    let hour = |hour: i64| Time::from_unix_seconds(hour * 3600);
    let mut writer = Writer::create(&store, Schema::new(["building", "room"]), &Options::new())?;
    writer.add(&Record::new("017", &["north", "lab"], hour(9)).until(hour(12)))?;
    writer.add(&Record::new("023", &["north", "canteen"], hour(11)))?;
    writer.commit()?;
    let mut index = Index::open(&store)?;

    let mut writer = Writer::open(&store, &Options::new())?;
    writer.add(&Record::new("042", &["north", "lab"], hour(10)).until(hour(12)))?;
    writer.commit()?;
    index.refresh()?;

    for found in index.query("017", &Query::top(5))?.matches {
        let name = names.get(&found.entity)?.unwrap_or_default();
        println!("{} {:.3}", String::from_utf8_lossy(&name), found.score);
    }
    Ok(())
}
