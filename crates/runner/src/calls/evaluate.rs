//! Scores one parse against the gold trees, in flat memory.

use anyhow::{Result, ensure};
use espalier_corpus::alignment::{Pieces, Stretch};
use espalier_corpus::score::{Convention, Metric, Ratio};
use espalier_corpus::{Column, Sentence, roles};
use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use super::gold::GoldFile;
use super::slices::{self, WordBatches};
use crate::corpora::{Malformed, Treebank};
use crate::frames::{Breakdown, Bucket, ConfusedPair, Confusion, Cut, Facet, Words};
use crate::metrics;
use crate::scoring::{Scorer, given};
use crate::workspace::Workspace;

/// What [`evaluate`] counts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EvaluateOptions {
    /// Which words count, and how labels compare.
    pub convention: Convention,
    /// Whether to count which labels are taken for which. That needs a parse of the gold words.
    pub confusion: bool,
    /// Whether to score by sentence length, arc length and label, if the parse has the gold words.
    pub breakdowns: bool,
    /// The name and the SQL expression of each slice to score.
    pub slices: Vec<(String, String)>,
    /// The parser's training sentences, for slices that read `train_count`.
    pub train: Option<Treebank>,
    /// What to do if the parse is no tree over the gold text. To score it, both files are held in memory.
    pub malformed: Malformed,
    /// Whether the gold trees may be half done. Only their words that have a head are then scored.
    pub partial: bool,
}

/// The scores of one parse. They are those that a sweep gives the same parse.
#[non_exhaustive]
pub struct Evaluation {
    /// How the scores count.
    pub convention: Convention,
    /// The gold sentences.
    pub sentences: usize,
    /// The gold words that the convention scores.
    pub words: usize,
    /// Whether the words or sentences differ from the gold ones. Each score is then an F-score over aligned words.
    pub has_other_words: bool,
    /// The hits and totals of each score that has any.
    pub counts: IndexMap<String, Ratio>,
    /// The other scores, in percent.
    pub figures: Vec<(&'static str, f64)>,
    /// If malformed output is scored, the number of sentences with each kind of defect.
    pub defects: Vec<(&'static str, usize)>,
    /// The tag columns that equal the gold ones throughout.
    pub given_tags: Vec<&'static str>,
    /// The same for the roles.
    pub has_given_roles: bool,
    /// By the names of the facets, if they were asked for and the parse has the gold words.
    pub breakdowns: IndexMap<&'static str, Vec<Bucket>>,
    /// By their names, with a bucket for each value.
    pub slices: IndexMap<String, Vec<Bucket>>,
    /// The most frequent first, if they were asked for.
    pub confusion: Option<Vec<ConfusedPair>>,
}

/// All that is counted over the table `words`.
struct Analyses {
    facets: IndexMap<&'static str, Breakdown>,
    slices: IndexMap<String, Breakdown>,
    confusion: Option<Confusion>,
}

impl Analyses {
    fn new(options: &EvaluateOptions) -> Result<Self> {
        let mut facets = IndexMap::new();
        for facet in Facet::ALL.into_iter().filter(|_| options.breakdowns) {
            facets.insert(
                facet.name(),
                Breakdown::new(Some(facet), Vec::new(), &facet.scores()),
            );
        }
        let mut slices = IndexMap::new();
        for slice in slices::check(&options.slices, options.train.as_ref())? {
            slices.insert(
                slice.name.clone(),
                Breakdown::new(None, vec![Cut::by(slice)], &slices::SCORES),
            );
        }
        Ok(Self {
            facets,
            slices,
            confusion: options.confusion.then(Confusion::default),
        })
    }

    fn is_empty(&self) -> bool {
        self.facets.is_empty() && self.slices.is_empty() && self.confusion.is_none()
    }

    fn add(&mut self, batch: Option<Words>) -> Result<()> {
        let Some(words) = batch else {
            return Ok(());
        };
        for breakdown in self.facets.values_mut().chain(self.slices.values_mut()) {
            breakdown.add(&words)?;
        }
        self.confusion
            .iter_mut()
            .try_for_each(|confusion| confusion.add(&words))
    }
}

/// Scores a parse of the same text as the gold trees.
///
/// ```
/// use espalier::{EvaluateOptions, Treebank};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// let gold = Treebank::conllu("gold", "1\tGo\t_\t_\t_\t_\t0\troot\t_\t_\n2\t!\t_\t_\t_\t_\t1\tpunct\t_\t_\n\n");
/// let parse = Treebank::conllu("parse", "1\tGo\t_\t_\t_\t_\t0\troot\t_\t_\n2\t!\t_\t_\t_\t_\t1\tobj\t_\t_\n\n");
/// let evaluation = espalier::evaluate(&gold, &parse, &EvaluateOptions::default(), &workspace)?;
/// assert_eq!(evaluation.score("las"), Some(50.0));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn evaluate(
    gold: &Treebank,
    parse: &Treebank,
    options: &EvaluateOptions,
    workspace: &Workspace,
) -> Result<Evaluation> {
    let reading = &workspace.reading;
    let convention = options.convention;
    let mut analyses = Analyses::new(options)?;
    let forms = slices::count_forms(options.train.as_ref(), reading)?;
    let mut batches = WordBatches::new(convention, forms.as_ref());
    let gold = GoldFile::open(gold, reading, options.malformed)?;
    // Slices need each stretch whole.
    let pieces = analyses.slices.is_empty().then(Pieces::default);

    let mut scorer = Scorer::new(convention, gold.survey.clone(), None, false);
    let mut sentence_count = 0;
    let mut words = 0;
    let visit = |mut stretch: Stretch<Sentence, Sentence>| {
        sentence_count += stretch.gold.len();
        for sentence in &stretch.gold {
            if let Some(word) = sentence.first_without_head().filter(|_| !options.partial) {
                let way_on = if sentence.has(Column::Head) {
                    ". To score on the filled cells of half-done trees, give --partial"
                } else {
                    ""
                };
                return Err(sentence
                    .fault(word, format!("word {word} has no head{way_on}"))
                    .into());
            }
            words += sentence
                .ids()
                .filter(|&word| convention.scores(sentence, word))
                .count();
        }
        scorer.add(&mut stretch)?;
        if stretch.pair().is_none() {
            ensure!(
                !options.confusion,
                "--confusion needs a parse of the gold words"
            );
            analyses.facets.clear();
        }
        if !analyses.is_empty() {
            analyses.add(batches.add(stretch.gold, stretch.parses)?)?;
        }
        Ok(())
    };
    let defects = gold.align(parse, pieces, visit)?;

    analyses.add(batches.rest()?)?;
    let mut scored = scorer.finish()?;
    if let Some(defects) = &defects {
        scored.add_defects(defects);
    }
    if scored.has_other_words() {
        tracing::info!(
            "the words or sentences differ, so each score is an F-score over aligned words"
        );
    }
    let macro_f1 = scored
        .values
        .get(roles::MACRO_F1)
        .map(|&value| (roles::MACRO_F1, value));
    Ok(Evaluation {
        convention,
        sentences: sentence_count,
        words,
        has_other_words: scored.has_other_words(),
        figures: macro_f1
            .into_iter()
            .chain(scored.calibration.scores().into_iter().flatten())
            .chain(
                scored
                    .calibration
                    .area()
                    .map(|area| (metrics::CONFIDENCE_AUC, area)),
            )
            .collect(),
        defects: metrics::defects()
            .filter_map(|name| Some((name, *scored.values.get(name)? as usize)))
            .collect(),
        counts: scored.totals,
        given_tags: scored.given_tags,
        has_given_roles: scored.copies_roles,
        breakdowns: analyses
            .facets
            .into_iter()
            .map(|(name, breakdown)| (name, breakdown.buckets()))
            .collect(),
        slices: analyses
            .slices
            .into_iter()
            .map(|(name, breakdown)| (name, breakdown.buckets()))
            .collect(),
        confusion: analyses.confusion.map(Confusion::pairs),
    })
}

impl Evaluation {
    /// In percent. None if the gold data has nothing to count for it.
    pub fn score(&self, name: &str) -> Option<f64> {
        let figure = self.figures.iter().find(|(other, _)| *other == name);
        figure
            .map(|&(_, value)| value)
            .or_else(|| self.counts.get(name)?.percent())
    }

