//! Proposals, and the SSH signatures that let them take effect. OpenSSH makes the keys, and checks
//! our signatures as we check its own.

use crate::support::forgery::{replace, rewrite_archive};
use crate::support::*;
use std::process::Command;
use std::{env, fs};

const NAMESPACE: &str = "index-ledger-approval";
const RETIRE: &str = "retire PAIR --on 2024-01-19 --reason no~clients";
const DECLINE: &str = "restate --outcome decline --reason too~small";
const OVERRIDE: &str = "date,index,symbol,weight\n2024-01-19,PAIR,BOLT,1\n";

/// PAIR, under a policy whose approvers are ana and ben. Eve has a key too.
fn governed() -> Option<Books> {
    if Command::new("ssh-keygen").arg("-?").output().is_err() {
        assert!(
            env::var_os("IXL_NEEDS_SSH").is_none(),
            "ssh-keygen is not on the path"
        );
        skipped("there is no ssh-keygen");
        return None;
    }
    let books = Books::pair();
    let made =
        books.shell("for name in ana ben eve; do ssh-keygen -t ed25519 -N '' -f $name; done");
    assert_eq!(made.code, 0, "{}", made.err);
    books.define(&[&policy(&books, &["ana", "ben"])]);
    Some(books)
}

fn policy(books: &Books, approvers: &[&str]) -> String {
    let mut text = String::from("[policy]\n");
    for name in approvers {
        let key = books.read(&format!("{name}.pub"));
        text += &format!("approvers.{name} = '{}'\n", key.trim());
    }
    text
}

/// The position of the proposal that a command records.
#[track_caller]
fn propose(books: &Books, words: &str) -> String {
    let before = books.column("log --type proposal", "position").len();
    books.ok(words);
    assert_eq!(
        books.column("log --type proposal", "position").len(),
        before + 1
    );
    books.last("proposal")
}

/// Each proposal's kind and state, as `status` has them.
fn listed(books: &Books) -> Vec<String> {
    let status = books.json("status");
    let rows = status["proposals"].as_array().unwrap().iter();
    rows.map(|row| format!("{} {}", row["kind"], row["state"]).replace('"', ""))
        .collect()
}

/// ANVIL's last close, which was 111, is corrected. The policy advises `levels`.
fn correct_anvil(books: &Books, close: u32) {
    books.amend(&format!("date,symbol,close 2024-01-18,ANVIL,{close}"));
}

#[test]
fn a_settlement_against_the_advice_waits_for_another_persons_signature() {
    let Some(books) = governed() else { return };
    correct_anvil(&books, 121);
    let proposal = propose(&books, "restate --outcome full --reason a~wrong~close");
    assert_eq!(listed(&books), ["settlement waiting"]);
    assert_near(books.price("PAIR", "2024-01-18"), 500.0 * 1.11 + 500.0);
    // 1105 for 1055 is 473.9336 bp.
    assert_says(
        &books.ok("approve"),
        &["a wrong close", "ana", "473.9336", "--key"],
    );

    books.refuses("approve --key ana", 2, &["ana"]);
    books.refuses(
        "approve --key eve",
        2,
        &["not that of one of the policy's approvers"],
    );
    books.refuses("approve --key ben.pub", 2, &["no private key"]);
    books.ok(&format!("approve {proposal} --key ben"));
    assert_near(books.price("PAIR", "2024-01-18"), 500.0 * 1.21 + 500.0);
    assert!(books.cases().is_empty() && listed(&books).is_empty());
    let commit = books.json(&format!("event {}", books.last("commit")));
    assert_eq!(commit["values"]["actor"], "ana");
    assert_eq!(commit["values"]["approved_by"], "ben");
    books.refuses(
        &format!("approve {proposal} --key ben"),
        2,
        &["no proposal that waits"],
    );
    let then = books.json(&format!(
        "status --known-at {}",
        proposal.parse::<u64>().unwrap() + 1
    ));
    assert_eq!(then["proposals"][0]["state"], "waiting");
    books.is_sound();
}

#[test]
fn what_needs_no_approval_needs_no_signature_and_a_typed_name_approves_nothing() {
    let Some(books) = governed() else { return };
    correct_anvil(&books, 121);
    propose(&books, &format!("{DECLINE} --approved-by ben"));
    assert_eq!(books.cases().len(), 1);
    books.ok("restate --outcome levels --reason as~advised");
    assert!(books.cases().is_empty() && listed(&books).is_empty());

    books.write("close.csv", "date,symbol,close\n2024-01-19,BOLT,50\n");
    books.refuses(
        "import close.csv --approved-by ben",
        2,
        &["an approval is a signature"],
    );
    books.is_sound();
}

