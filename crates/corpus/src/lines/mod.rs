//! Bytes to lines of text: gzip, UTF-16, legacy code pages, and the three line ends.

mod pieces;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;

/// After unpacking.
const MAX_LINE_BYTES: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;

/// With fewer bytes above 127 than this, the Latin code pages cannot be told apart.
const MIN_LATIN_EVIDENCE: usize = 60;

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
    pub encoding: Option<&'static Encoding>,
    /// For running text in a code page of two bytes.
    decoder: Option<encoding_rs::Decoder>,
    is_unpacked: bool,
    is_open: bool,
    has_ended: bool,
    is_after_cr: bool,
}

fn fill<'b>(input: &'b mut Input) -> io::Result<&'b [u8]> {
    while input.fill_buf().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {}
    input.fill_buf()
}

/// A UTF-8 line with a stray byte pasted into it, not a line in a code page.
fn is_mostly_utf8(line: &[u8]) -> bool {
    let letters: usize =
        line.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|letter| !letter.is_ascii()).count()).sum();
    letters >= line.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

impl<'a> Lines<'a> {
    pub fn of_file(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self, Error> {
        let file = File::open(path).map_err(|error| Error::io(path, error))?;
        Ok(Self::new(Box::new(BufReader::with_capacity(BUFFER_BYTES, file)), &path.display().to_string(), encoding))
    }

    pub fn new(input: Input<'a>, name: &str, encoding: Option<&'static Encoding>) -> Self {
        let (text, said, bytes) = Default::default();
        Self {
            input,
            file: name.into(),
            text,
            number: 0,
            is_drained: true,
            said,
            bytes,
            encoding,
            decoder: None,
            is_unpacked: false,
            is_open: false,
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
        let read = self.open().and_then(|()| self.read_bytes());
        self.has_ended = !matches!(read, Ok(true));
        if !read.map_err(|error| Error::Io { file: self.file.to_string(), error })? {
            return Ok(false);
        }
        self.number += 1;
        if self.bytes.len() > MAX_LINE_BYTES {
            return Err(self.give_up(format!("the line is longer than the limit of {MAX_LINE_BYTES} bytes")));
        }
        if self.bytes.contains(&0) {
            return Err(self.give_up("this is not text: it holds a zero byte (a spreadsheet must be saved as text)"));
        }
        self.decode().map(|()| true)
    }

    /// Offers the buffered bytes and the number of the last line to `take`, if they need no decoding.
    /// It answers with the bytes and the lines that it used.
    pub fn skip(&mut self, take: impl FnOnce(&[u8], usize) -> Option<(usize, usize)>) -> bool {
        if self.is_drained || self.has_ended || self.encoding.is_some_and(|encoding| encoding != UTF_8) {
            return false;
        }
        let Ok(buffered) = fill(&mut self.input) else { return false };
        let Some((bytes, lines)) = take(&buffered[..buffered.len().min(MAX_LINE_BYTES)], self.number) else {
            return false;
        };
        (self.is_drained, self.number) = (bytes == buffered.len(), self.number + lines);
        self.input.consume(bytes);
        true
    }

    fn wrap<R: io::Read + Send + 'a>(&mut self, wrapper: impl FnOnce(Input<'a>) -> R) {
        let inner = std::mem::replace(&mut self.input, Box::new(io::empty()));
        self.input = Box::new(BufReader::with_capacity(BUFFER_BYTES, wrapper(inner)));
    }

