//! `/healthz`, and `/metrics` in Prometheus's text format.

use super::Server;
use super::cluster::Report;
use super::metrics::registered;
use super::rejection::{Rejection, as_json};
use super::reply::{Reply, reading};
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use ixl_domain::{Day, Timestamp};
use ixl_library::queries::status::{self, Status};
use prometheus::{GaugeVec, Opts, Registry, TextEncoder};
use serde_json::json;
use std::sync::Arc;

/// Answers `/healthz`. The answer says only whether the server works, so it needs no token.
pub async fn health(State(server): State<Arc<Server>>) -> Reply {
    if server.is_stopping() {
        return Err(Rejection::stopping());
    }
    if server.metrics.is_stuck() {
        return Err(Rejection::unavailable("the calculation is stuck"));
    }
    if server
        .node
        .as_ref()
        .is_some_and(|node| node.report().alarm.is_some())
    {
        return Err(Rejection::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "this node has an alarm",
            "see /api/v1/cluster",
        ));
    }
    Ok(as_json(json!({ "status": "ok" })))
}

pub async fn metrics(State(server): State<Arc<Server>>) -> Reply {
    reading(server, |server| {
        let status = status::ask(&server.reader())?;
        let text = text(server, &status).map_err(|_| Rejection::bug())?;
        Ok(([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text).into_response())
    })
    .await
}

fn seconds(time: Timestamp) -> f64 {
    time.0 as f64 / Timestamp::SECOND as f64
}

/// Returns the start of a date in UTC, in seconds since 1970.
fn midnight(day: Day) -> f64 {
    f64::from(day.number()) * 86_400.0
}

/// The gauges of one answer to `/metrics`. They are made anew each time, so a label that no longer
/// applies, such as the cause of a past delay, disappears.
struct Gauges {
    registry: Registry,
}

impl Gauges {
    fn labelled(&self, name: &str, help: &str, labels: &[&str]) -> prometheus::Result<GaugeVec> {
        registered(
            &self.registry,
            GaugeVec::new(Opts::new(name, help), labels)?,
        )
    }

    fn set(&self, name: &str, help: &str, value: f64) -> prometheus::Result<()> {
        self.labelled(name, help, &[])?
            .with_label_values::<&str>(&[])
            .set(value);
        Ok(())
    }

    fn add_server(&self, server: &Server) -> prometheus::Result<()> {
        let open = server.limits.connections - server.connections.available_permits();
        self.set("ixl_connections", "Open connections", open as f64)?;
        let limit = server.limits.connections as f64;
        self.set("ixl_connection_limit", "The most connections", limit)?;
        let readers = server.feed.readers() as f64;
        self.set("ixl_stream_readers", "Readers of the stream", readers)?;
        self.set(
            "ixl_clock_seconds",
            "The server's time",
            seconds(server.clock.now()),
        )?;
        let Some(second) = server.latest() else {
            return Ok(());
        };
        let help = "The time of the last levels sent";
        self.set("ixl_last_second_seconds", help, seconds(second.time))?;
        let help = "Holdings with no trade today, an old one, or an unconfirmed print";
        let holdings = self.labelled("ixl_live_holdings", help, &["index", "price"])?;
        for (index, quote) in &second.quotes {
            let counts = [
                ("carried", quote.carried),
                ("stale", quote.stale),
                ("unconfirmed", quote.unconfirmed),
            ];
            for (price, count) in counts {
                holdings
                    .with_label_values(&[index.as_str(), price])
                    .set(count.into());
            }
        }
        Ok(())
    }

    fn add_node(&self, report: &Report) -> prometheus::Result<()> {
        self.set(
            "ixl_cluster_writer",
            "1 on the writer",
            report.is_writer.into(),
        )?;
        self.set(
            "ixl_cluster_connected",
            "1 while NATS is reached",
            report.is_in_touch.into(),
        )?;
        self.set(
            "ixl_cluster_alarm",
            "1 if this node cannot follow, or disagrees",
            report.alarm.is_some().into(),
        )?;
        self.set(
            "ixl_cluster_checked_position",
            "The last event that it has checked",
            report.checked.0 as f64,
        )?;
        let behind = report.behind.map_or(f64::NAN, |events| events as f64);
        self.set(
            "ixl_cluster_behind_events",
            "What the writer has and it lacks",
            behind,
        )
    }

    fn add_ledger(&self, status: &Status) -> prometheus::Result<()> {
        self.set(
            "ixl_log_position",
            "The last event",
            status.position.0 as f64,
        )?;
        self.set("ixl_open_cases", "Open cases", status.cases.len() as f64)?;
        let help = "Data warnings that nobody has looked at";
        self.set("ixl_data_warnings", help, status.warnings.len() as f64)?;
        let help = "The start of the last published date, in UTC";
        let published = self.labelled("ixl_index_published_seconds", help, &["index"])?;
        let help = "1 for what keeps an index from its next day";
        let delayed = self.labelled("ixl_index_delayed", help, &["index", "cause"])?;
        let help = "Stale prices and rates on the last published day";
        let stale = self.labelled("ixl_index_stale_inputs", help, &["index"])?;
        for index in &status.indexes {
            let name = index.index.as_str();
            if let Some(day) = index.published {
                published.with_label_values(&[name]).set(midnight(day));
            }
            if let Some(delay) = &index.delay {
                delayed.with_label_values(&[name, delay.cause()]).set(1.0);
            }
            stale
                .with_label_values(&[name])
                .set(index.stale.len() as f64);
        }
        Ok(())
    }
}

fn text(server: &Server, status: &Status) -> prometheus::Result<String> {
    let gauges = Gauges {
        registry: Registry::new(),
    };
    gauges.add_server(server)?;
    gauges.add_ledger(status)?;
    if let Some(node) = &server.node {
        gauges.add_node(&node.report())?;
    }
    let mut families = server.metrics.registry.gather();
    families.extend(gauges.registry.gather());
    TextEncoder::new().encode_to_string(&families)
}
