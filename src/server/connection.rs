//! Accepts connections, up to a limit, and drops those that stall.

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::io::{self, Write};
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::thread;
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime;
use tokio::sync::Semaphore;
use tokio::time::{Sleep, sleep};
use tower_layer::Layer;

/// How long a client may take to send its headers, or leave an answer unread.
const PATIENCE: Duration = Duration::from_secs(10);
const MAX_HEAD_BYTES: usize = 64 << 10;
const TOO_MANY: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\n\
    retry-after: 1\r\ncontent-length: 21\r\n\r\ntoo many connections\n";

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
        let deadline = self.stuck.get_or_insert_with(|| Box::pin(sleep(PATIENCE)));
        ready!(deadline.as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}

async fn serve_connection(socket: TcpStream, router: Router) -> io::Result<()> {
    // Each second's levels must go out at once, and not wait for a packet to fill.
    socket.set_nodelay(true)?;
    // A socket on `[::]` shows an IPv4 address as `::ffff:192.0.2.1`, which would not equal the
    // `Host` that the guard compares it with.
    let ends = Ends {
        peer: socket.peer_addr()?.ip().to_canonical(),
        local: socket.local_addr()?.ip().to_canonical(),
    };
    let service = TowerToHyperService::new(Extension(ends).layer(router));
    let socket = TokioIo::new(Impatient {
        socket,
        stuck: None,
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(PATIENCE)
        .max_buf_size(MAX_HEAD_BYTES);
    let served = http.serve_connection(socket, service).await;
    served.map_err(io::Error::other)
}

fn turn_away(socket: TcpStream) -> io::Result<()> {
    socket.into_std()?.write_all(TOO_MANY)
}

/// Accepts connections until the process ends. A connection that fails concerns only its client, so
/// no failure is reported.
async fn accept(listener: TcpListener, router: Router, places: Arc<Semaphore>) {
    loop {
        // Accepting fails when the process is out of file handles, which passes as other
        // connections end.
        let Ok((socket, _)) = listener.accept().await else {
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        let Ok(place) = places.clone().try_acquire_owned() else {
            tracing::debug!("a connection is turned away");
            let _ = turn_away(socket);
            continue;
        };
        let router = router.clone();
        tokio::spawn(async move {
            let _place = place;
            let _ = serve_connection(socket, router).await;
        });
    }
}

/// Serves on threads of its own, until the process ends. Each connection takes one of the `places`.
pub fn listen(
    listener: std::net::TcpListener,
    router: Router,
    places: Arc<Semaphore>,
) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = runtime::Builder::new_multi_thread().enable_all().build()?;
    let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
    thread::Builder::new().spawn(move || runtime.block_on(accept(listener, router, places)))?;
    Ok(())
}
