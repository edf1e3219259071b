//! The web pages and the report. They show the library's results, and maud escapes every text.

mod bands;
mod chart;
mod figures;
mod frame;
mod index;
mod matrix;
mod overview;
mod performance;
mod report;
mod restatement;
mod site;
mod tables;
mod trail;
mod trials;

pub use report::{report, starts_a_report};

use ixl_library::Result;
use ixl_library::operations::proofs::Signer;
use ixl_library::queries::cases::CaseCache;
use ixl_library::requests::{Parameters, Upload};
use ixl_library::session::as_known;
use ixl_log::Severity;
use ixl_replay::Reader;
use maud::{Markup, html};
use site::Site;
use tables::with_code;

const STYLE: &str = include_str!("assets/style.css");
const SCRIPT: &str = include_str!("assets/pages.js");
const ICON: &str = include_str!("assets/icon.svg");
const HTML: &str = "text/html; charset=utf-8";

/// What the pages are made from.
pub struct Source<'a> {
    /// A reader of the whole ledger, before any `known-at` is applied.
    pub reader: Reader,
    pub cases: &'a CaseCache,
    pub signer: &'a Signer,
    /// The file that a form has sent.
    pub upload: Option<&'a Upload>,
    /// A sentence on this node's role and health, if the server is in a cluster.
    pub node_report: Option<String>,
}

/// The page or the file that an address leads to.
pub struct Reply {
    /// The severity of the error that the page reports, if it reports one.
    pub failure: Option<Severity>,
    pub media_type: &'static str,
    pub body: String,
}

impl Reply {
    fn new(media_type: &'static str, body: impl Into<String>) -> Self {
        Self {
            failure: None,
            media_type,
            body: body.into(),
        }
    }
}

/// A page without its frame.
struct Page {
    title: String,
    body: Markup,
}

impl Page {
    fn new(title: impl Into<String>, body: Markup) -> Self {
        let title = title.into();
        Self { title, body }
    }
}

/// The page or the file at `path`.
pub fn reply(source: &Source<'_>, path: &str, mut parameters: Parameters) -> Reply {
    match path {
        "/style.css" => return Reply::new("text/css; charset=utf-8", STYLE),
        "/pages.js" => return Reply::new("text/javascript; charset=utf-8", SCRIPT),
        "/icon.svg" => return Reply::new("image/svg+xml", ICON),
        _ => {}
    }
    let known_at = parameters.get("known-at").map(String::from);
    let reader = as_known(source.reader.clone(), &mut parameters);
    let mut site = Site::new(source.reader.clone(), parameters.clone(), None);
    let replied = reader.and_then(|reader| {
        site = Site::new(reader, parameters, known_at);
        route(source, &site, path)
    });
    replied.unwrap_or_else(|error| {
        let cause = error.to_string();
        failure(&site, path, &cause, &error.remedy(), error.severity())
    })
}

fn route(source: &Source<'_>, site: &Site, path: &str) -> Result<Reply> {
    let mut page = match path {
        "/" => overview::page(site)?,
        "/index" => index::page(site)?,
        "/day" => trail::day(site)?,
        "/audit" => trail::audit(site)?,
        "/log" => trail::log(site)?,
        "/event" => trail::event(site)?,
        "/matrix" => matrix::page(site)?,
        "/chart" => chart::page(site)?,
        "/restatements" => restatement::all(site, &source.cases.ask(&site.reader)?)?,
        "/notice" => restatement::notice(site)?,
        "/try" => trials::definition(site, source.upload)?,
        "/reconcile" => trials::reconciliation(site, source.upload)?,
        "/report" => {
            // The report is a download, since this server's Content-Security-Policy would block its
            // inline style.
            let html = report(&site.reader, &site.request()?, source.signer)?;
            return Ok(Reply::new("application/octet-stream", html));
        }
        _ => {
            let cause = "there is no page at this address";
            let remedy = "the overview leads to all of them";
            return Ok(failure(site, path, cause, remedy, Severity::Input));
        }
    };
    if let Some(node_report) = &source.node_report {
        page.body = html! { p.note role="status" { (node_report) } (page.body) };
    }
    Ok(Reply::new(HTML, site.frame(path, &page)))
}

fn failure(site: &Site, path: &str, cause: &str, remedy: &str, severity: Severity) -> Reply {
    let body = html! {
        p.lead { (with_code(cause)) "." }
        p { "What to do: " (with_code(remedy)) "." }
        h2 { "Indexes" }
        p.links {
            @for defined in site.reader.governance.current() {
                (site.index_link(&defined.definition.symbol)) " "
            }
        }
    };
    Reply {
        failure: Some(severity),
        media_type: HTML,
        body: site.frame(path, &Page::new("Nothing to show", body)),
    }
}
