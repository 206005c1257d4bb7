//! One run's predictions beside the gold words.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use espalier_corpus::alignment::{Stretch, have_same_words};
use espalier_corpus::score::TAG_COLUMNS;
use espalier_corpus::tree::count_children;
use espalier_corpus::{Column, Sentence, confidence};

use super::gold::{GoldSentence, GoldWords};

/// The predicted word that stands for a gold one.
#[derive(Clone, Copy)]
struct Guess {
    parse: usize,
    id: usize,
    /// As a word of the gold sentence. None if the predicted head stands for none of those.
    head: Option<usize>,
    children: usize,
}

pub struct Words {
    pub gold: Arc<GoldWords>,
    pub parses: Vec<Sentence>,
    /// One for each gold word.
    guesses: Vec<Option<Guess>>,
    /// The columns that the parser only copied.
    given_tags: Vec<Column>,
    /// How often each gold word's form stands in the training data, if that is known.
    pub train_counts: Option<Arc<[u32]>>,
    /// The run's keys, each as a column of one value.
    pub keys: Vec<polars::prelude::Column>,
}

/// A row of the table `words`.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    words: &'a Words,
    pub gold: &'a GoldSentence,
    pub id: usize,
}

/// How often each form stands in some sentences.
#[derive(Default)]
pub struct FormCounts(HashMap<String, u32>);

fn forms(sentence: &Sentence) -> impl Iterator<Item = &str> {
    sentence.ids().map(|word| sentence.get(word, Column::Form))
}

impl FormCounts {
    pub fn add(&mut self, sentence: &Sentence) {
        for form in forms(sentence) {
            match self.0.get_mut(form) {
                Some(count) => *count += 1,
                None => _ = self.0.insert(form.to_owned(), 1),
            }
        }
    }

    pub fn in_sentence(&self, sentence: &Sentence) -> impl Iterator<Item = u32> {
        forms(sentence).map(|form| self.0.get(form).copied().unwrap_or_default())
    }

    pub fn in_words(&self, gold: &GoldWords) -> Arc<[u32]> {
        gold.sentences
            .iter()
            .flat_map(|gold| self.in_sentence(&gold.sentence))
            .collect()
    }
}

impl Words {
    /// With nothing predicted yet.
    pub fn new(gold: Arc<GoldWords>) -> Self {
        Self {
            guesses: vec![None; gold.word_count()],
            gold,
            parses: Vec::new(),
            given_tags: Vec::new(),
            train_counts: None,
            keys: Vec::new(),
        }
    }

    /// For a parse of all the gold text.
    pub fn of_parses(gold: Arc<GoldWords>, parses: Vec<Sentence>) -> Result<Self> {
        let positions = Vec::from_iter(0..gold.sentences.len());
        let mut words = Self::new(gold);
        words.add_parses(parses, &positions)?;
        Ok(words)
    }

    /// Takes a parse of the text of the gold sentences at these positions. It may have words of its own.
    pub fn add_parses(&mut self, parses: Vec<Sentence>, positions: &[usize]) -> Result<()> {
        let gold = self.gold.clone();
        let tested = || positions.iter().map(|&position| &gold.sentences[position]);
        if have_same_words(tested().map(|gold| &gold.sentence), &parses) {
            for (index, (gold, parse)) in (self.parses.len()..).zip(tested().zip(&parses)) {
                let partners: Vec<_> = parse.ids().map(|id| Some((gold.start, id))).collect();
                self.add_guesses(parse, index, &partners);
            }
        } else {
            self.align(&parses, positions)?;
        }
        self.parses.extend(parses);
        Ok(())
    }

    fn align(&mut self, parses: &[Sentence], positions: &[usize]) -> Result<()> {
        let gold = self.gold.clone();
        let mut ours = positions
            .iter()
            .map(|&position| Ok(&gold.sentences[position].sentence));
        let mut theirs = parses.iter().map(Ok);
        let mut positions = positions.iter();
        let mut first_parse = self.parses.len();
        while let Some(stretch) = Stretch::next(&mut ours, &mut theirs, "the parse")? {
            let mut gold_words = Vec::new();
            for &position in positions.by_ref().take(stretch.gold.len()) {
                let gold = &gold.sentences[position];
                gold_words.extend(gold.sentence.ids().map(|id| (gold.start, id)));
            }
            let partners = stretch.partners()?;
            let mut partners = partners
                .iter()
                .map(|partner| partner.map(|place| gold_words[place]));
            for parse in &stretch.parses {
                let partners: Vec<_> = partners.by_ref().take(parse.len()).collect();
                self.add_guesses(parse, first_parse, &partners);
                first_parse += 1;
            }
        }
        Ok(())
    }

