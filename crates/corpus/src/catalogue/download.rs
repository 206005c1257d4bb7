use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::Agent;
use ureq::tls::TlsConfig;

use crate::atomic::AtomicFile;
use crate::error::Error;

const ATTEMPTS: u32 = 3;
const MAX_BYTES: u64 = 256 << 20;

/// Told a file's address, the bytes received so far, and its size if the server gave one.
pub type Progress<'a> = &'a dyn Fn(&str, u64, Option<u64>);

/// The bytes at `url`, or none if the server says that there is no such file. A failure that may pass is tried again.
pub fn fetch(url: &str, progress: Progress) -> Result<Option<Vec<u8>>, Error> {
    let agent = agent();
    let mut attempt = 1;
    loop {
        match receive(&agent, url, progress) {
            Ok(bytes) => return Ok(Some(bytes)),
            Err(ureq::Error::StatusCode(404)) => return Ok(None),
            Err(error) if attempt == ATTEMPTS || is_final(&error) => return Err(Error::Unavailable(error.to_string())),
            Err(_) => std::thread::sleep(Duration::from_millis(250 << attempt)),
        }
        attempt += 1;
    }
}

/// Fetches `url` to `target`, which appears only if the bytes have the given git blob id.
pub fn download(url: &str, blob_id: &str, target: &Path, progress: Progress) -> Result<(), Error> {
    let bytes = fetch(url, progress)?.ok_or_else(|| Error::Unavailable(format!("{url} is not there (404)")))?;
    let found = git_blob_id(&bytes);
    if found != blob_id {
        return Err(Error::Unavailable(format!("{url} has the git blob id {found}, not the pinned {blob_id}")));
    }
    if let Some(folder) = target.parent() {
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))?;
    }
    AtomicFile::save(target, &bytes)
}

/// The default configuration reads the proxy variables, `NO_PROXY` among them.
fn agent() -> Agent {
    #[allow(deprecated, reason = "ring lacks post-quantum ciphers, but builds fastest, and these files are public")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build())
        .timeout_resolve(Some(Duration::from_secs(10)))
        .timeout_connect(Some(Duration::from_secs(10)))
        .timeout_global(Some(Duration::from_secs(600)))
        .build()
        .into()
}

fn is_final(error: &ureq::Error) -> bool {
    match error {
        ureq::Error::StatusCode(status) => *status < 500 && !matches!(status, 408 | 429),
        other => matches!(other, ureq::Error::BadUri(_) | ureq::Error::BodyExceedsLimit(_)),
    }
}

fn receive(agent: &Agent, url: &str, progress: Progress) -> Result<Vec<u8>, ureq::Error> {
    let body = agent.get(url).call()?.into_body();
    let size = body.content_length();
    let mut reader = body.into_with_config().limit(MAX_BYTES).reader();
    let mut bytes = Vec::new();
    while reader.by_ref().take(1 << 16).read_to_end(&mut bytes)? > 0 {
        progress(url, bytes.len() as u64, size);
    }
    Ok(bytes)
}

fn git_blob_id(bytes: &[u8]) -> String {
    let mut hash = sha1_smol::Sha1::from(format!("blob {}\0", bytes.len()));
    hash.update(bytes);
    hash.digest().to_string()
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    /// What `git hash-object` prints for "hello\n".
    const HELLO: &str = "ce013625030ba8dba906f756967f9e9ca394464a";
    const WHOLE: &str = "200 OK\r\nContent-Length: 6\r\n\r\nhello\n";

    /// Downloads from a local server that gives these answers in turn.
    fn fetch(answers: &'static [&str]) -> (Result<(), String>, Vec<Vec<u8>>, u64) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/file", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for answer in answers {
                let (mut stream, _) = listener.accept().unwrap();
                BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).count();
                write!(stream, "HTTP/1.0 {answer}").unwrap();
            }
        });
        let (folder, received) = (tempfile::tempdir().unwrap(), Cell::new(0));
        let outcome = download(&url, HELLO, &folder.path().join("file"), &|_, bytes, _| received.set(bytes));
        let files = folder.path().read_dir().unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap());
        (outcome.map_err(|error| error.to_string()), files.collect(), received.get())
    }

    #[test]
    fn retries_after_a_server_error_and_a_cut_transfer() {
        let answers = &["503 Busy\r\nContent-Length: 0\r\n\r\n", "200 OK\r\nContent-Length: 6\r\n\r\nhel", WHOLE];
        assert_eq!(fetch(answers), (Ok(()), vec![b"hello\n".to_vec()], 6));
    }

    #[test]
    fn altered_bytes_never_land() {
        let (outcome, files, _) = fetch(&["200 OK\r\nContent-Length: 6\r\n\r\njello\n"]);
        assert!(outcome.unwrap_err().contains("not the pinned"));
        assert!(files.is_empty());
    }

    #[test]
    fn a_missing_file_is_not_asked_for_again() {
        let (outcome, files, _) = fetch(&["404 Not Found\r\nContent-Length: 0\r\n\r\n", WHOLE]);
        assert!(outcome.unwrap_err().contains("404"));
        assert!(files.is_empty());
    }
}
