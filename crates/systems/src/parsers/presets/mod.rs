//! Espalier's own parser: one arc-hybrid parser, or a committee of them that votes.
//!
//! `fast` and `accurate` are two sets of defaults for it.

mod guide;
mod member;
pub(super) mod settings;
pub(super) mod templates;
mod voters;

use serde::{Deserialize, Deserializer, Serialize};

use self::guide::Guide;
use self::member::{Kind, Member};
use self::settings::{Decoding, Guides, Training, Voters};
use self::voters::{MST_EPOCHS, Voter, VoterKind};
use super::mst::{self, Mst};
use crate::contract::system::System;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::lockstep;
use crate::extract::templates::{TemplateEdits, TemplateList};
use crate::extract::{Attributes, HashedWords, Input};
use crate::parsers::arc_hybrid::{self, FeatureModel, LISTS, UsualLabels};
use crate::settings::Learner;
use crate::settings::needs::{Needs, Neighbours};
use crate::training::artifact::{DEV_SCORE, epoch_of};
use crate::training::{BEST_EPOCH, TrainingSet, WEIGHTS_MB};
use crate::vote::reparse::vote;
use crate::words::parse::Parse;

pub type Fast = Committee<false>;
pub type Accurate = Committee<true>;

const GUIDE_EPOCHS: usize = 6;

#[derive(Debug, Serialize, Deserialize)]
pub struct Committee<const ACCURATE: bool> {
    members: Vec<Member>,
    guide: Option<Guide>,
    voter: Option<Voter>,
    /// For a word whose members' labels fit neither: a root's, and another word's.
    fallback_labels: [usize; 2],
    /// An older model ends before this field, or before the next.
    #[serde(deserialize_with = "none_at_the_end")]
    usual_labels: Option<UsualLabels>,
    #[serde(deserialize_with = "none_at_the_end")]
    second_voter: Option<Voter>,
}

/// The file's checksum has shown that it is whole, so the only way to fail is to have ended.
fn none_at_the_end<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    Ok(Option::deserialize(deserializer).unwrap_or(None))
}

#[derive(Debug, Default)]
pub struct Scratch {
    member: member::Scratch,
    guide: guide::Scratch,
    voter: voters::Scratch,
    guided: Vec<HashedWords>,
    /// For each member and then each voter, its parse of each sentence.
    ballots: Vec<Vec<Parse>>,
}

/// The kind of each member, in order.
fn kinds<const ACCURATE: bool>(settings: &Training<ACCURATE>) -> impl Iterator<Item = Kind> {
    let counts = [
        (Kind::Forward, settings.members),
        (Kind::Backward, settings.backward_members),
        (Kind::Greedy, settings.greedy_members),
    ];
    counts
        .into_iter()
        .flat_map(|(kind, count)| std::iter::repeat_n(kind, count))
}

fn is_alone<const ACCURATE: bool>(settings: &Training<ACCURATE>) -> bool {
    kinds(settings).count() == 1 && settings.voter == Voters::None
}

fn is_lone_and_greedy<const ACCURATE: bool>(settings: &Training<ACCURATE>) -> bool {
    is_alone(settings) && settings.parser.train_beam == 1
}

impl<const ACCURATE: bool> System for Committee<ACCURATE> {
    const NAME: &str = if ACCURATE { "accurate" } else { "fast" };
    const ABOUT: &str = if ACCURATE {
        "Preset: beam parsers in both directions, fast, desr and pipeline, which vote"
    } else {
        "Preset: one greedy arc-hybrid parser, trained with a dynamic oracle"
    };
    const STAGE_DEFAULTS: &[(&str, &str)] = if ACCURATE {
        &[]
    } else {
        &[("tagger", "quick")]
    };
    const BATCH_SIZE: usize = lockstep::BATCH_SIZE;

    type Training = Training<ACCURATE>;
    type Decoding = Decoding<ACCURATE>;
    type Scratch = Scratch;

    fn needs(settings: &Self::Training) -> Needs {
        Needs {
            labeller: settings.relabel.then_some(Learner::Perceptron),
            neighbours: if settings.passes {
                Neighbours::ThreeTags
            } else {
                Neighbours::Off
            },
            root_pass: settings.passes,
            ..Needs::default()
        }
    }

