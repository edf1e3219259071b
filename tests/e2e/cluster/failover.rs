//! What a cluster lives through.

use super::feeder::Feeder;
use super::*;
use std::time::Duration;
use std::{fs, thread};

const RESUMES_WITHIN: Duration = Duration::from_secs(15);

/// Each node must verify, and have each batch once.
fn assert_whole(mut cluster: Cluster, batches: u64) {
    let root = cluster.agreed_root();
    // With no broker, no node takes over from one that ends.
    cluster.nats.kill_all();
    cluster.servers = [None, None, None];
    for books in &cluster.books {
        assert_eq!(books.json("verify")["root"], root);
        let ticks = books.json("log --type tick");
        let sizes = ticks
            .as_array()
            .unwrap()
            .iter()
            .map(|tick| tick["values"]["size"].as_u64().unwrap());
        assert_eq!(Vec::from_iter(sizes), Vec::from_iter(1..=batches));
    }
}

#[test]
fn no_acknowledged_tick_is_lost_or_doubled_whatever_fails() {
    let Some(_turn) = turn() else { return };
    let mut cluster = Cluster::start(Books::pair(), false);
    let feeder = Feeder::start(&cluster);
    let resumes = |cluster: &Cluster, after: &str| {
        let took = feeder.goes_on(cluster);
        println!("after {after}, writes resume in {took:.1?}");
        assert!(took < RESUMES_WITHIN, "{after}");
    };
    resumes(&cluster, "the start");

    let writer = cluster.writer();
    let mut events = cluster.node((writer + 1) % 3).events();
    let mut seconds = Vec::from_iter(events.by_ref().take(2));
    cluster.servers[writer] = None;
    resumes(&cluster, "killing the writer");
    seconds.extend(events.by_ref().take(3));
    cluster.revive();

    let paused = cluster.writer();
    let mut events = cluster.node((paused + 1) % 3).events();
    cluster.node(paused).signal("STOP");
    resumes(&cluster, "pausing the writer");
    cluster.node(paused).signal("CONT");
    resumes(&cluster, "resuming it");
    assert_ne!(cluster.writer(), paused);
    seconds.extend(events.by_ref().take(3));

    let leader = ask_jetstream(&cluster.nats, 0, "INFO")["cluster"]["leader"].take();
    cluster
        .nats
        .kill(leader.as_str().unwrap()[1..].parse().unwrap());
    resumes(&cluster, "killing the stream's leader");

    cluster.servers = [None, None, None];
    cluster.nats.kill_all();
    cluster.nats.revive();
    cluster.revive();
    resumes(&cluster, "restarting everything");

    let wiped = (cluster.writer() + 1) % 3;
    cluster.servers[wiped] = None;
    fs::remove_dir_all(cluster.books[wiped].path("ledger")).unwrap();
    cluster.revive();
    resumes(&cluster, "wiping a follower");

    let batches = feeder.finish();
    cluster.agreed_root();
    let replayed =
        cluster.books[wiped].rows(&format!("levels PAIR --intraday {DAY} --as-disseminated"));
    for (_, second) in &seconds {
        let row = replayed
            .iter()
            .find(|row| second["time"] == row["time"])
            .unwrap();
        assert_eq!(
            second["levels"][0]["price"].to_string(),
            row["price"],
            "{second}"
        );
    }
    assert_whole(cluster, batches);
}

#[test]
fn a_stream_that_is_lost_is_filled_again_from_the_nodes() {
    let Some(_turn) = turn() else { return };
    let cluster = Cluster::start(Books::pair(), false);
    let feeder = Feeder::start(&cluster);
    feeder.goes_on(&cluster);
    assert_eq!(ask_jetstream(&cluster.nats, 0, "DELETE")["success"], true);
    feeder.goes_on(&cluster);
    let batches = feeder.finish();
    let newcomer = Books::without_ledger();
    let server = Server::start_with(
        &newcomer,
        "",
        &format!(
            "{} --clock {}",
            cluster.nats.options(),
            time_since(cluster.began)
        ),
    );
    eventually(|| newcomer.json("status")["root"] == cluster.agreed_root());
    drop(server);
    assert_whole(cluster, batches);
}

#[test]
fn any_node_takes_commands_and_facts_and_without_the_broker_only_reads() {
    let Some(_turn) = turn() else { return };
    let mut cluster = Cluster::start(Books::pair(), false);
    let follower = (cluster.writer() + 1) % 3;
    let books = &cluster.books[follower];
    books.correct("date,symbol,close\n2024-01-18,BOLT,51\n");
    books.settle("full");
    // 5 x 111 + 10 x 51, and the command's own node has it at once.
    assert_near(books.price("PAIR", "2024-01-18"), 1065.0);

    // Larger than a message, both on its way to the writer and in the stream.
    let names =
        (0..30_000).map(|number| format!("2024-01-22,T{number},The company number {number:030}\n"));
    let facts = "date,symbol,name\n".to_owned() + &String::from_iter(names);
    assert_eq!(
        cluster.node(follower).post("facts", &facts).json()["files"][0]["new"],
        30_000
    );
    let refused = cluster
        .node(follower)
        .post("facts", "date,symbol,close\n2024-01-18,BOLT,52\n");
    assert_eq!(refused.status, 409);
    cluster.agreed_root();
    assert_says(
        &cluster.node(follower).get("/").body,
        &["This node follows, 0 events behind"],
    );

    // A writer that is told to stop hands over.
    let writer = cluster.writer();
    assert_eq!(
        cluster.servers[writer].take().unwrap().stop("TERM").0,
        Some(0)
    );
    let tick = format!("time,symbol,price\n{DAY} 10:00:00,BOLT,51\n");
    assert_eq!(
        cluster.node(follower).post("ticks", &tick).json()["ticks"],
        1
    );
    cluster.books[writer].refuses("run", 3, &["is a node of a cluster"]);

    cluster.nats.kill_all();
    thread::sleep(Duration::from_secs(1));
    cluster.revive();
    for number in 0..3 {
        let reply = cluster
            .node(number)
            .post("ticks", &tick.replace(",51", ",52"));
        assert_eq!(reply.status, 503);
        assert_says(&reply.body, &["the cluster takes no write now", "NATS"]);
        assert_eq!(
            cluster
                .node(number)
                .data("levels?index=PAIR")
                .as_array()
                .unwrap()
                .len(),
            12
        );
    }
    let books = &cluster.books[follower];
    books.write("name.csv", "date,symbol,name\n2024-01-22,BOLT,Bolt\n");
    books.refuses("import name.csv", 3, &["the cluster takes no write now"]);
    cluster.nats.revive();
    eventually(|| books.ixl("import name.csv").code == 0);
    cluster.agreed_root();
}
