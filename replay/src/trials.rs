//! Failures that cannot be brought about from outside: each step of a commit, and any bytes in each decoder.

use crate::admit::{ImportBatch, ImportChunk, Options};
use crate::format::{self, SourceFile};
use crate::log::Log;
use crate::proofs::{self, Checkpoint, SecretKey};
use crate::state_cache::StateCache;
use crate::store::folder::{self, Claim, Folder, Step};
use crate::{Author, Ledger};
use ixl_domain::{Price, Symbol};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use std::sync::Arc;

fn import(ledger: &mut Ledger, ticker: &str) -> crate::Result<()> {
    let mut part = ImportChunk::default();
    let ticker = part.ticker(&Symbol::new(ticker));
    part.close(
        2,
        "2024-01-02".parse().unwrap(),
        ticker,
        Price::new(10, 0).unwrap(),
        None,
    );
    let batch = ImportBatch {
        source: SourceFile {
            name: "closes".into(),
            sha256: [0; 32],
        },
        parts: vec![part],
        known: 0,
        set_aside: Default::default(),
    };
    ledger
        .import(vec![batch], Options::default(), &Author::new("ana"))
        .map(drop)
}

#[test]
fn a_commit_that_fails_at_any_step_is_whole_if_acknowledged_and_absent_if_not() {
    for (step, acknowledged) in [
        (Step::Stage, false),
        (Step::SyncDatabase, false),
        (Step::AppendToMirror, false),
        (Step::ReplaceHead, false),
        (Step::SealMirror, true),
        (Step::Acknowledge, true),
    ] {
        let scratch = tempfile::tempdir().unwrap();
        let (path, mirror) = (scratch.path().join("ledger"), scratch.path().join("mirror"));
        drop(Ledger::init(&path, Some(&mirror), &Author::new("ana")).unwrap());
        let Ok(Claim::Ours(lock)) = folder::claim(&path, || None::<()>) else {
            panic!("the folder is held")
        };
        let (mut folder, head) = Folder::open(&path, lock).unwrap();
        folder.fail_at = Some(step);
        assert_eq!(
            import(
                &mut Ledger::over(
                    Log::open(Arc::new(folder), head).unwrap(),
                    StateCache::Nowhere
                ),
                "A"
            )
            .is_ok(),
            acknowledged,
            "{step:?}"
        );

        let mut ledger = Ledger::open(&path).unwrap();
        assert_eq!(
            ledger.reader().unwrap().verify().unwrap().commits,
            1 + usize::from(acknowledged),
            "{step:?}"
        );
        import(&mut ledger, "B").unwrap();
        assert_eq!(
            Ledger::open_read_only(&mirror)
                .unwrap()
                .reader()
                .unwrap()
                .log
                .head(),
            ledger.reader().unwrap().log.head(),
            "{step:?}"
        );
    }
}

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Default::default()
    })
}

/// One of `samples` with some bytes replaced, often by those that make a length huge; or noise alone.
fn garbled(samples: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), 0xfb_u8..=0xff];
    let edited = (
        prop::sample::select(samples.clone()),
        prop::collection::vec((any::<prop::sample::Index>(), byte), 1..5),
    )
        .prop_map(|(mut bytes, edits)| {
            edits
                .into_iter()
                .for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
            bytes
        });
    prop_oneof![4 => edited, 1 => prop::collection::vec(any::<u8>(), 0..200)]
        .prop_filter("unchanged", move |bytes| !samples.contains(bytes))
}

const FROZEN: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../fixtures/format-1/archive.ixl"
);

#[test]
fn any_bytes_given_as_a_block_are_refused_or_read_whole() {
    let log = Ledger::open_read_only(FROZEN.as_ref())
        .unwrap()
        .reader()
        .unwrap()
        .log;
    let check = |bytes: Vec<u8>| {
        if let Ok((header, events)) = format::decode(1, &bytes) {
            let described: Vec<_> = crate::events::unpack(&header, events)
                .iter()
                .map(|event| event.describe())
                .collect();
            prop_assert_eq!(described.len(), header.count as usize);
        }
        Ok(())
    };
    runner(6000)
        .run(
            &garbled(
                log.blocks()
                    .iter()
                    .map(|block| log.bytes(block).unwrap())
                    .collect(),
            ),
            check,
        )
        .unwrap();
    // A block that claims four billion events, and one whose first string claims an exabyte.
    assert!(format::decode(1, &[3, 1, 0xfc, 0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0]).is_err());
    assert!(format::decode(1, &[3, 1, 1, 0, 0, 0, 1, 0xfd, 0, 0, 0, 0, 0, 0, 0, 0x10]).is_err());
}

#[test]
fn any_bytes_given_as_an_archive_a_note_or_a_proof_are_refused() {
    let (scratch, log) = (
        tempfile::tempdir().unwrap(),
        Ledger::open_read_only(FROZEN.as_ref())
            .unwrap()
            .reader()
            .unwrap()
            .log,
    );
    let (file, key) = (
        scratch.path().join("archive"),
        SecretKey::open(&scratch.path().join("key"), log.id()).unwrap(),
    );
    let archive = |bytes| {
        std::fs::write(&file, bytes).unwrap();
        let read = Ledger::open_read_only(&file)
            .and_then(|ledger| ledger.reader())
            .and_then(|reader| {
                reader
                    .log
                    .blocks()
                    .iter()
                    .try_for_each(|block| reader.log.bytes(block).map(drop))
            });
        prop_assert_eq!(
            read.err().map(|error| error.severity()),
            Some(crate::Severity::Ledger)
        );
        Ok(())
    };
    runner(300)
        .run(&garbled(vec![std::fs::read(FROZEN).unwrap()]), archive)
        .unwrap();

    let note = key.checkpoint(&log.head());
    let (proof, truth) = (
        log.prove(ixl_domain::Position(1), &note).unwrap(),
        Checkpoint::open(&note, &key.public).unwrap(),
    );
    let text = |bytes: Vec<u8>| {
        // A change outside what is signed or hashed, as of the last newline, may pass, but never for anything else.
        let text = String::from_utf8_lossy(&bytes);
        prop_assert!(
            Checkpoint::open(&text, &key.public)
                .ok()
                .is_none_or(|read| read == truth)
        );
        prop_assert!(
            proofs::check(&text, &key.public)
                .ok()
                .is_none_or(|proven| proven.event == log.event(proven.event.position).unwrap())
        );
        Ok(())
    };
    runner(2000)
        .run(&garbled(vec![note.into(), proof.into()]), text)
        .unwrap();
}
