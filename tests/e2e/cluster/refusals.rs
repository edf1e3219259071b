//! What a node will not join, and what it will not take on trust.

use super::*;
use crate::support::forgery::forge_levels;

const SERVE: &str = "serve --listen 127.0.0.1:0";

#[test]
fn a_stream_that_could_lose_a_commit_is_refused_but_for_a_trial() {
    let Some(_turn) = turn() else { return };
    let books = Books::pair();
    let lazy = Nats::start(3, "2m", "");
    books.refuses(
        &format!("{SERVE} {}", lazy.options()),
        2,
        &["does not sync each write", "--trial"],
    );
    books.refuses(
        &format!("{SERVE} {}", lazy.access()),
        2,
        &["--cluster-system"],
    );
    let lone = Nats::start(1, "always", "");
    books.refuses(
        &format!("{SERVE} {}", lone.options()),
        2,
        &["3 replicas", "--trial"],
    );
    let address = lone.address(0);
    let wrong = books.ixl(&format!(
        "{SERVE} --trial --cluster nats://ixl:mistyped@{address}"
    ));
    assert_eq!(wrong.code, 3);
    assert!(
        wrong.err.contains("authorization") && !wrong.err.contains("mistyped"),
        "{}",
        wrong.err
    );
    // None of that has made it a node.
    books.ok("run");
    let server = Server::start_with(
        &books,
        "",
        &format!("--trial --cluster nats://ixl:of-the-nodes@{address}"),
    );
    assert_eq!(server.get("/api/v1/cluster").json()["role"], "writer");
}

#[test]
fn a_ledger_of_another_id_or_history_is_refused() {
    let Some(_turn) = turn() else { return };
    let nats = Nats::start(1, "always", "");
    let options = format!("{} --trial", nats.access());
    let first = Books::pair();
    let [behind, forked] = [first.copy(), first.copy()];
    first.give("date,symbol,name 2024-01-22,BOLT,Bolt");
    forked.give("date,symbol,name 2024-01-22,BOLT,Nut");
    let ahead = first.copy();
    ahead.give("date,symbol,name 2024-01-22,ANVIL,Anvil");
    let _writer = Server::start_with(&first, "", &options);
    for (books, why) in [
        (Books::pair(), "another id"),
        (forked, "another history"),
        (ahead, "commits that the cluster has not"),
    ] {
        books.refuses(
            &format!("{SERVE} {options}"),
            3,
            &["is not the cluster's", why],
        );
    }
    let _follower = Server::start_with(&behind, "", &options);
    eventually(|| behind.position() == first.position());
}

#[test]
fn a_follower_that_decides_otherwise_raises_an_alarm() {
    let Some(_turn) = turn() else { return };
    let nats = Nats::start(1, "always", "");
    let options = format!("{} --trial", nats.access());
    let forged = forge_levels(&Books::pair(), 3, 1234);
    let _writer = Server::start_with(&forged, "", &options);
    let books = Books::without_ledger();
    let follower = Server::start_with(&books, "", &options);
    eventually(|| follower.get("/healthz").status == 503);
    let report = follower.get("/api/v1/cluster").json();
    assert_says(
        report["alarm"].as_str().unwrap(),
        &["is not what the rules give", "1234"],
    );
    assert_says(&follower.get("/metrics").body, &["ixl_cluster_alarm 1"]);
    assert_says(&follower.get("/").body, &["This node has an alarm"]);
}

#[test]
fn nats_is_reached_over_tls_with_certificates_on_both_sides() {
    let Some(_turn) = turn() else { return };
    let books = Books::pair();
    let made = books.shell(
        "set -e
         new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'
         $new -subj /CN=trusted -keyout ca.key -out ca.pem
         $new -subj /CN=other -keyout other.key -out other.pem
         $new -subj /CN=node -keyout node.key -out node.pem -CA ca.pem -CAkey ca.key \\
             -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1",
    );
    assert_eq!(made.code, 0, "{}", made.err);
    let [cert, key, ca] = ["node.pem", "node.key", "ca.pem"].map(|name| books.path(name));
    let tls =
        format!("tls {{ cert_file: {cert:?}, key_file: {key:?}, ca_file: {ca:?}, verify: true }}");
    let nats = Nats::start(1, "always", &tls);
    let options = format!(
        "{} --trial --cluster-cert node.pem --cluster-key node.key",
        nats.access()
    );
    books.refuses(
        &format!("{SERVE} {options} --cluster-ca other.pem"),
        3,
        &["certificate"],
    );
    let server = Server::start_with(&books, "", &format!("{options} --cluster-ca ca.pem"));
    assert_eq!(server.get("/api/v1/cluster").json()["role"], "writer");
}
