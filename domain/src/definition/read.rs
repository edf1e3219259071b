//! From the text of a definition or policy to what the log records.

use super::policy::policy;
use super::{Amendment, Definition, DefinitionError, Parameter, WithholdingRate, presets};
use crate::actions::ActionMethod;
use crate::calculation::{CalculationVersion, Change};
use crate::calendar::CalendarTable;
use crate::methodologies::{KINDS, Kind};
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::tree::{self, Entry, Section, Table};
use crate::parameters::{LedgerTerms, Params};
use crate::policy::Policy;
use crate::{Calendar, Day, Number, Symbol, Text};

const MAX_AMENDMENTS: usize = 200;

/// What a definition file defines.
#[derive(Clone, Debug, PartialEq)]
pub enum Document {
    Index(Box<Definition>),
    Policy(Policy),
    Calendar(Box<CalendarTable>),
}

/// Reads the TOML of an index, a `[policy]` or a `[calendar]`, with the defaults of a
/// calculation version.
pub fn read(text: &str, calculation: CalculationVersion) -> Result<Document, DefinitionError> {
    read_for(
        text,
        LedgerTerms {
            calculation,
            attributes: None,
        },
    )
}

/// Reads a definition for a ledger, against whose attributes the names in expressions are checked.
pub fn read_for(text: &str, ledger: LedgerTerms<'_>) -> Result<Document, DefinitionError> {
    let mut table = tree::parse(text)?;
    if tree::find(&table, "policy").is_some() {
        return policy(&table).map(Document::Policy);
    }
    if let [only] = table.as_slice()
        && only.key == "calendar"
    {
        let mut top = Params::new(&table, 1);
        let Section { table, line } = top.section("calendar");
        top.finish()?;
        return Ok(Document::Calendar(
            super::markets::calendar(&table, line)?.into(),
        ));
    }
    let definition = match table.iter().position(|entry| entry.key == "preset") {
        Some(place) => {
            let preset = table.remove(place);
            index_from_preset(&preset, table, ledger)?
        }
        None => index(&table, ledger)?,
    };
    Ok(Document::Index(Box::new(definition)))
}

impl presets::Preset {
    /// The preset as it would be recorded, with nothing overridden.
    pub fn definition(
        &self,
        calculation: CalculationVersion,
    ) -> Result<Definition, DefinitionError> {
        match read(&format!("preset = \"{}\"", self.symbol), calculation)? {
            Document::Index(definition) => Ok(*definition),
            _ => Err(DefinitionError::new(
                1,
                "a preset is an index",
                "report this as a bug",
            )),
        }
    }
}

/// The preset that `entry` names, with `overrides` laid over it.
fn index_from_preset(
    entry: &Entry,
    overrides: Table,
    ledger: LedgerTerms<'_>,
) -> Result<Definition, DefinitionError> {
    let name = entry.node.scalar().unwrap_or_default();
    let preset = presets::find(name).map_err(|error| DefinitionError {
        line: entry.line,
        ..error
    })?;
    let mut table = tree::parse(&preset.text_under(ledger.calculation))?;
    tree::relocate(&mut table, entry.line);
    let mut assumed = Vec::new();
    for &key in preset.assumed {
        if tree::find(&overrides, key).is_none() {
            assumed.push(key.into());
        }
    }
    // The preset's total and net symbols belong to its own symbol.
    if let Some(symbol) = tree::find(&overrides, "symbol") {
        let symbol = symbol.node.scalar().unwrap_or_default();
        if !symbol.eq_ignore_ascii_case(preset.symbol) {
            table.retain(|entry| entry.key != "symbols");
        }
    }
    tree::merge(&mut table, overrides);
    let mut definition = index(&table, ledger)?;
    assumed.append(&mut definition.assumed);
    Ok(Definition {
        assumed,
        ..definition
    })
}

