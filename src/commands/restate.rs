//! `ixl restate`

use super::notice;
use crate::cli::{self, Context, Grounds};
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::governance::Resolution;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Position};
use ixl_replay::cases::{self, Case, Impact, OutcomeImpact};
use ixl_replay::{Reader, Result};

const AFTER_HELP: &str = "\
Outcomes:
  full     every signal, selection and level is decided again
  levels   announced selections and target weights stand; shares, divisors and levels are worked out again
  decline  history stands as published, and the index goes on from it without a jump

Examples:
  ixl restate
  ixl restate --outcome levels --reason \"wrong dividend\" --approved-by committee";

/// Show the open cases with their impact and the policy's advice, or settle them
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Settle with full, levels or decline; needs --reason
    #[arg(long)]
    outcome: Option<Resolution>,
    /// Settle only this case [default: all]
    #[arg(long, requires = "outcome")]
    case: Option<u64>,
    #[command(flatten)]
    grounds: Grounds,
}

/// An index that stops has no size to show, unless it differs before that.
fn size(effect: &OutcomeImpact) -> Cell {
    if effect.stop.is_some() && effect.largest.is_none() {
        Cell::Empty
    } else {
        Cell::rounded(effect.size_bp(), 4)
    }
}

/// `cases` are the open ones.
pub fn view(reader: &Reader, cases: &[Case]) -> Result<Answer> {
    let mut view = Answer::titled(match cases.len() {
        0 => "No case is open".into(),
        1 => "1 open case".into(),
        count => format!("{count} open cases"),
    });
    view.field("policy_version", reader.governance.policy_version);
    // Earlier settlements make `full` reach further than the cases do.
    let overrides = !cases.is_empty() && !reader.governance.terms.is_empty();
    let whole = overrides
        .then(|| reader.effects_of_full())
        .transpose()?
        .unwrap_or_default();
    let impacts = || {
        cases.iter().flat_map(|case| {
            case.indexes
                .iter()
                .map(move |impact| (case, impact, Cell::Index(impact.affected.index.clone())))
        })
    };
    let advice = |case: &Case| case.advice.outcome.map_or("committee", <&str>::from);
    let indexes = impacts().map(|(case, impact, index)| {
        let (affected, levels, full) = (&impact.affected, &impact.levels, &impact.full);
        let largest = [levels, full]
            .into_iter()
            .filter_map(|effect| effect.largest)
            .max()
            .map(|largest| largest.day);
        row![
            case.id,
            index,
            affected.first_day,
            affected.published,
            levels.days.max(full.days),
            size(levels),
            size(full),
            largest,
            full.reselections.len(),
            advice(case)
        ]
    });
    let selections = impacts().flat_map(|(_, impact, index)| {
        impact.full.reselections.iter().map(move |review| {
            row![
                index.clone(),
                review.day,
                listed(&review.published),
                listed(&review.corrected)
            ]
        })
    });
    let beyond = whole
        .iter()
        .filter(|(_, effect)| effect.days > 0)
        .map(|(index, effect)| {
            row![
                Cell::Index(index.clone()),
                effect.days,
                size(effect),
                effect.reselections.len()
            ]
        });
    let published = impacts()
        .map(|(_, impact, _)| impact.affected.published)
        .max()
        .unwrap_or(Day::MIN);
    view.tables = vec![
        Table::new(
            "indexes",
            "Indexes touched, and the largest change under each outcome",
            "case,index,first_day,published,days,levels_bp,full_bp,largest_on,selections,advice",
            indexes,
        )
        .showing_columns(9),
        notice::facts(
            reader,
            &cases
                .iter()
                .map(|case| case.since)
                .min()
                .map(|since| reader.late_commits(since))
                .unwrap_or_default(),
            published,
        )?,
        Table::new(
            "selections",
            "Selections that `full` would change",
            "index,review,published_only,corrected_only",
            selections,
        )
        .showing_last(20),
        Table::new(
            "full_overrides",
            "`full` would also override the earlier settlements, and change in all",
            "index,days,full_bp,selections",
            beyond,
        ),
        Table::new(
            "cases",
            "The policy's advice",
            "case,age,size_bp,advice,clause",
            cases.iter().map(|case| {
                row![
                    case.id,
                    case.age,
                    Cell::rounded(case.size_bp, 4),
                    advice(case),
                    case.advice.clause.to_string()
                ]
            }),
        ),
    ];
    let under = |outcome, effect: fn(&Impact) -> &OutcomeImpact| {
        impacts().map(move |(_, impact, _)| (outcome, &impact.affected.index, effect(impact)))
    };
    let of_full = under("full", |impact| &impact.full)
        .filter(|_| !overrides)
        .chain(whole.iter().map(|(index, effect)| ("full", index, effect)));
    for (outcome, index, effect) in under("levels", |impact| &impact.levels).chain(of_full) {
        let loses = if outcome == "full" {
            ", and loses its published days from then on"
        } else {
            ""
        };
        view.notes.extend(
            effect
                .stop
                .iter()
                .map(|ixl_replay::engine::IndexStop { day, stop }| {
                    format!(
                        "Under `{outcome}`, {index} stops on {day}{loses}: {stop}; {}.",
                        super::remedy::of_stop(stop)
                    )
                }),
        );
    }
    view.notes.extend(cases.first().map(|_| "Settle with `ixl restate --outcome full|levels|decline --reason TEXT`. A committee case, or a departure from the advice, needs --approved-by.".into()));
    Ok(view)
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let Some(outcome) = self.outcome else {
            let view = context
                .reader()
                .and_then(|reader| view(&reader, &cases::open_cases(&reader)?))?;
            return context.show(view);
        };
        let (mut ledger, author) = context.open(&self.grounds)?;
        let restated = ledger.restate(outcome, self.case.map(Position), &author)?;
        let view = notice::view(&ledger.reader()?, restated.settlement)?;
        drop(ledger);
        cli::warn(restated.stops.iter().map(|stop| {
            format!(
                "{stop}; its later days are no longer published; {}",
                super::remedy::of(stop)
            )
        }));
        context.show(view)
    }
}
