//! Semantic roles, held as Universal Propositions lays them out: a column after the tenth has each
//! predicate's roleset, and then each predicate has a column for its arguments.

use std::collections::BTreeSet;

use crate::error::Error;
use crate::ratio::Ratio;
use crate::sentence::{Column, RoleColumns, Sentence};

/// The name that declares the column of rolesets. The predicates' columns follow it, undeclared.
pub(crate) const ROLESET: &str = "ROLESET";

/// Marks NomBank's support chains, which the scorer of 2008 leaves out.
const SUPPORT: &str = "SU";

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

/// The Chinese data of 2009 has `-` for a blank.
pub(crate) fn is_filled(field: &str) -> bool {
    !matches!(field, "" | "_" | "-")
}

/// `V` and `C-V` mark the predicate itself.
pub(crate) fn is_role(field: &str) -> bool {
    is_filled(field) && !matches!(field, "V" | "C-V")
}

/// A word's roleset, and then its role for each predicate.
pub(crate) fn fields(sentence: &Sentence, word: usize) -> impl Iterator<Item = &str> {
    let (in_misc, others) = match sentence.roles {
        RoleColumns::Nowhere => (None, usize::MAX),
        RoleColumns::After(others) => (None, others),
        RoleColumns::InLastTwo => (Some(sentence.get(word, Column::Misc)), 0),
    };
    in_misc.into_iter().chain(sentence.extra(word).skip(others))
}

/// Whether the sentence has a predicate, in well-formed role columns.
pub fn are_marked(sentence: &Sentence) -> bool {
    matches!(frames(sentence), Ok(Some(frames)) if !frames.is_empty())
}

/// The sentence's frames. None if it has no role columns, or is marked `# propbank = no-up`.
pub fn frames(sentence: &Sentence) -> Result<Option<Vec<Frame>>, Error> {
    if sentence.is_empty()
        || fields(sentence, 1).next().is_none()
        || sentence.comment("propbank") == Some("no-up")
    {
        return Ok(None);
    }
    let frame = |predicate| {
        let sense = fields(sentence, predicate)
            .next()
            .filter(|sense| is_filled(sense))?;
        Some(Frame {
            predicate,
            sense: sense.to_owned(),
            arguments: Vec::new(),
        })
    };
    let mut frames: Vec<Frame> = sentence.ids().filter_map(frame).collect();
    for word in sentence.ids() {
        let roles: Vec<&str> = fields(sentence, word).skip(1).collect();
        if roles.len() < frames.len() || roles[frames.len()..].iter().copied().any(is_role) {
            let cause = format!(
                "the sentence has {} predicates, but {} columns for their roles",
                frames.len(),
                roles.len()
            );
            return Err(sentence.fault(word, cause));
        }
        for (frame, role) in frames
            .iter_mut()
            .zip(roles)
            .filter(|(_, role)| is_role(role))
        {
            frame.arguments.push((word, role.to_owned()));
        }
    }
    Ok(Some(frames))
}

/// Replaces the role columns, or adds them after all others. The frames must be in the order of their predicates.
pub fn set_frames(sentence: &mut Sentence, frames: &[Frame]) {
    if sentence.roles == RoleColumns::Nowhere && !sentence.is_empty() {
        sentence.roles = RoleColumns::After(sentence.extra(1).count());
        declare_rolesets(sentence);
    }
    for word in sentence.ids() {
        let sense = frames
            .iter()
            .find(|frame| frame.predicate == word)
            .map_or("_", |frame| &frame.sense);
        let roles = frames.iter().map(|frame| {
            match frame
                .arguments
                .iter()
                .find(|&&(argument, _)| argument == word)
            {
                Some((_, role)) => role,
                None if frame.predicate == word => "V",
                None => "_",
            }
        });
        if let RoleColumns::After(others) = sentence.roles {
            let kept: Vec<String> = sentence
                .extra(word)
                .take(others)
                .map(str::to_owned)
                .collect();
            sentence.set_extra(
                word,
                kept.iter().map(String::as_str).chain([sense]).chain(roles),
            );
        } else {
            sentence.set(word, Column::Deps, if is_filled(sense) { "Y" } else { "_" });
            sentence.set(word, Column::Misc, sense);
            sentence.set_extra(word, roles);
        }
    }
}

