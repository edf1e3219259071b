//! A generated trading day, played through the real server.

use super::logging::{self, LogFormat, LogLevel};
use super::{Result, serve};
use crate::commands::{Context, console, demo};
use crate::server::{self, Clock, Server, Settings, Tokens};
use ixl_domain::calendar::{CLOSES_FINAL, OPEN};
use ixl_domain::{Day, Timestamp};
use ixl_fixtures::TradingDay;
use ixl_library::operations::proofs::Signer;
use ixl_library::output::{Answer, Cell, Format};
use ixl_library::queries::status;
use ixl_library::session::Session;
use ixl_library::{Note, tables};
use ixl_projections::market::Security;
use ixl_replay::live::Second;
use ixl_replay::{Author, Ledger, Reader};
use std::io::{self, Write};
use std::net::SocketAddr;
use std::panic::resume_unwind;
use std::thread;
use std::time::Duration;

const SHOWN: [&str; 5] = ["NQDALI", "NDWHOIS", "NQDWAPP", "DWAMY", "7HANDL"];
/// The seconds of the trading day between two lines of levels.
const SHOWN_EVERY: i64 = 1800;

/// The generated prices of the day after the ledger's last.
struct Feed {
    day: Day,
    bell: Timestamp,
    prices: TradingDay,
}

/// Serves the ledger while the day is played, and prints the close.
pub fn play(context: &Context, ledger: Ledger, listen: SocketAddr, speed: u32) -> Result<()> {
    let feed = Feed::after(&ledger.reader()?)?;
    let day = feed.day;
    let settings = Settings {
        listen,
        hosts: Vec::new(),
        tokens: Tokens::default(),
        private: false,
        clock: Clock::set(day.at(OPEN - 300), speed),
        actor: context.actor(),
        signer: Signer::default(),
        hooks: serve::HOOKS,
    };
    logging::start(LogLevel::Warn, LogFormat::Text);
    let calculation = server::start(ledger, settings)?;
    let server = calculation.server();
    let address = server.address;
    let invitation = format!("generated ticks of {day}; watch at http://{address}");
    console::tell("live", &invitation);
    thread::scope(|scope| {
        let feeder = scope.spawn(|| feed.send(&server, context));
        calculation.run(|| !feeder.is_finished())?;
        feeder.join().unwrap_or_else(|panic| resume_unwind(panic))
    })?;

    let status = status::ask(&server.reader())?;
    let mut answer = Answer::titled(format!("The close of {day} is published"));
    answer.field("position", status.position);
    answer.tables.push(tables::status::indexes(&status));
    let hint = format!("Replay it with `ixl levels NQDALI --intraday {day}`.");
    Ok(context.show(answer.with_notes(vec![Note::Text(hint)]))?)
}

impl Feed {
    fn after(reader: &Reader) -> Result<Self> {
        let inputs = reader.inputs()?;
        let calendar = inputs.calendars.new_york().clone();
        let last = inputs.latest_close(Day::MAX)?.unwrap_or_default();
        let day = calendar.after(last, 1);
        let market = reader.engine_at_open(inputs, None, day)?.market;
        let is_open =
            |security: &Security| market.exchanges()[security.exchange as usize].last_open == day;
        let closes = market
            .securities()
            .iter()
            .filter(|security| {
                security.mark.is_some() && is_open(security) && security.ended.is_none()
            })
            .map(|security| (security.ticker.to_string(), security.price().to_f64()));
        let session = calendar.session(day);
        Ok(Self {
            day,
            bell: session.map_or(day.at(OPEN), |session| *session.end()),
            prices: TradingDay::new(day, closes),
        })
    }

    /// Sends ticks until the bell and then the closes, and shows some levels every half hour.
    fn send(mut self, server: &Server, context: &Context) -> Result<()> {
        let names = SHOWN.map(|index| format!("{index:>12}"));
        say(context, &format!("time {}", names.concat()));
        let mut sent = self.day.at(OPEN);
        let mut next_shown = sent;
        let mut has_closed = false;
        while !self.is_over(server) {
            thread::sleep(Duration::from_millis(100));
            let now = server.clock.now().min(self.bell);
            if now > sent {
                let ticks = self.prices.ticks(sent, now);
                server.record_ticks(context.actor(), None, ticks.as_bytes())?;
                sent = now;
            } else if now == self.bell && !has_closed {
                let closes = [("closes.csv", self.prices.closes())];
                let author = || Ok(Author::new(&context.actor()).at(server.clock.now()));
                let session = &mut Session::new(server.books()).by(&author);
                demo::import_of(closes).carry_out(session)?;
                has_closed = true;
            }
            if let Some(latest) = server.latest()
                && next_shown <= latest.time.min(self.bell)
            {
                say(context, &levels_line(&latest));
                next_shown = next_shown.plus_seconds(SHOWN_EVERY);
            }
        }
        Ok(())
    }

    /// Whether the day's last second has gone out.
    fn is_over(&self, server: &Server) -> bool {
        let last_second = self.day.at(CLOSES_FINAL + 60);
        let latest = server.latest();
        server.clock.now() > self.day.at(CLOSES_FINAL)
            && latest.is_some_and(|latest| latest.time >= last_second)
    }
}

/// Prints a line for a person, unless the output is CSV, JSON or another format that it would
/// spoil.
fn say(context: &Context, line: &str) {
    if context.format == Format::Table {
        let _ = writeln!(io::stdout(), "{line}");
    }
}

fn levels_line(second: &Second) -> String {
    let mut line = second.time.in_new_york()[11..16].to_string();
    for index in SHOWN {
        let mut quotes = second.quotes.iter();
        let quote = quotes.find(|(symbol, _)| symbol.as_str() == index);
        let level = quote.map(|(_, quote)| Cell::rounded(quote.levels.price, 2));
        line += &format!("{:>12}", Cell::from(level).shown());
    }
    line
}
