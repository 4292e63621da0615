//! Checks that the parts of an index agree with each other. Everything else is checked against the traces.

mod cells;
mod digest;
mod ids;
mod maxima;
mod positions;
mod postings;
mod segment;
mod set;
mod tree;
