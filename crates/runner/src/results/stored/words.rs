//! Each run's rows of the table `words`, made when they are asked for.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexMap;

use super::StoredSweep;
use super::parses::Piece;
use crate::corpora::{PartId, PartName};
use crate::events::Caller;
use crate::experiment::{DataAxes, SEED, SPLIT, TrainSize};
use crate::frames::{Basis, FormCounts, GoldWords, Keys, Words, reads};
use crate::results::provenance::{Run, Set};
use crate::scoring::Ensemble;
use crate::sweep::folds::folds;

/// What must be read beside the gold words.
#[derive(Clone, Copy)]
pub struct Needs {
    pub predictions: bool,
    pub training: bool,
}

impl Needs {
    pub fn of(columns: &[impl AsRef<str>]) -> Self {
        let counts_arcs = columns
            .iter()
            .any(|name| name.as_ref().starts_with("right_"));
        Self {
            predictions: counts_arcs || reads(columns, Basis::Prediction),
            training: reads(columns, Basis::Training),
        }
    }
}

/// What decides a word's count in training: the data, the seed if it draws a sample, and the part that is tested.
type Training = (DataAxes, Option<u64>, PartId);

pub struct StoredWords {
    pub sweep: StoredSweep,
    /// A row for each run and test set.
    pub keys: Keys,
    /// For each row, the run's place among the runs and then the oracles, and the set's place in the run.
    rows: Vec<(usize, usize)>,
    train_counts: Mutex<HashMap<Training, Option<Arc<[u32]>>>>,
}

fn keys_of<'a>(run: &'a Run, set: &Set) -> IndexMap<&'a str, Value> {
    let mut keys = IndexMap::new();
    for (name, value) in run.keys.all() {
        keys.insert(name, value);
        if name == SEED {
            keys.insert(SPLIT, set.name.as_str().into());
        }
    }
    keys
}

impl StoredWords {
    pub fn new(sweep: StoredSweep) -> Result<Self> {
        let mut rows = Vec::new();
        let mut keys = Vec::new();
        let runs = sweep
            .provenance
            .runs
            .iter()
            .chain(&sweep.provenance.oracles);
        for (index, run) in runs.enumerate().filter(|(_, run)| run.has_parses()) {
            for (place, set) in run.sets.iter().enumerate() {
                rows.push((index, place));
                keys.push(keys_of(run, set));
            }
        }
        Ok(Self {
            keys: Keys::new(&keys)?,
            sweep,
            rows,
            train_counts: Mutex::default(),
        })
    }

    fn run(&self, index: usize) -> &Run {
        let runs = &self.sweep.provenance.runs;
        runs.get(index)
            .unwrap_or_else(|| &self.sweep.provenance.oracles[index - runs.len()])
    }

    /// For each row.
    pub fn parts(&self) -> impl Iterator<Item = &PartId> {
        self.rows
            .iter()
            .map(|&(index, place)| &self.run(index).sets[place].part)
    }

    /// For the row of a combination. None if a member has other words.
    pub fn ensemble(&self, row: usize) -> Result<Option<Ensemble>> {
        let (index, place) = self.rows[row];
        let run = self.run(index);
        self.sweep.ensemble(run, &run.sets[place])
    }

    pub fn words(&self, row: usize, needs: Needs) -> Result<Words> {
        let (index, place) = self.rows[row];
        let run = self.run(index);
        let part = &run.sets[place].part;
        let gold = self.sweep.corpora.gold(part)?;
        let mut words = Words::new(gold.words.clone());
        words.keys = self.keys.of_row(row);

        // A combination has the tags and the training data of its first member.
        let mut learner = run;
        while let Some(&first) = learner.members.first() {
            learner = self.run(first);
        }
        if needs.predictions {
            for Piece {
                positions,
                mut parses,
                ..
            } in self.sweep.pieces(run, place)?
            {
                for parse in &mut parses {
                    gold.spellings.respell(parse);
                }
                words.add_parses(parses, &positions)?;
            }

            if !learner.keys.has("tags", "predicted") {
                words.forget_given_tags();
            }
        }
        if needs.training {
            words.train_counts = self.train_counts(learner, part, &gold.words)?;
        }
        Ok(words)
    }

    /// None if the run's corpus has no training sentences.
    fn train_counts(
        &self,
        run: &Run,
        part: &PartId,
        gold: &GoldWords,
    ) -> Result<Option<Arc<[u32]>>> {
        let data = run
            .data
            .clone()
            .unwrap_or_else(|| DataAxes::whole(&run.keys.corpus));
        let seed = (data.size != TrainSize::All).then_some(run.keys.seed);
        let key = (data, seed, part.clone());
        let mut known = self.train_counts.lock().expect("counting does not panic");
        if !known.contains_key(&key) {
            let counts = self.count(&key.0, run, part, gold)?;
            known.insert(key.clone(), counts);
        }
        Ok(known[&key].clone())
    }

    fn count(
        &self,
        data: &DataAxes,
        run: &Run,
        part: &PartId,
        gold: &GoldWords,
    ) -> Result<Option<Arc<[u32]>>> {
        let stored = &self.sweep.corpora;
        let parts: Vec<PartId> = data
            .corpora()
            .flat_map(|name| stored.parts_of(name))
            .collect();
        let known = stored.load(&parts, Caller::silent())?;
        if !data.corpora().all(|name| known.sources.contains_key(name)) {
            return Ok(None);
        }
        let originals = data.train_parts(&run.keys.corpus, |name| {
            known.sources[name].source.part_or_all(PartName::Train)
        });
        let altered = originals
            .iter()
            .filter(|part| parts.contains(part))
            .map(|part| part.with(&data.altered));
        let corpora = stored.load(&Vec::from_iter(altered), Caller::silent())?;
        let mut counts = vec![0; gold.word_count()];
        for fold in folds(data, &run.keys.corpus, run.keys.seed, &corpora)? {
            let train = &fold.material.train;
            // A parser that does not learn may be tested on all of a corpus.
            if train.len == 0
                || (fold.test.is_none()
                    && train
                        .parts()
                        .any(|other| other.unaltered() == part.unaltered()))
            {
                return Ok(None);
            }
            let mut forms = FormCounts::default();
            for sentence in train.sentences(&corpora)?.iter() {
                forms.add(sentence);
            }
            let Some(test) = fold.test else {
                return Ok(Some(forms.in_words(gold)));
            };
            for (_, position) in test.places(&corpora) {
                let tested = &gold.sentences[position];
                for (place, count) in (tested.start..).zip(forms.in_sentence(&tested.sentence)) {
                    counts[place] = count;
                }
            }
        }
        Ok(Some(counts.into()))
    }
}
