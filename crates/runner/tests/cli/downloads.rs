//! Certificates and proxies, against servers on loopback. The servers have no treebank, so a download that gets
//! through ends in their 404.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use assert_cmd::prelude::*;

use crate::{Desk, assert_has};

fn fetch(desk: &Desk, mirror: &str, variables: &[(&str, &str)]) -> String {
    let mut command = desk.command("data fetch hu_szeged");
    for name in [
        "ALL_PROXY",
        "HTTP_PROXY",
        "HTTPS_PROXY",
        "NO_PROXY",
        "SSL_CERT_FILE",
    ] {
        command.env_remove(name).env_remove(name.to_lowercase());
    }
    let output = command
        .env("ESPALIER_MIRROR", mirror)
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    String::from_utf8(output.stderr).unwrap()
}

fn read_head(stream: &TcpStream) {
    BufReader::new(stream)
        .lines()
        .map(Result::unwrap)
        .take_while(|line| !line.is_empty())
        .count();
}

/// A proxy that answers one request itself, after `greet`.
fn proxy(scheme: &str, greet: fn(&mut TcpStream)) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("{scheme}://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        greet(&mut stream);
        read_head(&stream);
        stream
            .write_all(b"HTTP/1.0 404 Not Found\r\nContent-Length: 0\r\n\r\n")
            .unwrap();
    });
    address
}

/// RFC 1928, with no authentication and a host's name as the address.
fn greet_socks(stream: &mut TcpStream) {
    let take = |stream: &mut TcpStream, count: usize| {
        let mut bytes = vec![0; count];
        stream.read_exact(&mut bytes).unwrap();
        usize::from(bytes[count - 1])
    };
    let methods = take(stream, 2);
    take(stream, methods);
    stream.write_all(&[5, 0]).unwrap();
    let name = take(stream, 5);
    take(stream, name + 2);
    stream.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
}

fn greet_http(stream: &mut TcpStream) {
    read_head(stream);
    stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
}

#[test]
fn a_socks_proxy_works_and_does_not_disable_an_http_one() {
    // It is bound and never answers, so only a proxy can.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let desk = Desk::new();
    let port = silent.local_addr().unwrap().port();
    let mirror = format!("http://localhost:{port}");
    assert_has(
        &fetch(
            &desk,
            &mirror,
            &[("ALL_PROXY", &proxy("socks5h", greet_socks))],
        ),
        "(404)",
    );
    let both = [
        ("ALL_PROXY", &*format!("socks5://127.0.0.1:{port}")),
        ("http_proxy", &proxy("http", greet_http)),
    ];
    assert_has(&fetch(&desk, &mirror, &both), "(404)");
}

const TLS_SERVER: &str = "
import http.server, ssl
server = http.server.HTTPServer(('127.0.0.1', 0), http.server.SimpleHTTPRequestHandler)
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain('certificate', 'key')
server.socket = context.wrap_socket(server.socket, server_side=True)
print(server.server_port, flush=True)
server.serve_forever()
";

#[test]
#[ignore = "needs OpenSSL and Python"]
fn a_companys_certificate_is_trusted_once_it_is_named() {
    let desk = Desk::new();
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate -subj /CN=company \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    Command::new("openssl")
        .args(request.split(' '))
        .current_dir(desk.path(""))
        .assert()
        .success();
    let mut python = Command::new("python3");
    let mut server = python
        .args(["-c", TLS_SERVER])
        .current_dir(desk.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let port = BufReader::new(server.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let mirror = format!("https://127.0.0.1:{port}");
    let logs = [
        fetch(&desk, &mirror, &[]),
        fetch(&desk, &mirror, &[("SSL_CERT_FILE", "certificate")]),
    ];
    server.kill().unwrap();
    server.wait().unwrap();
    assert_has(&logs[0], "name its certificate in SSL_CERT_FILE");
    assert_has(&logs[1], "(404)");
}
