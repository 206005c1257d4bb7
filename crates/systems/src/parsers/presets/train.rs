//! Trains a preset's guide, its members, and the other systems that vote.

use super::guide::Guide;
use super::member::{Kind, Member, MemberVoter};
use super::settings::{Decoding, Guides, Training, Voters};
use super::templates;
use super::voters::{self, MST_EPOCHS};
use crate::contract::system::System;
use crate::error::Error;
use crate::parsers::arc_hybrid::{self, FeatureModel, LISTS, UsualLabels};
use crate::parsers::mst::{self, Mst};
use crate::training::artifact::{DEV_SCORE, epoch_of};
use crate::training::{BEST_EPOCH, TrainingSet, WEIGHTS_MB};
use crate::vote::committee::{Committee, Voter};

pub const GUIDE_EPOCHS: usize = 6;

impl<const ACCURATE: bool> Training<ACCURATE> {
    /// The kind of each member, in order.
    pub fn kinds(&self) -> impl Iterator<Item = Kind> {
        let counts = [
            (Kind::Forward, self.members),
            (Kind::Backward, self.backward_members),
            (Kind::Greedy, self.greedy_members),
        ];
        counts
            .into_iter()
            .flat_map(|(kind, count)| std::iter::repeat_n(kind, count))
    }

    pub fn is_alone(&self) -> bool {
        self.kinds().count() == 1 && self.voter == Voters::None
    }

    pub fn is_lone_and_greedy(&self) -> bool {
        self.is_alone() && self.parser.train_beam == 1
    }

    pub fn train(&self, training: &TrainingSet) -> Result<(Option<Guide>, Committee), Error> {
        let mut parts = [training.train.clone(), training.dev.clone()];
        let guide = match self.guide {
            Guides::None => None,
            _ => Some(Guide::train(training, &mut parts, |fold| {
                self.train_guide(fold)
            })?),
        };
        let [train, dev] = parts;
        let guided = training.with_examples(train, dev);

        let mut voters: Vec<Box<dyn Voter>> = Vec::new();
        let mut bytes = guide.as_ref().map_or(0, Guide::bytes);
        for (place, kind) in self.kinds().enumerate() {
            let member = self.train_member(place, kind, &guided, training)?;
            bytes += member.parser.bytes();
            let has_usual_labels = self.usual_labels && self.is_lone_and_greedy();
            let usual_labels = has_usual_labels.then(|| UsualLabels::of(&guided.train));
            voters.push(Box::new(MemberVoter {
                member,
                usual_labels,
            }));
        }

        let for_others = guided.without_template_edits();
        let mut others_mb = 0.0;
        for other in voters::chosen(self.voter) {
            voters.push((other.train)(&for_others)?);
            others_mb += for_others.recorded(WEIGHTS_MB).unwrap_or(0.0);
        }
        training.record_weights(bytes + (1e6 * others_mb) as usize);

        let fallback_labels = [0, 1].map(|head| training.labels.choices(head)[0]);
        let mut committee = Committee {
            voters,
            fallback_labels,
            calibrator: None,
        };
        committee.calibrate(
            if self.is_alone() {
                1
            } else {
                Decoding::<ACCURATE>::default().beam
            },
            &for_others.dev,
        )?;
        Ok((guide, committee))
    }

    fn feature_model(&self, place: usize, guide: Guides, training: &TrainingSet) -> FeatureModel {
        let [moves, labels] = templates::of(self, place, guide);
        let [for_moves, for_labels] = LISTS;
        let edits = &training.templates;
        FeatureModel::new(
            &edits.apply(for_moves, &moves),
            &edits.apply(for_labels, &labels),
            &training.labels,
        )
    }

    fn train_guide(&self, fold: TrainingSet) -> Result<Guide, Error> {
        let mut fold = fold.without_template_edits();
        let kind = match self.guide {
            Guides::Mst => {
                let guide = Mst::train(&mst::Training::brief(1, MST_EPOCHS), &fold)?;
                return Ok(Guide::Mst(guide.into()));
            }
            Guides::Backward => Kind::Backward,
            Guides::Forward | Guides::None => Kind::Forward,
        };
        let brief = arc_hybrid::Training {
            epochs: GUIDE_EPOCHS,
            ..Training::<false>::default().parser
        };
        let feature_model = self.feature_model(0, Guides::None, &fold);
        Ok(Guide::Greedy(
            Member::train(kind, &feature_model, &brief, &mut fold)?.into(),
        ))
    }

    /// The first member's course of training goes on the record of the `whole`.
    fn train_member(
        &self,
        place: usize,
        kind: Kind,
        guided: &TrainingSet,
        whole: &TrainingSet,
    ) -> Result<Member, Error> {
        let seed = guided.seed.wrapping_add((place as u64) << 32);
        let mut copy = TrainingSet {
            seed,
            ..guided.with_examples(guided.train.clone(), guided.dev.clone())
        };
        let feature_model = self.feature_model(place, self.guide, guided);
        let member = Member::train(kind, &feature_model, &self.parser, &mut copy)?;

        if let Some(epoch) = copy.recorded(BEST_EPOCH).filter(|_| place == 0) {
            whole.record(BEST_EPOCH, epoch);
            let mut curve = copy.measures.borrow().clone();
            curve.retain(|(name, _)| epoch_of(name).is_some());
            whole.measures.borrow_mut().extend(curve);
        }
        // One member's score is not that of a vote.
        if let Some(score) = copy.recorded(DEV_SCORE).filter(|_| self.is_alone()) {
            whole.record(DEV_SCORE, score);
        }
        Ok(member)
    }
}
