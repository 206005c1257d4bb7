//! Predicts whichever of lemma, UPOS, XPOS and FEATS the training data has, from the forms alone.
//!
//! A sequence model chooses the main tag, a classifier chooses the rest among what was seen with
//! that tag, and the lemma follows from the form and the tags.

mod details;

mod prefix;
mod quick;

use std::collections::{BTreeMap, BTreeSet};

use espalier_corpus::score::Ratio;
use espalier_features::{combine, hash};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::details::Details;

use self::prefix::PrefixTagger;
use self::quick::QuickTagger;
use super::annotator::Annotator;
use super::sequence::{self, SequenceTagger, Tagged};
use crate::appended::none_at_the_end;
use crate::by_hash::ByHash;
use crate::contract::stage::{Analysis, PipelineStage, Plan, Position};
use crate::error::Error;
use crate::extract::{Attribute, Attributes, Extractor, Features, Forest, HashedWords};
use crate::lemmas::older::SuffixRules;
use crate::lemmas::{self, Lemmatiser};
use crate::settings::needs::Needs;
use crate::settings::{Annotation, Common};
use crate::training::StepData;
use crate::training::TagGaps;
use crate::training::artifact::Artifact;
use crate::training::monitor::Monitor;
use crate::words::labels::Labels;
use crate::words::{Field, TagColumns, Words};

const TEMPLATES: &str = "
    bias; w.form; w.cased; w.shape; w.class
    w.prefix1; w.prefix2; w.prefix3; w.prefix5; w.suffix1; w.suffix2; w.suffix3; w.suffix4
    w.prev.form; w.prev.suffix3; w.prev.class; w.prev.prev.form; w.prev.prev.class
    w.next.form; w.next.suffix3; w.next.class; w.next.next.form; w.next.next.class
    w.prev.form + w.form; w.form + w.next.form; w.shape + w.suffix2; w.shape + w.class
    w.prev.shape + w.shape; w.shape + w.next.shape; w.prev.shape + w.shape + w.next.shape
    w.prev.class + w.class; w.class + w.next.class; w.form + w.next.class; w.prev.class + w.form
    w.next.class + w.next.next.class
";

/// With at most this many pairs of UPOS and XPOS, the pair is the main tag; with more, UPOS is.
const MAX_JOINT_TAGS: usize = 128;

/// Rarer forms get no class, so that the tagger learns to do without one.
const MIN_CLASS_COUNT: usize = 4;

#[derive(Debug, Default)]
pub struct Scratch {
    sequence: sequence::Scratch,
    quick: quick::Scratch,
    main_tags: Vec<usize>,
    scores: Vec<f32>,
    lemma: String,
    lemmas: lemmas::Scratch,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Choice {
    #[default]
    Viterbi,
    Quick,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    /// The tagger for tags=predicted. Viterbi finds the best sequence of tags; quick is greedy, and skips words that are not in doubt.
    #[schemars(extend("before" = "viterbi"))]
    tagger: Choice,
}

/// How the main tags are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Method {
    Viterbi,
    /// From the words so far alone, for an incremental parser.
    Prefix,
    Quick,
}

#[derive(Debug, Serialize, Deserialize)]
enum MainTagger {
    Sentence(SequenceTagger),
    Prefix(PrefixTagger),
    /// With the details that need no scoring.
    Quick(QuickTagger, ByHash<u16>),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Tagger {
    /// From a form's hash to a hash of the main tags that it usually has.
    classes: ByHash<u32>,
    main: MainTagger,
    details: Details,
    suffix_rules: SuffixRules,
    predicts: TagColumns,
    #[serde(deserialize_with = "none_at_the_end")]
    lemmatiser: Option<Lemmatiser>,
}

impl PipelineStage for Tagger {
    const NAME: &str = "tagger";
    const POSITION: Position = Position::Words;
    const READS: &[Field] = &[];
    const WRITES: &[Field] = Field::TAGS;

    type Settings = Settings;
    /// With the number of folds.
    type Options = (Method, usize);
    type Scratch = Scratch;

    fn plan(settings: &Settings, common: &Common, needs: &Needs) -> Option<Plan<Self::Options>> {
        let search = match settings.tagger {
            _ if needs.is_incremental => Method::Prefix,
            Choice::Viterbi => Method::Viterbi,
            Choice::Quick => Method::Quick,
        };
        let is_in_model = common.tags == Annotation::Predicted;
        let is_in_training = common.train_tags() == Annotation::Predicted;
        let is_wanted = if is_in_model {
            !needs.predicts_tags
        } else {
            is_in_training
        };
        is_wanted.then_some(Plan {
            options: (search, common.folds),
            is_in_model,
            is_in_training,
        })
    }

