//! The close of an overlay: an index that holds nothing, and is calculated on another's series.

use crate::engine::calculator::IndexCalculator;
use crate::engine::view::{Context, IndexView};
use ixl_domain::decisions::DecisionKind;
use ixl_domain::{OutOfRange, Stop, Symbol};

/// Decides the terms that lead from an overlay's last levels to today's.
pub fn decide_terms(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let Some(overlay) = calculator.rules_on(context.market.day()).overlay() else {
        return Ok(());
    };
    let (base, portfolio) = context.component(overlay.base())?;
    let series = base.settlements.series_at_close(portfolio.levels())?;
    if let Some(terms) = calculator.gearing(&IndexView::new(calculator, context), series)? {
        let causes = Vec::from_iter(terms.cause);
        let mut journal = calculator.journal(context.market)?;
        journal.record(DecisionKind::Gearing(terms.gearing), causes);
    }
    // The base of a later amendment may not have begun. That stops the overlay only if the
    // amendment comes first.
    let begun = |base: &Symbol| Some((base.clone(), context.series_of_index(base).ok()??));
    let series = calculator.components().iter().filter_map(begun).collect();
    calculator.state.bases.note_close(series);
    Ok(())
}

/// Notes the daily changes of an overlay's bases. It does so before its own base date too, so that
/// it knows their volatility on its first day.
pub fn note_changes_of_bases(
    calculator: &mut IndexCalculator,
    context: Context<'_>,
) -> Result<(), OutOfRange> {
    let requirements = calculator.spec.requirements.iter();
    let Some(kept @ 1..) = requirements.map(|needs| needs.base_changes).max() else {
        return Ok(());
    };
    for index in &calculator.spec.components {
        if let Some(base) = context.calculator(index)
            && base.output.close.is_some()
            && let Some(series) = context.series_of_index(index)?
        {
            calculator
                .state
                .bases
                .note_change(index, series.total, kept)?;
        }
    }
    Ok(())
}
