//! What is counted over aligned words.

use std::borrow::Borrow;
use std::ops::Range;

use super::Stretch;
use super::words::{Side, Word, align};
use crate::error::Error;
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
    "Abbr", "Animacy", "Aspect", "Case", "Definite", "Degree", "Evident", "Foreign", "Gender", "Mood", "NumType",
    "Number", "Person", "Polarity", "Polite", "Poss", "PronType", "Reflex", "Tense", "VerbForm", "Voice",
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
        let is_universal = |feature: &&str| UNIVERSAL_FEATURES.contains(&feature.split('=').next().unwrap_or_default());
        let mut features: Vec<String> =
            word.get(Column::Feats).split('|').filter(is_universal).map(str::to_owned).collect();
        features.sort_unstable();
        features
    };
    gold.get(Column::Feats) == guess.get(Column::Feats) || universal(gold) == universal(guess)
}

/// For each word, its children that are function words.
fn function_words(words: &[Word]) -> Vec<Vec<usize>> {
    let mut children = vec![Vec::new(); words.len()];
    for (place, word) in words.iter().enumerate() {
        if let Some(head) = word.head.filter(|_| FUNCTION_LABELS.contains(&universal_label(word))) {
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

impl Tally<'_> {
    fn at(&mut self, position: usize) -> &mut Counts {
        let sentence = self.sentences.partition_point(|own| own.end <= position).min(self.sentences.len() - 1);
        &mut self.counts[sentence]
    }

    fn add_spans(&mut self, score: Score, gold: &[Range<usize>], predicted: &[Range<usize>]) {
        for span in gold.iter().chain(predicted) {
            self.at(span.start).0[score as usize].total += 0.5;
        }
        for span in predicted {
            let is_right = gold.binary_search_by_key(&(span.start, span.end), |own| (own.start, own.end)).is_ok();
            self.at(span.start).0[score as usize].hits += f64::from(u8::from(is_right));
        }
    }

    /// `is_scored` is the convention's verdict.
    fn add_word(&mut self, word: &Word, is_scored: bool) {
        let is_content = CONTENT_LABELS.contains(&universal_label(word));
        for (score, ratio) in self.at(word.span.start).0.iter_mut().enumerate() {
            let counts = match score {
                _ if score <= Score::Lac as usize => is_scored,
                _ if score >= Score::Clas as usize => is_content,
                _ => score != Score::Tokens as usize && score != Score::Sentences as usize,
            };
            ratio.total += if counts { 0.5 } else { 0.0 };
        }
    }
}

impl<G: Borrow<Sentence>, P: Borrow<Sentence>> Stretch<G, P> {
    /// One for each gold sentence. The convention decides `uas`, `las` and `lac` alone.
    pub fn counts(&self, convention: Convention) -> Result<Vec<Counts>, Error> {
        let gold = Side::of(self.gold.iter().map(Borrow::borrow))?;
        let parse = Side::of(self.parses.iter().map(Borrow::borrow))?;
        let mut tally = Tally { sentences: &gold.sentences, counts: vec![Counts::default(); self.gold.len()] };
        // The same words need no aligning, and a format with no ranges is taken to have the right ones.
        let has_ranges = |side: &Side| side.tokens.len() < side.words.len();
        let is_pair = self.pair().is_some();
        let partners =
            if is_pair { (0..gold.words.len()).map(Some).collect() } else { align(&gold.words, &parse.words) };
        let is_respelt = is_pair && !has_ranges(&parse) && gold.sentences != parse.sentences;
        let found = if is_respelt { &gold } else { &parse };
        tally.add_spans(Score::Tokens, &gold.tokens, &found.tokens);
        tally.add_spans(Score::Sentences, &gold.sentences, &found.sentences);

        let is_scored = |word: &Word| convention.scores(word.sentence, word.id);
        for word in &gold.words {
            tally.add_word(word, is_scored(word));
        }
        let children = [&gold, &parse].map(|side| function_words(&side.words));
        for (place, (guess, &partner)) in parse.words.iter().zip(&partners).enumerate() {
            tally.add_word(guess, is_scored(partner.map_or(guess, |own| &gold.words[own])));
            let Some(partner) = partner else { continue };
            let is_same_function_word = |(&own, &other): (&usize, &usize)| {
                partners[other] == Some(own) && agree_in_function(&gold.words[own], &parse.words[other])
            };
            let (ours, theirs, right) = (&children[0][partner], &children[1][place], &gold.words[partner]);
            let agreement = Agreement {
                head: guess.head.map(|head| partners[head]) == right.head.map(Some),
                function_words: ours.len() == theirs.len() && ours.iter().zip(theirs).all(is_same_function_word),
            };
            let counts = tally.at(right.span.start);
            for (score, is_right) in judge(right, guess, agreement, convention) {
                counts.0[score as usize].hits += f64::from(u8::from(is_right));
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

fn agree_in_function(gold: &Word, guess: &Word) -> bool {
    universal_label(gold) == universal_label(guess)
        && gold.get(Column::Upos) == guess.get(Column::Upos)
        && have_same_universal_features(gold, guess)
}

fn judge(gold: &Word, guess: &Word, agreement: Agreement, convention: Convention) -> [(Score, bool); 14] {
    let same = |column| gold.get(column) == guess.get(column);
    let is_scored = convention.scores(gold.sentence, gold.id);
    let label = convention.label(gold.get(Column::Deprel)) == convention.label(guess.get(Column::Deprel));
    let features = have_same_universal_features(gold, guess);
    let lemma = same(Column::Lemma) || gold.get(Column::Lemma) == "_";
    let content_arc = agreement.head
        && universal_label(gold) == universal_label(guess)
        && CONTENT_LABELS.contains(&universal_label(gold));
    [
        (Score::Uas, is_scored && agreement.head),
        (Score::Las, is_scored && agreement.head && label),
        (Score::Lac, is_scored && label),
        (Score::Lemma, same(Column::Lemma)),
        (Score::Upos, same(Column::Upos)),
        (Score::Xpos, same(Column::Xpos)),
        (Score::Feats, same(Column::Feats)),
        (Score::Words, true),
        (Score::Ufeats, features),
        (Score::AllTags, same(Column::Upos) && same(Column::Xpos) && features),
        (Score::Lemmas, lemma),
        (Score::Clas, content_arc),
        (Score::Mlas, content_arc && same(Column::Upos) && features && agreement.function_words),
        (Score::Blex, content_arc && lemma),
    ]
}
