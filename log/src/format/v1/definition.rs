//! An index's definition.

use crate::format::convert::stored;
use ixl_domain::{Day, Number, Symbol, Text, actions, definition};

stored! {
    current:

    enum ActionMethod for actions::ActionMethod {
        KeepWeight,
        AdjustDivisor,
        PriceWeighted,
    }

    enum CalculateOn for definition::CalculateOn {
        TradingDays,
        Weekdays,
    }

    struct WithholdingRate for definition::WithholdingRate {
        country: Symbol,
        percent: Number,
    }

    struct Parameter for definition::Parameter {
        key: Text,
        value: Setting,
        assumed: bool,
    }

    enum Setting for definition::Setting {
        Number(number: Number),
        Text(text: Text),
        Numbers(numbers: Vec<Number>),
        Texts(texts: Vec<Text>),
    }

    struct Amendment for definition::Amendment {
        effective: Day,
        reason: Text,
        rules: Vec<Parameter>,
    }
}

stored! {
    retired struct Definition for definition::Definition {
        symbol: Symbol,
        name: Text,
        kind: Text,
        base_date: Day,
        base_value: Number,
        corporate_actions: ActionMethod,
        zero_price: Number,
        calculate_on: CalculateOn,
        total_symbol: Option<Symbol>,
        net_symbol: Option<Symbol>,
        withholding: Vec<WithholdingRate>,
        rules: Vec<Parameter>,
        amendments: Vec<Amendment>,
        assumed: Vec<Text>,
    } lacks calendar, currency
}
