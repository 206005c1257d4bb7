//! Cuts a stream of text into sentences, in flat memory and the same way however the text arrives.

use std::sync::Arc;

use espalier_corpus::Sentence;
use espalier_corpus::text::{Heading, NewToken, assemble, is_invisible, is_space};

use super::Model;
use crate::contract::stage::{Segment, SegmentFn, Segmentation};
use crate::error::Error;
use crate::words::MAX_WORDS;

/// A longer paragraph is read in blocks of this size, each from the start of a sentence.
const BLOCK_BYTES: usize = 1 << 16;
/// What ends so near the end of a block is decided again in the next, where more of its context shows.
const MARGIN_BYTES: usize = 1 << 10;
/// A run of spaces is held in one field of the output, and so must fit a line.
const MAX_SPACE_BYTES: usize = 100_000;
const LINE_SEPARATOR: &[u8] = "\u{2028}".as_bytes();
const PARAGRAPH_SEPARATOR: &[u8] = "\u{2029}".as_bytes();

/// How to read running text.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TextOptions {
    /// Each line is one sentence.
    pub sentence_per_line: bool,
    /// Each token gets `TokenRange=start:end` in MISC, counted in characters.
    pub offsets: bool,
    /// A paragraph is given out as soon as it ends, for a writer that waits for the answer. Spaces that arrive after
    /// the text's last paragraph was given out are then not recorded.
    pub is_interactive: bool,
}

/// Finds the sentences and words of running text, for a [`Parser`](super::Parser) to parse.
///
/// ```
/// # use espalier_corpus::catalogue::{Split, sample};
/// # use espalier_systems::{Data, Model, Recipe, TextOptions};
/// # let train = sample(Split::Train).collect::<Result<Vec<_>, _>>()?;
/// let recipe = Recipe::new("fast", [("tokens", "predicted".into())])?;
/// let model = Model::from_bytes(&recipe.train(Data::new(&train, &[]), 1, &|_| {})?.model)?;
///
/// let mut sentences = model.tokeniser(TextOptions::default())?.split("Text goes in. Trees come out.")?;
/// model.parser().parse_batch(&mut sentences)?;
/// assert_eq!(sentences[1].comment("text"), Some("Trees come out."));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Tokeniser<'a> {
    segment: SegmentFn<'a>,
    options: TextOptions,
    document: Document,
    /// The text that has arrived. All before `start` has been given out.
    text: String,
    start: usize,
    /// No paragraph ends between `start` and here.
    searched: usize,
    block: Block,
    sentences: usize,
    warning: Option<String>,
}

struct Document {
    name: Arc<str>,
    /// Its id, until its first sentence has been given out.
    id: Option<String>,
    has_ended: bool,
    /// The line and the number of characters at the tokeniser's `start`.
    line: usize,
    characters: usize,
    is_after_blank_line: bool,
}

/// Tokens that are waiting to be given out. Their places count from `origin` in the text.
#[derive(Default)]
struct Block {
    found: Segmentation,
    origin: usize,
    next: usize,
    /// Where the paragraph and its spaces end, if the block holds all the rest of it.
    end: Option<usize>,
    is_first_sentence: bool,
}

impl Model {
    /// A worker for running text, if the model was trained with `tokens = "predicted"`.
    pub fn tokeniser(&self, options: TextOptions) -> Result<Tokeniser<'_>, Error> {
        let stage = self.tokenisers().next().filter(|_| self.reads_text());
        let stage = stage.ok_or_else(|| {
            Error::Setting("running text needs a model trained with tokens=predicted".into())
        })?;
        let segment = stage.trained.segmenter();
        let document = Document::new("text", "");
        Ok(Tokeniser {
            segment,
            options,
            document,
            text: String::new(),
            start: 0,
            searched: 0,
            block: Block::default(),
            sentences: 0,
            warning: None,
        })
    }
}

impl Document {
    fn new(name: &str, id: &str) -> Self {
        let name = name.into();
        let id = Some(id.to_owned());
        Self {
            name,
            id,
            has_ended: false,
            line: 1,
            characters: 0,
            is_after_blank_line: true,
        }
    }
}

