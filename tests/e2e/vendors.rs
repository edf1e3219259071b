//! Downloads as vendors lay them out, adjusted prices, and the plausibility checks.

use crate::support::*;

const HISTORY: &str = "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits,Capital Gains\n";
const STOOQ: &str = "Date,Open,High,Low,Close,Volume\n";

/// Each real file, the tickers and basis that it is taken for, and a fact as the shared README
/// gives it or the file shows it.
const DOWNLOADS: &str = "
    NQUS500LC_nasdaqcom.csv | NQUS500LC, as traded | 2024-12-18 close NQUS500LC 3070.64
    XNDX_nasdaq_giw_export.csv | XNDX, as traded | 1999-03-04 close XNDX 1933.03
    alphavantage_excel_resaved_AAPL.csv | AAPL, as traded | 2020-08-28 close AAPL 499.23,
    bloomberg_px_last_ddmmyyyy_SPX.csv | SPX, split-adjusted | 2023-12-29 close SPX 4769.83
    bloomberg_wide_weekly.xlsx | 6 more, split-adjusted | 2016-09-09 close AAPL 25.783
    dividends_ex_pay_dec_AAPL.csv | actions of AAPL | 2020-05-08 action AAPL dividend 0.82
    investingcom_CTLT.csv | CTLT | 2024-12-17 close CTLT 63.48, volume 13880000
    ishares_holdings_IBB.csv | lists of IBB | VRTX 0.0879
    nasdaqcom_AAPL.csv | AAPL, split-adjusted | 2025-03-18 close AAPL 212.69,
    stooq_spy_us_d.csv | SPY, adjusted | 2005-02-25 close SPY 93.6948,
    tiingo_AAPL.csv | AAPL, as traded | 2015-05-27 close AAPL 132.045,
    wide_matrix_20_stocks.csv | 17 more, adjusted | 2018-04-11 close PFE 35.790001
    yahoo_7col_AAPL.csv | AAPL, split-adjusted | 2024-03-07 close AAPL 169,
    yfinance_history_SCHD.csv | worked back to as traded | 2024-10-10 close SCHD 84.62,
    yfinance_history_SCHD.csv | worked back to as traded | 2024-10-11 close SCHD 28.54,
    yfinance_multiheader_NVDA.csv | NVDA, adjusted | 2026-03-13 close NVDA 180.25,
";

/// A new ledger with one file imported.
fn imported(name: &str, text: &str, options: &str) -> Books {
    let books = Books::new();
    books.write(name, text);
    books.ok(format!("import {name} {options}").trim_end());
    books
}

#[test]
fn every_real_download_imports() {
    let Some(folder) = shared("vendor-files") else {
        return;
    };
    for [name, recognised, fact] in table(DOWNLOADS) {
        let books = Books::new();
        let import = format!("import {}", folder.join(name).display());
        assert_says(&books.ok(&import), &[recognised]);
        assert!(
            books.facts().iter().any(|known| known.contains(fact)),
            "{name} lacks {fact}"
        );
        assert_says(&books.ok(&import), &["Nothing new"]);
    }
    let books = Books::new();
    let import = |name: &str| format!("import {}", folder.join(name).display());
    let empty = books.ixl(&import("yfinance_failed_download_header_only.csv"));
    assert_says(&empty.err, &["no rows"]);
    assert_says(
        &books.ixl(&import("NQUS500LC_nasdaqcom.csv")).err,
        &["line 1776: NQUS500LC on 2017-11-29", "+7.5%"],
    );
    // 24,117 rows, of which 8,566 are from 1990 on.
    assert_eq!(
        books.rows(&import("bloomberg_px_last_ddmmyyyy_SPX.csv"))[0]["set_aside"],
        "15551"
    );
}

