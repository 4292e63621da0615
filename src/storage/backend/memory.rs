//! Files in memory, for tests and for indexes that need not outlive the program.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};

use super::local_lock::LocalLock;
use super::{Backend, Lock, Sink, Source};
use crate::sync::lock;

type Files = Arc<Mutex<BTreeMap<String, Arc<[u8]>>>>;

#[derive(Default)]
pub(crate) struct Memory {
    files: Files,
    writer_lock: LocalLock,
}

impl Backend for Memory {
    fn location(&self) -> String {
        "the in-memory store".to_owned()
    }

    fn lock(&self) -> io::Result<Option<Lock>> {
        Ok(self.writer_lock.try_lock())
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(lock(&self.files).keys().cloned().collect())
    }

    fn open(&self, name: &str, _direct_io: bool) -> io::Result<Box<dyn Source>> {
        Ok(Box::new(lock(&self.files).get(name).cloned().ok_or(io::ErrorKind::NotFound)?))
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn Sink>> {
        if lock(&self.files).contains_key(name) {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        Ok(Box::new(NewFile { files: self.files.clone(), name: name.to_owned(), bytes: Vec::new() }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut files = lock(&self.files);
        let bytes = files.remove(from).ok_or(io::ErrorKind::NotFound)?;
        files.insert(to.to_owned(), bytes);
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        lock(&self.files).remove(name).map(drop).ok_or(io::ErrorKind::NotFound.into())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}

impl Source for Arc<[u8]> {
    fn len(&self) -> u64 {
        self[..].len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let bytes = usize::try_from(offset).ok().and_then(|offset| self.get(offset..)?.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}

/// A file that gets its name when it is finished.
struct NewFile {
    files: Files,
    name: String,
    bytes: Vec<u8>,
}

impl Sink for NewFile {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        lock(&self.files).insert(self.name, self.bytes.into());
        Ok(())
    }
}