/// Puts rolesets that stand in place of MISC after it, so that it can be written.
pub(crate) fn move_out_of_misc(sentence: &mut Sentence) {
    if sentence.roles != RoleColumns::InLastTwo {
        return;
    }
    for word in sentence.ids() {
        let moved: Vec<String> = fields(sentence, word).map(str::to_owned).collect();
        sentence.set_extra(word, moved.iter().map(String::as_str));
        sentence.set(word, Column::Deps, "_");
        sentence.set(word, Column::Misc, "_");
    }
    sentence.roles = RoleColumns::After(0);
}

fn declare_rolesets(sentence: &mut Sentence) {
    for index in 0..sentence.asides.len() {
        let comment = sentence.slice(sentence.asides[index].text);
        if comment
            .split_once('=')
            .is_some_and(|(key, _)| key.trim_matches(['#', ' ']) == "global.columns")
        {
            sentence.asides[index].text = sentence.append(&format!("{comment} {ROLESET}"));
        }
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

/// A frame as the scorers of CoNLL 2008 and 2009 see it.
struct ScoredFrame<'a> {
    predicate: usize,
    sense: &'a str,
    arguments: BTreeSet<(usize, &'a str)>,
}

impl<'a> ScoredFrame<'a> {
    fn of(frame: &'a Frame) -> Option<Self> {
        let sense = match frame.sense.split('.').collect::<Vec<_>>()[..] {
            [lemma, sense] if !lemma.is_empty() && !sense.is_empty() => sense,
            _ => &frame.sense,
        };
        let sense = if sense.bytes().all(|byte| byte.is_ascii_digit()) {
            sense.trim_start_matches('0')
        } else {
            sense
        };
        let arguments = frame
            .arguments
            .iter()
            .flat_map(|(word, roles)| roles.split('|').map(|role| (*word, role)));
        let arguments = arguments.filter(|(_, role)| *role != SUPPORT).collect();
        (sense != SUPPORT).then_some(Self {
            predicate: frame.predicate,
            sense,
            arguments,
        })
    }

    /// The arguments that can be paired with one of `other` on the same word.
    fn shared_words(&self, other: &Self) -> usize {
        let roles_of =
            |frame: &Self, word: usize| frame.arguments.range((word, "")..(word + 1, "")).count();
        let words: BTreeSet<usize> = self.arguments.iter().map(|&(word, _)| word).collect();
        words
            .into_iter()
            .map(|word| roles_of(self, word).min(roles_of(other, word)))
            .sum()
    }
}

/// The semantic scores of CoNLL 2008 and 2009, in which each predicate's sense counts as one more dependency.
/// Then one for each step: finding predicates, the senses of those found, finding arguments, and the
/// roles of those found.
///
/// As in the tasks' scorers, a sense is what follows the dot, `ACT|PAT` is two arguments, and `SU` is left out.
pub fn score(gold: &[Frame], predicted: &[Frame]) -> [Ratio; SCORES.len()] {
    let [gold, predicted] =
        [gold, predicted].map(|all| all.iter().filter_map(ScoredFrame::of).collect::<Vec<_>>());
    let mut senses = Ratio::default();
    let mut roles = Ratio::default();
    for guess in &predicted {
        let Some(right) = gold.iter().find(|frame| frame.predicate == guess.predicate) else {
            continue;
        };
        senses += Ratio::of([guess.sense == right.sense]);
        let hits = guess.arguments.intersection(&right.arguments).count() as f64;
        roles += Ratio {
            hits,
            total: guess.shared_words(right) as f64,
        };
    }
    let predicates = [&predicted, &gold].map(|frames| frames.len() as f64);
    let arguments = [&predicted, &gold].map(|frames| {
        frames
            .iter()
            .map(|frame| frame.arguments.len())
            .sum::<usize>() as f64
    });
    let f_score = |hits: f64, [guessed, right]: [f64; 2]| Ratio {
        hits: 2.0 * hits,
        total: guessed + right,
    };
    let all = [predicates[0] + arguments[0], predicates[1] + arguments[1]];
    let labelled = senses.hits + roles.hits;
    let unlabelled = senses.total + roles.total;
    [
        Ratio {
            hits: labelled,
            total: all[0],
        },
        Ratio {
            hits: labelled,
            total: all[1],
        },
        f_score(labelled, all),
        Ratio {
            hits: unlabelled,
            total: all[0],
        },
        Ratio {
            hits: unlabelled,
            total: all[1],
        },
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
    let precision = (las + semantic_precision) / 2.0;
    let recall = (las + semantic_recall) / 2.0;
    if precision + recall > 0.0 {
        2.0 * precision * recall / (precision + recall)
    } else {
        0.0
    }
}
