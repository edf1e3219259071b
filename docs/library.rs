//! Keeps a two-stock index through the library: publishes it, corrects a close, and restates.
//! Run it with `cargo run --example library`.

use index_ledger::{Author, Ledger, Outcome};

const CLOSES: &str = "date,symbol,close
2024-01-02,ANVIL,50
2024-01-02,BOLT,20
2024-01-03,ANVIL,51
2024-01-03,BOLT,22
";

const DEFINITION: &str = r#"
symbol = "PAIR"
kind = "basket"
base_date = 2024-01-02
rules = { members = "PAIR", weighting = "equal" }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (folder, ana) = (tempfile::tempdir()?, Author::new("ana"));
    let mut ledger = Ledger::init(folder.path().join("ledger"), &ana)?;
    ledger.import_text("closes.csv", CLOSES, &ana)?;
    ledger.import_text(
        "lists.csv",
        "date,list,symbol\n2024-01-02,PAIR,ANVIL\n2024-01-02,PAIR,BOLT\n",
        &ana,
    )?;
    ledger.define(DEFINITION, &ana)?;
    ledger.run(&ana)?;
    let published = ledger.reader()?.position();

    let ana = ana.because("the exchange corrected its close");
    ledger.correct_text(
        "correction.csv",
        "date,symbol,close\n2024-01-03,BOLT,21\n",
        &ana,
    )?;
    println!("{}", ledger.restate(Outcome::Levels, &ana)?);

    let now = ledger.reader()?;
    now.verify()?;
    for (name, reader) in [
        ("as published", now.known_at(published)?),
        ("as restated", now),
    ] {
        for level in reader.levels("PAIR")? {
            println!("{name}: {} {:.2}", level.date, level.price);
        }
    }
    Ok(())
}
