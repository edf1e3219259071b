//! From the text of a definition or policy to what the log records.

use super::Fallback::{Required, Stated};
use super::tree::{self, Node, Table};
use super::{Amendment, Definition, DefinitionError, Parameter, Params, WithholdingRate, presets};
use crate::actions::ActionMethod;
use crate::governance::Policy;
use crate::methodologies::{KINDS, Kind};
use crate::{Calendar, Number, Symbol};

/// What a definition file holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Document {
    Index(Box<Definition>),
    Policy(Policy),
}

/// Reads the TOML of an index definition or of a `[policy]`.
pub fn read(text: &str) -> Result<Document, DefinitionError> {
    let mut table = tree::parse(text)?;
    if table.iter().any(|entry| entry.key == "policy") {
        return policy(&table).map(Document::Policy);
    }
    let mut assumed = Vec::new();
    if let Some(place) = table.iter().position(|entry| entry.key == "preset") {
        let entry = table.remove(place);
        let name = if let Node::Scalar(name) = &entry.node {
            name.as_str()
        } else {
            ""
        };
        let preset = presets::find(name).map_err(|error| DefinitionError {
            line: entry.line,
            ..error
        })?;
        let mut base = tree::parse(preset.text)?;
        tree::relocate(&mut base, entry.line);
        let overridden = |key: &str| table.iter().any(|entry| entry.key == key);
        assumed = preset
            .assumed
            .iter()
            .filter(|key| !overridden(key))
            .map(|key| (*key).into())
            .collect();
        // The preset's total and net symbols belong to its own symbol.
        let own = |entry: &tree::Entry| matches!(&entry.node, Node::Scalar(s) if s.eq_ignore_ascii_case(preset.symbol));
        if table
            .iter()
            .any(|entry| entry.key == "symbol" && !own(entry))
        {
            base.retain(|entry| entry.key != "symbols");
        }
        tree::merge(&mut base, table);
        table = base;
    }
    Ok(Document::Index(Box::new(Definition {
        assumed,
        ..index(&table)?
    })))
}

fn policy(table: &Table) -> Result<Policy, DefinitionError> {
    let mut top = Params::new(table, 1);
    let (table, line) = section(&mut top, "policy");
    top.finish()?;
    let (mut params, default) = (Params::new(&table, line), Policy::default());
    let policy = Policy {
        window: params.count("window", Stated(&default.window.to_string()), 0..=100_000),
        threshold_bp: params.amount("threshold_bp", Stated(&default.threshold_bp.to_string())),
    };
    params.finish().map(|_| policy)
}

/// The table `[key]` and its line; empty if there is none.
fn section(params: &mut Params<'_>, key: &'static str) -> (Table, u32) {
    let rows = params.rows(key);
    if rows.len() > 1 {
        params.refuse(
            key,
            format!("`{key}` is given more than once"),
            format!("keep one `[{key}]`"),
        );
    }
    (
        rows.first()
            .map(|(table, _)| (*table).clone())
            .unwrap_or_default(),
        params.line_of(key),
    )
}

fn index(table: &Table) -> Result<Definition, DefinitionError> {
    let mut top = Params::new(table, 1);
    top.has("preset");
    let symbol = top.symbol("symbol", Required);
    let name = top.text("name", Stated(symbol.as_str()));
    let kind = top.one_of("kind", Required, KINDS, |kind| kind.name);
    let base_date = top.day("base_date");
    let calendar = Calendar::built_in();
    if !calendar.is_trading(base_date) {
        let remedy = format!("choose one, such as {}", calendar.on_or_after(base_date));
        top.refuse(
            "base_date",
            format!("the base date {base_date} is not a trading day"),
            remedy,
        );
    }
    let base_value = top.number(
        "base_value",
        Stated("1000"),
        Number::fixed(1, 6)..=Number::fixed(10_u64.pow(12), 0),
    );
    let method = top.choice("corporate_actions", Stated(kind.method.into_str()));
    let zero_price = top.fraction("zero_price", Stated(kind.zero_price));
    let calculate_on = top.choice("calculate_on", Stated(kind.calculate_on.into_str()));
    let taxed = top.has("withholding");
    let [symbols, withholding, rules] =
        ["symbols", "withholding", "rules"].map(|key| section(&mut top, key));
    let amendments = top.rows("amendment");
    top.finish()?;

    let mut others = Params::new(&symbols.0, symbols.1);
    let (total_symbol, net_symbol) = (
        others.optional_symbol("total"),
        others.optional_symbol("net"),
    );
    let named: Vec<_> = [Some(&symbol), total_symbol.as_ref(), net_symbol.as_ref()]
        .into_iter()
        .flatten()
        .collect();
    if (1..named.len()).any(|n| named[..n].contains(&named[n])) {
        others.refuse(
            "total",
            "two of the index's symbols are the same",
            "give each level its own symbol",
        );
    }
    others.finish()?;

    let (parameters, forced) = rule_book(kind, &rules.0, rules.1)?;
    Ok(Definition {
        symbol,
        name,
        kind: kind.name.into(),
        base_date,
        base_value,
        corporate_actions: forced.unwrap_or(method),
        zero_price,
        calculate_on,
        total_symbol,
        net_symbol,
        withholding: if taxed {
            tax_rates(&withholding.0)?
        } else {
            vec![WithholdingRate {
                country: Symbol::new("US"),
                percent: 30_u32.into(),
            }]
        },
        rules: parameters,
        amendments: amend(kind, rules.0, forced, &amendments)?,
        assumed: Vec::new(),
    })
}

