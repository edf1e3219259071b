//! Keeps a two-stock index through the library: publishes it, corrects a close, and restates.
//! Run it with `cargo run --example library`.

use index_ledger::{Author, Ledger, Moment, Outcome};

const CLOSES: &str = "date,symbol,close
2024-01-02,ANVIL,50
2024-01-02,BOLT,20
2024-01-03,ANVIL,51
2024-01-03,BOLT,22
";

const LISTS: &str = "date,list,symbol
2024-01-02,PAIR,ANVIL
2024-01-02,PAIR,BOLT
";

const CORRECTION: &str = "date,symbol,close
2024-01-03,BOLT,21
";

const DEFINITION: &str = r#"
symbol = "PAIR"
kind = "basket"
base_date = 2024-01-02
rules = { members = "PAIR", weighting = "equal" }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let ana = Author::new("ana");
    let mut ledger = Ledger::init(folder.path().join("ledger"), &ana)?;
    ledger.import_text("closes.csv", CLOSES, &ana)?;
    ledger.import_text("lists.csv", LISTS, &ana)?;
    ledger.define(DEFINITION, &ana)?;
    ledger.run(&ana)?;
    let published = ledger.reader()?.position();

    let ana = ana.because("the exchange corrected its close");
    ledger.correct_text("correction.csv", CORRECTION, &ana)?;
    for case in ledger.reader()?.cases()? {
        println!("case {}: {:.1} bp", case.id, case.size_bp);
    }
    println!("{}", ledger.restate(Outcome::Levels, &ana)?);

    let now = ledger.reader()?;
    now.verify()?;
    for level in now.known_at(published)?.levels("PAIR")? {
        println!("as published: {} {:.2}", level.date, level.price);
    }
    for level in now.levels("PAIR")? {
        println!("as restated: {} {:.2}", level.date, level.price);
    }
    for holding in now.holdings("PAIR", None, Moment::Close)? {
        println!("{} weighs {:.4}", holding.symbol, holding.weight);
    }
    Ok(())
}
