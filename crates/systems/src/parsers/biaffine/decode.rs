//! From the network's scores to trees, tags and probabilities.

use espalier_corpus::tree::is_tree;
use espalier_networks::Matrix;
use espalier_networks::biaffine::Scores;

use super::codec::Codec;
use super::settings::{Decoding, TreeDecoder};
use super::tags::{best, best_of_all};
use crate::decode::trees::{Eisner, chu_liu_edmonds};
use crate::error::Error;
use crate::words::Words;
use crate::words::labels::Labels;
use crate::words::parse::Parse;

/// It outweighs any score, and still leaves a tree where no allowed one exists.
const PENALTY: f32 = 1000.0;

/// The softmax of the scores, at one of them.
pub fn probability(scores: &[f32], chosen: usize, temperature: f32) -> f32 {
    1.0 / scores
        .iter()
        .map(|score| libm::expf((score - scores[chosen]) / temperature))
        .sum::<f32>()
}

/// A softmax shifts all of a word's scores alike, so the best tree by scores is the most probable one.
fn tree(arcs: &Matrix, decoder: TreeDecoder, Parse { heads, allowed, .. }: &mut Parse) {
    let arc = |head: usize, word: usize| match allowed.arc(head, word) {
        true => arcs.row(word - 1)[head],
        false if allowed.given.head(word).is_some() => -PENALTY * PENALTY,
        false => arcs.row(word - 1)[head] - PENALTY,
    };
    if decoder == TreeDecoder::Eisner {
        return Eisner::default().first_order(arcs.rows(), arc, heads);
    }
    // Most often the words' own favourites make a tree, which then is the best.
    heads.clear();
    heads.extend(
        [0].into_iter()
            .chain((0..arcs.rows()).map(|row| best_of_all(arcs.row(row)))),
    );
    if !(1..heads.len()).all(|word| allowed.arc(heads[word], word)) || !is_tree(heads) {
        *heads = chu_liu_edmonds(arcs.rows(), true, arc);
    }
}

fn choose_labels<'a>(
    names: &Labels,
    scores: impl Fn(usize) -> &'a [f32],
    Parse {
        heads,
        labels,
        allowed,
        ..
    }: &mut Parse,
) {
    let favourite = |word: usize| {
        let (choices, of_all) = (names.choices(heads[word]), best_of_all(scores(word)));
        if choices.binary_search(&of_all).is_ok() {
            of_all
        } else {
            best(scores(word), choices.iter().copied()).unwrap_or_default()
        }
    };
    labels.clear();
    labels.extend([0].into_iter().chain(
        (1..heads.len()).map(|word| allowed.given.label(word).unwrap_or_else(|| favourite(word))),
    ));
    allowed.restart_with(heads);
    for word in 1..heads.len() {
        if allowed.is_in_doubt(heads[word], word, labels[word]) {
            labels[word] = allowed.settle(
                (heads[word], word),
                labels[word],
                scores(word),
                |sibling, other| labels[sibling] = other,
            );
        }
        allowed.add(heads[word], word, labels[word]);
    }
}

pub struct Decoder<'a> {
    pub codec: &'a Codec,
    pub settings: &'a Decoding,
    /// It gets each sentence with the tags that the network gave it.
    pub lemmatise: &'a mut (dyn FnMut(&mut Words) + Send),
}

impl Decoder<'_> {
    /// Fills the parse of each sentence that was scored.
    pub fn decode(
        &mut self,
        scores: &mut impl Scores,
        sentences: &mut [(&Words, &mut Parse)],
    ) -> Result<(), Error> {
        let mut heads = Vec::new();
        for (sentence, (words, parse)) in sentences.iter_mut().enumerate() {
            let arcs = scores.arcs(sentence);
            if !arcs
                .values()
                .iter()
                .fold(true, |are_finite, score| are_finite & score.is_finite())
            {
                return Err(Error::Model(
                    "the network has diverged: its scores are not numbers; lower `rate`".into(),
                ));
            }
            if let Some(tags) = &self.codec.tags {
                parse.tagged.copy_forms(words);
                tags.choose(&mut parse.tagged, |kind, word| {
                    scores.tags(kind, heads.len() + word - 1)
                });
                parse.tagged.keep_tags_of(&parse.allowed.given.tags);
                (self.lemmatise)(&mut parse.tagged);
                parse.tagged.keep_tags_of(&parse.allowed.given.tags);
                parse.allowed.start_again(&parse.tagged);
            }
            tree(arcs, self.settings.decoder, parse);
            heads.extend(&parse.heads[1..]);
        }
        scores.attach(&heads);
        let [of_heads, of_labels] = self.codec.temperatures;
        let mut first = 0;
        for (sentence, (words, parse)) in sentences.iter_mut().enumerate() {
            let labels = |word: usize| scores.labels(first + word - 1);
            choose_labels(&self.codec.labels, labels, parse);
            let wants_confidence = parse.wants_confidence;
            for word in words.ids().filter(|_| wants_confidence) {
                let of_head = probability(
                    scores.arcs(sentence).row(word - 1),
                    parse.heads[word],
                    of_heads,
                );
                parse
                    .confidences
                    .push(of_head * probability(labels(word), parse.labels[word], of_labels));
            }
            first += words.len();
        }
        Ok(())
    }
}
