//! `minsigtree._native`, the private module under the Python package. `_native.pyi` gives its types.

mod arrow_stream;
mod call;
mod changes;
mod failure;
mod frames;
mod held_frame;
mod index;
mod keywords;
mod marked_stream;
mod records;
mod run;
mod server;
mod shard_changes;
mod shard_folder;
mod sharded;
mod table;
mod watch;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::call::take_running_calls;
    #[pymodule_export]
    use crate::changes::{add, build, compact, expire, inspect, remove};
    #[pymodule_export]
    use crate::held_frame::Frame;
    #[pymodule_export]
    use crate::index::Index;
    #[pymodule_export]
    use crate::keywords::{check_keywords, keywords};
    #[pymodule_export]
    use crate::marked_stream::MarkedStream;
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::server::Server;
    #[pymodule_export]
    use crate::shard_changes::{
        build_shard, change_shard, check_change, conclude, doubts, fill_gaps, keep_note, plan_addition, plan_build,
        review, route,
    };
    #[pymodule_export]
    use crate::shard_folder::{
        State, abandon, abandon_result, begin, close_shards, finish, finish_result, is_overtaken, overtaken_error,
        prepare_build, prepare_change, prepare_result, publish, read_manifest, work_folder,
    };
    #[pymodule_export]
    use crate::sharded::{Sharded, info_of_shards, take_step, trace_for_shards};
    #[pymodule_export]
    use crate::table::{Table, write_tables};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| minsigtree::cli::run(arguments))
    }
}