    /// Undoes gzip and UTF-16.
    fn unpack(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.is_unpacked, true) {
            return Ok(());
        }
        if fill(&mut self.input)?.starts_with(&[0x1f, 0x8b]) {
            self.wrap(flate2::bufread::MultiGzDecoder::new);
        }
        let (marked, guessed) = match fill(&mut self.input)? {
            [0xff, 0xfe, ..] => (Some(UTF_16LE), None),
            [0xfe, 0xff, ..] => (Some(UTF_16BE), None),
            [1..128, 0, _, 0, ..] => (None, Some(UTF_16LE)),
            [0, 1..128, 0, ..] => (None, Some(UTF_16BE)),
            _ => (None, None),
        };
        if let Some(guess) = guessed.filter(|_| self.encoding.is_none()) {
            self.note(&format!("reading it as {}; --encoding overrides this", guess.name()));
        }
        self.encoding = marked.or(self.encoding).or(guessed);
        if let Some(wide) = self.encoding.filter(|encoding| !encoding.is_ascii_compatible()) {
            self.wrap(|inner| encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(wide)).build(inner));
        }
        Ok(())
    }

    fn open(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.is_open, true) {
            return Ok(());
        }
        self.unpack()?;
        // A line in a two-byte code page can pass for UTF-8, so such a page must be known from the start.
        let start = fill(&mut self.input)?;
        let whole_lines = &start[..memchr::memrchr2(b'\n', b'\r', start).unwrap_or(0)];
        if self.encoding.is_none() && std::str::from_utf8(whole_lines).is_err() {
            self.guess_encoding();
        }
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
            let end = memchr::memchr2(b'\n', b'\r', &available[start..]).map(|length| start + length);
            self.bytes.extend_from_slice(&available[start..end.unwrap_or(available.len())]);
            let taken =
                end.map_or(available.len(), |end| end + if available[end..].starts_with(b"\r\n") { 2 } else { 1 });
            self.is_drained = taken == available.len();
            self.is_after_cr = self.is_drained && available[taken - 1] == b'\r';
            self.input.consume(taken);
            if end.is_some() {
                break;
            }
        }
        Ok(true)
    }

    /// From this line and the buffered ones that are not UTF-8.
    fn guess_encoding(&mut self) {
        let buffered = if self.is_drained && self.number > 0 { &[] } else { fill(&mut self.input).unwrap_or_default() };
        let whole_lines = &buffered[..memchr::memrchr2(b'\n', b'\r', buffered).unwrap_or(0)];
        let (mut detector, mut evidence) = (EncodingDetector::new(Iso2022JpDetection::Deny), 0);
        for line in whole_lines
            .split(|&byte| byte == b'\n' || byte == b'\r')
            .chain([&self.bytes[..]])
            .filter(|line| std::str::from_utf8(line).is_err())
        {
            evidence += line.iter().filter(|byte| !byte.is_ascii()).count();
            detector.feed(line, false);
            detector.feed(b"\n", false);
        }
        let mut guess = detector.guess(None, Utf8Detection::Deny);
        let is_latin =
            ["windows-1250", "windows-1254", "windows-1257", "windows-1258", "ISO-8859-2", "ISO-8859-4", "ISO-8859-13"]
                .contains(&guess.name());
        if is_latin && evidence < MIN_LATIN_EVIDENCE {
            guess = WINDOWS_1252;
        }
        self.encoding = Some(guess);
        self.note(&format!("reading the lines that are not UTF-8 as {}; --encoding overrides this", guess.name()));
    }

    /// A one-byte code page almost never makes valid UTF-8, so it applies only to lines that are not. That reads mixed files too.
    fn decode(&mut self) -> Result<(), Error> {
        // Files joined by `cat` have a byte-order mark on later lines too.
        while self.bytes.starts_with("\u{feff}".as_bytes()) {
            self.bytes.drain(..3);
        }
        let mut as_utf8 = std::str::from_utf8(&self.bytes).ok();
        if as_utf8.is_none() && self.encoding.is_none() {
            self.guess_encoding();
            as_utf8 = None;
        }
        let encoding = self.encoding.unwrap_or(UTF_8);
        let decoded = match as_utf8 {
            // It was decoded as it was read, with a replacement for each broken character.
            _ if !encoding.is_ascii_compatible() => {
                std::str::from_utf8(&self.bytes).ok().filter(|text| !text.contains('\u{fffd}')).map(Into::into)
            }
            Some(text) if encoding == UTF_8 || encoding.is_single_byte() => Some(text.into()),
            None if encoding.is_single_byte() && is_mostly_utf8(&self.bytes) => {
                let parts = self
                    .bytes
                    .utf8_chunks()
                    .map(|chunk| chunk.valid().to_owned() + &encoding.decode_without_bom_handling(chunk.invalid()).0);
                Some(parts.collect::<String>().into())
            }
            _ => encoding.decode_without_bom_handling_and_without_replacement(&self.bytes),
        };
        self.text.clear();
        let Some(decoded) = decoded else {
            return Err(
                self.fault(format!("the line is not valid {}; name the encoding with --encoding", encoding.name()))
            );
        };
        self.text.push_str(&decoded);
        Ok(())
    }
}
