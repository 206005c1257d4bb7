//! The figures of one run on one set of sentences.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use espalier_corpus::alignment::{self, Stretch};
use espalier_corpus::score::{Convention, Gold, Metric, Ratio};
use espalier_corpus::{FeatsCoverage, Sentence, Tree, roles};

use super::given::{self, CopiedColumns};
use crate::metrics;
use crate::store::records::Parsed;

/// A series that is no result: a hit for each gold sentence at whose end the parse ends one too.
const SHARED_END: &str = "shared end";

#[derive(Clone, Default)]
pub struct Scored {
    /// One for each gold sentence, or none if the parse has other words.
    pub trees: Vec<Arc<Tree>>,
    pub values: HashMap<String, f64>,
    /// The counts in each gold sentence, for the metrics that can be tested.
    pub series: HashMap<String, Vec<Ratio>>,
    /// Whether it is another parser's file that has the gold heads throughout.
    pub copies_heads: bool,
}

/// The counts of a parse that may have other words and sentences. It has no trees.
pub fn align(gold: &[&Sentence], parses: &[Sentence], convention: Convention) -> Result<Parsed> {
    let coverage = FeatsCoverage::of(gold.iter().copied());
    let (mut gold, mut parses) = (gold.iter().copied().map(Ok), parses.iter().map(Ok));
    let mut counts: Vec<_> = alignment::NAMES
        .iter()
        .chain([&SHARED_END])
        .map(|&name| (name.to_owned(), Vec::new()))
        .collect();
    while let Some(stretch) = Stretch::next(&mut gold, &mut parses, "the parse")? {
        for (place, sentence) in (1..).zip(stretch.counts(convention, &coverage)?) {
            let ratios = sentence
                .0
                .into_iter()
                .chain([Ratio::of([place == stretch.gold.len()])]);
            for ((_, series), ratio) in counts.iter_mut().zip(ratios) {
                series.push((ratio.hits, ratio.total));
            }
        }
    }
    Ok(Parsed {
        counts,
        ..Parsed::default()
    })
}

/// For each gold sentence, whether every one of the runs ends a sentence with it. Empty if all have the gold words.
pub fn shared_ends<'a>(runs: impl IntoIterator<Item = &'a Scored>) -> Vec<bool> {
    let mut ends = Vec::new();
    for series in runs
        .into_iter()
        .filter_map(|run| run.series.get(SHARED_END))
    {
        ends.resize(series.len(), true);
        for (end, own) in ends.iter_mut().zip(series) {
            *end &= own.hits > 0.0;
        }
    }
    ends
}

/// A series cut into the stretches that [`shared_ends`] gives. Sentences within one depend on each other.
pub fn stretches<'a>(series: &'a [Ratio], ends: &'a [bool]) -> impl Iterator<Item = &'a [Ratio]> {
    let mut places = 0..;
    series.split_inclusive(move |_| {
        places
            .next()
            .and_then(|place| ends.get(place))
            .is_none_or(|&is_end| is_end)
    })
}

/// The sum of each of the [`stretches`].
pub fn by_stretch(series: &[Ratio], ends: &[bool]) -> Vec<Ratio> {
    stretches(series, ends)
        .map(|own| own.iter().copied().sum())
        .collect()
}

impl Scored {
    pub fn of_trees(trees: Vec<Arc<Tree>>, gold: &[Gold]) -> Self {
        let scores: Vec<_> = gold
            .iter()
            .zip(&trees)
            .map(|(gold, tree)| gold.score(tree))
            .collect();
        let mut scored = Self {
            trees,
            ..Self::default()
        };
        for &metric in Metric::ALL.iter().filter(|_| !scores.is_empty()) {
            scored.add_series(
                metric.name(),
                scores.iter().map(|scores| scores.get(metric)).collect(),
            );
        }
        scored
    }

    pub fn of_parsed(
        Parsed {
            trees,
            counts,
            seconds,
        }: Parsed,
        gold: &[Gold],
    ) -> Self {
        let mut scored = Self::of_trees(trees.into_iter().map(Arc::new).collect(), gold);
        scored.add_counts(counts);
        scored.add_times(&seconds, gold);
        scored
    }

    /// For another parser's file. `gold` are the trees of the `sentences`.
    pub fn of_file(
        parses: &[Sentence],
        sentences: &[Sentence],
        gold: &[Gold],
        convention: Convention,
    ) -> Result<Self> {
        let mut counts = align(&sentences.iter().collect::<Vec<_>>(), parses, convention)?.counts;
        let mut scored = Self::default();
        if parses.len() == sentences.len()
            && sentences
                .iter()
                .zip(parses)
                .all(|(own, other)| own.check_same_words(other).is_ok())
        {
            scored = Self::of_trees(
                parses
                    .iter()
                    .map(|parse| parse.tree().map(Arc::new))
                    .collect::<Result<_, _>>()?,
                gold,
            );
            counts.retain(|(name, _)| alignment::OFFICIAL.contains(&name.as_str()));
        }
        scored.add_counts(counts);
        Ok(scored)
    }

