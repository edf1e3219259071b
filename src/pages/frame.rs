//! The frame round every page: its sections, its "known at" control and an index's tabs.

use super::Page;
use super::site::{Input, Site};
use ixl_domain::Symbol;
use ixl_library::queries::matrix::has_matrix;
use ixl_library::requests::Parameters;
use maud::{DOCTYPE, Markup, html};

pub const DISCLAIMER: &str =
    "Index Ledger is not Nasdaq's, and these levels are not the official ones.";

impl Site {
    /// The whole document of the page at `path`.
    pub(super) fn frame(&self, path: &str, page: &Page) -> String {
        let document = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (page.title) " · Index Ledger" }
                    link rel="stylesheet" href="/style.css";
                    link rel="icon" href="/icon.svg";
                    script src="/pages.js" defer {}
                }
                body {
                    a.skip href="#main" { "Skip to the content" }
                    (self.header(path))
                    main #main {
                        h1 { (page.title) }
                        @if let Some(index) = &self.index { (self.tabs(path, index)) }
                        (page.body)
                    }
                    footer {
                        "Position " (self.reader.log.position()) ". " (DISCLAIMER) " "
                        a href="/api/v1/openapi.json" { "API" }
                    }
                }
            }
        };
        document.into_string()
    }

    /// Makes a link to `path`, which is marked as the current page if `path` is `current`.
    fn navigation(&self, current: &str, path: &str, parameters: Parameters, label: &str) -> Markup {
        let current = (path == current).then_some("page");
        html! { a href=(self.address(path, parameters)) aria-current=[current] { (label) } }
    }

    fn header(&self, current: &str) -> Markup {
        let section = |path, label| self.navigation(current, path, Parameters::default(), label);
        let last_commit = self.reader.log.last_commit().ok().flatten();
        html! {
            header {
                a.brand href=(self.address("/", Parameters::default())) { "Index Ledger" }
                nav aria-label="Sections" {
                    (section("/", "Overview"))
                    (section("/restatements", "Restatements"))
                    (section("/log", "Log"))
                }
                (self.form(&[Input::text("known-at", "Known at")]))
            }
            @if let Some(last) = last_commit.filter(|_| self.known_at.is_some()) {
                p.past role="note" {
                    "As known at position " (last.position)
                    ", recorded " (last.commit.time.to_the_second().in_new_york()) ". "
                    a href=(self.parameters.address(current)) { "Back to the present" }
                }
            }
        }
    }

    fn tabs(&self, current: &str, index: &Symbol) -> Markup {
        let defined = self.reader.index(index.as_str());
        let of_day = self.parameters.only(&["on"]).with("index", index);
        let of_report = self
            .parameters
            .only(&["from", "to", "against"])
            .with("index", index);
        let tab = |path, label| self.navigation(current, path, of_day.clone(), label);
        html! {
            nav.tabs aria-label="Pages of the index" {
                (tab("/index", "Levels"))
                (tab("/day", "Day and review"))
                @if defined.is_ok_and(|defined| has_matrix(&defined.definition)) {
                    (tab("/matrix", "Matrix"))
                }
                (tab("/audit", "Audit trail"))
                (tab("/try", "Try a change"))
                (tab("/reconcile", "Reconcile"))
                a href=(self.address("/report", of_report)) download={ (index) "-report.html" } {
                    "Download report"
                }
            }
        }
    }
}
