use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};

use crate::error::Error;
use crate::lines::Lines;
use crate::sentence::{Column, Sentence};

const ENTITY_ELEMENTS: [&str; 3] = ["ENAMEX", "TIMEX", "NUMEX"];

/// Its number and its type.
type Entity = (usize, String);

/// The inline markup of the BBN entity corpus, realigned to a treebank's tokens.
///
/// The two texts are matched on their letters, digits and currency and percent signs, so tokenisation,
/// quotes and escapes may differ. An entity that splits a token grows to hold all of it (Ciaramita and
/// Attardi 2007, section 4.2).
pub struct BbnEntities {
    lines: Lines<'static>,
    later_files: std::vec::IntoIter<PathBuf>,
    /// The letters not yet matched, each with the entity that it is in.
    letters: VecDeque<(char, Option<Entity>)>,
    encoding: &'static Encoding,
    open: Option<Entity>,
    entities: usize,
    is_in_document_number: bool,
}

fn significant(text: &str) -> impl Iterator<Item = char> {
    text.chars()
        .filter(|&letter| letter.is_alphanumeric() || "$%#".contains(letter))
}

fn is_escaped_bracket(token: &str) -> bool {
    matches!(
        token,
        "-LRB-" | "-RRB-" | "-LCB-" | "-RCB-" | "-LSB-" | "-RSB-"
    )
}

impl BbnEntities {
    /// Reads a file, a folder or a glob, which must hold the treebank's text in the treebank's order.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self {
            later_files: crate::files::files(path)?.into_iter(),
            ..Self::new(std::io::empty(), "")
        })
    }

    pub(crate) fn with_encoding(self, encoding: &'static Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// Reads `input`, which errors will call `name`.
    pub fn new(input: impl std::io::BufRead + Send + 'static, name: &str) -> Self {
        let lines = Lines::new(Box::new(input), name, UTF_8);
        Self {
            lines,
            encoding: UTF_8,
            later_files: Default::default(),
            letters: Default::default(),
            open: None,
            entities: 0,
            is_in_document_number: false,
        }
    }

    /// Adds `NER=` with a BIO tag to the MISC of each word of the next sentence.
    pub fn annotate(&mut self, sentence: &mut Sentence) -> Result<(), Error> {
        let mut owners = Vec::new();
        for word in sentence.ids() {
            let form = sentence.get(word, Column::Form);
            let mut owner = None;
            for letter in significant(form).filter(|_| !is_escaped_bracket(form)) {
                match self.next_letter()? {
                    Some((found, entity)) if found == letter => owner = owner.or(entity),
                    _ => {
                        return Err(sentence.fault(
                            word,
                            format!(
                                "`{form}` is not the next text at {}:{}",
                                self.lines.file, self.lines.number
                            ),
                        ));
                    }
                }
            }
            owners.push(owner);
        }
        let mut previous: Option<&Entity> = None;
        for (index, owner) in owners.iter().enumerate() {
            // Punctuation belongs to an entity that goes on after it.
            let surrounding =
                previous.filter(|&entity| owners[index..].iter().flatten().next() == Some(entity));
            let owner = owner.as_ref().or(surrounding);
            let tag = owner.map_or(super::OUTSIDE.to_owned(), |(_, kind)| {
                format!("{}-{kind}", if owner == previous { "I" } else { "B" })
            });
            let others = sentence
                .value(index + 1, Column::Misc)
                .into_iter()
                .flat_map(|misc| misc.split('|'))
                .filter(|item| !item.starts_with("NER="));
            let misc = others
                .map(str::to_owned)
                .chain([format!("NER={tag}")])
                .collect::<Vec<_>>()
                .join("|");
            sentence.set(index + 1, Column::Misc, &misc);
            previous = owner;
        }
        Ok(())
    }

    fn next_letter(&mut self) -> Result<Option<(char, Option<Entity>)>, Error> {
        while self.letters.is_empty() {
            if self.lines.advance()? {
                self.take_line()?;
            } else if let Some(path) = self.later_files.next() {
                self.lines = Lines::of_file(&path, self.encoding)?;
            } else {
                break;
            }
        }
        Ok(self.letters.pop_front())
    }

    fn take_line(&mut self) -> Result<(), Error> {
        for (index, piece) in self.lines.text.split('<').enumerate() {
            let (tag, text) = if index == 0 {
                ("", piece)
            } else {
                piece
                    .split_once('>')
                    .ok_or_else(|| self.lines.fault("a `<` has no `>`"))?
            };
            match tag.split_whitespace().next().unwrap_or_default() {
                name @ ("DOCNO" | "/DOCNO") => self.is_in_document_number = name == "DOCNO",
                name if ENTITY_ELEMENTS.contains(&name) => {
                    let kind = tag
                        .split('"')
                        .nth(1)
                        .filter(|kind| !kind.is_empty() && !kind.contains(['|', '\t']));
                    self.entities += 1;
                    self.open = Some((
                        self.entities,
                        kind.ok_or_else(|| self.lines.fault(format!("<{name}> needs a TYPE")))?
                            .to_owned(),
                    ));
                }
                name if name
                    .strip_prefix('/')
                    .is_some_and(|name| ENTITY_ELEMENTS.contains(&name)) =>
                {
                    self.open = None
                }
                _ => {}
            }
            let text = text.replace("&amp;", "&");
            let tokens = text
                .split_whitespace()
                .filter(|token| !self.is_in_document_number && !is_escaped_bracket(token));
            self.letters.extend(
                tokens
                    .flat_map(significant)
                    .map(|letter| (letter, self.open.clone())),
            );
        }
        Ok(())
    }
}
