//! A treebank under review, with its arcs as numbers.

use anyhow::Result;
use espalier_corpus::{Column, Sentence};
use indexmap::IndexSet;

use crate::corpora::Treebank;
use crate::reading::Reading;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Arc {
    pub head: u32,
    pub label: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Word {
    /// In lower case.
    pub form: u32,
    pub tag: u32,
    /// None if its HEAD is blank.
    pub arc: Option<Arc>,
}

pub struct Annotated {
    pub sentences: Vec<Sentence>,
    /// For each sentence, by word number.
    pub words: Vec<Vec<Word>>,
    /// Every form, tag and label. The first, which is empty, stands for the root.
    names: IndexSet<String>,
}

impl Annotated {
    pub fn read(treebank: &Treebank, reading: &Reading) -> Result<Self> {
        let sentences = treebank.read_partial(reading)?;
        let mut names = IndexSet::from([String::new()]);
        let mut number = |name: &str| {
            names
                .get_index_of(name)
                .unwrap_or_else(|| names.insert_full(name.to_owned()).0) as u32
        };
        let mut words = Vec::new();
        for sentence in &sentences {
            let word = |id| Word {
                form: number(&sentence.get(id, Column::Form).to_lowercase()),
                tag: number(
                    sentence
                        .value(id, Column::Upos)
                        .unwrap_or(sentence.get(id, Column::Xpos)),
                ),
                arc: sentence.head(id).ok().map(|head| Arc {
                    head: head as u32,
                    label: number(sentence.get(id, Column::Deprel)),
                }),
            };
            words.push(
                [Word::default()]
                    .into_iter()
                    .chain(sentence.ids().map(word))
                    .collect(),
            );
        }
        Ok(Self {
            sentences,
            words,
            names,
        })
    }

    pub fn name(&self, number: u32) -> &str {
        &self.names[number as usize]
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        self.names.get_index_of(name).map(|number| number as u32)
    }

    /// Its `sent_id`, or else its number.
    pub fn sent_id(&self, sentence: usize) -> String {
        self.sentences[sentence]
            .comment("sent_id")
            .map_or_else(|| (sentence + 1).to_string(), str::to_owned)
    }

    /// Whether the sentence would have no cycle, and no more roots than now, with this one head changed.
    pub fn can_attach(&self, sentence: usize, word: usize, head: u32) -> bool {
        let words = &self.words[sentence];
        let mut above =
            std::iter::successors(Some(head), |&at| words[at as usize].arc.map(|arc| arc.head));
        let is_root = |word: &Word| word.arc.is_some_and(|arc| arc.head == 0);
        above.all(|at| at as usize != word)
            && (head != 0 || is_root(&words[word]) || !words.iter().any(is_root))
    }
}
