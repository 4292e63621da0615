//! The `minsigtree` command.

fn main() -> std::process::ExitCode {
    minsigtree::cli::run(std::env::args_os()).into()
}