fn index(table: &Table, ledger: LedgerTerms<'_>) -> Result<Definition, DefinitionError> {
    let mut top = Params::new(table, 1);
    // The key `preset` has been taken out by now. It is asked for so that a misspelling such as
    // `presett` is told the nearest key.
    top.has("preset");
    let symbol = top.symbol("symbol", Required);
    let name = top.text("name", Stated(symbol.as_str()));
    let kind = top.one_of("kind", Required, KINDS, |kind| kind.name);
    let calendar = super::markets::choice(table, &mut top);
    let currency = super::markets::currency(&mut top);
    // Only New York's days are known here. The ledger checks a base date on any other calendar, and
    // that of an overlay, which takes its base's.
    let names_base = |entry: &Entry| match &entry.node {
        tree::Node::Table(rules) => tree::find(rules, "base").is_some(),
        _ => false,
    };
    let base_date =
        if calendar.names.is_empty() && !tree::find(table, "rules").is_some_and(names_base) {
            base_date(&mut top)
        } else {
            top.day("base_date")
        };
    let base_values = Number::fixed(1, 6)..=Number::fixed(10_u64.pow(12), 0);
    let base_value = top.number("base_value", Stated("1000"), base_values);
    let method = top.choice("corporate_actions", Stated(kind.method.into_str()));
    let zero_price = top.fraction("zero_price", Stated(kind.zero_price));
    let calculate_on = top.choice("calculate_on", Stated(kind.calculate_on.into_str()));
    let has_withholding = top.has("withholding");
    let symbols = top.section("symbols");
    let withholding = top.section("withholding");
    let rules = top.section("rules");
    let amendments = top.sections("amendment");
    top.finish()?;

    let symbols = level_symbols(&symbol, &symbols)?;
    let original = read_rules(kind, &rules.table, rules.line, ledger)?;
    let has_new_defaults = ledger.calculation.has(Change::Defaults);
    // Version 1 wrote the US rate into the definition. Later ones leave it out, so that imported
    // rates count.
    let withholding = if has_withholding || has_new_defaults {
        withholding_rates(&withholding.table)?
    } else {
        vec![WithholdingRate {
            country: Symbol::new("US"),
            percent: 30_u32.into(),
        }]
    };
    let mut assumed = Vec::new();
    if has_new_defaults {
        if kind.assumes_zero_price {
            assumed.push("zero_price".into());
        }
        assumed.extend(kind.interpretations.iter().map(|part| Text::from(part.key)));
    }
    Ok(Definition {
        symbol,
        name,
        kind: kind.name.into(),
        base_date,
        base_value,
        corporate_actions: original.forced_method.unwrap_or(method),
        zero_price,
        calculate_on,
        calendar,
        currency,
        total_symbol: symbols.total,
        net_symbol: symbols.net,
        withholding,
        rules: original.parameters,
        amendments: amend(
            kind,
            rules.table,
            original.forced_method,
            &amendments,
            ledger,
        )?,
        assumed,
    })
}

fn base_date(top: &mut Params<'_>) -> Day {
    let day = top.day("base_date");
    let calendar = Calendar::built_in();
    if !calendar.is_trading(day) {
        let cause = format!("the base date {day} is not a trading day");
        let remedy = format!("choose one, such as {}", calendar.on_or_after(day));
        top.refuse("base_date", cause, remedy);
    }
    day
}

/// The table `[symbols]`.
struct LevelSymbols {
    total: Option<Symbol>,
    net: Option<Symbol>,
}

fn level_symbols(index: &Symbol, section: &Section) -> Result<LevelSymbols, DefinitionError> {
    let mut params = Params::new(&section.table, section.line);
    let total = params.optional_symbol("total");
    let net = params.optional_symbol("net");
    let repeats_index = total.as_ref() == Some(index) || net.as_ref() == Some(index);
    if repeats_index || (total.is_some() && total == net) {
        let cause = "two of the index's symbols are the same";
        params.refuse("total", cause, "give each level its own symbol");
    }
    params.finish()?;
    Ok(LevelSymbols { total, net })
}

/// The table `[rules]`, as its kind reads it.
struct Rules {
    parameters: Vec<Parameter>,
    /// The corporate action method that these rules demand, if they demand one.
    forced_method: Option<ActionMethod>,
}

fn read_rules(
    kind: &Kind,
    table: &Table,
    line: u32,
    ledger: LedgerTerms<'_>,
) -> Result<Rules, DefinitionError> {
    let mut params = Params::new(table, line).under(ledger);
    let forced_method = (kind.read)(&mut params).forced_method();
    Ok(Rules {
        parameters: params.finish()?,
        forced_method,
    })
}

fn withholding_rate(entry: &Entry) -> Option<WithholdingRate> {
    let text = entry.node.scalar()?.trim_end_matches(['%', ' ']);
    let percent = text.parse().ok()?;
    let country = entry.key.parse().ok()?;
    let is_percentage = (Number::ZERO..=Number::HUNDRED).contains(&percent);
    is_percentage.then_some(WithholdingRate { country, percent })
}

fn withholding_rates(table: &Table) -> Result<Vec<WithholdingRate>, DefinitionError> {
    let mut rates = Vec::new();
    for entry in table {
        let Some(rate) = withholding_rate(entry) else {
            let cause = "a withholding rate is a percentage from 0 to 100";
            let remedy = "write it as `US = 30`";
            return Err(DefinitionError::new(entry.line, cause, remedy));
        };
        rates.push(rate);
    }
    rates.sort();
    Ok(rates)
}

/// An `[[amendment]]` as it is written: only the rules that it changes.
struct RuleChange {
    effective: Day,
    reason: Text,
    rules: Table,
    line: u32,
}

