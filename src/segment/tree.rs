//! The MinSigTree: one array of nodes for each level, in leaf order.

use std::ops::Range;

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::Segment;
use crate::error::{Error, Result};
use crate::model::MAX_LEVELS;
use crate::signature::Route;
use crate::storage::{Cursor, PageWriter, Reader, Scratch, Section, Spool};

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct NodeRow {
    routing_index: U16,
    value: U32,
    /// A row of the next level, or for a leaf a leaf position. The children end where the next node's begin.
    first_child: U32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    /// The value is the least, among the entities below, of their hash at the routing index.
    pub route: Route,
    /// Rows of the next level, or for a leaf the positions of its entities.
    pub children: Range<u32>,
}

struct OpenLevel {
    rows: Spool,
    open: NodeRow,
    /// The open node included.
    nodes: u32,
}

/// Algorithm 1 in one pass: entities arrive sorted by their routing indexes, so each group is a stretch of them.
pub(super) struct TreeWriter {
    levels: Vec<OpenLevel>,
    entities: u32,
}

impl TreeWriter {
    pub fn new(scratch: &Scratch, levels: usize) -> Self {
        let level = |_| OpenLevel { rows: scratch.spool(), open: NodeRow::default(), nodes: 0 };
        Self { levels: (0..levels).map(level).collect(), entities: 0 }
    }

    pub fn push(&mut self, routes: &[Route]) -> Result<()> {
        let mut has_branched = self.entities == 0;
        for (at, route) in routes.iter().enumerate() {
            let first_child = self.levels.get(at + 1).map_or(self.entities, |below| below.nodes).into();
            let level = &mut self.levels[at];
            has_branched |= level.open.routing_index.get() != route.routing_index;
            if has_branched {
                level.close()?;
                level.open =
                    NodeRow { routing_index: route.routing_index.into(), value: route.value.into(), first_child };
                level.nodes += 1;
            }
            level.open.value = level.open.value.get().min(route.value).into();
        }
        self.entities += 1;
        Ok(())
    }

    pub fn finish(self, writer: &mut PageWriter) -> Result<[Section; MAX_LEVELS]> {
        let mut sections = [Section::default(); MAX_LEVELS];
        for (section, mut level) in sections.iter_mut().zip(self.levels) {
            level.close()?;
            *section = level.rows.into_section(writer, size_of::<NodeRow>())?;
        }
        Ok(sections)
    }
}

impl OpenLevel {
    fn close(&mut self) -> Result<()> {
        if self.nodes == 0 { Ok(()) } else { self.rows.put(self.open.as_bytes()) }
    }
}

pub(crate) const NODE_BYTES: u64 = size_of::<NodeRow>() as u64;

pub(crate) struct TreeReader<'a> {
    levels: Vec<Cursor<'a>>,
    entities: u32,
    hashes: usize,
}

impl<'a> TreeReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>, hashes: usize) -> Result<Self> {
        let levels = segment.footer.tree[..segment.levels].iter().map(|&rows| segment.cursor::<NodeRow>(reader, rows));
        Ok(Self { levels: levels.collect::<Result<_>>()?, entities: segment.entities(), hashes })
    }

    /// The number of nodes at a level; one past the last level, the number of entities.
    pub fn width(&self, level: usize) -> u32 {
        self.levels.get(level).map_or(self.entities, |rows| rows.rows() as u32)
    }

    #[inline]
    pub fn node(&mut self, level: usize, row: u32) -> Result<Node> {
        let (width, below) = (self.width(level), self.width(level + 1));
        let rows = &mut self.levels[level];
        let node: NodeRow = rows.get(row.into())?;
        let end = if row + 1 < width { rows.get::<NodeRow>(u64::from(row) + 1)?.first_child.get() } else { below };
        let route = Route { routing_index: node.routing_index.get(), value: node.value.get() };
        if node.first_child.get() >= end || end > below || usize::from(route.routing_index) >= self.hashes {
            return Err(rows.damaged("a node of the tree is malformed"));
        }
        Ok(Node { route, children: node.first_child.get()..end })
    }

    /// The row, at this level, of the node that has this child.
    pub fn parent(&mut self, level: usize, child: u32) -> Result<u32> {
        let after = self.levels[level].partition_point(|node: NodeRow| Ok(node.first_child.get() <= child))?;
        Ok((after as u32).saturating_sub(1))
    }

    /// An error that names the page last read at a level.
    pub fn damaged(&self, level: usize, problem: &str) -> Error {
        self.levels[level].damaged(problem)
    }
}
