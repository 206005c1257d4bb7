use fastrand::Rng;

use super::{Chain, Positions, Sequence, Transitions, Viterbi};
use crate::averaged::Averaged;
use crate::table::Linear;
use crate::table_size::TableSize;

/// The averaged structured perceptron of Collins 2002, decoding with Viterbi.
pub struct ChainPerceptron<'a> {
    sequences: Vec<&'a Sequence>,
    tags: usize,
    emissions: Averaged,
    transitions: Averaged,
    rng: Rng,
    margin: f32,
    dropout: f32,
}

impl<'a> ChainPerceptron<'a> {
    /// The plain algorithm, for sequences over `tags` tags. The seed decides their order.
    pub fn new(sequences: Vec<&'a Sequence>, tags: usize, size: TableSize, seed: u64) -> Self {
        let transitions = Averaged::new(TableSize::fitting(
            (tags + 1).next_power_of_two().pow(2),
            28,
        ));
        let emissions = Averaged::new(size);
        let rng = Rng::with_seed(seed);
        Self {
            sequences,
            tags,
            emissions,
            transitions,
            rng,
            margin: 0.0,
            dropout: 0.0,
        }
    }

    /// Asks the right tag to win by `margin` at each position, and hides each feature with
    /// probability `dropout`.
    #[must_use]
    pub fn regularised(self, margin: f32, dropout: f32) -> Self {
        Self {
            margin,
            dropout,
            ..self
        }
    }

    /// One pass over the sequences.
    pub fn epoch(&mut self) {
        let mut sequences = std::mem::take(&mut self.sequences);
        self.rng.shuffle(&mut sequences);
        let mut viterbi = Viterbi::default();
        let mut emissions = Vec::new();
        let mut shown = Positions::default();
        let mut features = Vec::new();
        for sequence in &sequences {
            shown.clear();
            for all in sequence.positions.iter() {
                all.clone_into(&mut features);
                crate::perceptron::drop_features(&mut features, self.dropout, &mut self.rng);
                shown.push(|kept| kept.extend_from_slice(&features));
            }
            shown.score(&self.emissions, self.tags, &mut emissions);
            for (row, &gold) in emissions.chunks_mut(self.tags).zip(&sequence.tags) {
                row[gold] -= self.margin;
            }
            let guess = viterbi.decode(&emissions, &self.matrix(&self.transitions));
            self.update(&shown, &sequence.tags, guess);
        }
        self.sequences = sequences;
    }

    /// The model as it would be if training stopped now.
    pub fn model(&self) -> Chain {
        Chain {
            emissions: self.emissions.average(),
            transitions: self.matrix(&self.transitions.average()),
        }
    }

    fn update(&mut self, positions: &Positions, gold: &[usize], guess: &[usize]) {
        let mut before = (self.tags, self.tags);
        for (features, (&right, &chosen)) in positions.iter().zip(gold.iter().zip(guess)) {
            if right != chosen {
                self.emissions.update(features, right, 1.0);
                self.emissions.update(features, chosen, -1.0);
            }
            if right != chosen || before.0 != before.1 {
                self.transitions.update(&[self.row(before.0)], right, 1.0);
                self.transitions.update(&[self.row(before.1)], chosen, -1.0);
            }
            before = (right, chosen);
        }
        self.emissions.step();
        self.transitions.step();
    }

    /// Evenly spaced ids, so that the rows of two tags never overlap.
    fn row(&self, previous: usize) -> u32 {
        (previous as u32) << (32 - (self.tags + 1).next_power_of_two().ilog2())
    }

    fn matrix(&self, weights: &impl Linear) -> Transitions {
        Transitions::from_rows(self.tags, |previous, row| {
            weights.score(&[self.row(previous)], row)
        })
    }
}
