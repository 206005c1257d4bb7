//! What is counted over aligned words.

use std::borrow::Borrow;
use std::ops::Range;

use super::Stretch;
use super::words::{Side, Word, align};
use crate::error::Error;
use crate::missing::FeatsCoverage;
use crate::ratio::Ratio;
use crate::score::Convention;
use crate::sentence::{Column, Sentence};

/// The scores that are defined over any words. The first seven are the usual ones where the words are the same.
pub const NAMES: [&str; 16] = [
    "uas",
    "las",
    "lac",
    "lemma",
    "upos",
    "xpos",
    "feats",
    "tokens_f1",
    "sentences_f1",
    "words_f1",
    "ufeats",
    "alltags",
    "lemmas",
    "clas",
    "mlas",
    "blex",
];

/// Those that only the scorer of CoNLL 2018 gives.
pub const OFFICIAL: &[&str] = NAMES.split_at(7).1;

const CONTENT_LABELS: [&str; 29] = [
    "acl",
    "advcl",
    "advmod",
    "amod",
    "appos",
    "ccomp",
    "compound",
    "conj",
    "csubj",
    "dep",
    "discourse",
    "dislocated",
    "expl",
    "fixed",
    "flat",
    "goeswith",
    "iobj",
    "list",
    "nmod",
    "nsubj",
    "nummod",
    "obj",
    "obl",
    "orphan",
    "parataxis",
    "reparandum",
    "root",
    "vocative",
    "xcomp",
];
const FUNCTION_LABELS: [&str; 7] = ["aux", "case", "cc", "clf", "cop", "det", "mark"];
const UNIVERSAL_FEATURES: [&str; 21] = [
    "Abbr", "Animacy", "Aspect", "Case", "Definite", "Degree", "Evident", "Foreign", "Gender",
    "Mood", "NumType", "Number", "Person", "Polarity", "Polite", "Poss", "PronType", "Reflex",
    "Tense", "VerbForm", "Voice",
];

/// For each of [`NAMES`], what is right out of the mean of the gold and the predicted count. That is an F-score.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts(pub [Ratio; NAMES.len()]);

impl Counts {
    /// Each with its name.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, Ratio)> + use<> {
        NAMES.into_iter().zip(self.0)
    }
}

#[derive(Clone, Copy)]
enum Score {
    Uas,
    Las,
    Lac,
    Lemma,
    Upos,
    Xpos,
    Feats,
    Tokens,
    Sentences,
    Words,
    Ufeats,
    AllTags,
    Lemmas,
    Clas,
    Mlas,
    Blex,
}

fn universal_label<'a>(word: &Word<'a>) -> &'a str {
    Convention::Conll18.label(word.get(Column::Deprel))
}

fn have_same_universal_features(gold: &Word, guess: &Word) -> bool {
    let universal = |word: &Word<'_>| {
        let is_universal = |feature: &&str| {
            UNIVERSAL_FEATURES.contains(&feature.split('=').next().unwrap_or_default())
        };
        let mut features: Vec<String> = word
            .get(Column::Feats)
            .split('|')
            .filter(is_universal)
            .map(str::to_owned)
            .collect();
        features.sort_unstable();
        features
    };
    gold.get(Column::Feats) == guess.get(Column::Feats) || universal(gold) == universal(guess)
}

/// For each word, its children that are function words.
fn function_words(words: &[Word]) -> Vec<Vec<usize>> {
    let mut children = vec![Vec::new(); words.len()];
    for (place, word) in words.iter().enumerate() {
        if let Some(head) = word
            .head
            .filter(|_| FUNCTION_LABELS.contains(&universal_label(word)))
        {
            children[head].push(place);
        }
    }
    children
}

/// The counts of each gold sentence. What the parse has belongs to the sentence in which it starts.
struct Tally<'a> {
    sentences: &'a [Range<usize>],
    counts: Vec<Counts>,
}

/// Which values the gold data has, for one word or anywhere in one sentence. A missing one is never scored.
#[derive(Clone, Copy)]
struct Annotated {
    lemma: bool,
    upos: bool,
    xpos: bool,
    feats: bool,
    label: bool,
}

impl Annotated {
    fn of_sentence(gold: &Sentence, coverage: &FeatsCoverage) -> Self {
        Self::by(|column| gold.has(column), coverage.covers(gold))
    }

