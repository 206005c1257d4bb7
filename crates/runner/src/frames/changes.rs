//! Finds the kinds of word in which two parses differ most. `results/report/changes.js` takes the same steps, since
//! a report cannot hold the answer for every pair of runs.
//!
//! Among hundreds of kinds, some differ by luck. So the odd sentences choose, and the even ones test.

use std::collections::BTreeMap;

use espalier_corpus::significance::holm;

use super::aspects::Aspect;

const MOST_TESTED: usize = 10;
const LEVEL: f64 = 0.05;

/// Each is an aspect and one of its kinds.
type Kinds = Vec<(usize, usize)>;

/// A slice in which the first parse's LAS differs from the second's.
pub struct Change {
    /// Such as `label=obl, arc_length=11+`.
    pub name: String,
    /// The SQL that selects it.
    pub condition: String,
    pub words: usize,
    /// In points, on all its words and on those that had no part in choosing it.
    pub difference: f64,
    pub held_out_difference: f64,
    pub corrected_p: f64,
    /// Its words that only the better parse has right, by their places.
    pub examples: Vec<usize>,
}

/// A word that LAS counts.
pub struct Outcome {
    pub place: usize,
    /// Counted from 1.
    pub sentence: usize,
    /// 1 if only the first parse has it right, -1 if only the second, and else 0.
    pub lead: i32,
}

/// The leads in one half of the sentences.
#[derive(Clone, Copy, Default)]
struct Half {
    words: usize,
    lead: f64,
    /// The sum of the squares of each sentence's lead. It is the variance of `lead` if neither parse is better.
    squares: f64,
    sentence: usize,
    lead_in_sentence: f64,
}

impl Half {
    fn add(&mut self, outcome: &Outcome) {
        if outcome.sentence != self.sentence {
            self.sentence = outcome.sentence;
            self.lead_in_sentence = 0.0;
        }
        let lead = f64::from(outcome.lead);
        self.squares += lead * (2.0 * self.lead_in_sentence + lead);
        self.lead_in_sentence += lead;
        self.lead += lead;
        self.words += 1;
    }

    /// The difference for each word, less so many standard errors.
    fn sure_difference(&self, errors: f64) -> f64 {
        (self.lead.abs() - errors * self.squares.sqrt()) / self.words.max(1) as f64
    }

    /// One-sided, for a lead with this sign.
    fn p_value(&self, sign: f64) -> f64 {
        if self.squares == 0.0 {
            return 1.0;
        }
        let z = (sign * self.lead - 0.5) / self.squares.sqrt();
        libm::erfc(z / std::f64::consts::SQRT_2) / 2.0
    }
}

/// The searched and the held-out half of each kind, and of each pair of kinds.
fn count(aspects: &[Aspect], outcomes: &[Outcome]) -> BTreeMap<Kinds, [Half; 2]> {
    let mut counts = BTreeMap::new();
    for (first, one) in aspects.iter().enumerate() {
        for (second, other) in aspects.iter().enumerate().skip(first) {
            let mut halves: BTreeMap<(usize, usize), [Half; 2]> = BTreeMap::new();
            for outcome in outcomes {
                let kinds = (one.of_words[outcome.place], other.of_words[outcome.place]);
                halves.entry(kinds).or_default()[1 - outcome.sentence % 2].add(outcome);
            }
            for ((kind, other_kind), halves) in halves {
                let mut kinds = vec![(first, kind), (second, other_kind)];
                kinds.dedup();
                counts.insert(kinds, halves);
            }
        }
    }
    counts
}

