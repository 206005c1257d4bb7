//! The entity tagger of Ciaramita and Attardi 2007, section 4.3.

use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, entities};
use serde::{Deserialize, Serialize};

use super::annotator::Annotator;
use super::sequence::{Guess, Scratch, SequenceTagger, Tagged};
use crate::contract::stage::{Analysis, PipelineStage, Plan, Position};
use crate::error::Error;
use crate::extract::HashedWords;
use crate::settings::needs::Needs;
use crate::settings::{Annotation, Common, NoSettings};
use crate::training::StepData;
use crate::training::artifact::Artifact;
use crate::training::monitor::Monitor;
use crate::words::labels::Labels;
use crate::words::{Field, Words};

/// Words, lemmas, parts of speech and shapes.
const TEMPLATES: &str = "
    bias; w.form; w.cased; w.lemma; w.pos; w.shape; w.prefix3; w.suffix2; w.suffix3; w.suffix4
    w.prev.lemma; w.prev.pos; w.prev.shape; w.next.lemma; w.next.pos; w.next.shape
    w.prev.prev.lemma; w.prev.prev.pos; w.next.next.lemma; w.next.next.pos
    w.lemma + w.pos; w.pos + w.shape; w.prev.lemma + w.lemma; w.lemma + w.next.lemma
    w.prev.lemma + w.pos; w.pos + w.next.lemma; w.prev.pos + w.lemma; w.lemma + w.next.pos
    w.prev.pos + w.pos; w.pos + w.next.pos; w.prev.pos + w.pos + w.next.pos
    w.pos + w.next.pos + w.next.next.pos; w.prev.shape + w.shape + w.next.shape
";

#[derive(Debug, Serialize, Deserialize)]
pub struct EntityTagger(SequenceTagger);

impl PipelineStage for EntityTagger {
    const NAME: &str = "entities";
    const POSITION: Position = Position::Words;
    const READS: &[Field] = Field::TAGS;
    const WRITES: &[Field] = &[Field::Entity];
    const SCORES: &[&str] = &["entity_precision", "entity_recall", "entity_f1"];

    type Settings = NoSettings;
    /// The number of folds.
    type Options = usize;
    type Scratch = Scratch;

    fn plan(_: &NoSettings, common: &Common, needs: &Needs) -> Option<Plan<usize>> {
        let is_wanted = needs.reads(Field::Entity) && common.entities == Annotation::Predicted;
        is_wanted.then_some(Plan {
            options: common.folds,
            is_in_model: true,
            is_in_training: true,
        })
    }

    fn train(&folds: &usize, mut step: StepData) -> Result<Artifact, Error> {
        step.read_gold(Words::read_entities)?;
        Self::artifact(&(), step, folds)
    }

    fn annotate(&self, analysis: &mut Analysis, _: &Labels, scratch: &mut Scratch) {
        self.fill(&mut analysis.words, scratch);
    }

    fn score(&self, analysis: &Analysis, gold: &Sentence) -> Result<Vec<Ratio>, Error> {
        let predicted: Vec<&str> = analysis.words.column(Field::Entity).collect();
        let [precision, recall] =
            entities::precision_and_recall(&entities::bio_tags(gold)?, &predicted);
        Ok(vec![
            precision,
            recall,
            [precision, recall].into_iter().sum(),
        ])
    }
}

impl Annotator for EntityTagger {
    const IS_TAUGHT: bool = false;

    type Kind = ();
    type Buffers = Scratch;

    fn learn(
        (): &(),
        train: &[&Words],
        dev: &[Words],
        epochs: Option<usize>,
        monitor: Monitor,
    ) -> Result<(Self, usize), Error> {
        let tagged = |words: &Words| {
            (
                HashedWords::new(words),
                words.column(Field::Entity).map(str::to_owned).collect(),
            )
        };
        let train: Vec<Tagged> = train.iter().copied().map(tagged).collect();
        let dev: Vec<Tagged> = dev.iter().map(tagged).collect();
        SequenceTagger::train(TEMPLATES, [&train, &dev], epochs, f_score, monitor)
            .map(|(tagger, epochs)| (Self(tagger), epochs))
    }

    fn hide_answers((): &(), words: &Words) -> Words {
        words.without(Field::Entity)
    }

    fn fill(&self, words: &mut Words, scratch: &mut Scratch) {
        self.0.fill(words, Field::Entity, scratch);
    }
}

fn f_score(sentences: &[Guess]) -> f64 {
    let counts = sentences
        .iter()
        .flat_map(|(guess, gold)| entities::precision_and_recall(gold, guess));
    counts.sum::<Ratio>().percent().unwrap_or_default()
}
