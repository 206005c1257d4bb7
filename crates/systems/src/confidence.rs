//! The probability of an arc from a parser that has none of its own. It is a logistic regression, fitted on dev, over
//! how narrowly the arc was chosen and how many voters back it.

use espalier_features::combine;
use espalier_learners::{Ranker, Rankings};
use serde::{Deserialize, Serialize};

use crate::words::parse::Margins;

const WEIGHTS: usize = 1 << 13;
const COST: f64 = 0.15;
/// With fewer wrong arcs on dev, the rule of thumb is the better guide.
const FEWEST_WRONG: usize = 30;

/// What is known of one arc.
#[derive(Default)]
pub struct Evidence {
    features: Vec<u32>,
    /// The rule of thumb, for a model that had no dev part.
    guess: f32,
}

/// Narrow margins are told apart more finely than wide ones.
fn grade(margin: f32) -> u32 {
    (margin.max(0.0).sqrt() / 1.5) as u32
}

fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-logit))
}

impl Evidence {
    #[inline]
    fn add(&mut self, kind: u32, value: u32) {
        self.features.push(combine(kind, value) % WEIGHTS as u32);
    }

    /// Starts on an arc. `kinds` are hashes of its label, of its dependent's tag and of its head's.
    pub fn start(&mut self, [label, tag, head_tag]: [u32; 3], head: usize, word: usize) {
        self.features.clear();
        let length = if head == 0 {
            0
        } else {
            1 + (head.abs_diff(word) as u32).pow(2).ilog2().min(9)
        };
        self.add(0, 0);
        self.add(1, label);
        self.add(2, length);
        self.add(3, combine(tag, length));
        self.add(
            4,
            combine(
                combine(label, tag),
                head_tag.wrapping_add((head < word).into()),
            ),
        );
    }

    /// From a greedy parser that chose this arc.
    pub fn add_margins(&mut self, margins: &[Margins], head: usize, word: usize) {
        let own = margins[word];
        let of_head = own.pop.min(own.on_top);
        let least = of_head.min(own.label);
        let as_governor = margins[head];
        let between = margins[head.min(word) + 1..head.max(word)]
            .iter()
            .take(if head == 0 { 0 } else { 12 });
        let grades = [
            own.pop,
            own.on_top,
            own.in_front,
            own.below,
            own.label,
            least,
            as_governor.pop.min(as_governor.on_top),
            as_governor.label,
            between.fold(Margins::WIDE, |least, other| least.min(other.pop)),
            margins[word - 1].pop.min(margins[word + 1].pop),
        ];
        for (kind, margin) in (10..).zip(grades) {
            self.add(kind, grade(margin));
        }
        self.add(20, combine(grade(of_head) / 3, grade(own.label) / 3));
        self.guess = sigmoid(0.3 * least.max(0.0).sqrt() - 0.5);
    }

    /// From the heads and labels of each voter, and those that won.
    pub fn add_votes<L: PartialEq>(
        &mut self,
        voters: &[(&[usize], &[L])],
        (heads, labels): (&[usize], &[L]),
        word: usize,
    ) {
        let backs = |(own_heads, own_labels): &(&[usize], &[L]), word: usize| {
            let has_head = own_heads[word] == heads[word];
            u32::from(has_head)
                + u32::from(
                    has_head
                        && own_labels
                            .get(word)
                            .is_none_or(|label| *label == labels[word]),
                )
        };
        let count = |word: usize, least: u32| {
            voters
                .iter()
                .filter(|voter| backs(voter, word) >= least)
                .count() as u32
        };
        for (place, voter) in (100..).zip(voters) {
            self.add(place, backs(voter, word));
        }
        self.add(30, count(word, 1));
        self.add(31, count(word, 2));
        for (kind, other) in (32..).zip([heads[word], word - 1, word + 1]) {
            self.add(
                kind,
                if (1..heads.len()).contains(&other) {
                    count(other, 2)
                } else {
                    u32::MAX
                },
            );
        }
        self.guess = 0.15 + 0.8 * (count(word, 2) as f32 / voters.len() as f32).powi(2);
    }

    pub fn probability(&self, calibrator: Option<&Calibrator>) -> f32 {
        calibrator.map_or(self.guess, |Calibrator(weights)| {
            sigmoid(
                self.features
                    .iter()
                    .map(|&feature| weights[feature as usize])
                    .sum(),
            )
        })
    }
}

/// The arcs of dev, with whether each is right.
#[derive(Default)]
pub struct Outcomes {
    rankings: Rankings,
    wrong: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Calibrator(Vec<f32>);

impl Outcomes {
    pub fn push(&mut self, evidence: &Evidence, is_right: bool) {
        let features = evidence
            .features
            .iter()
            .map(|&feature| (feature, 1.0))
            .collect();
        self.rankings.push(&[Vec::new(), features], is_right.into());
        self.wrong += usize::from(!is_right);
    }

    pub fn fit(self) -> Option<Calibrator> {
        let ranker = (self.wrong >= FEWEST_WRONG).then(|| Ranker::train(self.rankings, COST))?;
        Some(Calibrator(
            (0..WEIGHTS as u32)
                .map(|feature| ranker.score(&[(feature, 1.0)]))
                .collect(),
        ))
    }
}
