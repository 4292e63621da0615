//! Paragraphs that stand in the help of several commands.
//!
//! A paragraph of help is one line of text, because the parser of arguments wraps it to the terminal's width.

/// For the commands that make cells from coordinates, or take `--within`.
pub const CELL_EDGES: &str = "\
Cells that are made from coordinates have edges. Two entities a metre apart on either side of one do not meet, and \
two in far corners of one cell do. To ask by the true distance, build with --positions and give --within.";

/// For the commands that take records in place of an index.
pub const RECORDS_FLAGS: &str = "\
The flags under Columns, Places, Times, Rows, Files and Index are for records that are given in place of an index. \
With an index, --tz and --time-format still say how --from and --to are written.";

/// For the commands that take `--trace`.
pub const TRACE_FLAGS: &str = "\
The file of --trace is read as those of the build were; flags given here apply on top of that.";
