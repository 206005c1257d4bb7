//! Reads the formats that have a word to a line.

use std::borrow::Cow;

use super::blocks::{Block, Blocks};
use super::dialect::{Dialect, trim_tags};
use super::further::{self, Further};
use super::layout::{self, Layout};
use super::sample::{Sample, is_number};
use super::{Guessing, ReadOptions};
use crate::conll::{Builder, Columns, MAX_SENTENCE_BYTES, is_id, plain};
use crate::error::Error;
use crate::format::Format;
use crate::lines::Lines;
use crate::sentence::{RoleColumns, Sentence};

const MAX_TITLE_LINES: usize = 3;

/// Which of the three columns that formats use for heads have a number, in a sentence's first word.
type Signature = [bool; 3];

pub struct Table {
    options: ReadOptions,
    blocks: Blocks,
    /// None for the standard order.
    columns: Option<Columns>,
    /// Whether `columns` are the user's.
    are_named: bool,
    /// What the content suggests. It waits for the first word, since a header may still name the columns.
    layout: Option<Layout>,
    /// That of the sentences from which the layout was told. Files joined by `cat` may have several.
    signature: Option<Signature>,
    semantic: Option<Format>,
    is_malt_tab: bool,
    /// None until the columns after the tenth have shown what they are.
    roles: Option<RoleColumns>,
    /// Titles can stand only before the first word. They are said once that word shows them to be titles.
    titles: Option<Vec<usize>>,
}

impl Table {
    /// `start` holds the file's first lines.
    pub fn new(options: ReadOptions, columns: Option<Columns>, start: Block) -> Self {
        Self {
            options,
            blocks: Blocks::new(
                Dialect::new(options.guessing, columns.as_ref().map(Columns::len)),
                start,
            ),
            are_named: columns.is_some(),
            columns,
            layout: None,
            signature: None,
            semantic: None,
            is_malt_tab: false,
            roles: None,
            titles: Some(Vec::new()),
        }
    }

