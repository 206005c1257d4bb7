//! The one scorer, which takes a parse stretch by stretch.

use std::borrow::Borrow;

use anyhow::Result;
use espalier_corpus::alignment::{self, Spellings, Stretch};
use espalier_corpus::confidence::{self, Calibration};
use espalier_corpus::score::{Convention, Gold, Metric, Ratio, TAG_COLUMNS};
use espalier_corpus::{FeatsCoverage, Sentence, roles};

use super::given::CopiedColumns;
use super::roles::RoleScorer;
use super::scored::Scored;

/// What must be known of all gold sentences before the first is scored.
#[derive(Clone, Default)]
pub struct Survey {
    coverage: FeatsCoverage,
    pub spellings: Spellings,
}

impl Survey {
    pub fn of(gold: impl IntoIterator<Item = impl Borrow<Sentence>>) -> Self {
        let mut survey = Self::default();
        for sentence in gold {
            survey.add(sentence.borrow());
        }
        survey
    }

    pub fn add(&mut self, gold: &Sentence) {
        self.coverage.add(gold);
        self.spellings.add(gold);
    }
}

/// What a run's parser had to find out for itself, beside the trees. Of a mere file, that is not known.
#[derive(Clone, Copy)]
pub struct Task {
    pub words: bool,
    pub tags: bool,
    pub roles: bool,
}

/// The counts of some scores, in all and perhaps for each gold sentence.
struct Tally {
    names: Vec<&'static str>,
    totals: Vec<Ratio>,
    series: Vec<Option<Vec<Ratio>>>,
}

impl Tally {
    fn new(names: impl IntoIterator<Item = &'static str>, keeps_sentences: bool) -> Self {
        let names = Vec::from_iter(names);
        Self {
            totals: vec![Ratio::default(); names.len()],
            series: vec![keeps_sentences.then(Vec::new); names.len()],
            names,
        }
    }

    fn add(&mut self, counts: impl IntoIterator<Item = Ratio>) {
        for (index, ratio) in counts.into_iter().enumerate() {
            self.totals[index] += ratio;
            if let Some(series) = &mut self.series[index] {
                series.push(ratio);
            }
        }
    }

    /// A score that is there already stays.
    fn report(self, scored: &mut Scored) {
        let mut series = self.series.into_iter();
        for (name, total) in self.names.into_iter().zip(self.totals) {
            let series = series.next().flatten();
            if !scored.totals.contains_key(name) {
                scored.add_total(name, total);
                scored
                    .series
                    .extend(series.map(|series| (name.to_owned(), series)));
            }
        }
    }
}

pub struct Scorer {
    convention: Convention,
    survey: Survey,
    task: Option<Task>,
    /// Without them, memory stays flat.
    sentence_ends: Option<Vec<bool>>,
    /// The scores that are defined over any words.
    aligned: Tally,
    /// All that follows counts only if no stretch has other words.
    has_other_words: bool,
    of_trees: Tally,
    of_roles: Tally,
    roles: RoleScorer,
    calibration: Calibration,
    copied: CopiedColumns,
    has_told_of_case: bool,
    has_half_done_trees: bool,
}

impl Scorer {
    /// With `keeps_sentences`, the result has the counts of each sentence.
    pub fn new(
        convention: Convention,
        survey: Survey,
        task: Option<Task>,
        keeps_sentences: bool,
    ) -> Self {
        Self {
            convention,
            survey,
            task,
            sentence_ends: keeps_sentences.then(Default::default),
            aligned: Tally::new(alignment::NAMES, keeps_sentences),
            has_other_words: task.is_some_and(|task| task.words),
            of_trees: Tally::new(
                Metric::ALL.iter().map(|metric| metric.name()),
                keeps_sentences,
            ),
            of_roles: Tally::new(roles::SCORES, keeps_sentences),
            roles: RoleScorer::default(),
            calibration: Calibration::default(),
            copied: CopiedColumns::default(),
            // A run's parses are no file that the user could look at.
            has_told_of_case: task.is_some(),
            has_half_done_trees: false,
        }
    }

    /// Keeps the counts of each sentence for these scores alone.
    #[must_use]
    pub fn with_series_of(mut self, names: &[&str]) -> Self {
        for tally in [&mut self.aligned, &mut self.of_trees, &mut self.of_roles] {
            for (name, series) in tally.names.iter().zip(&mut tally.series) {
                series.take_if(|_| !names.contains(name));
            }
        }
        self
    }

