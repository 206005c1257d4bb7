//! One arc-hybrid parser, with the way in which it reads a sentence.

use serde::{Deserialize, Serialize};

use super::settings::GREEDY_MARGIN;
use crate::error::Error;
use crate::extract::lockstep::Task;
use crate::extract::{Attributes, HashedWords};
use crate::parsers::arc_hybrid::{self, ArcHybrid, FeatureModel, UsualLabels};
use crate::training::{Example, TrainingSet};
use crate::vote::committee::{Assignment, Voter, VoterScratch};

/// Members of different kinds make different mistakes, which is what a vote needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Forward,
    Backward,
    Greedy,
}

impl Kind {
    pub fn share_of(self, beam: usize) -> usize {
        match self {
            Self::Forward => beam,
            // A wider beam makes it better alone, but not as a voter.
            Self::Backward => beam.div_ceil(2),
            Self::Greedy => 1,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Member {
    pub parser: ArcHybrid,
    kind: Kind,
}

#[derive(Debug, Default)]
pub struct Scratch {
    parser: arc_hybrid::Scratch,
    mirrored: Vec<HashedWords>,
}

impl Member {
    /// Leaves the training's sentences in the order in which the parser reads them.
    pub fn train(
        kind: Kind,
        feature_model: &FeatureModel,
        settings: &arc_hybrid::Training,
        training: &mut TrainingSet,
    ) -> Result<Self, Error> {
        if kind == Kind::Backward {
            for gold in training.train.iter_mut().chain(&mut training.dev) {
                *gold = Example::mirrored(gold);
            }
        }
        let train_beam = kind.share_of(settings.train_beam);
        // A margin meant for whole derivations is too wide for single moves.
        let margin = if train_beam == 1 && settings.train_beam > 1 {
            GREEDY_MARGIN
        } else {
            settings.margin
        };
        let settings = arc_hybrid::Training {
            train_beam,
            margin,
            ..*settings
        };
        Ok(Self {
            parser: ArcHybrid::train(feature_model, &settings, training)?,
            kind,
        })
    }

    pub fn parse(
        &self,
        beam: usize,
        usual_labels: Option<&UsualLabels>,
        mut batch: Vec<Task>,
        Scratch { parser, mirrored }: &mut Scratch,
    ) {
        let beam = self.kind.share_of(beam);
        for (_, parse) in &mut batch {
            parse.clear();
        }
        if self.kind != Kind::Backward {
            return self.parser.parse(beam, usual_labels, batch, parser);
        }
        mirrored.resize_with(mirrored.len().max(batch.len()), HashedWords::default);
        let backward = batch
            .iter_mut()
            .zip(mirrored)
            .map(|((hashed, parse), mirrored)| {
                mirrored.mirror(hashed);
                parse.allowed.given.mirror();
                (&*mirrored, &mut **parse)
            });
        self.parser
            .parse(beam, usual_labels, backward.collect(), parser);
        for (_, parse) in batch {
            parse.mirror();
            parse.allowed.given.mirror();
        }
    }
}

/// A member as it votes.
#[derive(Debug, Serialize, Deserialize)]
pub struct MemberVoter {
    pub member: Member,
    pub usual_labels: Option<UsualLabels>,
}

impl MemberVoter {
    pub const NAME: &str = "arc-hybrid";
}

impl Voter for MemberVoter {
    fn save(&self) -> Result<(&'static str, Vec<u8>), Error> {
        Ok((Self::NAME, postcard::to_stdvec(self)?))
    }

    fn attributes_read(&self) -> Attributes {
        self.member.parser.attributes()
    }

    fn keeps_given(&self) -> bool {
        true
    }

    fn scratch(&self) -> VoterScratch {
        Box::<Scratch>::default()
    }

    fn vote(
        &self,
        beam: usize,
        assignments: Vec<Assignment>,
        scratch: &mut VoterScratch,
    ) -> Result<(), Error> {
        let scratch = scratch
            .downcast_mut()
            .expect("a voter gets the scratch that it made");
        let batch = assignments
            .into_iter()
            .map(|(input, parse)| (input.hashed, parse))
            .collect();
        self.member
            .parse(beam, self.usual_labels.as_ref(), batch, scratch);
        Ok(())
    }
}
