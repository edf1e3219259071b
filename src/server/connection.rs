//! Accepts connections, up to a limit, and drops those that stall.

use super::MAX_CONNECTIONS;
use axum::{Extension, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::io;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{Sleep, sleep};

/// How long a client may take to send its headers, or leave an answer unread.
const PATIENCE: Duration = Duration::from_secs(10);
const MAX_HEAD_BYTES: usize = 64 << 10;
const TOO_MANY: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\nretry-after: 1\r\ncontent-length: 21\r\n\r\ntoo many connections\n";

/// The two ends of a connection.
#[derive(Clone, Copy)]
pub struct Ends {
    pub peer: IpAddr,
    pub local: IpAddr,
}

/// A socket whose writes fail once they have been stuck for too long.
struct Impatient {
    socket: TcpStream,
    stuck: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for Impatient {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_read(context, buffer)
    }
}

impl AsyncWrite for Impatient {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if let Poll::Ready(written) = Pin::new(&mut self.socket).poll_write(context, bytes) {
            self.stuck = None;
            return Poll::Ready(written);
        }
        ready!(
            self.stuck
                .get_or_insert_with(|| Box::pin(sleep(PATIENCE)))
                .as_mut()
                .poll(context)
        );
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}

async fn attend(socket: TcpStream, router: Router) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let ends = Ends {
        peer: socket.peer_addr()?.ip().to_canonical(),
        local: socket.local_addr()?.ip().to_canonical(),
    };
    let service = TowerToHyperService::new(tower_layer::Layer::layer(&Extension(ends), router));
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(PATIENCE)
        .max_buf_size(MAX_HEAD_BYTES);
    http.serve_connection(
        TokioIo::new(Impatient {
            socket,
            stuck: None,
        }),
        service,
    )
    .await
    .map_err(io::Error::other)
}

/// Serves on threads of its own, until the process ends.
pub fn listen(listener: std::net::TcpListener, router: Router) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .build()?;
    let (listener, places) = (
        runtime.block_on(async { TcpListener::from_std(listener) })?,
        Arc::new(Semaphore::new(MAX_CONNECTIONS)),
    );
    let accept = async move {
        loop {
            // Running out of file handles passes as connections end.
            let Ok((socket, _)) = listener.accept().await else {
                sleep(Duration::from_millis(50)).await;
                continue;
            };
            match places.clone().try_acquire_owned() {
                Ok(place) => drop(tokio::spawn(futures_util::FutureExt::map(
                    attend(socket, router.clone()),
                    |_| drop(place),
                ))),
                Err(_) => drop(
                    socket
                        .into_std()
                        .and_then(|mut socket| io::Write::write_all(&mut socket, TOO_MANY)),
                ),
            }
        }
    };
    std::thread::Builder::new()
        .spawn(move || runtime.block_on(accept))
        .map(drop)
}
