//! What is doubtful in a well-formed treebank's annotation.

use std::collections::{HashMap, HashSet};

use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, Sentence, roles, universal};
use espalier_systems::MAX_WORDS;

use super::findings::Findings;

/// Checks that apply only if most of a column follows Universal Dependencies.
#[derive(Default)]
struct IfUniversal {
    share: Ratio,
    findings: Findings,
}

#[derive(Default)]
pub struct Annotation {
    always: Findings,
    tags: IfUniversal,
    features: Findings,
    labels: IfUniversal,
    /// A few words with no label are a slip. A treebank with none is unlabelled.
    missing_labels: Findings,
    ids: HashMap<String, HashSet<String>>,
}

fn are_universal_features(field: &str) -> bool {
    field.split('|').all(|feature| {
        feature.split_once('=').is_some_and(|(name, values)| {
            let is_value = |value: &str| {
                value
                    .starts_with(|first: char| first.is_ascii_uppercase() || first.is_ascii_digit())
            };
            name.starts_with(|first: char| first.is_ascii_uppercase())
                && values.split(',').all(is_value)
        })
    })
}

impl Annotation {
    pub fn add(&mut self, sentence: &Sentence, heads: &[usize]) {
        if sentence.len() > MAX_WORDS {
            let cause = format!(
                "{} words are too many to train on or parse; the limit is {MAX_WORDS}",
                sentence.len()
            );
            self.always.add(sentence.fault(1, cause));
        }
        if let Some(id) = sentence.comment("sent_id")
            && !self
                .ids
                .entry(sentence.file().to_owned())
                .or_default()
                .insert(id.to_owned())
        {
            self.always
                .add(sentence.fault(1, format!("the sent_id `{id}` is repeated")));
        }
        if let Err(fault) = roles::frames(sentence) {
            self.always.add(fault);
        }
        for word in sentence.ids() {
            self.add_tags(sentence, word);
            self.add_label(sentence, word, heads[word] == 0);
        }
    }

    fn add_tags(&mut self, sentence: &Sentence, word: usize) {
        if let Some(tag) = sentence.value(word, Column::Upos) {
            self.tags.share += Ratio::of([universal::is_tag(tag)]);
            if !universal::is_tag(tag) {
                self.tags.findings.add(sentence.fault(
                    word,
                    format!("`{tag}` is no UPOS of Universal Dependencies"),
                ));
            }
        }
        if let Some(features) = sentence
            .value(word, Column::Feats)
            .filter(|feats| !are_universal_features(feats))
        {
            let cause = format!("FEATS `{features}` is not of the form Name=Value|Name=Value");
            self.features.add(sentence.fault(word, cause));
        }
    }

    fn add_label(&mut self, sentence: &Sentence, word: usize, is_root: bool) {
        let Some(label) = sentence.value(word, Column::Deprel) else {
            return self
                .missing_labels
                .add(sentence.fault(word, format!("word {word} has no label")));
        };
        self.labels.share += Ratio::of([universal::is_label(label)]);
        let cause = match (is_root, label.split(':').next() == Some("root")) {
            _ if !universal::is_label(label) => {
                format!("`{label}` is no label of Universal Dependencies")
            }
            (true, false) => format!("the root has the label `{label}`, not root"),
            (false, true) => "a word below the root has the label root".to_owned(),
            _ => return,
        };
        self.labels.findings.add(sentence.fault(word, cause));
    }

    pub fn warnings(&self) -> Vec<&Findings> {
        let is_universal = |check: &IfUniversal| check.share.percent() > Some(50.0);
        let conditional = [
            (&self.tags.findings, is_universal(&self.tags)),
            (
                &self.features,
                is_universal(&self.tags) && is_universal(&self.labels),
            ),
            (&self.labels.findings, is_universal(&self.labels)),
            (&self.missing_labels, self.labels.share.total > 0.0),
        ];
        conditional
            .into_iter()
            .filter_map(|(findings, applies)| applies.then_some(findings))
            .chain([&self.always])
            .collect()
    }
}
