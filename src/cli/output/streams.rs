//! Standard output for results, and standard error for messages.

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

use crate::table::text::{count, escape};

pub fn stdout() -> BufWriter<Stdout> {
    BufWriter::with_capacity(64 << 10, io::stdout())
}

/// If standard output is a pipe, lets it hold many buffers of rows, so that work goes on while they are read.
pub fn widen_pipe() {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), 1 << 20);
}

/// Prints a message on standard error. If that is closed, the command goes on without the message.
pub fn say(message: impl Display) {
    let lines: String = message.to_string().split('\n').map(|line| format!("{}\n", escape(line))).collect();
    let _ = io::stderr().write_all(lines.as_bytes());
}

pub fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

/// `guarded` is the number of fields of CSV that got a leading `'`.
pub fn warn_of_formulas(guarded: u64) {
    if guarded > 0 {
        let fields = count(guarded, "field", "fields");
        warn(format_args!(
            "{fields} that a spreadsheet would run as a formula got a leading '; \
             --raw turns that off, and is needed to read them back"
        ));
    }
}
