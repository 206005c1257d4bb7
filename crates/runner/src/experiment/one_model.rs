//! The experiment behind `train`: one run, which is wanted for its model.

use std::sync::Arc;

use anyhow::{Result, ensure};
use espalier_corpus::score::Convention;
use espalier_systems::Recipe;
use indexmap::IndexMap;

use super::Experiment;
use super::axes::DataAxes;
use super::configuration::{Configuration, Origin, RunKey, Teacher, Teaching, Training};
use super::document::Identity;
use super::systems::AnyRecipe;
use super::teaching::check_teacher;
use crate::corpora::{Location, PartId, PartName};

impl Experiment {
    pub(crate) fn of_one_model(
        recipe: Recipe,
        corpus: Location,
        seed: u64,
        allows_overlap: bool,
    ) -> Result<Self> {
        let name = corpus.name().to_owned();
        ensure!(
            corpus.has(corpus.part_or_all(PartName::Train)),
            "the corpus `{name}` has no train part"
        );
        let system = recipe.system().name;
        let training = Training {
            recipe: AnyRecipe::BuiltIn(recipe.into()),
            data: DataAxes::whole(&name),
            alter_test: Default::default(),
            search: None,
            teaching: None,
            guide: None,
        };
        let configuration = Configuration {
            key: RunKey::new(system, system, &name),
            origin: Origin::Trained(training),
            declared: IndexMap::new(),
            seeds: vec![seed],
            test_sets: Vec::new(),
        };
        Ok(Self {
            title: system.to_owned(),
            about: None,
            convention: Convention::default(),
            identity: Identity {
                file: None,
                content: blake3::hash(b""),
            },
            overrides: Default::default(),
            treebank_text: None,
            allows_overlap,
            tests_differences: false,
            is_one_model: true,
            slurm: Default::default(),
            corpora: IndexMap::from([(name, corpus)]),
            configurations: vec![configuration],
            names: Default::default(),
            tables: Vec::new(),
            plots: Vec::new(),
            claims: Vec::new(),
            labels: Vec::new(),
            matched: Default::default(),
            left_out: Default::default(),
            written: Default::default(),
            bundle: None,
            slices: Default::default(),
        })
    }

    /// Has the one run also learn from a model's parses of these texts. The store must hold that model under `key`.
    pub(crate) fn add_teacher(
        &mut self,
        recipe: Arc<Recipe>,
        key: blake3::Hash,
        unlabelled: Vec<Location>,
    ) -> Result<()> {
        let mut texts = Vec::new();
        for mut text in unlabelled {
            check_teacher(&AnyRecipe::BuiltIn(recipe.clone()), &text)?;
            // Two folders may have one name.
            if self
                .corpora
                .get(text.name())
                .is_some_and(|other| *other != text)
            {
                let name = format!("{} ({})", text.name(), self.corpora.len() + 1);
                ensure!(
                    matches!(text, Location::Files(_)),
                    "two different corpora are called `{}`; rename yours",
                    text.name()
                );
                text = text.named(&name);
            }
            texts.push(PartId::new(text.name(), text.part_or_all(PartName::Train)));
            self.corpora.insert(text.name().to_owned(), text);
        }
        if let Origin::Trained(training) = &mut self.configurations[0].origin {
            let teacher = Teacher::Model { recipe, key };
            training.teaching = Some(Arc::new(Teaching { teacher, texts }));
        }
        Ok(())
    }

    /// As in [`DataAxes::train_parts`].
    pub(crate) fn train_parts(&self, data: &DataAxes, corpus: &str) -> Vec<PartId> {
        data.train_parts(corpus, |name| {
            self.corpora[name].part_or_all(PartName::Train)
        })
    }

    /// The parts that its plan reads.
    pub(crate) fn parts(&self) -> Vec<PartId> {
        let whole = |corpus: &Location| -> Vec<PartId> {
            corpus
                .parts()
                .map(|part| PartId::new(corpus.name(), part))
                .collect()
        };
        if !self.is_one_model {
            let sets = self
                .configurations
                .iter()
                .flat_map(|configuration| &configuration.test_sets);
            let mut parts: Vec<PartId> = self.corpora.values().flat_map(whole).collect();
            parts.extend(sets.map(|set| set.part.clone()));
            for configuration in &self.configurations {
                if let Some(Training { data, recipe, .. }) = configuration.training()
                    && recipe.learns()
                {
                    parts.extend(
                        self.train_parts(data, &configuration.key.corpus)
                            .iter()
                            .map(|part| part.with(&data.altered)),
                    );
                }
            }
            // A corpus's parts are read together, so that each is read once.
            parts.sort_by_key(|part| self.corpora.get_index_of(&part.corpus));
            return parts;
        }
        let mut parts = whole(&self.corpora[0]);
        match self.configurations[0]
            .training()
            .and_then(|training| training.teaching.as_ref())
        {
            // The test part is read only to keep it out of what is taught.
            Some(teaching) => parts.extend(teaching.texts.iter().cloned()),
            None => parts.retain(|id| id.part != PartName::Test),
        }
        parts
    }
}
