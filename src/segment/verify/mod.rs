//! Checks that the parts of an index agree with each other. The traces are the truth that the rest is held against.

mod cells;
mod digest;
mod ids;
mod positions;
mod postings;
mod segment;
mod set;
mod tree;