#[test]
fn a_history_with_its_actions_is_worked_back_to_the_prices_traded() {
    // As traded: 100, then 98 after a dividend of 2, then 50 after a 2:1 split.
    // The vendor halves what came before the split, and multiplies the first close by 1 - 1/50.
    let books = imported(
        "ACME.csv",
        &format!(
            "{HISTORY}2024-01-02,1,1,1,49,2000,0,0,0\n\
             2024-01-03,1,1,1,49,2000,1,0,0\n\
             2024-01-04,1,1,1,50,2000,0,2,0\n"
        ),
        "",
    );
    let expected = [
        "2024-01-03 action ACME dividend 2",
        "2024-01-04 action ACME split 2:1",
        "2024-01-02 close ACME 100, volume 1000",
        "2024-01-03 close ACME 98, volume 1000",
        "2024-01-04 close ACME 50, volume 2000",
    ];
    assert_eq!(books.facts(), expected);

    // A later download, after a 1:3 reverse split that the vendor writes as 0.333333, adds only
    // what is new.
    let later = format!(
        "{HISTORY}2024-01-02,1,1,1,147.000015,667,0,0,0\n\
         2024-01-03,1,1,1,147,667,3,0,0\n\
         2024-01-04,1,1,1,150,667,0,2,0\n\
         2024-01-05,1,1,1,153,700,0,0.333333,0\n"
    );
    books.write("ACME.csv", later);
    books.ok("import ACME.csv");
    assert_eq!(
        books.facts()[5..],
        [
            "2024-01-05 action ACME split 1:3",
            "2024-01-05 close ACME 153, volume 700"
        ]
    );
}

#[test]
fn a_capital_gain_inside_a_dividend_counts_once() {
    let books = imported(
        "ACME.csv",
        &format!("{HISTORY}2024-01-02,1,1,1,47.5,9,0,0,0\n2024-01-03,1,1,1,47.5,9,2.5,0,2\n"),
        "",
    );
    assert_eq!(
        books.facts()[..2],
        [
            "2024-01-03 action ACME dividend 2.5",
            "2024-01-02 close ACME 50, volume 9"
        ]
    );
}

#[test]
fn adjusted_closes_refuse_the_actions_that_they_contain() {
    let adjusted = format!("{STOOQ}2024-01-02,1,1,1,49,9\n2024-01-03,1,1,1,49.5,9\n");
    let dividend = "date,symbol,type,amount\n2024-01-03,ACME,dividend,1\n";
    let books = imported("acme_us_d.csv", &adjusted, "");
    books.write("dividend.csv", dividend);
    books.refuses(
        "import dividend.csv",
        2,
        &["dividend.csv, line 2", "would count twice", "ixl void"],
    );
    books.import(&["date,symbol,type,amount\n2024-01-04,ACME,dividend,1\n"]);
    imported("acme_us_d.csv", &adjusted, "--basis traded").import(&[dividend]);
    // Whichever comes first.
    imported("dividend.csv", dividend, "")
        .write("acme.csv", &adjusted)
        .refuses(
            "import acme.csv",
            2,
            &["would count twice", "--basis traded"],
        );
}

#[test]
fn a_newer_download_that_was_adjusted_again_joins_the_recorded_one() {
    let books = imported(
        "ACME.csv",
        &format!("{STOOQ}2024-01-02,1,1,1,50,9\n2024-01-03,1,1,1,60,9\n"),
        "",
    );
    // A later dividend has taken 2% off everything before it.
    books.write(
        "ACME.csv",
        format!("{STOOQ}2024-01-02,1,1,1,49,9\n2024-01-03,1,1,1,58.8,9\n2024-01-04,1,1,1,63.7,9\n"),
    );
    books.ok("import ACME.csv");
    assert_says(
        books.facts().last().unwrap(),
        &["2024-01-04 close ACME 65,"],
    );
    books.write(
        "ACME.csv",
        format!("{STOOQ}2024-01-02,1,1,1,50.004,9\n2024-01-03,1,1,1,61,9\n2024-01-04,1,1,1,65,9\n"),
    );
    books.refuses("import ACME.csv", 2, &["line 3", "61", "60"]);
}

