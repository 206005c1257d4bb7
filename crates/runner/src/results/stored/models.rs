//! Puts a run's model file together, with its guide or its members.

use anyhow::{Context, Result, bail, ensure};
use espalier_systems::Model;

use super::StoredSweep;
use crate::experiment::{CV, Combination};
use crate::results::provenance::Run;
use crate::store::{Store, TrainedStep, model_file};

impl StoredSweep {
    /// The content of a run's model file.
    pub fn model(&self, run: &Run) -> Result<Vec<u8>> {
        ensure!(
            run.sets.iter().all(|set| set.name != CV),
            "a cross-validated run has a model for each fold, and none of its own"
        );
        let of_member = |member: &Run| {
            self.model(member).with_context(|| {
                format!(
                    "{} cannot be one model file because of its member `{}`",
                    run.keys.run, member.keys.run
                )
            })
        };
        match &self.members(run)?[..] {
            [] => self.trained_model(run),
            [choice] if run.keys.system == Combination::CHOSEN => of_member(choice),
            members => {
                let files: Vec<Vec<u8>> = members
                    .iter()
                    .copied()
                    .map(of_member)
                    .collect::<Result<_>>()?;
                Ok(Model::combine(
                    &Vec::from_iter(files.iter().map(Vec::as_slice)),
                    &self.reparser(run)?,
                )?)
            }
        }
    }

    fn trained_model(&self, run: &Run) -> Result<Vec<u8>> {
        if run.external.is_some() {
            bail!("an outside parser is a program, which no model file can hold");
        }
        ensure!(
            !run.steps.is_empty(),
            "this run has no model: it has only parses that were made elsewhere"
        );
        let recipe = run.recipe()?;
        ensure!(
            !recipe.is_stacked() || run.guide.is_some(),
            "this run is stacked on an outside parser, which no model file can hold"
        );
        // Each step is read before any fails, so that one sweep mends all that are damaged.
        let steps: Vec<Result<TrainedStep>> = run
            .steps
            .iter()
            .map(|key| self.entry(key, Store::get))
            .collect();
        let steps = steps.into_iter().collect::<Result<Vec<_>>>()?;
        let named: Vec<_> = run.stages.iter().map(String::as_str).zip(steps).collect();
        let guide = run.guide.as_ref().map(|(guide, seed)| (guide, *seed));
        model_file(&recipe, run.keys.seed, guide, &named)
    }
}
