//! Reads Yahoo's chart, which has an array for each field, and lists the actions apart by their
//! time.

use super::cell;
use crate::error::BadFormat;
use crate::formats::quoted;
use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime};
use chrono_tz::Tz;
use serde_json::Value;
use std::collections::BTreeMap;

const PRICES: &str = "Date,Symbol,Open,Close,Adj Close,Volume";
const ACTIONS: &str = ",Dividends,Capital Gains,Stock Splits";

/// What goes ex on one day, as cells.
#[derive(Default)]
struct Actions {
    dividend: String,
    gain: String,
    split: String,
}

/// Turns a chart into the table that Yahoo's own download would have.
pub fn as_csv(chart: &Value) -> Result<String, BadFormat> {
    let Some([result]) = chart["result"].as_array().map(Vec::as_slice) else {
        return Err(match chart["error"]["description"].as_str() {
            Some(words) => BadFormat::VendorsError(words.into()),
            None => BadFormat::UnknownShape,
        });
    };
    let meta = &result["meta"];
    let times = result["timestamp"]
        .as_array()
        .map_or(&[][..], Vec::as_slice);
    let quote = &result["indicators"]["quote"][0];
    let adjusted = &result["indicators"]["adjclose"][0]["adjclose"];
    let fields = [&quote["open"], &quote["close"], adjusted, &quote["volume"]];
    let is_cut = |field: &&Value| {
        field
            .as_array()
            .is_some_and(|field| field.len() != times.len())
    };
    if fields.iter().any(is_cut) {
        return Err(BadFormat::Damaged);
    }

    // A chart that was fetched without events says nothing of actions. Empty columns would claim
    // that there were none.
    let has_actions = result["events"].is_object();
    let mut actions = actions_by_date(&result["events"], meta)?;
    // Each row repeats the symbol and the currency, so they are cut short.
    let label = |key: &str| {
        meta[key]
            .as_str()
            .map(|text| quoted(&format!("{text:.70}")))
    };
    let symbol = label("symbol").unwrap_or_default();
    let currency = label("currency").filter(|_| meta["currency"] != "USD");
    let mut csv = PRICES.to_string();
    csv += if has_actions { ACTIONS } else { "" };
    csv += if currency.is_some() {
        ",Currency\n"
    } else {
        "\n"
    };
    let mut add_row = |start: String, actions: Actions| {
        let Actions {
            dividend,
            gain,
            split,
        } = actions;
        csv += &start;
        if has_actions {
            csv += &format!(",{dividend},{gain},{split}");
        }
        if let Some(currency) = &currency {
            csv += &format!(",{currency}");
        }
        csv.push('\n');
    };
    for (place, time) in times.iter().enumerate() {
        let time = local(time, meta)?;
        let cells = fields.iter().map(|field| cell(&field[place]));
        let cells = cells.collect::<Result<Vec<_>, _>>()?.join(",");
        let going_ex = actions.remove(&time.date()).unwrap_or_default();
        add_row(format!("{time},{symbol},{cells}"), going_ex);
    }
    for (date, going_ex) in actions {
        add_row(format!("{date},{symbol},,,,"), going_ex);
    }
    Ok(csv)
}

fn actions_by_date(
    events: &Value,
    meta: &Value,
) -> Result<BTreeMap<NaiveDate, Actions>, BadFormat> {
    let mut by_date = BTreeMap::<_, Actions>::new();
    for kind in ["dividends", "capitalGains", "splits"] {
        for event in events[kind]
            .as_object()
            .into_iter()
            .flat_map(|by_time| by_time.values())
        {
            let actions = by_date
                .entry(local(&event["date"], meta)?.date())
                .or_default();
            let (slot, value) = match kind {
                "dividends" => (&mut actions.dividend, cell(&event["amount"])?),
                "capitalGains" => (&mut actions.gain, cell(&event["amount"])?),
                _ => (
                    &mut actions.split,
                    format!(
                        "{}:{}",
                        cell(&event["numerator"])?,
                        cell(&event["denominator"])?
                    ),
                ),
            };
            // A row has room for one action of each kind, so two different ones on a day are
            // refused.
            if value.is_empty() || (!slot.is_empty() && *slot != value) {
                return Err(BadFormat::Damaged);
            }
            *slot = value;
        }
    }
    Ok(by_date)
}

/// Turns seconds since 1970 into the date and time by the exchange's clock.
fn local(seconds: &Value, meta: &Value) -> Result<NaiveDateTime, BadFormat> {
    // The bound is centuries beyond any fact, and keeps the arithmetic of dates from overflowing.
    let seconds = seconds
        .as_i64()
        .filter(|seconds| seconds.unsigned_abs() < 1 << 34);
    let time = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0));
    let time = time.ok_or(BadFormat::Damaged)?;
    let zone = meta["exchangeTimezoneName"]
        .as_str()
        .and_then(|name| name.parse::<Tz>().ok());
    let offset = meta["gmtoffset"]
        .as_i64()
        .and_then(|seconds| FixedOffset::east_opt(seconds.try_into().ok()?));
    Ok(match (zone, offset) {
        (None, Some(offset)) => time.with_timezone(&offset).naive_local(),
        (zone, _) => time
            .with_timezone(&zone.unwrap_or(Tz::America__New_York))
            .naive_local(),
    })
}
