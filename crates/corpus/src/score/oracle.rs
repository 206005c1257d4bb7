//! Upper bounds on what a combination of parsers could reach. They read the gold tree.

use super::{Gold, Metric, Ratio, Scores};
use crate::tree::{Tree, count_children};

impl Gold {
    /// The position of the parse with the most right heads, then the most right labels, then the first.
    pub fn best_parse(&self, parses: &[&Tree]) -> usize {
        let merit = |parse: &Tree| {
            let scores = self.score(parse);
            [Metric::Uas, Metric::Las].map(|metric| scores.get(metric).hits as usize)
        };
        (0..parses.len())
            .rev()
            .max_by_key(|&index| merit(parses[index]))
            .unwrap_or_default()
    }

    /// Gives each word the best arc that any parse has for it. The result need not be a tree.
    ///
    /// # Panics
    /// If there are no parses.
    pub fn best_arcs(&self, parses: &[&Tree]) -> Tree {
        let best = |word: usize| {
            let parse = parses
                .iter()
                .rev()
                .max_by_key(|parse| (self.same_head(parse, word), self.same_label(parse, word)));
            parse
                .map(|parse| (parse.heads[word], parse.labels[word].clone()))
                .expect("there is a parse")
        };
        let (heads, labels) = (0..self.tree.heads.len()).map(best).unzip();
        Tree { heads, labels }
    }

    /// For each metric, the most that one could score by following any of the parses for each word.
    ///
    /// # Panics
    /// If there are no parses.
    pub fn word_bounds(&self, parses: &[&Tree]) -> Scores {
        let mut scores = self.score(&self.best_arcs(parses));
        let words = || self.scored.iter().copied();
        let has_right_label = |word| parses.iter().any(|parse| self.same_label(parse, word));
        scores.0[Metric::Lac as usize] = Ratio::of(
            words()
                .filter(|&word| self.has_label(word))
                .map(has_right_label),
        );
        // A word stays a leaf unless every parse gives it the same child.
        let mut shared = parses[0].heads.clone();
        for (word, head) in shared.iter_mut().enumerate() {
            if parses.iter().any(|parse| parse.heads[word] != *head) {
                *head = 0;
            }
        }
        let [gold_children, children] =
            [&self.tree.heads, &shared].map(|heads| count_children(heads));
        let leaves = words().filter(|&word| gold_children[word] == 0);
        scores.0[Metric::Leaf as usize] = Ratio::of(leaves.map(|word| children[word] == 0));
        scores
    }

    /// The scored words on which two parses have the same head, and the same head and label.
    pub fn agreement(&self, first: &Tree, second: &Tree) -> [Ratio; 2] {
        let scores = Self {
            tree: first.clone(),
            scored: self.scored.clone(),
            ..*self
        }
        .score(second);
        [scores.get(Metric::Uas), scores.get(Metric::Las)]
    }

    /// The position of the only parse that has every scored head right, if just one does.
    pub fn sole_winner(&self, parses: &[&Tree]) -> Option<usize> {
        let mut winners =
            (0..parses.len()).filter(|&index| self.wrong_heads(parses[index]).next().is_none());
        winners.next().filter(|_| winners.next().is_none())
    }

    /// The scored words to which a parse gives a wrong head.
    pub fn wrong_heads<'a>(&'a self, parse: &'a Tree) -> impl Iterator<Item = usize> + 'a {
        self.scored
            .iter()
            .copied()
            .filter(|&word| !self.same_head(parse, word))
    }
}
