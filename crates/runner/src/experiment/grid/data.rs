//! Gives each configuration its data: the corpora, the test sets and a teacher's texts.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexSet;
use toml::Spanned;

use super::Expander;
use crate::corpora::{Alterations, Location, PartId, PartName};
use crate::experiment::axes::{
    ALSO_TRAIN, ALTER_TRAIN, CROSS_VALIDATE, DataAxes, TRAIN_SIZE, TrainSize, parse_folds,
};
use crate::experiment::configuration::{Teacher, Teaching, TestSet, Training};
use crate::experiment::file::{Run, names};

use crate::experiment::teaching::{TEACHER, UNLABELLED, check_teacher, find_teacher};

use crate::values::{items, text_of};

impl Expander<'_, '_> {
    pub(super) fn corpus_of(
        &mut self,
        of_run: Option<&Spanned<Value>>,
        place: &Range<usize>,
    ) -> Result<String> {
        let Some(corpus) = of_run.or(self.file.corpus.as_ref()) else {
            return Err(self.document.error(
                place.clone(),
                "this run has no corpus; add corpus = \"sample\" or another",
            ));
        };
        if corpus.get_ref().is_array() {
            let fix = format!(
                "to run on each of these, write grid = {{ corpus = {} }} in a [[run]]",
                corpus.get_ref()
            );
            return Err(self.document.error(corpus.span(), fix));
        }
        self.names
            .resolve(corpus.get_ref(), self.document.folder())
            .map_err(|cause| self.document.error(corpus.span(), cause))
    }

    /// The corpus after `--corpus`, which the experiment will load.
    pub(super) fn use_corpus(&mut self, declared: &str) -> Location {
        let location = self
            .replacement
            .as_ref()
            .unwrap_or_else(|| self.names.location(declared));
        self.done
            .corpora
            .entry(location.name().to_owned())
            .or_insert_with(|| location.clone())
            .clone()
    }

    pub(super) fn require(
        &self,
        location: &Location,
        part: PartName,
        place: &Range<usize>,
        fix: &str,
    ) -> Result<()> {
        if self.is_actual && !location.has(part) {
            let cause = format!(
                "the corpus `{}` has no {} part{fix}",
                location.name(),
                part.name()
            );
            return Err(self.document.error(place.clone(), cause));
        }
        Ok(())
    }

    /// Refuses corpora that lack a part which the run needs.
    pub(super) fn test_sets(
        &mut self,
        run: &Run,
        corpus: &Location,
        training: &Training,
        place: &Range<usize>,
    ) -> Result<Vec<TestSet>> {
        let is_folded = training.data.folds.is_some();
        for name in training
            .data
            .train_on
            .iter()
            .filter(|_| training.recipe.learns())
        {
            let source = self.done.corpora[name].clone();
            if name != corpus.name() {
                self.require(&source, source.part_or_all(PartName::Train), place, "")?;
            } else if !is_folded {
                let fix = "; add settings = { cross-validate = 5 }, or train on another corpus with `train-on`";
                self.require(&source, PartName::Train, place, fix)?;
            }
        }
        for name in &training.data.also_train {
            let helper = &self.done.corpora[name];
            self.require(helper, helper.part_or_all(PartName::Train), place, "")?;
        }
        if is_folded {
            if let Some(other) = run.also_test.first().filter(|_| self.replacement.is_none()) {
                return Err(self.document.error(
                    other.span(),
                    "a cross-validated run has no one model for `also-test`",
                ));
            }
            return Ok(vec![TestSet::cross_validation(corpus.name())]);
        }
        let test = corpus.part_or_all(PartName::Test);
        self.require(
            corpus,
            test,
            place,
            "; add settings = { cross-validate = 5 }",
        )?;
        let mut sets = Vec::from_iter(
            corpus
                .has(PartName::Dev)
                .then(|| TestSet::of_part(corpus.name(), PartName::Dev)),
        );
        sets.push(TestSet {
            name: PartName::Test.name().to_owned(),
            part: PartId::new(corpus.name(), test),
        });
        for other in &run.also_test {
            let name = self.corpus_of(
                Some(&Spanned::new(other.span(), other.get_ref().as_str().into())),
                place,
            )?;
            // Under `--corpus` there is no other corpus to test on.
            if self.replacement.is_none() {
                let location = self.use_corpus(&name);
                let part = location.part_or_all(PartName::Test);
                self.require(&location, part, &other.span(), "")?;
                sets.push(TestSet {
                    part: PartId::new(&name, part),
                    name,
                });
            }
        }
        Ok(sets)
    }

