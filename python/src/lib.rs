//! `minsigtree._native`, the private module under the Python package. `_native.pyi` gives its types.

mod asking;
mod call;
mod changes;
mod explanation;
mod failure;
mod frames;
mod index;
mod keywords;
mod records;
mod rows;
mod settings;
mod shard_changes;
mod shard_questions;
mod stream;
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
    use crate::changes::{add, build, compact, expire, remove};
    #[pymodule_export]
    use crate::index::{Index, Pool};
    #[pymodule_export]
    use crate::shard_changes::{
        change_shard, conclude, doubt_about_ids, fill_gaps, plan_addition, plan_build, review, route, shards_of,
        trimmed,
    };
    #[pymodule_export]
    use crate::shard_questions::{ShardQuestion, describe_unknown, info_of_shards, merge_crowds, merge_knowledge};
    #[pymodule_export]
    use crate::stream::Stream;
    #[pymodule_export]
    use crate::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn check_resources(settings: crate::settings::Settings) -> PyResult<()> {
        Ok(settings.options().map(drop)?)
    }

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| minsigtree::cli::run(arguments))
    }
}
