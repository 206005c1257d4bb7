//! Trains the network, chooses its epoch on dev, and calibrates its probabilities there.

use espalier_networks::biaffine::{self, Answers, Network, Scores, Shape};
use espalier_networks::encoder::{PieceTable, Standardiser, Vectors};
use espalier_networks::{Adam, FINGERPRINT};
use fastrand::Rng;
use serde::{Deserialize, Serialize};
use std::time::Instant;

use super::checkpoint::Checkpoint;
use super::codec::{Codec, Placed, Sources, place};
use super::decode::{Decoder, probability};
use super::features::Vocabulary;
use super::passes::Passes;
use super::settings::{Decoding, LabelScorer, Training};
use super::tags::TagSet;
use crate::contract::fingerprint;
use crate::error::Error;
use crate::pretrained::start_threads;
use crate::training::{self, Example, Kept, TrainingSet};
use crate::words::labels::UNKNOWN_LABEL;
use crate::words::parse::Parse;

const MIN_UPDATES: usize = 50;
const WARM_UP: f32 = 0.03;
const FORM_DROPOUT: f32 = 0.15;
const DEV_SENTENCES_AT_ONCE: usize = 64;

/// All that one epoch hands to the next.
#[derive(Serialize, Deserialize)]
struct State {
    network: Network,
    adam: Adam,
    epochs_done: usize,
    /// Its model is none while the best network is the present one.
    best: Kept<Option<Network>>,
}

struct Trainer<'a, const PRESET: u8> {
    settings: &'a Training<PRESET>,
    codec: &'a Codec,
    sources: Sources<'a>,
    passes: Passes,
    /// How many of the first training sentences are not a teacher's.
    gold: usize,
    /// The training sentences, and then the dev sentences.
    placed: Vec<Placed<'a>>,
    train: &'a [Example],
    dev: &'a [Example],
    seed: u64,
}

/// `vectors` has a row for each training word and then each dev word, or is empty if there is no encoder.
pub fn train<const PRESET: u8>(
    settings: &Training<PRESET>,
    training: &TrainingSet,
    vectors: &Vectors,
    pieces: Option<&PieceTable>,
) -> Result<(Codec, Network), Error> {
    let TrainingSet {
        train,
        dev,
        seed,
        monitor,
        ..
    } = training;
    let (gold, taught) = train.split_at(training.gold);
    let counts: [usize; 2] =
        [gold, taught].map(|part| part.iter().map(|example| example.words.len()).sum());
    let words = counts[0] + counts[1];
    let mut codec = Codec {
        vocabulary: Vocabulary::collect(train.iter().map(|gold| &gold.words), settings.vocabulary),
        standardiser: (vectors.width() > 0).then(|| Standardiser::fit(vectors, words)),
        tags: TagSet::collect(train),
        labels: training.labels.clone(),
        temperatures: [1.0; 2],
    };
    let placed = place(train.iter().chain(dev).map(|gold| &gold.words));
    let trainer = Trainer {
        settings,
        codec: &codec,
        sources: Sources { vectors, pieces },
        passes: Passes::new(settings.epochs, settings.gold_weight, counts),
        gold: gold.len(),
        placed,
        train,
        dev,
        seed: *seed,
    };
    let threads = start_threads(training.threads)?;
    let identity = trainer.identity()?;
    let checkpoint = training.checkpoint.map(|file| Checkpoint {
        file,
        training: identity,
    });
    let mut state = checkpoint
        .as_ref()
        .and_then(Checkpoint::load)
        .unwrap_or_else(|| trainer.start());
    while state.epochs_done < trainer.passes.all {
        let started = Instant::now();
        let note = threads.run(|| trainer.epoch(&mut state))?;
        checkpoint
            .as_ref()
            .map_or(Ok(()), |checkpoint| checkpoint.save(&state))?;
        let left = trainer.time_left(state.epochs_done, started);
        monitor.report(&format!(
            "epoch {}/{}, {note}{left}",
            state.epochs_done, trainer.passes.all
        ))?;
    }
    let mut network = training.keep(state.best).unwrap_or(state.network);
    network.round();
    codec.temperatures = threads.run(|| trainer.temperatures(&network));
    Ok((codec, network))
}

