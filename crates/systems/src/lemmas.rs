use serde::{Deserialize, Serialize};

use crate::extract::{push_lower_case, suffix};

/// How a form becomes its lemma.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rule {
    /// Letters to take off the end.
    pub cut: usize,
    pub ending: String,
    keeps_case: bool,
}

impl Rule {
    pub fn between(form: &str, lemma: &str) -> Self {
        let from = |start: &str, keeps_case| {
            let shared = start
                .chars()
                .zip(lemma.chars())
                .take_while(|(a, b)| a == b)
                .count();
            Self {
                cut: start.chars().count() - shared,
                ending: lemma.chars().skip(shared).collect(),
                keeps_case,
            }
        };
        from(
            &form
                .chars()
                .flat_map(char::to_lowercase)
                .collect::<String>(),
            false,
        )
        .min(from(form, true))
    }

    /// `lemma` must be empty.
    pub fn apply(&self, form: &str, lemma: &mut String) {
        if self.keeps_case {
            lemma.push_str(form);
        } else {
            push_lower_case(form, lemma);
        }
        lemma.truncate(lemma.len() - suffix(lemma, self.cut).len());
        lemma.push_str(&self.ending);
    }
}
