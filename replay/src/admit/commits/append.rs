//! Recording ticks from a feed, each as a new trade.

use crate::admit::checks::examine::examine_ticks;
use crate::admit::reconcile::cancels::{self, Repeats};
use crate::admit::staging::Cancel;
use crate::admit::{Admission, assess};
use crate::sink::BlockSink;
use crate::{Author, Caution, Ledger, Result};
use ixl_domain::governance::LogNote;
use ixl_domain::{Day, Position, Reason, findings};
use ixl_log::format::{DatedNote, Operation, PackedBlock, SourceFile, Stream};

/// What one commit of a feed brings.
#[derive(Default)]
pub struct Appendix {
    /// The blocks of ticks.
    pub blocks: Vec<PackedBlock>,
    pub cancels: Vec<Cancel>,
    /// The trades that some of the ticks correct, with their dates.
    pub replaced: Vec<(Day, Position)>,
    pub sources: Vec<SourceFile>,
    pub notes: Vec<DatedNote>,
}

/// What became of an [`Appendix`].
#[derive(Default)]
pub struct Appended {
    pub admission: Admission,
    /// The cancellations that found no trade.
    pub unmatched: Vec<Cancel>,
}

/// The note of so many `rows` of a source that are not recorded.
pub fn set_aside_note(source: &SourceFile, reason: Reason, rows: u64) -> DatedNote {
    DatedNote {
        day: Day::MIN,
        note: LogNote::SetAside {
            source: source.name.clone(),
            rows,
            reason,
        },
    }
}

impl Ledger {
    /// Examines a day's ticks. Records and returns any new warnings.
    pub(crate) fn examine_ticks(&mut self, day: Day, author: &Author) -> Result<Vec<Caution>> {
        let mut appendix = Appendix::default();
        let cautions = examine_ticks(&self.reader()?, day, &mut appendix.notes)?;
        self.append(appendix, author)?;
        Ok(cautions)
    }

    /// Records packed ticks as they are. Unlike an import, it does not look for ticks that the log
    /// has already, since a feed has no time for that.
    pub fn append(&mut self, appendix: Appendix, author: &Author) -> Result<Appended> {
        let Appendix {
            blocks,
            cancels,
            replaced,
            sources,
            mut notes,
        } = appendix;
        let reader = self.reader()?;
        let mut draft = self.draft(author)?;
        draft.append_all(blocks)?;
        let withdrawals = replaced.into_iter().map(cancels::withdrawal);
        draft.append_all(PackedBlock::all(Stream::Control, withdrawals))?;
        let with_ticks = reader.of(draft.view())?;
        let cancelled = cancels::find_trades(&with_ticks, &cancels, Repeats::Excluded)?;
        drop(with_ticks);
        draft.append_all(PackedBlock::all(Stream::Control, cancelled.controls))?;
        for cancel in &cancelled.unmatched {
            let source = &sources[cancel.origin.source as usize];
            notes.push(set_aside_note(source, findings::cancels_no_trade(), 1));
        }
        let mut admission = assess(&reader, &mut draft, notes, Vec::new())?;
        // A batch with no ticks is committed too, so that a retry of it is known.
        if !draft.is_empty() || !sources.is_empty() {
            let operation = Operation::Import { correct: false };
            admission.position = Some(draft.commit(operation, sources)?);
        }
        Ok(Appended {
            admission,
            unmatched: cancelled.unmatched,
        })
    }
}
