//! Reduces a pretrained table of pieces, for a system that keeps it in its own model.

use serde::{Deserialize, Serialize};

use crate::contract::stage::{PipelineStage, Plan, Position};
use crate::effort::Cost;
use crate::error::Error;
#[cfg(feature = "neural")]
use crate::pretrained;
use crate::settings::needs::Needs;
use crate::settings::{Common, NoSettings};
use crate::training::StepData;
use crate::training::artifact::Artifact;
use crate::words::Field;

#[derive(Debug, Serialize, Deserialize)]
pub struct Embeddings {
    #[cfg(feature = "neural")]
    pub table: espalier_networks::encoder::PieceTable,
}

/// From a system that wants the table of the encoder with this name.
pub struct EmbeddingsRequest(pub String);

impl PipelineStage for Embeddings {
    const NAME: &str = "embeddings";
    const POSITION: Position = Position::Words;
    const READS: &[Field] = &[];

    type Settings = NoSettings;
    type Options = String;
    type Scratch = ();

    fn plan(_: &NoSettings, _: &Common, needs: &Needs) -> Option<Plan<String>> {
        let options = needs.request::<EmbeddingsRequest>()?.0.clone();
        Some(Plan {
            options,
            is_in_model: false,
            is_in_training: true,
        })
    }

    #[cfg(feature = "neural")]
    fn version(options: &String) -> String {
        pretrained::version(options) + espalier_networks::ENCODER_FINGERPRINT
    }

    #[cfg(feature = "neural")]
    fn prepare(options: &String) -> Result<(), Error> {
        pretrained::fetch(options).map(drop)
    }

    fn effort() -> Cost {
        Cost {
            model_bytes: 0,
            training_bytes: 900 << 20,
            training_bytes_per_word: 500,
            training_work: 10,
            parsing_work: 0,
            threads: 2,
        }
    }

    #[cfg(feature = "neural")]
    fn train(name: &String, step: StepData) -> Result<Artifact, Error> {
        let (folder, _) = pretrained::fetch(name)?;
        let forms = step.words[0][..step.data.gold().len()]
            .iter()
            .flat_map(|words| words.column(Field::Form));
        let seen: std::collections::HashSet<char> = forms.flat_map(str::chars).collect();
        let alphabet = seen
            .iter()
            .flat_map(|letter| {
                letter
                    .to_lowercase()
                    .chain(letter.to_uppercase())
                    .chain([*letter])
            })
            .collect();
        let table = pretrained::start_threads(step.data.threads)?
            .run(|| espalier_networks::encoder::PieceTable::read(&folder, &alphabet))?;
        Artifact::of(&Self { table })
    }

    #[cfg(not(feature = "neural"))]
    fn train(_: &String, _: StepData) -> Result<Artifact, Error> {
        Err(Error::lacks_networks(Self::NAME))
    }
}
