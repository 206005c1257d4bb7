use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::error::Error;
use crate::format::Format;
use crate::tree::{self, Tree};

/// A column of a word line, by its CoNLL-U name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Column {
    Form = 1,
    Lemma,
    Upos,
    Xpos,
    Feats,
    Head,
    Deprel,
    Deps,
    Misc,
}

/// A byte range of a sentence's text.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

/// Every sentence's text starts with `_`, so that blanking a field stores nothing.
pub(crate) const BLANK: Span = Span { start: 0, end: 1 };

#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub fields: [Span; 10],
    /// All that follows the tenth column, with its leading tab.
    pub extra: Span,
    /// The whole line as it was read.
    pub source: Span,
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AsideKind {
    Comment,
    Range,
    EmptyNode,
}

/// A line that is not a word, kept as it was read.
#[derive(Clone, Debug)]
pub(crate) struct Aside {
    pub kind: AsideKind,
    pub words_before: usize,
    pub text: Span,
}

/// Where an entity bracket keeps the fields that we read, as `# global.Entity` declares them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MentionLayout {
    pub kind: Option<usize>,
    pub minimal_span: Option<usize>,
}

impl MentionLayout {
    fn parse(declaration: &str) -> Self {
        let find = |name| declaration.split('-').position(|field| field == name);
        Self {
            kind: find("etype").or(find("entity")),
            minimal_span: find("minspan").or(find("head")),
        }
    }
}

/// Where a sentence's semantic roles stand. Each predicate has a column, after that of the rolesets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RoleColumns {
    #[default]
    Nowhere,
    /// The rolesets follow the ten standard columns and so many others.
    After(usize),
    /// As in Universal Propositions 1.0 outside English: `Y` in place of DEPS, and the roleset in place of MISC.
    InLastTwo,
}

/// Nearly all numbers in a sentence have one digit or two.
#[inline]
pub(crate) fn push_number(number: usize, out: &mut String) {
    let digit = |value: usize| char::from(b'0' + (value % 10) as u8);
    match number {
        ..10 => {}
        10..100 => out.push(digit(number / 10)),
        _ => out.push_str(itoa::Buffer::new().format(number / 10)),
    }
    out.push(digit(number));
}

/// One sentence with everything that its file says about it, held in a single buffer.
#[derive(Clone, Debug, Default)]
pub struct Sentence {
    pub(crate) text: String,
    pub(crate) words: Vec<Word>,
    pub(crate) asides: Vec<Aside>,
    pub(crate) file: Arc<str>,
    /// What it was read as, if not plain CoNLL-U. For CoNLL-X, DEPS and MISC hold PHEAD and PDEPREL.
    pub(crate) format: Option<Format>,
    pub(crate) entity_layout: Option<MentionLayout>,
    pub(crate) roles: RoleColumns,
    /// Whether its text, after the first `_`, is still exactly its lines of CoNLL-U.
    pub(crate) is_verbatim: bool,
}

impl Sentence {
    /// The number of words. Multiword ranges and empty nodes are not words.
    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Whether there are no words. A reader never yields such a sentence.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The words' numbers, from 1.
    pub fn ids(&self) -> RangeInclusive<usize> {
        1..=self.len()
    }

    /// Adds a word with this form, and `_` in every other column.
    pub fn push_word(&mut self, form: &str) {
        if self.text.is_empty() {
            self.text.push('_');
        }
        let mut word = Word {
            fields: [BLANK; 10],
            extra: Span::default(),
            source: Span::default(),
            line: self.len() + 1,
        };
        word.fields[0] = self.append(&word.line.to_string());
        self.words.push(word);
        self.set(self.len(), Column::Form, form);
    }

    /// A word's field as it is written.
    #[inline]
    pub fn get(&self, word: usize, column: Column) -> &str {
        self.slice(self.words[word - 1].fields[column as usize])
    }

    /// A word's field, unless it is `_` or empty.
    #[inline]
    pub fn value(&self, word: usize, column: Column) -> Option<&str> {
        Some(self.get(word, column)).filter(|field| !matches!(*field, "" | "_"))
    }

    /// Whether any word has a value in this column.
    #[inline]
    pub fn has(&self, column: Column) -> bool {
        self.ids().any(|word| self.value(word, column).is_some())
    }

    /// The columns from FORM to FEATS as one text, with the bytes of each in it, if they are stored side by side.
    #[inline(always)]
    pub fn form_and_tags(&self, word: usize) -> Option<(&str, [(u32, u32); 5])> {
        let [_, form, lemma, upos, xpos, feats, ..] = &self.words[word - 1].fields;
        let follows = |first: &Span, second: &Span| first.end + 1 == second.start;
        if !(follows(form, lemma)
            & follows(lemma, upos)
            & follows(upos, xpos)
            & follows(xpos, feats))
        {
            return None;
        }
        let place = |field: &Span| (field.start - form.start, field.end - form.start);
        let places = [
            place(form),
            place(lemma),
            place(upos),
            place(xpos),
            place(feats),
        ];
        Some((
            self.slice(Span {
                start: form.start,
                end: feats.end,
            }),
            places,
        ))
    }

