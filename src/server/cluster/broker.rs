//! The stream and the subjects of one cluster. Every call here blocks.

use super::connection::{Access, REQUEST_PATIENCE};
use super::durability::{self, REPLICAS};
use super::{ClusterError, ClusterSettings};
use async_nats::header::NATS_EXPECTED_LAST_SEQUENCE;
use async_nats::jetstream::context::{CreateStreamErrorKind, GetStreamErrorKind};
use async_nats::jetstream::stream::{Config, Info, RawMessageErrorKind, StorageType, Stream};
use async_nats::jetstream::{self, Context, ErrorCode};
use async_nats::{Client, HeaderMap};
use axum::body::Bytes;
use ixl_replay::cluster::messages::{self, Broadcast, NodeId};
use tokio::runtime::{self, Runtime};

type Result<T> = std::result::Result<T, ClusterError>;

/// What became of a record that was sent to the stream.
pub enum Appended {
    Kept,
    /// Another record has taken the number that this one was to have.
    Overtaken,
    /// The stream did not confirm the record, and none is known to have its number. It may still
    /// arrive.
    InDoubt(ClusterError),
}

/// A node's connection to NATS.
pub struct Broker {
    pub runtime: Runtime,
    pub client: Client,
    context: Context,
    stream: Stream<()>,
    name: String,
    system: Option<Access>,
    is_trial: bool,
}

impl Broker {
    /// Connects to the cluster's NATS servers. With `waits`, servers that are down are no error.
    pub fn connect(settings: &ClusterSettings, waits: bool) -> Result<Self> {
        let runtime = runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build();
        let runtime = runtime.map_err(|error| ClusterError::CannotConnect(error.to_string()))?;
        let (client, context, stream) = runtime.block_on(async {
            let client = settings.access.connect(waits).await?;
            let mut context = jetstream::new(client.clone());
            context.set_timeout(REQUEST_PATIENCE);
            let stream = context
                .get_stream_no_info(&settings.name)
                .await
                .map_err(ClusterError::silent)?;
            Ok::<_, ClusterError>((client, context, stream))
        })?;
        let of_system = |credentials| Access {
            credentials: Some(credentials),
            ..settings.access.clone()
        };
        Ok(Self {
            runtime,
            client,
            context,
            stream,
            name: settings.name.clone(),
            system: settings.system_credentials.clone().map(of_system),
            is_trial: settings.is_trial,
        })
    }

    /// One of the cluster's own subjects.
    pub fn subject(&self, rest: &str) -> String {
        format!("{}.{rest}", self.name)
    }

    /// Fails if NATS is not connected. The client would otherwise queue a message, and send it
    /// after reconnecting, when it is out of date.
    fn check_connected(&self) -> Result<()> {
        match self.client.connection_state() {
            async_nats::connection::State::Connected => Ok(()),
            _ => Err(ClusterError::silent("none can be reached")),
        }
    }

    /// Returns the stream's configuration and state, and makes the stream if there is none.
    pub fn stream(&self) -> Result<Info> {
        self.check_connected()?;
        match self.runtime.block_on(self.context.get_stream(&self.name)) {
            Ok(stream) => Ok(stream.cached_info().clone()),
            Err(error) => match error.kind() {
                GetStreamErrorKind::JetStream(error)
                    if error.error_code() == ErrorCode::STREAM_NOT_FOUND =>
                {
                    self.create(REPLICAS)
                }
                _ => Err(ClusterError::silent(error)),
            },
        }
    }

    fn create(&self, replicas: usize) -> Result<Info> {
        let config = Config {
            name: self.name.clone(),
            // Each stream gets a subject of its own, so that the writer of a deleted stream cannot
            // add to its successor.
            subjects: vec![self.subject(&format!("log.{}", NodeId::new_v4().simple()))],
            storage: StorageType::File,
            num_replicas: replicas,
            deny_delete: true,
            deny_purge: true,
            ..Config::default()
        };
        let error = match self.runtime.block_on(self.context.create_stream(config)) {
            Ok(stream) => return Ok(stream.cached_info().clone()),
            Err(error) => error,
        };
        match error.kind() {
            CreateStreamErrorKind::JetStream(error)
                if error.error_code() == ErrorCode::STREAM_REPLICAS_NOT_SUPPORTED =>
            {
                if self.is_trial && replicas > 1 {
                    return self.create(1);
                }
                Err(ClusterError::NotDurable(format!(
                    "a lone server cannot keep {REPLICAS} replicas"
                )))
            }
            _ => Err(ClusterError::silent(error)),
        }
    }

    /// Refuses a stream that could lose a commit.
    pub fn check(&self, info: &Info) -> Result<()> {
        durability::check_keeps_all(info)?;
        if self.is_trial {
            return Ok(());
        }
        self.runtime
            .block_on(durability::check(info, self.system.as_ref()))
    }

    /// The record of this number, as the stream's leader has it.
    pub fn read(&self, sequence: u64) -> Result<Option<Bytes>> {
        self.check_connected()?;
        match self.runtime.block_on(self.stream.get_raw_message(sequence)) {
            Ok(message) => Ok(Some(message.payload)),
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(ClusterError::silent(error)),
        }
    }

    /// Adds a record, but only if the stream's last record is still number `last`. So a second try
    /// cannot add it twice.
    pub fn append(&self, subject: &str, last: u64, record: &Bytes) -> Appended {
        let mut headers = HeaderMap::new();
        headers.insert(NATS_EXPECTED_LAST_SEQUENCE, last.to_string());
        let publish = async {
            let sent =
                self.context
                    .publish_with_headers(subject.to_owned(), headers, record.clone());
            sent.await?.await
        };
        let published = self
            .check_connected()
            .and_then(|()| self.runtime.block_on(publish).map_err(ClusterError::silent));
        let Err(error) = published else {
            return Appended::Kept;
        };
        // An error does not prove that the record is absent: the answer may be lost, or an earlier
        // try may have been kept. The record that now follows `last` decides.
        match self.read(last + 1) {
            Ok(Some(found)) if found == record => Appended::Kept,
            Ok(Some(_)) => Appended::Overtaken,
            _ => Appended::InDoubt(error),
        }
    }

    /// Sends a message that needs no answer. It is dropped if NATS is not connected.
    pub fn send(&self, subject: &str, bytes: Vec<u8>) {
        if self.check_connected().is_ok() {
            let _ = self
                .runtime
                .block_on(self.client.publish(self.subject(subject), bytes.into()));
        }
    }

    /// Sends a message to every node, including this one.
    pub fn broadcast(&self, message: &Broadcast) {
        self.send("nodes", messages::encode(message, &[]));
    }
}
