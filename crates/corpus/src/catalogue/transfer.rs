//! Receives one file over a link that may be slow, busy or cut.

use std::io::{self, Read, Write};
use std::time::{Duration, SystemTime};

use ureq::http::{HeaderMap, StatusCode};
use ureq::{Agent, Body};

use super::network;
use crate::error::Error;

/// Tries in a row that bring nothing new.
const ATTEMPTS: u32 = 3;
/// Three such silences, with the pauses between them, stay under a minute.
pub(super) const STALL: Duration = Duration::from_secs(15);
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(300);

/// Told a file's address, the bytes received so far, and its size if the server gave one.
pub type Progress<'a> = &'a dyn Fn(&str, u64, Option<u64>);

/// One file's way from an address whose content never changes.
pub struct Transfer<'a> {
    url: &'a str,
    progress: Progress<'a>,
    limit: u64,
    token: Option<&'a str>,
    stall: Duration,
    received: u64,
}

pub(super) enum Failure {
    Final(String),
    /// With how long the server asked us to wait.
    Passing(String, Option<Duration>),
}

impl<'a> Transfer<'a> {
    /// A file of more than `limit` bytes is refused.
    pub fn new(url: &'a str, limit: u64, progress: Progress<'a>) -> Self {
        Self {
            url,
            progress,
            limit,
            token: None,
            stall: STALL,
            received: 0,
        }
    }

    /// Sends this bearer token, though not on to where a redirection leads.
    #[must_use]
    pub fn with_token(self, token: Option<&'a str>) -> Self {
        Self { token, ..self }
    }

    /// Writes each of the file's bytes once. False if the server says that there is no such file.
    pub fn write_to(mut self, sink: &mut dyn Write) -> Result<bool, Error> {
        let agent = network::agent(self.url, self.stall).map_err(Error::Unavailable)?;
        retrying(self.url, || {
            let before = self.received;
            (self.attempt(&agent, sink), self.received > before)
        })
        .map_err(Error::Unavailable)
    }

    fn attempt(&mut self, agent: &Agent, sink: &mut dyn Write) -> Result<bool, Failure> {
        let mut request = agent.get(self.url);
        if let Some(token) = self.token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        if self.received > 0 {
            // A range counts bytes as they are sent, so the rest must come uncompressed.
            request = request
                .header("Range", format!("bytes={}-", self.received))
                .header("Accept-Encoding", "identity");
        }
        let (head, body) = request.call().map_err(failure)?.into_parts();
        let start = match head.status {
            StatusCode::OK => 0,
            StatusCode::PARTIAL_CONTENT => range_start(&head.headers)
                .filter(|&start| start <= self.received)
                .ok_or_else(|| {
                    Failure::Final("the server sent another part than was asked for".into())
                })?,
            StatusCode::NOT_FOUND => return Ok(false),
            // Only the end of a compressed stream was missing.
            StatusCode::RANGE_NOT_SATISFIABLE
                if whole_size(&head.headers) == Some(self.received) =>
            {
                return Ok(true);
            }
            status => return Err(Failure::of_status(status, &head.headers)),
        };
        self.copy(body, start, sink).map(|()| true)
    }

    /// `position` is where the body starts in the file. A server that cannot resume sends old bytes again.
    fn copy(&mut self, body: Body, mut position: u64, sink: &mut dyn Write) -> Result<(), Failure> {
        let size = body
            .content_length()
            .map(|length| position.saturating_add(length));
        let mut reader = body.into_reader();
        let mut buffer = vec![0; 1 << 16];
        while size.unwrap_or(position).max(position) <= self.limit {
            let count = match reader.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(count) => count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(failure(error.into())),
            };
            let old = self.received.saturating_sub(position).min(count as u64) as usize;
            sink.write_all(&buffer[old..count])
                .map_err(|error| Failure::Final(error.to_string()))?;
            position += count as u64;
            self.received = self.received.max(position);
            (self.progress)(self.url, self.received, size);
        }
        Err(Failure::Final(format!(
            "the file is past the limit of {} bytes",
            self.limit
        )))
    }
}

