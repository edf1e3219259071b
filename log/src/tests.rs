//! Failures that cannot be brought about from outside: each step of a commit, and any bytes in each
//! decoder.

use crate::format::{self, Operation, PackedBlock, Stream};
use crate::proofs::{self, Checkpoint, SecretKey};
use crate::store::Store;
use crate::store::folder::{CommitStep, Folder};
use crate::store::lock::{self, Claim};
use crate::{Attribution, Log, LogView, Result, Severity, events};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Timestamp};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};
use std::path::Path;
use std::sync::Arc;

fn commit(log: &mut Log) -> Result<()> {
    let mut draft = log.draft(Attribution {
        actor: "ana".into(),
        time: Timestamp(0),
        reason: None,
        approver: None,
        request: None,
    })?;
    let controls = [(Day::MIN, Control::built_in_calendar())];
    draft.stage(PackedBlock::all(Stream::Control, controls))?;
    draft.commit(Operation::Upgrade, Vec::new())?;
    Ok(())
}

/// A new log with one commit.
pub fn create(path: &Path, mirror: Option<&Path>) -> Log {
    Log::create(path, mirror, uuid::Uuid::new_v4(), commit).unwrap()
}

fn open_to_fail_at(path: &Path, step: CommitStep) -> Log {
    let Ok(Claim::Ours(lock)) = lock::claim(lock::LOCK_WAIT, path, || None::<()>) else {
        panic!("the folder is locked")
    };
    let (mut folder, head) = Folder::open(path, lock).unwrap();
    folder.fail_at = Some(step);
    Log::over(Arc::new(Store::Folder(folder)), head).unwrap()
}

fn read_archive(path: impl AsRef<Path>) -> Result<LogView> {
    Ok(Log::open_read_only(path.as_ref())?.view())
}

fn read_blocks(log: &LogView) -> Result<Vec<Vec<u8>>> {
    log.blocks_from(0)?
        .iter()
        .map(|block| log.bytes(block))
        .collect()
}

#[test]
fn a_commit_that_fails_at_any_step_is_whole_if_acknowledged_and_absent_if_not() {
    for (step, acknowledged) in [
        (CommitStep::Stage, false),
        (CommitStep::SyncDatabase, false),
        (CommitStep::AppendToMirror, false),
        (CommitStep::ReplaceHead, false),
        (CommitStep::SealMirror, true),
        (CommitStep::Acknowledge, true),
    ] {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("ledger");
        let mirror = scratch.path().join("mirror");
        drop(create(&path, Some(&mirror)));
        let committed = commit(&mut open_to_fail_at(&path, step));
        assert_eq!(committed.is_ok(), acknowledged, "{step:?}");

        let mut log = Log::open(&path).unwrap();
        log.view().audit_catalog().unwrap();
        read_blocks(&log.view()).unwrap();
        assert_eq!(
            log.view().count_commits().unwrap(),
            1 + usize::from(acknowledged),
            "{step:?}"
        );
        commit(&mut log).unwrap();
        assert_eq!(
            read_archive(&mirror).unwrap().head().unwrap(),
            log.head(),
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

/// One of `samples` with some bytes replaced, often by those that make a length huge; or noise
/// alone.
fn garbled(samples: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), 0xfb_u8..=0xff];
    let edits = prop::collection::vec((any::<Index>(), byte), 1..5);
    let edited = (select(samples.clone()), edits).prop_map(|(mut bytes, edits)| {
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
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
    let blocks = read_blocks(&read_archive(FROZEN).unwrap()).unwrap();
    let check = |bytes: Vec<u8>| {
        if let Ok((header, events)) = format::decode(1, &bytes) {
            let described: Vec<_> = events::unpack(&header, events)
                .iter()
                .map(|event| event.describe())
                .collect();
            prop_assert_eq!(described.len(), header.count as usize);
        }
        Ok(())
    };
    runner(6000).run(&garbled(blocks), check).unwrap();
    // A block that claims four billion events, and one whose first string claims an exabyte.
    assert!(format::decode(1, &[3, 1, 0xfc, 0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0]).is_err());
    assert!(format::decode(1, &[3, 1, 1, 0, 0, 0, 1, 0xfd, 0, 0, 0, 0, 0, 0, 0, 0x10]).is_err());
}

#[test]
fn any_bytes_given_as_an_archive_a_note_or_a_proof_are_refused() {
    let scratch = tempfile::tempdir().unwrap();
    let log = read_archive(FROZEN).unwrap();
    let file = scratch.path().join("archive");
    let key = SecretKey::open(&scratch.path().join("key"), log.id()).unwrap();
    let archive = |bytes| {
        std::fs::write(&file, bytes).unwrap();
        let read = read_archive(&file).and_then(|log| read_blocks(&log));
        let severity = read.err().map(|error| error.severity());
        prop_assert_eq!(severity, Some(Severity::Ledger));
        Ok(())
    };
    runner(300)
        .run(&garbled(vec![std::fs::read(FROZEN).unwrap()]), archive)
        .unwrap();

    let note = key.checkpoint(&log.head().unwrap());
    let proof = log.prove(Position(1), &note).unwrap();
    let truth = Checkpoint::open(&note, &key.public).unwrap();
    let text = |bytes: Vec<u8>| {
        // A change outside what is signed or hashed, as of the last newline, may pass, but never
        // for anything else.
        let text = String::from_utf8_lossy(&bytes);
        if let Ok(read) = Checkpoint::open(&text, &key.public) {
            prop_assert_eq!(&read, &truth);
        }
        if let Ok(proven) = proofs::check(&text, &key.public, None) {
            prop_assert!(proven.event == log.event(proven.event.position).unwrap());
        }
        Ok(())
    };
    runner(2000)
        .run(&garbled(vec![note.into(), proof.into()]), text)
        .unwrap();
}
