//! `fast` and `accurate`, which are two sets of defaults for one list of voters.
//!
//! The list starts with arc-hybrid parsers, and `fast` has only one. Other systems may follow.

pub mod guide;
pub mod member;
pub(super) mod settings;
pub(super) mod templates;
mod train;
mod voters;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::guide::Guide;
use self::member::Kind;
use self::settings::{Decoding, Guides, Training};
use self::train::GUIDE_EPOCHS;
use crate::appended::none_at_the_end;
use crate::confidence::Calibrator;
use crate::contract::fingerprint;
use crate::contract::system::System;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::{TemplateList, split};
use crate::extract::{Attributes, HashedWords, Input, lockstep};
use crate::parsers::arc_hybrid::FeatureModel;
use crate::parsers::mst::Mst;
use crate::settings::Learner;
use crate::settings::needs::Needs;
use crate::stages::labeller::LabellerRequest;
use crate::training::TrainingSet;
use crate::vote::committee::{self, Assignment, Committee};
use crate::words::Field;
use crate::words::parse::Parse;

pub type Fast = Preset<false>;
pub type Accurate = Preset<true>;

/// The first byte of a preset in a model file. In older files, that is the number of members.
pub const LAYOUT: u8 = 0;

#[derive(Debug)]
pub struct Preset<const ACCURATE: bool> {
    pub guide: Option<Guide>,
    pub committee: Committee,
}

/// A preset in a model file.
#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "G: Deserialize<'de>"))]
struct Saved<G> {
    layout: u8,
    guide: G,
    fallback_labels: [usize; 2],
    /// Each under its name.
    voters: Vec<(String, serde_bytes::ByteBuf)>,
    #[serde(deserialize_with = "none_at_the_end")]
    calibrator: Option<Calibrator>,
}

impl<const ACCURATE: bool> Serialize for Preset<ACCURATE> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut voters = Vec::new();
        for voter in &self.committee.voters {
            let (name, bytes) = voter.save().map_err(serde::ser::Error::custom)?;
            voters.push((name.to_owned(), bytes.into()));
        }
        let Committee {
            fallback_labels,
            calibrator,
            ..
        } = &self.committee;
        let saved = Saved {
            layout: LAYOUT,
            guide: &self.guide,
            fallback_labels: *fallback_labels,
            voters,
            calibrator: calibrator.clone(),
        };
        saved.serialize(serializer)
    }
}

impl<'de, const ACCURATE: bool> Deserialize<'de> for Preset<ACCURATE> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Saved {
            guide,
            fallback_labels,
            voters: saved,
            calibrator,
            ..
        } = Deserialize::deserialize(deserializer)?;
        let voters = saved.iter().map(|(name, bytes)| voters::load(name, bytes));
        let voters = voters
            .collect::<Result<_, _>>()
            .map_err(serde::de::Error::custom)?;
        Ok(Self {
            guide,
            committee: Committee {
                voters,
                fallback_labels,
                calibrator,
            },
        })
    }
}

#[derive(Debug, Default)]
pub struct Scratch {
    committee: committee::Scratch,
    guide: guide::Scratch,
    guided: Vec<HashedWords>,
}

impl<const ACCURATE: bool> System for Preset<ACCURATE> {
    const NAME: &str = if ACCURATE { "accurate" } else { "fast" };
    const ABOUT: &str = if ACCURATE {
        "Preset: beam parsers in both directions, fast, desr and pipeline, which vote"
    } else {
        "Preset: one greedy arc-hybrid parser, trained with a dynamic oracle"
    };
    const STAGE_DEFAULTS: &[(&str, &str)] = if ACCURATE {
        &[("constraints", "true")]
    } else {
        &[("tagger", "quick"), ("constraints", "true")]
    };
    const BATCH_SIZE: usize = lockstep::BATCH_SIZE;
    const KEEPS_GIVEN: bool = true;

    type Training = Training<ACCURATE>;
    type Decoding = Decoding<ACCURATE>;
    type Scratch = Scratch;

    fn needs(settings: &Self::Training) -> Needs {
        Needs::default()
            .reading(Field::Neighbour, settings.passes)
            .reading(Field::Root, settings.passes)
            .asking(
                settings
                    .relabel
                    .then(|| LabellerRequest::of(Learner::Perceptron)),
            )
    }

