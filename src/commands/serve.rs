//! `ixl serve`

use super::checkpoint::Signer;
use crate::cli::{self, Context, Grounds};
use crate::server::{self, Clock, Settings, Tokens};
use ixl_domain::Timestamp;
use ixl_replay::{Ledger, Result};
use std::net::SocketAddr;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Examples:
  ixl serve
  echo \"feed $(openssl rand -hex 24)\" > tokens && ixl serve --tokens tokens
  ixl serve --tokens tokens --clock 2013-10-07T09:29:00 --speed 60";

/// Serve the web pages and the HTTP API, and calculate live
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Where to listen. Anywhere but on loopback, reads need a token too
    #[arg(long, value_name = "ADDRESS", default_value = server::DEFAULT_ADDRESS, value_parser = address)]
    listen: SocketAddr,
    /// A file with a line `ACTOR TOKEN` for each writer; IXL_TOKEN is one more, for --actor
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// A further name by which this server is reached
    #[arg(long, value_name = "NAME")]
    host: Vec<String>,
    /// Start the clock at this time [default: now]
    #[arg(long, value_name = "TIME")]
    clock: Option<Timestamp>,
    /// Seconds of that clock in one real second
    #[arg(long, default_value_t = 1, requires = "clock", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    speed: u32,
    #[command(flatten)]
    signer: Signer,
}

pub fn address(text: &str) -> Result<SocketAddr, String> {
    text.replacen("localhost:", "127.0.0.1:", 1)
        .parse()
        .map_err(|_| "expected an address and a port, such as 127.0.0.1:8750".into())
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        context.author(&Grounds::default())?;
        let tokens = Tokens::read(
            self.tokens.as_deref(),
            std::env::var("IXL_TOKEN")
                .ok()
                .map(|token| (context.actor(), token)),
        )?;
        let ledger = if context.ledger.is_file() {
            Ledger::open_read_only(&context.ledger)
        } else {
            Ledger::open(&context.ledger)
        }?;
        let start = self.clock.or(std::env::var_os("IXL_NOW")
            .map(|_| context.now())
            .transpose()?);
        let clock = start.map_or(Clock::Real, |start| Clock::set(start, self.speed));
        let (server, calculation) = server::start(
            ledger,
            Settings {
                listen: self.listen,
                hosts: self.host,
                tokens,
                clock,
                actor: context.actor(),
                signer: self.signer,
            },
        )?;
        cli::tell("listening", &format!("http://{}", server.address));
        calculation.run(|| true)
    }
}