#[test]
fn an_override_is_recorded_once_it_is_signed() {
    let Some(books) = governed() else { return };
    let closes = "date,symbol,close\n2024-01-19,ANVIL,112\n2024-01-19,BOLT,50\n\
                  2024-01-22,ANVIL,112\n2024-01-22,BOLT,55\n";
    books
        .write("override.csv", OVERRIDE)
        .write("closes.csv", closes);
    books.refuses("import override.csv", 2, &["reason"]);
    books.refuses(
        "import override.csv closes.csv --reason halted",
        2,
        &["must be signed"],
    );
    propose(&books, "import override.csv --reason halted");
    assert!(books.rows("log --type override").is_empty());
    books.ok("import closes.csv");
    books.ok("approve --key ben");
    assert_says(
        &books.ok("log --type override --format csv"),
        &["override.csv", "halted"],
    );
    books.ok("run");
    // All of 1060 is in BOLT, which gains a tenth.
    assert_near(books.price("PAIR", "2024-01-22"), 1060.0 * 1.1);
    books.is_sound();
}

#[test]
fn an_override_is_withdrawn_only_by_a_signature_too() {
    let Some(books) = governed() else { return };
    books.write("override.csv", OVERRIDE);
    let dry_run = books.ixl("import override.csv --reason halted --dry-run");
    assert_says(&dry_run.err, &["would only be proposed"]);
    propose(&books, "import override.csv --reason halted");
    books.ok("approve --key ben");
    for target in [books.last("override"), books.last("commit")] {
        let books = books.copy();
        propose(&books, &format!("void {target} --reason it~trades~again"));
        assert_eq!(books.column("log --type override", "withdrawn"), [""]);
        assert_says(
            &books.ok("approve"),
            &["the override of PAIR on 2024-01-19"],
        );
        books.ok("approve --key ben");
        assert_ne!(books.column("log --type override", "withdrawn"), [""]);
        books.is_sound();
    }
}

#[test]
fn a_proposed_override_lapses_when_its_index_is_retired() {
    let Some(books) = governed() else { return };
    books.write("override.csv", OVERRIDE);
    propose(&books, "import override.csv --reason halted");
    let retirement = propose(&books, RETIRE);
    books.ok(&format!("approve {retirement} --key ben"));
    assert_eq!(listed(&books), ["override lapsed"]);
}

#[test]
fn a_signer_is_told_that_a_policy_replaces_a_key_or_ends_signing() {
    let Some(books) = governed() else { return };
    let swapped = policy(&books, &["ana", "eve"]).replace("approvers.eve", "approvers.ben");
    for (policy, told) in [
        (swapped.as_str(), "the key of ben is replaced"),
        ("[policy]", "nothing needs a signature"),
    ] {
        books.write("policy.toml", policy);
        propose(&books, "define policy.toml");
        assert_says(&books.json("approve")["what"].to_string(), &[told]);
    }
}

#[test]
fn the_policy_changes_only_by_the_signature_of_one_who_is_an_approver_already() {
    let Some(books) = governed() else { return };
    let retirement = propose(&books, RETIRE);
    books.write("policy.toml", policy(&books, &["ana", "eve"]));
    books.write("index.toml", basket("MORE", "2024-01-02", "BOTH", "equal"));
    books.refuses("define policy.toml index.toml", 2, &["must be signed"]);
    let change = propose(&books, "define policy.toml");
    let what = books.json(&format!("approve {change}"))["what"].to_string();
    assert_says(
        &what,
        &[
            "eve is added, with the key ssh-ed25519 AAAA",
            "ben is removed",
        ],
    );
    books.refuses("approve --key ben", 2, &["2 proposals wait"]);
    books.refuses(&format!("approve {change} --key eve"), 2, &["approvers"]);
    books.ok(&format!("approve {change} --key ben"));
    assert_eq!(listed(&books), ["retirement lapsed"]);
    books.refuses(
        &format!("approve {retirement} --key eve"),
        2,
        &["the policy has changed"],
    );

    propose(&books, RETIRE);
    assert_eq!(listed(&books), ["retirement waiting"]);
    books.refuses("approve --key ben", 2, &["approvers"]);
    assert_eq!(books.json("approve --key eve")["last_day"], "2024-01-19");

    // Without approvers a typed name serves again. Ben's signature stands under its own policy.
    books.write("policy.toml", "[policy]\n");
    propose(&books, "define policy.toml");
    books.ok("approve --key eve");
    correct_anvil(&books, 121);
    books.settle("decline");
    assert!(books.cases().is_empty());
    books.is_sound();
}

