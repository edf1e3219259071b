//! Every fact but closes and ticks, which are in columns.

use crate::format::v1::{ActionType, Basis, ListMember, OverrideWeight, Value};
use crate::format::{self, convert::stored};
use ixl_domain::{Day, Number, Ratio, Symbol, Text, Timestamp, facts};

stored! {
    current:

    struct SourcedFact for format::SourcedFact {
        day: Day,
        fact: Fact,
        source: u32,
        line: u64,
    }

    enum Fact for facts::Fact {
        Action(action: Action),
        Attribute { symbol: Symbol, name: Attribute, value: Value },
        List { name: Symbol, members: Vec<ListMember> },
        Fx { currency: Symbol, usd: Number, time: Option<Timestamp> },
        Rate { series: Symbol, percent: Number },
        Closure { reason: Text, calendar: Option<Symbol>, closes_at: Option<u32> },
        Override { index: Symbol, weights: Vec<OverrideWeight> },
        PriceBasis { symbol: Symbol, basis: Basis, first: Day },
        Withholding { country: Symbol, percent: Number },
        OwnAttribute { symbol: Symbol, name: Text, value: Value },
    }

    struct Action for facts::Action {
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
        currency: Option<Symbol>,
    }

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
        Exchange,
        Sector,
        FreeFloat,
        Isin,
        Cusip,
        Sedol,
        Figi,
    }
}