/// Repeats an `attempt` while its failure may pass. It also says whether it gained anything, which starts the count anew.
pub(super) fn retrying<T>(
    url: &str,
    mut attempt: impl FnMut() -> (Result<T, Failure>, bool),
) -> Result<T, String> {
    let mut failures = 0;
    loop {
        let (cause, asked, has_gained) = match attempt() {
            (Ok(outcome), _) => return Ok(outcome),
            (Err(Failure::Final(cause)), _) => return Err(cause),
            (Err(Failure::Passing(cause, asked)), has_gained) => (cause, asked, has_gained),
        };
        failures = if has_gained { 0 } else { failures + 1 };
        let pause = asked.unwrap_or(FIRST_PAUSE * failures);
        if failures == ATTEMPTS || pause > LONGEST_RETRY_AFTER {
            let advice =
                asked.map(|time| format!("; the server asks to try again in {} s", time.as_secs()));
            return Err(cause + &advice.unwrap_or_default());
        }
        if asked.is_some() {
            tracing::info!("{url}: the server asks to wait {} s", pause.as_secs());
        }
        std::thread::sleep(pause);
    }
}

impl Failure {
    pub(super) fn of_status(status: StatusCode, headers: &HeaderMap) -> Self {
        let cause = format!("the server answered {status}");
        if status.is_server_error() || matches!(status.as_u16(), 408 | 429) {
            Self::Passing(
                cause,
                rate_limit_reset(headers).or_else(|| retry_after(headers)),
            )
        } else {
            Self::Final(cause)
        }
    }
}

pub(super) fn failure(error: ureq::Error) -> Failure {
    let cause = error.to_string();
    match error {
        ureq::Error::BadUri(_) | ureq::Error::Http(_) | ureq::Error::TooManyRedirects => {
            Failure::Final(cause)
        }
        ureq::Error::Timeout(_) => Failure::Passing("the connection stalled".into(), None),
        _ if cause.contains("UnknownIssuer") => Failure::Final(format!(
            "{cause}; behind a proxy, name its certificate in SSL_CERT_FILE"
        )),
        _ => Failure::Passing(cause, None),
    }
}

pub(super) fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}

/// The Hugging Face hub sends `"api";r=0;t=55`: the requests that remain, and the seconds until there are more.
fn rate_limit_reset(headers: &HeaderMap) -> Option<Duration> {
    let reset = |limit: &str| {
        let number = |name: &str| {
            limit
                .split(';')
                .find_map(|part| part.trim().strip_prefix(name)?.parse::<u32>().ok())
        };
        number("t=").filter(|_| number("r=") == Some(0))
    };
    let seconds = header(headers, "ratelimit")?
        .split(',')
        .filter_map(reset)
        .max()?;
    // The time is rounded.
    Some(Duration::from_secs(u64::from(seconds) + 1))
}

/// RFC 9110, section 10.2.3: seconds, or a date.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let value = header(headers, "retry-after")?;
    let until = |date: SystemTime| date.duration_since(SystemTime::now()).unwrap_or_default();
    value
        .parse()
        .ok()
        .map(Duration::from_secs)
        .or_else(|| httpdate::parse_http_date(value).ok().map(until))
}

/// RFC 9110, section 14.4: `bytes 3-5/6`.
fn range_start(headers: &HeaderMap) -> Option<u64> {
    header(headers, "content-range")?
        .strip_prefix("bytes ")?
        .split('-')
        .next()?
        .parse()
        .ok()
}

