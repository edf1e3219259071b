//! What can be wrong with one cell.

/// Why a cell cannot be read. The words go on from the cell and its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadCell {
    #[error("is not a number")]
    NotANumber,
    #[error("could have decimals or thousands, and nothing in the file tells which")]
    AmbiguousNumber,
    #[error("is a percentage, and no sum of money")]
    Percentage,
    #[error("is too large for a price")]
    PriceTooLarge,
    #[error("is not above zero")]
    PriceNotPositive,
    #[error("is below zero")]
    NegativeCash,
    #[error("is below zero")]
    NegativeWeight,
    #[error("is not a whole number of shares")]
    NotACount,
    #[error("is not a ratio above zero")]
    NotARatio,
    #[error("is neither true nor false")]
    NotAFlag,
    #[error("is neither pre nor post")]
    NotPreOrPost,
    #[error("is not a date")]
    NotADate,
    #[error("could be read in more than one order, and no date in the file tells which")]
    AmbiguousDate,
    #[error("is not a time")]
    NotATime,
    #[error("is not a ticker or a name")]
    NotASymbol,
    #[error("is longer than the limit of 2,000 bytes")]
    TooLong,
    #[error("is no reason")]
    NotAReason,
    #[error("is no holding")]
    NotAHolding,
    #[error("is no trade's id")]
    NotAnId,
    #[error("is more than a day ahead of the clock")]
    InTheFuture,
    #[error("is a formula whose value the workbook does not hold")]
    Uncalculated,
    #[error("is not a known type of dividend")]
    NotADividendType,
    #[error("is not a known code of correction")]
    NotACorrection,
    #[error("is a change, and each date must give the whole list")]
    ChangeOfList,
    #[error("is before the start of that row")]
    EndsBeforeStart,
}

impl BadCell {
    /// What can be done about it, in words that fit any front end.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::NotANumber => "mend that cell; if the file has decimal commas, say so",
            Self::AmbiguousNumber => "state whether the decimal mark is a point or a comma",
            Self::Percentage => {
                "give the cash for one share; \
                 a dividend in shares is a `stock_dividend` with a `ratio`"
            }
            Self::PriceTooLarge | Self::NegativeCash => "mend that cell",
            Self::PriceNotPositive => {
                "mend that row, or remove it; \
                 a worthless security is recorded by a `bankruptcy` action"
            }
            Self::NegativeWeight => "an index holds no short positions; mend or remove the row",
            Self::NotACount => "mend that cell; a price with a comma in it must be in quotes",
            Self::NotARatio => "write new shares for old as 3:2, or as 1.5",
            Self::NotAFlag => "write true or false",
            Self::NotPreOrPost => "write one of them",
            Self::NotADate => "write it as 2024-12-31, and every date of the file the same way",
            Self::AmbiguousDate => "state the order of day, month and year, or write 2024-12-31",
            Self::NotATime => {
                "write it as 2024-12-31T09:30:00-05:00; with no offset it is New York time"
            }
            Self::NotASymbol => "give one of 1 to 64 characters",
            Self::TooLong => "shorten it",
            Self::NotAReason => "say why the market was closed",
            Self::NotAHolding => "remove the row",
            Self::NotAnId => "give one of at most 100 plain characters",
            Self::InTheFuture => "check the sender's clock",
            Self::Uncalculated => "open it in a spreadsheet, recalculate, and save it",
            Self::NotADividendType => {
                "write regular or special; a dividend in shares is a `stock_dividend` action"
            }
            Self::NotACorrection => "0 to 2 are trades that stand, and 7 to 12 are not",
            Self::ChangeOfList => "give whole lists, or each member's start_date and end_date",
            Self::EndsBeforeStart => "mend one of the two dates",
        }
    }
}
