//! Indexes divided among nodes.

use super::feeder::Feeder;
use super::*;

fn indexes(second: &Value) -> Vec<&str> {
    let levels = second["levels"].as_array().unwrap().iter();
    levels
        .map(|level| level["index"].as_str().unwrap())
        .collect()
}

#[test]
fn each_node_calculates_its_shard_and_every_stream_has_them_all() {
    const ALL: [&str; 4] = ["ALONE", "GEARED", "PAIR", "PRICED"];
    let Some(_turn) = turn() else { return };
    let books = Books::pair();
    books.import(&[
        &list("2024-01-02", "ONE", "ANVIL"),
        "date,series,percent\n2024-01-02,FREE,0\n",
    ]);
    books.define(&[
        &basket("ALONE", "2024-01-02", "ONE", "equal"),
        &basket("PRICED", "2024-01-02", "BOTH", "price"),
        &definition(
            "GEARED",
            "excess-return",
            "2024-01-02",
            "rules.base = 'PAIR'\nrules.rate = 'FREE'",
        ),
    ]);
    books.ok("run");
    let mut cluster = Cluster::start(books, true);
    let feeder = Feeder::start(&cluster);
    feeder.goes_on(&cluster);
    let of_shard = |number: usize| {
        listen(&cluster.nats, 0, &format!("ixl.levels.{number}"), "")
            .next()
            .unwrap()
    };
    assert_eq!(indexes(&of_shard(1)), ["GEARED", "PAIR"]);
    assert_eq!(indexes(&of_shard(2)), ["ALONE"]);
    assert_eq!(indexes(&of_shard(3)), ["PRICED"]);
    let is_whole = |(_, second): &(String, Value)| indexes(second) == ALL;
    let mut seconds = Vec::new();
    for number in 0..3 {
        seconds.extend(cluster.node(number).events().take(20).find(is_whole));
    }

    // Another node stands in for one that dies.
    let dead = (cluster.writer() + 1) % 3;
    let survivor = (dead + 1) % 3;
    cluster.servers[dead] = None;
    eventually(|| cluster.report(survivor)["nodes"].as_array().unwrap().len() == 2);
    seconds.extend(cluster.node(survivor).events().take(20).find(is_whole));
    assert_eq!(seconds.len(), 4);
    feeder.finish();
    cluster.agreed_root();
    for (place, index) in ALL.iter().enumerate() {
        let replayed = cluster.books[survivor].rows(&format!(
            "levels {index} --intraday {DAY} --as-disseminated"
        ));
        for (_, second) in &seconds {
            let row = replayed
                .iter()
                .find(|row| second["time"] == row["time"])
                .unwrap();
            assert_eq!(second["levels"][place]["price"].to_string(), row["price"]);
        }
    }
}