fn whole_size(headers: &HeaderMap) -> Option<u64> {
    header(headers, "content-range")?
        .rsplit('/')
        .next()?
        .parse()
        .ok()
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::{TcpListener, TcpStream};
    use std::sync::mpsc;
    use std::time::Instant;

    use super::*;

    type Answer = Box<dyn FnOnce(&mut TcpStream) + Send>;

    fn answer(head: &str, body: impl AsRef<[u8]>) -> Answer {
        let bytes = [format!("HTTP/1.0 {head}\r\n\r\n").as_bytes(), body.as_ref()].concat();
        Box::new(move |stream| stream.write_all(&bytes).unwrap())
    }

    fn whole() -> Answer {
        answer("200 OK\r\nContent-Length: 6", "hello\n")
    }

    /// What arrives from a local server that gives these answers in turn, and the requests that it got.
    fn receive(answers: Vec<Answer>, stall: Duration) -> (Result<String, String>, Vec<String>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (sender, requests) = mpsc::channel();
        let url = format!("http://{}/file", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for answer in answers {
                let (mut stream, _) = listener.accept().unwrap();
                let lines = BufReader::new(&stream)
                    .lines()
                    .map(Result::unwrap)
                    .take_while(|line| !line.is_empty());
                sender
                    .send(lines.collect::<Vec<_>>().join("\n").to_lowercase())
                    .unwrap();
                std::thread::spawn(move || answer(&mut stream));
            }
        });
        let mut bytes = Vec::new();
        let outcome = Transfer {
            stall,
            ..Transfer::new(&url, 1 << 20, &|_, _, _| {})
        }
        .write_to(&mut bytes);
        let text = |is_there| {
            if is_there {
                String::from_utf8(bytes).unwrap()
            } else {
                "missing".to_owned()
            }
        };
        (
            outcome.map(text).map_err(|error| error.to_string()),
            requests.try_iter().collect(),
        )
    }

    #[test]
    fn a_cut_transfer_resumes_for_as_long_as_it_gains() {
        let mut answers = vec![answer("200 OK\r\nContent-Length: 6", "h")];
        for (start, letter) in (1..).zip("ello\n".chars()) {
            let head = format!(
                "206 Partial\r\nContent-Range: bytes {start}-5/6\r\nContent-Length: {}",
                6 - start
            );
            answers.push(answer(&head, letter.to_string()));
        }
        let (text, requests) = receive(answers, STALL);
        assert_eq!(text.unwrap(), "hello\n");
        assert!(
            !requests[0].contains("range") && requests[3].contains("range: bytes=3-"),
            "{requests:?}"
        );
    }

    #[test]
    fn a_server_that_cannot_resume_repeats_no_bytes() {
        assert_eq!(
            receive(
                vec![answer("200 OK\r\nContent-Length: 6", "hel"), whole()],
                STALL
            )
            .0
            .unwrap(),
            "hello\n"
        );
    }

    #[test]
    fn compression_is_asked_for_and_a_cut_in_it_resumes_uncompressed() {
        let text: String = (0..40_000).map(|number| format!("{number} ")).collect();
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        packer.write_all(text.as_bytes()).unwrap();
        let packed = packer.finish().unwrap();
        let head = format!(
            "200 OK\r\nContent-Encoding: gzip\r\nContent-Length: {}",
            packed.len()
        );
        assert!(receive(vec![answer(&head, &packed)], STALL).0.unwrap() == text);

        let plain = answer(&format!("200 OK\r\nContent-Length: {}", text.len()), &text);
        let (received, requests) = receive(
            vec![answer(&head, &packed[..packed.len() / 2]), plain],
            STALL,
        );
        assert!(received.unwrap() == text);
        assert!(
            requests[0].contains("accept-encoding: gzip")
                && requests[1].contains("accept-encoding: identity")
        );
    }

    #[test]
    fn retry_after_is_honoured_unless_it_is_very_long() {
        let started = Instant::now();
        assert_eq!(
            receive(
                vec![answer("429 Busy\r\nRetry-After: 3", ""), whole()],
                STALL
            )
            .0
            .unwrap(),
            "hello\n"
        );
        assert!(started.elapsed() >= Duration::from_secs(3));

        let date = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(7200));
        let (refusal, requests) = receive(
            vec![
                answer(&format!("503 Busy\r\nRetry-After: {date}"), ""),
                whole(),
            ],
            STALL,
        );
        assert!(refusal.unwrap_err().contains("try again in 7") && requests.len() == 1);
    }

    #[test]
    fn a_stall_ends_the_transfer_and_a_slow_link_does_not() {
        let silent = || -> Answer { Box::new(|stream| drop(stream.read(&mut [0]))) };
        let (outcome, requests) = receive(
            (0..4).map(|_| silent()).collect(),
            Duration::from_millis(300),
        );
        assert_eq!(
            (outcome.unwrap_err().as_str(), requests.len()),
            ("the connection stalled", 3)
        );
        assert!(
            STALL * ATTEMPTS + FIRST_PAUSE * (1..ATTEMPTS).sum::<u32>() < Duration::from_secs(60)
        );

        let slow: Answer = Box::new(|stream| {
            answer("200 OK\r\nContent-Length: 30", "")(stream);
            for _ in 0..30 {
                std::thread::sleep(Duration::from_millis(100));
                stream.write_all(b"a").unwrap();
            }
        });
        assert_eq!(
            receive(vec![slow], Duration::from_secs(2)).0.unwrap(),
            "a".repeat(30)
        );
    }

    #[test]
    fn a_missing_or_huge_file_is_not_asked_for_again() {
        assert_eq!(
            receive(vec![answer("404 Not Found", ""), whole()], STALL)
                .0
                .unwrap(),
            "missing"
        );
        let huge = answer("200 OK\r\nContent-Length: 9999999999", "");
        assert!(
            receive(vec![huge, whole()], STALL)
                .0
                .unwrap_err()
                .contains("past the limit")
        );
    }
}