/// The parameters of `rules`, and the corporate action method that they force, if any.
fn rule_book(
    kind: &Kind,
    rules: &Table,
    line: u32,
) -> Result<(Vec<Parameter>, Option<ActionMethod>), DefinitionError> {
    let mut params = Params::new(rules, line);
    let forced = (kind.read)(&mut params).forced_method();
    Ok((params.finish()?, forced))
}

fn tax_rates(table: &Table) -> Result<Vec<WithholdingRate>, DefinitionError> {
    let rate = |entry: &tree::Entry| {
        let Node::Scalar(text) = &entry.node else {
            return None;
        };
        let percent = text.trim_end_matches(['%', ' ']).parse().ok();
        Some(WithholdingRate {
            country: entry.key.parse().ok()?,
            percent: percent
                .filter(|percent| (Number::ZERO..=Number::HUNDRED).contains(percent))?,
        })
    };
    let refusal = |line| {
        DefinitionError::new(
            line,
            "a withholding rate is a percentage from 0 to 100",
            "write it as `US = 30`",
        )
    };
    let mut rates = table
        .iter()
        .map(|entry| rate(entry).ok_or_else(|| refusal(entry.line)))
        .collect::<Result<Vec<_>, _>>()?;
    rates.sort();
    Ok(rates)
}

/// Lays each amendment over the rules before it.
fn amend(
    kind: &Kind,
    mut rules: Table,
    forced: Option<ActionMethod>,
    rows: &[(&Table, u32)],
) -> Result<Vec<Amendment>, DefinitionError> {
    const MAX_AMENDMENTS: usize = 200;
    if let Some((_, line)) = rows.get(MAX_AMENDMENTS) {
        return Err(DefinitionError::new(
            *line,
            "a definition may have at most 200 amendments",
            "define a new index",
        ));
    }
    let mut changes = Vec::new();
    for &(table, line) in rows {
        let mut params = Params::new(table, line);
        changes.push((
            params.day("effective"),
            params.text("reason", Required),
            section(&mut params, "rules").0,
            line,
        ));
        params.finish()?;
    }
    changes.sort_by_key(|(effective, ..)| *effective);
    let mut amendments = Vec::<Amendment>::new();
    for (effective, reason, change, line) in changes {
        if amendments
            .last()
            .is_some_and(|last| last.effective == effective)
        {
            return Err(DefinitionError::new(
                line,
                format!("two amendments are effective on {effective}"),
                "join them into one",
            ));
        }
        tree::merge(&mut rules, change);
        let (parameters, now_forced) = rule_book(kind, &rules, line)?;
        if now_forced != forced {
            return Err(DefinitionError::new(
                line,
                "an amendment cannot change to or from price weighting",
                "define a new index",
            ));
        }
        amendments.push(Amendment {
            effective,
            reason,
            rules: parameters,
        });
    }
    Ok(amendments)
}

#[cfg(test)]
mod tests {
    use super::*;

    const BASKET: &str = "symbol = \"b\"\nkind = \"basket\"\nbase_date = 2024-01-02\n[rules]\nmembers = \"L\"\nweighting = \"equal\"\n";

    fn definition(text: &str) -> Definition {
        match read(text).unwrap() {
            Document::Index(definition) => *definition,
            Document::Policy(_) => panic!("expected an index"),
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
        let typed = "Symbol = ' B '\nKIND = 'Basket'\nbase-date = '2024-01-02'\n[Rules]\nMembers = 'l'\nweighting = 'EQUAL'";
        assert_eq!(definition(typed), definition(BASKET));
    }

    #[test]
    fn every_preset_reads_back_from_its_printed_form() {
        for preset in presets::ALL {
            let original = preset.definition().unwrap();
            assert_eq!(
                definition(&original.to_toml()),
                Definition {
                    assumed: Vec::new(),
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
        let preset = presets::find("DWAMY").unwrap().definition().unwrap();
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
