//! The values of `--format`.

/// For commands that print rows.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum OutputFormat {
    Table,
    Csv,
    Json,
}

/// For commands that print one thing.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum TableOrJson {
    Table,
    Json,
}
