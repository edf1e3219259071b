//! What every request must pass: its host, its origin, its rate and its token.

use super::connection::Ends;
use super::rejection::Rejection;
use super::{Server, StartError, Tokens, locked};
use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// The one address that needs no token.
pub const HEALTH: &str = "/healthz";
/// One address may send this many requests a second.
const RATE: f64 = 500.0;
/// One address may send this many requests in a burst.
const BURST: f64 = 1000.0;
const MAX_PEERS: usize = 10_000;
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; \
    connect-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; \
    frame-ancestors 'none'";

/// Who sends a request.
#[derive(Clone)]
pub struct Actor {
    /// The actor that the request's token names, or `None` if the request has no token.
    pub name: Option<String>,
}

/// The requests that one peer has left.
struct Allowance {
    left: f64,
    counted: Instant,
}

/// Lets requests in, or refuses them.
pub struct Guard {
    hosts: Vec<String>,
    tokens: Tokens,
    reads_need_token: bool,
    allowances: Mutex<HashMap<IpAddr, Allowance>>,
}

fn header_of(request: &Request, name: HeaderName) -> Option<&str> {
    let value = request.headers().get(name)?;
    Some(value.to_str().unwrap_or("?"))
}

impl Guard {
    pub fn new(
        listen: SocketAddr,
        hosts: Vec<String>,
        tokens: Tokens,
        private: bool,
    ) -> Result<Self, StartError> {
        let is_reachable = !listen.ip().is_loopback();
        if is_reachable && tokens.is_empty() {
            return Err(StartError::NeedsTokens(listen.ip()));
        }
        if private && tokens.is_empty() {
            return Err(StartError::NoTokens);
        }
        let reads_need_token = is_reachable || private;
        Ok(Self {
            hosts,
            tokens,
            reads_need_token,
            allowances: Mutex::default(),
        })
    }

    /// Whether `host` names this server. Another site can point its own name at this address (DNS
    /// rebinding), so a request under any other name is refused.
    fn is_ours(&self, host: &str, local: IpAddr) -> bool {
        let name = match host.rsplit_once(':') {
            Some((name, port)) if port.parse::<u16>().is_ok() => name,
            _ => host,
        };
        let address = name.trim_start_matches('[').trim_end_matches(']');
        let mut hosts = self.hosts.iter();
        address.parse() == Ok(local)
            || (local.is_loopback() && name.eq_ignore_ascii_case("localhost"))
            || hosts.any(|ours| ours.eq_ignore_ascii_case(name))
    }

    /// Counts a request against its peer's allowance. Returns false if the allowance is used up.
    fn take_allowance(&self, peer: IpAddr) -> bool {
        let now = Instant::now();
        let mut allowances = locked(&self.allowances);
        // Forgetting all peers bounds the map's memory, at the price of a fresh burst for each.
        if allowances.len() >= MAX_PEERS {
            allowances.clear();
        }
        let allowance = allowances.entry(peer).or_insert(Allowance {
            left: BURST,
            counted: now,
        });
        let earned = RATE * (now - allowance.counted).as_secs_f64();
        allowance.left = BURST.min(allowance.left + earned);
        allowance.counted = now;
        if allowance.left < 1.0 {
            return false;
        }
        allowance.left -= 1.0;
        true
    }

    fn check_origin(&self, request: &Request, local: IpAddr) -> Result<(), Rejection> {
        let authority = request.uri().authority();
        let is_sound = |host: &&str| {
            self.is_ours(host, local) && authority.is_none_or(|authority| authority == *host)
        };
        let Some(host) = header_of(request, header::HOST).filter(is_sound) else {
            return Err(Rejection::new(
                StatusCode::FORBIDDEN,
                "the Host header is not a name of this server",
                "use its address, or start it with --host NAME",
            ));
        };
        if let Some(origin) = header_of(request, header::ORIGIN)
            && origin.strip_prefix("http://") != Some(host)
            && origin.strip_prefix("https://") != Some(host)
        {
            return Err(Rejection::new(
                StatusCode::FORBIDDEN,
                "the request comes from a page of another origin",
                "call the API from a program, or from this server's own pages",
            ));
        }
        Ok(())
    }

