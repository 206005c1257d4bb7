//! Makes a model file of the artifacts of a recipe's steps.

use super::file;
use crate::error::Error;
use crate::recipe::{Recipe, Step};
use crate::stages::Stage;
use crate::training::Data;
use crate::training::artifact::{Artifact, DEV_SCORE};
use crate::training::monitor::Progress;

/// The outcome of [`Recipe::train`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The content of a model file.
    pub model: Vec<u8>,
    /// What training reported, by the names of the system's [measures](crate::SystemInfo::measures).
    pub measures: Vec<(String, f64)>,
}

impl Recipe {
    /// Runs every step.
    pub fn train(&self, data: Data, seed: u64, progress: Progress) -> Result<Trained, Error> {
        self.check_dev(data)?;
        let mut done: Vec<(Stage, Artifact)> = Vec::new();
        for Step { stage, needs, .. } in self.steps(seed) {
            let needed: Vec<_> = done
                .iter()
                .filter(|(stage, _)| needs.contains(stage))
                .map(|(_, made)| made)
                .collect();
            let progress = |note: &str| progress(&format!("{}: {note}", stage.name()));
            done.push((
                stage,
                self.train_step(stage, data, seed, &needed, &progress)?,
            ));
        }
        let named: Vec<(&str, &Artifact)> = done
            .iter()
            .map(|(stage, artifact)| (stage.name(), artifact))
            .collect();
        let measures = done
            .iter()
            .flat_map(|(_, artifact)| artifact.measures.clone());
        let measures = measures
            .filter(|(name, _)| !name.starts_with(DEV_SCORE.name))
            .collect();
        Ok(Trained {
            model: self.assemble_named(seed, &named),
            measures,
        })
    }

    /// The model file, given the artifacts of all the steps in any order, each with its stage's [name](Stage::name).
    pub fn assemble_named(&self, seed: u64, artifacts: &[(&str, &Artifact)]) -> Vec<u8> {
        let stages = self.stages();
        let is_left_out = |name: &str| {
            stages
                .iter()
                .any(|stage| stage.info.name == name && !stage.plan.is_in_model)
        };
        let kept = artifacts.iter().filter(|(name, _)| !is_left_out(name));
        let models = kept.map(|&(name, artifact)| (name, artifact.model.as_slice()));
        let parser = artifacts
            .iter()
            .find(|(name, _)| *name == Stage::Parser.name());
        let tag_sets = parser.map(|(_, artifact)| artifact.annotated.as_slice());
        let tag_sets = tag_sets.filter(|json| self.reads_tags() && !json.is_empty());
        let header = file::header(self, seed);
        let named = [(file::HEADER, &header[..])]
            .into_iter()
            .chain(models)
            .chain(tag_sets.map(|json| (file::TAG_SETS, json)));
        let sections = named
            .map(|(name, content)| file::Section { name, content })
            .collect();
        file::encode(&[file::Part {
            sections,
            inputs: Vec::new(),
        }])
    }
}
