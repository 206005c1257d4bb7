//! The parser of Dozat and Manning 2017, which also tags and lemmatises, with or without a pretrained encoder.

mod checkpoint;
mod codec;
mod decode;
mod features;
mod passes;
mod rounded;
mod settings;
mod tags;
mod train;

use std::sync::{Arc, OnceLock};

use espalier_networks::Threads;
use espalier_networks::biaffine::Network;
use espalier_networks::bytes::ByteNetwork;
use espalier_networks::encoder::{Encoder, PieceTable, Vectors};
use serde::{Deserialize, Serialize};

use self::codec::{Codec, Sources, place};
use self::decode::Decoder;
pub use self::settings::{BIAFFINE, COMPACT, NEURAL};
use self::settings::{Decoding, LabelScorer, Training};
use crate::appended::none_at_the_end;
use crate::contract::stage::PipelineStage;
use crate::contract::system::System;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::{Attributes, Input};
use crate::lemmas::{self, Lemmatiser};
use crate::pretrained::{self, Reference};
use crate::settings::encoder::Precision;
use crate::settings::needs::Needs;
use crate::stages::embeddings::{Embeddings, EmbeddingsRequest};
use crate::stages::encoder::EncoderRequest;
use crate::stages::encoder::{ENCODER_BYTES, ENCODER_WORK, Encoded};
use crate::training::{Example, TrainingSet};
use crate::words::Words;
use crate::words::parse::Parse;
use crate::words::trees::Reach;

/// A pass of the default network over a word, in greedy passes.
const NETWORK_WORK: u64 = 30;
/// The sentences that go through a network in floats at once.
const FLOAT_BATCH: usize = 64;

#[derive(Serialize, Deserialize)]
pub struct Biaffine<const PRESET: u8> {
    encoder: Option<Reference>,
    codec: Codec,
    network: Network,
    #[serde(deserialize_with = "none_at_the_end")]
    lemmatiser: Option<Lemmatiser>,
    #[serde(deserialize_with = "none_at_the_end")]
    pieces: Option<PieceTable>,
    /// Made for the first parse, if the network can run in bytes.
    #[serde(skip)]
    rounded: OnceLock<Option<ByteNetwork>>,
}

#[derive(Default)]
pub struct Scratch {
    threads: Option<Threads>,
    encoder: Option<Arc<Encoder>>,
    lemmas: lemmas::Scratch,
    rounded: rounded::Scratch,
}

impl<const PRESET: u8> System for Biaffine<PRESET> {
    const NAME: &str = match PRESET {
        NEURAL => "neural",
        COMPACT => "compact",
        _ => "biaffine",
    };
    const ABOUT: &str = match PRESET {
        NEURAL => "The most accurate: biaffine over a frozen XLM-R, which is a download of 1.1 GB",
        COMPACT => {
            "A very small biaffine that parses in 8 bits: more accurate than accurate, and quicker. Training downloads 1.1 GB"
        }
        _ => "A BiLSTM with biaffine arcs and labels, which also tags (Dozat and Manning 2017)",
    };
    const STAGE_DEFAULTS: &[(&str, &str)] = &[("tags", "predicted"), ("constraints", "true")];
    const KEEPS_GIVEN: bool = true;
    const OTHER_CODE: &str = espalier_networks::FINGERPRINT;
    const BATCH_SIZE: usize = if PRESET == COMPACT { 256 } else { FLOAT_BATCH };

    type Training = Training<PRESET>;
    type Decoding = Decoding;
    type Scratch = Scratch;

    fn needs(settings: &Self::Training) -> Needs {
        let needs = Needs {
            predicts_tags: true,
            reach: Reach::Any,
            ..Needs::default()
        };
        needs
            .asking(settings.encoder().map(EncoderRequest))
            .asking(settings.embeddings().cloned().map(EmbeddingsRequest))
    }

    fn idle(settings: &Self::Training, _: &Decoding) -> Vec<&'static str> {
        match (settings.encoder(), settings.label_scorer) {
            (Some(_), _) => Vec::new(),
            (None, LabelScorer::Product) => vec!["layers", "train-precision", "encoder-folder"],
            (None, LabelScorer::Biaffine) => {
                vec!["layers", "train-precision", "precision", "encoder-folder"]
            }
        }
    }

    fn gives_confidence(_: &Self::Training, _: &Decoding) -> Result<(), &'static str> {
        Ok(())
    }

    fn learns_from_partial(_: &Self::Training) -> bool {
        true
    }

    fn effort(settings: &Self::Training, _: &Decoding) -> Cost {
        let encoders = u64::from(settings.encoder().is_some());
        let work = if PRESET == COMPACT {
            NETWORK_WORK / 5
        } else {
            NETWORK_WORK
        };
        Cost {
            model_bytes: (200 << 20) + encoders * ENCODER_BYTES,
            training_bytes: 600 << 20,
            training_bytes_per_word: 1400 + encoders * 5600,
            training_work: 3 * work * settings.epochs as u64,
            parsing_work: work + encoders * ENCODER_WORK,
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
        let embeddings: Option<Embeddings> = settings
            .embeddings()
            .map(|_| training.artifacts.model(Embeddings::NAME))
            .transpose()?;
        let pieces = embeddings.map(|embeddings| embeddings.table);
        let (codec, mut network) = train::train(
            settings,
            training,
            &vectors.unwrap_or_default(),
            pieces.as_ref(),
        )?;
        training.record_weights(network.size() * size_of::<f32>());
        let with_tags = |gold: &Example| {
            let mut words = gold.words.clone();
            words.set_tags(&gold.tags);
            words
        };
        let tagged: Vec<Words> = training.train[..training.gold]
            .iter()
            .map(with_tags)
            .collect();
        let lemmatiser = codec
            .tags
            .as_ref()
            .map(|_| Lemmatiser::train(&Vec::from_iter(&tagged), false));
        Ok(Self {
            encoder,
            codec,
            network,
            lemmatiser,
            pieces,
            rounded: OnceLock::new(),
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
        let mut sentences = Vec::from_iter(batch.map(|(input, parse)| (input.words, parse)));
        let lemmatise = &mut |words: &mut Words| {
            if let Some(lemmatiser) = &self.lemmatiser {
                lemmatiser.annotate(words, &mut scratch.lemmas);
            }
        };
        let mut decoder = Decoder {
            codec: &self.codec,
            settings,
            lemmatise,
        };
        let pieces = self.pieces.as_ref();
        if self.encoder.is_none()
            && settings.precision == Precision::Byte
            && let Some(rounded) = self.rounded.get_or_init(|| ByteNetwork::of(&self.network))
        {
            return scratch.rounded.parse(
                (&self.network, rounded),
                pieces,
                &mut decoder,
                &mut sentences,
            );
        }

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
        for sentences in sentences.chunks_mut(FLOAT_BATCH) {
            threads.run(|| {
                let words = Vec::from_iter(sentences.iter().map(|&(words, _)| words));
                let mut vectors = Vectors::default();
                if let Some(encoder) = &scratch.encoder {
                    pretrained::encode(encoder, &words, &mut vectors)?;
                }
                let batch = self.codec.batch(
                    &place(words.into_iter()),
                    Sources {
                        vectors: &vectors,
                        pieces,
                    },
                    || false,
                );
                decoder.decode(&mut self.network.read(&batch), sentences)
            })?;
        }
        Ok(())
    }
}
