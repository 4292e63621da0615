//! Follows the commits to an index.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use super::problem::Problem;
use super::workers::Log;
use crate::Index;
use crate::input::messages::message::message;
use crate::sync::lock;

const INTERVAL: Duration = Duration::from_millis(400);
/// An index that is being replaced may be missing for a moment. After so many looks, its old answers are withheld.
const MOST_FAILED_LOOKS: u32 = 3;

pub struct Latest(Mutex<Result<Index, Problem>>);

impl Latest {
    pub fn new(index: Index) -> Self {
        Self(Mutex::new(Ok(index)))
    }

    pub fn index(&self) -> Result<Index, Problem> {
        lock(&self.0).clone()
    }

    /// Runs until the sender of `stop` is dropped.
    pub fn follow(&self, mut index: Index, stop: &Receiver<()>, log: &Log) {
        let mut failed_looks = 0;
        while stop.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let latest = match index.refresh() {
                Ok(_) => {
                    failed_looks = 0;
                    Ok(index.clone())
                }
                Err(_) if failed_looks < MOST_FAILED_LOOKS => {
                    failed_looks += 1;
                    continue;
                }
                Err(error) => {
                    let message = message!("the latest commit cannot be read: {}", error.to_string());
                    if lock(&self.0).is_ok() {
                        log(&message.to_string());
                    }
                    Err(Problem { message, ..error.into() })
                }
            };
            // The old snapshot may be the last to hold large files, so it is dropped after the lock.
            let _earlier = std::mem::replace(&mut *lock(&self.0), latest);
        }
    }
}
