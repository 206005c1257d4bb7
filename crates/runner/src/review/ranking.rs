//! Ranks the arcs on which the parsers disagree with the annotation.

use anyhow::Result;
use espalier_corpus::Column;

use super::case::Case;
use super::counts::{Counts, KINDS, logarithms};
use super::repeats::{Dissent, Repeats};
use super::treebank::{Annotated, Arc};
use super::votes::{self, Vote};
use crate::events::Caller;

// What each kind of evidence weighs. docs/annotating.md says how they were fitted.
const CONFIDENCE: f32 = 2.2;
const ONE_CELL: f32 = 0.8;
const HARD_SENTENCE: f32 = -2.1;
const DISSENT: f32 = 0.5;
const COUNTS: [f32; KINDS] = [0.4, 0.2, 0.4, 0.4];

struct Doubt {
    sentence: usize,
    word: usize,
    /// The annotated one and the suggested one.
    arcs: [Arc; 2],
    /// For the suggestion.
    votes: usize,
    /// That of the suggestion's voters, less the annotation's, as a mean over all voters.
    confidence: f32,
    /// The mean share of votes against the sentence's other words.
    hardness: f32,
}

fn is_punctuation(treebank: &Annotated, sentence: usize, word: usize) -> bool {
    let sentence = &treebank.sentences[sentence];
    sentence.get(word, Column::Upos) == "PUNCT"
        || !sentence
            .get(word, Column::Form)
            .contains(char::is_alphanumeric)
}

fn doubts(treebank: &Annotated, sentence: usize, votes: &[Vec<Vote>]) -> Vec<Doubt> {
    let backers = |word: usize, arc: Arc| votes[word].iter().filter(move |vote| vote.arc == arc);
    let words = treebank.words[sentence]
        .iter()
        .enumerate()
        .filter_map(|(id, word)| Some((id, word.arc?)));
    let words = Vec::from_iter(words.filter(|&(word, arc)| {
        !is_punctuation(treebank, sentence, word) && treebank.name(arc.label) != "_"
    }));
    let against = |&(word, arc): &(usize, Arc)| {
        1.0 - backers(word, arc).count() as f32 / votes::VOTERS as f32
    };
    let all_against: f32 = words.iter().map(against).sum();
    let doubt = |annotation @ &(word, annotated): &(usize, Arc)| {
        let others = votes[word]
            .iter()
            .map(|vote| vote.arc)
            .filter(|&arc| arc != annotated && treebank.can_attach(sentence, word, arc.head));
        let arcs = [
            annotated,
            others.max_by_key(|&arc| (backers(word, arc).count(), arc))?,
        ];
        let [own, other] =
            arcs.map(|arc| backers(word, arc).map(|vote| vote.confidence).sum::<f32>());
        Some(Doubt {
            sentence,
            word,
            arcs,
            votes: backers(word, arcs[1]).count(),
            confidence: (other - own) / votes::VOTERS as f32,
            // A very short sentence says little of how hard it is.
            hardness: (all_against - against(annotation) + 0.5) / (words.len() + 1) as f32,
        })
    };
    words.iter().filter_map(doubt).collect()
}

impl Doubt {
    fn score(&self, dissent: Option<&Dissent>, counts: [[u32; KINDS]; 2]) -> f32 {
        let [annotated, suggested] = self.arcs;
        let [of_annotated, of_suggested] = counts.map(logarithms);
        CONFIDENCE * self.confidence
            + ONE_CELL
                * f32::from(annotated.head == suggested.head || annotated.label == suggested.label)
            + HARD_SENTENCE * self.hardness
            + DISSENT * dissent.map_or(0.0, Dissent::share)
            + (0..KINDS)
                .map(|kind| COUNTS[kind] * (of_suggested[kind] - of_annotated[kind]))
                .sum::<f32>()
    }

    fn reason(
        &self,
        treebank: &Annotated,
        dissent: Option<&Dissent>,
        [annotated, suggested]: [[u32; KINDS]; 2],
    ) -> String {
        let mut reasons = Vec::new();
        if let Some(Dissent {
            against,
            others,
            span,
            ..
        }) = dissent
        {
            let string = Vec::from_iter(
                span.clone()
                    .map(|word| treebank.sentences[self.sentence].get(word, Column::Form)),
            )
            .join(" ");
            reasons.push(format!(
                "“{string}” is annotated otherwise in {against} of {} places",
                others + 1
            ));
        }
        if annotated[0] == 0 {
            reasons.push("no other arc has this label between these tags".to_owned());
        } else if annotated[1] == 0 && suggested[1] > 1 {
            reasons.push(format!(
                "this word is attached so nowhere else, and as suggested {} times",
                suggested[1]
            ));
        }
        reasons.push(format!(
            "{} of {} parsers that never saw the sentence give the suggestion",
            self.votes,
            votes::VOTERS
        ));
        reasons.join("; ")
    }
}

/// The likeliest error first. Each case is made only when it is asked for.
pub fn rank<'a>(
    treebank: &'a Annotated,
    threads: usize,
    caller: Caller,
) -> Result<impl Iterator<Item = Case> + use<'a>> {
    let votes = votes::collect(treebank, threads, caller)?;
    let doubts = Vec::from_iter(
        votes
            .iter()
            .enumerate()
            .flat_map(|(sentence, votes)| doubts(treebank, sentence, votes)),
    );
    let repeats = Repeats::of(
        treebank,
        doubts
            .iter()
            .flat_map(|doubt| doubt.arcs.map(|arc| (doubt.sentence, doubt.word, arc.head))),
    );
    let counts = Counts::of(treebank);
    let weigh = |doubt: Doubt| {
        let words = &treebank.words[doubt.sentence];
        let (dissent, counts) = (
            repeats.dissent(words, doubt.word, doubt.arcs),
            doubt.arcs.map(|arc| counts.like(words, doubt.word, arc)),
        );
        (
            doubt.score(dissent.as_ref(), counts),
            doubt,
            dissent,
            counts,
        )
    };
    let mut weighed = Vec::from_iter(doubts.into_iter().map(weigh));
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(weighed.into_iter().map(|(score, doubt, dissent, counts)| {
        let Arc { head, label } = doubt.arcs[1];
        let reason = doubt.reason(treebank, dissent.as_ref(), counts);
        Case {
            score: (f64::from(score) * 100.0).round() / 100.0,
            elsewhere: dissent.map(|dissent| dissent.examples).unwrap_or_default(),
            ..Case::new(
                treebank,
                doubt.sentence,
                doubt.word,
                (head as usize, treebank.name(label)),
                reason,
            )
        }
    }))
}