    fn of_word(gold: &Word, sentence: Self) -> Self {
        Self::by(
            |column| gold.sentence.value(gold.id, column).is_some(),
            sentence.feats,
        )
    }

    fn by(has: impl Fn(Column) -> bool, feats: bool) -> Self {
        Self {
            lemma: has(Column::Lemma),
            upos: has(Column::Upos),
            xpos: has(Column::Xpos),
            feats,
            label: has(Column::Deprel),
        }
    }
}

/// What decides the scores for which a word counts.
#[derive(Clone, Copy)]
struct Counted {
    /// The convention's verdict.
    is_scored: bool,
    word: Annotated,
    sentence: Annotated,
}

impl Counted {
    /// The official scorer counts a word with no gold lemma as right, and so do we, if its sentence has lemmas.
    fn scores(self, word: &Word) -> [(Score, bool); 14] {
        let is_content = self.word.label && CONTENT_LABELS.contains(&universal_label(word));
        [
            (Score::Uas, self.is_scored),
            (Score::Las, self.is_scored && self.word.label),
            (Score::Lac, self.is_scored && self.word.label),
            (Score::Lemma, self.word.lemma),
            (Score::Upos, self.word.upos),
            (Score::Xpos, self.word.xpos),
            (Score::Feats, self.word.feats),
            (Score::Words, true),
            (Score::Ufeats, self.word.feats),
            (Score::AllTags, self.word.upos || self.word.xpos),
            (Score::Lemmas, self.sentence.lemma),
            (Score::Clas, is_content),
            (Score::Mlas, is_content && self.word.upos),
            (Score::Blex, is_content && self.sentence.lemma),
        ]
    }
}

impl Tally<'_> {
    /// The gold sentence that holds a position.
    fn sentence_at(&self, position: usize) -> usize {
        self.sentences
            .partition_point(|sentence| sentence.end <= position)
            .min(self.sentences.len() - 1)
    }

    fn at(&mut self, position: usize) -> &mut Counts {
        let sentence = self.sentence_at(position);
        &mut self.counts[sentence]
    }

    fn add_spans(&mut self, score: Score, gold: &[Range<usize>], predicted: &[Range<usize>]) {
        for span in gold.iter().chain(predicted) {
            self.at(span.start).0[score as usize].total += 0.5;
        }
        for span in predicted {
            let is_right = gold
                .binary_search_by_key(&(span.start, span.end), |gold_span| {
                    (gold_span.start, gold_span.end)
                })
                .is_ok();
            self.at(span.start).0[score as usize].hits += f64::from(u8::from(is_right));
        }
    }

    /// `counted` says for which scores the word counts.
    fn add_word(&mut self, word: &Word, counted: Counted) {
        let counts = self.at(word.span.start);
        for (score, is_counted) in counted.scores(word) {
            counts.0[score as usize].total += if is_counted { 0.5 } else { 0.0 };
        }
    }
}

impl<G: Borrow<Sentence>, P: Borrow<Sentence>> Stretch<G, P> {
    /// One for each gold sentence. The convention decides `uas`, `las` and `lac` alone. `coverage` is that of the
    /// whole gold part.
    pub fn counts(
        &self,
        convention: Convention,
        coverage: &FeatsCoverage,
    ) -> Result<Vec<Counts>, Error> {
        for sentence in &self.gold {
            sentence.borrow().partial_tree()?;
        }
        let gold = Side::of(self.gold.iter().map(Borrow::borrow), self.overhang);
        let parse = Side::of(self.parses.iter().map(Borrow::borrow), 0);
        // What starts in another piece of a long stretch counts there.
        let end = self
            .next_overhang
            .and(gold.sentences.last())
            .map_or(usize::MAX, |last| last.end);
        let own = |spans: &'_ [Range<usize>]| {
            Vec::from_iter(
                spans
                    .iter()
                    .filter(|span| (self.overhang..end).contains(&span.start))
                    .cloned(),
            )
        };
        let [first, after] = [self.overhang, end]
            .map(|place| parse.words.partition_point(|word| word.span.start < place));
        let mut tally = Tally {
            sentences: &gold.sentences,
            counts: vec![Counts::default(); self.gold.len()],
        };
        // The same words need no aligning, and a format with no ranges is taken to have the right ones.
        let has_ranges = |side: &Side| side.tokens.len() < side.words.len();
        let is_pair = self.pair().is_some();
        let partners = if is_pair {
            (0..gold.words.len()).map(Some).collect()
        } else {
            let mut partners = vec![None; parse.words.len()];
            partners.splice(
                first..after,
                align(&gold.words, &parse.words[first..after])?,
            );
            partners
        };
        let is_respelt = is_pair && !has_ranges(&parse) && gold.sentences != parse.sentences;
        let found = if is_respelt { &gold } else { &parse };
        tally.add_spans(Score::Tokens, &gold.tokens, &own(&found.tokens));
        tally.add_spans(Score::Sentences, &gold.sentences, &own(&found.sentences));

