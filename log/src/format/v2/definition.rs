//! An index's definition.

use crate::format::convert::stored;
use crate::format::v1::{ActionMethod, Amendment, CalculateOn, Parameter, WithholdingRate};
use ixl_domain::{Day, Number, Symbol, Text, calendar, definition};

stored! {
    current:

    struct Definition for definition::Definition {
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
        calendar: CalendarChoice,
        currency: Option<Symbol>,
    }

    struct CalendarChoice for calendar::CalendarChoice {
        names: Vec<Symbol>,
        needs_all: bool,
    }
}
