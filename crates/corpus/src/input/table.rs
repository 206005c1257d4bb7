//! Reads the formats that have a word to a line.

use std::borrow::Cow;

use super::dialect::Dialect;
use super::{Block, Guessing, ReadOptions};
use crate::conll::{Builder, ColumnMap, is_id, plain};
use crate::error::Error;
use crate::format::Format;
use crate::lines::Lines;
use crate::sentence::Sentence;

const MAX_SENTENCE_BYTES: usize = 64 << 20;
const MAX_TITLE_LINES: usize = 3;

pub struct Table {
    options: ReadOptions,
    dialect: Dialect,
    block: Block,
    columns: Option<ColumnMap>,
    is_malt_tab: bool,
    /// Titles can stand only before the first word. They are said once that word shows them to be titles.
    titles: Option<Vec<usize>>,
}

impl Table {
    /// `lines` holds the file's first line, which is not blank.
    pub fn new(options: ReadOptions, lines: &Lines) -> Self {
        let mut block = Block::default();
        block.push(lines.number, &lines.text);
        Self {
            options,
            dialect: Dialect::new(options.guessing),
            block,
            columns: None,
            is_malt_tab: false,
            titles: Some(Vec::new()),
        }
    }

    /// Reads up to a blank line that follows a word. Faults go to `faults`, and reading goes on after them.
    pub fn read(&mut self, lines: &mut Lines, sentence: &mut Sentence, faults: &mut Vec<Error>) {
        let is_plain =
            self.titles.is_none() && self.columns.is_none() && !self.is_malt_tab && self.block.text.is_empty();
        if is_plain && sentence.format.is_none_or(|format| format == Format::Conllu) {
            let take = |input: &[u8], line| {
                plain::read(input, line, sentence).filter(|&(bytes, _)| self.dialect.leaves_alone(&input[..bytes]))
            };
            if lines.skip(take) {
                return;
            }
            sentence.clear();
        }
        let mut builder = Builder::default();
        // Comments that stand alone join the sentence that follows them.
        while sentence.is_empty() && faults.is_empty() && self.fill_block(lines, faults) {
            let block = std::mem::take(&mut self.block);
            self.dialect.study(&block, lines);
            if self.titles.is_some() && self.columns.is_none() {
                self.recognise_malt_tab(&block);
            }
            for (number, line) in block.lines() {
                let outcome = if faults.is_empty() {
                    self.add(line, number, lines, &mut builder, sentence)
                } else {
                    self.check_alone(line, lines)
                };
                faults.extend(outcome.err().map(|cause| Error::fault(&lines.file, number, cause)));
            }
            self.block = block;
            self.block.clear();
            if sentence.text.len() > MAX_SENTENCE_BYTES {
                faults.push(lines.give_up(format!("the sentence is past the limit of {MAX_SENTENCE_BYTES} bytes")));
            }
        }
        if !faults.is_empty() {
            self.titles = None;
        } else if let Some(&first) = self.titles.take().unwrap_or_default().first() {
            faults.push(Error::fault(
                &lines.file,
                first,
                "this is no treebank format that Espalier knows; for tokenised text use --from tokens",
            ));
        } else if sentence.is_empty() && !sentence.asides.is_empty() {
            faults.push(lines.fault("the file ends in a sentence that has no words"));
        } else {
            faults.extend(builder.finish(sentence).err().map(|(line, cause)| Error::fault(&lines.file, line, cause)));
        }
    }

    fn fill_block(&mut self, lines: &mut Lines, faults: &mut Vec<Error>) -> bool {
        loop {
            match lines.advance() {
                Ok(false) => break,
                Ok(true) if !self.dialect.is_blank(&lines.text) => self.block.push(lines.number, &lines.text),
                Ok(true) if self.block.text.is_empty() && faults.is_empty() => {}
                Ok(true) => break,
                Err(fault) => faults.push(fault),
            }
            if self.block.text.len() + 8 * self.block.ends.len() + 256 * faults.len() > MAX_SENTENCE_BYTES {
                faults.push(lines.give_up(format!("the sentence is past the limit of {MAX_SENTENCE_BYTES} bytes")));
                self.block.clear();
            }
        }
        !self.block.text.is_empty()
    }

