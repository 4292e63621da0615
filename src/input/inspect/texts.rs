//! Keeps the ids and names of the records in a temporary file, in place of the index that a build would search.

use std::cell::RefCell;

use foldhash::HashSet;

use crate::Result;
use crate::input::pipeline::spellings::{Doubles, Scope, TextKind, path_hash};
use crate::storage::{Scratch, Spool};

/// What stands before a text: its kind, and the hash of its parent's path.
const HEAD_BYTES: usize = 9;
const ID: u8 = 0;
const TOP_NAME: u8 = 1;
const LOWER_NAME: u8 = 2;

pub(super) struct SpooledTexts {
    scope: Scope,
    scratch: Scratch,
    spool: Spool,
    /// The hashes of paths whose last names have been kept. A name may be kept twice, so they can be forgotten.
    paths: HashSet<u64>,
    memory: usize,
}

impl SpooledTexts {
    pub fn new(scope: Scope, scratch: &Scratch, memory: usize) -> Self {
        Self { scope, scratch: scratch.clone(), spool: scratch.spool(), paths: HashSet::default(), memory }
    }

    pub fn add_id(&mut self, id: &str) -> Result<()> {
        if self.scope.has_ids { put(&mut self.spool, TextKind::Id, id) } else { Ok(()) }
    }

    pub fn add_path(&mut self, names: &[&str]) -> Result<()> {
        if !self.scope.has_names {
            return Ok(());
        }
        // A set may be less than half full.
        if self.paths.len() * 3 * size_of::<u64>() > self.memory {
            self.paths.clear();
        }
        let mut parent = None;
        for name in names {
            let path = path_hash(parent, name);
            if self.paths.insert(path) {
                put(&mut self.spool, TextKind::Name(parent), name)?;
            }
            parent = Some(path);
        }
        Ok(())
    }

    pub fn doubles(self, memory: u64) -> Result<Doubles> {
        let spool = RefCell::new(self.spool);
        // A spool can be read only once, so each pass writes the next one's.
        Doubles::among(memory, &|visit| {
            spool.replace(self.scratch.spool()).drain_items(|item| {
                let Some((&[kind, parent @ ..], text)) = item.split_first_chunk::<HEAD_BYTES>() else { return Ok(()) };
                let parent = (kind == LOWER_NAME).then_some(u64::from_le_bytes(parent));
                visit(if kind == ID { TextKind::Id } else { TextKind::Name(parent) }, &String::from_utf8_lossy(text));
                spool.borrow_mut().put_item(item, &[])
            })
        })
    }
}

fn put(spool: &mut Spool, kind: TextKind, text: &str) -> Result<()> {
    let (kind, parent) = match kind {
        TextKind::Id => (ID, 0),
        TextKind::Name(None) => (TOP_NAME, 0),
        TextKind::Name(Some(parent)) => (LOWER_NAME, parent),
    };
    let mut head = [kind; HEAD_BYTES];
    head[1..].copy_from_slice(&parent.to_le_bytes());
    spool.put_item(&head, text.as_bytes())
}