impl Tokeniser<'_> {
    /// The sentences of one whole text.
    pub fn split(&mut self, text: &str) -> Result<Vec<Sentence>, Error> {
        let mut sentences = Vec::new();
        let mut next = Sentence::default();
        let mut rest = text;
        self.begin("text", "");
        while !self.document.has_ended {
            let (piece, later) = rest.split_at(rest.floor_char_boundary(BLOCK_BYTES));
            if piece.is_empty() {
                self.end()
            } else {
                self.push(piece)?
            }
            while self.next_into(&mut next) {
                sentences.push(std::mem::take(&mut next));
            }
            rest = later;
        }
        Ok(sentences)
    }

    /// Starts a document, which messages call `name`, and drops all that is left of the last. `id` may be empty.
    pub fn begin(&mut self, name: &str, id: &str) {
        self.document = Document::new(name, id);
        self.text.clear();
        self.block.found.tokens.clear();
        self.start = 0;
        self.searched = 0;
    }

    /// Starts on a text as a new tokeniser would: its sentences count from 1, and no warning is left over.
    pub fn restart(&mut self, options: TextOptions) {
        self.begin("text", "");
        self.options = options;
        self.sentences = 0;
        self.warning = None;
    }

    /// Adds the document's next piece. Take all sentences with [`next_into`](Self::next_into) before the next.
    pub fn push(&mut self, piece: &str) -> Result<(), Error> {
        if self.block.next >= self.block.found.tokens.len() {
            self.text.drain(..self.start);
            self.searched = self.searched.saturating_sub(self.start);
            self.start = 0;
        }
        self.text.push_str(piece);
        if self.text.len() - self.text.trim_end_matches(is_blank).len() > MAX_SPACE_BYTES {
            let cause = format!(
                "a run of spaces or blank lines here is past the limit of {MAX_SPACE_BYTES} bytes"
            );
            return Err(espalier_corpus::Error::Fault {
                file: self.document.name.to_string(),
                line: self.document.line,
                cause,
            }
            .into());
        }
        Ok(())
    }

    /// Says that the document has no more text, so that its last sentence can be given out.
    pub fn end(&mut self) {
        self.document.has_ended = true;
    }

    /// Puts the next sentence into the buffers of an old one. False means that more text is needed, or that all is read.
    pub fn next_into(&mut self, sentence: &mut Sentence) -> bool {
        if self.block.next >= self.block.found.tokens.len() && !self.read_block() {
            return false;
        }
        let (count, is_cut) = self.sentence_length();
        let Block {
            found,
            origin,
            next,
            end,
            is_first_sentence,
        } = &self.block;
        let (tokens, rest) = found.tokens[*next..].split_at(count);
        let after = origin + tokens[count - 1].place.end;
        let end = end
            .filter(|_| rest.is_empty())
            .unwrap_or_else(|| self.skip_spaces(after));
        let text = &self.text[self.start..end];
        let before = &text[..origin + tokens[0].place.start - self.start];
        let document = &mut self.document;
        self.sentences += 1;
        let heading = Heading {
            file: &document.name,
            line: document.line + line_breaks(before),
            number: self.sentences,
            document: document.id.as_deref(),
            is_new_paragraph: *is_first_sentence
                && (document.is_after_blank_line || line_breaks(before) > 0),
            offset: self.options.offsets.then_some(document.characters),
            is_last: document.has_ended && end == self.text.len(),
        };
        let new_token = |token: &Segment| NewToken {
            place: origin + token.place.start - self.start..origin + token.place.end - self.start,
            form: &found.words[token.form.clone()],
            words: &found.words[token.words.clone()],
        };
        assemble(sentence, &heading, text, tokens.iter().map(new_token));

        document.id = None;
        document.line += line_breaks(text);
        document.characters += if self.options.offsets {
            text.chars().count()
        } else {
            0
        };
        document.is_after_blank_line =
            rest.is_empty() && self.block.end.is_some() && !self.options.sentence_per_line;
        self.start = end;
        self.block.next = next + count;
        self.block.is_first_sentence = false;
        if is_cut && self.warning.is_none() {
            let cause = format!(
                "a sentence with no end within {MAX_WORDS} words or {BLOCK_BYTES} bytes is cut there"
            );
            self.warning = Some(sentence.fault(1, cause).to_string());
        }
        true
    }

    /// Names the first sentence that was cut at the limit of length, if there is one so far.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The tokens of the block's next sentence, and whether that ends only at a limit.
    fn sentence_length(&self) -> (usize, bool) {
        let Block {
            found, next, end, ..
        } = &self.block;
        let mut words = 0;
        for (index, token) in found.tokens[*next..].iter().enumerate() {
            words += if token.words.is_empty() {
                1
            } else {
                found.words[token.words.clone()].split('\t').count()
            };
            if words > MAX_WORDS && index > 0 {
                return (index, true);
            }
            if token.ends_sentence {
                return (index + 1, false);
            }
        }
        (found.tokens.len() - next, end.is_none())
    }

    fn skip_spaces(&self, from: usize) -> usize {
        self.text.len() - self.text[from..].trim_start_matches(is_blank).len()
    }

    /// Finds the tokens of the next block, if all of that has arrived.
    fn read_block(&mut self) -> bool {
        let origin = self.skip_spaces(self.start);
        if origin == self.text.len() {
            return false;
        }
        let limit = self.skip_spaces(self.text.ceil_char_boundary(origin + BLOCK_BYTES));
        let found_end = self.paragraph_end(origin, limit);
        let end = match found_end {
            Some(end) if self.skip_spaces(end) < self.text.len() => Some(end),
            None if limit < self.text.len() => None,
            _ if self.document.has_ended => Some(self.text.len()),
            Some(end) if self.options.is_interactive => Some(end),
            _ => return false,
        };
        let is_first_sentence = self.document.id.is_some() || self.block.end.is_some();
        let mut found = std::mem::take(&mut self.block.found);
        found.tokens.clear();
        found.words.clear();
        (self.segment)(&self.text[origin..end.unwrap_or(limit)], &mut found);
        for token in found
            .tokens
            .iter_mut()
            .filter(|_| self.options.sentence_per_line)
        {
            token.ends_sentence = false;
        }
        if end.is_none() {
            keep_whole_sentences(&mut found, limit - origin - MARGIN_BYTES);
        }
        self.block = Block {
            found,
            origin,
            next: 0,
            end,
            is_first_sentence,
        };
        true
    }

    /// The end of the first blank line before `limit`, or with a sentence to each line, of the first line.
    fn paragraph_end(&mut self, origin: usize, limit: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let mut from = self.searched.clamp(origin, limit);
        while let Some(offset) =
            memchr::memchr3(b'\n', b'\r', LINE_SEPARATOR[0], &bytes[from..limit])
        {
            let place = from + offset;
            if bytes[place..].starts_with(PARAGRAPH_SEPARATOR) {
                return Some(place + PARAGRAPH_SEPARATOR.len());
            }
            if !bytes[place].is_ascii() && !bytes[place..].starts_with(LINE_SEPARATOR) {
                from = place + 1;
                continue;
            }
            self.searched = place;
            from = self.after_line_break(place)?;
            if self.options.sentence_per_line {
                return Some(from);
            }
            let ends_line = |letter| matches!(letter, '\n' | '\r' | '\u{2028}' | '\u{2029}');
            let rest = self.text[from..]
                .trim_start_matches(|letter| is_blank(letter) && !ends_line(letter));
            if rest.is_empty() || rest.starts_with(ends_line) {
                return self.after_line_break(self.text.len() - rest.len());
            }
        }
        self.searched = limit;
        None
    }

    /// None if what has arrived ends there, or with a CR that an LF may follow.
    fn after_line_break(&self, place: usize) -> Option<usize> {
        match &self.text.as_bytes()[place..] {
            [] | [b'\r'] => None,
            [b'\r', b'\n', ..] => Some(place + 2),
            _ => Some(self.text.ceil_char_boundary(place + 1)),
        }
    }
}

#[inline]
fn is_blank(letter: char) -> bool {
    is_space(letter) || is_invisible(letter)
}

/// Drops the tokens that the next block must see again: those from the last end of a sentence before `safe_end`.
fn keep_whole_sentences(found: &mut Segmentation, safe_end: usize) {
    let safe = found
        .tokens
        .partition_point(|token| token.place.end <= safe_end)
        .max(1);
    let whole = found.tokens[..safe]
        .iter()
        .rposition(|token| token.ends_sentence)
        .map(|last| last + 1);
    // With no end in sight, every cut but the block's last falls at the limit of words.
    found.tokens.truncate(whole.unwrap_or(if safe > MAX_WORDS {
        safe - safe % MAX_WORDS
    } else {
        safe
    }));
}

fn line_breaks(text: &str) -> usize {
    let is_break = |&place: &usize| !text.as_bytes()[place..].starts_with(b"\r\n");
    memchr::memchr2_iter(b'\n', b'\r', text.as_bytes())
        .filter(is_break)
        .count()
}
