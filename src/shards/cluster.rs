//! What runs the steps of a question.

use std::any::Any;
use std::sync::Arc;

use super::Result;

/// The bytes that a step has given, or will give. They stay where they are until somebody needs them.
pub type Task = Arc<dyn Any + Send + Sync>;

/// Schedules steps, moves their bytes, and runs them again when a worker is lost. Dropping a task gives it up.
pub trait Cluster: Send + Sync {
    /// Makes bytes an input for later steps.
    fn keep(&self, bytes: Vec<u8>) -> Result<Task>;

    /// Has a worker call [`take_step`](super::take_step) with the step and the bytes of the inputs.
    ///
    /// The steps of one shard should go to one worker, whose memory holds its pages. `name` is for people who watch.
    fn submit(&self, name: &str, step: Vec<u8>, shard: Option<usize>, inputs: &[Task]) -> Result<Task>;

    /// Waits for a task.
    fn result(&self, task: &Task) -> Result<Vec<u8>>;

    fn sizes(&self) -> Sizes;
}

/// How work is cut into tasks. None is zero.
#[derive(Clone, Copy)]
pub struct Sizes {
    /// How many steps can run at a time.
    pub threads: usize,
    pub subjects_per_task: usize,
    /// The same for the entities that pass on in one step of a chain.
    pub sources_per_task: usize,
    /// About how many stays or fixes one stretch of a sweep has.
    pub records_per_task: usize,
}
