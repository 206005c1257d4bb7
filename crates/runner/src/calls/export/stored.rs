//! Finds a sweep's models, parses and sentences again.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_corpus::score::{Convention, Gold};
use espalier_corpus::{Sentence, Tree};
use indexmap::IndexMap;

use crate::calls::compare::with_trees;
use crate::corpora::{self, Corpora, CorpusRecord, Location, PartId, PartName};
use crate::events::Caller;
use crate::experiment::Combination;
use crate::guard::Guard;
use crate::results::{Provenance, Run, Set};
use crate::scoring::{Ensemble, Survey, in_order};
use crate::store::{Key, Store, TrainedStep, model_file};
use crate::workspace::Workspace;

pub struct StoredSweep<'a> {
    provenance: &'a Provenance,
    store: Store,
    workspace: &'a Workspace,
    caller: Caller<'a>,
}

/// What each member of a combination made of one set.
struct Votes {
    gold: Vec<Gold>,
    trees: Vec<Vec<Arc<Tree>>>,
    /// The sentences of the first member.
    first: Vec<Sentence>,
}

impl Votes {
    fn ensemble(&self) -> Ensemble<'_> {
        Ensemble {
            gold: &self.gold,
            members: self.trees.iter().map(Vec::as_slice).collect(),
        }
    }
}

impl<'a> StoredSweep<'a> {
    pub fn new(provenance: &'a Provenance, workspace: &'a Workspace, caller: Caller<'a>) -> Self {
        Self {
            provenance,
            store: Store::of(workspace),
            workspace,
            caller,
        }
    }

    /// One that knows the files of the results, of their experiment and data, and of their runs in the store.
    pub fn guard(&self, results: &Path) -> Result<Guard> {
        let Provenance {
            files,
            experiment,
            data,
            runs,
            ..
        } = self.provenance;
        let mut guard = self
            .workspace
            .guard()
            .reading([results.join("provenance.json")]);
        guard = guard.reading(files.keys().map(|name| results.join(name)));
        guard = guard.reading(
            experiment
                .as_ref()
                .and_then(|owner| owner.file_from(results)),
        );
        guard = guard.reading(&self.provenance.inputs);
        for location in data.values().flat_map(|corpus| self.places_of(corpus)) {
            guard = guard.reading(location.paths(self.workspace));
        }
        for key in runs.iter().flat_map(Run::store_keys) {
            guard = guard.reading([self.store.path(Key::from_hex(key)?)]);
        }
        Ok(guard)
    }

    pub fn entry<T>(&self, key: &str, read: fn(&Store, Key) -> Result<T>) -> Result<T> {
        let key = Key::from_hex(key)?;
        read(&self.store, key).with_context(|| {
            self.store.remove_if_damaged(key);
            format!(
                "the store {} lacks this run; name its store with --store, or sweep again",
                self.store.root.display()
            )
        })
    }

    /// The content of a run's model file.
    pub fn model(&self, run: &Run) -> Result<Vec<u8>> {
        // Each step is read before any fails, so that one sweep mends all that are damaged.
        let steps: Vec<Result<TrainedStep>> = run
            .steps
            .iter()
            .map(|key| self.entry(key, Store::get))
            .collect();
        let steps = steps.into_iter().collect::<Result<Vec<_>>>()?;
        let named: Vec<_> = run.stages.iter().map(String::as_str).zip(steps).collect();
        Ok(model_file(&run.recipe()?, run.keys.seed, &named))
    }

    /// What a run made of the set at `place`.
    pub fn parses(&self, run: &Run, place: usize) -> Result<Vec<Sentence>> {
        if run.members.is_empty() {
            return self.stored_parses(run, place, &self.gold(&run.sets[place].part)?);
        }
        let dev = run.sets.iter().find(|set| set.part.part == PartName::Dev);
        let dev = dev.map(|set| self.votes(run, set)).transpose()?;
        let votes = self.votes(run, &run.sets[place])?;
        let trees = votes.ensemble().combine(
            Combination::Reparse,
            dev.as_ref().map(Votes::ensemble).as_ref(),
        );
        Ok(with_trees(votes.first, &trees))
    }

