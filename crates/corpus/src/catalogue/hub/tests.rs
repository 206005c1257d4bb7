use std::io::{BufRead, BufReader};
use std::net::TcpListener;

use super::*;

const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";
/// What `git hash-object` and `sha256sum` print for `abc`.
const BLOB_ID: &str = "f2ba8f84ab5c1bce84a7b441cb1959cfc7093b7f";
const SHA: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

/// A hub that redirects as the real one does. Every file holds `abc`, but for `altered`.
fn hub(cache: &Path) -> Hub {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    let base = endpoint.clone();
    std::thread::spawn(move || {
        let mut refusals = vec![
            "429 Busy\r\nRateLimit: \"api\";r=0;t=0",
            "503 Busy\r\nRetry-After: 0",
        ];
        for mut stream in listener.incoming().map(Result::unwrap) {
            let lines = BufReader::new(&stream)
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty());
            let request = lines.collect::<Vec<_>>().remove(0);
            let path = request.split(' ').nth(1).unwrap();
            let file = path.rsplit('/').next().unwrap();
            let head = match file {
                _ if path.starts_with("/storage") => "200 OK".to_owned(),
                _ if path.starts_with("/old") => {
                    format!("307 Moved\r\nLocation: {}", path.replace("/old", "/a/b"))
                }
                "small" => format!("200 OK\r\nETag: W/\"{BLOB_ID}\""),
                "escape" => "200 OK\r\nETag: \"../../x\"".to_owned(),
                "missing" => "404 Not Found\r\nX-Error-Code: EntryNotFound".to_owned(),
                "GatedRepo" | "RepoNotFound" | "RevisionNotFound" => {
                    format!("401 No\r\nX-Error-Code: {file}")
                }
                "exhausted" => "429 Busy\r\nRateLimit: \"resolvers\"; r=0; t=900".to_owned(),
                "busy" if !refusals.is_empty() => refusals.remove(0).to_owned(),
                _ => format!(
                    "302 Found\r\nLocation: {base}/storage/{file}\r\nX-Linked-ETag: \"{SHA}\"\r\nX-Linked-Size: 3"
                ),
            };
            let body = match file {
                _ if request.starts_with("HEAD") => "",
                "altered" => "abd",
                _ => "abc",
            };
            let _ = write!(
                stream,
                "HTTP/1.1 {head}\r\nX-Repo-Commit: {COMMIT}\r\nContent-Length: 3\r\nConnection: close\r\n\r\n{body}"
            );
        }
    });
    Hub {
        endpoint,
        cache: cache.to_owned(),
        token: None,
        is_offline: false,
    }
}

#[test]
fn a_model_lands_in_the_standard_layout_and_is_then_found_offline() {
    let cache = tempfile::tempdir().unwrap();
    let online = hub(cache.path());
    let files = ["small", "large"];
    let offline = Hub {
        is_offline: true,
        ..online.clone()
    };
    assert!(
        offline
            .fetch("a/b", &files)
            .unwrap_err()
            .to_string()
            .contains("HF_HUB_OFFLINE")
    );

    let snapshot = online.fetch("a/b", &files).unwrap();
    assert_eq!(
        snapshot.folder,
        cache.path().join("models--a--b/snapshots").join(COMMIT)
    );
    assert_eq!(
        files.map(|file| fs::read_to_string(snapshot.folder.join(file)).unwrap()),
        ["abc"; 2]
    );
    assert_eq!(offline.fetch("a/b", &files).unwrap(), snapshot);
    assert_eq!(
        offline.fetch(&format!("a/b@{COMMIT}"), &files).unwrap(),
        snapshot
    );
    assert_eq!(online.fetch("old", &files).unwrap().commit, COMMIT);
}

#[test]
fn wrong_bytes_names_and_answers_are_refused() {
    let cache = tempfile::tempdir().unwrap();
    let hub = hub(cache.path());
    for (name, file, cause) in [
        ("a/b", "altered", "has the checksum"),
        ("a/b", "missing", "has no file missing"),
        ("a/b", "GatedRepo", "accept its terms"),
        ("a/b", "RepoNotFound", "check the name"),
        ("a/b", "RevisionNotFound", "no such revision"),
        ("a/b", "exhausted", "try again in 901 s"),
        ("a/b", "escape", "no commit and checksum"),
        ("../b", "small", "neither a folder"),
        ("a/b/c", "small", "neither a folder"),
        ("a/b@../c", "small", "neither a folder"),
    ] {
        assert!(
            hub.fetch(name, &[file])
                .unwrap_err()
                .to_string()
                .contains(cause),
            "{name} {file}"
        );
        assert_eq!(hub.cached(name, &[file]), None);
    }
    assert_eq!(
        cache
            .path()
            .join("models--a--b/blobs")
            .read_dir()
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn the_most_specific_variable_names_the_cache() {
    let variables = [
        ("HF_HUB_CACHE", "/a"),
        ("HF_HOME", "/b"),
        ("XDG_CACHE_HOME", "/c"),
    ];
    let cache = |first: usize| {
        Hub::from_variables(|name| {
            variables[first..]
                .iter()
                .find(|variable| variable.0 == name)
                .map(|variable| variable.1.into())
        })
        .cache
    };
    assert_eq!(
        [0, 1, 2].map(cache),
        ["/a", "/b/hub", "/c/huggingface/hub"].map(PathBuf::from)
    );
}

#[test]
fn a_busy_hub_is_asked_again_and_an_absent_file_only_once() {
    let cache = tempfile::tempdir().unwrap();
    let online = hub(cache.path());
    let offline = Hub {
        is_offline: true,
        ..online.clone()
    };
    let snapshot = online.fetch("a/b", &["busy"]).unwrap();
    for (file, is_there) in [("small", true), ("missing", false)] {
        assert!(offline.fetch_if_any("a/b", &snapshot, file).is_err());
        online.fetch_if_any("a/b", &snapshot, file).unwrap();
        offline.fetch_if_any("a/b", &snapshot, file).unwrap();
        assert_eq!(snapshot.folder.join(file).is_file(), is_there);
    }
}

#[test]
fn paths_are_expanded_and_older_names_count() {
    let variables = [
        ("HUGGINGFACE_HUB_CACHE", "~/$GROUP/${GROUP}/$UNSET"),
        ("GROUP", "lab"),
        ("HUGGING_FACE_HUB_TOKEN", "secret\n"),
        ("TRANSFORMERS_OFFLINE", "1"),
    ];
    let hub = Hub::from_variables(|name| {
        Some(
            variables
                .iter()
                .find(|variable| variable.0 == name)?
                .1
                .into(),
        )
    });
    assert_eq!(
        hub.cache,
        std::env::home_dir().unwrap().join("lab/lab/$UNSET")
    );
    assert_eq!(
        (hub.token.as_deref(), hub.is_offline),
        (Some("secret"), true)
    );
}