    /// Whether a score measures nothing but what the parser copied.
    pub fn is_given(&self, name: &str) -> bool {
        given::scores_only(name, &self.given_tags)
            || (self.has_given_roles && roles::SCORES.contains(&name))
    }

    /// What `espalier eval --json` prints.
    pub fn to_json(&self) -> Value {
        let mut object = json!({ "convention": self.convention.name(), "sentences": self.sentences, "words": self.words });
        for &(name, value) in &self.figures {
            object[name] = value.into();
        }
        for metric in Metric::ALL {
            object[metric.name()] = Value::Null;
        }
        for (name, ratio) in &self.counts {
            object[name] = ratio.percent().into();
        }
        for &(name, count) in &self.defects {
            object[name] = count.into();
        }
        object["given"] = self.given_tags.clone().into();
        if self.has_given_roles {
            object["given_roles"] = true.into();
        }
        for (facet, buckets) in &self.breakdowns {
            object[format!("by_{facet}")] = buckets_json(buckets);
        }
        for (name, buckets) in &self.slices {
            object["slices"][name] = buckets_json(buckets);
        }
        if let Some(confusion) = &self.confusion {
            let pairs = confusion.iter().map(|pair| {
                json!({
                    "gold_label": pair.gold,
                    "predicted_label": pair.predicted,
                    "count": pair.count,
                    "share": pair.share,
                    "same_head": pair.same_head,
                })
            });
            object["confusion"] = pairs.collect();
        }
        object
    }
}

fn buckets_json(buckets: &[Bucket]) -> Value {
    let mut all = Map::new();
    for bucket in buckets {
        let mut object = json!({ "count": bucket.count });
        for (name, ratio) in &bucket.scores {
            object[name] = ratio.percent().into();
        }
        all.insert(bucket.names.concat(), object);
    }
    all.into()
}
