//! Progress on standard error, drawn only if that is a terminal, and wiped when the work ends.

use indicatif::{ProgressBar, ProgressStyle};

use crate::Options;

const PERCENT_TEMPLATE: &str = "{msg} {wide_bar} {percent}% ({eta} left)";

pub struct Bar(ProgressBar);

impl Bar {
    /// Counts things whose number is not known beforehand.
    pub fn counting(what: &'static str) -> Self {
        Self(ProgressBar::no_length().with_style(style("{spinner} {human_pos} {msg} ({elapsed})")).with_message(what))
    }

    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    pub fn set(&self, done: u64) {
        self.0.set_position(done);
    }

    /// Wipes the bar, which is not drawn again.
    pub fn clear(&self) {
        self.0.finish_and_clear();
    }

    /// Prints something without tearing the bar.
    pub fn around<T>(&self, print: impl FnOnce() -> T) -> T {
        // `suspend` draws the bar afterwards. A bar that has not moved yet stays undrawn, because the user may still be
        // typing the input on this terminal.
        if self.0.position() == 0 { print() } else { self.0.suspend(print) }
    }

    /// Has the engine's stages drawn on this bar.
    pub fn watch(&self, options: Options) -> Options {
        let (bar, percent_style) = (self.0.clone(), style(PERCENT_TEMPLATE));
        options.progress(move |progress| {
            let what = progress.stage.description();
            // Each step of a chain starts its stage anew.
            if bar.message() != what || bar.length() != Some(progress.total) {
                bar.set_style(percent_style.clone());
                bar.set_message(what);
                bar.set_length(progress.total);
                bar.reset_eta();
            }
            bar.set_position(progress.done);
        })
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}