    /// Replaces a word's field. An empty value is written as `_`.
    #[inline]
    pub fn set(&mut self, word: usize, column: Column, value: &str) {
        self.is_verbatim = false;
        self.words[word - 1].fields[column as usize] = if value.is_empty() {
            BLANK
        } else {
            self.append(value)
        };
    }

    /// Sets a word's HEAD and DEPREL.
    #[inline]
    pub fn set_arc(&mut self, word: usize, head: usize, label: &str) {
        let start = self.text.len() as u32;
        push_number(head, &mut self.text);
        self.words[word - 1].fields[Column::Head as usize] = Span {
            start,
            end: self.text.len() as u32,
        };
        // With a tab between them, the writer copies both fields at once.
        self.text.push('\t');
        self.set(word, Column::Deprel, label);
    }

    /// Sets every word's HEAD and DEPREL, and drops the [secondary arcs](Self::drop_secondary_arcs). As in
    /// [`arcs`](Self::arcs), a word that is its own head has none.
    pub fn set_tree(&mut self, tree: &Tree) {
        self.drop_secondary_arcs();
        for word in self.ids() {
            self.set_arc(word, tree.heads[word], &tree.labels[word]);
            if tree.heads[word] == word {
                self.set(word, Column::Head, "");
            }
        }
    }

    /// Drops what a new tree makes stale: DEPS and empty nodes, or CoNLL-X's projective heads.
    pub fn drop_secondary_arcs(&mut self) {
        self.is_verbatim = false;
        self.asides
            .retain(|aside| aside.kind != AsideKind::EmptyNode);
        if self.roles == RoleColumns::InLastTwo {
            return;
        }
        for word in &mut self.words {
            word.fields[Column::Deps as usize] = BLANK;
            if self.format == Some(Format::Conllx) {
                word.fields[Column::Misc as usize] = BLANK;
            }
        }
    }

    /// The value of the comment `# key = value`.
    pub fn comment(&self, key: &str) -> Option<&str> {
        let comments = self
            .asides
            .iter()
            .filter(|aside| aside.kind == AsideKind::Comment);
        comments
            .filter(|aside| self.slice(aside.text)[1..].trim_start().starts_with(key))
            .filter_map(|aside| self.slice(aside.text)[1..].split_once('='))
            .find_map(|(name, value)| (name.trim() == key).then_some(value.trim()))
    }

    /// The key and the value of each comment `# key = value`.
    pub fn comments(&self) -> impl Iterator<Item = (&str, &str)> {
        let comments = self
            .asides
            .iter()
            .filter(|aside| aside.kind == AsideKind::Comment);
        comments
            .filter_map(|aside| self.slice(aside.text)[1..].split_once('='))
            .map(|(key, value)| (key.trim(), value.trim()))
    }

    /// Gives it the comment `# key = value`, in the place of any other with this key.
    pub fn set_comment(&mut self, key: &str, value: &str) {
        self.remove_comment(key);
        self.add_comment(&format!("# {key} = {value}"));
    }

    /// Removes every comment with this key.
    pub fn remove_comment(&mut self, key: &str) {
        self.is_verbatim = false;
        let mut asides = std::mem::take(&mut self.asides);
        asides.retain(|aside| {
            let name = self.slice(aside.text)[1..].split('=').next();
            aside.kind != AsideKind::Comment || name.map(str::trim) != Some(key)
        });
        self.asides = asides;
    }

    /// Adds a line that starts with `#`, after the comments that open the sentence.
    pub(crate) fn add_comment(&mut self, line: &str) {
        let text = self.append(line);
        let opening = self
            .asides
            .iter()
            .take_while(|aside| aside.kind == AsideKind::Comment && aside.words_before == 0);
        self.asides.insert(
            opening.count(),
            Aside {
                kind: AsideKind::Comment,
                words_before: 0,
                text,
            },
        );
    }

    /// If it starts a document with `# newdoc`, that document's id, which may be empty.
    pub fn new_document(&self) -> Option<&str> {
        let comments = self
            .asides
            .iter()
            .filter(|aside| aside.kind == AsideKind::Comment);
        let rest = comments
            .map(|aside| self.slice(aside.text)[1..].trim())
            .find_map(|text| text.strip_prefix("newdoc"))?;
        Some(rest.split_once('=').map_or("", |(_, id)| id.trim()))
    }

    /// The name of the file that it was read from.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// A word's head, which must be 0 or a word of this sentence.
    pub fn head(&self, word: usize) -> Result<usize, Error> {
        let cause = match self
            .value(word, Column::Head)
            .map(|field| (field, field.parse::<usize>()))
        {
            Some((_, Ok(head))) if head <= self.len() => return Ok(head),
            Some((_, Ok(head))) => format!(
                "the head {head} is past the end of this sentence of {} words",
                self.len()
            ),
            Some((field, Err(_))) => format!("the head `{field}` is not a word number"),
            None => format!("word {word} has no head"),
        };
        Err(self.fault(word, cause))
    }

