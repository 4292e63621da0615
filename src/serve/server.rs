//! Starts a server on threads of its own, and stops it.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tokio::runtime::{self, Handle};
use tokio::sync::{Semaphore, oneshot};

use super::app::{App, Source};
use super::guard::Guard;
use super::latest::Latest;
use super::workers::Workers;
use super::{api, basemap, connections};
use crate::Index;
use crate::input::Message;
use crate::input::messages::message::message;
use crate::request::settings::Settings;
use crate::request::settings::resources::THREADS;
use crate::request::settings::serving::{BASEMAP, HOST, PORT, TIMEOUT};
use crate::request::{Failure, FailureKind, Result};

const USUAL_PORT: u16 = 8710;
const USUAL_TIMEOUT: Duration = Duration::from_secs(30);
/// Even on few cores, a long question or two must not hold up the short ones.
const LEAST_USUAL_THREADS: usize = 4;
/// How long a question that has been told to stop is waited for.
const TIME_TO_STOP: Duration = Duration::from_secs(2);

/// A running server. Dropping it stops it.
pub struct Server {
    app: Arc<App>,
    bound: SocketAddr,
    listener: Option<TcpListener>,
    runtime: Handle,
    /// The threads end when these are dropped.
    stops: Option<(oneshot::Sender<()>, mpsc::Sender<()>)>,
    threads: Vec<JoinHandle<()>>,
}

impl Server {
    /// `log` is told of each failure that is not a client's fault.
    pub fn start(
        index: Index,
        source: Source,
        settings: &Settings,
        mut warn: impl FnMut(Message),
        log: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self> {
        let basemap = settings.get(&BASEMAP)?.map(|file| basemap::read(Path::new(&file), &index)).transpose()?;
        let host = settings.get(&HOST)?.unwrap_or_else(|| Ipv4Addr::LOCALHOST.to_string());
        let listener = bind(&host, settings.get(&PORT)?)?;
        let bound = listener.local_addr().map_err(cannot_start)?;
        if !bound.ip().is_loopback() {
            warn(message!(
                "--host: other machines can reach the server, and it has no TLS, so the token and all answers cross the \
                 network unencrypted; leave it on 127.0.0.1 behind a reverse proxy"
            ));
        }
        let threads = settings.get(&THREADS)?.unwrap_or(index.thread_count().max(LEAST_USUAL_THREADS));
        let app = Arc::new(App {
            source,
            latest: Latest::new(index.clone()).into(),
            guard: Guard::new(&host, bound.port())?,
            workers: Workers::new(threads, settings.get(&TIMEOUT)?.unwrap_or(USUAL_TIMEOUT), Arc::new(log)),
            large_bodies: Semaphore::new(api::MAX_LARGE_BODIES).into(),
            basemap: basemap.unwrap_or_default().into(),
        });
        Self::spawn(app, index, listener, threads).map_err(cannot_start)
    }

    fn spawn(app: Arc<App>, index: Index, listener: TcpListener, workers: usize) -> io::Result<Self> {
        let runtime = runtime::Builder::new_current_thread().enable_all().max_blocking_threads(workers).build()?;
        let (bound, handle) = (listener.local_addr()?, runtime.handle().clone());
        listener.set_nonblocking(true)?;
        let own_listener = Some(listener.try_clone()?);
        let listener = {
            let _inside = runtime.enter();
            tokio::net::TcpListener::from_std(listener)?
        };
        let ((stop_serving, serving_stop), (stop_following, following_stop)) = (oneshot::channel(), mpsc::channel());
        let serving = connections::serve(listener, app.clone(), async { serving_stop.await.unwrap_or_default() });
        let mut threads = vec![thread::Builder::new().name("minsigtree-http".into()).spawn(move || {
            runtime.block_on(serving);
            runtime.shutdown_timeout(TIME_TO_STOP);
        })?];
        if app.source.reading.is_none() {
            let (latest, log) = (app.latest.clone(), app.workers.log.clone());
            threads.push(thread::Builder::new().spawn(move || latest.follow(index, &following_stop, &log))?);
        }
        Ok(Self {
            app,
            bound,
            listener: own_listener,
            runtime: handle,
            stops: Some((stop_serving, stop_following)),
            threads,
        })
    }

    /// The explorer's address, with the token.
    pub fn address(&self) -> String {
        self.address_with(self.app.guard.token())
    }

    /// The same with a token that works only once.
    pub fn launch_address(&self) -> Result<String> {
        Ok(self.address_with(&self.app.guard.new_launch_token()?))
    }

    fn address_with(&self, token: &str) -> String {
        let mut reachable = self.bound;
        if reachable.ip().is_unspecified() {
            reachable.set_ip(if reachable.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        format!("http://{reachable}/?token={}", form_urlencoded::byte_serialize(token.as_bytes()).collect::<String>())
    }

    /// Calls `ready` once Ctrl-C and SIGTERM are caught, and serves until one of them comes.
    pub fn serve_until_signal(self, ready: impl FnOnce(&Self)) -> io::Result<()> {
        self.runtime.block_on(async {
            let signal = catch_signals()?;
            ready(&self);
            signal.await;
            Ok(())
        })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stops = None;
        self.listener.take().into_iter().for_each(stop_listening);
        // A thread's panic has been reported by the hook.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

/// To close it is not enough, since a child that was forked has it too.
#[cfg(unix)]
fn stop_listening(listener: TcpListener) {
    let _ = std::net::TcpStream::from(std::os::fd::OwnedFd::from(listener)).shutdown(std::net::Shutdown::Both);
}

#[cfg(windows)]
fn stop_listening(_: TcpListener) {}

#[cfg(unix)]
fn catch_signals() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn catch_signals() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}

fn bind(host: &str, port: Option<u16>) -> Result<TcpListener> {
    let at_port = |port| TcpListener::bind((host.trim_matches(['[', ']']), port));
    port.map_or_else(|| at_port(USUAL_PORT).or_else(|_| at_port(0)), at_port).map_err(|error| {
        let flag = if error.kind() == io::ErrorKind::AddrInUse { "--port" } else { "--host and --port" };
        let place = format!("{host:?} and port {}", port.unwrap_or(USUAL_PORT));
        Failure::new(FailureKind::File, message!("cannot listen at {}: {}; see {}", place, error.to_string(), flag))
    })
}

fn cannot_start(error: io::Error) -> Failure {
    Failure::new(FailureKind::File, format!("cannot start the server: {error}"))
}