    fn lists_trees(
        settings: &Self::Training,
        decoding: &Self::Decoding,
    ) -> Result<(), &'static str> {
        match decoding.beam {
            _ if !settings.is_alone() => {
                Err("a vote gives only one tree; the beam parsers and `mst` give lists")
            }
            1 => Err("a greedy search finds only one tree; give it a `beam`"),
            _ => Ok(()),
        }
    }

    fn gives_confidence(
        settings: &Self::Training,
        decoding: &Self::Decoding,
    ) -> Result<(), &'static str> {
        let is_searched =
            decoding.beam > 1 || (settings.parser.labelled_moves && settings.parser.train_beam > 1);
        if settings.is_alone() && is_searched {
            Err("a beam search that stands alone has neither margins nor votes")
        } else {
            Ok(())
        }
    }

    fn learns_from_partial(settings: &Self::Training) -> bool {
        settings.is_lone_and_greedy()
            && settings.guide == Guides::None
            && !settings.passes
            && !settings.relabel
    }

    fn unused_code(settings: &Self::Training) -> Vec<&'static str> {
        let idle = voters::CANDIDATES
            .iter()
            .filter(|candidate| !candidate.is_among(settings.voter));
        let mut modules: Vec<&str> = idle.map(|candidate| (candidate.module)()).collect();
        modules.retain(|&module| {
            settings.guide != Guides::Mst || module != fingerprint::module_of::<Mst>()
        });
        modules
    }

    fn templates(settings: &Self::Training) -> Vec<TemplateList> {
        // The second member's lists hold the first's.
        let place = usize::from(settings.kinds().count() > 1);
        let lists = templates::of(settings, place, settings.guide);
        let has_labels = matches!(settings.guide, Guides::Forward | Guides::Backward);
        let mut lists = FeatureModel::templates(lists, settings.guide != Guides::None, has_labels);
        if settings.guide == Guides::None {
            for (list, text) in lists.iter_mut().zip(templates::for_stacking()) {
                list.stacking = split(&text).collect();
            }
        }
        lists
    }

    fn idle(settings: &Self::Training, decoding: &Self::Decoding) -> Vec<&'static str> {
        let is_greedy = |kind: Kind| kind.share_of(settings.parser.train_beam) == 1;
        let all_greedy = settings.kinds().all(is_greedy);
        let idle = [
            ("explore", !settings.kinds().any(is_greedy)),
            (
                "usual-labels",
                !settings.is_lone_and_greedy() || decoding.beam > 1,
            ),
            ("labelled-moves", all_greedy),
            ("gap", all_greedy && decoding.beam == 1),
        ];
        idle.into_iter()
            .filter(|(_, is_idle)| *is_idle)
            .map(|(name, _)| name)
            .collect()
    }

    fn effort(settings: &Self::Training, decoding: &Self::Decoding) -> Cost {
        let member = |kind: Kind| {
            settings
                .parser
                .effort(kind.share_of(settings.parser.train_beam))
                .parsing_with(kind.share_of(decoding.beam))
        };
        let guide = (settings.guide != Guides::None).then(|| Cost::of_table(22, 3 * GUIDE_EPOCHS));
        let voters = voters::chosen(settings.voter).map(|voter| (voter.cost)());
        let others = settings
            .kinds()
            .skip(1)
            .map(member)
            .chain(guide)
            .chain(voters);
        // Each member trains on a copy of the examples.
        others.fold(member(Kind::Forward), Cost::and).keeping(10)
    }

    fn train(settings: &Self::Training, training: &TrainingSet) -> Result<Self, Error> {
        let (guide, committee) = settings.train(training)?;
        Ok(Self { guide, committee })
    }

    fn attributes(&self) -> Attributes {
        self.guide
            .as_ref()
            .map(Guide::attributes)
            .unwrap_or_default()
            | self.committee.attributes()
    }

    fn parse(
        &self,
        settings: &Self::Decoding,
        input: Input,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.parse_batch(settings, [(input, parse)].into_iter(), 1, scratch)
    }

    fn parse_batch<'a>(
        &self,
        settings: &Self::Decoding,
        batch: impl Iterator<Item = (Input<'a>, &'a mut Parse)>,
        _threads: usize,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let mut batch: Vec<Assignment> = batch.collect();
        if let Some(guide) = &self.guide {
            scratch
                .guided
                .resize_with(scratch.guided.len().max(batch.len()), HashedWords::default);
            for ((input, _), guided) in batch.iter_mut().zip(&mut scratch.guided) {
                guided.clone_from(input.hashed);
                guide.advise(guided, &mut scratch.guide);
                input.hashed = guided;
            }
        }
        self.committee
            .parse(settings.beam, batch, &mut scratch.committee)
    }
}
