//! Compares the sentences that a run learns from with those on which it is scored, and refuses what would mislead.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use espalier_corpus::text;
use espalier_systems::{Data, TagSets, Value};

use super::caveats::Caveat;
use super::folds::{Fold, Selections};
use crate::corpora::overlap::{ALLOW_OVERLAP, Overlap};
use crate::corpora::{Corpora, PartId, PartName, Selection};
use crate::experiment::{AnyRecipe, Experiment, Teacher, TestSet, Training};

/// All that decides whether a set suits a model: the parts that it learns from, the set, and the settings that say
/// what it reads.
type Pairing = (Vec<PartId>, blake3::Hash, [Option<Value>; 2], bool);

/// It compares each pair only once, however many runs share it.
pub struct Inspector {
    allows_overlap: bool,
    is_one_model: bool,
    overlaps: HashMap<[blake3::Hash; 2], Overlap>,
    suitable_tests: HashSet<Pairing>,
    suitable_devs: HashSet<Pairing>,
}

fn pairing(recipe: &AnyRecipe, train: &Selection, set: &Selection) -> Pairing {
    let settings = ["tags", "hide"].map(|name| recipe.get(name).cloned());
    (
        train.parts().cloned().collect(),
        set.hash,
        settings,
        recipe.reads_entities(),
    )
}

fn unspaced<'a>(
    training: &Training,
    parts: impl IntoIterator<Item = &'a PartId>,
    corpora: &Corpora,
) -> Vec<Caveat> {
    let lacks_spacing = |part: &&PartId| {
        training.recipe.reads_text() && !text::records_spacing(corpora.sentences(part))
    };
    let caveat = |part: &PartId| Caveat::NoSpacing {
        corpus: part.corpus.clone(),
    };
    parts
        .into_iter()
        .filter(lacks_spacing)
        .map(caveat)
        .collect()
}

impl Inspector {
    pub fn new(experiment: &Experiment) -> Self {
        Self {
            allows_overlap: experiment.allows_overlap,
            is_one_model: experiment.is_one_model,
            overlaps: HashMap::new(),
            suitable_tests: HashSet::new(),
            suitable_devs: HashSet::new(),
        }
    }

    /// What a reader should know of a run's score on one set.
    pub fn inspect_set(
        &mut self,
        training: &Training,
        folds: &[Fold],
        set: &TestSet,
        selections: &mut Selections,
        corpora: &Corpora,
    ) -> Result<Vec<Caveat>> {
        let whole = selections.whole(&set.part, corpora);
        let mut caveats = Vec::new();
        if training.recipe.learns() {
            caveats.extend(self.inspect_overlap(folds, set, &whole, corpora)?);
            for fold in folds {
                for recipe in training.recipes() {
                    self.check_tags(recipe, &fold.material.train, &whole, corpora)?;
                }
            }
        }

        // A teacher passes on what it knows of the student's test sentences.
        let mut student = training;
        while let Some(Teacher::Run {
            training: teacher,
            corpus,
            seed,
        }) = student.teaching.as_ref().map(|teaching| &teaching.teacher)
        {
            if teacher.recipe.learns() {
                let taught_on = selections.folds(&teacher.data, corpus, *seed, corpora)?;
                let overlap = self.overlap(&taught_on[0].material.train, &whole, corpora);
                caveats.extend(self.allow(
                    overlap,
                    &set.part.to_string(),
                    "the teacher's training data",
                )?);
            }
            student = teacher;
        }

        caveats.extend(unspaced(training, [&set.part], corpora));
        let sizes = || {
            folds
                .iter()
                .filter_map(|fold| Some(fold.test.as_ref()?.len))
        };
        let uneven = sizes()
            .min()
            .zip(sizes().max())
            .filter(|(least, most)| *most > 2 * least);
        caveats.extend(uneven.map(|sizes| Caveat::UnevenFolds {
            corpus: set.part.corpus.clone(),
            sizes: sizes.into(),
        }));
        Ok(caveats)
    }

