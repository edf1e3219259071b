//! The bytes of every stored type. A released format's snapshot may gain nothing and lose nothing:
//! a byte that differs here is a ledger that no longer opens.

mod layouts;
pub(super) mod sample;

use super::{v1, v2};
use sample::{Specimen, Specimens};
use sha2::{Digest, Sha256};
use std::fmt::Write;
use std::fs;
use std::path::Path;

macro_rules! specimens {
    ($format:ident: $($name:ident,)*) => {
        [$($format::$name::specimens()),*].into_iter().flatten().collect::<Vec<_>>()
    };
}

/// Each shape, and its bytes in hex below it. Fails if a type of the format is not among them.
fn listing(format: &str, specimens: &[Specimen]) -> String {
    for name in declared_types(format) {
        let is_of_it = |specimen: &Specimen| specimen.shape.starts_with(&format!("{name}:"));
        assert!(
            specimens.iter().any(is_of_it),
            "{format}::{name} is not listed"
        );
    }
    let mut text = String::new();
    for specimen in specimens {
        writeln!(text, "{}", specimen.shape).unwrap();
        for line in specimen.bytes.chunks(48) {
            writeln!(text, "    {}", hex::encode(line)).unwrap();
        }
    }
    text
}

/// The names that `stored!` declares in a format's folder.
fn declared_types(format: &str) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/format");
    let mut names = Vec::new();
    for file in folder.join(format).read_dir().unwrap() {
        let source = fs::read_to_string(file.unwrap().path()).unwrap();
        for line in source.lines() {
            let words: Vec<_> = line.split_whitespace().collect();
            if let ["struct" | "enum", name, "for", ..] = words[..] {
                names.push(name.into());
            }
        }
    }
    assert!(!names.is_empty());
    names
}

#[test]
fn format_1() {
    let specimens = specimens! {
        v1: Commit,

        BlockEntry, SourceFile, RequiredPrices, Operation, Decision, DecisionKind, Review, Cycle,
        Candidate, Rebalance, Deletion, ScheduledDate, ReviewTrigger, ReviewOutcome,
        SelectionStatus, Pick, Announcement, Sizing, Target, Change, AdjustmentReason, Adjustment,
        Holdings, IndexShares, DivisorChange, Dividend, Levels, Gearing, Definition, ActionMethod,
        CalculateOn, WithholdingRate, Parameter, Setting, Amendment, SourcedFact, Fact, Action,
        ActionType, Attribute, Value, ListMember, OverrideWeight, Basis, Control, Settlement,
        SettledCase, Advice, SettledIndex, StandingDecisions, DatedNote, Note, Policy, Resolution,
        AffectedIndex, LinkedLevels,
    };

    insta::assert_snapshot!(listing("v1", &specimens));
}

#[test]
fn format_2() {
    let specimens = specimens! {
        v2:
        SourcedFact, Fact, Action, Attribute, Definition, CalendarChoice, Hours, CalendarTable,
        EarlyClose, UtcOffset, Commit, Operation, Decision, DecisionKind, StaleInput, InputKind,
        Lot, ChainLink, Stop, Review, Cycle, Candidate, Rebalance, Deletion, Control, Policy,
        AffectedIndex, PaidDividend, CalculationVersion, Settlement, SettledCase, Advice,
        SettledIndex, StandingDecisions, DatedNote, Note,
        Gearing, Charge, ScheduledDate, Weighting, WeightLine,
        Approver, Proposal, Act, ProposedOverride, AssessedImpact, IndexImpact, Approval,
    };
    insta::assert_snapshot!(listing("v2", &specimens));
}

/// A code and the order of its figures are recorded. Lines may be added, and none may change.
#[test]
fn reason_codes() {
    let mut lines = Vec::new();
    for phrase in ixl_domain::phrasebook::phrases() {
        lines.push(format!("{}({})", phrase.code, phrase.figures.join(", ")));
    }
    lines.sort();
    insta::assert_snapshot!(lines.join("\n"));
}

/// The digests are those that `sha256sum` gives.
#[test]
fn the_calendar_and_the_words_of_format_1_are_frozen() {
    let digest = |text: &str| hex::encode(Sha256::digest(text));
    assert_eq!(
        digest(include_str!("../v1/calendar.txt")),
        "0e15729d91ad1cee2b5e1c1d0a36ff9826a2da8cd1fea7e38589e10619f0dc9e"
    );
    assert_eq!(
        digest(include_str!("../v1/reasons.txt")),
        "3afe1da11d5172a5cbc51d0498f0a64e7c96c1b78aa0530ad5d8e2fba24cfaf7"
    );
}
