//! What a parser must provide, and the untyped form in which the registry holds it.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::contract::fingerprint;
use crate::contract::stage::Analysis;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::{TemplateList, TemplateSettings};
use crate::extract::{Attributes, Input};
use crate::settings::ideas::Ideas;
use crate::settings::needs::Needs;
use crate::settings::{self, Common, CommonDecoding, Phase, Setting, Settings, Values};
use crate::training::measure::Measure;
use crate::training::{self, TrainingSet};
use crate::words::parse::{Arc, Parse};

/// A trained parser.
pub trait System: Serialize + DeserializeOwned + Send + Sync + 'static {
    const NAME: &str;
    const ABOUT: &str;
    /// What `train` records.
    const MEASURES: &[Measure] = &[];
    /// What `parse` counts in each sentence, to be reported in percent.
    const RATES: &[Measure] = &[];

    /// Where its defaults for the settings that it shares with other systems differ from the usual ones.
    const STAGE_DEFAULTS: &[(&str, &str)] = &[];

    /// The fingerprint of a crate that only some systems compute with.
    const OTHER_CODE: &str = "";

    /// The sentences that [`parse_batch`](Self::parse_batch) likes to get at once.
    const BATCH_SIZE: usize = 1;

    /// Whether `parse` heeds the cells in the parse's `allowed.given`.
    const KEEPS_GIVEN: bool = false;

    /// Settings that change the model.
    type Training: Settings;
    /// Settings that can change after training.
    type Decoding: Settings;
    /// Buffers that one thread reuses.
    type Scratch: Default + Send;

    /// Refuses values that are fine alone, but not together.
    fn check(_: &Self::Training) -> Result<(), &'static str> {
        Ok(())
    }

    fn needs(settings: &Self::Training) -> Needs;

    /// Whether `parse` lists as many trees as the parse's `list_size` asks for. If not, it says why.
    fn lists_trees(_: &Self::Training, _: &Self::Decoding) -> Result<(), &'static str> {
        Err("this system finds only one tree; the beam parsers and `mst` give lists")
    }

    /// Whether `parse` gives confidences when the parse wants them. If not, it says why.
    fn gives_confidence(_: &Self::Training, _: &Self::Decoding) -> Result<(), &'static str> {
        Err("this system gives none; `fast`, `accurate`, the networks and combinations do")
    }

    /// Whether `train` takes examples in which a word with no head is its own, and a blank label is unknown.
    fn learns_from_partial(_: &Self::Training) -> bool {
        false
    }

    /// A linear system's feature templates. Having any gives it `add-templates`, `drop-templates` and the borrowed ideas,
    /// and `train` must then pass each list through the training set's edits.
    fn templates(_: &Self::Training) -> Vec<TemplateList> {
        Vec::new()
    }

    /// Those of its settings that its others make idle, so that a grid over one earns a warning.
    fn idle(_: &Self::Training, _: &Self::Decoding) -> Vec<&'static str> {
        Vec::new()
    }

    /// Whether `train` reads the training set's seed.
    fn uses_seed(_: &Self::Training) -> bool {
        true
    }

    /// The modules that its folder imports, but that these settings never call. A change to them reruns nothing.
    fn unused_code(_: &Self::Training) -> Vec<&'static str> {
        Vec::new()
    }

    fn effort(settings: &Self::Training, decoding: &Self::Decoding) -> Cost;

    fn train(settings: &Self::Training, training: &TrainingSet) -> Result<Self, Error>;

    /// The attributes that `parse` reads from the hashed words. No others are computed.
    fn attributes(&self) -> Attributes;

    /// Fills the empty `parse` with a tree, which has one root unless the system asked for forests.
    fn parse(
        &self,
        settings: &Self::Decoding,
        input: Input,
        scratch: &mut Self::Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error>;

    /// The parses must be those of [`parse`](Self::parse), whatever the batch and the number of threads.
    fn parse_batch<'a>(
        &self,
        settings: &Self::Decoding,
        batch: impl Iterator<Item = (Input<'a>, &'a mut Parse)>,
        _threads: usize,
        scratch: &mut Self::Scratch,
    ) -> Result<(), Error> {
        for (input, parse) in batch {
            self.parse(settings, input, scratch, parse)?;
        }
        Ok(())
    }

    fn word_by_word(&self) -> Option<LinkFn<'_>> {
        None
    }
}

/// Adds the arcs that the last word makes possible. It has been called for every shorter prefix.
pub type LinkFn<'a> = Box<dyn FnMut(Input, &mut Vec<Arc>) + Send + 'a>;

/// Parses a batch with so many threads.
pub type ParseFn<'a> = Box<dyn FnMut(&mut [Analysis], usize) -> Result<(), Error> + Send + 'a>;

pub trait AnySystem: Send + Sync {
    fn reads(&self) -> Attributes;
    fn by_word(&self) -> Option<LinkFn<'_>>;
    fn worker(&self, values: &Values) -> ParseFn<'_>;
}

