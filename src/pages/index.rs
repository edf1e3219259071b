//! One index: its levels, its weights through time, its holdings and its definition.

use super::figures::{Addresses, Curve, Lines, Mark};
use super::site::{Input, Site, of_event, of_index};
use super::{Page, bands, performance};
use ixl_domain::decisions::Levels;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Number, Symbol};
use ixl_library::output::{Answer, Cell};
use ixl_library::queries::history::History;
use ixl_library::queries::{definition, holdings, stats};
use ixl_library::{Result, tables};
use ixl_replay::governance::DefinitionVersion;
use maud::{Markup, html};

const OF_HOLDINGS: &[&str] = &["index", "on"];
const OF_STATS: &[&str] = &["index", "from", "to", "against"];
const OF_PERIOD: &[&str] = &["index", "from", "to"];

pub fn page(site: &Site) -> Result<Page> {
    let request: definition::Request = site.request_of(&["index"])?;
    let versions = request.ask(&site.reader)?;
    let definition = &versions.asked.definition;
    let index = &definition.symbol;
    let published = site.published(index);
    let (history, holdings) = rayon::join(
        || History::of(&site.reader, index, site.request()?),
        || published.map(|_| holdings(site)).transpose(),
    );
    let history = history?;
    let of_stats: stats::Request = site.request_of(OF_STATS)?;
    // A return needs two closes.
    let stats = (history.closes.len() > 1)
        .then(|| of_stats.ask(&site.reader))
        .transpose()?;
    let download = |query| html! { a.download href=(site.download(query, OF_PERIOD)) { "CSV" } };
    let of_definition = site.download("definition", &["index"]);
    let body = html! {
        (facts(site, &versions.asked))
        h2 { "Levels" (download("levels")) }
        @if let Some(last) = published {
            (ranges(site, index, last))
            (levels(site, index, &history))
            p.note { "Drag across the chart for a range; click a day for its arithmetic." }
        } @else {
            p { "No day is published yet. Close its days with " code { "ixl run" } "." }
        }
        @if let Some(stats) = &stats {
            h2 { "Returns and risk" a.download href=(site.download("stats", OF_STATS)) { "CSV" } }
            (site.form(&[Input::text("against", "Compare with the index")]))
            (performance::section(site, stats))
        }
        @if let Some(holdings) = holdings? { (holdings) }
        @if let Some(weights) = bands::figure(&history) {
            h2 { "Weights through time" (download("rebalances")) }
            (weights)
        }
        @for table in &definition::answer(&versions).tables {
            (site.table(table, Some(&of_definition)))
        }
        h2 { "Definition" }
        pre tabindex="0" { (definition.to_toml()) }
    };
    Ok(Page::new(format!("{index} · {}", definition.name), body))
}

fn facts(site: &Site, defined: &DefinitionVersion) -> Markup {
    let definition = &defined.definition;
    let version = Cell::from(defined.version).citing(defined.position);
    let mut facts = Answer::default();
    facts.field("symbols", listed(definition.symbols()));
    facts.field("kind", definition.kind.as_str());
    facts.field("base date", definition.base_date);
    facts.field("published", site.published(&definition.symbol));
    facts.field("version", version);
    site.fields(&facts.fields)
}

fn ranges(site: &Site, index: &Symbol, last: Day) -> Markup {
    let range = |label, months: i32| {
        let parameters = of_index(index).with("from", last.plus_months(-months));
        html! { a href=(site.address("/index", parameters)) { (label) } }
    };
    html! {
        div.controls {
            nav.links aria-label="Ranges" {
                (range("3 months", 3))
                (range("1 year", 12))
                (range("5 years", 60))
                a href=(site.index_address(index)) { "All" }
            }
            (site.form(&[Input::FROM, Input::TO]))
        }
    }
}

fn holdings(site: &Site) -> Result<Markup> {
    let request: holdings::Request = site.request_of(OF_HOLDINGS)?;
    let holdings = request.ask(&site.reader)?;
    let table = tables::indexes::largest_holdings("Holdings", &holdings);
    let download = site.download("holdings", OF_HOLDINGS);
    Ok(html! {
        (site.table(&table, Some(&download)))
        (site.notes(&holdings.notes))
        (site.form(&[Input::date("on", "Holdings on")]))
    })
}

/// The figure of the three levels, with a mark at each rebalance and settlement.
pub fn levels(site: &Site, index: &Symbol, history: &History) -> Markup {
    let closes = || history.closes.iter();
    let curve = |name, level: fn(Levels) -> Number| {
        let values = closes().map(|close| level(close.levels).to_f64());
        Curve::new(name, values.collect())
    };
    let days: Vec<_> = closes().map(|close| close.day).collect();
    let addresses = Addresses {
        open: site.address("/day", of_index(index)),
        zoom: site.index_address(index),
    };
    let lines = Lines {
        label: "Price, total and net levels",
        days: &days,
        curves: vec![
            curve("price", |levels| levels.price),
            curve("total", |levels| levels.total),
            curve("net", |levels| levels.net),
        ],
        marks: marks(site, index, history),
        from_zero: false,
        addresses: site.is_linked.then_some(addresses),
    };
    lines.draw()
}

fn marks(site: &Site, index: &Symbol, history: &History) -> Vec<Mark> {
    let linked = |address| site.is_linked.then_some(address);
    let rebalances = history.rebalances.iter().map(|rebalance| Mark {
        day: rebalance.effective,
        is_restatement: false,
        label: format!("Rebalance effective {}", rebalance.effective),
        address: linked(site.day_address(index, rebalance.reference)),
    });
    let settlements = history.settlements.iter().map(|settled| Mark {
        day: settled.day,
        is_restatement: true,
        label: format!("Settled with {} from {}", settled.outcome, settled.day),
        address: linked(site.address("/notice", of_event(settled.event))),
    });
    rebalances.chain(settlements).collect()
}
