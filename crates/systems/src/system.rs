//! What a parser must provide, and the untyped form in which the registry holds it.

use espalier_corpus::score::Ratio;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::classifier::Learner;
use crate::extract::{Attributes, Tokens};
use crate::lesson::{BEST_EPOCH, Lesson, WEIGHTS_MB};
use crate::settings::{self, Common, CommonDecoding, Phase, Setting, Values};
use crate::stages::passes::Neighbours;
use crate::stages::trees::Reach;
use crate::{Error, fingerprint, greedy, stages};

/// A figure that a system reports beside the scores.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measure {
    /// Its result column.
    pub name: &'static str,
    /// What it means.
    pub about: &'static str,
}

impl Measure {
    pub(crate) const fn new(name: &'static str, about: &'static str) -> Self {
        Self { name, about }
    }
}

/// The stages that a system wants around it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// Its features read entity tags.
    pub entities: bool,
    /// It leaves the labels to the shared labeller, trained by this learner.
    pub labeller: Option<Learner>,
    /// Its training uses that labeller.
    pub labeller_in_training: bool,
    /// Its features read the tags of these passes.
    pub neighbours: Neighbours,
    pub root_pass: bool,
    pub reach: Reach,
    /// Its tagger must not look at later words.
    pub prefix_tagger: bool,
    /// It can leave several roots, so its training trees keep theirs.
    pub forests: bool,
}

/// A system's answer, indexed by word number.
#[derive(Debug, Default)]
pub struct Parse {
    pub heads: Vec<usize>,
    /// Left empty by a system that uses the shared labeller.
    pub labels: Vec<usize>,
    /// This sentence's part in each of [`System::RATES`].
    pub rates: Vec<Ratio>,
}

impl Parse {
    /// Becomes the parse of the reversed sentence.
    pub fn mirror(&mut self) {
        let end = self.heads.len();
        self.heads[1..].reverse();
        self.heads.iter_mut().filter(|head| **head != 0).for_each(|head| *head = end - *head);
        self.labels.get_mut(1..).unwrap_or_default().reverse();
    }

    pub fn clear(&mut self) {
        self.heads.clear();
        self.labels.clear();
        self.rates.clear();
    }
}

/// A settings struct. Its doc comments, defaults and ranges are what `espalier systems` prints.
pub trait Settings: Serialize + DeserializeOwned + JsonSchema + Default + Send + 'static {}

impl<T: Serialize + DeserializeOwned + JsonSchema + Default + Send + 'static> Settings for T {}

#[derive(Debug, Default, Serialize, serde::Deserialize, JsonSchema)]
pub struct NoSettings {}

/// A trained parser.
pub trait System: Serialize + DeserializeOwned + Send + Sync + 'static {
    const NAME: &str;
    const ABOUT: &str;
    /// What `train` records.
    const MEASURES: &[Measure] = &[];
    /// What `parse` counts in each sentence, to be reported in percent.
    const RATES: &[Measure] = &[];

    /// Where its defaults for the shared stages differ from the usual ones.
    const STAGE_DEFAULTS: &[(&str, &str)] = &[];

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

    fn train(settings: &Self::Training, lesson: &Lesson) -> Self;

    /// The word attributes that `parse` reads. No others are computed.
    fn attributes(&self) -> Attributes;

    /// Fills the empty `parse` with a tree, which has one root unless the system asked for forests.
    fn parse(&self, settings: &Self::Decoding, tokens: &Tokens, scratch: &mut Self::Scratch, parse: &mut Parse);

    fn word_by_word(&self) -> Option<&dyn WordByWord> {
        None
    }
}

/// A system that can parse a sentence as it arrives.
pub trait WordByWord: Sync {
    /// Adds the arcs that the last of `tokens` makes possible. It has been called for every shorter prefix.
    fn link(&self, tokens: &Tokens, scratch: &mut greedy::Scratch, arcs: &mut Vec<greedy::Arc>);
}

pub type ParseFn<'a> = Box<dyn FnMut(&Tokens, &mut Parse) + Send + 'a>;

pub trait AnySystem: Send + Sync {
    fn reads(&self) -> Attributes;
    fn by_word(&self) -> Option<&dyn WordByWord>;
    fn worker(&self, values: &Values) -> ParseFn<'_>;
}

impl<S: System> AnySystem for S {
    fn by_word(&self) -> Option<&dyn WordByWord> {
        self.word_by_word()
    }

    fn reads(&self) -> Attributes {
        self.attributes()
    }

    fn worker(&self, values: &Values) -> ParseFn<'_> {
        let (decoding, mut scratch) = (settings::typed(values), S::Scratch::default());
        Box::new(move |tokens, parse| self.parse(&decoding, tokens, &mut scratch, parse))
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
    pub(crate) code: &'static str,
    pub(crate) check: fn(&Values) -> Result<(), &'static str>,
    pub(crate) needs: fn(&Values) -> Needs,
    pub(crate) train: fn(&Values, &Lesson) -> Result<Vec<u8>, Error>,
    pub(crate) load: Loader,
}

impl SystemInfo {
    pub(crate) fn of<S: System>() -> Self {
        let mut common = Setting::all_of::<Common>(Phase::Stages);
        for &(name, value) in S::STAGE_DEFAULTS {
            common
                .iter_mut()
                .filter(|setting| setting.name == name)
                .for_each(|setting| setting.default = value.parse().unwrap_or_else(|_| value.into()));
        }
        let own = [
            Setting::all_of::<S::Training>(Phase::Training),
            Setting::all_of::<S::Decoding>(Phase::Decoding),
            Setting::all_of::<CommonDecoding>(Phase::Decoding),
        ];
        Self {
            name: S::NAME,
            about: S::ABOUT,
            settings: common.into_iter().chain(own.into_iter().flatten()).collect(),
            measures: [&[BEST_EPOCH, WEIGHTS_MB], stages::MEASURES, S::MEASURES].concat(),
            rates: S::RATES,
            code: fingerprint::of_parser::<S>(),
            check: |values| S::check(&settings::typed(values)),
            needs: |values| S::needs(&settings::typed(values)),
            train: |values, lesson| Ok(postcard::to_stdvec(&S::train(&settings::typed(values), lesson))?),
            load: |bytes| Ok(Box::new(postcard::from_bytes::<S>(bytes)?)),
        }
    }

    /// The system with this name.
    pub fn find(name: &str) -> Result<&'static Self, Error> {
        let all = crate::systems();
        let found = all.iter().find(|system| system.name.eq_ignore_ascii_case(name));
        found
            .ok_or_else(|| Error::Setting(settings::unknown_name("system", name, all.iter().map(|system| system.name))))
    }

    /// The setting with this name.
    pub fn setting(&self, name: &str) -> Result<&Setting, Error> {
        self.settings.iter().find(|setting| setting.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known = self.settings.iter().map(|setting| setting.name.as_str());
            Error::Setting(settings::unknown_name(&format!("`{}` setting", self.name), name, known))
        })
    }
}
