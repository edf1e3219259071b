//! The web pages and the report. They show the commands' own views, and maud escapes every text in them.

mod figures;
mod index;
mod matrix;
mod overview;
mod report;
mod restatement;
mod site;
mod tables;
mod trail;

pub use report::report;

use crate::server::{Params, Server};
use ixl_replay::{Error, Result};
use maud::{Markup, html};
use site::Site;

const STYLE: &str = include_str!("assets/style.css");
const HTML: &str = "text/html; charset=utf-8";

/// A page's title and what stands under it.
type Page = (String, Markup);

fn page(server: &Server, site: &Site, path: &str) -> Result<Page> {
    match path {
        "/" => overview::page(site),
        "/index" => index::page(site),
        "/day" => trail::day(site),
        "/audit" => trail::audit(site),
        "/log" => trail::log(site),
        "/event" => trail::event(site),
        "/matrix" => matrix::grid(site),
        "/chart" => matrix::chart(site),
        "/restatements" => restatement::all(site, &server.open_cases(&site.reader)?),
        "/notice" => restatement::notice(site),
        _ => Err(Error::refused(
            "there is no page at this address",
            "the overview leads to all of them",
        )),
    }
}

/// What went wrong, if anything; the media type; and the body.
pub fn answer(
    server: &Server,
    path: &str,
    params: Params,
) -> (Option<Error>, &'static str, String) {
    match path {
        "/style.css" => return (None, "text/css; charset=utf-8", STYLE.into()),
        "/pages.js" => {
            return (
                None,
                "text/javascript; charset=utf-8",
                include_str!("assets/pages.js").into(),
            );
        }
        "/icon.svg" => {
            return (
                None,
                "image/svg+xml",
                include_str!("assets/icon.svg").into(),
            );
        }
        _ => {}
    }
    let (mut own, now) = (params.clone(), server.reader());
    let reader = own.reader(now.clone());
    let known_at = params
        .get("known-at")
        .filter(|_| reader.is_ok())
        .map(String::from);
    let site = Site::new(reader.as_ref().map_or(now, Clone::clone), own, known_at);
    let answered = reader.and_then(|_| match path {
        "/report" => site
            .params
            .clone()
            .required("index")
            .and_then(|index| report(&site.reader, &index, site.period()?, &server.signer))
            .map(Err),
        _ => page(server, &site, path).map(Ok),
    });
    match answered {
        Ok(Ok(page)) => (None, HTML, site.frame(path, page)),
        // As a download: the report carries its own style, which this server's policy would not let it apply.
        Ok(Err(report)) => (None, "application/octet-stream", report),
        Err(error) => {
            let body = html! {
                p.lead { (tables::with_code(&error.to_string())) "." }
                p { "What to do: " (tables::with_code(&error.remedy())) "." }
                h2 { "Indexes" }
                p.links { @for defined in site.reader.governance.current() { (site.index_link(&defined.definition.symbol)) " " } }
            };
            let frame = site.frame(path, ("Nothing to show".into(), body));
            (Some(error), HTML, frame)
        }
    }
}
