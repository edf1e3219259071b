//! A stable text of an index's decisions and levels.

use crate::output::harmless;
use crate::queries::snapshot::Snapshot;
use ixl_domain::decisions::{Decision, DecisionKind};
use ixl_domain::wording::figure;
use ixl_projections::trail;

/// Writes a snapshot as text. It has no positions, times or versions, so the same facts and rules
/// give the same text.
pub fn text(snapshot: &Snapshot) -> String {
    let definition = &snapshot.definition;
    let mut lines = vec![format!(
        "{}: {} ({})",
        definition.symbol, definition.name, definition.kind
    )];
    let mut decisions = snapshot.decisions.iter().peekable();
    for close in &snapshot.closes {
        while let Some(decision) = decisions.next_if(|decision| decision.day <= close.day) {
            add_decision(&mut lines, decision);
        }
        let [price, total, net] = close.levels.each();
        let day = close.day;
        lines.push(format!("{day} close: {price:.8} {total:.8} {net:.8}"));
    }
    lines.iter().map(|line| harmless(line) + "\n").collect()
}

fn add_decision(lines: &mut Vec<String>, decision: &Decision) {
    let Decision { day, kind, .. } = decision;
    let words = trail::describe(kind, None);
    lines.push(format!("{day} {}: {words}", kind.type_name()));
    if let DecisionKind::Rebalance(rebalance) = kind {
        for target in &rebalance.targets {
            let weight = figure(target.weight);
            lines.push(format!("{day}   {} {weight}", target.symbol));
        }
    }
}