impl<const PRESET: u8> Trainer<'_, PRESET> {
    /// A hash of all that decides the network.
    fn identity(&self) -> Result<blake3::Hash, Error> {
        let mut hasher = blake3::Hasher::new();
        let code = fingerprint::of(fingerprint::module_of::<Codec>(), &[]);
        hasher.update(&postcard::to_stdvec(&(
            self.settings,
            self.seed,
            self.gold,
            self.train.len(),
            self.sources.pieces,
            code,
            FINGERPRINT,
        ))?);
        for Example {
            words,
            heads,
            labels,
            tags,
            ..
        } in self.train.iter().chain(self.dev)
        {
            hasher.update(&postcard::to_stdvec(&(words, heads, labels, tags))?);
        }
        Ok(hasher.update(self.sources.vectors.bytes()).finalize())
    }

    fn start(&self) -> State {
        let shape = Shape {
            features: self.codec.vocabulary.len(),
            encoded: self.sources.width(),
            input: self.settings.input_size,
            hidden: self.settings.hidden_size,
            layers: self.settings.depth,
            arc: self.settings.arc_size,
            label: self.settings.label_size,
            label_scorer: match self.settings.label_scorer {
                LabelScorer::Biaffine => biaffine::LabelScorer::Biaffine,
                LabelScorer::Product => biaffine::LabelScorer::Product,
            },
            labels: self.codec.labels.names().len(),
            tags: self
                .codec
                .tags
                .as_ref()
                .map(TagSet::sizes)
                .unwrap_or_default(),
        };
        let mut network = Network::new(&shape, self.seed);
        State {
            adam: Adam::new(&mut network),
            network,
            epochs_done: 0,
            best: Kept {
                model: None,
                epoch: 0,
                curve: Vec::new(),
            },
        }
    }

    fn sentences(&self, epoch: usize) -> Vec<usize> {
        self.passes.sentences(epoch, self.gold, self.train.len())
    }

    /// By the pace of the epoch that has just ended. It is empty for less than a minute or two.
    fn time_left(&self, done: usize, started: Instant) -> String {
        let words = |epoch| {
            self.sentences(epoch)
                .into_iter()
                .map(|sentence| self.train[sentence].words.len() as f64)
                .sum::<f64>()
        };
        let minutes = started.elapsed().as_secs_f64() / 60.0
            * (done..self.passes.all).map(words).sum::<f64>()
            / words(done - 1);
        if minutes < 1.5 {
            String::new()
        } else {
            format!(", about {minutes:.0} minutes left")
        }
    }

    /// Sentences of about one length go together, since the LSTM is quickest when they all end at once.
    fn batches(&self, mut order: Vec<usize>, rng: &mut Rng) -> Vec<Vec<usize>> {
        let length = |sentence: usize| self.train[sentence].words.len();
        let size = self
            .settings
            .batch
            .min(order.iter().copied().map(length).sum::<usize>() / MIN_UPDATES);

        order.sort_by_cached_key(|&sentence| length(sentence) * rng.usize(1000..1500));
        let mut batches: Vec<Vec<usize>> = Vec::new();
        let mut words: usize = 0;
        for sentence in order {
            match batches.last_mut() {
                Some(batch) if words < size => batch.push(sentence),
                _ => {
                    batches.push(vec![sentence]);
                    words = 0;
                }
            }
            words += length(sentence);
        }
        rng.shuffle(&mut batches);
        batches
    }

    /// Returns a note on how it went. Its random numbers depend only on the seed and the epoch.
    fn epoch(&self, state: &mut State) -> Result<String, Error> {
        let rng = &mut Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ state.epochs_done as u64);
        let batches = self.batches(self.sentences(state.epochs_done), rng);
        let dropout = (self.settings.dropout * self.passes.dilution) as f32;
        let mut losses = 0.0;
        if state.best.model.is_none() && !state.best.curve.is_empty() {
            state.best.model = Some(state.network.clone());
        }
        for (number, sentences) in batches.iter().enumerate() {
            let placed: Vec<Placed> = sentences
                .iter()
                .map(|&sentence| self.placed[sentence].clone())
                .collect();
            let batch = self
                .codec
                .batch(&placed, self.sources, || rng.f32() < FORM_DROPOUT);
            let answers = self.answers(sentences.iter().map(|&sentence| &self.train[sentence]));
            let loss = state.network.learn(&batch, &answers, dropout, rng.u64(..));

            let done = (state.epochs_done as f32 + (number as f32 + 0.5) / batches.len() as f32)
                / self.passes.all as f32;
            let rate =
                self.settings.rate as f32 * (done / WARM_UP).min((1.0 - done) / (1.0 - WARM_UP));
            let norm = state.adam.step(&mut state.network, rate);
            if !(loss + norm).is_finite() {
                let epoch = state.epochs_done + 1;
                return Err(Error::Setting(format!(
                    "training diverged in epoch {epoch}: the loss is {loss} and its gradient's norm {norm}; lower `rate`"
                )));
            }
            losses += loss;
        }
        state.epochs_done += 1;

        let score = self.dev_score(&state.network)?;
        let best = &mut state.best;
        if score.is_none_or(|score| best.curve.iter().all(|&earlier| score > earlier)) {
            best.model = None;
            best.epoch = state.epochs_done;
        }
        best.curve.extend(score);
        let on_dev = score
            .map(|score| format!(", dev {score:.2}"))
            .unwrap_or_default();
        Ok(format!("loss {:.3}{on_dev}", losses / batches.len() as f32))
    }

    fn answers<'a>(&self, sentences: impl Iterator<Item = &'a Example>) -> Answers {
        let mut answers = Answers::default();
        for gold in sentences {
            answers.heads.extend(&gold.heads[1..]);
            answers.labels.extend(gold.words.ids().map(|word| {
                Some(gold.labels[word])
                    .filter(|&label| label != UNKNOWN_LABEL && gold.heads[word] != word)
            }));
            if let Some(tags) = &self.codec.tags {
                tags.add_answers(gold, &mut answers.tags);
            }
        }
        answers
    }

    fn dev_batches(&self) -> impl Iterator<Item = (&[Placed<'_>], &[Example])> {
        self.placed[self.train.len()..]
            .chunks(DEV_SENTENCES_AT_ONCE)
            .zip(self.dev.chunks(DEV_SENTENCES_AT_ONCE))
    }

    fn dev_score(&self, network: &Network) -> Result<Option<f64>, Error> {
        let mut parses = Vec::from_iter(self.dev.iter().map(|_| Parse::default()));
        let mut decoder = Decoder {
            codec: self.codec,
            settings: &Decoding::default(),
            lemmatise: &mut |_| {},
        };
        for ((placed, _), parses) in self
            .dev_batches()
            .zip(parses.chunks_mut(DEV_SENTENCES_AT_ONCE))
        {
            let batch = self.codec.batch(placed, self.sources, || false);
            decoder.decode(
                &mut network.read(&batch),
                &mut Vec::from_iter(placed.iter().map(|(words, _)| *words).zip(parses)),
            )?;
        }
        let mut parses = parses.into_iter();
        Ok((!self.dev.is_empty()).then(|| {
            training::score(self.dev, |_, parse| {
                *parse = parses.next().unwrap_or_default()
            })
        }))
    }

    /// A trained network is too sure of itself. These make the dev answers most probable (Guo et al. 2017).
    fn temperatures(&self, network: &Network) -> [f32; 2] {
        let candidates: [f32; 21] = std::array::from_fn(|step| 1.0 + step as f32 / 10.0);
        let mut losses = [candidates.map(|_| 0.0f64); 2];
        let mut count = |kind: usize, scores: &[f32], answer: usize| {
            for (loss, temperature) in losses[kind].iter_mut().zip(candidates) {
                *loss -= libm::log(f64::from(probability(scores, answer, temperature)) + 1e-12);
            }
        };
        for (placed, gold) in self.dev_batches() {
            let batch = self.codec.batch(placed, self.sources, || false);
            let answers = self.answers(gold.iter());
            let mut reading = network.read(&batch);
            reading.attach(&answers.heads);
            for (sentence, (gold, rows)) in gold.iter().zip(&batch.sentences).enumerate() {
                for word in gold.known_words() {
                    count(0, reading.arcs(sentence).row(word - 1), gold.heads[word]);
                    if let Some(label) = answers.labels[rows.start + word - 1] {
                        count(1, reading.labels(rows.start + word - 1), label);
                    }
                }
            }
        }
        losses.map(|losses| {
            candidates
                .into_iter()
                .zip(losses)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(1.0, |(temperature, _)| temperature)
        })
    }
}
