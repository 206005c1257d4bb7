//! Finds the kinds of word in which two parses differ most. `results/report/changes.js` takes the same steps, since
//! a report cannot hold the answer for every pair of runs.
//!
//! Among hundreds of kinds, some differ by luck. So the odd sentences choose, and the even ones test.

use std::collections::BTreeMap;

use espalier_corpus::significance::holm;
use espalier_systems::Value;
use indexmap::IndexMap;

use super::aspects::Aspect;
use super::facet::in_order;

const MOST_TESTED: usize = 10;
const LEVEL: f64 = 0.05;
const EXAMPLES: usize = 3;

/// Each is an aspect and one of its kinds.
type Kinds = Vec<(usize, usize)>;

/// The name and the SQL of each kind that an aspect has shown so far.
type KnownKinds = IndexMap<Value, (String, String)>;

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
    /// The first of its words that only the better parse has right.
    pub examples: Vec<String>,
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

/// What is kept of one kind of word, or one pair of kinds.
#[derive(Default)]
struct Tally {
    searched: Half,
    held_out: Half,
    /// Words that only the first parse has right, and only the second.
    examples: [Vec<String>; 2],
}

/// The leads of one parse over another, counted piece by piece.
#[derive(Default)]
pub struct Leads {
    /// With their names.
    aspects: Vec<(String, KnownKinds)>,
    /// By an aspect and its kind, and then another such pair or the same again.
    tallies: BTreeMap<[(usize, usize); 2], Tally>,
}

impl Leads {
    /// `outcomes` are in the order of the text. `example` describes the word at a place.
    pub fn add(
        &mut self,
        aspects: &[Aspect],
        outcomes: &[Outcome],
        example: impl Fn(usize) -> String,
    ) {
        let numbers = self.number_kinds(aspects);
        for outcome in outcomes {
            let kind = |aspect: usize| {
                (
                    aspect,
                    numbers[aspect][aspects[aspect].of_words[outcome.place]],
                )
            };
            for first in 0..aspects.len() {
                for second in first..aspects.len() {
                    let tally = self.tallies.entry([kind(first), kind(second)]).or_default();
                    if outcome.sentence % 2 == 1 {
                        tally.searched.add(outcome);
                    } else {
                        tally.held_out.add(outcome);
                    }
                    let examples = &mut tally.examples[usize::from(outcome.lead < 0)];
                    if outcome.lead != 0 && examples.len() < EXAMPLES {
                        examples.push(example(outcome.place));
                    }
                }
            }
        }
    }

    /// For each kind of each aspect of one piece, its number among those of all pieces.
    fn number_kinds(&mut self, aspects: &[Aspect]) -> Vec<Vec<usize>> {
        self.aspects.resize_with(aspects.len(), Default::default);
        let mut numbers = Vec::new();
        for ((name, known), aspect) in self.aspects.iter_mut().zip(aspects) {
            name.clone_from(&aspect.name);
            let kinds = aspect.keys.iter().zip(&aspect.kinds);
            numbers.push(
                kinds
                    .map(|(key, kind)| known.insert_full(key.clone(), kind.clone()).0)
                    .collect(),
            );
        }
        numbers
    }

    /// The tallies, with each aspect's kinds numbered in their order, so that ties do not depend on the pieces.
    fn in_order(&mut self) -> BTreeMap<Kinds, Tally> {
        let mut ranks: Vec<Vec<usize>> = Vec::new();
        for (_, kinds) in &mut self.aspects {
            let as_met = Vec::from_iter(kinds.keys().cloned());
            kinds.sort_by(|one, _, other, _| in_order(one, other));
            ranks.push(
                as_met
                    .iter()
                    .filter_map(|key| kinds.get_index_of(key))
                    .collect(),
            );
        }
        let renumber = |(pair, tally): ([(usize, usize); 2], Tally)| {
            let mut kinds = pair
                .map(|(aspect, kind)| (aspect, ranks[aspect][kind]))
                .to_vec();
            kinds.dedup();
            (kinds, tally)
        };
        std::mem::take(&mut self.tallies)
            .into_iter()
            .map(renumber)
            .collect()
    }

    /// The surest large differences come first.
    pub fn changes(mut self) -> Vec<Change> {
        let tallies = self.in_order();
        // Pairs are far more numerous, so the luckiest of them is luckier.
        let merit = |kinds: &[(usize, usize)]| {
            tallies[kinds]
                .searched
                .sure_difference(if kinds.len() == 1 { 2.0 } else { 3.0 })
        };
        // A pair that differs no more than one of its kinds tells nothing new.
        let is_telling = |kinds: &&Kinds| {
            let beats = |kind: &(usize, usize)| merit(kinds) > merit(&[*kind]);
            merit(kinds) > 0.0 && (kinds.len() == 1 || kinds.iter().all(beats))
        };
        let mut chosen: Vec<&Kinds> = tallies.keys().filter(is_telling).collect();
        chosen.sort_by(|one, other| merit(other).total_cmp(&merit(one)));
        chosen.truncate(MOST_TESTED);

        let p_value = |kinds: &&Kinds| {
            let tally = &tallies[*kinds];
            tally.held_out.p_value(tally.searched.lead.signum())
        };
        let corrected = holm(&Vec::from_iter(chosen.iter().map(p_value)));
        chosen
            .into_iter()
            .zip(corrected)
            .filter(|&(_, p)| p < LEVEL)
            .map(|(kinds, p)| self.describe(kinds, &tallies[kinds], p))
            .collect()
    }

    fn describe(&self, kinds: &Kinds, tally: &Tally, corrected_p: f64) -> Change {
        let Tally {
            searched,
            held_out,
            examples,
        } = tally;
        let words = searched.words + held_out.words;
        let mut names = Vec::new();
        let mut conditions = Vec::new();
        for &(aspect, kind) in kinds {
            let (aspect, known) = &self.aspects[aspect];
            let (name, condition) = &known[kind];
            names.push(format!("{aspect}={name}"));
            conditions.push(condition.as_str());
        }
        Change {
            name: names.join(", "),
            condition: conditions.join(" AND "),
            words,
            difference: 100.0 * (searched.lead + held_out.lead) / words as f64,
            held_out_difference: 100.0 * held_out.lead / held_out.words as f64,
            corrected_p,
            examples: examples[usize::from(searched.lead < 0.0)].clone(),
        }
    }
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
            keys: (0..kinds).map(Value::from).collect(),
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
        let mut leads = Leads::default();
        leads.add(&aspects, &outcomes, |_| String::new());
        leads.changes()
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
