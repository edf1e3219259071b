//! What a column means, by its name.

use crate::cells::normalised;
use ixl_domain::facts::Attribute;
use strsim::damerau_levenshtein;
use strum::VariantArray;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meaning {
    Date,
    ExDate,
    Time,
    /// The first day of a period of membership.
    Start,
    /// The end of a period of membership.
    End,
    Symbol,
    /// What follows a ticker's root, such as its share class.
    Suffix,
    /// All the members of a list, in one cell.
    Symbols,
    /// A vendor's number for a security, which outlasts its tickers.
    PermanentId,
    /// An ISIN, a CUSIP or a SEDOL.
    Identifier,
    /// A holding's market, or the country of its market.
    Location,
    Close,
    Price,
    AdjustedClose,
    /// The close as traded, beside one that is adjusted.
    UnadjustedClose,
    /// What a close is divided by to adjust it.
    AdjustmentFactor,
    Volume,
    Size,
    Regular,
    Id,
    Cancel,
    /// The consolidated tape's code for a trade that was corrected or cancelled.
    Correction,
    /// The consolidated tape's codes for the conditions of a sale.
    Conditions,
    Dividend,
    DividendType,
    Split,
    /// The old shares of a split.
    SplitFrom,
    /// The new shares of a split.
    SplitTo,
    CapitalGain,
    Type,
    Amount,
    Ratio,
    Other,
    Basis,
    Transferable,
    Index,
    Ref,
    Note,
    List,
    Weight,
    AssetClass,
    Usd,
    Series,
    Percent,
    Withholding,
    Closure,
    Calendar,
    ClosesAt,
    /// The name of a fund's holding.
    Company,
    /// An open, a high, a low or a change: nothing to record.
    Range,
    /// Something else that vendors add.
    Extra,
    Attribute(Attribute),
}

/// The names of the columns of one meaning.
struct Spellings {
    meaning: Meaning,
    /// The names are normalised, with spaces between them. The first is ours, and an earlier one
    /// wins over a later.
    names: &'static str,
}

const fn spelt(meaning: Meaning, names: &'static str) -> Spellings {
    Spellings { meaning, names }
}

const SPELLINGS: &[Spellings] = &[
    spelt(
        Meaning::Date,
        "date dates tradedate pricedate asof asofdate effectivedate day datum datetime \
         timestamp observationdate timeperiod dlycaldt datadate tsevent windowstart",
    ),
    spelt(
        Meaning::ExDate,
        "exdate ex exdividenddate exdivdate exeffdate executiondate",
    ),
    spelt(Meaning::Time, "time tradetime timem siptimestamp"),
    spelt(
        Meaning::Start,
        "startdate start from fromdate dateadded added mbrstartdt",
    ),
    spelt(
        Meaning::End,
        "enddate end dateremoved removed thru thrudate ending mbrenddt",
    ),
    spelt(
        Meaning::Symbol,
        "symbol ticker tickersymbol holdingticker tic ric security stockticker symroot \
         identifier",
    ),
    spelt(Meaning::Suffix, "suffix symsuffix"),
    spelt(Meaning::Symbols, "symbols tickers members constituents"),
    spelt(Meaning::PermanentId, "permno"),
    spelt(Meaning::Identifier, "securityid"),
    spelt(Meaning::Location, "location"),
    spelt(
        Meaning::Close,
        "close closelast closeprice closingprice pxlast indexvalue indexlevel last \
         lastprice schluss schlusskurs prc dlyprc prccd",
    ),
    spelt(Meaning::Price, "price tradeprice"),
    spelt(
        Meaning::AdjustedClose,
        "adjclose adjustedclose adjcloseprice closeadj",
    ),
    spelt(
        Meaning::UnadjustedClose,
        "unadjustedclose closeunadj unadjclose rawclose closeunadjusted",
    ),
    spelt(Meaning::AdjustmentFactor, "cfacpr dlycumfacpr ajexdi"),
    spelt(Meaning::Volume, "volume vol pxvolume volumen dlyvol cshtrd"),
    spelt(Meaning::Size, "size tradesize qty tradevolume"),
    spelt(Meaning::Regular, "regular"),
    spelt(Meaning::Id, "id tradeid"),
    spelt(Meaning::Cancel, "cancel cancelled canceled"),
    spelt(
        Meaning::Correction,
        "correction trcorr tradecorrectionindicator",
    ),
    spelt(Meaning::Conditions, "trscond salecondition saleconditions"),
    spelt(
        Meaning::Dividend,
        "dividend dividends div divcash dividendamount cashamount exdividend",
    ),
    spelt(
        Meaning::DividendType,
        "dividendtype divtype distributiontype",
    ),
    spelt(
        Meaning::Split,
        "split splits stocksplits splitfactor splitcoefficient splitratio",
    ),
    spelt(
        Meaning::SplitFrom,
        "splitfrom fromfactor oldshares denominator",
    ),
    spelt(Meaning::SplitTo, "splitto tofactor newshares numerator"),
    spelt(Meaning::CapitalGain, "capitalgains capitalgain"),
    spelt(Meaning::Type, "type action actiontype"),
    spelt(Meaning::Amount, "amount"),
    spelt(Meaning::Ratio, "ratio"),
    spelt(Meaning::Other, "other"),
    spelt(Meaning::Basis, "basis"),
    spelt(Meaning::Transferable, "transferable"),
    spelt(Meaning::Index, "index"),
    spelt(Meaning::Ref, "ref reference"),
    spelt(Meaning::Note, "note notes comment"),
    spelt(Meaning::List, "list"),
    spelt(
        Meaning::Weight,
        "weight weights weighting ofnetassets percentofassets offunds offund \
         percentofnetassets percentageofnetassets percentoffund portfolioweight indexweight \
         fundweight targetweight weightpct weightpercent holdingpercent allocation",
    ),
    spelt(Meaning::AssetClass, "assetclass"),
    spelt(Meaning::Usd, "usd"),
    spelt(Meaning::Series, "series"),
    spelt(Meaning::Percent, "percent"),
    spelt(Meaning::Withholding, "withholding"),
    spelt(Meaning::Closure, "closure"),
    spelt(Meaning::Calendar, "calendar"),
    spelt(Meaning::ClosesAt, "closesat"),
    spelt(
        Meaning::Company,
        "securityname holdings holding holdingname company companyname",
    ),
    spelt(
        Meaning::Range,
        "open high low pxopen pxhigh pxlow change netchange",
    ),
    spelt(
        Meaning::Extra,
        "adjopen adjhigh adjlow adjvolume openint per pay paydate paymentdate dec \
         declarationdate recorddate unnamed0 repaired turnover lastupdated transactions rtype \
         publisherid instrumentid tsrecv",
    ),
];

