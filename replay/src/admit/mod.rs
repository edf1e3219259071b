//! What may enter the log from outside: facts, voids and definitions. Each is one commit, or nothing.

mod batch;
mod define;
mod examine;
mod facts;
mod prices;
mod unknown_references;
mod upgrade;
mod void;

pub use batch::{ImportBatch, ImportChunk};
pub use define::Definitions;
pub use examine::{Warning, warnings};
pub use prices::pack_ticks;
pub use upgrade::{CalendarUpgrade, Upgrade};
pub use void::Withdrawn;

use crate::format::{DatedNote, Operation, PackedBlock, SourceFile, Stream};
use crate::inputs::Inputs;
use crate::log::{BlockSink, Draft};
use crate::{Author, Caution, Error, Ledger, Reader, Refusal, Result, cases};
use batch::Dictionary;
use ixl_domain::governance::{AffectedIndex, Note};
use ixl_domain::{Day, Position, Symbol};
use std::collections::BTreeSet;

/// How to import.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Replace recorded facts that differ.
    pub correct: bool,
    /// Refuse what would only be warned about.
    pub strict: bool,
    pub dry_run: bool,
}

/// What became of one file's facts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImportCounts {
    pub new: u64,
    pub corrected: u64,
    pub known: u64,
    /// They match a fact that was superseded or withdrawn.
    pub skipped: u64,
    pub set_aside: u64,
}

/// What a commit of facts or definitions did.
#[derive(Debug, Default)]
pub struct Admission {
    /// `None` if nothing was committed.
    pub position: Option<Position>,
    /// The indexes in open cases now; `None` if nothing reached a published day.
    pub affected: Option<Vec<AffectedIndex>>,
    pub warnings: Vec<Caution>,
}

/// What an offered fact is, beside those of its identity in the log.
enum FactStatus {
    New,
    Known,
    Skipped(Position),
    Replaces(Position),
}

/// A row of a block, its day, and the event that it supersedes.
type Correction = (usize, Day, Position);

/// What comparing some offered facts with the log gave.
#[derive(Default)]
struct Reconciled {
    blocks: Vec<(PackedBlock, Vec<Correction>)>,
    /// By source.
    counts_by_source: Vec<ImportCounts>,
    /// The first skipped row of each source: its line, and the event that it matches.
    skipped: Vec<(u32, u64, Position)>,
    /// The tickers of new closes and actions.
    tickers: BTreeSet<Symbol>,
}

impl Reconciled {
    fn new(sources: usize) -> Self {
        Self {
            counts_by_source: vec![ImportCounts::default(); sources],
            ..Self::default()
        }
    }

    /// Counts a row, and says whether it is to be recorded.
    #[inline]
    fn count(&mut self, source: u32, line: u64, status: &FactStatus) -> bool {
        let counts = &mut self.counts_by_source[source as usize];
        match status {
            FactStatus::New => counts.new += 1,
            FactStatus::Replaces(_) => counts.corrected += 1,
            FactStatus::Known => counts.known += 1,
            FactStatus::Skipped(matched) => {
                self.skipped
                    .extend((counts.skipped == 0).then_some((source, line, *matched)));
                counts.skipped += 1;
            }
        }
        matches!(status, FactStatus::New | FactStatus::Replaces(_))
    }

    /// Appends the blocks of `other`, and takes over its counts.
    fn record(
        &mut self,
        other: Self,
        sink: &mut dyn BlockSink,
        notes: &mut Vec<DatedNote>,
    ) -> Result<()> {
        for (block, corrections) in other.blocks {
            let first = sink.append(block)?;
            notes.extend(
                corrections
                    .into_iter()
                    .map(|(row, day, replaces)| DatedNote {
                        day,
                        note: Note::Correction {
                            replaces,
                            by: first.plus(row),
                        },
                    }),
            );
        }
        self.skipped.extend(
            other
                .skipped
                .into_iter()
                .filter(|(source, ..)| self.counts_by_source[*source as usize].skipped == 0),
        );
        for (sum, more) in self.counts_by_source.iter_mut().zip(other.counts_by_source) {
            (sum.new, sum.corrected, sum.known, sum.skipped) = (
                sum.new + more.new,
                sum.corrected + more.corrected,
                sum.known + more.known,
                sum.skipped + more.skipped,
            );
        }
        self.tickers.extend(other.tickers);
        Ok(())
    }
}

/// One import, as its parts see it.
struct Validator<'a> {
    inputs: Inputs,
    calendar: ixl_domain::Calendar,
    batches: &'a [ImportBatch],
    dictionary: Dictionary,
    author: &'a Author,
    correct: bool,
    /// Today, until 17:15: its closes simply replace earlier ones.
    provisional: Option<Day>,
}

impl Validator<'_> {
    fn place(&self, source: u32, line: u64) -> String {
        format!("{}, line {line}", self.batches[source as usize].source.name)
    }

    /// Judges an offered fact by the `history` of its identity, oldest first. An `Err` is the fact that it conflicts with.
    fn judge<'h, T>(
        &self,
        history: &'h [(Position, T)],
        agrees: impl Fn(&T) -> bool,
        replaces: bool,
    ) -> Result<FactStatus, &'h (Position, T)> {
        let in_force = history
            .iter()
            .rfind(|(position, _)| !self.inputs.is_void(*position));
        match (in_force, history.iter().rfind(|(_, old)| agrees(old))) {
            (Some((_, old)), _) if agrees(old) => Ok(FactStatus::Known),
            (Some((position, _)), _) if replaces => Ok(FactStatus::Replaces(*position)),
            (_, Some((position, _))) if !replaces => Ok(FactStatus::Skipped(*position)),
            (Some(old), _) => Err(old),
            (None, _) => Ok(FactStatus::New),
        }
    }
}

