//! The dashboard's server side. tests/outside drives it in a browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::support::{Cluster, Daemon, Folder, LONGEST_WAIT};

struct Site {
    address: String,
}

impl Site {
    fn of(registry: &mut Daemon) -> Site {
        Site {
            address: registry.after("dashboard on http://"),
        }
    }

    /// The whole response. `headers` has the `Host`.
    fn request(&self, line: &str, headers: &str, body: &str) -> String {
        let request = format!(
            "{line} HTTP/1.1\r\n\
             {headers}\r\n\
             Connection: close\r\n\
             Content-Type: application/x-www-form-urlencoded\r\n\
             Content-Length: {}\r\n\
             \r\n\
             {body}",
            body.len()
        );

        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(LONGEST_WAIT)).unwrap();
        stream.write_all(request.as_bytes()).unwrap();

        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    fn get(&self, path: &str) -> String {
        self.request(&format!("GET {path}"), "Host: localhost", "")
    }

    fn play(&self, host: &str, offer: &str) -> String {
        let form = format!(
            "host={}&offer={}&policy=hiding",
            percent_encoded(host),
            percent_encoded(offer)
        );
        self.request("POST /playground", "Host: localhost", &form)
    }
}

fn percent_encoded(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02x}")).collect()
}

#[track_caller]
fn assert_has(response: &str, parts: &[&str]) {
    for part in parts {
        assert!(
            response.contains(part),
            "expected {part:?} in\n{response:.6000}"
        );
    }
}

#[test]
fn a_foreign_host_or_origin_or_a_wrong_token_is_refused() {
    let folder = Folder::with(&[(
        "tokens",
        "client client-secret-0123456789\nnode n node-secret-0123456789",
    )]);
    let mut cluster = Cluster::start(
        folder,
        "--web 127.0.0.1:0 --web-host tenon.example --tokens tokens",
    );
    let site = Site::of(&mut cluster.registry);
    let token = "Authorization: Bearer client-secret-0123456789";

    for (headers, status) in [
        (format!("Host: 127.0.0.1:80\r\n{token}"), "200"),
        (
            format!("Host: tenon.example\r\nOrigin: http://tenon.example\r\n{token}"),
            "200",
        ),
        // The same token as a password, which is how a browser gives it.
        (
            "Host: localhost\r\nAuthorization: Basic OmNsaWVudC1zZWNyZXQtMDEyMzQ1Njc4OQ=="
                .to_owned(),
            "200",
        ),
        (format!("Host: other.example\r\n{token}"), "403"),
        (
            format!("Host: localhost\r\nOrigin: http://other.example\r\n{token}"),
            "403",
        ),
        (
            "Host: localhost\r\nAuthorization: Bearer node-secret-0123456789".to_owned(),
            "403",
        ),
        ("Host: localhost".to_owned(), "401"),
    ] {
        for path in ["/", "/overview", "/metrics"] {
            let response = site.request(&format!("GET {path}"), &headers, "");
            assert_has(
                &response,
                &[
                    &format!("HTTP/1.1 {status}"),
                    "content-security-policy: default-src 'none'",
                ],
            );
        }
    }

    let cross_site = format!("Host: localhost\r\nSec-Fetch-Site: cross-site\r\n{token}");
    assert_has(&site.request("GET /metrics", &cross_site, ""), &["403"]);

    // The address is refused before anything is bound to it.
    cluster
        .folder
        .tenon("registry --listen 127.0.0.1:0 --web 0.0.0.0:0")
        .exits(1)
        .says("needs TLS");
}

#[test]
fn a_delivery_can_be_followed_through_pages_metrics_and_logs() {
    let host = "[x: int = X; Y = 1; | let _ = print \"<b>\" in x] + rcv [; X: int]";
    let folder = Folder::with(&[
        ("host.tn", host),
        ("clash.tn", "[; X = 1, Y = 2;]"),
        ("fits.tn", "[; X = 1, Z = \"<i>\";]"),
    ]);
    let logged = |arguments: &str| {
        let mut command = folder.command(&format!("{arguments} --log-format json"));
        Daemon::start(command.env("RUST_LOG", "tenon=debug"))
    };
    let mut registry = logged("registry --listen 127.0.0.1:0 --web 127.0.0.1:0");
    let at = format!("--registry {}", registry.after("listening on "));
    let site = Site::of(&mut registry);
    let node = logged(&format!("node shop host.tn --policy constraint {at}"));

    let sender = logged(&format!("send clash.tn --to shop --wait {at}"))
        .finish()
        .exits(4);
    assert_has(
        &site.get("/overview"),
        &["waits for [; X: int]", "rejects clash.tn"],
    );
    folder
        .tenon(&format!("send fits.tn --to shop {at}"))
        .exits(0);
    folder.tenon(&format!("wait shop {at}")).exits(0);

    let overview = site.get("/overview");
    let mut pages = Vec::new();
    for link in overview.split("href=\"").skip(1) {
        let (target, _) = link.split_once('"').unwrap();
        pages.push(site.get(&format!("/{target}")));
    }
    assert_has(
        &pages[0],
        &[
            "<mark><code>Y: int</code> <strong>clash</strong></mark>",
            "[; X = 1, Y = 2;]",
        ],
    );
    assert_has(&(pages[1].clone() + &overview), &["&lt;i&gt;", "&lt;b&gt;"]);
    assert_has(
        &site.get("/overview?filter=nobody"),
        &["Nothing has been delivered"],
    );
    assert_has(&site.get("/delivery/1"), &["404"]);

    let metrics = [
        "tenon_rejections_total{policy=\"constraint\",reason=\"clash\"} 1",
        "tenon_jobs{state=\"ended\"} 1",
        "tenon_delivery_seconds_count 2",
    ];
    assert_has(&site.get("/metrics"), &metrics);

    // The digest ties the logs of the three processes together.
    let digest = folder.tenon("encode clash.tn").out;
    for (log, message) in [
        (sender.err, "sent"),
        (registry.err(), "queued"),
        (node.err(), "judged"),
        (registry.err(), "settled"),
    ] {
        let mut lines = log
            .lines()
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
        assert!(
            lines.any(|line| line["fields"]["message"] == message
                && line["span"]["digest"] == digest.trim()),
            "{message}: {log}"
        );
    }
}

#[test]
fn the_playground_is_bounded_and_touches_no_queue() {
    let mut cluster = Cluster::start(Folder::new(), "--web 127.0.0.1:0");
    let site = Site::of(&mut cluster.registry);

    assert_has(
        &site.play("let _ = send 1 to \"q\" in rcv int", "6 * 7"),
        &["42", "(c-rcv)"],
    );
    assert_has(
        &site.play("let rec f (n: int): int = f n in f 0", "1"),
        &["fuel"],
    );
    assert_has(
        &site.play("let rec f (s: string): int = f (s ++ s) in f \"x\"", "1"),
        &["memory limit"],
    );
    assert_has(&site.play("1 + <", "1"), &["host.tn:1"]);
    assert_has(
        &site.play(&" ".repeat(70_000), "1"),
        &["413", "65536 bytes"],
    );

    assert_eq!(
        cluster.tenon("status --json").json()["queues"],
        serde_json::json!([])
    );
}