    fn idle(_: &Settings, common: &Common, needs: &Needs) -> Vec<&'static str> {
        let is_chosen =
            !needs.is_incremental && Self::plan(&Settings::default(), common, needs).is_some();
        if is_chosen {
            Vec::new()
        } else {
            vec!["tagger"]
        }
    }

    fn train((search, folds): &Self::Options, mut step: StepData) -> Result<Artifact, Error> {
        // A teacher's invented lemmas would count as known ones.
        for words in &mut step.words[0][step.data.gold().len()..] {
            words.hide(&[Field::Lemma]);
        }
        Self::artifact(search, step, *folds)
    }

    fn attributes(&self) -> Attributes {
        let main = match &self.main {
            MainTagger::Sentence(main) => main.attributes(),
            MainTagger::Prefix(main) => main.attributes(),
            MainTagger::Quick(main, _) => main.attributes(),
        };
        main | self.details.attributes()
    }

    fn annotate(&self, analysis: &mut Analysis, _: &Labels, scratch: &mut Scratch) {
        std::mem::swap(&mut analysis.hashed, &mut scratch.sequence.hashed);
        self.tag(
            &mut analysis.words,
            &analysis.parse.allowed.given.tags,
            scratch,
        );
        std::mem::swap(&mut analysis.hashed, &mut scratch.sequence.hashed);
        analysis.predicted_tags = self.predicts;
    }
}

impl Annotator for Tagger {
    type Kind = Method;
    type Buffers = Scratch;

    fn learn(
        &search: &Method,
        train: &[&Words],
        dev: &[Words],
        epochs: Option<usize>,
        monitor: Monitor,
    ) -> Result<(Self, usize), Error> {
        let is_brief = epochs.is_some();
        let gaps = TagGaps::of(train, dev);
        let has_few_gaps = has_few_gaps_in_xpos(train);
        let completed = gaps.complete(train.iter().copied());
        let train: &[&Words] = &completed
            .iter()
            .map(|sentence| &*sentence.words)
            .collect::<Vec<_>>();
        let dev = gaps.complete(dev.iter());

        let pairs = train
            .iter()
            .flat_map(|words| words.column(Field::Upos).zip(words.column(Field::Xpos)));
        let joint = has_few_gaps && pairs.collect::<BTreeSet<_>>().len() <= MAX_JOINT_TAGS;
        let main_tag = |(upos, xpos): (&str, &str)| {
            if joint {
                format!("{upos}\t{xpos}")
            } else {
                upos.to_owned()
            }
        };
        let tagged = |words: &Words| -> Tagged {
            (
                HashedWords::new(&words.forms()),
                words
                    .column(Field::Upos)
                    .zip(words.column(Field::Xpos))
                    .map(main_tag)
                    .collect(),
            )
        };
        let mut parts: [Vec<Tagged>; 2] = [
            train.iter().copied().map(tagged).collect(),
            dev.iter().map(|sentence| tagged(&sentence.words)).collect(),
        ];
        let classes = ambiguity_classes(&parts[0]);
        for (hashed, _) in parts.iter_mut().flatten() {
            set_classes(hashed, &classes);
        }

        let tags = sequence::tag_set(&parts[0])?;
        let details = Details::train(&completed, &mut parts[0], &tags, search == Method::Prefix);
        let (main, epochs) = match search {
            Method::Prefix => (
                MainTagger::Prefix(PrefixTagger::train(TEMPLATES, &mut parts[0], &tags)),
                0,
            ),
            Method::Viterbi => {
                let (main, epochs) = SequenceTagger::train(
                    TEMPLATES,
                    [&parts[0], &parts[1]],
                    epochs,
                    sequence::accuracy,
                    monitor,
                )?;
                (MainTagger::Sentence(main), epochs)
            }
            Method::Quick => {
                let (main, epochs) =
                    QuickTagger::train(TEMPLATES, [&parts[0], &parts[1]], &tags, epochs, monitor)?;
                (
                    MainTagger::Quick(main, details.usual_answers(&completed, &parts[0], &tags)),
                    epochs,
                )
            }
        };
        let predicts = TagColumns::of(train.iter().copied());
        let lemmatiser = Some(Lemmatiser::train(train, is_brief));
        Ok((
            Self {
                classes,
                main,
                details,
                suffix_rules: SuffixRules::default(),
                predicts,
                lemmatiser,
            },
            epochs,
        ))
    }

