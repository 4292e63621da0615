//! One thread commits a visitor at a time while another keeps asking. The reader sees whole commits only, and only
//! when it refreshes.

use std::thread;
use std::time::Duration;

use minsigtree::{Index, Options, Query, Record, Schema, Time, Writer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (folder, options) = (tempfile::tempdir()?, Options::new());
    let noon = Time::from_unix_seconds(1_704_110_400);
    let mut writer = Writer::create(folder.path(), Schema::new(["room"]), &options)?;
    writer.add(&Record::new("host", &["hall"], noon))?;
    writer.commit()?;

    let mut index = Index::open(folder.path())?;
    let path = folder.path().to_owned();
    let writing = thread::spawn(move || {
        for visitor in 1..=5 {
            let mut writer = Writer::open(&path, &options)?;
            writer.add(&Record::new(&format!("visitor {visitor}"), &["hall"], noon))?;
            writer.commit()?;
            thread::sleep(Duration::from_millis(20));
        }
        Ok::<_, minsigtree::Error>(())
    });

    while !writing.is_finished() {
        if index.refresh()? {
            println!("the host has met {}", index.query("host", &Query::all())?.matches.len());
        }
        thread::sleep(Duration::from_millis(5));
    }
    Ok(writing.join().map_err(|_| "the writer panicked")??)
}