impl<S: System> AnySystem for S {
    fn by_word(&self) -> Option<LinkFn<'_>> {
        self.word_by_word()
    }

    fn reads(&self) -> Attributes {
        self.attributes()
    }

    fn worker(&self, values: &Values) -> ParseFn<'_> {
        let decoding = settings::typed(values);
        let mut scratch = S::Scratch::default();
        Box::new(move |analyses, threads| {
            let batch = analyses
                .iter_mut()
                .filter(|analysis| analysis.words.len() > 0);
            let batch = batch.map(
                |Analysis {
                     words,
                     hashed,
                     parse,
                     ..
                 }| (Input { words, hashed }, parse),
            );
            self.parse_batch(&decoding, batch, threads, &mut scratch)
        })
    }
}

type Loader = fn(&[u8]) -> Result<Box<dyn AnySystem>, Error>;

/// A system's entry in the registry.
#[derive(Debug)]
pub struct SystemInfo {
    /// Its name on the command line and in experiments.
    pub name: &'static str,
    /// What it is, in a line.
    pub about: &'static str,
    /// All that it can be told, the settings common to every system first.
    pub settings: Vec<Setting>,
    /// What training reports.
    pub measures: Vec<Measure>,
    /// What parsing counts in each sentence, reported in percent.
    pub rates: &'static [Measure],
    pub(crate) batch_size: usize,
    pub(crate) code: fn(&Values) -> String,
    pub(crate) cost: fn(&Values) -> Cost,
    pub(crate) templates: fn(&Values) -> Vec<TemplateList>,
    pub(crate) idle: fn(&Values) -> Vec<&'static str>,
    pub(crate) uses_seed: fn(&Values) -> bool,
    pub(crate) check: fn(&Values) -> Result<(), &'static str>,
    pub(crate) needs: fn(&Values) -> Needs,
    pub(crate) lists_trees: fn(&Values) -> Result<(), &'static str>,
    pub(crate) keeps_given: bool,
    pub(crate) gives_confidence: fn(&Values) -> Result<(), &'static str>,
    pub(crate) learns_from_partial: fn(&Values) -> bool,
    pub(crate) train: fn(&Values, &TrainingSet) -> Result<Vec<u8>, Error>,
    pub(crate) load: Loader,
}

impl SystemInfo {
    /// `stage_settings` are those of all the stages, which every system has too.
    pub(crate) fn of<S: System>(stage_settings: impl Iterator<Item = Setting>) -> Self {
        let mut shared = Setting::all_of::<Common>(Phase::Stages);
        shared.extend(stage_settings);
        let is_linear = !S::templates(&S::Training::default()).is_empty();
        let settings = [
            shared,
            Setting::all_of::<S::Training>(Phase::Training),
            if is_linear {
                [
                    Setting::all_of::<Ideas>(Phase::Training),
                    Setting::all_of::<TemplateSettings>(Phase::Training),
                ]
                .concat()
            } else {
                Vec::new()
            },
            Setting::all_of::<S::Decoding>(Phase::Decoding),
            Setting::all_of::<CommonDecoding>(Phase::Decoding),
        ];
        let mut settings = settings.concat();
        for setting in &mut settings {
            if let Some(&(_, value)) = S::STAGE_DEFAULTS
                .iter()
                .find(|(name, _)| *name == setting.name)
            {
                setting.default = value.parse().unwrap_or_else(|_| value.into());
            }
        }
        Self {
            name: S::NAME,
            about: S::ABOUT,
            settings,
            measures: [training::MEASURES, S::MEASURES].concat(),
            rates: S::RATES,
            batch_size: S::BATCH_SIZE,
            code: |values| {
                fingerprint::of(
                    fingerprint::module_of::<S>(),
                    &S::unused_code(&settings::typed(values)),
                ) + S::OTHER_CODE
            },
            cost: |values| S::effort(&settings::typed(values), &settings::typed(values)),
            templates: |values| S::templates(&settings::typed(values)),
            idle: |values| S::idle(&settings::typed(values), &settings::typed(values)),
            uses_seed: |values| S::uses_seed(&settings::typed(values)),
            check: |values| S::check(&settings::typed(values)),
            needs: |values| S::needs(&settings::typed(values)),
            lists_trees: |values| {
                S::lists_trees(&settings::typed(values), &settings::typed(values))
            },
            keeps_given: S::KEEPS_GIVEN,
            gives_confidence: |values| {
                S::gives_confidence(&settings::typed(values), &settings::typed(values))
            },
            learns_from_partial: |values| S::learns_from_partial(&settings::typed(values)),
            train: |values, training| {
                Ok(postcard::to_stdvec(&S::train(
                    &settings::typed(values),
                    training,
                )?)?)
            },
            load: |bytes| Ok(Box::new(postcard::from_bytes::<S>(bytes)?)),
        }
    }

    /// The setting with this name.
    pub fn setting(&self, name: &str) -> Result<&Setting, Error> {
        self.settings
            .iter()
            .find(|setting| setting.name.eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                let known = self.settings.iter().map(|setting| setting.name.as_str());
                Error::Setting(settings::unknown_name(
                    &format!("`{}` setting", self.name),
                    name,
                    known,
                ))
            })
    }
}