/// A column's name that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KnownName {
    pub meaning: Meaning,
    /// Its place among the names of that meaning. The lowest wins.
    rank: usize,
}

impl KnownName {
    /// The name that wins over all others of its meaning.
    pub fn stated(meaning: Meaning) -> Self {
        Self { meaning, rank: 0 }
    }

    /// Looks up a name as a header has it.
    pub fn of(name: &str) -> Option<Self> {
        let name = normalised(name);
        for &Spellings { meaning, names } in SPELLINGS {
            if let Some(rank) = names.split(' ').position(|known| known == name) {
                return Some(Self { meaning, rank });
            }
        }
        let attribute = Attribute::VARIANTS
            .iter()
            .find(|attribute| normalised(attribute.into_str()) == name)?;
        Some(Self {
            meaning: Meaning::Attribute(*attribute),
            rank: 0,
        })
    }
}

impl Meaning {
    /// Our own name for it.
    pub fn name(self) -> &'static str {
        if let Self::Attribute(attribute) = self {
            return attribute.into_str();
        }
        SPELLINGS
            .iter()
            .find(|spellings| spellings.meaning == self)
            .and_then(|spellings| spellings.names.split(' ').next())
            .unwrap_or_default()
    }

    /// The names by which a user can say what a column holds.
    pub fn names() -> impl Iterator<Item = &'static str> {
        let listed = SPELLINGS.iter().map(|spellings| spellings.meaning);
        let attributes = Attribute::VARIANTS.iter().copied().map(Self::Attribute);
        listed
            .chain(attributes)
            .filter(|meaning| !meaning.is_ignored())
            .map(Self::name)
    }

    /// Whether a column's name looks like a slip for ours.
    pub fn is_near(self, name: &str) -> bool {
        let ours = normalised(self.name());
        let slips = if ours.len() > 7 { 2 } else { 1 };
        ours.len() > 3 && damerau_levenshtein(&normalised(name), &ours) <= slips
    }

    /// Whether its cells are numbers.
    pub fn is_numeric(self) -> bool {
        match self {
            Self::Close
            | Self::Price
            | Self::AdjustedClose
            | Self::UnadjustedClose
            | Self::Volume
            | Self::Size
            | Self::Dividend
            | Self::Split
            | Self::CapitalGain
            | Self::Amount
            | Self::Ratio
            | Self::Weight
            | Self::Usd
            | Self::Percent
            | Self::Withholding
            | Self::Range => true,
            Self::Attribute(attribute) => attribute.is_numeric(),
            _ => false,
        }
    }

    /// Whether two columns of one name can stand in a header. Nothing is recorded from them.
    pub fn may_repeat(self) -> bool {
        self.is_ignored()
            || matches!(
                self,
                Self::Identifier
                    | Self::Location
                    | Self::Company
                    | Self::Attribute(Attribute::Exchange)
            )
    }

    /// Whether it is known to hold nothing to record.
    pub fn is_ignored(self) -> bool {
        matches!(self, Self::Range | Self::Extra)
    }
}
