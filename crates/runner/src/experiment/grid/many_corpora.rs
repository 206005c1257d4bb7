//! What a grid over many corpora needs: leaving out those that cannot serve, and the keys that describe the others.

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

use super::Expander;
use crate::corpora::{PartName, facts};
use crate::paths::without_absolute_paths;
use crate::values::text_of;

/// A corpus and a reason, with the runs that go without that corpus. With none named, all do.
#[derive(Clone, Default)]
pub struct LeftOut(pub IndexMap<(String, String), IndexSet<String>>);

impl LeftOut {
    pub fn add(&mut self, corpus: &str, reason: &str, run: Option<&str>) {
        let runs = self
            .0
            .entry((corpus.to_owned(), without_absolute_paths(reason)))
            .or_default();
        runs.extend(run.map(str::to_owned));
    }

    /// The corpus, the runs and the reason.
    pub fn rows(&self) -> impl Iterator<Item = [String; 3]> {
        self.0.iter().map(|((corpus, reason), runs)| {
            let runs = if runs.is_empty() {
                "all runs".to_owned()
            } else {
                Vec::from_iter(runs.iter().cloned()).join(", ")
            };
            [corpus.clone(), runs, reason.clone()]
        })
    }
}

/// What a parser asks of its corpus.
pub struct Demands {
    pub train: bool,
    pub test: bool,
    pub words: bool,
}

impl Expander<'_, '_> {
    /// Whether a corpus that a pattern matches can serve a run, or with no `demands` an import. If not, it notes why.
    pub(super) fn admit(
        &mut self,
        name: &str,
        run: &str,
        demands: Option<Demands>,
    ) -> Result<bool> {
        self.done.matched.insert(name.to_owned());
        if self.overrides.corpus.is_some() {
            return Ok(true);
        }
        let demands = demands.unwrap_or(Demands {
            train: false,
            test: true,
            words: true,
        });
        let lacking_words = self.names.facts(name)?.lacking_words;
        let corpus = self.names.location(name);
        let reason = if demands.words && 2.0 * lacking_words.hits > lacking_words.total {
            "its words have been removed"
        } else if demands.train && !corpus.has(PartName::Train) {
            "it has no train part"
        } else if demands.test && !corpus.has(corpus.part_or_all(PartName::Test)) {
            "it has no test part"
        } else {
            return Ok(true);
        };
        self.done.left_out.add(name, reason, Some(run));
        Ok(false)
    }

    /// They cost a pass over each corpus, so runs have them only with a pattern, or if the file names one.
    pub(super) fn add_corpus_keys(&mut self) -> Result<()> {
        if self.done.matched.is_empty()
            && !self
                .file
                .keys_in_views()
                .any(|key| facts::KEYS.contains(&key.as_str()))
        {
            return Ok(());
        }
        for configuration in &mut self.done.configurations {
            let as_declared = self.names.facts(configuration.declared_corpus())?.values();
            let actual = match &self.replacement {
                Some(replacement) => self.names.survey(replacement)?.values(),
                None => as_declared.clone(),
            };
            for ((key, value), declared) in facts::KEYS.into_iter().zip(actual).zip(as_declared) {
                if !configuration.key.settings.contains_key(key) {
                    configuration.key.settings.insert(key.to_owned(), value);
                    configuration
                        .declared
                        .insert(key.to_owned(), text_of(&declared));
                }
            }
        }
        Ok(())
    }
}
