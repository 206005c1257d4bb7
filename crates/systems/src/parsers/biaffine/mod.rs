//! The parser of Dozat and Manning 2017, which also tags and lemmatises, with or without a pretrained encoder.

mod checkpoint;
mod decode;
mod features;
mod settings;
mod tags;
mod train;

use std::sync::Arc;

use espalier_networks::Threads;
use espalier_networks::biaffine::Network;
use espalier_networks::encoder::{Encoder, Vectors};
use serde::{Deserialize, Serialize};

use self::decode::{Codec, place};
use self::settings::{Decoding, Training};
use crate::appended::none_at_the_end;
use crate::contract::stage::PipelineStage;
use crate::contract::system::System;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::{Attributes, Input};
use crate::lemmas::{self, Lemmatiser};
use crate::pretrained::{self, Reference};
use crate::settings::needs::Needs;
use crate::stages::encoder::EncoderRequest;
use crate::stages::encoder::{ENCODER_BYTES, ENCODER_WORK, Encoded};
use crate::training::{Example, TrainingSet};
use crate::words::Words;
use crate::words::parse::Parse;
use crate::words::trees::Reach;

/// A pass of the default network over a word, in greedy passes.
const NETWORK_WORK: u64 = 30;

#[derive(Debug, Serialize, Deserialize)]
pub struct Biaffine<const PRETRAINED: bool> {
    encoder: Option<Reference>,
    codec: Codec,
    network: Network,
    #[serde(deserialize_with = "none_at_the_end")]
    lemmatiser: Option<Lemmatiser>,
}

#[derive(Default)]
pub struct Scratch {
    threads: Option<Threads>,
    encoder: Option<Arc<Encoder>>,
    lemmas: lemmas::Scratch,
}

impl<const PRETRAINED: bool> System for Biaffine<PRETRAINED> {
    const NAME: &str = if PRETRAINED { "neural" } else { "biaffine" };
    const ABOUT: &str = if PRETRAINED {
        "The most accurate: biaffine over a frozen XLM-R, which is a download of 1.1 GB"
    } else {
        "A BiLSTM with biaffine arcs and labels, which also tags (Dozat and Manning 2017)"
    };
    const STAGE_DEFAULTS: &[(&str, &str)] = &[("tags", "predicted"), ("constraints", "true")];
    const OTHER_CODE: &str = espalier_networks::FINGERPRINT;
    const BATCH_SIZE: usize = 64;

    type Training = Training<PRETRAINED>;
    type Decoding = Decoding;
    type Scratch = Scratch;

    fn needs(settings: &Self::Training) -> Needs {
        let needs = Needs {
            predicts_tags: true,
            reach: Reach::Any,
            ..Needs::default()
        };
        needs.asking(settings.encoder().map(EncoderRequest))
    }

    fn idle(settings: &Self::Training, _: &Decoding) -> Vec<&'static str> {
        if settings.encoder().is_some() {
            Vec::new()
        } else {
            vec!["layers", "train-precision", "precision", "encoder-folder"]
        }
    }

    fn effort(settings: &Self::Training, _: &Decoding) -> Cost {
        let encoders = u64::from(settings.encoder().is_some());
        Cost {
            model_bytes: (200 << 20) + encoders * ENCODER_BYTES,
            training_bytes: 600 << 20,
            training_bytes_per_word: 2000 + encoders * 5000,
            training_work: 3 * NETWORK_WORK * settings.epochs as u64,
            parsing_work: NETWORK_WORK + encoders * ENCODER_WORK,
            // One for each direction of the LSTM.
            threads: 2,
        }
    }

    fn train(settings: &Self::Training, training: &TrainingSet) -> Result<Self, Error> {
        let encoded: Option<Encoded> = settings
            .encoder()
            .map(|_| training.artifacts.model(Encoded::NAME))
            .transpose()?;
        let (encoder, vectors) = encoded
            .map(|encoded| (encoded.reference, encoded.vectors))
            .unzip();
        let (codec, mut network) = train::train(settings, training, &vectors.unwrap_or_default())?;
        training.record_weights(network.size() * size_of::<f32>());
        let with_tags = |gold: &Example| {
            let mut words = gold.words.clone();
            words.set_tags(&gold.tags);
            words
        };
        let tagged: Vec<Words> = training.train.iter().map(with_tags).collect();
        let lemmatiser = codec
            .tags
            .as_ref()
            .map(|_| Lemmatiser::train(&Vec::from_iter(&tagged), false));
        Ok(Self {
            encoder,
            codec,
            network,
            lemmatiser,
        })
    }

    fn attributes(&self) -> Attributes {
        Attributes::default()
    }

    fn parse(
        &self,
        settings: &Decoding,
        input: Input,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.parse_batch(settings, [(input, parse)].into_iter(), 1, scratch)
    }

    fn parse_batch<'a>(
        &self,
        settings: &Decoding,
        batch: impl Iterator<Item = (Input<'a>, &'a mut Parse)>,
        threads: usize,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let kept = scratch
            .threads
            .take()
            .filter(|kept| kept.count() == threads);
        let threads = scratch
            .threads
            .insert(kept.map_or_else(|| pretrained::start_threads(threads), Ok)?);
        if let (Some(reference), None) = (&self.encoder, &scratch.encoder) {
            scratch.encoder =
                Some(reference.load(&settings.encoder_folder, settings.precision, threads)?);
        }
        let (sentences, mut parses): (Vec<&Words>, Vec<&mut Parse>) =
            batch.map(|(input, parse)| (input.words, parse)).unzip();
        for (sentences, parses) in sentences
            .chunks(Self::BATCH_SIZE)
            .zip(parses.chunks_mut(Self::BATCH_SIZE))
        {
            let constraints = parses[0].allowed.constraints().cloned();
            let found = threads.run(|| {
                let mut vectors = Vectors::default();
                if let Some(encoder) = &scratch.encoder {
                    pretrained::encode(encoder, sentences, &mut vectors)?;
                }
                let lemmatise = |words: &mut Words| {
                    if let Some(lemmatiser) = &self.lemmatiser {
                        lemmatiser.annotate(words, &mut scratch.lemmas);
                    }
                };
                self.codec.parse(
                    &self.network,
                    &place(sentences.iter().copied()),
                    &vectors,
                    settings,
                    constraints.as_ref(),
                    lemmatise,
                )
            })?;
            for (parse, found) in parses.iter_mut().zip(found) {
                **parse = found;
            }
        }
        Ok(())
    }
}
