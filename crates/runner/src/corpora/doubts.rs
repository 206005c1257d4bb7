//! What suggests that a parse is not being scored as its maker meant.

use std::path::Path;

use espalier_corpus::{Column, Sentence};

#[derive(Default)]
pub struct Doubts {
    other_predicted_arcs: usize,
    /// Labels and tags that are wrong only in letter case or spaces, and the first of them.
    near_misses: usize,
    first_near_miss: Option<espalier_corpus::Error>,
}

impl Doubts {
    pub fn add_parse(&mut self, parse: &Sentence) {
        self.other_predicted_arcs += parse.other_predicted_arcs();
    }

    /// For two sentences with the same words.
    pub fn add_pair(&mut self, gold: &Sentence, parse: &Sentence) {
        for word in gold.ids() {
            for column in [Column::Deprel, Column::Upos, Column::Xpos] {
                let (right, guess) = (gold.get(word, column), parse.get(word, column));
                if right != guess && right.trim().eq_ignore_ascii_case(guess.trim()) {
                    self.near_misses += 1;
                    let cause = || format!("{guess:?} differs from the gold {right:?} only in letter case or spaces");
                    self.first_near_miss.get_or_insert_with(|| parse.fault(word, cause()));
                }
            }
        }
    }

    pub fn say(self, path: &Path) {
        if self.other_predicted_arcs > 0 {
            tracing::warn!(
                "{}: HEAD and DEPREL are scored, but PHEAD or PDEPREL differs from them in {} words; --phead scores those",
                path.display(),
                self.other_predicted_arcs
            );
        }
        if let Some(first) = self.first_near_miss {
            tracing::warn!("{first}, and counts as wrong ({} such in all)", self.near_misses);
        }
    }
}
