//! The `[rules]` of a custom index.

use super::caps::Cap;
use super::expression::{Expression, Mistake, Type};
use super::schedule::Schedule;
use super::selecting::{MaxPer, Ranking};
use super::{Custom, groups};
use crate::facts::AttributeName;
use crate::methodologies::Methodology;
use crate::parameters::Fallback::{self, Required, Stated};
use crate::parameters::Params;

const MAX_SCREENS: usize = 100;
const MAX_CAPS: usize = 20;
const MAX_RANK: u32 = 100_000;

pub fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let universe = rules.symbol("universe", Required);
    let mut screens = Vec::new();
    for (number, text) in (1..).zip(rules.texts("screens", MAX_SCREENS)) {
        let name = format!("screen {number}");
        screens.push(checked(rules, "screens", &name, &text, Type::Condition));
    }
    let one_per = rules.has("one_per").then(|| one_per(rules)).flatten();
    let ranking = ranking(rules);
    let weight_by = number(rules, "weight_by", Stated("1"));
    let caps = rules.tables_or_none("cap", Cap::read);
    if caps.len() > MAX_CAPS {
        rules.refuse("cap", "there are at most 20 caps", "leave some out");
    }
    let schedule = rules.table("schedule", Schedule::read);
    Box::new(Custom {
        universe,
        screens,
        one_per,
        ranking,
        weight_by,
        caps,
        schedule,
    })
}

/// Reads the key `one_per`. An amendment cannot remove a key, so it lifts the rule with `none`.
fn one_per(rules: &mut Params<'_>) -> Option<AttributeName> {
    let name = rules.text("one_per", Required);
    (name != "none").then(|| groups::attribute(rules, "one_per", &name))
}

fn ranking(rules: &mut Params<'_>) -> Option<Ranking> {
    let keys = ["rank_by", "holdings", "enter_rank", "stay_rank", "max_per"];
    if !keys.map(|key| rules.has(key)).contains(&true) {
        return None;
    }
    let rank_by = number(rules, "rank_by", Required);
    let holdings = rules.count("holdings", Required, 1..=MAX_RANK);
    let default = holdings.to_string();
    let enter_rank = rules.count("enter_rank", Stated(&default), 0..=holdings);
    let stay_rank = rules.count("stay_rank", Stated(&default), holdings..=MAX_RANK);
    let mut max_per = Vec::new();
    for (name, most) in rules.named_counts("max_per", 1..=MAX_RANK) {
        let attribute = groups::attribute(rules, "max_per", &name);
        max_per.push(MaxPer { attribute, most });
    }
    Some(Ranking {
        rank_by,
        holdings,
        enter_rank,
        stay_rank,
        max_per,
    })
}

fn number(rules: &mut Params<'_>, key: &'static str, fallback: Fallback<'_>) -> Expression {
    let text = rules.text(key, fallback);
    checked(rules, key, &format!("`{key}`"), &text, Type::Number)
}

/// Reads an expression. A mistake is reported with the number of its character, and the text from
/// there on.
fn checked(rules: &mut Params<'_>, key: &str, name: &str, text: &str, wanted: Type) -> Expression {
    Expression::read(text, wanted, rules.attributes).unwrap_or_else(
        |Mistake { at, cause, remedy }| {
            let (before, rest) = text.split_at(at);
            let place = match rest.lines().next() {
                Some(rest) => format!("character {} (`{rest:.30}`)", before.chars().count() + 1),
                None => "its end".into(),
            };
            rules.refuse(key, format!("in {name}, at {place}: {cause}"), remedy);
            Expression::missing()
        },
    )
}
