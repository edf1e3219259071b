//! Every fact but closes and ticks, which are in columns.

use crate::format::convert::Convert;
use crate::format::{self, convert::stored};
use ixl_domain::{Day, Number, Ratio, Symbol, Text, Timestamp, facts};

stored! {
    retired:

    struct SourcedFact for format::SourcedFact {
        day: Day,
        fact: Fact,
        source: u32,
        line: u64,
    }

}

stored! {
    current:

    enum ActionType for facts::ActionType {
        Dividend,
        SpecialDividend,
        Distribution,
        SpinOff,
        Rights,
        Split,
        StockDividend,
        Delist,
        Bankruptcy,
        Merger,
        Delete,
        Halt,
        Resume,
        Rename,
        Listing,
    }

    enum Value for facts::Value {
        Cleared,
        Text(text: Text),
        Number(number: Number),
    }

    struct ListMember for facts::ListMember {
        symbol: Symbol,
        weight: Option<Number>,
    }

    struct OverrideWeight for facts::OverrideWeight {
        symbol: Symbol,
        weight: Number,
    }

    enum Basis for facts::Basis {
        Traded,
        SplitAdjusted,
        Adjusted,
    }
}

stored! {
    retired:

    enum Attribute for facts::Attribute {
        Country,
        Currency,
        Issuer,
        Traits,
        Underlying,
        Category,
        ExpenseRatio,
        Aum,
        SharesOutstanding,
        Pe,
        Pb,
        Ps,
        Pfcf,
        MomentumScore,
        DaliRank,
        Name,
    }
}

stored! {
    retired struct Action for facts::Action {
        symbol: Symbol,
        kind: ActionType,
        amount: Option<Number>,
        ratio: Option<Ratio>,
        price: Option<Number>,
        other: Option<Symbol>,
        post_split: bool,
        transferable: bool,
        index: Option<Symbol>,
        time: Option<Timestamp>,
        reference: Option<Text>,
        note: Option<Text>,
    } lacks currency
}

stored! {
    unconverted enum Fact {
        Action(action: Action),
        Attribute { symbol: Symbol, name: Attribute, value: Value },
        List { name: Symbol, members: Vec<ListMember> },
        Fx { currency: Symbol, usd: Number, time: Option<Timestamp> },
        Rate { series: Symbol, percent: Number },
        Closure { reason: Text },
        Override { index: Symbol, weights: Vec<OverrideWeight> },
        PriceBasis { symbol: Symbol, basis: Basis, first: Day },
    }
}

impl Convert<facts::Fact> for Fact {
    fn convert(self) -> facts::Fact {
        use facts::Fact as To;
        match self {
            Self::Action(action) => To::Action(action.convert()),
            Self::Attribute {
                symbol,
                name,
                value,
            } => To::Attribute {
                symbol,
                name: name.convert(),
                value: value.convert(),
            },
            Self::List { name, members } => To::List {
                name,
                members: members.convert(),
            },
            Self::Fx {
                currency,
                usd,
                time,
            } => To::Fx {
                currency,
                usd,
                time,
            },
            Self::Rate { series, percent } => To::Rate { series, percent },
            Self::Closure { reason } => To::Closure {
                reason,
                calendar: None,
                closes_at: None,
            },
            Self::Override { index, weights } => To::Override {
                index,
                weights: weights.convert(),
            },
            Self::PriceBasis {
                symbol,
                basis,
                first,
            } => To::PriceBasis {
                symbol,
                basis: basis.convert(),
                first,
            },
        }
    }
}
