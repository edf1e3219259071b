//! What every page shares: its ledger, its links, and its frame with the "known at" control.

use super::Page;
use crate::commands::{Period, Query};
use crate::output::Answer;
use crate::server::Params;
use ixl_domain::{Day, Symbol};
use ixl_replay::{Error, Reader, Result};
use maud::{DOCTYPE, Markup, html};

pub const DISCLAIMER: &str =
    "Index Ledger is not Nasdaq's, and these levels are not the official ones.";

pub struct Site {
    pub reader: Reader,
    /// The page's own, without `known-at`.
    pub params: Params,
    pub known_at: Option<String>,
    /// The index that the page is about.
    pub index: Option<Symbol>,
    /// A report stands alone, so it links to nothing.
    pub linked: bool,
}

impl Site {
    pub fn new(reader: Reader, params: Params, known_at: Option<String>) -> Self {
        let index = params
            .get("index")
            .and_then(|name| reader.index(name).ok())
            .map(|defined| defined.definition.symbol.clone());
        Self {
            reader,
            params,
            known_at,
            index,
            linked: true,
        }
    }

    pub fn period(&self) -> Result<Period> {
        let mut params = self.params.clone();
        Ok(Period {
            from: params.parsed("from")?,
            to: params.parsed("to")?,
        })
    }

    /// A command with those of the page's parameters that are `names`.
    pub fn query(&self, command: &str, names: &[&str]) -> Result<Query> {
        self.params.only(names).query(command).unwrap_or_else(|| {
            Err(Error::refused(
                format!("there is no command {command}"),
                "report this as a bug",
            ))
        })
    }

    pub fn view(&self, command: &str, names: &[&str]) -> Result<Answer> {
        self.query(command, names)?.view(&self.reader)
    }

    /// An address that keeps `known-at`.
    pub fn address(&self, path: &str, params: Params) -> String {
        self.known_at
            .iter()
            .fold(params, |params, moment| params.with("known-at", moment))
            .address(path)
    }

    pub fn to(&self, path: &str, pairs: &[(&str, &dyn ToString)]) -> String {
        self.address(
            path,
            pairs
                .iter()
                .fold(Params::default(), |params, (name, value)| {
                    params.with(name, value.to_string())
                }),
        )
    }

    /// The address of a command's answer in the API, to which a table adds its name.
    pub fn source(&self, command: &str, names: &[&str]) -> Option<String> {
        Some(self.address(
            &format!("/api/v1/{command}"),
            self.params.only(names).with("format", "csv"),
        ))
    }

    pub fn index_link(&self, index: &Symbol) -> Markup {
        html! { a href=(self.to("/index", &[("index", index)])) { (index) } }
    }

    pub fn is_published(&self, index: &Symbol, day: Day) -> bool {
        let base = self
            .reader
            .index(index.as_str())
            .map_or(Day::MAX, |defined| defined.definition.base_date);
        day.is_weekday()
            && self
                .reader
                .governance
                .published
                .get(index)
                .is_some_and(|last| (base..=*last).contains(&day))
    }

    /// A form that asks for this page again with other values of `fields`: name, label and type.
    pub fn form(&self, fields: &[(&str, &str, &str)]) -> Markup {
        let kept = self
            .params
            .pairs()
            .chain(self.known_at.as_deref().map(|moment| ("known-at", moment)));
        let is_kept = |(name, _): &(&str, &str)| {
            !["after", "page"].contains(name) && fields.iter().all(|(own, ..)| own != name)
        };
        html! {
            form {
                @for (name, value) in kept.filter(is_kept) { input type="hidden" name=(name) value=(value); }
                @for (name, label, kind) in fields {
                    @let is_moment = *name == "known-at";
                    label { (label) " " input type=(kind) name=(name) value=[if is_moment { self.known_at.as_deref() } else { self.params.get(name) }] placeholder=[is_moment.then_some("position, date or time")]; }
                }
                button { "Show" }
            }
        }
    }

    fn tabs(&self, path: &str, index: &Symbol) -> Markup {
        let editions = self
            .reader
            .index(index.as_str())
            .ok()
            .and_then(|defined| defined.definition.editions().ok())
            .unwrap_or_default();
        let has_matrix = editions
            .iter()
            .any(|edition| edition.rules.requirements().matrix.is_some());
        let tabs = [
            ("/index", "Levels"),
            ("/day", "Day and review"),
            ("/matrix", "Matrix"),
            ("/audit", "Audit trail"),
        ];
        html! {
            nav.tabs aria-label="Pages of the index" {
                @for (tab, label) in tabs.into_iter().filter(|(tab, _)| has_matrix || *tab != "/matrix") {
                    a href=(self.address(tab, self.params.only(&["on"]).with("index", index))) aria-current=[(tab == path).then_some("page")] { (label) }
                }
                a href=(self.address("/report", self.params.only(&["from", "to"]).with("index", index))) download=(format!("{index}-report.html")) { "Download report" }
            }
        }
    }

    pub fn frame(&self, path: &str, (title, body): Page) -> String {
        let snapshot = &self.reader.log;
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) " · Index Ledger" }
                    link rel="stylesheet" href="/style.css";
                    link rel="icon" href="/icon.svg";
                    script src="/pages.js" defer {}
                }
                body {
                    a.skip href="#main" { "Skip to the content" }
                    header {
                        a.brand href=(self.to("/", &[])) { "Index Ledger" }
                        nav aria-label="Sections" {
                            @for (section, label) in [("/", "Overview"), ("/restatements", "Restatements"), ("/log", "Log")] {
                                a href=(self.to(section, &[])) aria-current=[(section == path).then_some("page")] { (label) }
                            }
                        }
                        (self.form(&[("known-at", "Known at", "text")]))
                    }
                    @if let (Some(_), Some(last)) = (&self.known_at, snapshot.commits().last()) {
                        p.past role="note" { "As known at position " (last.position) ", recorded " (last.commit.time.in_new_york()) ". " a href=(self.params.address(path)) { "Back to the present" } }
                    }
                    main #main {
                        h1 { (title) }
                        @if let Some(index) = &self.index { (self.tabs(path, index)) }
                        (body)
                    }
                    footer { "Position " (snapshot.position()) ". " (DISCLAIMER) " " a href="/api/v1/openapi.json" { "API" } }
                }
            }
        };
        page.into_string()
    }
}
