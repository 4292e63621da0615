//! The settings for memory and threads. None of them changes an answer.

use super::parsers::{expected, size, switch};
use super::setting::flag;
use super::{Group, Setting, Settings, Takes, set};
use crate::Options;
use crate::input::{Message, Result};

const HEADING: &str = "Resources";

pub static ALL: &[Group] = &[PAGES, &[&THREADS]];
/// For the commands that use one thread.
pub static PAGES: Group = &[&MEMORY, &DIRECT_IO];

pub static MEMORY: Setting<u64> = flag("--memory", "memory")
    .value("SIZE", Takes::Size)
    .help("The memory budget, such as 512KiB, 256MiB or 4GiB [default: 256MiB]")
    .under(HEADING)
    .parsed_by(size);

pub static DIRECT_IO: Setting<bool> = flag("--direct-io", "direct_io")
    .help("Read pages straight from the disk, without the operating system's cache")
    .under(HEADING)
    .parsed_by(switch);

pub static THREADS: Setting<usize> = flag("--threads", "threads")
    .value("N", Takes::Integer)
    .help("How many threads to use [default: one for each core]")
    .under(HEADING)
    .parsed_by(threads);

fn threads(text: &str) -> Result<usize, Message> {
    let threads = text.trim().parse().ok().filter(|threads| (1..=256).contains(threads));
    threads.ok_or_else(|| expected("a number from 1 to 256", text))
}

impl Settings {
    /// The memory budget, the threads, and whether to read past the system's cache.
    pub fn options(&self) -> Result<Options> {
        let options = set(Options::new(), self.get(&MEMORY)?, Options::memory);
        Ok(set(options, self.get(&THREADS)?, Options::threads).direct_io(self.has(&DIRECT_IO)))
    }
}
