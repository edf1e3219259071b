//! What every request must pass: its host, its origin, its rate and its token.

use super::api::Refusal;
use super::connection::Ends;
use super::{RATE, Server, locked};
use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use ixl_replay::{Error, Result};
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

const MIN_TOKEN_BYTES: usize = 16;
const MAX_PEERS: usize = 10_000;
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// The actor that a request's token names.
#[derive(Clone)]
pub struct Actor(pub Option<String>);

/// Actors by the hash of their token, so that the time of a comparison tells nothing of the token.
#[derive(Default)]
pub struct Tokens(HashMap<[u8; 32], String>);

impl Tokens {
    pub fn read(file: Option<&Path>, of_environment: Option<(String, String)>) -> Result<Self> {
        let (text, mut tokens) = (
            file.map(|file| crate::cli::read_small(file, 1 << 20))
                .transpose()?
                .unwrap_or_default()
                .0,
            HashMap::new(),
        );
        let lines = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let of_file = lines.map(|(number, line)| {
            (
                format!("{}, line {number}", file.unwrap_or(Path::new("")).display()),
                line.rsplit_once(char::is_whitespace).unwrap_or(("", line)),
            )
        });
        for (place, (actor, token)) in of_file.chain(
            of_environment
                .iter()
                .map(|(actor, token)| ("IXL_TOKEN".into(), (&**actor, token.trim()))),
        ) {
            let sound = (1..=200).contains(&actor.trim().len())
                && !actor.contains(char::is_control)
                && token.len() >= MIN_TOKEN_BYTES;
            if !sound
                || tokens
                    .insert(Sha256::digest(token).into(), actor.trim().into())
                    .is_some()
            {
                let cause = format!(
                    "{place}: expected an actor, then a token of its own with at least {MIN_TOKEN_BYTES} characters"
                );
                return Err(Error::refused(
                    cause,
                    "make a token with `openssl rand -hex 24`",
                ));
            }
        }
        Ok(Self(tokens))
    }

    /// A browser cannot send a bearer token, so it may give the token as the password of basic authentication.
    fn actor(&self, authorization: &str) -> Option<&String> {
        let (scheme, given) = authorization.split_once(' ')?;
        let token = match scheme.to_ascii_lowercase().as_str() {
            "bearer" => given.trim().into(),
            "basic" => String::from_utf8(BASE64_STANDARD.decode(given.trim()).ok()?)
                .ok()?
                .split_once(':')?
                .1
                .to_string(),
            _ => return None,
        };
        self.0.get(&<[u8; 32]>::from(Sha256::digest(token)))
    }
}

pub struct Guard {
    hosts: Vec<String>,
    tokens: Tokens,
    reads_need_token: bool,
    /// For each peer: the requests that it has left, and when that was counted.
    allowances: Mutex<HashMap<IpAddr, (f64, Instant)>>,
}

impl Guard {
    pub fn new(listen: SocketAddr, hosts: Vec<String>, tokens: Tokens) -> Result<Self> {
        let reads_need_token = !listen.ip().is_loopback();
        if reads_need_token && tokens.0.is_empty() {
            return Err(Error::refused(
                format!(
                    "{} can be reached from other machines, so even reads need a token",
                    listen.ip()
                ),
                "add --tokens FILE, or listen on 127.0.0.1",
            ));
        }
        Ok(Self {
            hosts,
            tokens,
            reads_need_token,
            allowances: Mutex::default(),
        })
    }

