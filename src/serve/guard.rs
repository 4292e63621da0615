//! Who may ask: the token, the cookie that it is exchanged for, and the checks of `Host` and `Origin`.

use std::net::SocketAddr;
use std::sync::Mutex;

use hyper::HeaderMap;
use hyper::header::{AUTHORIZATION, COOKIE, HOST, HeaderName, ORIGIN};
use subtle::ConstantTimeEq;

use super::problem::{Problem, ProblemKind};
use crate::request::{Failure, FailureKind};
use crate::sync::lock;

const TOKEN_VARIABLE: &str = "MINSIGTREE_TOKEN";

pub struct Guard {
    token: String,
    /// It works once. A browser is started with it, since other users can read a program's arguments.
    launch_token: Mutex<Option<String>>,
    /// Browsers send a host's cookies to all its ports. So this one is named for its port, and is not the token.
    cookie: String,
    /// The host as it was given, which may be a name.
    given_host: String,
}

impl Guard {
    pub fn new(given_host: &str, port: u16) -> Result<Self, Failure> {
        let is_printable = |token: &&str| !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
        let token = match std::env::var_os(TOKEN_VARIABLE) {
            Some(token) => token.to_str().filter(is_printable).map(str::to_owned).ok_or_else(|| {
                let problem = format!("{TOKEN_VARIABLE} must be printable ASCII without spaces, and not empty");
                Failure::new(FailureKind::WrongSetting, problem)
            })?,
            None => secret()?,
        };
        let cookie = format!("minsigtree-{port}={}", secret()?);
        Ok(Self { token, launch_token: Mutex::new(None), cookie, given_host: given_host.into() })
    }

    pub fn token(&self) -> &str {
        &self.token
    }

    pub fn new_launch_token(&self) -> Result<String, Failure> {
        Ok(lock(&self.launch_token).insert(secret()?).clone())
    }

    /// Keeps out the pages of other sites, including those whose names have been pointed at this machine. `local` is
    /// the server's end of the connection.
    pub fn check_addressee(&self, headers: &HeaderMap, local: SocketAddr) -> Result<(), Problem> {
        let foreign = |words: String| Err(Problem::new(ProblemKind::Foreign, words));
        let local = SocketAddr::new(local.ip().to_canonical(), local.port());
        let [host] = values(headers, HOST).collect::<Vec<_>>()[..] else {
            return foreign("the request must have one Host".into());
        };
        let names = [&*self.given_host].into_iter().chain(local.ip().is_loopback().then_some("localhost"));
        let mut own_hosts = names.map(|name| format!("{name}:{}", local.port())).chain([local.to_string()]);
        let with_usual_port = format!("{host}:80");
        if !own_hosts.any(|own| own.eq_ignore_ascii_case(host) || own.eq_ignore_ascii_case(&with_usual_port)) {
            return foreign(format!("the Host is not this server's, which is {local}"));
        }
        let is_own = |origin: &str| origin.strip_prefix("http://").is_some_and(|it| it.eq_ignore_ascii_case(host));
        if values(headers, ORIGIN).all(is_own) { Ok(()) } else { foreign("the Origin is another site".into()) }
    }

    /// Whether a request has the token or the cookie.
    pub fn admits(&self, headers: &HeaderMap) -> bool {
        let is_token = |value: &str| match value.split_once(' ') {
            Some((scheme, token)) => scheme.eq_ignore_ascii_case("bearer") && is_same(token.trim(), &self.token),
            None => false,
        };
        // Another program's cookie need not be ASCII.
        let mut cookies = headers.get_all(COOKIE).iter().flat_map(|list| list.as_bytes().split(|&byte| byte == b';'));
        values(headers, AUTHORIZATION).any(is_token) || cookies.any(|it| is_same(it.trim_ascii(), &self.cookie))
    }

    /// The value of `Set-Cookie` for a right token. `Lax` lets a link in a colleague's message open its view.
    pub fn exchange(&self, token: &str) -> Option<String> {
        let is_launch = lock(&self.launch_token).take_if(|own| is_same(token, own)).is_some();
        (is_launch || is_same(token, &self.token)).then(|| format!("{}; HttpOnly; SameSite=Lax", self.cookie))
    }
}

/// A value that is not ASCII counts as empty.
fn values(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = &str> {
    headers.get_all(name).into_iter().map(|value| value.to_str().unwrap_or_default())
}

fn is_same(given: impl AsRef<[u8]>, secret: &str) -> bool {
    given.as_ref().ct_eq(secret.as_bytes()).into()
}

fn secret() -> Result<String, Failure> {
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes)
        .map_err(|error| Failure::new(FailureKind::Other, format!("the system gives no random numbers: {error}")))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}
