//! Running text, in which line ends are kept and a line may be of any length.

use super::{Lines, checked_text, fill};
use crate::error::Error;

const NOT_TEXT: &str = "this is not text: it holds binary data (a document must be saved as plain text, and UTF-16 that has no byte-order mark needs --encoding utf-16le)";

/// Control characters beside bytes that are not UTF-8 are no code page.
fn is_binary(bytes: &[u8]) -> bool {
    let controls = || {
        bytes
            .iter()
            .filter(|byte| matches!(byte, 1..=8 | 14..=26))
            .count()
    };
    memchr::memchr(0, bytes).is_some()
        || (str::from_utf8(bytes).is_err() && controls() > 1 + bytes.len() / 100)
}

/// The length of `bytes` without a UTF-8 character that they cut short.
fn whole_characters(bytes: &[u8]) -> usize {
    let is_cut = |&start: &usize| {
        str::from_utf8(&bytes[start..])
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    (bytes.len().saturating_sub(3)..bytes.len())
        .find(is_cut)
        .unwrap_or(bytes.len())
}

impl Lines<'_> {
    fn failed(&self, error: std::io::Error) -> Error {
        Error::Io {
            file: self.file.to_string(),
            error,
        }
    }

    /// What has arrived of the file's start, after unpacking. It is still there to be read.
    pub fn peek(&mut self) -> Result<String, Error> {
        self.unpack().map_err(|error| self.failed(error))?;
        let start = fill(&mut self.input)
            .map(<[u8]>::to_vec)
            .map_err(|error| self.failed(error))?;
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
        let end = if self.has_ended {
            self.bytes.len()
        } else {
            whole_characters(&self.bytes)
        };
        if is_binary(&self.bytes[..end]) {
            return Err(self.fault_at(
                memchr::memchr(0, &self.bytes).unwrap_or(0),
                NOT_TEXT.to_owned(),
            ));
        }
        match checked_text(&self.bytes[..end], self.encoding) {
            Ok(text) => self.text.push_str(text),
            Err(place) => return Err(self.fault_at(place, self.invalid())),
        }
        self.bytes.drain(..end);
        Ok(())
    }

    fn fault_at(&mut self, place: usize, cause: String) -> Error {
        self.number += 1 + self
            .bytes
            .iter()
            .take(place)
            .filter(|&&byte| byte == b'\n')
            .count();
        self.give_up(cause)
    }
}
