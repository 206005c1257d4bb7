//! Checks the data, and runs one step.

use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, LabelCounts, Sentence, entities};

use super::Recipe;
use crate::error::Error;
use crate::settings::Common;
use crate::stages::{STAGES, Stage};
use crate::training::artifact::{Artifact, Artifacts};
use crate::training::monitor::{Monitor, Progress};
use crate::training::{Data, Parts, StepData, TrainingSet};
use crate::words::constraints::{Constraints, HAS_CONSTRAINTS};
use crate::words::labels::{Labels, MAX_LABELS};
use crate::words::tag_sets::{Inventory, TagSets};
use crate::words::{self, TagColumns, Words};

impl Recipe {
    /// Refuses trees from which nothing can be learnt. It reads every word, but no setting except `partial`.
    /// [`train`](Self::train) does this too.
    pub fn check_trees(&self, data: Data) -> Result<(), Error> {
        if data.gold().is_empty() {
            return Err(Error::Data("the training data has no sentences".into()));
        }
        self.check_heads(data.train)?;
        let mut labels = LabelCounts::default();
        for sentence in data.gold() {
            labels.add(sentence);
        }
        Ok(labels.check(MAX_LABELS)?)
    }

    /// Refuses data that cannot give what the settings ask for. [`train`](Self::train) does this too.
    pub fn check_needs(&self, data: Data) -> Result<(), Error> {
        if self.needs_entities() && !data.train.iter().any(entities::are_marked) {
            return Err(Error::Data(
                "these settings need entities, but the training data has none".into(),
            ));
        }
        let needs = self.needs();
        STAGES
            .iter()
            .try_for_each(|(_, stage)| (stage.check_data)(&self.values, &needs, data.train))
    }

    /// Refuses a dev part that is annotated so differently from the training data that it could choose no epoch.
    /// [`train`](Self::train) does this too.
    pub fn check_dev(&self, data: Data) -> Result<(), Error> {
        if data.dev.is_empty() {
            return Ok(());
        }
        self.check_heads(data.dev)?;
        check_dev_labels(data)?;
        self.tag_sets(data).check_dev(data.dev, self.reads_tags())
    }

    fn check_heads(&self, part: &[Sentence]) -> Result<(), Error> {
        let gap = part
            .iter()
            .filter(|_| !self.is_partial())
            .find_map(|sentence| Some((sentence, sentence.first_without_head()?)));
        gap.map_or(Ok(()), |(sentence, word)| {
            Err(sentence
                .fault(
                    word,
                    format!(
                        "word {word} has no head. To learn from half-done trees, set partial=true"
                    ),
                )
                .into())
        })
    }

    fn tag_sets(&self, data: Data) -> TagSets {
        let hidden = self.values["hide"]
            .as_array()
            .map_or(&[][..], Vec::as_slice);
        TagSets::of(data.train, |column| {
            hidden.iter().all(|name| name != column)
        })
    }

    /// Downloads any pretrained encoder that is not there yet. Only then do the keys of the [steps](Self::steps) name
    /// its files. [`train`](Self::train) does this too.
    pub fn prepare(&self) -> Result<(), Error> {
        let common = self.common();
        let needs = self.needs();
        STAGES
            .iter()
            .try_for_each(|(_, stage)| (stage.prepare)(&self.values, &common, &needs))
    }

    /// Runs one step, given the artifacts of the steps that it needs, in their order.
    pub fn train_step(
        &self,
        stage: Stage,
        data: Data,
        seed: u64,
        needed: &[&Artifact],
        progress: Progress,
    ) -> Result<Artifact, Error> {
        self.check_trees(data)?;
        self.check_needs(data)?;
        self.prepare()?;
        let wanted = self
            .steps(seed)
            .into_iter()
            .find(|step| step.stage == stage);
        let needs = wanted
            .ok_or_else(|| {
                Error::Setting(format!("these settings have no {} stage", stage.name()))
            })?
            .needs;
        let named: Vec<_> = needs
            .iter()
            .map(|stage| stage.name())
            .zip(needed.iter().copied())
            .collect();
        let artifacts = Artifacts(&named);
        let words = training_words(data, &self.common(), &needs, artifacts)?;
        let step = StepData {
            data,
            words,
            artifacts,
            monitor: Monitor {
                progress,
                cancel: data.cancel,
            },
            is_partial: self.is_partial(),
        };
        match STAGES.iter().find(|(listed, _)| *listed == stage) {
            Some((_, info)) => (info.train)(&self.values, &self.common(), &self.needs(), step),
            None => self.train_system(step, seed),
        }
    }

