//! The figures of one run on one set of sentences.

use std::collections::HashMap;
use std::sync::Arc;

use espalier_corpus::score::{Gold, Metric, Ratio};
use espalier_corpus::{Tree, roles};

use super::stored::Parsed;
use crate::metrics;

pub struct Scored {
    pub trees: Vec<Arc<Tree>>,
    pub values: HashMap<String, f64>,
    /// The counts in each sentence, for the metrics that can be tested.
    pub series: HashMap<String, Vec<Ratio>>,
}

impl Scored {
    pub fn of_trees(trees: Vec<Arc<Tree>>, gold: &[Gold]) -> Self {
        let scores: Vec<_> = gold.iter().zip(&trees).map(|(gold, tree)| gold.score(tree)).collect();
        let mut scored = Self { trees, values: HashMap::new(), series: HashMap::new() };
        for &metric in Metric::ALL {
            scored.add_series(metric.name(), scores.iter().map(|scores| scores.get(metric)).collect());
        }
        scored
    }

    pub fn of_parsed(Parsed { trees, counts, seconds }: Parsed, gold: &[Gold]) -> Self {
        let mut scored = Self::of_trees(trees.into_iter().map(Arc::new).collect(), gold);
        scored.add_parsing(counts, &seconds);
        scored
    }

    fn add_series(&mut self, name: &str, series: Vec<Ratio>) {
        self.values.extend(series.iter().copied().sum::<Ratio>().percent().map(|value| (name.to_owned(), value)));
        self.series.insert(name.to_owned(), series);
    }

    fn add_parsing(&mut self, counts: Vec<(String, Vec<(f64, f64)>)>, seconds: &[f64]) {
        for (name, series) in counts {
            self.add_series(&name, series.into_iter().map(|(hits, total)| Ratio { hits, total }).collect());
        }
        if let [Some(las), Some(precision), Some(recall)] =
            ["las", roles::SCORES[0], roles::SCORES[1]].map(|name| self.values.get(name).copied())
        {
            self.values.insert(roles::MACRO_F1.to_owned(), roles::macro_f1(las, precision, recall));
        }
        // Milliseconds out of 100, so that the "percentage" is the mean time.
        let times = seconds.iter().map(|time| Ratio { hits: 1e3 * time, total: 100.0 });
        if seconds.len() == self.trees.len() {
            self.add_series(metrics::MS_PER_SENTENCE, times.collect());
        } else {
            let mean = times.sum::<Ratio>().hits / self.trees.len() as f64;
            self.values.insert(metrics::MS_PER_SENTENCE.to_owned(), mean);
        }
        let (total, words) =
            (seconds.iter().sum::<f64>(), self.trees.iter().map(|tree| tree.heads.len() - 1).sum::<usize>());
        self.values.insert(metrics::PARSE_SECONDS.to_owned(), total);
        self.values.extend((total > 0.0).then(|| (metrics::WORDS_PER_SECOND.to_owned(), words as f64 / total)));
    }
}
