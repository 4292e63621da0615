//! An index's files as plain bytes, to be damaged and then opened.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use crate::storage::{Manifest, PAGE_BYTES, PAYLOAD_BYTES, Store, names, seal};

/// The bytes of each file, by name. Clones share the files that neither has changed.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Image(pub BTreeMap<String, Arc<Vec<u8>>>);

/// One page of an image.
#[derive(Clone, Debug)]
pub(super) struct PageAddress {
    pub file: String,
    pub page: usize,
}

impl Image {
    pub fn of(store: &Store) -> Self {
        let read = |name: String| {
            let source = store.backend.open(&name, false).expect("a listed file opens");
            let mut bytes = vec![0; source.len() as usize];
            source.read_at(0, &mut bytes).expect("a file can be read");
            (name, Arc::new(bytes))
        };
        Self(store.backend.list().expect("a store can be listed").into_iter().map(read).collect())
    }

    /// One of the indexes that the first release wrote.
    pub fn in_format_1(name: &str) -> Self {
        let mut image = Self::of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1").join(name).into());
        image.0.remove(names::LOCK);
        image
    }

    /// A new store in memory with these files.
    pub fn store(&self) -> Store {
        let store = Store::memory();
        self.copy_into(&store);
        store
    }

    pub fn copy_into(&self, store: &Store) {
        for (name, bytes) in &self.0 {
            let mut sink = store.backend.create(name).expect("the name is free");
            sink.append(bytes).and_then(|()| sink.finish()).expect("the store takes a file");
        }
    }

    pub fn manifest(&self) -> Manifest {
        Manifest::decode(&self.0[names::MANIFEST], String::new()).expect("the manifest is sound")
    }

    pub fn file(&mut self, name: &str) -> Option<&mut Vec<u8>> {
        self.0.get_mut(name).map(Arc::make_mut)
    }

    /// The page with its trailer, unless it has been cut off.
    pub fn page(&mut self, address: &PageAddress) -> Option<&mut [u8]> {
        self.file(&address.file)?.chunks_exact_mut(PAGE_BYTES).nth(address.page)
    }

    /// Gives all that differs from `sound` the checksum that a writer would have given it. Says whether some of it had
    /// that checksum already: a fuzzer watches comparisons, and can learn a checksum from them.
    pub fn repair_checksums(&mut self, sound: &Self) -> bool {
        let mut some_were_right = false;
        for (name, file) in sound.manifest().files() {
            let Some(bytes) = self.changed_file(&name, sound) else { continue };
            let mut originals = sound.0[&name].chunks(PAGE_BYTES);
            for (number, page) in (0..).zip(bytes.chunks_exact_mut(PAGE_BYTES)) {
                if originals.next() != Some(page) {
                    let before = page.to_vec();
                    seal(page, file.salt, number);
                    some_were_right |= before == page;
                }
            }
        }
        if let Some(manifest) = self.changed_file(names::MANIFEST, sound)
            && let Some((body, checksum)) = manifest.split_last_chunk_mut()
        {
            let right_checksum = crc32fast::hash(body).to_le_bytes();
            some_were_right |= *checksum == right_checksum;
            *checksum = right_checksum;
        }
        some_were_right
    }

    /// The file with this name, if it is there and differs from that of `sound`.
    fn changed_file(&mut self, name: &str, sound: &Self) -> Option<&mut Vec<u8>> {
        self.0.get_mut(name).filter(|bytes| **bytes != sound.0[name]).map(Arc::make_mut)
    }
}

/// The length of a page's payload without the zeros at its end.
pub(super) fn bytes_in_use(page: &[u8]) -> usize {
    page[..PAYLOAD_BYTES].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)
}
