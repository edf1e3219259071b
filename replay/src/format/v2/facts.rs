//! Every fact but closes and ticks, which are in columns.

use crate::format::v1::{Action, Attribute, Basis, ListMember, OverrideWeight, Value};
use crate::format::{self, convert::stored};
use ixl_domain::{Day, Number, Symbol, Text, Timestamp, facts};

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
        Closure { reason: Text },
        Override { index: Symbol, weights: Vec<OverrideWeight> },
        PriceBasis { symbol: Symbol, basis: Basis, first: Day },
        Withholding { country: Symbol, percent: Number },
    }
}
