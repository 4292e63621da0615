//! Sorted items in temporary files, and their merge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::{self, Read};
use std::marker::PhantomData;

use super::scratch::SpoolReader;
use super::{Scratch, Spool};
use crate::error::Result;

/// This many files of one generation become one file of the next, which bounds open files and their buffers.
const FAN_IN: usize = 64;

pub(crate) trait Item: Default + Ord {
    fn write(&self, spool: &mut Spool) -> Result<()>;

    /// Overwrites this item with the next, so that its memory is used again.
    fn read(&mut self, input: &mut impl Read) -> io::Result<()>;
}

struct SortedFile {
    input: SpoolReader,
    items_left: u64,
    generation: u32,
}

impl SortedFile {
    #[inline]
    fn advance(&mut self, item: &mut impl Item) -> io::Result<bool> {
        if self.items_left == 0 {
            return Ok(false);
        }
        self.items_left -= 1;
        item.read(&mut self.input).map(|()| true)
    }
}

pub(super) struct SortedFiles<T> {
    files: Vec<SortedFile>,
    scratch: Scratch,
    item: PhantomData<T>,
}

impl<T: Item> SortedFiles<T> {
    pub fn new(scratch: &Scratch) -> Self {
        Self { files: Vec::new(), scratch: scratch.clone(), item: PhantomData }
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// Adds a file: `write` puts sorted items into the spool and returns their number.
    pub fn add(&mut self, write: impl FnOnce(&mut Spool) -> Result<u64>) -> Result<()> {
        self.push(0, write)?;
        while let Some(first) = self.files.len().checked_sub(FAN_IN)
            && self.files[first].generation == self.files[self.files.len() - 1].generation
        {
            let generation = self.files[first].generation + 1;
            let mut merge = Merge::<T>::new(self.files.split_off(first), &self.scratch)?;
            self.push(generation, |spool| {
                let mut items = 0;
                while let Some(item) = merge.peek() {
                    item.write(spool)?;
                    items += 1;
                    merge.advance()?;
                }
                Ok(items)
            })?;
        }
        Ok(())
    }

    fn push(&mut self, generation: u32, write: impl FnOnce(&mut Spool) -> Result<u64>) -> Result<()> {
        let mut spool = self.scratch.spool();
        let items_left = write(&mut spool)?;
        self.files.push(SortedFile { input: spool.into_reader()?, items_left, generation });
        Ok(())
    }

    pub fn absorb(&mut self, mut other: Self) {
        self.files.append(&mut other.files);
        self.files.sort_by_key(|file| Reverse(file.generation));
    }

    /// Takes all files.
    pub fn merge(&mut self) -> Result<Merge<T>> {
        Merge::new(std::mem::take(&mut self.files), &self.scratch)
    }
}

/// The items of several files in order. Equal items come in the order of their files.
pub(crate) struct Merge<T> {
    /// The next item of each file that has one, with the index of that file.
    heads: BinaryHeap<Reverse<(T, usize)>>,
    files: Vec<SortedFile>,
    scratch: Scratch,
}

impl<T: Item> Merge<T> {
    fn new(mut files: Vec<SortedFile>, scratch: &Scratch) -> Result<Self> {
        let mut heads = BinaryHeap::new();
        for (number, file) in files.iter_mut().enumerate() {
            let mut item = T::default();
            if file.advance(&mut item).map_err(|cause| scratch.error(cause))? {
                heads.push(Reverse((item, number)));
            }
        }
        Ok(Self { heads, files, scratch: scratch.clone() })
    }

    #[inline]
    pub fn peek(&self) -> Option<&T> {
        self.heads.peek().map(|head| &head.0.0)
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        if let Some(mut head) = self.heads.peek_mut() {
            let (item, file) = &mut head.0;
            self.scratch.interrupt.check_now_and_then(self.files[*file].items_left)?;
            if !self.files[*file].advance(item).map_err(|cause| self.scratch.error(cause))? {
                PeekMut::pop(head);
            }
        }
        Ok(())
    }
}
