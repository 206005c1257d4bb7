//! A sentence's tree as a picture: in the terminal, as SVG, or for tikz-dependency.

mod svg;
mod terminal;
mod tikz;

use anyhow::{Result, ensure};
use espalier_corpus::score::{Convention, Gold};
use espalier_corpus::{Column, Sentence};

pub use self::svg::svg;
pub use self::terminal::terminal;
pub use self::tikz::tikz;

/// A picture grows with the square of a sentence's length.
const MAX_WORDS: usize = 500;

struct Word {
    form: String,
    head: usize,
    label: String,
    /// The gold head and label, if its own are wrong.
    correction: Option<(usize, String)>,
    /// Whether the user asked for such words.
    is_marked: bool,
}

impl Word {
    fn has_wrong_head(&self) -> bool {
        self.correction
            .as_ref()
            .is_some_and(|(head, _)| *head != self.head)
    }
}

pub struct Drawing {
    title: String,
    /// Word 1 comes first.
    words: Vec<Word>,
}

/// Without what would steer a terminal, or turn the direction of the text around it.
fn printable(text: &str) -> String {
    let steers = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(steers, "\u{fffd}")
}

impl Drawing {
    /// `number` is the sentence's place in its file. The convention decides which differences from `gold` are errors.
    pub fn new(
        sentence: &Sentence,
        number: usize,
        gold: Option<&Sentence>,
        convention: Convention,
    ) -> Result<Self> {
        ensure!(
            sentence.len() <= MAX_WORDS,
            sentence.fault(1, format!("a drawing is limited to {MAX_WORDS} words"))
        );
        let tree = sentence.tree()?;
        let gold = gold.map(|gold| Gold::new(gold, convention)).transpose()?;
        let word = |word: usize| Word {
            form: printable(sentence.get(word, Column::Form)),
            head: tree.heads[word],
            label: printable(&tree.labels[word]),
            correction: None,
            is_marked: false,
        };
        let mut words: Vec<Word> = sentence.ids().map(word).collect();
        for (right, wrong) in gold
            .iter()
            .flat_map(|gold| gold.wrong_arcs(&tree).map(|word| (gold.tree(), word)))
        {
            words[wrong - 1].correction =
                Some((right.heads[wrong], printable(&right.labels[wrong])));
        }
        let id = sentence
            .comment("sent_id")
            .filter(|id| *id != number.to_string());
        let id = id
            .map(|id| format!(", {}", printable(id)))
            .unwrap_or_default();
        Ok(Self {
            title: format!("Sentence {number}{id}"),
            words,
        })
    }

    #[must_use]
    pub fn with_marks(mut self, ids: &[usize]) -> Self {
        for id in ids {
            self.words[id - 1].is_marked = true;
        }
        self
    }

    pub fn has_errors(&self) -> bool {
        self.words.iter().any(|word| word.correction.is_some())
    }

    /// Each word's number, and the word.
    fn numbered(&self) -> impl Iterator<Item = (usize, &Word)> {
        (1..).zip(&self.words)
    }

    /// For each word, the height of its arc: one above all shorter arcs that it overlaps. A root's is above all.
    fn levels(&self) -> Vec<usize> {
        let mut arcs: Vec<_> = self
            .numbered()
            .filter(|(_, word)| word.head > 0)
            .map(|(id, word)| (id, word.head))
            .collect();
        arcs.sort_by_key(|&(id, head)| id.abs_diff(head));
        let mut over_gaps = vec![0; self.words.len() + 1];
        let mut levels = vec![None; self.words.len()];
        for (id, head) in arcs {
            let gaps = &mut over_gaps[id.min(head)..id.max(head)];
            let level = 1 + gaps.iter().max().unwrap_or(&0);
            gaps.fill(level);
            levels[id - 1] = Some(level);
        }
        let top = 1 + over_gaps.iter().max().unwrap_or(&0);
        levels
            .into_iter()
            .map(|level| level.unwrap_or(top))
            .collect()
    }
}
