//! Running text, in which line ends are kept and a line may be of any length.

use encoding_rs::{Encoding, UTF_8};

use super::{Lines, fill, is_mostly_utf8};
use crate::error::Error;

const NOT_TEXT: &str = "this is not text: it holds binary data (a document must be saved as plain text)";

/// Control characters beside bytes that are not UTF-8 are no code page.
fn is_binary(bytes: &[u8]) -> bool {
    let controls = || bytes.iter().filter(|byte| matches!(byte, 1..=8 | 14..=26)).count();
    memchr::memchr(0, bytes).is_some() || (str::from_utf8(bytes).is_err() && controls() > 1 + bytes.len() / 100)
}

/// The length of `bytes` without a UTF-8 character that they cut short.
fn whole_characters(bytes: &[u8]) -> usize {
    let is_cut = |&start: &usize| {
        str::from_utf8(&bytes[start..]).is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    (bytes.len().saturating_sub(3)..bytes.len()).find(is_cut).unwrap_or(bytes.len())
}

impl Lines<'_> {
    fn failed(&self, error: std::io::Error) -> Error {
        Error::Io { file: self.file.to_string(), error }
    }

    /// What has arrived of the file's start, after unpacking. It is still there to be read.
    pub fn peek(&mut self) -> Result<String, Error> {
        self.unpack().map_err(|error| self.failed(error))?;
        let start = fill(&mut self.input).map(<[u8]>::to_vec).map_err(|error| self.failed(error))?;
        if is_binary(&start) || start.starts_with(b"%PDF-") {
            self.number += 1;
            return Err(self.give_up(NOT_TEXT));
        }
        Ok(String::from_utf8_lossy(&start).into_owned())
    }

    /// Reads all that has arrived into `text`, up to a buffer's length. False means that the file has ended.
    pub fn advance_piece(&mut self) -> Result<bool, Error> {
        if !self.is_unpacked {
            self.peek()?;
        }
        self.text.clear();
        while self.text.is_empty() && !self.has_ended {
            let available = match fill(&mut self.input) {
                Ok(available) => &available[..available.len().min(super::BUFFER_BYTES)],
                Err(error) => return Err(self.failed(error)),
            };
            let count = available.len();
            self.bytes.extend_from_slice(available);
            self.input.consume(count);
            self.has_ended = count == 0;
            self.decode_piece()?;
        }
        self.number += memchr::memchr_iter(b'\n', self.text.as_bytes()).count();
        Ok(!self.text.is_empty())
    }

    /// Moves `bytes` to `text`, but for the start of a character.
    fn decode_piece(&mut self) -> Result<(), Error> {
        let end = if self.has_ended { self.bytes.len() } else { whole_characters(&self.bytes) };
        if is_binary(&self.bytes[..end]) {
            return Err(self.fault_at(memchr::memchr(0, &self.bytes).unwrap_or(0), NOT_TEXT.to_owned()));
        }
        let invalid = str::from_utf8(&self.bytes[..end]).err().map(|error| error.valid_up_to());
        if invalid.is_some() && self.encoding.is_none() {
            let rest = self.bytes.split_off(end);
            (self.is_drained, self.number) = (true, self.number + 1);
            self.guess_encoding();
            self.number -= 1;
            self.bytes.extend(rest);
        }
        let encoding = self.encoding.unwrap_or(UTF_8);
        if !encoding.is_single_byte() && encoding != UTF_8 && encoding.is_ascii_compatible() {
            return self.decode_as(encoding);
        }
        match invalid {
            None => self.text.push_str(str::from_utf8(&self.bytes[..end]).unwrap_or_default()),
            Some(_) if encoding.is_single_byte() => decode_mixed(&self.bytes[..end], encoding, &mut self.text),
            Some(place) => return Err(self.invalid_at(place, encoding)),
        }
        // UTF-16 was decoded as it was read, with a replacement for each broken character.
        if let Some(place) = self.text.find('\u{fffd}').filter(|_| !encoding.is_ascii_compatible()) {
            return Err(self.invalid_at(place, encoding));
        }
        self.bytes.drain(..end);
        Ok(())
    }

    /// For a code page of two bytes, where only a decoder knows where a character starts.
    fn decode_as(&mut self, encoding: &'static Encoding) -> Result<(), Error> {
        let decoder = self.decoder.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
        self.text.reserve(3 * self.bytes.len() + 16);
        match decoder.decode_to_string_without_replacement(&self.bytes, &mut self.text, self.has_ended) {
            (encoding_rs::DecoderResult::InputEmpty, _) => self.bytes.clear(),
            (_, place) => return Err(self.invalid_at(place, encoding)),
        }
        Ok(())
    }

    fn invalid_at(&mut self, place: usize, encoding: &'static Encoding) -> Error {
        self.fault_at(place, format!("the line is not valid {}; name the encoding with --encoding", encoding.name()))
    }

    fn fault_at(&mut self, place: usize, cause: String) -> Error {
        self.number += 1 + self.bytes.iter().take(place).filter(|&&byte| byte == b'\n').count();
        self.give_up(cause)
    }
}

/// As for treebanks, a one-byte page applies only to what is not UTF-8.
fn decode_mixed(bytes: &[u8], encoding: &'static Encoding, text: &mut String) {
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        if !is_mostly_utf8(line) {
            text.push_str(&encoding.decode_without_bom_handling(line).0);
            continue;
        }
        for chunk in line.utf8_chunks() {
            text.extend([chunk.valid(), &encoding.decode_without_bom_handling(chunk.invalid()).0]);
        }
    }
}
