//! The steps that make a model. Each is a pure function of its data, its key and earlier steps,
//! so a store can keep it and share it between models.

use serde_json::json;

use super::Recipe;
use crate::contract::fingerprint;
use crate::contract::stage::{Plan, StageInfo};
use crate::effort::Effort;
use crate::settings::{Phase, Value};
use crate::stages::{STAGES, Stage};
use crate::words::Field;
use crate::words::trees::Reach;

/// The training of one stage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What it trains.
    pub stage: Stage,
    /// The earlier steps whose artifacts it reads.
    pub needs: Vec<Stage>,
    /// All else that decides its result, data aside: the settings that it reads, the seed, the code.
    pub key: String,
}

/// A stage that a recipe has.
pub(crate) struct Planned {
    pub stage: Stage,
    pub info: &'static StageInfo,
    pub plan: Plan<Value>,
}

impl Planned {
    fn teaches(&self, later: &Self) -> bool {
        self.plan.is_in_training
            && self
                .info
                .writes
                .iter()
                .any(|field| later.info.reads.contains(field))
    }
}

impl Recipe {
    pub(crate) fn stages(&self) -> Vec<Planned> {
        let common = self.common();
        let needs = self.needs();
        let planned = |(stage, info): &'static (Stage, StageInfo)| {
            Some(Planned {
                stage: *stage,
                info,
                plan: (info.plan)(&self.values, &common, &needs)?,
            })
        };
        STAGES.iter().filter_map(planned).collect()
    }

    /// The steps that make this recipe's model, each after those it needs.
    pub fn steps(&self, seed: u64) -> Vec<Step> {
        let stages = self.stages();
        let common = self.common();
        let mut steps = Vec::new();
        for (position, planned) in stages.iter().enumerate() {
            steps.push(Step {
                stage: planned.stage,
                needs: stages[..position]
                    .iter()
                    .filter(|other| other.teaches(planned))
                    .map(|other| other.stage)
                    .collect(),
                key: json!([
                    planned.info.name,
                    planned.info.code,
                    planned.plan.options,
                    (planned.info.version)(&self.values, &common, &self.needs()),
                    common.hide,
                    common.plain_forms
                ])
                .to_string(),
            });
        }
        let key = json!([
            self.system.name,
            (self.system.code)(&self.values),
            self.values_of(Phase::Training),
            self.needs().preparation(common.transform),
            common.hide,
            common.plain_forms,
            self.reads_entities(),
            self.system_tags(),
            self.is_stacked,
            common.partial,
            self.uses_seed().then_some(seed),
        ]);
        let needs = stages
            .iter()
            .filter(|planned| planned.plan.is_in_training)
            .map(|planned| planned.stage)
            .collect();
        steps.push(Step {
            stage: Stage::Parser,
            needs,
            key: key.to_string(),
        });
        steps
    }

    /// All that decides a parse beside the steps' artifacts and the input: the settings that parsing reads, and its code.
    pub fn parse_key(&self) -> String {
        let in_model: Vec<bool> = self
            .stages()
            .iter()
            .map(|planned| planned.plan.is_in_model)
            .collect();
        let code = fingerprint::of("model", &[]);
        json!([
            code,
            self.values_of(Phase::Decoding),
            in_model,
            self.reads_tags()
        ])
        .to_string()
    }

    /// The settings whose value changes nothing, given the others.
    pub fn idle_settings(&self) -> Vec<&'static str> {
        let common = self.common();
        let needs = self.needs();
        let mut idle = (self.system.idle)(&self.values);
        idle.extend(
            STAGES
                .iter()
                .flat_map(|(_, stage)| (stage.idle)(&self.values, &common, &needs)),
        );
        let annotates = self
            .stages()
            .iter()
            .any(|planned| !planned.info.writes.is_empty());
        idle.extend((!annotates && !self.is_stacked).then_some("folds"));
        idle.extend(
            ["tags", "plain-forms"]
                .into_iter()
                .filter(|_| self.reads_text()),
        );
        idle.extend(self.system_tags().then_some("train-tags"));
        idle.extend((!needs.reads(Field::Entity)).then_some("entities"));
        idle.extend(matches!(needs.reach, Reach::Any).then_some("transform"));
        idle
    }

    /// The effort of training a stage on so many words, or with no stage, of parsing them.
    pub fn effort(&self, stage: Option<Stage>, words: usize) -> Effort {
        let Some(stage) = stage else {
            return (self.system.cost)(&self.values).of_parsing(words);
        };
        let shared = STAGES.iter().find(|(listed, _)| *listed == stage);
        shared
            .map_or_else(|| (self.system.cost)(&self.values), |(_, info)| info.cost)
            .of_training(words)
    }
}