    /// Whether it holds lines that it has not yet made into sentences.
    pub fn has_more(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// Reads up to a blank line that follows a word. Faults go to `faults`, and reading goes on after them.
    pub fn read(&mut self, lines: &mut Lines, sentence: &mut Sentence, faults: &mut Vec<Error>) {
        if !self.read_plain(lines, sentence) {
            self.read_by_line(lines, sentence, faults);
        }
        // Columns that are blank so far may be roles, in sentences that have no predicate.
        let has_further = sentence
            .words
            .first()
            .is_some_and(|word| word.extra.start < word.extra.end);
        sentence.roles = match self.roles {
            _ if sentence.format.is_some_and(Format::is_semantic) => RoleColumns::After(0),
            Some(known) => known,
            None if has_further => RoleColumns::After(0),
            None => RoleColumns::Nowhere,
        };
    }

    fn read_plain(&mut self, lines: &mut Lines, sentence: &mut Sentence) -> bool {
        let is_standard =
            self.titles.is_none() && self.columns.is_none() && self.semantic.is_none();
        if !is_standard
            || self.has_more()
            || sentence
                .format
                .is_some_and(|format| format != Format::Conllu)
        {
            return false;
        }
        let dialect = &self.blocks.dialect;
        let take = |input: &[u8], line| {
            plain::read(input, line, sentence)
                .filter(|&(bytes, _)| dialect.leaves_alone(&input[..bytes]))
        };
        let was_read = lines.skip(take);
        if !was_read {
            sentence.clear();
        }
        was_read
    }

    fn read_by_line(
        &mut self,
        lines: &mut Lines,
        sentence: &mut Sentence,
        faults: &mut Vec<Error>,
    ) {
        let mut builder = Builder::default();
        // Comments that stand alone join the sentence that follows them.
        while sentence.is_empty() && faults.is_empty() && self.blocks.has_next(lines) {
            self.study(lines);
            let mut block = self.blocks.ahead.pop_front().unwrap_or_default();
            faults.append(&mut block.faults);
            for (number, line) in block.lines() {
                let outcome = if faults.is_empty() {
                    self.add(line, number, lines, &mut builder, sentence)
                } else {
                    self.check_alone(line, lines)
                };
                faults.extend(
                    outcome
                        .err()
                        .map(|cause| Error::fault(&lines.file, number, cause)),
                );
                if matches!(self.layout, Some(Layout::Unknown(_))) && !faults.is_empty() {
                    return self.abandon(lines);
                }
            }
            if sentence.text.len() > MAX_SENTENCE_BYTES {
                faults.push(lines.fault(format!(
                    "the sentence is past the limit of {MAX_SENTENCE_BYTES} bytes"
                )));
                self.abandon(lines);
            }
        }
        if !faults.is_empty() {
            self.titles = None;
        } else if let Some(&first) = self.titles.take().unwrap_or_default().first() {
            let cause = "this is no treebank format that Espalier knows; for running text use --from text, \
                for tokenised text --from tokens, and for a table --columns";
            faults.push(Error::fault(&lines.file, first, cause));
        } else if sentence.is_empty() && !sentence.asides.is_empty() {
            faults.push(lines.fault("the file ends in a sentence that has no words"));
        } else {
            faults.extend(
                builder
                    .finish(sentence)
                    .err()
                    .map(|(line, cause)| Error::fault(&lines.file, line, cause)),
            );
        }
    }

    /// Every later line would have the same fault.
    fn abandon(&mut self, lines: &mut Lines) {
        self.titles = None;
        self.blocks.ahead.clear();
        lines.give_up("");
    }

    /// The words of so many of the blocks to come, as cells.
    fn sample(&self, blocks: usize, lines: &mut Lines) -> Sample {
        let mut row = |(_, line): (usize, &str)| {
            // Malt-TAB has `#` as a word.
            let is_comment = line.starts_with('#') && !line.contains('\t');
            let line = self
                .blocks
                .dialect
                .clean(line, is_comment, lines)
                .ok()
                .filter(|_| !is_comment)?;
            Some(
                line.split('\t')
                    .map(|cell| cell.trim_matches(' ').to_owned())
                    .collect::<Vec<_>>(),
            )
        };
        let sentences = self
            .blocks
            .ahead
            .iter()
            .take(blocks)
            .map(|block| block.lines().filter_map(&mut row).collect::<Vec<_>>());
        Sample {
            sentences: sentences.filter(|rows| !rows.is_empty()).collect(),
        }
    }

    /// Looks ahead if the next sentence has anything new to say about the columns.
    fn study(&mut self, lines: &mut Lines) {
        if self.titles.is_some() && self.layout.is_none() {
            return self.study_start(lines);
        }
        if self.columns.is_some() {
            return;
        }
        let first = self.blocks.ahead[0]
            .lines()
            .map(|(_, line)| line.split('\t').collect::<Vec<_>>())
            .find(|cells| is_number(cells[0]));
        let Some(first) = first.filter(|cells| cells.len() >= 8) else {
            return;
        };
        let first_signature = signature(&first);
        let width = first.len();
        if self.options.format.is_none()
            && self.signature.is_some_and(|known| known != first_signature)
        {
            let mut sample = self.wider_sample(lines).numbered();
            sample
                .sentences
                .retain(|rows| signature(&rows[0]) == first_signature);
            // A sentence that fits no layout is read as its neighbours are, which names its fault.
            match layout::of_wide(&sample) {
                Layout::Semantic(format) => self.semantic = Some(format),
                Layout::Standard(None) if sample.holds_heads(6) => self.semantic = None,
                _ => {}
            }
        }
        self.signature = Some(first_signature);
        if self.roles.is_none() && self.semantic.is_none() && width > 10 {
            let next = self.sample(1, lines).numbered();
            if further::judge(&next) != Further::Blank {
                let sample = self.wider_sample(lines).numbered();
                self.judge_further(&sample, lines);
            }
        }
    }

    fn wider_sample(&mut self, lines: &mut Lines) -> Sample {
        self.blocks.look_ahead(lines);
        self.sample(usize::MAX, lines)
    }

    fn study_start(&mut self, lines: &mut Lines) {
        let mut sample = self.sample(1, lines);
        let is_plain = |sample: &Sample| sample.width() == 10 && sample.holds_heads(6);
        if sample.sentences.is_empty() {
            return;
        }
        // With DEPS and MISC blank, a later sentence may still have a predicate there.
        if !is_plain(&sample) || (sample.is_blank(8) && sample.is_blank(9)) {
            sample = self.wider_sample(lines);
        }
        let words = sample.numbered();
        let cannot_fit = |named: &Columns| {
            !named.has_roles() && words.rows().all(|row| row.len() != named.len())
        };
        if self.columns.as_ref().is_some_and(cannot_fit)
            && words.width() >= 10
            && words.holds_heads(6)
        {
            lines.note("reading it as CoNLL-U, since --columns names another number of columns than it has");
            self.columns = None;
            self.are_named = false;
        }
        let mut numbered = sample.numbered();
        numbered.sentences.retain(|rows| rows[0].len() >= 8);
        self.signature = numbered.sentences.first().map(|rows| signature(&rows[0]));
        if self.signature.is_some() {
            numbered
                .sentences
                .retain(|rows| Some(signature(&rows[0])) == self.signature);
            sample = numbered;
        }
        let declared = self.blocks.ahead[0]
            .lines()
            .find_map(|(_, line)| Some(declared_names(line)?.count()));
        let layout = match self.options.format {
            _ if self.columns.is_some() || declared.is_some() => Layout::Standard(None),
            None => layout::of_file(&sample),
            Some(Format::MaltTab) => Layout::MaltTab(sample.width()),
            Some(format) if format.is_semantic() => Layout::Semantic(format),
            Some(_) => Layout::Standard(None),
        };
        match layout {
            Layout::MaltTab(width) => {
                (self.is_malt_tab, self.columns) = (true, Columns::of_malt_tab(width))
            }
            Layout::Short(ref names) if !names.starts_with("id") => {
                self.guess_columns(names, lines)
            }
            Layout::Semantic(Format::Conll2009)
                if !sample.holds_numbers(8) && sample.holds_numbers(9) =>
            {
                lines.note("HEAD is blank, so the trees are read from PHEAD and PDEPREL");
            }
            Layout::Standard(_)
                if self.columns.is_none() && declared.is_none_or(|count| count == 10) =>
            {
                self.judge_further(&sample.numbered(), lines);
            }
            _ => {}
        }
        self.layout = Some(layout);
    }

    fn judge_further(&mut self, sample: &Sample, lines: &mut Lines) {
        match further::judge(sample) {
            Further::Blank => {}
            Further::Roles(found) => self.roles = Some(found),
            Further::Other { is_doubtful } => {
                self.roles = Some(RoleColumns::Nowhere);
                if is_doubtful {
                    lines.note(
                        "the columns after the tenth are not read as roles, since too little shows that they are; \
                        `roleset` in --columns declares them",
                    );
                }
            }
        }
    }

    fn guess_columns(&mut self, names: &str, lines: &mut Lines) {
        lines.note(&format!(
            "reading the columns as {names}; --columns overrides this"
        ));
        self.columns = names.parse().ok();
    }

    /// Where words have no number, `#` may be one.
    fn is_comment(&self, line: &str) -> bool {
        let may_be_word = self.columns.as_ref().is_some_and(|columns| {
            let counts = [
                line.split_whitespace().count(),
                line.split(',').count(),
                line.split(';').count(),
            ];
            let is_row =
                line.contains('\t') || (counts.contains(&columns.len()) && !line.contains('='));
            !columns.starts_with_id() && is_row
        });
        line.starts_with('#') && !may_be_word && !self.is_malt_tab
    }

    fn add(
        &mut self,
        line: &str,
        number: usize,
        lines: &mut Lines,
        builder: &mut Builder,
        sentence: &mut Sentence,
    ) -> Result<(), String> {
        let follows_comment =
            sentence.is_empty() && !sentence.asides.is_empty() && self.columns.is_none();
        let is_comment = self.is_comment(line);
        if follows_comment && !is_comment && !line.contains('\t') && !starts_like_a_word(line) {
            return Err(
                "this looks like the rest of the comment above it; a comment must stay on one line"
                    .into(),
            );
        }
        let mut line = self.blocks.dialect.clean(line, is_comment, lines)?;
        // A spreadsheet may have had the comment in quotes.
        if is_comment || self.is_comment(&line) {
            return self
                .comment(line)
                .and_then(|kept| kept.map_or(Ok(()), |line| builder.add(sentence, &line, number)));
        }
        if self.titles.is_some() && self.is_title(&line, number) {
            return Ok(());
        }
        if let Some(titles) = self.titles.take() {
            if let Some(last) = titles.last() {
                let line = last + 1;
                lines.note(&format!(
                    "taking the text before line {line} for a title or a header; --verbatim overrides this"
                ));
            }
            if let Some(declaration) = self.settle_layout(lines)? {
                builder.add(sentence, &declaration, number)?;
            }
        }
        sentence.format = sentence.format.or(self.semantic);
        if let Some(columns) = &self.columns {
            line = columns.apply(&line, sentence.len() + 1)?.into();
        }
        if let Some(trimmed) =
            trim_tags(&line).filter(|_| self.options.guessing != Guessing::Verbatim)
        {
            lines.note("removing spaces around tags and labels; --verbatim keeps them");
            line = trimmed.into();
        }
        builder.add(sentence, &line, number)
    }

    /// At the first word. Returns a comment that declares the user's further columns, if there are any.
    fn settle_layout(&mut self, lines: &mut Lines) -> Result<Option<String>, String> {
        if let Some(columns) = &self.columns {
            self.layout = None;
            self.roles = Some(role_columns(columns));
            return Ok(columns.declaration().filter(|_| self.are_named));
        }
        match self.layout.take() {
            Some(Layout::Unknown(cause)) => {
                self.layout = Some(Layout::Unknown(String::new()));
                return Err(cause);
            }
            Some(Layout::Short(names)) => self.guess_columns(&names, lines),
            Some(Layout::Semantic(format)) => self.semantic = Some(format),
            Some(Layout::Standard(Some(doubt))) => lines.note(doubt),
            _ => {}
        }
        Ok(None)
    }

    /// The comment to keep. One that declares the columns is rewritten for their new order.
    fn comment<'t>(&mut self, line: Cow<'t, str>) -> Result<Option<Cow<'t, str>>, String> {
        let Some(names) = declared_names(&line) else {
            return Ok(Some(line));
        };
        if self.are_named {
            return Ok(None);
        }
        let Some(columns) = Columns::declared(names) else {
            self.layout = Some(Layout::Unknown(String::new()));
            return Err(
                "the file has no FORM column: it holds stand-off annotation, and must be merged with its treebank"
                    .into(),
            );
        };
        self.layout = Some(Layout::Standard(None));
        self.semantic = None;
        if !columns.is_plain() {
            self.roles = Some(role_columns(&columns));
        }
        self.columns = Some(columns).filter(|columns| !columns.is_standard());
        Ok(self
            .columns
            .as_ref()
            .map_or(Some(line), |columns| columns.declaration().map(Cow::Owned)))
    }

    /// A header that names standard columns also gives their order.
    fn is_title(&mut self, line: &str, number: usize) -> bool {
        let (fields, Some(titles)) = (|| line.split('\t'), &mut self.titles) else {
            return false;
        };
        if self.options.guessing == Guessing::Verbatim || titles.len() == MAX_TITLE_LINES {
            return false;
        }
        if let Some(columns) = &self.columns {
            let is_header = self.are_named && columns.is_header(line);
            titles.extend(is_header.then_some(number));
            return is_header;
        }
        let may_be_a_word = fields().count() >= 8 && fields().any(is_id);
        if may_be_a_word || (fields().count() > 1 && fields().next().is_some_and(is_id)) {
            return false;
        }
        titles.push(number);
        self.columns = Columns::declared(fields())
            .filter(|columns| fields().count() > 2 && columns.is_plain() && !columns.is_standard());
        true
    }

    /// After a fault, the later lines of its sentence are still checked for what needs no context.
    fn check_alone(&self, line: &str, lines: &mut Lines) -> Result<(), String> {
        let line = self
            .blocks
            .dialect
            .clean(line, self.is_comment(line), lines)?;
        match (&self.columns, line.split('\t').count()) {
            _ if self.is_comment(&line) => Ok(()),
            (Some(columns), _) => columns.apply(&line, 1).map(drop),
            (None, 8 | 10..) => Ok(()),
            (None, count) => Err(format!(
                "expected 10 columns separated by tabs, found {count}"
            )),
        }
    }
}

fn signature(cells: &[impl AsRef<str>]) -> Signature {
    [6, 8, 9].map(|column| {
        cells
            .get(column)
            .is_some_and(|cell| is_number(cell.as_ref()))
    })
}

fn role_columns(columns: &Columns) -> RoleColumns {
    if columns.has_roles() {
        RoleColumns::After(columns.further())
    } else {
        RoleColumns::Nowhere
    }
}

fn declared_names(line: &str) -> Option<impl Iterator<Item = &str>> {
    let (key, names) = line.strip_prefix('#')?.split_once('=')?;
    (key.trim() == "global.columns").then(|| names.split_whitespace())
}

/// With the first word's number, whatever separates the columns.
fn starts_like_a_word(line: &str) -> bool {
    let first = line
        .trim_start()
        .split([' ', ',', ';'])
        .next()
        .unwrap_or_default()
        .trim_matches('"');
    first.starts_with('#')
        || first.eq_ignore_ascii_case("id")
        || (is_id(first) && first.split(['-', '.']).next() <= Some("1"))
}