    fn hide_answers(_: &Method, words: &Words) -> Words {
        words.forms()
    }

    fn fill(&self, words: &mut Words, scratch: &mut Scratch) {
        scratch.sequence.hashed.fill_forms(words, self.attributes());
        self.tag(words, &Words::default(), scratch);
    }
}

impl Tagger {
    /// The scratch has the hashed forms. The `given` words have any tags that must stay.
    fn tag(
        &self,
        words: &mut Words,
        given: &Words,
        Scratch {
            sequence,
            quick,
            main_tags,
            scores,
            lemma,
            lemmas,
        }: &mut Scratch,
    ) {
        set_classes(&mut sequence.hashed, &self.classes);
        let mut usual_details = None;
        let allowed = self.details.allowed_main_tags(given);
        match &self.main {
            MainTagger::Sentence(main) if !allowed.is_empty() => {
                main.tag_among(sequence, &allowed).clone_into(main_tags)
            }
            MainTagger::Sentence(main) => main.tag(sequence).clone_into(main_tags),
            MainTagger::Prefix(main) => main.tag(sequence, scores, main_tags),
            MainTagger::Quick(main, details) => {
                main.tag(&sequence.hashed, &allowed, quick, main_tags);
                usual_details = Some(details);
            }
        }
        self.details
            .annotate(words, given, main_tags, usual_details, sequence, scores);
        words.keep_tags_of(given);
        match &self.lemmatiser {
            Some(lemmatiser) => lemmatiser.annotate(words, lemmas),
            None => {
                for word in words.ids() {
                    self.suffix_rules.lemmatise(words, word, lemma);
                    words.set(word, Field::Lemma, lemma);
                }
            }
        }
        words.keep_tags_of(given);
    }
}

/// If many words have a UPOS and no XPOS, the pair is no main tag, so that XPOS is learnt only from those that have it.
fn has_few_gaps_in_xpos(train: &[&Words]) -> bool {
    let pairs = train
        .iter()
        .flat_map(|words| words.column(Field::Upos).zip(words.column(Field::Xpos)));
    let gaps = Ratio::of(
        pairs
            .filter(|(upos, _)| !upos.is_empty())
            .map(|(_, xpos)| xpos.is_empty()),
    );
    gaps.hits <= 0.02 * gaps.total || gaps.hits == gaps.total
}

fn ambiguity_classes(sentences: &[Tagged]) -> ByHash<u32> {
    let mut counts: BTreeMap<u32, BTreeMap<&str, usize>> = BTreeMap::new();
    for (hashed, tags) in sentences {
        for (word, tag) in hashed.ids().zip(tags) {
            *counts
                .entry(hashed.get(word, Attribute::Form))
                .or_default()
                .entry(tag)
                .or_default() += 1;
        }
    }
    let class = |(form, tags): (u32, BTreeMap<&str, usize>)| {
        let total: usize = tags.values().sum();
        let usual = tags.iter().filter(|&(_, count)| 10 * count >= total);
        (total >= MIN_CLASS_COUNT).then(|| {
            (
                form,
                usual.fold(0, |class, (tag, _)| combine(class, hash(tag))),
            )
        })
    };
    counts.into_iter().filter_map(class).collect()
}

fn set_classes(hashed: &mut HashedWords, classes: &ByHash<u32>) {
    for word in hashed.ids() {
        let class = classes.get(&hashed.get(word, Attribute::Form));
        hashed.set(word, Attribute::Class, class.copied().unwrap_or_default());
    }
}

/// Goes from left to right, and keeps each choice in the attribute `memory` for later words to see.
fn sweep(
    extractor: &Extractor,
    memory: Attribute,
    hashed: &mut HashedWords,
    forest: &mut Forest,
    features: &mut Features,
    mut choose: impl FnMut(usize, &mut Vec<u32>) -> usize,
) {
    forest.reset(hashed.len());
    for word in hashed.ids() {
        extractor.extract(hashed, forest, &[word], &[], features);
        hashed.set(word, memory, choose(word, &mut features.ids) as u32);
    }
}
