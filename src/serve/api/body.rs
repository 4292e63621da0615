//! Receives the body of a request, within limits on its size, on its time, and on how many large ones are in memory.

use std::sync::Arc;
use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::serve::problem::{Problem, ProblemKind};
use crate::serve::workers::busy;

pub const MAX_LARGE_BODIES: usize = 2;
const LARGE_BYTES: usize = 32 << 10;
const MAX_BYTES: usize = 16 << 20;
const MAX_TIME: Duration = Duration::from_secs(60);
/// For the other large bodies.
const MAX_WAIT: Duration = Duration::from_secs(30);

/// The bytes, and for a large body the permit to hold them.
pub async fn receive(
    body: &mut Incoming,
    large_bodies: &Arc<Semaphore>,
) -> Result<(Vec<u8>, Option<OwnedSemaphorePermit>), Problem> {
    let wrong = |words: String| Problem::new(ProblemKind::WrongRequest, words);
    let receive = async {
        let (mut bytes, mut permit) = (Vec::new(), None);
        loop {
            let least_size = (bytes.len() as u64).saturating_add(body.size_hint().lower());
            if least_size > MAX_BYTES as u64 {
                let problem = format!("a body may have at most {} MiB", MAX_BYTES >> 20);
                return Err(Problem::new(ProblemKind::TooLarge, problem));
            }
            if bytes.len() > LARGE_BYTES && permit.is_none() {
                permit = tokio::time::timeout(MAX_WAIT, large_bodies.clone().acquire_owned()).await.map_err(busy)?.ok();
            }
            let Some(frame) = body.frame().await else { return Ok((bytes, permit)) };
            let frame = frame.map_err(|error| wrong(format!("the body cannot be read: {error}")))?;
            bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
        }
    };
    tokio::time::timeout(MAX_TIME, receive).await.map_err(|_| wrong(format!("the body took over {MAX_TIME:?}")))?
}
