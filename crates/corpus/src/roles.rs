//! Semantic roles, held as Universal Propositions lays them out: the column after the tenth has each
//! predicate's roleset, and then each predicate has a column for its arguments.

use crate::error::Error;
use crate::ratio::Ratio;
use crate::sentence::Sentence;

/// A predicate and its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The predicate's word number.
    pub predicate: usize,
    /// Its roleset, such as `give.01`.
    pub sense: String,
    /// Word numbers and their roles, in order.
    pub arguments: Vec<(usize, String)>,
}

/// `V` and `C-V` mark the predicate itself.
pub(crate) fn is_role(field: &str) -> bool {
    !matches!(field, "" | "_" | "V" | "C-V")
}

/// Whether the sentence has a predicate, in well-formed role columns.
pub fn are_marked(sentence: &Sentence) -> bool {
    matches!(frames(sentence), Ok(Some(frames)) if !frames.is_empty())
}

/// The sentence's frames. None if it has no role columns, or is marked `# propbank = no-up`.
pub fn frames(sentence: &Sentence) -> Result<Option<Vec<Frame>>, Error> {
    if sentence.is_empty() || sentence.extra(1).next().is_none() || sentence.comment("propbank") == Some("no-up") {
        return Ok(None);
    }
    let frame = |predicate| {
        let sense = sentence.extra(predicate).next().filter(|sense| !matches!(*sense, "" | "_"))?;
        Some(Frame { predicate, sense: sense.to_owned(), arguments: Vec::new() })
    };
    let mut frames: Vec<Frame> = sentence.ids().filter_map(frame).collect();
    for word in sentence.ids() {
        let roles: Vec<&str> = sentence.extra(word).skip(1).collect();
        if roles.len() < frames.len() || roles[frames.len()..].iter().copied().any(is_role) {
            let cause =
                format!("the sentence has {} predicates, but {} columns for their roles", frames.len(), roles.len());
            return Err(sentence.fault(word, cause));
        }
        for (frame, role) in frames.iter_mut().zip(roles).filter(|(_, role)| is_role(role)) {
            frame.arguments.push((word, role.to_owned()));
        }
    }
    Ok(Some(frames))
}

/// Replaces every column after the tenth. The frames must be in the order of their predicates.
pub fn set_frames(sentence: &mut Sentence, frames: &[Frame]) {
    for word in sentence.ids() {
        let sense = frames.iter().find(|frame| frame.predicate == word).map_or("_", |frame| &frame.sense);
        let roles = frames.iter().map(|frame| match frame.arguments.iter().find(|&&(argument, _)| argument == word) {
            Some((_, role)) => role,
            None if frame.predicate == word => "V",
            None => "_",
        });
        sentence.set_extra(word, [sense].into_iter().chain(roles));
    }
}

/// The names of what [`score`] returns.
pub const SCORES: [&str; 10] = [
    "sem_precision",
    "sem_recall",
    "sem_f1",
    "sem_unlabelled_precision",
    "sem_unlabelled_recall",
    "sem_unlabelled_f1",
    "predicate_f1",
    "sense_accuracy",
    "argument_f1",
    "role_accuracy",
];

/// The semantic scores of CoNLL 2008, in which each predicate's sense counts as one more dependency.
/// Then one for each step: finding predicates, the senses of those found, finding arguments, and the
/// roles of those found.
pub fn score(gold: &[Frame], predicted: &[Frame]) -> [Ratio; SCORES.len()] {
    let (mut senses, mut roles) = (Ratio::default(), Ratio::default());
    for guess in predicted {
        let Some(right) = gold.iter().find(|frame| frame.predicate == guess.predicate) else { continue };
        senses += Ratio::of([guess.sense == right.sense]);
        let role_of = |word: usize| right.arguments.iter().find(|argument| argument.0 == word);
        roles += Ratio::of(guess.arguments.iter().filter_map(|argument| Some(role_of(argument.0)? == argument)));
    }
    let predicates = [predicted, gold].map(|frames| frames.len() as f64);
    let arguments =
        [predicted, gold].map(|frames| frames.iter().map(|frame| frame.arguments.len()).sum::<usize>() as f64);
    let f_score = |hits: f64, [guessed, right]: [f64; 2]| Ratio { hits: 2.0 * hits, total: guessed + right };
    let all = [predicates[0] + arguments[0], predicates[1] + arguments[1]];
    let (labelled, unlabelled) = (senses.hits + roles.hits, senses.total + roles.total);
    [
        Ratio { hits: labelled, total: all[0] },
        Ratio { hits: labelled, total: all[1] },
        f_score(labelled, all),
        Ratio { hits: unlabelled, total: all[0] },
        Ratio { hits: unlabelled, total: all[1] },
        f_score(unlabelled, all),
        f_score(senses.total, predicates),
        senses,
        f_score(roles.total, arguments),
        roles,
    ]
}

/// The name of [`macro_f1`] in results.
pub const MACRO_F1: &str = "macro_f1";

/// CoNLL 2008's joint score: semantic precision and recall are each averaged with LAS first.
pub fn macro_f1(las: f64, semantic_precision: f64, semantic_recall: f64) -> f64 {
    let (precision, recall) = ((las + semantic_precision) / 2.0, (las + semantic_recall) / 2.0);
    if precision + recall > 0.0 { 2.0 * precision * recall / (precision + recall) } else { 0.0 }
}
