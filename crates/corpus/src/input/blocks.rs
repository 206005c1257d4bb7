//! The lines between blank ones, with a look at those to come.

use std::collections::VecDeque;

use super::dialect::Dialect;
use crate::conll::MAX_SENTENCE_BYTES;
use crate::error::Error;
use crate::lines::Lines;

/// A look ahead ends with the sentence that passes either.
const SAMPLE_LINES: usize = 2000;
const SAMPLE_BYTES: usize = 1 << 20;

/// The lines between two blank ones, with their numbers.
#[derive(Debug, Default)]
pub struct Block {
    text: String,
    ends: Vec<(usize, usize)>,
    /// For those of its lines that could not be read.
    pub faults: Vec<Error>,
}

impl Block {
    pub fn push(&mut self, number: usize, line: &str) {
        self.text.push_str(line);
        self.ends.push((number, self.text.len()));
    }

    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.ends.iter().scan(0, |start, &(number, end)| {
            Some((number, &self.text[std::mem::replace(start, end)..end]))
        })
    }

    fn is_empty(&self) -> bool {
        self.ends.is_empty() && self.faults.is_empty()
    }
}

pub struct Blocks {
    pub dialect: Dialect,
    /// The lines of a block that is not yet whole.
    begun: Block,
    pub ahead: VecDeque<Block>,
}

impl Blocks {
    pub fn new(dialect: Dialect, begun: Block) -> Self {
        Self {
            dialect,
            begun,
            ahead: VecDeque::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.begun.is_empty() && self.ahead.is_empty()
    }

    /// Puts the next block at the front of `ahead`, unless the file has ended.
    pub fn has_next(&mut self, lines: &mut Lines) -> bool {
        !self.ahead.is_empty() || self.read(lines)
    }

    /// It never waits for more input, so that a program can send one sentence and wait for the answer.
    pub fn look_ahead(&mut self, lines: &mut Lines) {
        let size = |block: &Block| (block.ends.len() + block.faults.len(), block.text.len());
        let (mut count, mut bytes) = self
            .ahead
            .iter()
            .map(size)
            .fold((0, 0), |sum, block| (sum.0 + block.0, sum.1 + block.1));
        while count < SAMPLE_LINES && bytes < SAMPLE_BYTES && !lines.is_drained && self.read(lines)
        {
            let added = self.ahead.back().map(size).unwrap_or_default();
            count += added.0;
            bytes += added.1;
        }
    }

    fn read(&mut self, lines: &mut Lines) -> bool {
        let mut block = std::mem::take(&mut self.begun);
        loop {
            match lines.advance() {
                Ok(false) => break,
                Ok(true) if !self.dialect.is_blank(&lines.text) => {
                    block.push(lines.number, &lines.text)
                }
                Ok(true) if block.is_empty() => {}
                Ok(true) => break,
                Err(fault) => block.faults.push(fault),
            }
            if block.text.len() + 8 * block.ends.len() + 256 * block.faults.len()
                > MAX_SENTENCE_BYTES
            {
                let fault = lines.give_up(format!(
                    "the sentence is past the limit of {MAX_SENTENCE_BYTES} bytes"
                ));
                block = Block {
                    faults: vec![fault],
                    ..Block::default()
                };
            }
        }
        if block.is_empty() {
            return false;
        }
        self.dialect
            .study(block.lines().map(|(_, line)| line), lines);
        self.ahead.push_back(block);
        true
    }
}
