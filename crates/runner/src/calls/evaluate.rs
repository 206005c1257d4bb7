//! Scores one parse against the gold trees, in flat memory.

use anyhow::{Result, ensure};
use espalier_corpus::score::{Breakdown, Confusion, Convention, Facet, Metric, Ratio};
use espalier_corpus::{Sentence, roles};
use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use crate::corpora::{self, Treebank};
use crate::scoring::{Scorer, Survey, given};
use crate::workspace::Workspace;

/// What [`evaluate`] counts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EvaluateOptions {
    /// Which words count, and how labels compare.
    pub convention: Convention,
    /// Whether to count which labels are taken for which. That needs a parse of the gold words.
    pub confusion: bool,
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
    /// The tag columns that equal the gold ones throughout.
    pub given_tags: Vec<&'static str>,
    /// The same for the roles.
    pub has_given_roles: bool,
    /// Empty if the parse has other words.
    pub breakdowns: Vec<(Facet, Breakdown)>,
    /// If it was asked for.
    pub confusion: Option<Confusion>,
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
    // The gold data is read twice, so a stream must be held.
    let (survey, sentences): (_, Box<dyn Iterator<Item = Result<Sentence, _>>>) =
        if gold.is_stream() {
            let held = gold.read(reading)?;
            (Survey::of(&held), Box::new(held.into_iter().map(Ok)))
        } else {
            // Its faults show when it is read again.
            let sound = gold.open(reading)?.map_while(Result::ok);
            (
                corpora::without_guesses_said(|| Survey::of(sound)),
                Box::new(gold.open(reading)?),
            )
        };

    let mut scorer = Scorer::new(convention, survey, None, false);
    let mut breakdowns: Vec<_> = Facet::ALL
        .iter()
        .map(|&facet| (facet, Breakdown::new(facet)))
        .collect();
    let mut confusion = options.confusion.then(Confusion::default);
    let mut sentence_count = 0;
    let mut words = 0;
    corpora::align(sentences, parse, reading, |mut stretch| {
        sentence_count += stretch.gold.len();
        for sentence in &stretch.gold {
            words += sentence
                .ids()
                .filter(|&word| convention.scores(sentence, word))
                .count();
        }
        if let Some((right, tree)) = scorer.add(&mut stretch)? {
            for (_, breakdown) in &mut breakdowns {
                breakdown.add(&right, &tree);
            }
            if let Some(confusion) = &mut confusion {
                confusion.add(&right, &tree);
            }
        }
        Ok(())
    })?;
    ensure!(
        sentence_count > 0,
        "{}: the file has no sentences",
        gold.name()
    );

    let scored = scorer.finish()?;
    if scored.has_other_words() {
        ensure!(
            !options.confusion,
            "--confusion needs a parse of the gold words"
        );
        tracing::info!(
            "the words or sentences differ, so each score is an F-score over aligned words"
        );
        breakdowns.clear();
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
            .collect(),
        counts: scored.totals,
        given_tags: scored.given_tags,
        has_given_roles: scored.copies_roles,
        breakdowns,
        confusion,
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
        object["given"] = self.given_tags.clone().into();
        if self.has_given_roles {
            object["given_roles"] = true.into();
        }
        for (facet, breakdown) in &self.breakdowns {
            object[format!("by_{}", facet.name())] = breakdown_json(*facet, breakdown);
        }
        if let Some(confusion) = &self.confusion {
            let pairs = confusion.pairs().into_iter().map(|pair| {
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

fn breakdown_json(facet: Facet, breakdown: &Breakdown) -> Value {
    let buckets = breakdown.buckets().into_iter().map(|bucket| {
        let mut object = json!({ "count": bucket.count });
        for (name, value) in facet.measures().into_iter().zip(bucket.values) {
            object[name] = value.into();
        }
        (bucket.name, object)
    });
    buckets.collect::<Map<_, _>>().into()
}
