//! The cascade of Volokh and Neumann 2008, section 2: find predicates, choose their senses, find
//! their arguments, and label those. It learns from gold trees and runs on any.

mod cascade;
mod settings;
mod templates;
mod tree_features;

use espalier_corpus::{Sentence, roles};
use serde::{Deserialize, Serialize};

use self::cascade::RoleLabeller;
use self::settings::{RoleFeatures, RoleSettings, Switch};
use crate::contract::stage::{Analysis, PipelineStage, Plan, Position};
use crate::error::Error;
use crate::extract::Attributes;
use crate::settings::Common;
use crate::settings::needs::Needs;
use crate::training::StepData;
use crate::training::artifact::Artifact;
use crate::words::Field;
use crate::words::labels::Labels;

/// With `roles = "auto"` and no roles in the training data, it is empty and does nothing.
#[derive(Debug, Serialize, Deserialize)]
pub struct Roles(Option<RoleLabeller>);

impl PipelineStage for Roles {
    const NAME: &str = "roles";
    const POSITION: Position = Position::Tree;
    const READS: &[Field] = Field::TAGS;

    type Settings = RoleSettings;
    type Options = RoleFeatures;
    type Scratch = ();

    fn plan(settings: &RoleSettings, _: &Common, _: &Needs) -> Option<Plan<RoleFeatures>> {
        let plan = Plan {
            options: settings.role_features,
            is_in_model: true,
            is_in_training: false,
        };
        (settings.roles != Switch::Set(false)).then_some(plan)
    }

    fn idle(settings: &RoleSettings, _: &Common, _: &Needs) -> Vec<&'static str> {
        if settings.roles == Switch::Set(false) {
            vec!["role-features"]
        } else {
            Vec::new()
        }
    }

    fn check_data(settings: &RoleSettings, _: &Needs, train: &[Sentence]) -> Result<(), Error> {
        if settings.roles == Switch::Set(true) && !train.iter().any(roles::are_marked) {
            return Err(Error::Data(
                "roles=true, but the training data has no role columns".into(),
            ));
        }
        Ok(())
    }

    fn train(&features: &RoleFeatures, step: StepData) -> Result<Artifact, Error> {
        if !step.data.train.iter().any(roles::are_marked) {
            return Artifact::of(&Self(None));
        }
        let [train_words, _] = &step.words;
        let mut annotated = Vec::new();
        for (words, sentence) in train_words.iter().zip(step.data.train) {
            let tree = sentence.tree()?;
            let frames = roles::frames(sentence).map_err(|fault| {
                Error::Data(format!("{fault}; roles=false ignores these columns"))
            })?;
            annotated.extend(frames.map(|frames| (words, tree, frames)));
        }
        Artifact::of(&Self(Some(RoleLabeller::train(
            features,
            &annotated,
            step.monitor,
        )?)))
    }

    fn attributes(&self) -> Attributes {
        self.0
            .as_ref()
            .map(RoleLabeller::attributes)
            .unwrap_or_default()
    }

    fn annotate(&self, analysis: &mut Analysis, _: &Labels, (): &mut ()) {
        analysis.frames = self
            .0
            .as_ref()
            .map(|labeller| labeller.label(analysis.input(), &analysis.tree));
    }
}
