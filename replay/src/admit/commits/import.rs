//! Importing facts: reconcile them with the log, look the new ones over, assess, and commit.

use super::append::set_aside_note;
use super::overrides;
use crate::admit::checks::examine::examine;
use crate::admit::checks::unknown_references;
use crate::admit::reconcile::cancels::{self, Repeats};
use crate::admit::reconcile::{FactStatus, Reconciled, Reconciler, SkippedRow};
use crate::admit::staging::{Cancel, Dictionary, ImportBatch, TimeSlice};
use crate::admit::{Admission, ImportCounts, Options, assess};
use crate::sink::BlockSink;
use crate::{Author, Caution, Error, Justified, Ledger, Reader, Refusal, Result, Unapproved};
use ixl_domain::approvals::{Act, ProposedOverride};
use ixl_domain::findings;
use ixl_log::Draft;
use ixl_log::format::{DatedNote, Operation, PackedBlock, Stream};
use rayon::prelude::*;
use std::collections::BTreeSet;

/// Slices of time are reconciled this many at a time, while those before them are written.
const AT_ONCE: usize = 8;

impl Ledger {
    /// Records the facts of all the batches, or none. Returns each batch's counts, in the order
    /// given.
    pub fn import(
        &mut self,
        batches: Vec<ImportBatch>,
        options: Options,
        author: &Author,
    ) -> Result<(Vec<ImportCounts>, Admission)> {
        if options.correct {
            author.require_reason(Justified::Correction)?;
        }
        // The order in which files are named must change no byte of the log.
        let mut numbered: Vec<_> = batches.into_iter().enumerate().collect();
        numbered.sort_by(|(_, a), (_, b)| a.source.cmp(&b.source));
        let (given_places, mut batches): (Vec<_>, Vec<_>) = numbered.into_iter().unzip();
        for batch in &mut batches {
            batch.set_aside_early_rows();
        }
        let (sorted_counts, admission) = self.import_sorted(&batches, options, author)?;
        let mut counts = vec![ImportCounts::default(); batches.len()];
        for (source, batch) in batches.iter().enumerate() {
            counts[given_places[source]] = ImportCounts {
                known: sorted_counts[source].known + batch.known,
                set_aside: sorted_counts[source].set_aside + batch.set_aside.values().sum::<u64>(),
                ..sorted_counts[source]
            };
        }
        Ok((counts, admission))
    }

    fn import_sorted(
        &mut self,
        batches: &[ImportBatch],
        options: Options,
        author: &Author,
    ) -> Result<(Vec<ImportCounts>, Admission)> {
        let mut reader = self.reader()?;
        if options.dry_run {
            reader = reader.without_saving();
        }
        // Whether a signature is needed shows only once the facts are reconciled. So under a policy
        // that names approvers, the facts are judged as if approved, but drafted with no approver.
        // If they prove to be overrides, the draft is dropped and they are proposed.
        let must_propose = self.must_propose(author)?;
        let has_typed_name = author.approver.is_some();
        let unapproved = author.clone().approved_by(None);
        let approved = author.clone().approved_by("an approver");
        let [author, judged_as] = if must_propose {
            [&unapproved, &approved]
        } else {
            [author; 2]
        };
        let mut draft = self.draft(author)?;
        let chunks = batches.iter().flat_map(|batch| &batch.chunks);
        let named: BTreeSet<_> = chunks.flat_map(|chunk| &chunk.calendars).collect();
        for calendar in reader.governance.calendars_to_record(named.iter().copied()) {
            draft.control(calendar)?;
        }
        let reconciler = Reconciler::new(&reader.of(draft.view())?, batches, options, judged_as)?;
        let mut all = Reconciled::new(batches.len());
        let mut notes = Vec::new();
        let mut warnings = reconciler.facts(|facts| all.record(facts, &mut draft, &mut notes))?;
        reconciler.prices(&reader, |prices| all.record(prices, &mut draft, &mut notes))?;
        let unknown = named
            .into_iter()
            .filter(|name| reconciler.inputs.calendars.get(name).is_none());
        warnings.extend(unknown.cloned().map(Caution::UnknownCalendar));
        for &SkippedRow { origin, matched } in &all.skipped {
            warnings.push(Caution::Skipped {
                place: reconciler.place(origin),
                matched,
                rows: all.counts_by_source[origin.source as usize].skipped,
            });
        }
        let mut doubts =
            reconciler.cancel_trades(&reader.of(draft.view())?, &mut all, &mut notes)?;
        let tickers = all.changed_tickers(&reconciler.dictionary);
        draft.append_all(PackedBlock::all(Stream::Control, all.withdrawals))?;
        // An import that brings nothing makes no commit, unless it has a request's key, by which a
        // retry must be recognised.
        if draft.is_empty() && author.request().is_none() {
            if options.strict && !doubts.is_empty() {
                return Err(Error::Refused(Refusal::Implausible(doubts)));
            }
            warnings.extend(doubts);
            let admission = Admission {
                warnings,
                ..Admission::default()
            };
            return Ok((all.counts_by_source, admission));
        }
        notes.extend(batches.iter().flat_map(set_aside_notes));

        let after = reader.of(draft.view())?;
        let start = draft.start();
        overrides::refuse_two_for_one_index(&after, start)?;
        doubts.extend(unknown_references::warnings(&after, start, batches)?);
        doubts.extend(examine(&after, start, &tickers, batches, &mut notes)?);
        drop(after);
        if options.strict && !doubts.is_empty() {
            return Err(Error::Refused(Refusal::Implausible(doubts)));
        }
        warnings.extend(doubts);

        let mut admission = assess(&reader, &mut draft, notes, warnings)?;
        let mut overrides = Vec::new();
        if must_propose {
            overrides = proposed_overrides(&draft, has_typed_name)?;
        }
        let sources = batches.iter().map(|batch| batch.source.clone()).collect();
        if !options.dry_run && overrides.is_empty() {
            let correct = options.correct;
            admission.position = Some(draft.commit(Operation::Import { correct }, sources)?);
        } else if !options.dry_run {
            drop(draft);
            admission.proposal =
                Some(self.propose(Act::Overrides { overrides }, sources, author)?);
        } else if !overrides.is_empty() {
            admission.warnings.push(Caution::WouldBeProposed);
        }
        Ok((all.counts_by_source, admission))
    }
}

