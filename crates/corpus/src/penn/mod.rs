//! Penn Treebank brackets, turned into dependencies as each one closes.

mod rules;

pub use rules::HeadRules;

use std::collections::BTreeSet;

use crate::conll::{Builder, MAX_SENTENCE_BYTES};
use crate::error::Error;
use crate::lines::Lines;
use crate::sentence::Sentence;

const MAX_DEPTH: usize = 1000;
/// A refusal names the unknown categories of so many trees.
const TREES_SURVEYED: usize = 200;

/// What stands above a whole tree, and needs no head rule.
const TOP_CATEGORIES: [&str; 4] = ["", "ROOT", "TOP", "S1"];

pub const MARKUP_NOTE: &str = "leaving out the markup, comments and metadata around the trees";

/// Brackets that hold no part of the sentence, in the Penn historical corpora and those made after them.
const METADATA: [&str; 4] = ["CODE", "METADATA", "COMMENT", "CODING"];
/// Those corpora write these traces without `-NONE-`.
const TRACES: [&str; 6] = ["*T*", "*ICH*", "*con*", "*exp*", "*pro*", "*arb*"];

/// Whether a line outside the trees is a comment, or SGML as in the Chinese Treebank.
pub fn is_markup(line: &str) -> bool {
    (line.starts_with('<') && line.ends_with('>'))
        || ["#", "%%", ";;", "//", "*x*"]
            .iter()
            .any(|start| line.starts_with(start))
}

/// A line with an id before its tree, as `s12 (S ...`, split after that id.
fn split_id(line: &str) -> Option<(&str, &str)> {
    let (id, tree) = line
        .split_once([' ', '\t'])
        .map(|(id, tree)| (id, tree.trim_ascii_start()))?;
    (!id.contains(['(', ')', '#']) && tree.starts_with('(') && tree.ends_with("))"))
        .then_some((id, tree))
}

pub fn starts_tree(line: &str) -> bool {
    line.starts_with('(') || split_id(line).is_some()
}

/// A closed bracket that holds a word.
struct Constituent {
    name: String,
    is_word: bool,
    head_word: usize,
}

impl Constituent {
    fn category(&self) -> &str {
        if self.is_word {
            &self.name
        } else {
            self.name.split(['-', '=', '|']).next().unwrap_or_default()
        }
    }

    /// Function tags such as `SBJ`. The numbers of traces are not among them.
    fn functions(&self) -> impl Iterator<Item = &str> {
        self.name
            .split(['-', '='])
            .skip(1)
            .filter(|part| !self.is_word && part.starts_with(char::is_alphabetic))
    }
}

#[derive(Default)]
struct Open {
    name: Option<String>,
    form: Option<String>,
    children: Vec<Constituent>,
    has_brackets: bool,
    is_metadata: bool,
    line: usize,
}

pub struct Brackets {
    rules: HeadRules,
    /// Where reading stands in the current line. A line may hold several trees, or part of one.
    position: usize,
    /// The categories that the rules lack, and the line of the first.
    unknown_categories: BTreeSet<String>,
    unknown_line: Option<usize>,
}

/// One tree, as far as it has been read.
struct Conversion<'a> {
    rules: &'a HeadRules,
    sentence: &'a mut Sentence,
    builder: Builder,
    stack: Vec<Open>,
    id: Option<String>,
    has_metadata: bool,
    unknown_categories: &'a mut BTreeSet<String>,
    unknown_line: &'a mut Option<usize>,
}

impl Brackets {
    pub fn new(rules: HeadRules) -> Self {
        Self {
            rules,
            position: 0,
            unknown_categories: BTreeSet::new(),
            unknown_line: None,
        }
    }

    /// Reads the next tree. Brackets cannot be trusted after a fault in them, so that ends the file.
    pub fn read(&mut self, lines: &mut Lines, sentence: &mut Sentence) -> Result<(), Error> {
        self.read_tree(lines, sentence)?;
        match self.unknown_line.take() {
            Some(line) => Err(self.refuse_unknown(line, lines, sentence)),
            None => Ok(()),
        }
    }

