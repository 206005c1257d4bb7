//! Bytes to lines of text: gzip, the encoding, and the three line ends.

mod pieces;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::Error;

/// After unpacking.
const MAX_LINE_BYTES: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;

pub type Input<'a> = Box<dyn BufRead + Send + 'a>;

pub struct Lines<'a> {
    input: Input<'a>,
    pub file: Arc<str>,
    /// The line that was read last, and its number.
    pub text: String,
    pub number: usize,
    /// All input so far is used up, so the next read may have to wait.
    pub is_drained: bool,
    /// The guesses that were said already, here or for an earlier file of the same input.
    pub said: HashSet<String>,
    bytes: Vec<u8>,
    /// What the user or a byte-order mark says of the file. Once it is unpacked, the input is UTF-8.
    pub encoding: &'static Encoding,
    is_unpacked: bool,
    has_ended: bool,
    is_after_cr: bool,
}

fn fill<'b>(input: &'b mut Input) -> io::Result<&'b [u8]> {
    while input
        .fill_buf()
        .is_err_and(|error| error.kind() == ErrorKind::Interrupted)
    {}
    input.fill_buf()
}

/// The text, or the place of its first broken character. The decoder of another encoding leaves U+FFFD for each.
fn checked_text<'b>(bytes: &'b [u8], source: &'static Encoding) -> Result<&'b str, usize> {
    let text = str::from_utf8(bytes).map_err(|error| error.valid_up_to())?;
    if source != UTF_8
        && let Some(place) = text.find(char::REPLACEMENT_CHARACTER)
    {
        return Err(place);
    }
    Ok(text)
}

impl<'a> Lines<'a> {
    pub fn of_file(path: &Path, encoding: &'static Encoding) -> Result<Self, Error> {
        let file = File::open(path).map_err(|error| Error::io(path, error))?;
        Ok(Self::new(
            Box::new(BufReader::with_capacity(BUFFER_BYTES, file)),
            &path.display().to_string(),
            encoding,
        ))
    }

    pub fn new(input: Input<'a>, name: &str, encoding: &'static Encoding) -> Self {
        Self {
            input,
            file: name.into(),
            text: String::new(),
            number: 0,
            is_drained: true,
            said: Default::default(),
            bytes: Default::default(),
            encoding,

            is_unpacked: false,

            has_ended: false,
            is_after_cr: false,
        }
    }

    pub fn fault(&self, cause: impl Into<String>) -> Error {
        Error::fault(&self.file, self.number, cause)
    }

    /// Says a guess, once.
    pub fn note(&mut self, guess: &str) {
        if !self.said.contains(guess) {
            tracing::warn!("{}: {guess}", self.file);
            self.said.insert(guess.to_owned());
        }
    }

    /// Ends the file with an error after which nothing more can be read.
    pub fn give_up(&mut self, cause: impl Into<String>) -> Error {
        self.has_ended = true;
        self.fault(cause)
    }

    /// Reads the next line into `text`. False means that the file has ended.
    pub fn advance(&mut self) -> Result<bool, Error> {
        if self.has_ended {
            return Ok(false);
        }
        let read = self.unpack().and_then(|()| self.read_bytes());
        self.has_ended = !matches!(read, Ok(true));
        if !read.map_err(|error| Error::Io {
            file: self.file.to_string(),
            error,
        })? {
            return Ok(false);
        }
        self.number += 1;
        if self.bytes.len() > MAX_LINE_BYTES {
            return Err(self.give_up(format!(
                "the line is longer than the limit of {MAX_LINE_BYTES} bytes"
            )));
        }
        if self.bytes.contains(&0) {
            let cause = "this is not text: it holds a zero byte. Save a spreadsheet as text, and read UTF-16 that has no \
                         byte-order mark with --encoding utf-16le";
            return Err(self.give_up(cause));
        }
        self.decode().map(|()| true)
    }

    /// Offers the buffered bytes and the number of the last line to `take`, if they need no decoding.
    /// It answers with the bytes and the lines that it used.
    pub fn skip(&mut self, take: impl FnOnce(&[u8], usize) -> Option<(usize, usize)>) -> bool {
        if self.is_drained || self.has_ended || self.encoding != UTF_8 {
            return false;
        }
        let Ok(buffered) = fill(&mut self.input) else {
            return false;
        };
        let Some((bytes, lines)) =
            take(&buffered[..buffered.len().min(MAX_LINE_BYTES)], self.number)
        else {
            return false;
        };
        self.is_drained = bytes == buffered.len();
        self.number += lines;
        self.input.consume(bytes);
        true
    }

    fn wrap<R: io::Read + Send + 'a>(&mut self, wrapper: impl FnOnce(Input<'a>) -> R) {
        let inner = std::mem::replace(&mut self.input, Box::new(io::empty()));
        self.input = Box::new(BufReader::with_capacity(BUFFER_BYTES, wrapper(inner)));
    }

    /// Undoes gzip, and any encoding but UTF-8.
    fn unpack(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.is_unpacked, true) {
            return Ok(());
        }
        if fill(&mut self.input)?.starts_with(&[0x1f, 0x8b]) {
            self.wrap(flate2::bufread::MultiGzDecoder::new);
        }
        let encoding =
            Encoding::for_bom(fill(&mut self.input)?).map_or(self.encoding, |(marked, _)| marked);
        if encoding != UTF_8 {
            self.wrap(|inner| {
                DecodeReaderBytesBuilder::new()
                    .encoding(Some(encoding))
                    .build(inner)
            });
        }
        self.encoding = encoding;
        Ok(())
    }

    fn read_bytes(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        while self.bytes.len() <= MAX_LINE_BYTES {
            let available = fill(&mut self.input)?;
            if available.is_empty() {
                return Ok(!self.bytes.is_empty());
            }
            let start = usize::from(std::mem::take(&mut self.is_after_cr) && available[0] == b'\n');
            let end =
                memchr::memchr2(b'\n', b'\r', &available[start..]).map(|length| start + length);
            self.bytes
                .extend_from_slice(&available[start..end.unwrap_or(available.len())]);
            let taken = end.map_or(available.len(), |end| {
                end + if available[end..].starts_with(b"\r\n") {
                    2
                } else {
                    1
                }
            });
            self.is_drained = taken == available.len();
            self.is_after_cr = self.is_drained && available[taken - 1] == b'\r';
            self.input.consume(taken);
            if end.is_some() {
                break;
            }
        }
        Ok(true)
    }

    fn decode(&mut self) -> Result<(), Error> {
        self.text.clear();
        match checked_text(&self.bytes, self.encoding) {
            // Files joined by `cat` have a byte-order mark on later lines too.
            Ok(text) => self.text.push_str(text.trim_start_matches('\u{feff}')),
            Err(_) => return Err(self.give_up(self.invalid())),
        }
        Ok(())
    }

    fn invalid(&self) -> String {
        let name = self.encoding.name();
        format!(
            "the line is not valid {name}; name the file's encoding with --encoding, as in --encoding cp1252"
        )
    }
}
