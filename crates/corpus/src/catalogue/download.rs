use std::path::Path;

use super::transfer::{Progress, Transfer};
use crate::atomic::AtomicFile;
use crate::error::Error;

const MAX_BYTES: u64 = 256 << 20;

/// The bytes at `url`, or none if the server says that there is no such file. A failure that may pass is tried again.
pub fn fetch(url: &str, progress: Progress) -> Result<Option<Vec<u8>>, Error> {
    let mut bytes = Vec::new();
    Ok(Transfer::new(url, MAX_BYTES, progress)
        .write_to(&mut bytes)?
        .then_some(bytes))
}

/// Fetches `url` to `target`, which appears only if the bytes have the given git blob id.
pub fn download(url: &str, blob_id: &str, target: &Path, progress: Progress) -> Result<(), Error> {
    let bytes = fetch(url, progress)?
        .ok_or_else(|| Error::Unavailable(format!("{url} is not there (404)")))?;
    let found = git_blob_id(&bytes);
    if found != blob_id {
        return Err(Error::Unavailable(format!(
            "{url} has the git blob id {found}, not the pinned {blob_id}"
        )));
    }
    if let Some(folder) = target.parent() {
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))?;
    }
    AtomicFile::save(target, &bytes)
}

pub(super) fn git_blob_id(bytes: &[u8]) -> String {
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
                BufReader::new(&stream)
                    .lines()
                    .map(Result::unwrap)
                    .take_while(|line| !line.is_empty())
                    .count();
                write!(stream, "HTTP/1.0 {answer}").unwrap();
            }
        });
        let folder = tempfile::tempdir().unwrap();
        let received = Cell::new(0);
        let outcome = download(&url, HELLO, &folder.path().join("file"), &|_, bytes, _| {
            received.set(bytes)
        });
        let files = folder
            .path()
            .read_dir()
            .unwrap()
            .map(|file| std::fs::read(file.unwrap().path()).unwrap());
        (
            outcome.map_err(|error| error.to_string()),
            files.collect(),
            received.get(),
        )
    }

    #[test]
    fn retries_after_a_server_error_and_a_cut_transfer() {
        let answers = &[
            "503 Busy\r\nContent-Length: 0\r\n\r\n",
            "200 OK\r\nContent-Length: 6\r\n\r\nhel",
            WHOLE,
        ];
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
