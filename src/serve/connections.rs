//! Takes connections, and speaks HTTP on each. All of that happens on one thread.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_io_timeout::TimeoutStream;

use super::app::App;
use super::routing;

/// More wait until one has ended.
const MAX_CONNECTIONS: usize = 512;
/// A client that sends no request, or takes nothing of its answer, is left after this time.
const PATIENCE: Duration = Duration::from_secs(60);
/// This limits the head of a request too.
const BUFFER_BYTES: usize = 128 << 10;
/// When the server stops, the answers that are under way have this long.
const GRACE: Duration = Duration::from_secs(2);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(50);

/// Runs until `stop` is ready.
pub async fn serve(listener: TcpListener, app: Arc<App>, stop: impl Future<Output = ()>) {
    let (stopping, _) = watch::channel(());
    let mut connections = JoinSet::new();
    let mut stop = std::pin::pin!(stop);
    loop {
        tokio::select! {
            () = &mut stop => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < MAX_CONNECTIONS => match accepted {
                Ok((stream, _)) => drop(connections.spawn(converse(stream, app.clone(), stopping.subscribe()))),
                // The process may be out of open files, for now.
                Err(_) => tokio::time::sleep(PAUSE_AFTER_FAILURE).await,
            },
        }
    }
    drop((listener, stopping));
    let _ = tokio::time::timeout(GRACE, connections.join_all()).await;
}

/// A connection that fails concerns only its client, so nothing is reported.
async fn converse(stream: TcpStream, app: Arc<App>, mut stopping: watch::Receiver<()>) {
    let Ok(local) = stream.set_nodelay(true).and_then(|()| stream.local_addr()) else { return };
    let mut stream = TimeoutStream::new(stream);
    stream.set_write_timeout(Some(PATIENCE));
    let respond = |request| {
        let response = routing::respond(app.clone(), local, request);
        async { Ok::<_, Infallible>(response.await) }
    };
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(PATIENCE)
        .max_buf_size(BUFFER_BYTES)
        .serve_connection(TokioIo::new(Box::pin(stream)), service_fn(respond));
    let mut connection = std::pin::pin!(connection);
    tokio::select! {
        _ = &mut connection => return,
        _ = stopping.changed() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}