    fn check(&self, request: &Request, ends: Ends) -> Result<Actor, Rejection> {
        if !self.take_allowance(ends.peer) {
            return Err(Rejection::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("more than {RATE} requests a second"),
                "send fewer, larger batches",
            ));
        }
        self.check_origin(request, ends.local)?;
        let authorization = header_of(request, header::AUTHORIZATION);
        let name = authorization.and_then(|given| self.tokens.actor(given).cloned());
        let needs_token = self.reads_need_token && request.uri().path() != HEALTH;
        // A wrong token is refused even where no token is needed.
        if name.is_none() && (authorization.is_some() || needs_token) {
            return Err(Rejection::unauthorised());
        }
        Ok(Actor { name })
    }
}

/// Checks a request on its way in, and adds the headers that every response has.
pub async fn pass(
    State(server): State<Arc<Server>>,
    Extension(ends): Extension<Ends>,
    mut request: Request,
    next: Next,
) -> Response {
    // A `Basic` challenge makes a browser ask for a password, which is how a page gets a token.
    let challenge = if request.uri().path().starts_with("/api/") {
        "Bearer"
    } else {
        "Basic realm=\"ixl\""
    };
    let started = Instant::now();
    let method = request.method().clone();
    let uri = request.uri().clone();
    let mut response = match server.guard.check(&request, ends) {
        Ok(actor) => {
            request.extensions_mut().insert(actor);
            next.run(request).await
        }
        Err(refusal) => refusal.into_response(),
    };
    let status = response.status();
    server
        .metrics
        .responses
        .with_label_values(&[status.as_str()])
        .inc();
    log(&method, uri.path(), status, ends.peer, started);
    let is_unauthorised = response.status() == StatusCode::UNAUTHORIZED;
    let mut add = |name, value| {
        let headers = response.headers_mut();
        headers.insert(name, HeaderValue::from_static(value));
    };
    add(header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY);
    add(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    // Under `no-referrer` a browser would not tell the origin of our own forms.
    add(header::REFERRER_POLICY, "same-origin");
    add(header::CACHE_CONTROL, "no-store");
    if is_unauthorised {
        add(header::WWW_AUTHENTICATE, challenge);
    }
    response
}

/// Logs a response. A refused write is logged as a warning, because its data is lost unless the
/// sender notices.
fn log(method: &Method, path: &str, status: StatusCode, peer: IpAddr, started: Instant) {
    let path = format!("{path:.200}");
    let milliseconds = started.elapsed().as_millis() as u64;
    let is_refused_write = method == Method::POST && !status.is_success();
    if is_refused_write || status.is_server_error() {
        tracing::warn!(%method, path, status = status.as_u16(), %peer, "refused");
    } else {
        tracing::debug!(%method, path, status = status.as_u16(), %peer, milliseconds, "answered");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use axum::body::Body;
    use base64::prelude::{BASE64_STANDARD, Engine};

    #[test]
    fn off_loopback_a_read_needs_a_token() {
        let listen = "192.0.2.1:80".parse::<SocketAddr>().unwrap();
        let token = "0123456789abcdef";
        assert!(Guard::new(listen, Vec::new(), Tokens::default(), false).is_err());

        let mut tokens = Tokens::default();
        tokens.add("the test", "ana", token).unwrap();
        let guard = Guard::new(listen, Vec::new(), tokens, false).unwrap();
        let check = |authorization: Option<&str>| {
            let mut request = Request::get("/").header("host", "192.0.2.1");
            if let Some(value) = authorization {
                request = request.header("authorization", value);
            }
            let ends = Ends {
                peer: listen.ip(),
                local: listen.ip(),
            };
            guard.check(&request.body(Body::empty()).unwrap(), ends)
        };
        let actor = |authorization: &str| check(Some(authorization)).ok()?.name;
        assert!(check(None).is_err());
        assert_eq!(actor(&format!("Bearer {token}")).as_deref(), Some("ana"));
        let basic = BASE64_STANDARD.encode(format!("anyone:{token}"));
        assert_eq!(actor(&format!("Basic {basic}")).as_deref(), Some("ana"));
        assert_eq!(actor("Bearer 0123456789abcdeX"), None);
    }
}
