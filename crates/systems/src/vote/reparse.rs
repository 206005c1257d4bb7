//! Weighs each vote by how often its parser was right on dev.

use std::collections::HashMap;

use espalier_corpus::Tree;
use espalier_corpus::score::Ratio;

use super::count::count_votes;

/// A label's own record counts as much as this many words at the member's overall accuracy.
const PRIOR_WORDS: f64 = 10.0;

/// Combines several parses of a sentence into the tree with the most votes (Sagae and Lavie 2006).
/// It needs no gold tree for the sentence.
#[derive(Clone, Debug, Default)]
pub struct Reparser {
    members: Vec<Record>,
}

/// How often a member's heads were right on dev.
#[derive(Clone, Debug, Default)]
struct Record {
    overall: Ratio,
    by_label: HashMap<String, Ratio>,
}

impl Reparser {
    /// Takes one dev sentence into the weights. A member's vote for an arc weighs the share of its dev
    /// arcs with that label that had the right head. Until this is called, all votes are equal.
    pub fn observe(&mut self, gold: &Tree, parses: &[&Tree]) {
        self.members.resize_with(parses.len(), Record::default);
        for (record, parse) in self.members.iter_mut().zip(parses) {
            for word in 1..gold.heads.len() {
                let outcome = Ratio::of([parse.heads[word] == gold.heads[word]]);
                record.overall += outcome;
                *record
                    .by_label
                    .entry(parse.labels[word].clone())
                    .or_default() += outcome;
            }
        }
    }

    fn weight(&self, member: usize, label: &str) -> f32 {
        let accuracy = self.members.get(member).map_or(1.0, |record| {
            let of_label = record.by_label.get(label).copied().unwrap_or_default();
            (of_label.hits + PRIOR_WORDS * record.overall.hits / record.overall.total)
                / (of_label.total + PRIOR_WORDS)
        });
        // A tie goes to the member named first.
        accuracy as f32 - 1e-5 * member as f32
    }

    /// The best tree under the votes. It has one root unless a member has several.
    ///
    /// # Panics
    /// If there are no parses, or they differ in length.
    pub fn combine(&self, parses: &[&Tree]) -> Tree {
        let weigh = |(member, parse): (usize, &&Tree)| {
            parse
                .labels
                .iter()
                .map(|label| self.weight(member, label))
                .collect()
        };
        let weights: Vec<Vec<f32>> = parses.iter().enumerate().map(weigh).collect();
        let members: Vec<_> = parses
            .iter()
            .map(|parse| (&parse.heads[..], &parse.labels[..]))
            .collect();
        let (heads, labels) = count_votes(&members, |member, word| weights[member][word]);
        let label = |(label, &head): (Option<&String>, &usize)| {
            label
                .map_or(if head == 0 { "root" } else { "dep" }, String::as_str)
                .to_owned()
        };
        Tree {
            labels: labels.into_iter().zip(&heads).map(label).collect(),
            heads,
        }
    }
}
