use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::{Desk, assert_has};

/// Answers every request with the status `answer`, and returns the failed fetch's message and the first request line.
fn fetch_through(variable: &str, answer: &'static str) -> (String, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let (sender, requests) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines: Vec<_> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            sender.send(lines[0].clone()).unwrap();
            write!(stream, "HTTP/1.0 {answer}\r\nContent-Length: 2\r\n\r\nhi").unwrap();
        }
    });
    let desk = Desk::new();
    let mut command = desk.command("data fetch en_childes");
    for name in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY"] {
        command.env_remove(name).env_remove(name.to_lowercase());
    }
    let output = command
        .env("ESPALIER_MIRROR", format!("{address}/mirror"))
        .env(variable, &address)
        .output()
        .unwrap();
    assert!(
        !output.status.success()
            && !desk
                .path("cache/data/en_childes/en_childes-ud-dev.conllu")
                .exists()
    );
    (
        String::from_utf8(output.stderr).unwrap(),
        requests.try_recv().unwrap(),
    )
}

#[test]
fn a_mirror_is_asked_for_the_pinned_commit_and_is_not_trusted() {
    let (message, request) = fetch_through("ESPALIER_MIRROR", "200 OK");
    assert_has(
        &request,
        "GET /UniversalDependencies/UD_English-CHILDES/1036d3e0348f4a3c867d2951ecc9228c0ca9095f/",
    );
    assert_has(&message, "not the pinned 376a5d35");
}

#[test]
fn the_proxy_variable_is_honoured() {
    assert_has(
        &fetch_through("HTTP_PROXY", "403 Forbidden").1,
        "CONNECT 127.0.0.1:",
    );
}

#[test]
fn without_data_or_network_the_error_says_what_to_do() {
    let desk = Desk::new();
    desk.run("init");
    let message = desk.fail("sweep --corpus en_gum");
    assert_has(
        &message,
        &desk.path("data").join("en_gum").display().to_string(),
    );
    assert_has(&message, "en_gum-ud-train.conllu");
    assert_has(&message, "--corpus sample");
}

#[test]
fn list_shows_licences_and_check_lists_every_fault() {
    let desk = Desk::new();
    assert_has(&desk.run("data list").0, "CC BY-NC-SA 4.0");
    assert_has(&desk.run("data check sample").0, "sample train        324");
    desk.write("bad", "1\toops\n\n1\ta\t_\t_\t_\t_\t1\tx\t_\t_\n");
    let message = desk.fail("data check bad");
    assert_has(&message, "bad:1: expected 10 columns");
    assert_has(&message, "bad:3: the heads form a cycle");
}