    /// What a reader should know of a run's model, whatever it is scored on.
    pub fn inspect_training(
        &mut self,
        training: &Training,
        folds: &[Fold],
        corpora: &Corpora,
    ) -> Result<Vec<Caveat>> {
        let parts = folds.iter().flat_map(|fold| fold.material.train.parts());
        let mut caveats = unspaced(training, parts, corpora);
        if !training.recipe.learns() {
            return Ok(caveats);
        }

        let mut dev_in_train = Overlap::default();
        for Fold { material, .. } in folds {
            dev_in_train += self.overlap(&material.train, &material.dev, corpora);
        }
        caveats.extend(self.allow(dev_in_train, "the dev part", "the training data")?);
        if self.is_one_model && dev_in_train.long_sentences > 0 {
            let set = PartId::new(&training.data.train_on[0], PartName::Dev);
            caveats.push(Caveat::Overlap {
                set,
                shared: dev_in_train.long_sentences,
            });
        }

        for Fold {
            material,
            test,
            shortfall,
        } in folds
        {
            for recipe in training.recipes().filter(|_| test.is_none()) {
                self.check_dev(recipe, &material.train, &material.dev, corpora)?;
            }
            caveats.extend(shortfall.map(|wanted| Caveat::Shortfall {
                source: training.data.train_on.join("+"),
                wanted,
            }));
        }
        Ok(caveats)
    }

    fn inspect_overlap(
        &mut self,
        folds: &[Fold],
        set: &TestSet,
        whole: &Selection,
        corpora: &Corpora,
    ) -> Result<Vec<Caveat>> {
        let mut in_train = Overlap::default();
        let mut in_dev = Overlap::default();
        for Fold { material, test, .. } in folds {
            let test = test.as_deref().unwrap_or(whole);
            in_train += self.overlap(&material.train, test, corpora);
            if !set.is_dev() {
                in_dev += self.overlap(&material.dev, test, corpora);
            }
        }
        let name = set.part.to_string();
        let allowed = [
            self.allow(in_train, &name, "the training data")?,
            self.allow(in_dev, &name, "the dev part")?,
        ];
        let shared = in_train.long_sentences;
        let note = (shared > 0).then(|| Caveat::Overlap {
            set: set.part.clone(),
            shared,
        });
        Ok(allowed.into_iter().chain([note]).flatten().collect())
    }

    fn overlap(&mut self, seen: &Selection, held_out: &Selection, corpora: &Corpora) -> Overlap {
        let fingerprints = |selection: &Selection| -> Vec<_> {
            let places = selection.places(corpora);
            places
                .filter_map(|(part, position)| Some(corpora.get(part)?.fingerprints[position]))
                .collect()
        };
        let count = || Overlap::of(fingerprints(seen), fingerprints(held_out));
        *self
            .overlaps
            .entry([seen.hash, held_out.hash])
            .or_insert_with(count)
    }

    fn allow(&self, overlap: Overlap, name: &str, other: &str) -> Result<Option<Caveat>> {
        if !overlap.is_excessive() {
            return Ok(None);
        }
        let fact = overlap.fact(name, other);
        if self.is_one_model {
            ensure!(
                self.allows_overlap,
                "{fact}, so it cannot choose an epoch. Give another dev part or none, or --set {ALLOW_OVERLAP}=true if you mean it"
            );
            return Ok(None);
        }
        ensure!(
            self.allows_overlap,
            "{fact}, so they are not held out. Keep the parts apart, or put {ALLOW_OVERLAP} = true at the top of the \
             experiment if you mean it"
        );
        Ok(Some(Caveat::AllowedOverlap { fact }))
    }

    /// It goes by the whole parts that `train` is drawn from, since a small sample lacks tags by chance.
    fn check_tags(
        &mut self,
        recipe: &AnyRecipe,
        train: &Selection,
        set: &Selection,
        corpora: &Corpora,
    ) -> Result<()> {
        let reads_tags = recipe.get("tags").is_some_and(|tags| tags == "gold");
        if !self.suitable_tests.insert(pairing(recipe, train, set)) {
            return Ok(());
        }
        let whole: Vec<_> = train
            .parts()
            .flat_map(|part| corpora.sentences(part))
            .collect();
        let tag_sets = TagSets::of(whole, |column| reads_tags && !recipe.hides(column));
        let tag_sets = tag_sets.with_entities(recipe.reads_entities());
        let mut check = tag_sets.check();
        Ok(set
            .iter(corpora)
            .try_for_each(|sentence| check.push(sentence))?)
    }

    fn check_dev(
        &mut self,
        recipe: &AnyRecipe,
        train: &Selection,
        dev: &Selection,
        corpora: &Corpora,
    ) -> Result<()> {
        let Some(built_in) = recipe.built_in() else {
            return Ok(());
        };
        if dev.len == 0 || !self.suitable_devs.insert(pairing(recipe, train, dev)) {
            return Ok(());
        }
        let whole = Selection::whole(train.parts().cloned(), corpora);
        Ok(built_in.check_dev(Data::new(
            &whole.sentences(corpora),
            &dev.sentences(corpora),
        ))?)
    }
}