    /// Gives the run its teacher, if it names one. Returns the columns that say so.
    pub(super) fn teach(
        &mut self,
        run: &Run,
        student: &mut Training,
        corpus: &str,
    ) -> Result<Vec<(String, Value)>> {
        let document = self.document;
        let sources = names(&run.unlabelled);
        let wanted = match (&run.teacher, sources.first()) {
            (None, None) => return Ok(Vec::new()),
            (None, Some(text)) => {
                return Err(document.error(
                    text.span(),
                    "`unlabelled` needs a teacher = { run = \"...\" }",
                ));
            }
            (Some(wanted), None) => {
                return Err(
                    document.error(wanted.span(), "a teacher needs `unlabelled` text to parse")
                );
            }
            (Some(wanted), Some(_)) => wanted,
        };
        if student.search.is_some() || student.data.folds.is_some() || !student.recipe.learns() {
            return Err(document.error(
                wanted.span(),
                "a taught run must train, and be neither searched nor cross-validated",
            ));
        }
        let found = find_teacher(wanted.get_ref(), &self.done.configurations, corpus);
        let found = found.map_err(|cause| document.error(wanted.span(), cause))?;
        let name = found.configuration.key.run.clone();
        let corpus = found.configuration.key.corpus.clone();
        let seed = found.seeds[0];
        let teacher = found.training.clone();

        let mut texts = IndexSet::new();
        for source in &sources {
            let at_source = |cause| document.error(source.span(), cause);
            let declared = self
                .names
                .resolve_unlabelled(source.get_ref(), document.folder())
                .map_err(at_source)?;
            let text = self.use_corpus(&declared);
            check_teacher(&teacher.recipe, &text).map_err(at_source)?;
            self.require(&text, text.part_or_all(PartName::Train), &source.span(), "")?;
            texts.insert(PartId::new(text.name(), text.part_or_all(PartName::Train)));
        }
        let shown = texts
            .iter()
            .map(|text| text.corpus.as_str())
            .collect::<Vec<_>>()
            .join("+");
        student.teaching = Some(Arc::new(Teaching {
            teacher: Teacher::Run {
                training: teacher,
                corpus,
                seed,
            },
            texts: texts.into_iter().collect(),
        }));
        Ok(vec![
            (TEACHER.to_owned(), name.into()),
            (UNLABELLED.to_owned(), shown.into()),
        ])
    }

    /// `value` gives what the point has for a key.
    pub(super) fn data_axes(
        &mut self,
        train_on: &Value,
        value: impl Fn(&str) -> Option<Value>,
    ) -> Result<DataAxes> {
        let mut names = IndexSet::new();
        for name in items(train_on) {
            names.insert(self.use_corpus(&text_of(name)).name().to_owned());
        }
        let helpers = value(ALSO_TRAIN).unwrap_or(Value::Array(Vec::new()));
        let mut also_train = Vec::new();
        for name in items(&helpers) {
            match self.replacement {
                Some(_) => {
                    _ = self.done.warnings.insert(format!(
                        "under --corpus there is no other corpus, so `{ALSO_TRAIN}` adds nothing"
                    ))
                }
                None => also_train.push(self.use_corpus(&text_of(name)).name().to_owned()),
            }
        }
        Ok(DataAxes {
            train_on: names.into_iter().collect(),
            size: value(TRAIN_SIZE).map_or(Ok(TrainSize::All), |size| TrainSize::parse(&size))?,
            folds: value(CROSS_VALIDATE).map_or(Ok(None), |folds| parse_folds(&folds))?,
            also_train,
            altered: alterations(value(ALTER_TRAIN))?,
        })
    }
}

pub(super) fn alterations(value: Option<Value>) -> Result<Alterations> {
    value.map_or(Ok(Alterations::default()), |value| {
        Alterations::parse(&value)
    })
}