impl Ledger {
    /// Records the facts of all the offers, or none. Returns each offer's tally, in the order given.
    pub fn import(
        &mut self,
        batches: Vec<ImportBatch>,
        options: Options,
        author: &Author,
    ) -> Result<(Vec<ImportCounts>, Admission)> {
        if options.correct {
            author.require_reason(crate::Justified::Correction)?;
        }
        let mut numbered: Vec<_> = batches.into_iter().enumerate().collect();
        numbered.sort_by(|a, b| a.1.source.cmp(&b.1.source));
        let (order, mut batches): (Vec<_>, Vec<_>) = numbered.into_iter().unzip();
        for batch in &mut batches {
            batch.set_aside.insert(
                ixl_domain::findings::before_the_calendar(),
                batch.parts.iter().map(|part| part.too_early).sum(),
            );
            batch.set_aside.retain(|_, rows| *rows > 0);
        }
        let reader = self.reader()?;
        let calendar = reader.governance.calendar();
        let today = calendar.day_of(author.time);
        let reader = if options.dry_run {
            reader.without_saving()
        } else {
            reader
        };
        let provisional = (author.time <= calendar.closes_final(today)).then_some(today);
        let validator = Validator {
            inputs: reader.inputs()?,
            calendar,
            batches: &batches,
            dictionary: Dictionary::of(&batches),
            author,
            correct: options.correct,
            provisional,
        };

        let (mut draft, mut all, mut notes) = (
            self.log.draft(author)?,
            Reconciled::new(batches.len()),
            Vec::new(),
        );
        let (reconciled, mut warnings) = validator.facts()?;
        all.record(reconciled, &mut draft, &mut notes)?;
        validator.prices(&reader, |reconciled| {
            all.record(reconciled, &mut draft, &mut notes)
        })?;
        for (source, line, matched) in &all.skipped {
            let rows = all.counts_by_source[*source as usize].skipped;
            warnings.push(Caution::Skipped {
                place: validator.place(*source, *line),
                matched: *matched,
                rows,
            });
        }
        let mut counts_by_source = vec![ImportCounts::default(); batches.len()];
        for ((batch, counts), place) in batches.iter().zip(&all.counts_by_source).zip(order) {
            counts_by_source[place] = ImportCounts {
                known: counts.known + batch.known,
                set_aside: batch.set_aside.values().sum(),
                ..*counts
            };
            let note = |(reason, rows): (&ixl_domain::Reason, &u64)| DatedNote {
                day: Day::MIN,
                note: Note::SetAside {
                    source: batch.source.name.clone(),
                    rows: *rows,
                    reason: reason.clone(),
                },
            };
            notes.extend(batch.set_aside.iter().map(note));
        }
        if draft.is_empty() {
            return Ok((
                counts_by_source,
                Admission {
                    warnings,
                    ..Admission::default()
                },
            ));
        }

        let after = reader.of(draft.view())?;
        let mut found = unknown_references::warnings(&after, draft.start(), &batches)?;
        found.extend(examine::examine(
            &after,
            draft.start(),
            &all.tickers,
            &batches,
            &mut notes,
        )?);
        drop(after);
        if options.strict && !found.is_empty() {
            return Err(Error::Refused(Refusal::Implausible(found)));
        }
        warnings.extend(found);
        let commit = (!options.dry_run).then(|| {
            (
                Operation::Import {
                    correct: options.correct,
                },
                batches.iter().map(|batch| batch.source.clone()).collect(),
            )
        });
        Ok((
            counts_by_source,
            Admission {
                warnings,
                ..conclude(&reader, draft, notes, commit)?
            },
        ))
    }

    /// Records packed ticks as they are, with no look for ticks that are known. `notes` go into the same commit.
    pub fn append(
        &mut self,
        blocks: Vec<PackedBlock>,
        sources: Vec<SourceFile>,
        notes: Vec<DatedNote>,
        author: &Author,
    ) -> Result<Admission> {
        let reader = self.reader()?;
        let mut draft = self.log.draft(author)?;
        draft.append_all(blocks)?;
        conclude(
            &reader,
            draft,
            notes,
            Some((Operation::Import { correct: false }, sources)),
        )
    }
}

/// Adds the notes and, if the draft reaches a published day, the assessment. Then commits, unless it is a dry run.
fn conclude(
    before: &Reader,
    mut draft: Draft<'_>,
    notes: Vec<DatedNote>,
    commit: Option<(Operation, Vec<SourceFile>)>,
) -> Result<Admission> {
    draft.append_all(PackedBlock::all(
        Stream::Notes,
        notes.into_iter().map(|note| (note.day, note)),
    ))?;
    let affected = cases::assess(&before.of(draft.view())?, draft.start(), &mut draft)?;
    let position = commit
        .filter(|(operation, sources)| {
            !draft.is_empty() || (*operation != Operation::Define && !sources.is_empty())
        })
        .map(|(operation, sources)| draft.commit(operation, sources))
        .transpose()?;
    Ok(Admission {
        position,
        affected,
        warnings: Vec::new(),
    })
}
