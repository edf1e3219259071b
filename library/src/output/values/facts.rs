//! The values of facts, and of the notes on them.

use super::Json;
use ixl_domain::facts::{self, Action, Fact, ListMember, OverrideWeight};
use ixl_domain::governance::LogNote;
use serde_json::Value;

impl Json for Fact {
    fn json(&self) -> Value {
        match self {
            Self::Action(action) => action.json(),
            Self::Attribute {
                symbol,
                name,
                value,
            } => object! { "symbol": symbol, "name": name.to_string(), "value": value },
            Self::OwnAttribute {
                symbol,
                name,
                value,
            } => object! { "symbol": symbol, "name": name, "value": value },
            Self::List { name, members } => object! { "list": name, "members": members },
            Self::Fx {
                currency,
                usd,
                time,
            } => object! { "currency": currency, "usd": usd, "time": time },
            Self::Rate { series, percent } => object! { "series": series, "percent": percent },
            Self::Withholding { country, percent } => {
                object! { "country": country, "percent": percent }
            }
            Self::Closure {
                reason,
                calendar,
                closes_at,
            } => {
                let closes_at = closes_at.map(ixl_domain::wording::time_of_day);
                object! { "closure": reason, "calendar": calendar, "closes_at": closes_at }
            }
            Self::Override { index, weights } => object! { "index": index, "weights": weights },
            Self::PriceBasis {
                symbol,
                basis,
                first,
            } => object! { "symbol": symbol, "basis": basis.to_string(), "first": first },
        }
    }
}

impl Json for Action {
    fn json(&self) -> Value {
        let ratio = self.ratio.map(|ratio| {
            let (new, old) = ratio.terms();
            object! { "new": new, "old": old }
        });
        object! {
            "symbol": self.symbol,
            "type": self.kind.to_string(),
            "amount": self.amount,
            "ratio": ratio,
            "price": self.price,
            "other": self.other,
            "post_split": self.post_split,
            "transferable": self.transferable,
            "index": self.index,
            "time": self.time,
            "ref": self.reference,
            "note": self.note,
            "currency": self.currency,
        }
    }
}

impl Json for facts::Value {
    fn json(&self) -> Value {
        match self {
            Self::Cleared => Value::Null,
            Self::Text(text) => text.json(),
            Self::Number(number) => number.json(),
        }
    }
}

impl Json for ListMember {
    fn json(&self) -> Value {
        object! { "symbol": self.symbol, "weight": self.weight }
    }
}

impl Json for OverrideWeight {
    fn json(&self) -> Value {
        object! { "symbol": self.symbol, "weight": self.weight }
    }
}

impl Json for LogNote {
    fn json(&self) -> Value {
        match self {
            Self::Correction { replaces, by } => object! { "replaces": replaces, "by": by },
            Self::SetAside {
                source,
                rows,
                reason,
            } => object! { "file": source, "rows": rows, "reason": reason },
            Self::Warning {
                symbol,
                check,
                finding,
                place,
                about,
            } => object! {
                "symbol": symbol,
                "check": check,
                "finding": finding,
                "place": place,
                "about": about,
            },
            Self::Resolved { warning } => object! { "warning": warning },
            Self::Disseminated { from } => object! { "from": from },
        }
    }
}