#[test]
fn a_proposal_lapses_when_its_impact_changes_and_not_before() {
    let Some(books) = governed() else { return };
    correct_anvil(&books, 121);
    let proposal = propose(&books, DECLINE);
    books.give("date,series,percent 2024-01-02,UNUSED,1");
    assert_eq!(listed(&books), ["settlement waiting"]);
    books.copy().ok("approve --key ben");

    correct_anvil(&books, 131);
    assert_eq!(listed(&books), ["settlement lapsed"]);
    books.refuses(
        &format!("approve {proposal} --key ben"),
        2,
        &["has lapsed", "propose it anew"],
    );
    books.refuses("approve --print", 2, &["has lapsed"]);
    books.ok(&format!("void {proposal} --reason overtaken"));
    assert!(listed(&books).is_empty());
    books.is_sound();
}

#[test]
fn openssh_and_the_ledger_accept_each_others_signatures_and_none_can_be_reused() {
    let Some(books) = governed() else { return };
    let twin = books.copy();
    let sign = |namespace: &str| {
        let line = format!("ixl approve --print | ssh-keygen -Y sign -n {namespace} -f ben");
        books.shell(&line).out
    };
    propose(&books, RETIRE);
    books
        .write("git.sig", sign("git"))
        .write("ben.sig", sign(NAMESPACE));
    books.refuses("approve --signature git.sig", 2, &["another purpose"]);

    // The same act, at the same position, for another reason.
    propose(&twin, "retire PAIR --on 2024-01-19 --reason another");
    twin.write("ben.sig", sign(NAMESPACE));
    twin.refuses(
        "approve --signature ben.sig",
        2,
        &["not one of this proposal"],
    );
    books.ok("approve --signature ben.sig");
    books.is_sound();

    twin.ok("approve --key ben");
    let approval = twin.json(&format!("event {}", twin.last("approval")));
    let value = |name: &str| approval["values"][name].as_str().unwrap();
    assert_says(
        value("statement"),
        &["proposer ana\nretire PAIR 2024-01-19\n"],
    );
    twin.write("statement", value("statement"))
        .write("signature", value("signature"));
    twin.write("signers", format!("ben {}", twin.read("ben.pub")));
    let check =
        format!("ssh-keygen -Y verify -f signers -I ben -n {NAMESPACE} -s signature <statement");
    assert_says(&twin.shell(&check).out, &["Good", "ben"]);
}

#[test]
fn verify_finds_a_commit_that_is_not_what_was_signed_though_every_hash_fits() {
    let Some(books) = governed() else { return };
    books.write("override.csv", OVERRIDE);
    propose(&books, "import override.csv --reason halted");
    books.ok("approve --key ben");
    books.ok("export honest.ixl");
    let honest = fs::read(books.path("honest.ixl")).unwrap();
    books.ok("verify --ledger honest.ixl");

    let key_of = |name: &str| {
        books
            .read(&format!("{name}.pub"))
            .split(' ')
            .nth(1)
            .unwrap()
            .to_owned()
    };
    let [ben, eve] = ["ben", "eve"].map(key_of);
    // The block to change, by a text that only it has; what is replaced there; and by what.
    let forgeries = [
        [&*ben, &ben, &eve],
        ["proposer ana", "proposer ana", "proposer eve"],
        ["\u{3}ben\u{1}", "\u{3}ben", "\u{3}eve"],
        ["halted", "halted", "bribed"],
    ];
    for [mark, from, to] in forgeries {
        let mut changes = 0;
        let forged = rewrite_archive(&honest, |_, block| {
            if block
                .windows(mark.len())
                .any(|part| part == mark.as_bytes())
            {
                changes += replace(block, from.as_bytes(), to.as_bytes());
            }
        });
        assert!(changes > 0, "no block has {mark}");
        books.write("forged.ixl", forged);
        let output = books.ixl("verify --ledger forged.ixl");
        assert_eq!(output.code, 1, "{from}: {}", output.err);
    }
}

#[test]
fn a_policy_with_an_unusable_approver_is_refused() {
    let books = Books::new();
    let key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";
    for (approvers, cause) in [
        (
            "approvers.ben = 'ssh-rsa AAAA'".to_owned(),
            "no Ed25519 public key",
        ),
        (
            "approvers.ben = 'ssh-ed25519 AAAA'".to_owned(),
            "cannot be read",
        ),
        (format!("approvers.'b,n' = '{key}'"), "no plain name"),
        (
            format!("approvers = {{ ana = '{key}', ben = '{key}' }}"),
            "another's key",
        ),
    ] {
        books.write("policy.toml", format!("[policy]\n{approvers}\n"));
        books.refuses("define policy.toml", 2, &[cause]);
    }
}