#[test]
fn other_layouts_give_the_same_closes() {
    let plain = ["2024-01-02 close LOW 10", "2024-01-02 close ZED 20.5"];
    for layout in [
        "Date,LOW,ZED,NONE\n2024-01-02,10,20.5,\n",
        "Price,Close,Close,Open,Open\nTicker,LOW,ZED,LOW,ZED\nDate,,,,\n2024-01-02,10,20.5,1,1\n",
        "Ticker,LOW,LOW,ZED,ZED\nPrice,Open,Close,Open,Close\nDate,,,,\n2024-01-02,1,10,1,20.5\n",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<OPENINT>\n\
         LOW.US,D,20240102,000000,1,10,0\n\
         ZED.US,D,20240102,000000,1,20.5,0\n",
        "Dates;LOW US Equity;ZED US Equity\n02.01.2024;10;20,5\n",
    ] {
        assert_eq!(
            imported("prices.csv", layout, "--basis traded").facts(),
            plain,
            "{layout}"
        );
    }
}

#[test]
fn a_funds_holdings_are_a_list_of_the_date_in_their_title() {
    let file = "The Fund\n\
                Fund Holdings as of,\"Mar 14, 2024\"\n\n\
                Ticker,Name,Asset Class,Weight (%)\n\
                A,Anvil,Equity,60\n\
                B,Bolt,Equity,39.5\n\
                USD,Cash,Cash,0.5\n\n\"Holdings are subject to change.\"\n";
    assert_eq!(
        imported("holdings.csv", file, "--symbol FUND").facts(),
        ["2024-03-14 list FUND A 0.6, B 0.395"]
    );
}

#[test]
fn implausible_facts_are_warned_about_by_their_row_until_they_are_explained() {
    let price = |ticker: &str, day: usize, _| {
        let calm = 100.0 + (day % 3) as f64 / 10.0;
        match (ticker, day) {
            ("HALVES", 25..) => calm / 2.0,
            ("CENTS", 25..) => calm * 100.0,
            ("SPIKE", 25) => calm * 1.08,
            ("STUCK", 25..) => 100.5,
            _ => calm,
        }
    };
    let closes = closes(
        "2024-01-02",
        "2024-02-29",
        "CALM HALVES CENTS SPIKE STUCK UNSPLIT",
        price,
    ) + "2024-01-15,CALM,100,1\n";
    let dividends: String = ["0.5", "0.5", "5", "0.5", "0.5"]
        .iter()
        .zip(2019..)
        .map(|(amount, year)| format!("{year}-06-01,PAYER,dividend,{amount},\n"))
        .collect();
    let actions = format!(
        "date,symbol,type,amount,ratio\n\
         2024-02-07,UNSPLIT,split,,2\n\
         2024-02-07,CALM,split,,1.046\n\
         {dividends}"
    );
    let books = Books::new();
    books.write("closes.csv", &closes);
    books.refuses(
        "import closes.csv --strict",
        2,
        &["a strict import refuses 5", "closes.csv, line 153: HALVES"],
    );
    books.import(&[&closes, &actions]);
    let warnings = || {
        let mut lines = Vec::new();
        for warning in books.json("status")["warnings"].as_array().unwrap() {
            let cells = ["symbol", "check", "place"].map(|key| warning[key].as_str().unwrap());
            lines.push(cells.join(" "));
        }
        lines
    };
    let mut expected = vec![
        "PAYER dividend 2.csv, line 6",
        "CALM set-aside 1.csv, line 248",
        "CALM odd-split 2.csv, line 3",
        "UNSPLIT split-not-shown 2.csv, line 2",
        "CENTS jump 1.csv, line 154",
        "HALVES jump 1.csv, line 153",
        "SPIKE spike 1.csv, line 155",
        "STUCK unchanged 1.csv, line 210",
    ];
    assert_eq!(warnings(), expected);
    books.import(&["date,symbol,type,ratio\n2024-02-07,HALVES,split,2\n"]);
    expected.remove(5);
    assert_eq!(warnings(), expected);
}

#[test]
fn adjusted_closes_never_replace_those_as_traded() {
    let Some(folder) = shared("vendor-files") else {
        return;
    };
    let books = Books::new();
    let import = |name: &str| {
        format!(
            "import {} --correct --reason newer",
            folder.join(name).display()
        )
    };
    books.ok(&import("tiingo_AAPL.csv"));
    books.refuses(
        &import("nasdaqcom_AAPL.csv"),
        2,
        &["AAPL are split-adjusted here", "which are traded"],
    );
}
