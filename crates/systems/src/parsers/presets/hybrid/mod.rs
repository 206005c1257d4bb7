//! An arc-hybrid parser that searches greedily or with a beam: the engine of the presets.

mod beam;
mod greedy;
mod moves;
mod scene;
#[cfg(test)]
mod tests;

use espalier_learners::{Structured, TableSize, Weights};
use fastrand::Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::scene::Design;
use self::scene::{Buffers, Scene};
use crate::classifier::WeightType;
use crate::extract::{Attributes, Tokens};
use crate::lesson::Lesson;
use crate::system::Parse;

/// The label table has this many bits fewer than the move table.
const LABEL_BITS_FEWER: u32 = 1;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Training {
    /// States kept at each step in training. 1 trains greedily with a dynamic oracle, and more with max-violation updates.
    #[schemars(range(min = 1, max = 1024))]
    pub train_beam: usize,
    /// Greedy: the share of its own mistakes that training follows. With 0 it sees only gold states.
    #[schemars(range(min = 0.0, max = 1.0))]
    pub explore: f64,
    /// Beam: whether an arc's label adds to the score of its derivation, or is chosen on the side.
    pub labelled_moves: bool,
    /// Beam: a state that trails the best by more than this score is dropped, so easy words cost little.
    #[schemars(range(min = 1.0, max = 1000000.0))]
    pub gap: f64,
    /// In training, the right move or derivation must lead by more than this.
    #[schemars(range(min = 0.0, max = 1000.0))]
    pub margin: f64,
    /// The share of features that is hidden in training.
    #[schemars(range(min = 0.0, max = 0.9))]
    pub dropout: f64,
    /// The most passes over the training data. With a dev part, the best pass is kept.
    #[schemars(range(min = 1, max = 1000))]
    pub epochs: usize,
    /// The weights are the mean of this many trainings with different seeds. It costs nothing in parsing.
    #[schemars(range(min = 1, max = 16))]
    pub averaged: usize,
    /// The table for moves has at most 2 to this power weights, and that for labels half as many.
    #[schemars(range(min = 13, max = 28))]
    pub table_bits: u32,
    /// How the finished model keeps each weight. Fewer bits parse faster.
    pub weights: WeightType,
    /// Finished weights nearer to zero than this many updates are dropped, which makes the file smaller.
    #[schemars(range(min = 0.0, max = 100.0))]
    pub prune: f64,
}

/// The weights of one training.
struct Pupil {
    moves: Structured,
    labels: Structured,
    rng: Rng,
}

#[derive(Debug, Default)]
pub struct Scratch {
    buffers: Buffers,
    search: beam::Search,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Hybrid {
    design: Design,
    moves: Weights,
    labels: Weights,
    labelled_moves: bool,
    gap: f32,
}

impl Hybrid {
    pub fn train(design: &Design, settings: &Training, lesson: &Lesson) -> Self {
        let mut seeds = Rng::with_seed(lesson.seed);
        let mut table = |fewer: u32| {
            let size: TableSize = lesson.table_size(settings.table_bits - fewer);
            Structured::new(size, settings.dropout as f32, seeds.u64(..))
        };
        let pupil = |index| Pupil {
            moves: table(0),
            labels: table(LABEL_BITS_FEWER),
            rng: Rng::with_seed(lesson.seed.wrapping_add(index as u64)),
        };
        let (Scratch { mut buffers, mut search }, mut for_dev) = Default::default();
        let epoch = |pupils: &mut Vec<Pupil>| {
            for pupil in pupils {
                for gold in pupil.moves.shuffled(lesson.train.len()).into_iter().map(|index| &lesson.train[index]) {
                    let mut scene = Scene::new(design, &gold.tokens, &mut buffers);
                    match settings.train_beam {
                        1 => greedy::learn(&mut scene, gold, settings, pupil),
                        _ => search.learn(&mut scene, gold, settings, pupil),
                    }
                }
            }
        };
        let snapshot = |pupils: &Vec<Pupil>| {
            let mean = |table: fn(&Pupil) -> &Structured| {
                Structured::mean(pupils.iter().map(table), settings.prune as f32, settings.weights.precision())
            };
            Self {
                design: design.clone(),
                moves: mean(|pupil| &pupil.moves),
                labels: mean(|pupil| &pupil.labels),
                labelled_moves: settings.labelled_moves && settings.train_beam > 1,
                gap: settings.gap as f32,
            }
        };
        let pupils = (0..settings.averaged).map(pupil).collect();
        lesson.train_epochs(settings.epochs, pupils, epoch, snapshot, |parser, gold, parse| {
            parser.parse(settings.train_beam, &gold.tokens, &mut for_dev, parse);
        })
    }

    pub fn attributes(&self) -> Attributes {
        self.design.attributes()
    }

    pub fn bytes(&self) -> usize {
        self.moves.bytes() + self.labels.bytes()
    }

    /// Fills the heads and labels of an empty `parse`.
    pub fn parse(&self, beam: usize, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        let mut scene = Scene::new(&self.design, tokens, &mut scratch.buffers);
        parse.heads.resize(tokens.len() + 1, 0);
        parse.labels.resize(tokens.len() + 1, 0);
        let last = match beam {
            1 if !self.labelled_moves => greedy::parse(self, &mut scene, parse),
            _ => scratch.search.parse(self, beam, &mut scene, parse),
        };
        parse.labels[scene.word(last.top)] = scene.root_label(last, &self.labels);
    }
}