    fn stored_parses(&self, run: &Run, place: usize, gold: &[Sentence]) -> Result<Vec<Sentence>> {
        const OTHER_RUN: &str = "the store's entry is of another run";
        if let Some(key) = &run.parses {
            let prediction = self.entry(key, Store::prediction)?;
            return prediction
                .sets
                .get(place)
                .context(OTHER_RUN)?
                .sentences(&Vec::from_iter(gold));
        }
        let mut positions = Vec::new();
        let mut parses = Vec::new();
        for key in &run.folds {
            let fold = self
                .entry(key, Store::prediction)?
                .sets
                .pop()
                .context(OTHER_RUN)?;
            let tested: Option<Vec<&Sentence>> = fold
                .positions
                .iter()
                .map(|&position| gold.get(position))
                .collect();
            let tested = tested.context(OTHER_RUN)?;
            // One of its sentences may run from one document into the next of its fold.
            ensure!(
                !fold.has_found_words(),
                "a cross-validated run from text has no parse in the order of its corpus"
            );
            parses.extend(fold.sentences(&tested)?);
            positions.extend(fold.positions);
        }
        Ok(in_order(parses, &positions))
    }

    fn votes(&self, combination: &Run, set: &Set) -> Result<Votes> {
        let sentences = self.gold(&set.part)?;
        let spellings = Survey::of(&sentences).spellings;
        let gold = sentences
            .iter()
            .map(|sentence| Gold::new(sentence, Convention::default()));
        let mut votes = Votes {
            gold: gold.collect::<Result<_, _>>()?,
            trees: Vec::new(),
            first: Vec::new(),
        };
        for &member in &combination.members {
            let member = self
                .provenance
                .runs
                .get(member)
                .context("the provenance lacks a member of this run")?;
            let place = member
                .sets
                .iter()
                .position(|other| other.name == set.name && other.part == set.part);
            let mut parses = self.stored_parses(
                member,
                place.context("a member has no parse of this part")?,
                &sentences,
            )?;
            let mut trees = Vec::new();
            for parse in &mut parses {
                spellings.respell(parse);
                trees.push(Arc::new(parse.tree()?));
            }
            if votes.trees.is_empty() {
                votes.first = parses;
            }
            votes.trees.push(trees);
        }
        Ok(votes)
    }

    /// Where a corpus may be: where the results say, where the store last saw it, or under its name.
    fn places_of(&self, corpus: &CorpusRecord) -> Vec<Location> {
        let by_name = corpora::find_locally(corpus.source.name(), Path::new(""), self.workspace);
        let mut places = vec![corpus.source.clone()];
        places.extend(self.store.place(corpus));
        places.extend(by_name.ok().flatten());
        places
    }

    /// From the first place that has the sentences which the sweep read.
    pub fn gold(&self, part: &PartId) -> Result<Vec<Sentence>> {
        let corpus = self
            .provenance
            .data
            .get(&part.corpus)
            .context("the provenance lacks this run's corpus")?;
        let mut refusals = Vec::new();
        for location in self.places_of(corpus) {
            let record = CorpusRecord {
                source: location.named(&part.corpus),
                ..corpus.clone()
            };
            let sources = IndexMap::from([(part.corpus.clone(), record)]);
            match Corpora::reload(&sources, [part], self.workspace, self.caller) {
                Ok(corpora) => return Ok(corpora.sentences(part).to_vec()),
                Err(refusal) => refusals.push(refusal),
            }
        }
        let advice =
            "the run's corpus is not where its sweep found it, or not as it was; sweep again";
        Err(refusals.swap_remove(0).context(advice))
    }
}
