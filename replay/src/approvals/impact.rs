//! What a proposed act would do to the ledger as it stands.

use crate::sink::BlockSink;
use crate::{Author, Justified, Reader, Result, admit, cases};
use ixl_domain::approvals::{Act, AssessedImpact, IndexImpact};
use ixl_domain::governance::Resolution;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::codec;
use ixl_log::format::{PackedBlock, Stream};
use sha2::{Digest, Sha256};

/// Hashes the days that a settlement would restate.
struct Hasher(Sha256);

impl BlockSink for Hasher {
    fn append(&mut self, block: PackedBlock) -> Result<Position> {
        // The settlement event is left out of the digest. It also lists late commits that changed
        // nothing, and one more of those must not make the proposal lapse.
        if block.header.stream != Stream::Control {
            self.0.update(block.bytes());
        }
        Ok(Position::default())
    }
}

/// Works out the impact of an act. Refuses an act that could not be done even with an approval.
pub fn assess(reader: &Reader, act: &Act, proposer: &Author) -> Result<AssessedImpact> {
    let reader = &reader.without_saving();
    // The act is judged as if it were approved, so that only its other faults show.
    let author = &proposer.clone().approved_by("an approver");
    let mut hasher = Hasher(Sha256::new());
    let mut settled = Vec::new();
    let mut indexes = Vec::new();
    match act {
        Act::Settlement { outcome, case } => {
            for case in cases::authorised(reader, *outcome, *case, author)? {
                settled.push(case.id);
                for impact in case.indexes {
                    let of_outcome = if *outcome == Resolution::Levels {
                        impact.levels
                    } else {
                        impact.full
                    };
                    let size_bp = Some(of_outcome.size_bp());
                    indexes.push(IndexImpact {
                        index: impact.affected.index,
                        day: impact.affected.first_day,
                        size_bp,
                    });
                }
            }
            cases::settle(reader, *outcome, *case, author, &mut hasher)?;
        }
        Act::Overrides { overrides } => {
            author.require_reason(Justified::Override)?;
            for proposed in overrides {
                let replaces = admit::override_in_force(reader, proposed)?;
                hasher.0.update(codec::encode(&replaces));
                indexes.push(on_overridden(
                    reader,
                    &proposed.index,
                    proposed.day,
                    &mut hasher,
                )?);
            }
        }
        Act::Void { target } => {
            admit::check_void(reader, *target, author)?;
            for (index, day) in admit::overrides_at(&reader.log, *target)? {
                indexes.push(on_overridden(reader, &index, day, &mut hasher)?);
            }
        }
        Act::Retirement { index, day } => {
            admit::check_retirement(reader, index, *day, author)?;
            let earlier = reader
                .governance
                .retirements
                .get(index)
                .map(|set| set.position);
            hasher.0.update(codec::encode(&earlier));
            indexes.push(IndexImpact {
                index: index.clone(),
                day: *day,
                size_bp: None,
            });
        }
        Act::Policy { .. } => {}
    }
    Ok(AssessedImpact {
        policy_version: reader.governance.policy_version,
        cases: settled,
        indexes,
        digest: hasher.0.finalize().into(),
    })
}

/// Hashes what the effect of an override on `day` depends on: the index's version, its retirement,
/// and whether the day is published. If the day gets published before the signature, the override
/// has become a late fact, and the proposal lapses.
fn on_overridden(
    reader: &Reader,
    index: &Symbol,
    day: Day,
    hasher: &mut Hasher,
) -> Result<IndexImpact> {
    let defined = reader.index(index.as_str())?;
    let index = defined.definition.symbol.clone();
    let governance = &reader.governance;
    let published = governance
        .published
        .get(&index)
        .filter(|last| **last >= day);
    let retirement = governance.retirements.get(&index).map(|set| set.position);
    hasher
        .0
        .update(codec::encode(&(defined.version, published, retirement)));
    Ok(IndexImpact {
        index,
        day,
        size_bp: None,
    })
}
