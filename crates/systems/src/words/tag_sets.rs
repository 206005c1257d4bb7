//! What the training data had in each tag column, so that input of another kind is refused and not parsed badly.

use std::collections::{BTreeSet, HashMap};

use espalier_corpus::score::{Ratio, TAG_COLUMNS};
use espalier_corpus::{Column, Sentence, entities, universal};
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// A column that training lacked in more sentences than this share may be missing in stretches of any length.
const OFTEN_BLANK: f64 = 0.05;

/// Above this share the model has learnt to do without the column. Below it, one of the first words must have it.
const OPTIONAL: f64 = 0.25;
const LONGEST_OPENING_GAP: usize = 300;

/// One tag on every word is a placeholder, if training had at least so many tags.
const LEAST_VARIETY: usize = 5;

/// Input may go without FEATS for so many words, or for three times as many as training ever did.
const LEAST_GAP: usize = 60;
const LONGEST_GAP_IN_ENTITIES: usize = 300;

/// The values of the first words are all looked up, and after them those of one sentence in so many.
const WINDOW: usize = 2000;
const SAMPLED: usize = 8;

/// The values that a column had in training.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inventory {
    values: BTreeSet<String>,
    /// The share of new values to expect in more text of the same kind: that of values seen once (Good 1953).
    novelty: f64,
}

impl Inventory {
    pub fn of<'a>(values: impl Iterator<Item = &'a str>) -> Self {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for value in values {
            *counts.entry(value).or_default() += 1;
        }
        let seen_once = counts.values().filter(|&&count| count == 1).count();
        let novelty = seen_once as f64 / counts.values().sum::<usize>().max(1) as f64;
        Self {
            values: counts.into_keys().map(str::to_owned).collect(),
            novelty,
        }
    }

    pub fn has(&self, value: &str) -> bool {
        self.values.contains(value)
    }

    /// Whether more values are `unknown` than the `tolerated` share, a small training set and chance explain.
    pub fn is_another(&self, unknown: Ratio, tolerated: f64) -> bool {
        !self.values.is_empty()
            && unknown.hits
                > (tolerated + 2.0 * self.novelty) * unknown.total + 1.5 * unknown.total.sqrt()
    }

    fn is_universal(&self) -> bool {
        2 * self
            .values
            .iter()
            .filter(|tag| universal::is_tag(tag))
            .count()
            > self.values.len()
    }
}

/// One column of the training data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct TagSet {
    name: String,
    /// Empty for lemmas, which are no closed set.
    inventory: Inventory,
    /// The share of sentences with no value, and the most words in a row of such sentences.
    blank_sentences: f64,
    longest_gap: usize,
    /// The share of words with a value, in the other sentences.
    filled_words: f64,
}

/// The tag columns that a model reads, with what its training data had in them.
///
/// ```
/// use espalier_corpus::{Column, catalogue};
/// use espalier_systems::TagSets;
///
/// let mut sentences = catalogue::sample(catalogue::Split::Dev).collect::<Result<Vec<_>, _>>()?;
/// let tag_sets = TagSets::of(&sentences, |_| true);
/// assert!(tag_sets.check().push(&sentences[0]).is_ok());
/// for word in sentences[0].ids() {
///     sentences[0].set(word, Column::Upos, "_");
/// }
/// assert!(tag_sets.check().push(&sentences[0]).is_err());
/// # Ok::<(), espalier_corpus::Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct TagSets {
    columns: Vec<TagSet>,
    #[serde(skip)]
    reads_entities: bool,
}

/// Each feature of FEATS is a value of its own.
fn values(sentence: &Sentence, column: Column) -> impl Iterator<Item = &str> {
    let fields = sentence
        .ids()
        .filter_map(move |word| sentence.value(word, column));
    fields
        .flat_map(move |field| field.split(move |letter| letter == '|' && column == Column::Feats))
}

