//! Compares the sentences that a run learns from with those on which it is scored, and refuses what would mislead.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, ensure};
use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, Sentence, text};
use espalier_systems::{Data, TagSets, Value};

use super::caveats::Caveat;
use super::folds::{Fold, Selections};
use crate::corpora::overlap::{ALLOW_OVERLAP, Overlap};
use crate::corpora::{Alteration, Corpora, PartId, PartName, Selection};
use crate::experiment::{ALSO_TRAIN, AnyRecipe, Experiment, Teacher, TestSet, Training};

/// All that decides whether a set suits a model: the parts that it learns from, the set, and the settings that say
/// what it reads.
type Pairing = (Vec<PartId>, blake3::Hash, [Option<Value>; 2], bool);

/// It compares each pair only once, however many runs share it.
pub struct Inspector {
    allows_overlap: bool,
    is_one_model: bool,
    scores_punctuation: bool,
    suitable_helpers: HashSet<Pairing>,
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

/// What a reader should know of the parts that a run reads.
fn of_parts<'a>(
    training: &Training,
    parts: impl IntoIterator<Item = &'a PartId>,
    corpora: &Corpora,
) -> Result<Vec<Caveat>> {
    let mut caveats = Vec::new();
    for part in parts {
        if training.recipe.reads_text() && !text::records_spacing(&corpora.sentences(part)?[..]) {
            caveats.push(Caveat::NoSpacing {
                corpus: part.corpus.clone(),
            });
        }
        let hash = |id: &PartId| corpora.get(id).map(|part| part.hash);
        if !part.altered.is_empty() && hash(part) == hash(&part.unaltered()) {
            caveats.push(Caveat::Unaltered { part: part.clone() });
        }
    }
    Ok(caveats)
}

fn check_alike(recipe: &AnyRecipe, own: &[Sentence], helper: &[Sentence]) -> Result<()> {
    let labels = |sentences: &[Sentence]| -> Vec<String> {
        let words = sentences.iter().flat_map(|sentence| {
            sentence
                .ids()
                .map(move |word| sentence.get(word, Column::Deprel))
        });
        words
            .map(|label| label.split(':').next().unwrap_or(label).to_owned())
            .collect()
    };
    let known: HashSet<String> = labels(own).into_iter().collect();
    let unknown = Ratio::of(labels(helper).iter().map(|label| !known.contains(label)));
    ensure!(
        2.0 * unknown.hits <= unknown.total,
        "most of its arcs have labels that the other never uses; convert one of the two"
    );

    // A tagger can do without a column in some of its data, but not with two tag sets in one.
    let is_in_helper = |name: &str| {
        let columns = [("upos", Column::Upos), ("xpos", Column::Xpos)];
        columns.iter().any(|&(known, column)| {
            known == name && helper.iter().all(|sentence| sentence.has(column))
        })
    };
    let tag_sets = TagSets::of(own, |name| {
        !recipe.hides(name) && (!recipe.predicts_tags() || is_in_helper(name))
    });
    let mut check = tag_sets.check();
    Ok(helper
        .iter()
        .try_for_each(|sentence| check.push(sentence))?)
}

impl Inspector {
    pub fn new(experiment: &Experiment) -> Self {
        Self {
            allows_overlap: experiment.allows_overlap,
            is_one_model: experiment.is_one_model,
            scores_punctuation: ["conll18", "conll07"].contains(&experiment.convention.name()),
            suitable_helpers: HashSet::new(),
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

        caveats.extend(of_parts(training, [&set.part], corpora)?);
        if self.scores_punctuation
            && set
                .part
                .altered
                .kinds()
                .any(|kind| kind == Alteration::NoFinalPunctuation)
        {
            caveats.push(Caveat::FewerWords {
                corpus: set.part.corpus.clone(),
            });
        }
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
        let mut caveats = of_parts(training, parts, corpora)?;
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

        self.check_helpers(training, &folds[0].material.train, corpora)?;
        for Fold {
            material,
            test,
            shortfall,
            ..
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
        let count = || {
            Overlap::of(
                Vec::from_iter(seen.fingerprints(corpora)),
                Vec::from_iter(held_out.fingerprints(corpora)),
            )
        };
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
        let pairing = pairing(recipe, train, set);
        if self.suitable_tests.contains(&pairing) {
            return Ok(());
        }
        let whole = Selection::whole(train.parts().cloned(), corpora).sentences(corpora)?;
        let tag_sets = TagSets::of(whole.iter(), |column| reads_tags && !recipe.hides(column));
        let tag_sets = tag_sets.with_entities(recipe.reads_entities());
        let mut check = tag_sets.check();
        set.sentences(corpora)?
            .iter()
            .try_for_each(|sentence| check.push(sentence))?;
        self.suitable_tests.insert(pairing);
        Ok(())
    }

    /// The corpora of `also-train` must be annotated as the run's own are. Among all its data, that would not show.
    fn check_helpers(
        &mut self,
        training: &Training,
        train: &Selection,
        corpora: &Corpora,
    ) -> Result<()> {
        let recipe = &training.recipe;
        let (helpers, own): (Vec<_>, Vec<_>) = train
            .parts()
            .map(PartId::unaltered)
            .partition(|part| training.data.also_train.contains(&part.corpus));
        let own = Selection::whole(own, corpora);
        for part in helpers {
            let helper = Selection::whole([part.clone()], corpora);
            let pairing = pairing(recipe, &own, &helper);
            if !self.suitable_helpers.contains(&pairing) {
                let outcome = check_alike(
                    recipe,
                    &own.sentences(corpora)?,
                    &helper.sentences(corpora)?,
                );
                outcome.with_context(|| {
                    format!(
                        "{ALSO_TRAIN}: {} is annotated otherwise than {}",
                        part.corpus,
                        training.data.train_on.join("+")
                    )
                })?;
                self.suitable_helpers.insert(pairing);
            }
        }
        Ok(())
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
        let pairing = pairing(recipe, train, dev);
        if dev.len == 0 || self.suitable_devs.contains(&pairing) {
            return Ok(());
        }
        let whole = Selection::whole(train.parts().cloned(), corpora);
        built_in.check_dev(Data::new(
            &whole.sentences(corpora)?,
            &dev.sentences(corpora)?,
        ))?;
        self.suitable_devs.insert(pairing);
        Ok(())
    }
}