        let annotated: Vec<Annotated> = self
            .gold
            .iter()
            .map(|sentence| Annotated::of_sentence(sentence.borrow(), coverage))
            .collect();
        let counted_as = |word: &Word, is_gold: bool, tally: &Tally| {
            let sentence = annotated[tally.sentence_at(word.span.start)];
            Counted {
                is_scored: convention.scores(word.sentence, word.id),
                word: if is_gold {
                    Annotated::of_word(word, sentence)
                } else {
                    sentence
                },
                sentence,
            }
        };
        for word in &gold.words {
            tally.add_word(word, counted_as(word, true, &tally));
        }
        let children = [&gold, &parse].map(|side| function_words(&side.words));
        for place in first..after {
            let (guess, partner) = (&parse.words[place], partners[place]);
            let counted = counted_as(
                partner.map_or(guess, |index| &gold.words[index]),
                partner.is_some(),
                &tally,
            );
            tally.add_word(guess, counted);
            let Some(partner) = partner else { continue };
            let is_same_function_word = |(&ours, &other): (&usize, &usize)| {
                partners[other] == Some(ours)
                    && agree_in_function(&gold.words[ours], &parse.words[other], counted)
            };
            let ours = &children[0][partner];
            let theirs = &children[1][place];
            let right = &gold.words[partner];
            let agreement = Agreement {
                head: guess.head.map(|head| partners[head]) == right.head.map(Some),
                function_words: ours.len() == theirs.len()
                    && ours.iter().zip(theirs).all(is_same_function_word),
            };
            let counts = tally.at(right.span.start);
            let verdicts = judge(right, guess, agreement, counted, convention);
            for ((score, is_right), (_, is_counted)) in
                verdicts.into_iter().zip(counted.scores(right))
            {
                counts.0[score as usize].hits += f64::from(is_right && is_counted);
            }
        }
        Ok(tally.counts)
    }
}

/// What two aligned words share that takes their neighbours to tell.
struct Agreement {
    head: bool,
    function_words: bool,
}

fn agree_in_function(gold: &Word, guess: &Word, counted: Counted) -> bool {
    universal_label(gold) == universal_label(guess)
        && gold.get(Column::Upos) == guess.get(Column::Upos)
        && (!counted.word.feats || have_same_universal_features(gold, guess))
}

/// In the order of [`Counted::scores`]. A score of several columns passes over one that the gold word lacks.
fn judge(
    gold: &Word,
    guess: &Word,
    agreement: Agreement,
    counted: Counted,
    convention: Convention,
) -> [(Score, bool); 14] {
    let same = |column| gold.get(column) == guess.get(column);
    let label =
        convention.label(gold.get(Column::Deprel)) == convention.label(guess.get(Column::Deprel));
    let upos = !counted.word.upos || same(Column::Upos);
    let xpos = !counted.word.xpos || same(Column::Xpos);
    let features = !counted.word.feats || have_same_universal_features(gold, guess);
    let lemma = !counted.word.lemma || same(Column::Lemma);
    let content_arc = agreement.head && universal_label(gold) == universal_label(guess);
    [
        (Score::Uas, agreement.head),
        (Score::Las, agreement.head && label),
        (Score::Lac, label),
        (Score::Lemma, same(Column::Lemma)),
        (Score::Upos, same(Column::Upos)),
        (Score::Xpos, same(Column::Xpos)),
        (Score::Feats, same(Column::Feats)),
        (Score::Words, true),
        (Score::Ufeats, features),
        (Score::AllTags, upos && xpos && features),
        (Score::Lemmas, lemma),
        (Score::Clas, content_arc),
        (
            Score::Mlas,
            content_arc && upos && features && agreement.function_words,
        ),
        (Score::Blex, content_arc && lemma),
    ]
}