fn filled_words(sentence: &Sentence, column: Column) -> Ratio {
    Ratio::of(
        sentence
            .ids()
            .map(|word| sentence.value(word, column).is_some()),
    )
}

impl TagSet {
    fn of<'a>(
        name: &str,
        column: Column,
        train: impl Iterator<Item = &'a Sentence> + Clone,
    ) -> Self {
        let mut blank = Ratio::default();
        let mut filled = Ratio::default();
        let mut gap = 0;
        let mut longest_gap = 0;
        for sentence in train.clone() {
            let is_blank = !sentence.has(column);
            if !is_blank {
                filled += filled_words(sentence, column);
            }
            blank += Ratio::of([is_blank]);
            gap = if is_blank { gap + sentence.len() } else { 0 };
            longest_gap = longest_gap.max(gap);
        }
        let closed = train.filter(|_| column != Column::Lemma);
        Self {
            name: name.to_owned(),
            inventory: Inventory::of(closed.flat_map(|sentence| values(sentence, column))),
            blank_sentences: blank.hits / blank.total,
            longest_gap,
            filled_words: filled.hits / filled.total,
        }
    }
}

impl TagSets {
    /// Those of the columns that the sentences have, and that `is_read` accepts by a name such as `xpos`.
    pub fn of<'a>(
        train: impl IntoIterator<Item = &'a Sentence, IntoIter: Clone>,
        is_read: impl Fn(&str) -> bool,
    ) -> Self {
        let train = train.into_iter();
        let present = TAG_COLUMNS.into_iter().filter(|&(name, column)| {
            is_read(name) && train.clone().any(|sentence| sentence.has(column))
        });
        Self {
            columns: present
                .map(|(name, column)| TagSet::of(name, column, train.clone()))
                .collect(),
            reads_entities: false,
        }
    }

    /// For a model whose file says only which columns it reads.
    pub(crate) fn unknown(columns: impl Iterator<Item = Column>) -> Self {
        let read: Vec<Column> = columns.collect();
        let named = TAG_COLUMNS
            .into_iter()
            .filter(|(_, column)| read.contains(column));
        let tag_set = |(name, column): (&str, Column)| TagSet {
            name: name.to_owned(),
            // Some languages have few words with FEATS.
            longest_gap: if column == Column::Feats { 100 } else { 0 },
            ..TagSet::default()
        };
        Self {
            columns: named.map(tag_set).collect(),
            reads_entities: false,
        }
    }

    /// The same for a model that may also read the entities of its input.
    #[must_use]
    pub fn with_entities(self, reads_entities: bool) -> Self {
        Self {
            reads_entities,
            ..self
        }
    }

    /// For a model that reads all that either reads.
    #[must_use]
    pub(crate) fn and(mut self, other: &Self) -> Self {
        for set in &other.columns {
            if self.columns.iter().all(|known| known.name != set.name) {
                self.columns.push(set.clone());
            }
        }
        self.reads_entities |= other.reads_entities;
        self
    }

    /// Starts to check one input.
    pub fn check<'a>(&'a self) -> InputCheck<'a> {
        let tally = |set: &'a TagSet| {
            let (_, column) = TAG_COLUMNS
                .into_iter()
                .find(|(name, _)| *name == set.name)?;
            Some(Tally {
                set,
                column,
                is_universal: set.inventory.is_universal(),
                gap: 0,
                has_appeared: false,
                unknown: Ratio::default(),
                filled: Ratio::default(),
                first_tags: BTreeSet::new(),
            })
        };
        InputCheck {
            tallies: self.columns.iter().filter_map(tally).collect(),
            entity_gap: self.reads_entities.then_some(0),
            words: 0,
            sentences: 0,
            guards_work: false,
        }
    }

    /// Refuses a dev part by which no epoch could be chosen. A few sentences without tags do no harm there.
    pub(crate) fn check_dev(&self, dev: &[Sentence], reads_tags: bool) -> Result<(), Error> {
        for mut tally in self.check().tallies {
            let is_missing = reads_tags && !dev.iter().any(|sentence| sentence.has(tally.column));
            for sentence in dev {
                tally.count_unknown(sentence)?;
                if is_missing {
                    tally.count_gap(sentence, false)?;
                }
            }
        }
        Ok(())
    }
}