    /// A page elsewhere can point its own name at this address, so only our names are answered.
    fn is_ours(&self, host: &str, local: IpAddr) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |(name, _)| name);
        let address = name
            .trim_start_matches('[')
            .trim_end_matches(']')
            .parse::<IpAddr>();
        address == Ok(local)
            || (local.is_loopback() && name.eq_ignore_ascii_case("localhost"))
            || self
                .hosts
                .iter()
                .any(|ours| ours.eq_ignore_ascii_case(name))
    }

    fn has_allowance(&self, peer: IpAddr) -> bool {
        let ((rate, burst), now, mut allowances) = (RATE, Instant::now(), locked(&self.allowances));
        if allowances.len() >= MAX_PEERS {
            allowances.clear();
        }
        let (left, counted) = allowances.entry(peer).or_insert((burst, now));
        *left = burst.min(*left + rate * (now - std::mem::replace(counted, now)).as_secs_f64());
        let allowed = *left >= 1.0;
        *left -= f64::from(u8::from(allowed));
        allowed
    }

    fn check(&self, request: &Request, ends: Ends) -> Result<Actor, Refusal> {
        let header = |name| {
            request
                .headers()
                .get(name)
                .map(|value| value.to_str().unwrap_or("?"))
        };
        if !self.has_allowance(ends.peer) {
            return Err(Refusal::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("more than {} requests a second", RATE.0),
                "send fewer, larger batches",
            ));
        }
        let host = header(header::HOST).filter(|host| {
            self.is_ours(host, ends.local)
                && request
                    .uri()
                    .authority()
                    .is_none_or(|authority| authority == *host)
        });
        let host = host.ok_or_else(|| {
            Refusal::new(
                StatusCode::FORBIDDEN,
                "the Host header is not a name of this server",
                "use its address, or start it with --host NAME",
            )
        })?;
        if header(header::ORIGIN).is_some_and(|origin| {
            !["http://", "https://"]
                .iter()
                .any(|scheme| origin.strip_prefix(scheme) == Some(host))
        }) {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "the request comes from a page of another origin",
                "call the API from a program, or from this server's own pages",
            ));
        }
        match header(header::AUTHORIZATION).map(|given| self.tokens.actor(given)) {
            Some(Some(actor)) => Ok(Actor(Some(actor.clone()))),
            None if !self.reads_need_token => Ok(Actor(None)),
            _ => Err(Refusal::unauthorised()),
        }
    }
}

pub async fn pass(
    State(server): State<Arc<Server>>,
    Extension(ends): Extension<Ends>,
    mut request: Request,
    next: Next,
) -> Response {
    let is_page = !request.uri().path().starts_with("/api/");
    let mut response = match server.guard.check(&request, ends) {
        Ok(actor) => {
            request.extensions_mut().insert(actor);
            next.run(request).await
        }
        Err(refusal) => refusal.into_response(),
    };
    let challenge = (response.status() == StatusCode::UNAUTHORIZED).then_some((
        header::WWW_AUTHENTICATE,
        if is_page {
            "Basic realm=\"ixl\""
        } else {
            "Bearer"
        },
    ));
    let always = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(
        always
            .into_iter()
            .chain(challenge)
            .map(|(name, value)| (name, HeaderValue::from_static(value))),
    );
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn off_loopback_a_read_needs_a_token() {
        let (listen, token) = (
            "192.0.2.1:80".parse::<SocketAddr>().unwrap(),
            "0123456789abcdef",
        );
        assert!(Guard::new(listen, Vec::new(), Tokens::default()).is_err());
        let guard = Guard::new(
            listen,
            Vec::new(),
            Tokens::read(None, Some(("ana".into(), token.into()))).unwrap(),
        )
        .unwrap();
        let actor = |authorization: Option<String>| {
            let request = authorization.into_iter().fold(
                Request::get("/").header("host", "192.0.2.1"),
                |request, value| request.header("authorization", value),
            );
            guard
                .check(
                    &request.body(axum::body::Body::empty()).unwrap(),
                    Ends {
                        peer: listen.ip(),
                        local: listen.ip(),
                    },
                )
                .ok()
                .and_then(|actor| actor.0)
        };
        assert!(
            guard
                .check(
                    &Request::get("/")
                        .header("host", "192.0.2.1")
                        .body(axum::body::Body::empty())
                        .unwrap(),
                    Ends {
                        peer: listen.ip(),
                        local: listen.ip()
                    }
                )
                .is_err()
        );
        assert_eq!(
            actor(Some(format!("Bearer {token}"))).as_deref(),
            Some("ana")
        );
        assert_eq!(
            actor(Some(format!(
                "Basic {}",
                BASE64_STANDARD.encode(format!("anyone:{token}"))
            )))
            .as_deref(),
            Some("ana")
        );
        assert_eq!(actor(Some("Bearer 0123456789abcdeX".into())), None);
    }
}
