//! Lets a caller stop long work.

use std::sync::Arc;

use crate::error::{Error, Result};

/// The caller's function that says whether to stop, if there is one.
#[derive(Clone, Default)]
pub(crate) struct Interrupt(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Interrupt {
    pub fn when(should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(should_stop)))
    }

    pub fn check(&self) -> Result<()> {
        match &self.0 {
            Some(should_stop) if should_stop() => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }
}
