//! What a stage must provide, and the untyped form in which the list of stages holds it.

use std::ops::Range;

use espalier_corpus::roles::Frame;
use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, Tree};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::contract::fingerprint;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::{Attributes, HashedWords, Input};
use crate::settings::needs::Needs;
use crate::settings::{self, Common, Phase, Setting, Settings, Value, Values};
use crate::training::StepData;
use crate::training::artifact::Artifact;
use crate::words::labels::Labels;
use crate::words::parse::Parse;
use crate::words::{Field, TagColumns, Words};

/// Stages have a seed of their own, so that one serves every seed of every parser.
pub const STAGE_SEED: u64 = 1;

/// When a stage runs, which also says what it finds filled in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// On running text, before there are sentences.
    Text,
    /// Before the parser, on the words. The hashed words have what follows from the forms.
    Words,
    /// After the parser, on its heads. The hashed words are ready.
    Heads,
    /// On the finished tree.
    Tree,
}

/// All that is known of one sentence on its way through a model.
#[derive(Debug, Default)]
pub struct Analysis {
    pub words: Words,
    pub hashed: HashedWords,
    /// The tags of the words that are predictions, and so go to the output.
    pub predicted_tags: TagColumns,
    pub parse: Parse,
    pub tree: Tree,
    pub frames: Option<Vec<Frame>>,
}

impl Analysis {
    pub fn input(&self) -> Input<'_> {
        Input {
            words: &self.words,
            hashed: &self.hashed,
        }
    }
}

/// The tokens that a stage found in a stretch of text.
#[derive(Debug, Default)]
pub struct Segmentation {
    pub tokens: Vec<Segment>,
    /// The forms that are not as typed, and the words of the multiword tokens, with a tab between each two of one token.
    pub words: String,
}

#[derive(Clone, Debug)]
pub struct Segment {
    /// Its bytes in the text.
    pub place: Range<usize>,
    /// The bytes of its form in the segmentation's words. Empty unless that differs from what was typed.
    pub form: Range<usize>,
    /// Its bytes in the segmentation's words. Empty unless it is a multiword token.
    pub words: Range<usize>,
    pub ends_sentence: bool,
}

/// A stage's part in one recipe.
#[derive(Debug)]
pub struct Plan<O> {
    /// All that its training reads beside the data. They are its step's key.
    pub options: O,
    /// Whether it is in the model file, and runs in parsing.
    pub is_in_model: bool,
    /// Whether the parser and the stages that read its fields learn from it.
    pub is_in_training: bool,
}

/// A trained stage.
pub trait PipelineStage: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Its name in plans and in the model file.
    const NAME: &str;
    const POSITION: Position;
    /// The fields that it learns from, and those that it fills. They decide which steps its own must wait for.
    const READS: &[Field];
    const WRITES: &[Field] = &[];
    /// The result columns that it adds, for predictions that do not reach the output.
    const SCORES: &[&str] = &[];

    /// Settings of its own, which every system then has.
    type Settings: Settings;
    type Options: Serialize;
    /// Buffers that one thread reuses.
    type Scratch: Default + Send;

    /// None if these settings do without the stage.
    fn plan(
        settings: &Self::Settings,
        common: &Common,
        needs: &Needs,
    ) -> Option<Plan<Self::Options>>;

    /// Those of its settings that its others make idle.
    fn idle(_: &Self::Settings, _: &Common, _: &Needs) -> Vec<&'static str> {
        Vec::new()
    }

    /// Refuses, before any training, data that it cannot learn from.
    fn check_data(_: &Self::Settings, _: &Needs, _train: &[Sentence]) -> Result<(), Error> {
        Ok(())
    }

    /// Stands in its step's key for what it reads beside the data. It may be slow, since only training asks.
    fn version(_: &Self::Options) -> String {
        String::new()
    }

    /// Fetches and checks what it reads beside the data. Its version may change with that.
    fn prepare(_: &Self::Options) -> Result<(), Error> {
        Ok(())
    }

    fn effort() -> Cost {
        Cost::of_table(22, 60).keeping(75)
    }

    /// The artifact's model must be a `Self`.
    fn train(options: &Self::Options, step: StepData) -> Result<Artifact, Error>;

    /// The attributes that it reads from the hashed words of an analysis.
    fn attributes(&self) -> Attributes {
        Attributes::default()
    }

    /// At every position but that of text. The labels are the parser's.
    fn annotate(&self, _: &mut Analysis, _: &Labels, _: &mut Self::Scratch) {}

    /// At the position of text. It adds the tokens of a paragraph or of its start, which together hold all that is not a space.
    fn segment(&self, _text: &str, _: &mut Segmentation, _: &mut Self::Scratch) {}

    /// The counts for [`SCORES`](Self::SCORES), or none.
    fn score(&self, _: &Analysis, _gold: &Sentence) -> Result<Vec<Ratio>, Error> {
        Ok(Vec::new())
    }
}