    /// Three or four columns with a head in the third. It has no comments, so `#` is a word.
    fn recognise_malt_tab(&mut self, block: &Block) {
        let fields = |line: &str| {
            let fields: Vec<&str> = if line.contains('\t') {
                line.trim_end().split('\t').collect()
            } else {
                line.split_ascii_whitespace().collect()
            };
            (
                fields.len(),
                fields.get(2).is_some_and(|head| head.parse::<usize>().is_ok_and(|head| head <= block.ends.len())),
            )
        };
        let first = block.lines().next().map(|(_, line)| fields(line));
        let is_tabbed = |(_, line): (usize, &str)| line.contains('\t') || !line.starts_with('#');
        let looks_so = first.is_some_and(|(count, has_head)| has_head && count <= 4)
            && block.lines().all(|line| is_tabbed(line) && fields(line.1).0 <= 4);
        if self.options.format.map_or(looks_so, |format| format == Format::MaltTab) {
            (self.is_malt_tab, self.columns) = (true, first.and_then(|(count, _)| ColumnMap::of_malt_tab(count)));
        }
    }

    fn add(
        &mut self,
        line: &str,
        number: usize,
        lines: &mut Lines,
        builder: &mut Builder,
        sentence: &mut Sentence,
    ) -> Result<(), String> {
        let mut line = self.dialect.clean(line, !self.is_malt_tab, lines)?;
        if !self.is_malt_tab && line.starts_with('#') {
            if let Some((_, names)) = line[1..].split_once('=').filter(|(key, _)| key.trim() == "global.columns") {
                let columns = ColumnMap::new(names.split_whitespace()).ok_or("global.columns names no FORM")?;
                self.columns = Some(columns).filter(|columns| !columns.is_standard());
                match self.columns.as_ref().map(ColumnMap::declaration) {
                    Some(None) => return Ok(()),
                    Some(Some(declaration)) => line = Cow::Owned(declaration),
                    None => {}
                }
            }
            return builder.add(sentence, &line, number);
        }
        if self.titles.is_some() && self.is_title(&line, number) {
            return Ok(());
        }
        if let Some(titles) = self.titles.take().filter(|titles| !titles.is_empty()) {
            lines.note(&format!(
                "taking the text before line {} for a title or a header; --verbatim overrides this",
                titles[titles.len() - 1] + 1
            ));
        }
        match &self.columns {
            Some(columns) => builder.add(sentence, &columns.apply(&line, sentence.len() + 1)?, number),
            None => builder.add(sentence, &line, number),
        }
    }

    /// A header that names standard columns also gives their order.
    fn is_title(&mut self, line: &str, number: usize) -> bool {
        let (fields, Some(titles)) = (|| line.split('\t'), &mut self.titles) else { return false };
        let may_be_a_word = fields().count() >= 8 && fields().any(is_id);
        if self.columns.is_some() || self.options.guessing == Guessing::Verbatim || titles.len() == MAX_TITLE_LINES {
            return false;
        }
        if may_be_a_word || (fields().count() > 1 && fields().next().is_some_and(is_id)) {
            return false;
        }
        titles.push(number);
        self.columns = ColumnMap::new(fields())
            .filter(|columns| fields().count() > 2 && columns.is_plain() && !columns.is_standard());
        true
    }

    /// After a fault, the later lines of its sentence are still checked for what needs no context.
    fn check_alone(&self, line: &str, lines: &mut Lines) -> Result<(), String> {
        let line = self.dialect.clean(line, !self.is_malt_tab, lines)?;
        match (&self.columns, line.split('\t').count()) {
            _ if !self.is_malt_tab && line.starts_with('#') => Ok(()),
            (Some(columns), _) => columns.apply(&line, 1).map(drop),
            (None, 8 | 10..) => Ok(()),
            (None, count) => Err(format!("expected 10 columns separated by tabs, found {count}")),
        }
    }
}