    /// A word's partner is the start of a gold sentence, and a word's number there.
    fn add_guesses(&mut self, parse: &Sentence, index: usize, partners: &[Option<(usize, usize)>]) {
        let heads = parse.arcs().heads;
        let children = count_children(&heads);
        for (id, partner) in parse.ids().zip(partners) {
            let Some((start, gold_id)) = *partner else {
                continue;
            };
            let head = match heads[id] {
                0 => Some(0),
                head if head == id => None,
                head => partners[head - 1]
                    .filter(|&(other, _)| other == start)
                    .map(|(_, head)| head),
            };
            self.guesses[start + gold_id - 1] = Some(Guess {
                parse: index,
                id,
                head,
                children: children[id],
            });
        }
    }

    /// A tag column that equals the gold one throughout was the parser's input, and must not pass for a prediction.
    pub fn forget_given_tags(&mut self) {
        let is_given = |&column: &Column| {
            self.iter()
                .all(|word| word.predicted(column) == word.value(column))
        };
        let tags = TAG_COLUMNS.into_iter().map(|(_, column)| column);
        self.given_tags = tags.filter(is_given).collect();
    }

    pub fn iter(&self) -> impl Iterator<Item = Word<'_>> {
        self.gold
            .sentences
            .iter()
            .flat_map(|gold| self.of_sentence(gold))
    }

    pub fn of_sentence<'a>(&'a self, gold: &'a GoldSentence) -> impl Iterator<Item = Word<'a>> {
        gold.sentence.ids().map(move |id| Word {
            words: self,
            gold,
            id,
        })
    }
}

impl<'a> Word<'a> {
    /// Its row.
    pub fn place(self) -> usize {
        self.gold.start + self.id - 1
    }

    pub fn form(self) -> &'a str {
        self.gold.sentence.get(self.id, Column::Form)
    }

    /// A gold field, unless it is blank.
    pub fn value(self, column: Column) -> Option<&'a str> {
        self.gold.sentence.value(self.id, column)
    }

    pub fn gold_head(self) -> usize {
        self.gold.heads[self.id]
    }

    /// None for a root.
    pub fn head_word(self) -> Option<Self> {
        let id = self.gold_head();
        (id > 0).then_some(Self { id, ..self })
    }

    pub fn entity(self) -> Option<&'a str> {
        self.words.gold.entity(self.place())
    }

    pub fn is_scored(self) -> bool {
        self.words
            .gold
            .convention
            .scores(&self.gold.sentence, self.id)
    }

    /// Whether LAS counts it.
    pub fn is_counted(self) -> bool {
        self.is_scored() && self.value(Column::Deprel).is_some()
    }

    pub fn train_count(self) -> Option<u32> {
        Some(self.words.train_counts.as_ref()?[self.place()])
    }

    pub fn gold_label(self) -> Option<&'a str> {
        Some(
            self.words
                .gold
                .convention
                .label(self.value(Column::Deprel)?),
        )
    }

    fn guess(self) -> Option<Guess> {
        self.words.guesses[self.place()]
    }

    /// A predicted field as it is written.
    pub fn predicted_field(self, column: Column) -> Option<&'a str> {
        let guess = self
            .guess()
            .filter(|_| !self.words.given_tags.contains(&column))?;
        Some(self.words.parses[guess.parse].get(guess.id, column))
    }

    pub fn predicted(self, column: Column) -> Option<&'a str> {
        self.predicted_field(column)
            .filter(|field| !matches!(*field, "" | "_"))
    }

    pub fn predicted_label(self) -> Option<&'a str> {
        Some(
            self.words
                .gold
                .convention
                .label(self.predicted(Column::Deprel)?),
        )
    }

    pub fn predicted_head(self) -> Option<usize> {
        self.guess()?.head
    }

    pub fn predicted_children(self) -> Option<usize> {
        Some(self.guess()?.children)
    }

    pub fn confidence(self) -> Option<f64> {
        let guess = self.guess()?;
        confidence::get(&self.words.parses[guess.parse], guess.id)
    }

    pub fn has_right_head(self) -> bool {
        self.predicted_head() == Some(self.gold_head())
    }

    /// No label is wrong where the gold one is missing.
    pub fn has_right_label(self) -> bool {
        self.guess().is_some()
            && self
                .gold_label()
                .is_none_or(|label| self.predicted_label() == Some(label))
    }

    pub fn has_right_arc(self) -> bool {
        self.has_right_head() && self.has_right_label()
    }
}