/// `outcomes` are in the order of the text. The surest large differences come first.
pub fn changes(aspects: &[Aspect], outcomes: &[Outcome]) -> Vec<Change> {
    let counts = count(aspects, outcomes);
    // Pairs are far more numerous, so the luckiest of them is luckier.
    let merit = |kinds: &[(usize, usize)]| {
        counts[kinds][0].sure_difference(if kinds.len() == 1 { 2.0 } else { 3.0 })
    };
    // A pair that differs no more than one of its kinds tells nothing new.
    let is_telling = |kinds: &&Kinds| {
        let beats = |kind: &(usize, usize)| merit(kinds) > merit(&[*kind]);
        merit(kinds) > 0.0 && (kinds.len() == 1 || kinds.iter().all(beats))
    };
    let mut chosen: Vec<&Kinds> = counts.keys().filter(is_telling).collect();
    chosen.sort_by(|one, other| merit(other).total_cmp(&merit(one)));
    chosen.truncate(MOST_TESTED);

    let p_value = |kinds: &&Kinds| {
        let [searched, held_out] = counts[*kinds];
        held_out.p_value(searched.lead.signum())
    };
    let corrected = holm(&Vec::from_iter(chosen.iter().map(p_value)));
    let describe = |(kinds, corrected_p): (&Kinds, f64)| {
        let [searched, held_out] = counts[kinds];
        let words = searched.words + held_out.words;
        let mut names = Vec::new();
        let mut conditions = Vec::new();
        for &(aspect, kind) in kinds {
            let (name, condition) = &aspects[aspect].kinds[kind];
            names.push(format!("{}={name}", aspects[aspect].name));
            conditions.push(condition.as_str());
        }
        let is_example = |outcome: &&Outcome| {
            f64::from(outcome.lead) == searched.lead.signum()
                && kinds
                    .iter()
                    .all(|&(aspect, kind)| aspects[aspect].of_words[outcome.place] == kind)
        };
        Change {
            name: names.join(", "),
            condition: conditions.join(" AND "),
            words,
            difference: 100.0 * (searched.lead + held_out.lead) / words as f64,
            held_out_difference: 100.0 * held_out.lead / held_out.words as f64,
            corrected_p,
            examples: outcomes
                .iter()
                .filter(is_example)
                .map(|outcome| outcome.place)
                .collect(),
        }
    };
    chosen
        .into_iter()
        .zip(corrected)
        .filter(|&(_, p)| p < LEVEL)
        .map(describe)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two parsers that are equally good, but for `gain` on the first kind of the first aspect. Each has good and bad
    /// sentences of its own, so the words of a sentence are not independent.
    fn simulate(gain: f64, rng: &mut fastrand::Rng) -> Vec<Change> {
        let aspect = |(name, kinds): (&str, usize)| Aspect {
            name: name.to_owned(),
            kinds: (0..kinds)
                .map(|kind| (kind.to_string(), String::new()))
                .collect(),
            of_words: Vec::new(),
        };
        let mut aspects = [("label", 20), ("upos", 10), ("length", 5)].map(aspect);
        let mut outcomes = Vec::new();
        for sentence in 1..=600 {
            let skills = [0; 2].map(|_| if rng.f64() < 0.2 { 0.4 } else { 0.9 });
            let length = rng.usize(..5);
            for _ in 0..4 * length + 4 {
                let kinds = [rng.usize(..20), rng.usize(..10), length];
                for (aspect, kind) in aspects.iter_mut().zip(kinds) {
                    aspect.of_words.push(kind);
                }
                let loss = if kinds[0] == 0 { gain } else { 0.0 };
                let lead =
                    i32::from(rng.f64() < skills[0]) - i32::from(rng.f64() < skills[1] - loss);
                outcomes.push(Outcome {
                    place: outcomes.len(),
                    sentence,
                    lead,
                });
            }
        }
        changes(&aspects, &outcomes)
    }

    #[test]
    fn luck_is_seldom_listed_and_a_planted_difference_is_found() {
        let mut rng = fastrand::Rng::with_seed(1);
        let false_alarms = (0..400)
            .filter(|_| !simulate(0.0, &mut rng).is_empty())
            .count();
        println!("{false_alarms} of 400 true nulls list something");
        assert!((2..=28).contains(&false_alarms));

        let is_planted = |change: &Change| change.name == "label=0" && change.difference > 15.0;
        assert!(
            (0..20)
                .filter(|_| simulate(0.3, &mut rng).iter().any(is_planted))
                .count()
                >= 17
        );
    }
}