    /// The tree in HEAD and DEPREL. Several roots are allowed; a missing head or a cycle is a fault.
    pub fn tree(&self) -> Result<Tree, Error> {
        let heads = [Ok(0)]
            .into_iter()
            .chain(self.ids().map(|word| self.head(word)))
            .collect::<Result<_, _>>()?;
        let labels = [""].into_iter().chain(
            self.ids()
                .map(|word| self.value(word, Column::Deprel).unwrap_or("_")),
        );
        let tree = Tree {
            heads,
            labels: labels.map(str::to_owned).collect(),
        };
        match tree::find_cycle(&tree.heads) {
            Some(word) => {
                Err(self.fault(word, format!("the heads form a cycle through word {word}")))
            }
            None => Ok(tree),
        }
    }

    /// The same for a tree that may be half done. A word whose HEAD is blank is its own head.
    pub fn partial_tree(&self) -> Result<Tree, Error> {
        let known = |word| {
            self.value(word, Column::Head)
                .map_or(Ok(0), |_| self.head(word))
        };
        let heads: Vec<usize> = [Ok(0)]
            .into_iter()
            .chain(self.ids().map(known))
            .collect::<Result<_, _>>()?;
        match tree::find_cycle(&heads) {
            Some(word) => {
                Err(self.fault(word, format!("the heads form a cycle through word {word}")))
            }
            None => Ok(self.arcs()),
        }
    }

    /// The first word whose HEAD is blank.
    pub fn first_without_head(&self) -> Option<usize> {
        self.ids()
            .find(|&word| self.value(word, Column::Head).is_none())
    }

    /// HEAD and DEPREL as they stand, which need not be a tree. A word with no head in the sentence is its own head, and
    /// so agrees with no gold tree.
    pub fn arcs(&self) -> Tree {
        let heads = self.ids().map(|word| self.head(word).unwrap_or(word));
        let labels = self
            .ids()
            .map(|word| self.value(word, Column::Deprel).unwrap_or("_"));
        Tree {
            heads: [0].into_iter().chain(heads).collect(),
            labels: [""].into_iter().chain(labels).map(str::to_owned).collect(),
        }
    }

    /// Refuses `other` at the first word in which it differs from this sentence.
    pub fn check_same_words(&self, other: &Self) -> Result<(), Error> {
        let shared = self.len().min(other.len());
        let place = |word: usize| format!("{}:{}", self.file, self.words[word - 1].line);
        if let Some(word) =
            (1..=shared).find(|&word| self.get(word, Column::Form) != other.get(word, Column::Form))
        {
            let ours = self.get(word, Column::Form);
            let theirs = other.get(word, Column::Form);
            return Err(other.fault(
                word,
                format!("the word is `{theirs}`, but {} has `{ours}`", place(word)),
            ));
        }
        if self.len() != other.len() {
            let ours = self.len();
            let theirs = other.len();
            let cause = format!(
                "the sentence has {theirs} words, but the one at {} has {ours}",
                place(1)
            );
            return Err(other.fault(theirs.min(shared + 1), cause));
        }
        Ok(())
    }

    /// The line of the file on which a word stands, counted from 1.
    pub fn line(&self, word: usize) -> usize {
        self.words[word - 1].line
    }

    /// An error that points at a word's line.
    pub fn fault(&self, word: usize, cause: impl Into<String>) -> Error {
        Error::fault(&self.file, self.words[word - 1].line, cause)
    }

    /// A declaration of the layout holds for all later sentences, so `last` carries it from one to the next.
    pub(crate) fn inherit_entity_layout(&mut self, last: &mut Option<MentionLayout>) {
        if let Some(fields) = self.comment("global.Entity") {
            *last = Some(MentionLayout::parse(fields));
        }
        self.entity_layout = *last;
    }

    /// Drops the lines, and keeps the buffers.
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.text.push('_');
        self.words.clear();
        self.asides.clear();
        self.roles = RoleColumns::Nowhere;
        self.is_verbatim = false;
    }

    /// A word's columns after the tenth.
    pub(crate) fn extra(&self, word: usize) -> impl Iterator<Item = &str> {
        self.slice(self.words[word - 1].extra).split('\t').skip(1)
    }

    pub(crate) fn set_extra<'a>(&mut self, word: usize, fields: impl Iterator<Item = &'a str>) {
        self.is_verbatim = false;
        let start = self.text.len() as u32;
        for field in fields {
            self.text.extend(["\t", field]);
        }
        self.words[word - 1].extra = Span {
            start,
            end: self.text.len() as u32,
        };
    }

    #[inline]
    pub(crate) fn slice(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }

    #[inline]
    pub(crate) fn append(&mut self, text: &str) -> Span {
        self.is_verbatim = false;
        let start = self.text.len() as u32;
        self.text.push_str(text);
        Span {
            start,
            end: self.text.len() as u32,
        }
    }
}
