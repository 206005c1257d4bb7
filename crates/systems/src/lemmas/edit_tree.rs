//! The rule that makes a lemma of a form: keep their longest common stretch, and edit each side of it likewise
//! (Chrupała 2008).

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum EditTree {
    Replace {
        old: String,
        new: String,
    },
    /// So many letters at each end are edited, and all between them stay.
    Keep {
        lengths: [usize; 2],
        sides: Box<[EditTree; 2]>,
    },
}

/// Its start in each, and its length. Of several, the first.
fn longest_common(form: &[char], lemma: &[char]) -> (usize, usize, usize) {
    let mut best = (0, 0, 0);
    for in_form in 0..form.len() {
        for in_lemma in 0..lemma.len() {
            let length = form[in_form..]
                .iter()
                .zip(&lemma[in_lemma..])
                .take_while(|(a, b)| a == b)
                .count();
            if length > best.2 {
                best = (in_form, in_lemma, length);
            }
        }
    }
    best
}

impl EditTree {
    pub fn between(form: &[char], lemma: &[char]) -> Self {
        let (in_form, in_lemma, length) = longest_common(form, lemma);
        if length == 0 {
            return Self::Replace {
                old: form.iter().collect(),
                new: lemma.iter().collect(),
            };
        }
        let before = Self::between(&form[..in_form], &lemma[..in_lemma]);
        let after = Self::between(&form[in_form + length..], &lemma[in_lemma + length..]);
        Self::Keep {
            lengths: [in_form, form.len() - in_form - length],
            sides: [before, after].into(),
        }
    }

    /// Whether the letters that it removes are there.
    pub fn fits(&self, form: &[char]) -> bool {
        match self {
            Self::Replace { old, .. } => old.chars().eq(form.iter().copied()),
            Self::Keep {
                lengths: [before, after],
                sides,
            } => {
                before + after < form.len()
                    && sides[1].fits(&form[form.len() - after..])
                    && sides[0].fits(&form[..*before])
            }
        }
    }

    /// Appends the lemma of a form that it fits. What it keeps comes from `form`, which may be in another case.
    pub fn apply(&self, form: &[char], lemma: &mut String) {
        match self {
            Self::Replace { new, .. } => lemma.push_str(new),
            Self::Keep {
                lengths: [before, after],
                sides,
            } => {
                sides[0].apply(&form[..*before], lemma);
                lemma.extend(&form[*before..form.len() - after]);
                sides[1].apply(&form[form.len() - after..], lemma);
            }
        }
    }
}

#[test]
fn a_rule_gives_its_own_lemma_and_serves_words_of_the_same_pattern() {
    let letters = |text: &str| Vec::from_iter(text.chars());
    let by_analogy = |form, lemma, other| {
        let (rule, mut result) = (
            EditTree::between(&letters(form), &letters(lemma)),
            String::new(),
        );
        rule.fits(&letters(other))
            .then(|| rule.apply(&letters(other), &mut result))
            .map(|()| result)
    };
    // The example of Müller et al. 2015.
    assert_eq!(
        by_analogy("umgeschaut", "umschauen", "angebaut").as_deref(),
        Some("anbauen")
    );
    assert_eq!(by_analogy("umgeschaut", "umschauen", "einbauen"), None);
    assert_eq!(by_analogy("went", "go", "went").as_deref(), Some("go"));
    assert_eq!(by_analogy("cries", "cry", "ies"), None);
}