    /// It gives the parses the gold spelling of their labels.
    pub fn add<G: Borrow<Sentence>>(&mut self, stretch: &mut Stretch<G, Sentence>) -> Result<()> {
        self.respell(&mut stretch.parses);
        self.has_half_done_trees |= stretch
            .gold
            .iter()
            .any(|gold| gold.borrow().first_without_head().is_some());
        for counts in stretch.counts(self.convention, &self.survey.coverage)? {
            self.aligned.add(counts.0);
        }
        if let Some(ends) = &mut self.sentence_ends {
            ends.extend((1..=stretch.gold.len()).map(|place| place == stretch.gold.len()));
        }
        match stretch.pair() {
            Some((gold, parse)) if !self.has_other_words => self.add_pair(gold, parse),
            _ => {
                self.has_other_words = true;
                Ok(())
            }
        }
    }

    fn respell(&mut self, parses: &mut [Sentence]) {
        const NOTE: &str = "a label or a UPOS that differs from the gold data's only in letter case counts as the same";
        for parse in parses {
            if let Some(word) = self
                .survey
                .spellings
                .respell(parse)
                .filter(|_| !self.has_told_of_case)
            {
                tracing::info!("{}", parse.fault(word, NOTE));
                self.has_told_of_case = true;
            }
        }
    }

    fn add_pair(&mut self, sentence: &Sentence, parse: &Sentence) -> Result<()> {
        let gold = Gold::new(sentence, self.convention)?;
        let tree = parse.arcs();
        let scores = gold.score(&tree);
        self.of_trees
            .add(Metric::ALL.iter().map(|&metric| scores.get(metric)));
        if self.task.is_none_or(|task| task.roles) {
            self.of_roles.add(self.roles.add(sentence, parse));
        }
        self.copied.add(sentence, parse);
        for word in parse.ids().filter(|&word| gold.tree().heads[word] != word) {
            if let Some(probability) = confidence::get(parse, word) {
                let has_head = gold.tree().heads[word] == tree.heads[word];
                self.calibration.add(
                    probability,
                    has_head && gold.tree().labels[word] == tree.labels[word],
                );
            }
        }

        Ok(())
    }

    pub fn finish(self) -> Result<Scored> {
        let ends = self.sentence_ends.unwrap_or_default();
        let mut scored = Scored::default();
        if self.has_other_words {
            anyhow::ensure!(
                !self.has_half_done_trees,
                "half-done gold trees can score only a parse of their own words"
            );
            self.aligned.report(&mut scored);
            scored.sentence_ends = Some(ends);
            return Ok(scored);
        }

        self.of_trees.report(&mut scored);
        self.aligned.report(&mut scored);
        // These count a parse's content words too, which a blank gold cell cannot judge.
        if self.has_half_done_trees {
            scored.retain(|name| !["clas", "mlas", "blex"].contains(&name));
        }
        if self.roles.finish()? || self.task.is_some_and(|task| task.roles) {
            self.of_roles.report(&mut scored);
        }
        scored.calibration = self.calibration;
        scored.add_derived_values();

        scored.given_tags = self.copied.given();
        scored.unpredicted_tags = match self.task {
            None => self.copied.unpredicted(),
            Some(Task { tags: true, .. }) => self.copied.blank(),
            Some(Task { tags: false, .. }) => TAG_COLUMNS.map(|(name, _)| name).into(),
        };
        if self.task.is_none() {
            let is_faultless = |name| {
                scored
                    .totals
                    .get(name)
                    .is_some_and(|ratio| ratio.hits == ratio.total)
            };
            scored.copies_roles = roles::SCORES.into_iter().all(is_faultless);
            scored.copies_heads = self.copied.has_gold_heads();
        }
        Ok(scored)
    }
}

/// Scores parses that are in memory, and keeps the counts of each sentence.
pub fn score(
    gold: &[&Sentence],
    parses: Vec<Sentence>,
    convention: Convention,
    task: Option<Task>,
) -> Result<Scored> {
    let mut scorer = Scorer::new(convention, Survey::of(gold.iter().copied()), task, true);
    let mut gold = gold.iter().copied().map(Ok);
    let mut parses = parses.into_iter().map(Ok);
    let mut respelt = Vec::new();
    while let Some(mut stretch) = Stretch::next(&mut gold, &mut parses, "the parse")? {
        scorer.add(&mut stretch)?;
        respelt.append(&mut stretch.parses);
    }

    Ok(Scored {
        parses: respelt,
        ..scorer.finish()?
    })
}

/// Refuses now what [`score`] would refuse later. In a parse of the gold words that has been read, only the role
/// columns can be at fault.
pub fn check_roles(gold: &[Sentence], parses: &[Sentence], convention: Convention) -> Result<()> {
    if gold.iter().any(roles::are_marked) {
        score(&Vec::from_iter(gold), parses.to_vec(), convention, None)?;
    }
    Ok(())
}