    fn read_tree(&mut self, lines: &mut Lines, sentence: &mut Sentence) -> Result<(), Error> {
        loop {
            let mut tree = Conversion {
                rules: &self.rules,
                sentence,
                builder: Builder::default(),
                stack: Vec::new(),
                id: None,
                has_metadata: false,
                unknown_categories: &mut self.unknown_categories,
                unknown_line: &mut self.unknown_line,
            };
            if !tree.read(lines, &mut self.position)? {
                return Ok(());
            }
            let Conversion {
                id, has_metadata, ..
            } = tree;
            if has_metadata {
                lines.note(MARKUP_NOTE);
            }
            if !sentence.is_empty() {
                if let Some(id) = id {
                    sentence.add_comment(&format!("# sent_id = {id}"));
                }
                return Ok(());
            }
            if !has_metadata {
                return Err(lines.fault("this tree is empty, as when a parser fails on a sentence"));
            }
        }
    }

    /// Reads on through what has arrived, so that one message names the categories that need a rule.
    fn refuse_unknown(&mut self, line: usize, lines: &mut Lines, sentence: &mut Sentence) -> Error {
        for _ in 0..TREES_SURVEYED {
            sentence.clear();
            if lines.is_drained || self.read_tree(lines, sentence).is_err() {
                break;
            }
        }
        sentence.clear();
        lines.text.clear();
        lines.give_up("");
        self.unknown_line = None;
        let names: Vec<String> = self
            .unknown_categories
            .iter()
            .map(|category| format!("`{category}`"))
            .collect();
        let cause = format!(
            "these categories are unknown to {}, so their heads cannot be found: {}. \
             --head-rules takes `english`, `chinese` or a file of rules",
            self.rules.description,
            names.join(", ")
        );
        Error::fault(&lines.file, line, cause)
    }
}