    /// They are learnt for every model, so that parsing can turn them on.
    fn constraints(&self, gold: &[Sentence], labels: &Labels) -> Result<Constraints, Error> {
        let hidden = self.common().hidden_fields();
        let mut train = Vec::new();
        for sentence in gold {
            let mut words = Words::with_gold_tags(sentence);
            words.hide(&hidden);
            train.push((words, sentence.partial_tree()?));
        }
        Ok(Constraints::learn(&train, labels))
    }

    fn train_system(&self, mut step: StepData, seed: u64) -> Result<Artifact, Error> {
        if self.reads_entities() {
            step.read_gold(Words::read_entities)?;
        }
        let tag_sets =
            serde_json::to_vec(&self.tag_sets(step.data)).expect("tag sets are plain data");
        let [train_words, _] = &step.words;
        let columns = TagColumns::of(train_words);
        let (guide, gold) = (step.data.guide, step.data.gold());
        let mut training = TrainingSet::new(
            step,
            self.needs().preparation(self.common().transform),
            seed,
        )?;
        training.templates = self.template_edits()?;
        if self.is_stacked() {
            training.advise(guide)?;
        }
        if self.system_tags() {
            training.ask_for_tags();
        }
        let system = (self.system.train)(&self.values, &training)?;
        let constraints = (HAS_CONSTRAINTS, self.constraints(gold, &training.labels)?);
        let model = [
            postcard::to_stdvec(&(constraints, &training.labels, columns))?,
            system,
        ]
        .concat();
        Ok(Artifact {
            model,
            annotated: tag_sets,
            measures: training.measures.into_inner(),
        })
    }
}

/// With labels that no model could give, every epoch would score 0 on dev, and the first would be kept.
fn check_dev_labels(data: Data) -> Result<(), Error> {
    fn labels(sentence: &Sentence) -> impl Iterator<Item = &str> {
        sentence
            .ids()
            .filter_map(|word| sentence.value(word, Column::Deprel))
    }
    let known = Inventory::of(data.train.iter().flat_map(labels));
    let is_labelled = |part: &[Sentence]| {
        let words: usize = part
            .iter()
            .map(|sentence| {
                sentence
                    .ids()
                    .filter(|&word| sentence.value(word, Column::Head).is_some())
                    .count()
            })
            .sum();
        10 * part.iter().flat_map(labels).count() >= words
    };
    if is_labelled(data.train) && !is_labelled(data.dev) {
        let cause = "the dev part's labels are blank, so it cannot choose an epoch. Label it, or train without it";
        return Err(data.dev[0].fault(1, cause).into());
    }
    let unknown = Ratio::of(
        data.dev
            .iter()
            .flat_map(labels)
            .map(|label| !known.has(label)),
    );
    let example = data
        .dev
        .iter()
        .find_map(|sentence| Some((sentence, labels(sentence).find(|label| !known.has(label))?)));
    match example {
        Some((sentence, label)) if known.is_another(unknown, 0.5) => {
            let cause = format!(
                "{:.0}% of the dev part's labels, such as `{label}`, are not in the training data, so it cannot choose \
                 an epoch. Give it the labels of the training data, or train without it",
                unknown.percent().unwrap_or_default()
            );
            Err(sentence.fault(1, cause).into())
        }
        _ => Ok(()),
    }
}

/// The gold words less the hidden fields, in which each stage that is needed has replaced the fields that it writes.
fn training_words(
    data: Data,
    common: &Common,
    needs: &[Stage],
    artifacts: Artifacts,
) -> Result<Parts<Words>, Error> {
    data.train
        .iter()
        .chain(data.dev)
        .try_for_each(words::check_length)?;
    let mut words: Parts<Words> =
        [data.train, data.dev].map(|part| part.iter().map(Words::with_gold_tags).collect());
    let hidden = common.hidden_fields();
    for words in words.iter_mut().flatten() {
        words.hide(&hidden);
        if common.plain_forms {
            words.make_plain();
        }
    }
    for (_, stage) in STAGES
        .iter()
        .filter(|(stage, info)| needs.contains(stage) && !info.writes.is_empty())
    {
        let predicted: Parts<Words> = postcard::from_bytes(&artifacts.get(stage.name)?.annotated)?;
        for (words, predicted) in words.iter_mut().flatten().zip(predicted.iter().flatten()) {
            words.copy_fields(predicted, stage.writes);
        }
    }
    Ok(words)
}
