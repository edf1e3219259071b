//! What may enter the log from outside: facts, voids and definitions. Each is one commit, or nothing.

mod define;
mod examine;
mod facts;
mod offer;
mod prices;
mod strays;
mod void;

pub use define::Definitions;
pub use examine::{Warning, warnings};
pub use offer::{Offer, Part};
pub use prices::pack_ticks;
pub use void::Withdrawn;

use crate::inputs::Inputs;
use crate::log::{Draft, Operation, Packed, Sink, Source, Stream};
use crate::{Author, Error, Ledger, Reader, Result, cases};
use ixl_domain::calendar::CLOSES_FINAL;
use ixl_domain::governance::{Note, Touched};
use ixl_domain::{Day, Position, Symbol};
use offer::Dictionary;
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
pub struct Tally {
    pub new: u64,
    pub corrected: u64,
    pub known: u64,
    /// They match a fact that was superseded or withdrawn.
    pub skipped: u64,
    pub set_aside: u64,
}

/// What a commit of facts or definitions did.
#[derive(Debug, Default)]
pub struct Admitted {
    /// `None` if nothing was committed.
    pub position: Option<Position>,
    /// The indexes in open cases now; `None` if nothing reached a published day.
    pub touched: Option<Vec<Touched>>,
    pub warnings: Vec<String>,
}

/// What an offered fact is, beside those of its identity in the log.
enum Standing {
    New,
    Known,
    Skipped(Position),
    Replaces(Position),
}

/// A row of a block, its day, and the event that it supersedes.
type Correction = (usize, Day, Position);

/// What comparing some offered facts with the log gave.
#[derive(Default)]
struct Sifted {
    blocks: Vec<(Packed, Vec<Correction>)>,
    /// By source.
    tallies: Vec<Tally>,
    /// The first skipped row of each source: its line, and the event that it matches.
    skipped: Vec<(u32, u64, Position)>,
    /// The tickers of new closes and actions.
    tickers: BTreeSet<Symbol>,
}

impl Sifted {
    fn new(sources: usize) -> Self {
        Self {
            tallies: vec![Tally::default(); sources],
            ..Self::default()
        }
    }

    /// Counts a row, and says whether it is to be recorded.
    #[inline]
    fn count(&mut self, source: u32, line: u64, standing: &Standing) -> bool {
        let tally = &mut self.tallies[source as usize];
        match standing {
            Standing::New => tally.new += 1,
            Standing::Replaces(_) => tally.corrected += 1,
            Standing::Known => tally.known += 1,
            Standing::Skipped(matched) => {
                self.skipped
                    .extend((tally.skipped == 0).then_some((source, line, *matched)));
                tally.skipped += 1;
            }
        }
        matches!(standing, Standing::New | Standing::Replaces(_))
    }

    /// Appends the blocks of `other`, and takes over its counts.
    fn record(
        &mut self,
        other: Self,
        sink: &mut dyn Sink,
        notes: &mut Vec<(Day, Note)>,
    ) -> Result<()> {
        for (block, corrections) in other.blocks {
            let first = sink.append(block)?;
            notes.extend(corrections.into_iter().map(|(row, day, replaces)| {
                (
                    day,
                    Note::Correction {
                        replaces,
                        by: first.plus(row),
                    },
                )
            }));
        }
        self.skipped.extend(
            other
                .skipped
                .into_iter()
                .filter(|(source, ..)| self.tallies[*source as usize].skipped == 0),
        );
        for (sum, more) in self.tallies.iter_mut().zip(other.tallies) {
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
struct Gate<'a> {
    inputs: Inputs,
    offers: &'a [Offer],
    dictionary: Dictionary,
    author: &'a Author,
    correct: bool,
    /// Today, until 17:15: its closes simply replace earlier ones.
    provisional: Option<Day>,
}

impl Gate<'_> {
    fn place(&self, source: u32, line: u64) -> String {
        format!("{}, line {line}", self.offers[source as usize].source.name)
    }

    /// Judges an offered fact by the `history` of its identity, oldest first. An `Err` is the fact that it conflicts with.
    fn judge<'h, T>(
        &self,
        history: &'h [(Position, T)],
        agrees: impl Fn(&T) -> bool,
        replaces: bool,
    ) -> Result<Standing, &'h (Position, T)> {
        let in_force = history
            .iter()
            .rfind(|(position, _)| !self.inputs.is_void(*position));
        match (in_force, history.iter().rfind(|(_, old)| agrees(old))) {
            (Some((_, old)), _) if agrees(old) => Ok(Standing::Known),
            (Some((position, _)), _) if replaces => Ok(Standing::Replaces(*position)),
            (_, Some((position, _))) if !replaces => Ok(Standing::Skipped(*position)),
            (Some(old), _) => Err(old),
            (None, _) => Ok(Standing::New),
        }
    }
}

