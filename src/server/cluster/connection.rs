//! Reaching the NATS servers: their addresses, credentials and certificates.

use super::ClusterError;
use async_nats::{Client, ConnectErrorKind, ConnectOptions, ServerAddr};
use std::path::PathBuf;
use std::time::Duration;

/// A request to NATS times out after this long, so that it can be tried again.
pub const REQUEST_PATIENCE: Duration = Duration::from_millis(1500);

/// How the NATS servers are reached.
#[derive(Clone)]
pub struct Access {
    pub servers: Vec<ServerAddr>,
    /// The text of a `.creds` file, an NKey's seed, `USER:PASSWORD`, or a token.
    pub credentials: Option<String>,
    /// The certificates to trust, if not the system's.
    pub authority: Option<PathBuf>,
    /// This node's certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

fn with_credentials(options: ConnectOptions, text: &str) -> Result<ConnectOptions, ClusterError> {
    let text = text.trim();
    Ok(match text.split_once(':') {
        _ if text.contains("BEGIN NATS USER JWT") => options
            .credentials(text)
            .map_err(|_| ClusterError::BadCredentials)?,
        _ if text.is_empty() || text.contains('\n') => return Err(ClusterError::BadCredentials),
        Some((user, password)) => options.user_and_password(user.into(), password.into()),
        None if text.starts_with("SU") && text.len() == 58 => options.nkey(text.into()),
        None => options.token(text.into()),
    })
}

impl Access {
    fn options(&self) -> Result<ConnectOptions, ClusterError> {
        let mut options = ConnectOptions::new()
            .name("ixl")
            .ping_interval(Duration::from_secs(1))
            .connection_timeout(Duration::from_secs(2))
            .request_timeout(Some(REQUEST_PATIENCE))
            .reconnect_delay_callback(|attempts| {
                Duration::from_millis(50 * attempts.min(10) as u64)
            });
        let in_address = self.servers.iter().find_map(|server| {
            let user = server.username()?;
            Some(
                server
                    .password()
                    .map_or(user.into(), |password| format!("{user}:{password}")),
            )
        });
        if let Some(text) = self.credentials.clone().or(in_address) {
            options = with_credentials(options, &text)?;
        }
        if let Some(authority) = &self.authority {
            options = options.add_root_certificates(authority.clone());
        }
        if let Some((certificate, key)) = &self.identity {
            options = options.add_client_certificate(certificate.clone(), key.clone());
        }
        let wants_tls = self.servers.iter().any(ServerAddr::tls_required);
        Ok(options.require_tls(wants_tls || self.authority.is_some() || self.identity.is_some()))
    }

    /// Connects to NATS. With `waits`, servers that are down are no error, and the client keeps
    /// trying them.
    pub async fn connect(&self, waits: bool) -> Result<Client, ClusterError> {
        // The first try never waits, so that wrong credentials are reported and not tried for ever.
        let mut connected = self.options()?.connect(&self.servers).await;
        if let Err(error) = &connected
            && waits
            && matches!(
                error.kind(),
                ConnectErrorKind::Io | ConnectErrorKind::TimedOut
            )
        {
            connected = self
                .options()?
                .retry_on_initial_connect()
                .connect(&self.servers)
                .await;
        }
        connected.map_err(|error| ClusterError::CannotConnect(error.to_string()))
    }
}
