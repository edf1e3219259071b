//! `ixl serve`

use super::logging::{LogFormat, LogLevel};
use super::{Error, Result, cluster, logging};
use crate::commands::flags::Group;
use crate::commands::{self, Context, console};
use crate::pages;
use crate::server::{self, Clock, Hooks, Page, Server, Settings, Tokens};
use ixl_domain::Timestamp;
use ixl_library::operations::archives;
use ixl_library::operations::proofs::Signer;
use ixl_library::requests::{Parameters, Upload};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, io};

/// What the server takes from the pages and from the command line.
pub const HOOKS: Hooks = Hooks {
    page,
    complain: logging::complain,
    warn: logging::warn,
};

const AFTER_HELP: &str = "\
Examples:
  ixl serve
  echo \"feed $(openssl rand -hex 24)\" > tokens && ixl serve --tokens tokens
  ixl serve --tokens tokens --clock 2013-10-07T09:29:00 --speed 60
  ixl serve --tokens tokens --cluster nats://a,nats://b,nats://c --cluster-system sys --shard 1/3";

/// Serve the web pages and the HTTP API, and calculate live
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Where to listen. Anywhere but on loopback, reads need a token too
    #[arg(
        long,
        value_name = "ADDRESS",
        default_value = server::DEFAULT_ADDRESS,
        value_parser = address
    )]
    listen: SocketAddr,
    /// A file with a line `ACTOR TOKEN` for each writer; IXL_TOKEN is one more, for --actor
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// Reads need a token on loopback too, as they should behind a proxy
    #[arg(long)]
    private: bool,
    /// A further name by which this server is reached
    #[arg(long, value_name = "NAME")]
    host: Vec<String>,
    /// Start the clock at this time [default: now]
    #[arg(long, value_name = "TIME")]
    clock: Option<Timestamp>,
    /// Seconds of that clock in one real second
    #[arg(
        long,
        default_value_t = 1,
        requires = "clock",
        value_parser = clap::value_parser!(u32).range(1..=100_000)
    )]
    speed: u32,
    /// What the log on standard error tells; `debug` adds each request
    #[arg(long, value_enum, value_name = "LEVEL", default_value_t)]
    log_level: LogLevel,
    /// How its lines are written
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    log_format: LogFormat,
    #[command(flatten)]
    signer: Group<Signer>,
    #[command(flatten)]
    cluster: cluster::Options,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        context.in_session(|session| session.writer())?;
        let is_told_to_stop = stop_signal().map_err(Error::NoSignals)?;
        logging::start(self.log_level, self.log_format);
        let tokens = self.tokens(context)?;
        let clock = match self.clock.or(commands::fixed_time()?) {
            Some(start) => Clock::set(start, self.speed),
            None => Clock::Real,
        };
        let settings = Settings {
            listen: self.listen,
            hosts: self.host,
            tokens,
            private: self.private,
            clock,
            actor: context.actor(),
            signer: self.signer.0,
            hooks: HOOKS,
        };
        let calculation = match self.cluster.settings()? {
            Some(cluster) => server::start_node(&context.ledger, &cluster, settings)?,
            None => server::start(archives::open(&context.ledger)?, settings)?,
        };
        let address = calculation.server().address;
        console::tell("listening", &format!("http://{address}"));
        Ok(calculation.run(|| !is_told_to_stop.load(Ordering::Relaxed))?)
    }

    fn tokens(&self, context: &Context) -> Result<Tokens> {
        let mut tokens = Tokens::default();
        if let Some(file) = &self.tokens {
            tokens.add_lines(file, &commands::read_small(file)?)?;
        }
        if let Ok(token) = env::var("IXL_TOKEN") {
            tokens.add("IXL_TOKEN", &context.actor(), token.trim())?;
        }
        Ok(tokens)
    }
}

/// Returns a flag that SIGTERM and SIGINT set. As process 1 of a container, the server would ignore
/// both signals if it had no handler.
fn stop_signal() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::<AtomicBool>::default();
    for signal in [SIGTERM, SIGINT] {
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(flag)
}

/// Reads an address to listen on.
pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let numeric = text.replacen("localhost:", "127.0.0.1:", 1);
    let expected = "expected an address and a port, such as 127.0.0.1:8750";
    numeric.parse().map_err(|_| expected)
}

fn page(server: &Server, path: &str, parameters: Parameters, upload: Option<&Upload>) -> Page {
    let source = pages::Source {
        reader: server.reader(),
        cases: &server.cases,
        signer: &server.signer,
        upload,
        node_report: server.node.as_ref().map(|node| node.report().to_string()),
    };
    let reply = pages::reply(&source, path, parameters);
    Page {
        failure: reply.failure,
        media_type: reply.media_type,
        body: reply.body,
    }
}
