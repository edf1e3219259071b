//! A generated trading day, played through the real server.

use crate::cli::{self, Context};
use crate::commands::{checkpoint::Signer, status};
use crate::output::{Cell, Format};
use crate::server::{self, Clock, Server, Settings, Tokens};
use ixl_domain::calendar::{CLOSES_FINAL, OPEN};
use ixl_domain::{Day, Timestamp};
use ixl_fixtures::TradingDay;
use ixl_replay::{Author, Ledger, Result};
use std::io::Write;
use std::time::Duration;

const SHOWN: [&str; 5] = ["NQDALI", "NDWHOIS", "NQDWAPP", "DWAMY", "7HANDL"];

pub fn play(
    context: &Context,
    ledger: Ledger,
    listen: std::net::SocketAddr,
    speed: u32,
) -> Result<()> {
    let reader = ledger.reader()?;
    let (inputs, last) = (
        reader.inputs()?,
        reader.inputs()?.latest_close(Day::MAX)?.unwrap_or_default(),
    );
    let (day, market) = (
        inputs.calendar().after(last, 1),
        reader.engine_at_close(inputs.clone(), None, last)?.market,
    );
    let bell = inputs
        .calendar()
        .session(day)
        .map_or(day.at(OPEN), |session| *session.end());
    let trading = market
        .securities()
        .iter()
        .filter(|security| security.traded_on(last) && security.ended.is_none());
    let prices = TradingDay::new(
        day,
        trading.map(|security| (security.ticker.to_string(), security.price().to_f64())),
    );

    let settings = Settings {
        listen,
        hosts: Vec::new(),
        tokens: Tokens::default(),
        clock: Clock::set(day.at(OPEN - 300), speed),
        actor: context.actor(),
        signer: Signer::default(),
    };
    let (server, calculation) = server::start(ledger, settings)?;
    cli::tell(
        "live",
        &format!(
            "generated ticks of {day}; watch at http://{}",
            server.address
        ),
    );
    std::thread::scope(|scope| {
        let feeder = scope.spawn(|| feed(&server, prices, (day, bell), context));
        calculation.run(|| !feeder.is_finished())?;
        feeder.join().unwrap_or(Ok(()))
    })?;
    let mut view = status::view(&server.reader())?;
    (view.title, view.notes) = (
        format!("The close of {day} is published"),
        vec![format!(
            "Replay it with `ixl levels NQDALI --intraday {day}`."
        )],
    );
    view.fields.truncate(1);
    view.tables.truncate(1);
    context.show(view)
}

/// Sends ticks until the bell and then the closes, and shows some levels every half hour.
fn feed(
    server: &Server,
    mut prices: TradingDay,
    (day, bell): (Day, Timestamp),
    context: &Context,
) -> Result<()> {
    let say = |line: String| {
        (context.format() == Format::Table).then(|| writeln!(std::io::stdout(), "{line}"))
    };
    say(format!(
        "time {}",
        SHOWN.map(|index| format!("{index:>12}")).concat()
    ));
    let (mut sent, mut shown, mut closed) = (day.at(OPEN), day.at(OPEN), false);
    while server.clock.now() <= day.at(CLOSES_FINAL)
        || server
            .latest()
            .is_none_or(|latest| latest.second.time < day.at(CLOSES_FINAL + 60))
    {
        std::thread::sleep(Duration::from_millis(100));
        let now = server.clock.now().min(bell);
        if now > sent {
            server.record_ticks(context.actor(), None, prices.ticks(sent, now).as_bytes())?;
            sent = now;
        } else if now == bell && !std::mem::replace(&mut closed, true) {
            super::record(
                &mut server.ledger(),
                &[("closes.csv", prices.closes())],
                false,
                &Author::new(&context.actor()).at(server.clock.now()),
            )?;
        }
        if let Some(second) = server
            .latest()
            .map(|latest| latest.second.clone())
            .filter(|second| second.time >= shown && shown <= bell)
        {
            let level = |index: &str| {
                second
                    .quotes
                    .iter()
                    .find(|(symbol, _)| symbol.as_str() == index)
                    .map_or(Cell::Empty, |(_, quote)| {
                        Cell::rounded(quote.levels.price, 2)
                    })
            };
            say(format!(
                "{}{}",
                &second.time.in_new_york()[11..16],
                SHOWN
                    .map(|index| format!("{:>12}", level(index).shown()))
                    .concat()
            ));
            shown = shown.plus_seconds(1800);
        }
    }
    Ok(())
}