impl Conversion<'_> {
    /// False if the file ends before a tree starts.
    fn read(&mut self, lines: &mut Lines, position: &mut usize) -> Result<bool, Error> {
        let mut bytes = 0;
        loop {
            let mut rest = lines
                .text
                .get(*position..)
                .unwrap_or_default()
                .trim_ascii_start();
            if self.stack.is_empty() && is_markup(rest.trim_ascii_end()) {
                rest = "";
                self.has_metadata = true;
            } else if *position == 0
                && self.stack.is_empty()
                && let Some((id, _)) = split_id(rest.trim_ascii_end())
            {
                self.id = Some(id.to_owned());
                rest = rest[id.len()..].trim_ascii_start();
            }
            let Some(first) = rest.chars().next() else {
                *position = 0;
                if self.stack.is_empty() && std::mem::take(&mut self.has_metadata) {
                    lines.note(MARKUP_NOTE);
                }
                if lines.advance()? {
                    continue;
                }
                lines.text.clear();
                let unclosed = |open: &Open| {
                    Err(Error::fault(
                        &lines.file,
                        open.line,
                        "this bracket is never closed",
                    ))
                };
                return self.stack.first().map_or(Ok(false), unclosed);
            };
            let is_boundary =
                |letter: char| letter.is_ascii_whitespace() || letter == '(' || letter == ')';
            let token = &rest[..if is_boundary(first) {
                1
            } else {
                rest.find(is_boundary).unwrap_or(rest.len())
            }];
            *position = lines.text.len() - rest.len() + token.len();
            bytes += token.len();
            let taken = match bytes {
                ..=MAX_SENTENCE_BYTES => self.take(token, lines.number),
                _ => Err(format!(
                    "the sentence is past the limit of {MAX_SENTENCE_BYTES} bytes"
                )),
            };
            match taken {
                Ok(()) if self.stack.is_empty() => return Ok(true),
                Ok(()) => {}
                Err(cause) => {
                    lines.text.clear();
                    return Err(lines.give_up(cause));
                }
            }
        }
    }

    fn take(&mut self, token: &str, line: usize) -> Result<(), String> {
        let depth = self.stack.len();
        match (token, self.stack.last_mut()) {
            ("(", _) if depth == MAX_DEPTH => {
                return Err(format!(
                    "brackets are nested deeper than the limit of {MAX_DEPTH}"
                ));
            }
            (
                "(",
                Some(Open {
                    form: Some(form), ..
                }),
            ) => return Err(format!("a `)` is missing after `{form}`")),
            ("(", parent) => {
                let is_metadata = parent.as_ref().is_some_and(|parent| parent.is_metadata);
                if let Some(parent) = parent {
                    parent.has_brackets = true;
                }
                self.stack.push(Open {
                    line,
                    is_metadata,
                    ..Open::default()
                });
            }
            (_, None) => return Err(format!("`{token}` stands outside every bracket")),
            (")", Some(open)) => {
                let open = std::mem::take(open);
                self.stack.pop();
                let closed = self.close(open)?;
                match (self.stack.last_mut(), closed) {
                    (Some(parent), closed) => parent.children.extend(closed),
                    (None, Some(top)) => self.sentence.set_arc(top.head_word, 0, "ROOT"),
                    (None, None) => {}
                }
            }
            (_, Some(open)) if open.is_metadata => {}
            (_, Some(open)) if open.has_brackets || open.form.is_some() => {
                return Err(format!("the word `{token}` has no tag of its own"));
            }
            (_, Some(open)) if open.name.is_some() => open.form = Some(token.to_owned()),
            (_, Some(open)) => {
                (open.name, open.is_metadata) = (Some(token.to_owned()), METADATA.contains(&token))
            }
        }
        Ok(())
    }

    /// None for an empty element, or a phrase of nothing else.
    fn close(&mut self, open: Open) -> Result<Option<Constituent>, String> {
        self.has_metadata |= open.is_metadata;
        let is_unlabelled = open.name.is_none();
        if open.is_metadata || (is_unlabelled && !open.has_brackets) {
            return Ok(None);
        }
        // Only the top bracket may lack a label, so this is the next tree, read into an unclosed one.
        if is_unlabelled && !self.stack.is_empty() {
            return Err(format!(
                "the bracket from line {} has no label; an earlier one may lack its `)`",
                open.line
            ));
        }
        let name = open.name.unwrap_or_default();
        let mut closed = Constituent {
            name,
            is_word: open.form.is_some(),
            head_word: self.sentence.len() + 1,
        };
        match open.form {
            Some(form) if is_empty_element(&closed.name, &form) => return Ok(None),
            Some(id)
                if closed.name == "ID" && matches!(&self.stack[..], [Open { name: None, .. }]) =>
            {
                self.id = Some(id);
                return Ok(None);
            }
            Some(form) => {
                let line = format!(
                    "{}\t{form}\t_\t_\t{}{}",
                    closed.head_word,
                    closed.name,
                    "\t_".repeat(5)
                );
                self.builder.add(self.sentence, &line, open.line)?;
            }
            None if !open.has_brackets => {
                return Err(format!(
                    "the bracket `({})` needs a tag and a word",
                    closed.name
                ));
            }
            None if open.children.is_empty() => return Ok(None),
            None => {
                let category = closed.category();
                if open.children.len() > 1
                    && !TOP_CATEGORIES.contains(&category)
                    && !self.rules.knows(category)
                {
                    self.unknown_categories.insert(category.to_owned());
                    self.unknown_line.get_or_insert(open.line);
                }
                let head = &open.children[self.rules.head(category, &open.children)];
                for dependent in open
                    .children
                    .iter()
                    .filter(|child| child.head_word != head.head_word)
                {
                    self.sentence.set_arc(
                        dependent.head_word,
                        head.head_word,
                        rules::label(category, head, dependent),
                    );
                }
                closed.head_word = head.head_word;
            }
        }
        Ok(Some(closed))
    }
}

fn is_empty_element(tag: &str, form: &str) -> bool {
    let without_index = form
        .trim_end_matches(|letter: char| letter.is_ascii_digit())
        .trim_end_matches('-');
    let is_silent = (form == "0"
        && (tag == "C" || tag.starts_with("WNP") || tag.starts_with("WADVP")))
        || (without_index == "*" && tag.starts_with("NP-"));
    tag == "-NONE-" || TRACES.contains(&without_index) || is_silent
}