/// The amendments as they are written, in date order.
fn rule_changes(sections: &[Section]) -> Result<Vec<RuleChange>, DefinitionError> {
    if let Some(excess) = sections.get(MAX_AMENDMENTS) {
        let cause = "a definition may have at most 200 amendments";
        let remedy = "define a new index";
        return Err(DefinitionError::new(excess.line, cause, remedy));
    }
    let mut changes = Vec::new();
    for Section { table, line } in sections {
        let mut params = Params::new(table, *line);
        changes.push(RuleChange {
            effective: params.day("effective"),
            reason: params.text("reason", Required),
            rules: params.section("rules").table,
            line: *line,
        });
        params.finish()?;
    }
    changes.sort_by_key(|change| change.effective);
    Ok(changes)
}

/// Lays each amendment over the rules before it.
fn amend(
    kind: &Kind,
    mut rules: Table,
    forced_method: Option<ActionMethod>,
    sections: &[Section],
    ledger: LedgerTerms<'_>,
) -> Result<Vec<Amendment>, DefinitionError> {
    let mut amendments = Vec::<Amendment>::new();
    for change in rule_changes(sections)? {
        let effective = change.effective;
        if amendments.last().map(|last| last.effective) == Some(effective) {
            let cause = format!("two amendments are effective on {effective}");
            let remedy = "join them into one";
            return Err(DefinitionError::new(change.line, cause, remedy));
        }
        tree::merge(&mut rules, change.rules);
        let amended = read_rules(kind, &rules, change.line, ledger)?;
        if amended.forced_method != forced_method {
            let cause = "an amendment cannot change to or from price weighting";
            let remedy = "define a new index";
            return Err(DefinitionError::new(change.line, cause, remedy));
        }
        amendments.push(Amendment {
            effective,
            reason: change.reason,
            rules: amended.parameters,
        });
    }
    Ok(amendments)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Document, DefinitionError> {
        super::read(text, CalculationVersion::NEWEST)
    }

    const BASKET: &str = "symbol = \"b\"\nkind = \"basket\"\nbase_date = 2024-01-02\n\
                          [rules]\nmembers = \"L\"\nweighting = \"equal\"\n";

    fn definition(text: &str) -> Definition {
        match read(text).unwrap() {
            Document::Index(definition) => *definition,
            Document::Policy(_) | Document::Calendar(_) => panic!("expected an index"),
        }
    }

    #[test]
    fn a_misspelt_key_is_reported_before_the_key_that_it_leaves_missing() {
        let error = read(&BASKET.replace("members", "memebers")).unwrap_err();
        assert_eq!(
            (error.line, error.cause.as_str()),
            (5, "unknown key `memebers`")
        );
        assert!(
            error
                .remedy
                .starts_with("the nearest known key is `members`")
        );
    }

    #[test]
    fn numbers_are_the_decimals_that_were_written() {
        let base_value =
            definition(&format!("base_value = 26_179.131918698942123\n{BASKET}")).base_value;
        assert_eq!(base_value.to_string(), "26179.131918698942123");
    }

    #[test]
    fn case_quotes_and_spaces_do_not_matter() {
        let typed = "Symbol = ' B '\nKIND = 'Basket'\nbase-date = '2024-01-02'\n\
                     [Rules]\nMembers = 'l'\nweighting = 'EQUAL'";
        assert_eq!(definition(typed), definition(BASKET));
    }

    #[test]
    fn every_preset_reads_back_from_its_printed_form() {
        for preset in presets::ALL {
            let original = preset.definition(CalculationVersion::NEWEST).unwrap();
            let mut assumed = original.assumed.clone();
            assumed.retain(|key| !preset.assumed.contains(&key.as_str()));
            assert_eq!(
                definition(&original.to_toml()),
                Definition {
                    assumed,
                    ..original.clone()
                }
            );
            assert_eq!(
                original.editions().unwrap().len(),
                original.amendments.len() + 1
            );
        }
    }

    #[test]
    fn a_file_overrides_only_what_it_names_in_a_preset() {
        let changed = definition("preset = 'dwamy'\nsymbol = 'MINE'\nrules.holdings = 7");
        let preset = presets::find("DWAMY")
            .unwrap()
            .definition(CalculationVersion::NEWEST)
            .unwrap();
        let differing: Vec<_> = changed
            .rules
            .iter()
            .filter(|rule| !preset.rules.contains(rule))
            .map(|rule| &rule.key)
            .collect();
        assert_eq!(differing, ["holdings"]);
        assert_eq!(
            (changed.base_date, changed.total_symbol),
            (preset.base_date, None)
        );
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert!(read(&format!("a = {}", "[".repeat(100_000))).is_err());
        assert!(read(&format!("{}b = 1", "a.".repeat(100_000))).is_err());
    }
}