pub type AnnotateFn<'a> = Box<dyn FnMut(&mut Analysis) + Send + 'a>;

pub type SegmentFn<'a> = Box<dyn FnMut(&str, &mut Segmentation) + Send + 'a>;

pub trait AnyStage: Send + Sync {
    fn reads(&self) -> Attributes;
    fn worker<'a>(&'a self, labels: &'a Labels) -> AnnotateFn<'a>;
    fn segmenter(&self) -> SegmentFn<'_>;
    fn named_scores(
        &self,
        analysis: &Analysis,
        gold: &Sentence,
    ) -> Result<Vec<(&'static str, Ratio)>, Error>;
}

impl<S: PipelineStage> AnyStage for S {
    fn reads(&self) -> Attributes {
        self.attributes()
    }

    fn worker<'a>(&'a self, labels: &'a Labels) -> AnnotateFn<'a> {
        let mut scratch = S::Scratch::default();
        Box::new(move |analysis| self.annotate(analysis, labels, &mut scratch))
    }

    fn segmenter(&self) -> SegmentFn<'_> {
        let mut scratch = S::Scratch::default();
        Box::new(move |text, found| self.segment(text, found, &mut scratch))
    }

    fn named_scores(
        &self,
        analysis: &Analysis,
        gold: &Sentence,
    ) -> Result<Vec<(&'static str, Ratio)>, Error> {
        Ok(S::SCORES
            .iter()
            .copied()
            .zip(self.score(analysis, gold)?)
            .collect())
    }
}

type Loader = fn(&[u8]) -> Result<Box<dyn AnyStage>, Error>;

/// A stage's entry in the list.
#[derive(Debug)]
pub struct StageInfo {
    pub name: &'static str,
    pub position: Position,
    pub reads: &'static [Field],
    pub writes: &'static [Field],
    pub settings: Vec<Setting>,
    pub code: String,
    pub cost: Cost,
    pub plan: fn(&Values, &Common, &Needs) -> Option<Plan<Value>>,
    pub idle: fn(&Values, &Common, &Needs) -> Vec<&'static str>,
    pub check_data: fn(&Values, &Needs, &[Sentence]) -> Result<(), Error>,
    pub version: fn(&Values, &Common, &Needs) -> Option<String>,
    pub prepare: fn(&Values, &Common, &Needs) -> Result<(), Error>,
    pub train: fn(&Values, &Common, &Needs, StepData) -> Result<Artifact, Error>,
    pub load: Loader,
}

impl StageInfo {
    pub fn of<S: PipelineStage>() -> Self {
        Self {
            name: S::NAME,
            position: S::POSITION,
            reads: S::READS,
            writes: S::WRITES,
            settings: Setting::all_of::<S::Settings>(Phase::Stages),
            code: fingerprint::of(fingerprint::module_of::<S>(), &[]),
            cost: S::effort(),
            plan: |values, common, needs| {
                let Plan {
                    options,
                    is_in_model,
                    is_in_training,
                } = S::plan(&settings::typed(values), common, needs)?;
                Some(Plan {
                    options: serde_json::json!(options),
                    is_in_model,
                    is_in_training,
                })
            },
            idle: |values, common, needs| S::idle(&settings::typed(values), common, needs),
            check_data: |values, needs, train| {
                S::check_data(&settings::typed(values), needs, train)
            },
            version: |values, common, needs| {
                Some(S::version(
                    &S::plan(&settings::typed(values), common, needs)?.options,
                ))
            },
            prepare: |values, common, needs| {
                S::plan(&settings::typed(values), common, needs)
                    .map_or(Ok(()), |plan| S::prepare(&plan.options))
            },
            train: |values, common, needs, step| match S::plan(
                &settings::typed(values),
                common,
                needs,
            ) {
                Some(plan) => S::train(&plan.options, step),
                None => Err(Error::Setting(format!(
                    "these settings have no {} stage",
                    S::NAME
                ))),
            },
            load: |bytes| Ok(Box::new(postcard::from_bytes::<S>(bytes)?)),
        }
    }
}