impl Ledger {
    /// Records the facts of all the offers, or none. Returns each offer's tally, in the order given.
    pub fn import(
        &mut self,
        offers: Vec<Offer>,
        options: Options,
        author: &Author,
    ) -> Result<(Vec<Tally>, Admitted)> {
        if options.correct {
            author.require_reason("a correction")?;
        }
        let mut numbered: Vec<_> = offers.into_iter().enumerate().collect();
        numbered.sort_by(|a, b| a.1.source.cmp(&b.1.source));
        let (order, mut offers): (Vec<_>, Vec<_>) = numbered.into_iter().unzip();
        for offer in &mut offers {
            offer.set_aside.insert(
                "dated before the calendar starts in 1990",
                offer.parts.iter().map(|part| part.too_early).sum(),
            );
            offer.set_aside.retain(|_, rows| *rows > 0);
        }
        let (reader, today) = (self.reader()?, author.time.day());
        let reader = if options.dry_run {
            reader.without_saving()
        } else {
            reader
        };
        let provisional = (author.time <= today.at(CLOSES_FINAL)).then_some(today);
        let gate = Gate {
            inputs: reader.inputs()?,
            offers: &offers,
            dictionary: Dictionary::of(&offers),
            author,
            correct: options.correct,
            provisional,
        };

        let (mut draft, mut all, mut notes) = (
            self.log.draft(author)?,
            Sifted::new(offers.len()),
            Vec::new(),
        );
        let (sifted, mut warnings) = gate.facts()?;
        all.record(sifted, &mut draft, &mut notes)?;
        gate.prices(&reader, |sifted| all.record(sifted, &mut draft, &mut notes))?;
        for (source, line, matched) in &all.skipped {
            let rows = all.tallies[*source as usize].skipped;
            warnings.push(format!("{}: matches event {matched}, which was superseded or withdrawn, and is skipped ({rows} such in this file); --correct would record it again", gate.place(*source, *line)));
        }
        let mut tallies = vec![Tally::default(); offers.len()];
        for ((offer, tally), place) in offers.iter().zip(&all.tallies).zip(order) {
            tallies[place] = Tally {
                known: tally.known + offer.known,
                set_aside: offer.set_aside.values().sum(),
                ..*tally
            };
            let note = |(reason, rows): (&&str, &u64)| {
                (
                    Day::MIN,
                    Note::SetAside {
                        source: offer.source.name.clone(),
                        rows: *rows,
                        reason: (*reason).into(),
                    },
                )
            };
            notes.extend(offer.set_aside.iter().map(note));
        }
        if draft.is_empty() {
            return Ok((
                tallies,
                Admitted {
                    warnings,
                    ..Admitted::default()
                },
            ));
        }

        let after = reader.of(draft.snapshot())?;
        let mut found = strays::warnings(&after, draft.start(), &offers)?;
        found.extend(examine::examine(
            &after,
            draft.start(),
            &all.tickers,
            &offers,
            &mut notes,
        )?);
        drop(after);
        if options.strict && !found.is_empty() {
            let cause = format!(
                "--strict refuses {} implausible facts:\n  {}",
                found.len(),
                found[..found.len().min(20)].join("\n  ")
            );
            return Err(Error::refused(
                cause,
                "mend those rows, or import without --strict if they are right",
            ));
        }
        warnings.extend(found);
        let commit = (!options.dry_run).then(|| {
            (
                Operation::Import {
                    correct: options.correct,
                },
                offers.iter().map(|offer| offer.source.clone()).collect(),
            )
        });
        Ok((
            tallies,
            Admitted {
                warnings,
                ..conclude(&reader, draft, notes, commit)?
            },
        ))
    }

    /// Records packed ticks as they are, with no look for ticks that are known. `notes` go into the same commit.
    pub fn append(
        &mut self,
        blocks: Vec<Packed>,
        sources: Vec<Source>,
        notes: Vec<(Day, Note)>,
        author: &Author,
    ) -> Result<Admitted> {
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
    notes: Vec<(Day, Note)>,
    commit: Option<(Operation, Vec<Source>)>,
) -> Result<Admitted> {
    draft.append_all(Packed::all(
        Stream::Notes,
        notes.into_iter().map(|note| (note.0, note)),
    ))?;
    let touched = cases::assess(&before.of(draft.snapshot())?, draft.start(), &mut draft)?;
    let position = commit
        .filter(|(operation, sources)| {
            !draft.is_empty() || (*operation != Operation::Define && !sources.is_empty())
        })
        .map(|(operation, sources)| draft.commit(operation, sources))
        .transpose()?;
    Ok(Admitted {
        position,
        touched,
        warnings: Vec::new(),
    })
}