/// The overrides that a draft must propose, under a policy that names approvers. A draft that has
/// overrides may have no other fact.
fn proposed_overrides(draft: &Draft<'_>, has_typed_name: bool) -> Result<Vec<ProposedOverride>> {
    let log = draft.view();
    let (overrides, has_others) = overrides::overrides_in(&log, draft.start()..log.size())?;
    match overrides.is_empty() {
        true if has_typed_name => Err(Unapproved::TypedName.into()),
        false if has_others => Err(Unapproved::NotAlone("an override").into()),
        _ => Ok(overrides),
    }
}

/// What the log keeps of the rows that a file's reader left out.
fn set_aside_notes(batch: &ImportBatch) -> impl Iterator<Item = DatedNote> {
    let reasons = batch.set_aside.iter();
    reasons.map(|(reason, rows)| set_aside_note(&batch.source, reason.clone(), *rows))
}

/// The staged prices of a stretch of time.
enum Prices<'a> {
    Closes(TimeSlice<'a>),
    Ticks(TimeSlice<'a>),
}

impl<'a> Reconciler<'a> {
    fn new(
        reader: &Reader,
        batches: &'a [ImportBatch],
        options: Options,
        author: &'a Author,
    ) -> Result<Self> {
        let inputs = reader.inputs()?;
        // Vendors revise a close for a while after the bell. Until it is final, at 17:15 in New
        // York, a new close replaces the old one with no need of a correction.
        let mut provisional = Vec::new();
        for calendar in inputs.index_calendars() {
            let today = calendar.day_of(author.time);
            provisional.extend((author.time <= calendar.closes_final(today)).then_some(today));
        }
        Ok(Self {
            inputs,
            batches,
            chunks_with_ids: batches.iter().map(ImportBatch::chunks_with_ids).collect(),
            dictionary: Dictionary::of(batches),
            author,
            correct: options.correct,
            provisional,
        })
    }

    /// Adds to `all` what the files cancel. Returns a warning for each row that finds no trade.
    fn cancel_trades(
        &self,
        after: &Reader,
        all: &mut Reconciled,
        notes: &mut Vec<DatedNote>,
    ) -> Result<Vec<Caution>> {
        let mut cancels = Vec::new();
        for (source, batch) in (0..).zip(self.batches) {
            for mut cancel in batch
                .chunks
                .iter()
                .flat_map(|chunk| &chunk.cancels)
                .cloned()
            {
                cancel.origin.source = source;
                cancels.push(cancel);
            }
        }
        let cancelled = cancels::find_trades(after, &cancels, Repeats::Possible)?;
        all.withdrawals.extend(cancelled.controls);
        for origin in cancelled.effective {
            all.counts_by_source[origin.source as usize].corrected += 1;
        }
        for origin in cancelled.known {
            all.count(origin, FactStatus::Known);
        }
        let mut warnings = Vec::new();
        for Cancel { origin, symbol, .. } in cancelled.unmatched {
            all.counts_by_source[origin.source as usize].set_aside += 1;
            let source = &self.batches[origin.source as usize].source;
            notes.push(set_aside_note(source, findings::cancels_no_trade(), 1));
            warnings.push(Caution::NoSuchTrade {
                place: self.place(origin),
                symbol,
            });
        }
        Ok(warnings)
    }

    /// Hands over the new closes, and then the new ticks, in time order.
    fn prices(
        &self,
        reader: &Reader,
        mut record: impl FnMut(Reconciled) -> Result<()> + Send,
    ) -> Result<()> {
        let dictionary = &self.dictionary;
        let closes = dictionary.time_slices(self.batches, |chunk| &chunk.closes);
        let ticks = dictionary.time_slices(self.batches, |chunk| &chunk.ticks);
        let mut slices = Vec::from_iter(closes.into_iter().map(Prices::Closes));
        slices.extend(ticks.into_iter().map(Prices::Ticks));
        let reconcile = |prices: &Prices| match prices {
            Prices::Closes(slice) => self.closes(slice.rows()?),
            Prices::Ticks(slice) => self.ticks(slice.rows()?),
        };
        let mut record_all = |ready: Vec<Result<Reconciled>>| -> Result<()> {
            for reconciled in ready {
                record(reconciled?)?;
            }
            Ok(())
        };
        // Each round records the slices of the round before, while it reconciles its own.
        let mut ready = Vec::new();
        for (round, some) in slices.chunks(AT_ONCE).enumerate() {
            let (recorded, next) = rayon::join(
                || record_all(ready),
                || some.par_iter().map(reconcile).collect(),
            );
            recorded?;
            ready = next;
            reader.progress("recording", round * AT_ONCE, slices.len());
        }
        record_all(ready)?;
        reader.progress("recording", slices.len(), slices.len());
        Ok(())
    }
}