    fn unused_code(settings: &Self::Training) -> Vec<&'static str> {
        let votes = |kind| settings.voter.kinds().contains(&kind);
        let modules = [
            ("parsers::desr", votes(VoterKind::Desr)),
            ("parsers::pipeline", votes(VoterKind::Pipeline)),
            (
                "greedy",
                votes(VoterKind::Desr) || votes(VoterKind::Pipeline),
            ),
            (
                "parsers::mst",
                votes(VoterKind::Mst) || settings.guide == Guides::Mst,
            ),
        ];
        modules
            .into_iter()
            .filter(|(_, is_used)| !is_used)
            .map(|(module, _)| module)
            .collect()
    }

    fn templates(settings: &Self::Training) -> Vec<TemplateList> {
        // The second member's lists hold the first's.
        let place = usize::from(kinds(settings).count() > 1);
        FeatureModel::templates(
            templates::of(settings, place, settings.guide),
            settings.guide,
        )
    }

    fn idle(settings: &Self::Training, decoding: &Self::Decoding) -> Vec<&'static str> {
        let is_greedy = |kind: Kind| kind.share_of(settings.parser.train_beam) == 1;
        let all_greedy = kinds(settings).all(is_greedy);
        let idle = [
            ("explore", !kinds(settings).any(is_greedy)),
            (
                "usual-labels",
                !is_lone_and_greedy(settings) || decoding.beam > 1,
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
        let voters = settings.voter.kinds().iter().copied().map(Voter::effort);
        let others = kinds(settings)
            .skip(1)
            .map(member)
            .chain(guide)
            .chain(voters);
        // Each member trains on a copy of the examples.
        others.fold(member(Kind::Forward), Cost::and).keeping(10)
    }

    fn train(settings: &Self::Training, training: &TrainingSet) -> Result<Self, Error> {
        let feature_model = |place, guide, edits: &TemplateEdits| {
            let ([moves, labels], [for_moves, for_labels]) =
                (templates::of(settings, place, guide), LISTS);
            FeatureModel::new(
                &edits.apply(for_moves, &moves),
                &edits.apply(for_labels, &labels),
                &training.labels,
            )
        };
        let mut parts = [training.train.clone(), training.dev.clone()];
        let learn_guide = |training: TrainingSet| {
            let mut training = training.with_own_templates();
            if settings.guide == Guides::Mst {
                return Ok(Guide::Mst(
                    Mst::train(&mst::Training::brief(1, MST_EPOCHS), &training)?.into(),
                ));
            }
            let kind = if settings.guide == Guides::Backward {
                Kind::Backward
            } else {
                Kind::Forward
            };
            let brief = arc_hybrid::Training {
                epochs: GUIDE_EPOCHS,
                ..Training::<false>::default().parser
            };
            Ok(Guide::Greedy(
                Member::train(
                    kind,
                    &feature_model(0, Guides::None, &training.templates),
                    &brief,
                    &mut training,
                )?
                .into(),
            ))
        };
        let guide = match settings.guide {
            Guides::None => None,
            _ => Some(Guide::train(training, &mut parts, learn_guide)?),
        };
        let mut members = Vec::new();
        for (place, kind) in kinds(settings).enumerate() {
            let seed = training.seed.wrapping_add((place as u64) << 32);
            let mut own = TrainingSet {
                seed,
                ..training.with_examples(parts[0].clone(), parts[1].clone())
            };
            members.push(Member::train(
                kind,
                &feature_model(place, settings.guide, &training.templates),
                &settings.parser,
                &mut own,
            )?);
            if let Some(epoch) = own.recorded(BEST_EPOCH).filter(|_| place == 0) {
                training.record(BEST_EPOCH, epoch);
                let curve = own
                    .measures
                    .borrow()
                    .clone()
                    .into_iter()
                    .filter(|(name, _)| epoch_of(name).is_some());
                training.measures.borrow_mut().extend(curve);
            }
            // One member's score is not that of a vote.
            if let Some(score) = own.recorded(DEV_SCORE).filter(|_| is_alone(settings)) {
                training.record(DEV_SCORE, score);
            }
        }
        let [train, dev] = parts;
        let own = training.with_examples(train, dev).with_own_templates();
        let (mut voters, mut voters_mb) = ([None, None], 0.0);
        for (voter, &kind) in voters.iter_mut().zip(settings.voter.kinds()) {
            *voter = Some(Voter::train(kind, &own)?);
            voters_mb += own.recorded(WEIGHTS_MB).unwrap_or(0.0);
        }
        let [voter, second_voter] = voters;
        let has_usual_labels = settings.usual_labels && is_lone_and_greedy(settings);
        let usual_labels = has_usual_labels.then(|| UsualLabels::of(&own.train));
        let bytes = members
            .iter()
            .map(|member| member.parser.bytes())
            .chain(guide.iter().map(Guide::bytes));
        training.record_weights(bytes.sum::<usize>() + (1e6 * voters_mb) as usize);
        let fallback_labels = [0, 1].map(|head| training.labels.choices(head)[0]);
        Ok(Self {
            members,
            guide,
            voter,
            fallback_labels,
            usual_labels,
            second_voter,
        })
    }

    fn attributes(&self) -> Attributes {
        let advisers = self
            .guide
            .iter()
            .map(Guide::attributes)
            .chain(self.voters().map(Voter::attributes));
        self.members
            .iter()
            .map(|member| member.parser.attributes())
            .chain(advisers)
            .fold(Attributes::default(), |all, more| all | more)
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
        Scratch {
            member: own,
            guide: for_guide,
            voter: for_voter,
            guided,
            ballots,
        }: &mut Scratch,
    ) -> Result<(), Error> {
        let (mut sentences, mut parses): (Vec<&HashedWords>, Vec<&mut Parse>) =
            batch.map(|(input, parse)| (input.hashed, parse)).unzip();
        if let Some(guide) = &self.guide {
            guided.resize_with(guided.len().max(sentences.len()), HashedWords::default);
            for (hashed, guided) in sentences.iter_mut().zip(guided) {
                guided.clone_from(hashed);
                guide.advise(guided, for_guide);
                *hashed = guided;
            }
        }
        let sentences = || sentences.iter().copied();
        if let ([only], None) = (&self.members[..], &self.voter) {
            only.parse(
                settings.beam,
                self.usual_labels.as_ref(),
                sentences().zip(parses).collect(),
                own,
            );
            return Ok(());
        }
        ballots.resize_with(self.members.len() + self.voters().count(), Vec::new);
        let mut voters = self.voters();
        for (place, ballots) in ballots.iter_mut().enumerate() {
            ballots.resize_with(ballots.len().max(parses.len()), Parse::default);
            let batch = sentences().zip(ballots).collect();
            if let Some(member) = self.members.get(place) {
                member.parse(settings.beam, None, batch, own);
            } else if let Some(voter) = voters.next() {
                voter.parse(batch, for_voter);
            }
        }
        for (index, parse) in parses.iter_mut().enumerate() {
            self.count_votes(ballots.iter().map(|own| &own[index]), parse);
        }
        Ok(())
    }
}

impl<const ACCURATE: bool> Committee<ACCURATE> {
    fn voters(&self) -> impl Iterator<Item = &Voter> {
        self.voter.iter().chain(&self.second_voter)
    }

    fn count_votes<'a>(&self, ballots: impl Iterator<Item = &'a Parse>, parse: &mut Parse) {
        // A tie goes to the earlier member, which searched more widely.
        let ballots: Vec<_> = ballots
            .map(|parse| (&parse.heads[..], &parse.labels[..]))
            .collect();
        let (heads, labels) = vote(&ballots, |member, _| 1.0 - 1e-3 * member as f32);
        let label = |(label, &head): (Option<&usize>, &usize)| {
            *label.unwrap_or(&self.fallback_labels[head.min(1)])
        };
        parse.labels = labels.into_iter().zip(&heads).map(label).collect();
        parse.heads = heads;
    }
}