/// Follows the sentences of one input, and refuses them once they lack a column that the model reads, or have another
/// tag set in it. [`TagSets`] shows it in use.
#[derive(Debug)]
pub struct InputCheck<'a> {
    tallies: Vec<Tally<'a>>,
    /// The words since the last entity tag, if the model reads them.
    entity_gap: Option<usize>,
    words: usize,
    sentences: usize,
    guards_work: bool,
}

#[derive(Debug)]
struct Tally<'a> {
    set: &'a TagSet,
    column: Column,
    is_universal: bool,
    /// The words since the last sentence that had a value.
    gap: usize,
    has_appeared: bool,
    /// The recent values that training never saw.
    unknown: Ratio,
    /// The words with a value in the first sentences that have any, and the first two values that differ.
    filled: Ratio,
    first_tags: BTreeSet<String>,
}

impl InputCheck<'_> {
    #[must_use]
    pub(crate) fn guarding_work(self, guards_work: bool) -> Self {
        Self {
            guards_work,
            ..self
        }
    }

    /// Takes the next sentence.
    pub fn push(&mut self, sentence: &Sentence) -> Result<(), Error> {
        if sentence.is_empty() {
            return Ok(());
        }
        if self.guards_work
            && let Some(word) = sentence.first_without_head()
            && sentence.has(Column::Head)
        {
            let cause = "this sentence has some heads and lacks others, so it seems to be half annotated. \
    Set given=partial to keep its filled cells, or given=words to replace them";
            return Err(sentence.fault(word, cause).into());
        }
        let is_sampled = self.words < WINDOW || self.sentences.is_multiple_of(SAMPLED);
        self.words += sentence.len();
        self.sentences += 1;
        // One word may lack one tag by a slip.
        let may_be_slip =
            sentence.len() == 1 && self.tallies.iter().any(|tally| sentence.has(tally.column));
        for tally in &mut self.tallies {
            tally.count_gap(sentence, may_be_slip)?;
            if is_sampled {
                tally.count_unknown(sentence)?;
                tally.count_placeholders(sentence)?;
            }
        }
        if let Some(gap) = &mut self.entity_gap {
            *gap = if entities::are_marked(sentence) {
                0
            } else {
                *gap + sentence.len()
            };
            if *gap > LONGEST_GAP_IN_ENTITIES {
                let cause = format!(
                    "the {gap} words up to here have no entities, which the model reads; train it with entities=predicted"
                );
                return Err(sentence.fault(1, cause).into());
            }
        }
        Ok(())
    }
}

