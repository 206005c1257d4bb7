//! Says, before any job runs, whether a run's corpora can train it.

use std::collections::HashSet;

use anyhow::Result;
use espalier_corpus::entities;
use espalier_systems::Data;

use crate::corpora::{Corpora, PartId, Sentences};
use crate::experiment::{Experiment, Training};

#[derive(Default)]
pub struct Trainable {
    /// The parts whose trees have passed, with or without `partial`. A large grid must not read them at each point.
    sound_trees: HashSet<(PartId, bool)>,
}

impl Trainable {
    /// False if it needs entities and its corpora have none. Other data that cannot serve is an error.
    pub fn check(
        &mut self,
        training: &Training,
        corpus: &str,
        experiment: &Experiment,
        corpora: &Corpora,
    ) -> Result<bool> {
        let Some(recipe) = training.recipe.built_in() else {
            return Ok(true);
        };
        let ids = experiment.train_parts(&training.data, corpus);
        let parts: Vec<Sentences> = ids
            .iter()
            .map(|part| corpora.sentences(part))
            .collect::<Result<_>>()?;
        let has_entities = || {
            parts
                .iter()
                .flat_map(|part| part.iter())
                .any(entities::are_marked)
        };
        let guide = training
            .guide
            .as_ref()
            .and_then(|guide| guide.recipe.built_in());
        let needs_entities =
            recipe.needs_entities() || guide.is_some_and(|guide| guide.needs_entities());
        if needs_entities && !experiment.is_one_model && !has_entities() {
            return Ok(false);
        }
        // One corpus that serves is enough.
        let mut checks = ids.iter().zip(&parts).map(|(id, train)| {
            let data = Data::new(train, &[]);
            let trees = (id.clone(), recipe.is_partial());
            if !self.sound_trees.contains(&trees) {
                recipe.check_trees(data)?;
                self.sound_trees.insert(trees);
            }
            recipe.check_needs(data)
        });
        let first = checks.next().unwrap_or(Ok(()));
        first.or_else(|error| checks.find(Result::is_ok).unwrap_or(Err(error)))?;
        Ok(true)
    }
}
