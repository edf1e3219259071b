//! `ixl demo`

use super::live_demo;
use super::{Result, serve};
use crate::commands::{Context, demo};
use crate::server::DEFAULT_ADDRESS;
use std::net::SocketAddr;

/// Build a ledger from generated data with every built-in index, and suggest what to try
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl demo\n  ixl demo --live")]
pub struct Args {
    /// Then play the next trading day in a minute, with the web pages served
    #[arg(long)]
    live: bool,
    /// Where to serve them
    #[arg(
        long,
        value_name = "ADDRESS",
        default_value = DEFAULT_ADDRESS,
        value_parser = serve::address,
        requires = "live"
    )]
    listen: SocketAddr,
    /// Seconds of the trading day in one real second
    #[arg(
        long,
        default_value_t = 480,
        requires = "live",
        value_parser = clap::value_parser!(u32).range(1..=10_000)
    )]
    speed: u32,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let ledger = demo::ledger(context)?;
        if self.live {
            live_demo::play(context, ledger, self.listen, self.speed)
        } else {
            Ok(demo::introduce(context, ledger)?)
        }
    }
}