impl Tally<'_> {
    fn count_gap(&mut self, sentence: &Sentence, may_be_slip: bool) -> Result<(), Error> {
        if sentence.has(self.column) {
            self.gap = 0;
            self.has_appeared = true;
            return Ok(());
        }
        self.gap += sentence.len();
        let name = self.set.name.to_uppercase();
        let is_sparse = self.column == Column::Feats;
        let tolerated = if self.has_appeared {
            OFTEN_BLANK
        } else {
            OPTIONAL
        };
        if !is_sparse && self.set.blank_sentences > tolerated {
            return Ok(());
        }
        // The lemma of the word `_` looks blank.
        let is_explained =
            may_be_slip || (self.column == Column::Lemma && !sentence.has(Column::Form));
        if !is_sparse && self.set.longest_gap == 0 && !is_explained {
            return Err(self.refusal(
                sentence,
                &format!("this sentence has no {name}, which the model reads"),
            ));
        }
        let mut longest_gap = LEAST_GAP.max(3 * self.set.longest_gap);
        if !is_sparse && !self.has_appeared {
            longest_gap = longest_gap.min(LONGEST_OPENING_GAP);
        }
        if self.gap > longest_gap {
            let cause = format!(
                "the {} words up to here have no {name}, which the model reads",
                self.gap
            );
            return Err(self.refusal(sentence, &cause));
        }
        Ok(())
    }

    /// Untagged input often has one tag such as `X` throughout, or a tag on a few words only.
    fn count_placeholders(&mut self, sentence: &Sentence) -> Result<(), Error> {
        let is_tag = matches!(self.column, Column::Upos | Column::Xpos);
        if !is_tag || self.filled.total > WINDOW as f64 || !sentence.has(self.column) {
            return Ok(());
        }
        // One sentence may be a list of names or numbers.
        let is_first = self.filled.total == 0.0;
        self.filled += filled_words(sentence, self.column);
        for tag in values(sentence, self.column) {
            if self.first_tags.len() < 2 {
                self.first_tags.insert(tag.to_owned());
            }
        }
        let Ratio { hits, total } = self.filled;
        if is_first || total <= LEAST_GAP as f64 {
            return Ok(());
        }
        let finding = if 3.0 * hits < self.set.filled_words * total {
            format!("only {hits} of the {total} words up to here have")
        } else if self.first_tags.len() == 1 && self.set.inventory.values.len() >= LEAST_VARIETY {
            format!("the {total} words up to here all have the same")
        } else {
            return Ok(());
        };
        Err(self.refusal(
            sentence,
            &format!(
                "{finding} {}, which the model reads",
                self.set.name.to_uppercase()
            ),
        ))
    }

    fn count_unknown(&mut self, sentence: &Sentence) -> Result<(), Error> {
        let inventory = &self.set.inventory;
        if inventory.values.is_empty() {
            return self.refuse_swapped(sentence);
        }
        // A treebank may do without some universal tags, and still has the same set as one that uses them.
        let is_unknown = |value: &str| {
            !(inventory.has(value) || (self.is_universal && universal::is_tag(value)))
        };
        if self.unknown.total > WINDOW as f64 {
            self.unknown = Ratio {
                hits: self.unknown.hits / 2.0,
                total: self.unknown.total / 2.0,
            };
        }
        self.unknown += Ratio::of(values(sentence, self.column).map(is_unknown));
        // UPOS is a small closed set, and the others have a tail of rare values.
        let tolerated = match self.column {
            Column::Upos => 0.1,
            Column::Xpos => 0.25,
            _ => 0.5,
        };
        if inventory.is_another(self.unknown, tolerated)
            && let Some(example) = values(sentence, self.column).find(|value| is_unknown(value))
        {
            let cause = format!(
                "{} has another tag set than the model learnt from: {:.0}% of its values are new, such as `{example}`",
                self.set.name.to_uppercase(),
                self.unknown.percent().unwrap_or_default()
            );
            return Err(self.refusal(sentence, &cause));
        }
        Ok(())
    }

    /// With no inventory to go by, this much is plain.
    fn refuse_swapped(&self, sentence: &Sentence) -> Result<(), Error> {
        let universal_tags = |column| {
            values(sentence, column)
                .filter(|tag| universal::is_tag(tag))
                .count()
        };
        let is_swapped = self.column == Column::Upos
            && sentence.len() >= 4
            && universal_tags(Column::Xpos) == sentence.len()
            && 2 * universal_tags(Column::Upos) < sentence.len();
        if is_swapped {
            return Err(self.refusal(
                sentence,
                "UPOS has another tag set: it seems to be swapped with XPOS",
            ));
        }
        Ok(())
    }

    fn refusal(&self, sentence: &Sentence, cause: &str) -> Error {
        let advice = format!(
            "A model trained with tags=predicted needs only words, and one trained with hide={} does without the column",
            self.set.name
        );
        sentence.fault(1, format!("{cause}. {advice}")).into()
    }
}
