//! The graph-based parser of McDonald and Pereira 2006.

use espalier_learners::{Difference, Linear, Structured, Weights};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::contract::system::System;
use crate::decode::graph::{ArcCache, ArcModel, ArcScorer, Distances};
use crate::decode::trees::{Eisner, chu_liu_edmonds, k_best_spanning_trees, sibling_arcs};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, HashedWords, Input};

use crate::settings::NoSettings;
use crate::settings::needs::Needs;
use crate::stages::labeller::LabellerRequest;
use crate::training::{Example, TrainingSet};
use crate::words::parse::Parse;
use crate::words::trees::Reach;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Decoder {
    Eisner,
    ChuLiuEdmonds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Learner {
    Perceptron,
    Mira,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Training {
    /// 1 scores single arcs; 2 adds pairs of adjacent siblings.
    #[schemars(range(min = 1, max = 2))]
    order: u8,
    /// Eisner's decoder builds projective trees. Chu-Liu-Edmonds builds any, and needs order 1.
    decoder: Decoder,
    /// Both are averaged. MIRA is the one-best kind.
    learner: Learner,
    /// In training, the gold tree must lead each rival by this much for each head that the rival has wrong.
    #[schemars(range(min = 0.0, max = 1000.0))]
    margin: f64,
    /// The share of features that is hidden from each training sentence.
    #[schemars(range(min = 0.0, max = 0.9))]
    dropout: f64,
    /// The most passes over the training data. With a dev part, the best pass is kept.
    #[schemars(range(min = 1, max = 1000))]
    epochs: usize,
    /// The table has at most 2 to this power weights. More means fewer collisions and more memory.
    #[schemars(range(min = 12, max = 28))]
    table_bits: u32,
    /// Short gives all arcs of over 10 words one length. Long has six, which suits a language whose root comes late.
    #[schemars(extend("before" = "short"))]
    distances: Distances,
}

impl Default for Training {
    fn default() -> Self {
        Self {
            order: 2,
            decoder: Decoder::Eisner,
            learner: Learner::Mira,
            margin: 50.0,
            dropout: 0.15,
            epochs: 10,
            table_bits: 22,
            distances: Distances::Short,
        }
    }
}

impl Training {
    /// For a parser that only advises another.
    pub fn brief(order: u8, epochs: usize) -> Self {
        Self {
            order,
            epochs,
            ..Self::default()
        }
    }
}

#[derive(Debug, Default)]
pub struct Scratch {
    cache: ArcCache,
    eisner: Eisner,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Graph {
    model: ArcModel,
    decoder: Decoder,
}

impl Graph {
    /// The best tree when each arc also earns its `bonus`.
    fn decode(
        &self,
        scorer: &mut ArcScorer<impl Linear>,
        words: usize,
        bonus: impl Fn(usize, usize) -> f32,
        eisner: &mut Eisner,
        heads: &mut Vec<usize>,
    ) {
        if self.model.has_siblings() {
            let parts = |head, word, siblings, scores: &mut [f32]| {
                let arc = scorer.arc(head, word);
                let bonus = bonus(head, word);
                scorer.siblings(head, siblings, word, scores);
                for score in scores {
                    *score = arc + *score + bonus;
                }
            };
            return eisner.with_siblings(words, parts, heads);
        }
        let arc = |head, word| scorer.arc(head, word) + bonus(head, word);
        match self.decoder {
            Decoder::Eisner => eisner.first_order(words, arc, heads),
            Decoder::ChuLiuEdmonds => *heads = chu_liu_edmonds(words, true, arc),
        }
    }

    fn learn(
        &self,
        settings: &Training,
        gold: &Example,
        weights: &mut Structured,
        scratch: &mut Scratch,
    ) {
        let mut heads = Vec::new();
        let mut difference = Difference::default();
        let mut scorer = ArcScorer::new(&self.model, &*weights, &gold.hashed, &mut scratch.cache);
        let cost = |head, word: usize| {
            if gold.heads[word] == head {
                0.0
            } else {
                settings.margin as f32
            }
        };
        self.decode(
            &mut scorer,
            gold.hashed.len(),
            cost,
            &mut scratch.eisner,
            &mut heads,
        );

        for (right, guess) in sibling_arcs(&gold.heads)
            .zip(sibling_arcs(&heads))
            .filter(|(right, guess)| right != guess)
        {
            scorer.count(right.0, right.1, right.2, 1.0, &mut difference);
            scorer.count(guess.0, guess.1, guess.2, -1.0, &mut difference);
        }
        let wrong = gold
            .heads
            .iter()
            .zip(&heads)
            .filter(|(right, guess)| right != guess)
            .count();
        match settings.learner {
            Learner::Perceptron => weights.perceptron_step(&mut difference),
            // With no margin, MIRA would never leave zero.
            Learner::Mira => weights.mira_step(
                &mut difference,
                wrong as f32 * settings.margin.max(1.0) as f32,
            ),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Mst {
    graph: Graph,
    weights: Weights,
}

impl Mst {
    pub fn decode(&self, hashed: &HashedWords, scratch: &mut Scratch, parse: &mut Parse) {
        let mut scorer =
            ArcScorer::new(&self.graph.model, &self.weights, hashed, &mut scratch.cache);
        self.graph.decode(
            &mut scorer,
            hashed.len(),
            |_, _| 0.0,
            &mut scratch.eisner,
            &mut parse.heads,
        );
        if parse.list_size > 1 {
            parse.list = match self.graph.decoder {
                Decoder::Eisner => scratch.eisner.list(parse.list_size, |head, sibling, word| {
                    scorer.arc(head, word) + scorer.sibling(head, sibling, word)
                }),
                Decoder::ChuLiuEdmonds => {
                    k_best_spanning_trees(hashed.len(), parse.list_size, |head, word| {
                        scorer.arc(head, word)
                    })
                }
            };
        }
    }

    pub fn bytes(&self) -> usize {
        self.weights.bytes()
    }
}

impl System for Mst {
    const NAME: &str = "mst";
    const ABOUT: &str = "Maximum spanning trees over arcs and siblings (McDonald and Pereira 2006)";

    type Training = Training;
    type Decoding = NoSettings;
    type Scratch = Scratch;

    fn check(settings: &Training) -> Result<(), &'static str> {
        match (settings.decoder, settings.order) {
            (Decoder::ChuLiuEdmonds, 2) => {
                Err("decoder=chu-liu-edmonds needs order=1: with siblings the problem is NP-hard")
            }
            _ => Ok(()),
        }
    }

    fn needs(settings: &Training) -> Needs {
        let reach = if settings.decoder == Decoder::Eisner {
            Reach::Projective
        } else {
            Reach::Any
        };
        let needs = Needs {
            reach,
            ..Needs::default()
        };
        needs.asking(Some(LabellerRequest::of(
            crate::settings::Learner::Perceptron,
        )))
    }

    fn lists_trees(_: &Training, _: &NoSettings) -> Result<(), &'static str> {
        Ok(())
    }

    fn templates(settings: &Training) -> Vec<TemplateList> {
        ArcModel::templates(settings.order == 2)
    }

    fn effort(settings: &Training, _: &NoSettings) -> Cost {
        let work = 8 * usize::from(settings.order);
        Cost::of_table(settings.table_bits, settings.epochs * work).parsing_with(work)
    }

    fn train(settings: &Training, training: &TrainingSet) -> Result<Self, Error> {
        let graph = Graph {
            model: ArcModel::new(settings.order == 2, settings.distances, &training.templates),
            decoder: settings.decoder,
        };
        let mut for_training = Scratch::default();
        let mut for_dev = Scratch::default();
        let parser = training.train_epochs(
            settings.epochs,
            Structured::new(
                training.table_size(settings.table_bits),
                settings.dropout as f32,
                training.seed,
            ),
            |weights| {
                for index in weights.shuffled(training.train.len()) {
                    graph.learn(settings, &training.train[index], weights, &mut for_training);
                }
            },
            |weights| Self {
                graph: graph.clone(),
                weights: weights.average(),
            },
            |parser, gold, parse| parser.decode(&gold.hashed, &mut for_dev, parse),
        )?;
        training.record_weights(parser.weights.bytes());
        Ok(parser)
    }

    fn attributes(&self) -> Attributes {
        self.graph.model.attributes()
    }

    fn parse(
        &self,
        _: &NoSettings,
        Input { hashed, .. }: Input,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.decode(hashed, scratch, parse);
        Ok(())
    }
}