    /// Leaves out the scores of what another parser's file merely copied: the gold words, and any gold tags.
    pub fn drop_what_was_given(&mut self, sentences: &[Sentence], parses: &[Sentence]) {
        if self.has_other_words() {
            return;
        }
        let mut copied = CopiedColumns::default();
        for (gold, parse) in sentences.iter().zip(parses) {
            copied.add(gold, parse);
        }
        self.copies_heads = copied.has_gold_heads();
        let unpredicted = copied.unpredicted();
        let is_given = |name: &str| {
            ["tokens_f1", "sentences_f1", "words_f1"].contains(&name)
                || given::rests_on(name, &unpredicted)
        };
        self.values.retain(|name, _| !is_given(name));
        self.series.retain(|name, _| !is_given(name));
    }

    /// In each stretch, the member that has the largest share of right heads, then of right labels. It reads the gold trees.
    pub fn oracle(members: &[&Self]) -> Self {
        let ends = shared_ends(members.iter().copied());
        let merits: Vec<_> = members
            .iter()
            .map(|own| ["uas", "las"].map(|name| by_stretch(&own.series[name], &ends)))
            .collect();
        let best = |stretch: usize| {
            let merit = |member: usize| {
                merits[member]
                    .each_ref()
                    .map(|series| series[stretch].percent())
            };
            (0..members.len()).fold(0, |best, other| {
                if merit(other) > merit(best) {
                    other
                } else {
                    best
                }
            })
        };
        let winners: Vec<usize> = (0..merits[0][0].len()).map(best).collect();
        let mut oracle = Self::default();
        for name in alignment::NAMES
            .into_iter()
            .filter(|&name| members.iter().all(|own| own.series.contains_key(name)))
        {
            let all: Vec<Vec<&[Ratio]>> = members
                .iter()
                .map(|own| stretches(&own.series[name], &ends).collect())
                .collect();
            oracle.add_series(
                name,
                winners
                    .iter()
                    .enumerate()
                    .flat_map(|(stretch, &winner)| all[winner][stretch])
                    .copied()
                    .collect(),
            );
        }
        oracle.series.insert(
            SHARED_END.to_owned(),
            ends.into_iter().map(|is_end| Ratio::of([is_end])).collect(),
        );
        oracle
    }

    pub fn has_other_words(&self) -> bool {
        self.series.contains_key(SHARED_END)
    }

    fn add_series(&mut self, name: &str, series: Vec<Ratio>) {
        self.values.extend(
            series
                .iter()
                .copied()
                .sum::<Ratio>()
                .percent()
                .map(|value| (name.to_owned(), value)),
        );
        self.series.insert(name.to_owned(), series);
    }

    fn add_counts(&mut self, counts: Vec<(String, Vec<(f64, f64)>)>) {
        for (name, series) in counts {
            self.add_series(
                &name,
                series
                    .into_iter()
                    .map(|(hits, total)| Ratio { hits, total })
                    .collect(),
            );
        }
        if let [Some(las), Some(precision), Some(recall)] =
            ["las", roles::SCORES[0], roles::SCORES[1]].map(|name| self.values.get(name).copied())
        {
            self.values.insert(
                roles::MACRO_F1.to_owned(),
                roles::macro_f1(las, precision, recall),
            );
        }
    }

    fn add_times(&mut self, seconds: &[f64], gold: &[Gold]) {
        // Milliseconds out of 100, so that the "percentage" is the mean time.
        let times = seconds.iter().map(|time| Ratio {
            hits: 1e3 * time,
            total: 100.0,
        });
        if seconds.len() == gold.len() {
            self.add_series(metrics::MS_PER_SENTENCE, times.collect());
        } else {
            let mean = times.sum::<Ratio>().hits / gold.len() as f64;
            self.values
                .insert(metrics::MS_PER_SENTENCE.to_owned(), mean);
        }
        let (total, words) = (
            seconds.iter().sum::<f64>(),
            gold.iter()
                .map(|own| own.tree().heads.len() - 1)
                .sum::<usize>(),
        );
        self.values.insert(metrics::PARSE_SECONDS.to_owned(), total);
        self.values.extend(
            (total > 0.0).then(|| (metrics::WORDS_PER_SECOND.to_owned(), words as f64 / total)),
        );
    }
}
