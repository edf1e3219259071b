//! What every page shares: its ledger, its parameters, its links and its forms.

use ixl_domain::{Day, Position, Symbol};
use ixl_library::Result;
use ixl_library::queries::index_symbol;
use ixl_library::requests::{Field, Parameters};
use ixl_replay::Reader;
use maud::{Markup, html};

/// The ledger, and what one page asks of it.
pub struct Site {
    pub reader: Reader,
    /// The page's parameters, without `known-at`.
    pub parameters: Parameters,
    pub known_at: Option<String>,
    /// The index that the page is about.
    pub index: Option<Symbol>,
    /// Whether cells and figures are links. A report stands alone, so it links to nothing.
    pub is_linked: bool,
}

/// One field of a form.
#[derive(Clone, Copy)]
pub struct Input {
    name: &'static str,
    label: &'static str,
    kind: &'static str,
}

impl Input {
    pub const FROM: Self = Self::date("from", "From");
    pub const TO: Self = Self::date("to", "to");

    pub const fn date(name: &'static str, label: &'static str) -> Self {
        let kind = "date";
        Self { name, label, kind }
    }

    pub const fn text(name: &'static str, label: &'static str) -> Self {
        let kind = "text";
        Self { name, label, kind }
    }
}

/// The one parameter that names an index.
pub fn of_index(index: &Symbol) -> Parameters {
    Parameters::default().with("index", index)
}

/// The one parameter that names an event.
pub fn of_event(event: Position) -> Parameters {
    Parameters::default().with("event", event)
}

impl Site {
    pub fn new(reader: Reader, parameters: Parameters, known_at: Option<String>) -> Self {
        let name = parameters.get("index");
        let index = name.and_then(|name| index_symbol(&reader, name).ok().cloned());
        Self {
            reader,
            parameters,
            known_at,
            index,
            is_linked: true,
        }
    }

    /// The same ledger, asked with other parameters.
    pub fn asking(&self, parameters: Parameters) -> Self {
        Self::new(self.reader.clone(), parameters, self.known_at.clone())
    }

    /// The request that the page's parameters make. A page ignores those that it does not know.
    pub fn request<T: Field>(&self) -> Result<T> {
        T::take_from(&mut self.parameters.clone())
    }

    /// The same from only these parameters.
    pub fn request_of<T: Field>(&self, names: &[&str]) -> Result<T> {
        T::take_from(&mut self.parameters.only(names))
    }

    /// An address that keeps `known-at`.
    pub fn address(&self, path: &str, parameters: Parameters) -> String {
        match &self.known_at {
            Some(moment) => parameters.with("known-at", moment).address(path),
            None => parameters.address(path),
        }
    }

    /// The address of an index's page.
    pub fn index_address(&self, index: &Symbol) -> String {
        self.address("/index", of_index(index))
    }

    /// The address of one day of an index.
    pub fn day_address(&self, index: &Symbol, day: Day) -> String {
        self.address("/day", of_index(index).with("on", day))
    }

    /// Returns the address of a query's answer as CSV, with the page's parameters of these `names`.
    /// Each table adds its own name to that address.
    pub fn download(&self, query: &str, names: &[&str]) -> String {
        let parameters = self.parameters.only(names).with("format", "csv");
        self.address(&format!("/api/v1/{query}"), parameters)
    }

    pub fn index_link(&self, index: &Symbol) -> Markup {
        html! { a href=(self.index_address(index)) { (index) } }
    }

    /// An index's last published day.
    pub fn published(&self, index: &Symbol) -> Option<Day> {
        self.reader.governance.published.get(index).copied()
    }

    /// Whether a day is worth a link to its page: it is a weekday from the index's base date to its
    /// last published day.
    pub fn is_published(&self, index: &Symbol, day: Day) -> bool {
        let Ok(defined) = self.reader.index(index.as_str()) else {
            return false;
        };
        day.is_weekday()
            && defined.definition.base_date <= day
            && Some(day) <= self.published(index)
    }

    /// A form that asks for this page again, with other values of its `inputs`.
    pub fn form(&self, inputs: &[Input]) -> Markup {
        let mut kept: Vec<_> = self.parameters.pairs().collect();
        if let Some(moment) = &self.known_at {
            kept.push(("known-at", moment));
        }
        // The other parameters go along as hidden fields, but a new question starts on its first
        // page.
        kept.retain(|(name, _)| *name != "after" && inputs.iter().all(|input| input.name != *name));
        html! {
            form {
                @for (name, value) in kept { input type="hidden" name=(name) value=(value); }
                @for input in inputs { (self.input(input)) }
                button { "Show" }
            }
        }
    }

    fn input(&self, input: &Input) -> Markup {
        let mut value = self.parameters.get(input.name);
        let mut placeholder = None;
        if input.name == "known-at" {
            value = self.known_at.as_deref();
            placeholder = Some("position, date or time");
        }
        html! {
            label {
                (input.label) " "
                input type=(input.kind) name=(input.name) value=[value] placeholder=[placeholder];
            }
        }
    }
}
