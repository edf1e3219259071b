//! The files that clients get each evening. The layout is ours.

use crate::output::{Cell, Row, Table, row};
use crate::queries::evening::{ComingAction, Evening, Line, Opening};
use ixl_domain::{Day, Symbol};

const SECURITY: &str = "symbol,name,isin,cusip,sedol,figi,exchange,country,currency,fx";

/// The five client files of an evening. Each table's key is the name of its file.
pub fn tables(evening: &Evening) -> [Table; 5] {
    let outlook = &evening.outlook;
    let date = evening.close.day;
    let closing = evening
        .holdings
        .iter()
        .map(|line| holding(evening, date, line));
    let columns = format!("date,index,{SECURITY},shares,price,value,weight");
    let at_open = |opening: &Opening| -> Vec<Row> {
        let with_divisor = |line| {
            let mut row = holding(evening, opening.day, line);
            row.extend(row![opening.divisor.map(Cell::divisor), date]);
            row
        };
        opening.holdings.iter().map(with_divisor).collect()
    };
    let of_open = format!("{columns},divisor,as_of");
    let of_actions = format!(
        "date,index,{SECURITY},type,amount,amount_currency,ratio,action_price,other,\
         shares_before,shares_after,price_before,price_after,weight_before,weight_after,event,as_of"
    );
    let actions = outlook.actions.iter().map(|coming| action(evening, coming));
    [
        levels(evening),
        Table::new("holdings-close", "", &columns, closing),
        Table::new(
            "holdings-open",
            "",
            &of_open,
            outlook.next_open.iter().flat_map(at_open),
        ),
        Table::new(
            "pro-forma",
            "",
            &of_open,
            outlook.pro_forma.iter().flat_map(at_open),
        ),
        Table::new("actions", "", &of_actions, actions),
    ]
}

fn levels(evening: &Evening) -> Table {
    let close = &evening.close;
    let next = evening.outlook.next_open.as_ref();
    let [price, total, net] = close.levels.each().map(Cell::level);
    let row = row![
        close.day,
        &evening.index,
        evening.name.as_str(),
        evening.denomination.currency_code(),
        price,
        total,
        net,
        close.divisor.map(Cell::divisor),
        close.net_divisor.map(Cell::divisor),
        evening.market_value,
        evening.dividend_points.map(Cell::level),
        evening.net_dividend_points.map(Cell::level),
        next.map(|next| next.day),
        next.and_then(|next| next.divisor).map(Cell::divisor),
        evening.event
    ];
    let columns = "date,index,name,currency,price,total,net,divisor,net_divisor,market_value,\
                   dividend_points,net_dividend_points,next_date,next_divisor,event";
    Table::new("levels", "", columns, [row])
}

fn security(evening: &Evening, date: Day, line: &Line) -> Row {
    let holding = &line.holding;
    let mut row = row![date, &evening.index, &holding.symbol];
    row.extend(line.attributes.clone().map(Cell::from));
    row.extend(row![
        holding.currency.as_ref().map_or("USD", Symbol::as_str),
        holding.fx
    ]);
    row
}

fn holding(evening: &Evening, date: Day, line: &Line) -> Row {
    let holding = &line.holding;
    let mut row = security(evening, date, line);
    row.extend(row![
        Cell::shares(holding.shares),
        Cell::price(holding.price),
        holding.value,
        Cell::weight(holding.weight)
    ]);
    row
}

fn action(evening: &Evening, coming: &ComingAction) -> Row {
    let action = &coming.action;
    let mut row = security(evening, coming.day, &coming.security);
    row.extend(row![
        action.kind.into_str(),
        action.amount,
        action.currency.as_ref(),
        action.ratio.map(Cell::text),
        action.price,
        action.other.as_ref()
    ]);
    let sides = [&coming.before, &coming.after].map(|line| line.as_ref().map(|line| &line.holding));
    row.extend(
        sides
            .map(|holding| Cell::shares(holding.map(|holding| holding.shares).unwrap_or_default())),
    );
    row.extend(sides.map(|holding| holding.map(|holding| Cell::price(holding.price)).into()));
    row.extend(
        sides
            .map(|holding| Cell::weight(holding.map(|holding| holding.weight).unwrap_or_default())),
    );
    row.extend(row![coming.event, evening.close.day]);
    row
}
