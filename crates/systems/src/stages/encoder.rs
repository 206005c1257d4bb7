//! A frozen encoder's pass over the training and dev words. It is the costly step, and serves every seed and grid point.
//!
//! It is no part of a model: a system that has an encoder runs it on each batch that it parses.

use serde::{Deserialize, Serialize};

use crate::contract::stage::{PipelineStage, Plan, Position};
use crate::effort::Cost;
use crate::error::Error;
#[cfg(feature = "neural")]
use crate::pretrained;
use crate::settings::encoder::EncoderChoice;
use crate::settings::needs::Needs;
use crate::settings::{Common, NoSettings};
use crate::training::StepData;
use crate::training::artifact::Artifact;
use crate::words::Field;

/// For an encoder of BERT's base size, in floats.
pub const ENCODER_BYTES: u64 = 900 << 20;
pub const ENCODER_WORK: u64 = 1000;

#[derive(Debug, Serialize, Deserialize)]
pub struct Encoded {
    #[cfg(feature = "neural")]
    pub reference: pretrained::Reference,
    /// Those of the training words, and then of the dev words.
    #[cfg(feature = "neural")]
    pub vectors: espalier_networks::encoder::Vectors,
}

/// From a system whose training reads this encoder's vectors for the words.
pub struct EncoderRequest(pub EncoderChoice);

impl PipelineStage for Encoded {
    const NAME: &str = "encoder";
    const POSITION: Position = Position::Words;
    const READS: &[Field] = &[];

    type Settings = NoSettings;
    type Options = EncoderChoice;
    type Scratch = ();

    fn plan(_: &NoSettings, _: &Common, needs: &Needs) -> Option<Plan<EncoderChoice>> {
        let options = needs.request::<EncoderRequest>()?.0.clone();
        Some(Plan {
            options,
            is_in_model: false,
            is_in_training: true,
        })
    }

    #[cfg(feature = "neural")]
    fn version(options: &EncoderChoice) -> String {
        pretrained::version(&options.name) + espalier_networks::ENCODER_FINGERPRINT
    }

    #[cfg(feature = "neural")]
    fn prepare(options: &EncoderChoice) -> Result<(), Error> {
        pretrained::fetch(&options.name).map(drop)
    }

    fn effort() -> Cost {
        // A word's vector is copied twice on its way into the store.
        Cost {
            model_bytes: ENCODER_BYTES,
            training_bytes: 0,
            training_bytes_per_word: 6000,
            training_work: ENCODER_WORK,
            parsing_work: 0,
            threads: 8,
        }
    }

    #[cfg(feature = "neural")]
    fn train(choice: &EncoderChoice, step: StepData) -> Result<Artifact, Error> {
        const SENTENCES_AT_ONCE: usize = 256;

        let reference = pretrained::Reference::to(choice)?;
        let threads = pretrained::start_threads(step.data.threads)?;
        let encoder = reference.load("", choice.precision, &threads)?;
        let sentences = Vec::from_iter(step.words.iter().flatten());
        let mut vectors = Default::default();
        for (number, some) in sentences.chunks(SENTENCES_AT_ONCE).enumerate() {
            step.monitor.report(&format!(
                "sentence {}/{}",
                number * SENTENCES_AT_ONCE,
                sentences.len()
            ))?;
            threads.run(|| pretrained::encode(&encoder, some, &mut vectors))?;
        }
        Artifact::of(&Self { reference, vectors })
    }

    #[cfg(not(feature = "neural"))]
    fn train(_: &EncoderChoice, _: StepData) -> Result<Artifact, Error> {
        Err(Error::lacks_networks(Self::NAME))
    }
}
