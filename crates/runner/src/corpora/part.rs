//! One part of a corpus. What is known of it stays in memory, and its sentences are read again when they are needed.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use anyhow::{Result, ensure};
use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, Format, Sentence, write_sentence};
use serde::{Deserialize, Serialize};

use super::alteration::Alterations;
use super::files::without_guesses_said;
use super::location::{Location, PartName, lacks_words};
use super::overlap::Fingerprint;
use crate::events::Caller;
use crate::workspace::Workspace;

pub type Sentences = Arc<Vec<Sentence>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PartId {
    pub corpus: String,
    pub part: PartName,
    #[serde(default, skip_serializing_if = "Alterations::is_empty")]
    pub altered: Alterations,
}

impl PartId {
    pub fn new(corpus: &str, part: PartName) -> Self {
        Self {
            corpus: corpus.to_owned(),
            part,
            altered: Alterations::default(),
        }
    }

    /// The same part as its files have it.
    pub fn unaltered(&self) -> Self {
        Self::new(&self.corpus, self.part)
    }

    pub fn with(&self, alterations: &Alterations) -> Self {
        Self {
            altered: alterations.clone(),
            ..self.clone()
        }
    }
}

impl std::fmt::Display for PartId {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} {}", self.corpus, self.part.name())
    }
}

enum Origin {
    Files(Box<(Location, PartName, Workspace)>),
    Altered(Arc<Part>, Alterations),
    /// It cannot be read twice.
    Stream(Sentences),
}

pub struct Part {
    /// Of its content, however the file was saved.
    pub hash: blake3::Hash,
    /// Another hash of that, which no result shows. Only someone who has the sentences knows it.
    pub secret: [u8; 32],
    /// Of the words and the trees alone, before any alteration. Scores compare between parts that have the same.
    pub trees: blake3::Hash,
    /// For each sentence, before any alteration.
    pub fingerprints: Arc<[Fingerprint]>,
    /// Among its sentences.
    pub lacking_words: Ratio,
    /// If its trees are half done, the fault of the first word with no head, and the share of words that have one.
    pub half_done: Option<(String, Ratio)>,
    origin: Origin,
    in_use: Mutex<Weak<Vec<Sentence>>>,
}

fn content(sentences: &[Sentence]) -> Vec<u8> {
    let mut text = Vec::new();
    for sentence in sentences {
        write_sentence(sentence, Format::Conllu, &mut text);
    }
    text
}

fn hash_of_trees(sentences: &[Sentence]) -> blake3::Hash {
    let mut text = Vec::new();
    for sentence in sentences {
        for word in sentence.ids() {
            for column in [Column::Form, Column::Head, Column::Deprel] {
                text.extend(sentence.get(word, column).bytes().chain([b'\t']));
            }
        }
        text.push(b'\n');
    }
    blake3::hash(&text)
}

/// A text for a teacher has no heads at all.
fn half_done(sentences: &[Sentence]) -> Option<(String, Ratio)> {
    let fault = sentences
        .iter()
        .find(|sentence| sentence.first_without_head().is_some())?
        .tree()
        .err()?;
    let filled = Ratio::of(sentences.iter().flat_map(|sentence| {
        sentence
            .ids()
            .map(|word| sentence.value(word, Column::Head).is_some())
    }));
    (filled.hits > 0.0).then(|| (fault.to_string(), filled))
}

fn alter(original: &Part, alterations: &Alterations) -> Result<Sentences> {
    let mut sentences = original.sentences()?.to_vec();
    alterations.apply(&mut sentences);
    Ok(sentences.into())
}

impl Part {
    pub fn read(
        location: &Location,
        name: PartName,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<(Self, Sentences)> {
        let sentences = Arc::new(location.read(name, workspace, caller)?);
        let text = content(&sentences);
        let part = Self {
            hash: blake3::hash(&text),
            secret: blake3::derive_key("Espalier: the secret of a part", &text),
            trees: hash_of_trees(&sentences),
            fingerprints: sentences.iter().map(Fingerprint::of).collect(),
            lacking_words: Ratio::of(sentences.iter().map(lacks_words)),
            half_done: half_done(&sentences),
            origin: match location.has_stream() {
                true => Origin::Stream(sentences.clone()),
                false => Origin::Files(Box::new((location.clone(), name, workspace.clone()))),
            },
            in_use: Arc::downgrade(&sentences).into(),
        };
        Ok((part, sentences))
    }

    pub fn altered(original: Arc<Self>, alterations: &Alterations) -> Result<(Self, Sentences)> {
        let sentences = alter(&original, alterations)?;
        let part = Self {
            hash: blake3::hash(&content(&sentences)),
            secret: original.secret,
            trees: original.trees,
            fingerprints: original.fingerprints.clone(),
            lacking_words: original.lacking_words,
            half_done: original.half_done.clone(),
            origin: Origin::Altered(original, alterations.clone()),
            in_use: Arc::downgrade(&sentences).into(),
        };
        Ok((part, sentences))
    }

    pub fn words(&self) -> usize {
        self.fingerprints
            .iter()
            .map(|sentence| sentence.words())
            .sum()
    }

    /// It reads them only if nothing holds them any more.
    pub fn sentences(&self) -> Result<Sentences> {
        let mut in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        let sentences = match (in_use.upgrade(), &self.origin) {
            (Some(held), _) => held,
            (None, Origin::Stream(held)) => held.clone(),
            (None, Origin::Altered(original, alterations)) => alter(original, alterations)?,
            (None, Origin::Files(files)) => {
                let (location, name, workspace) = &**files;
                let sentences =
                    without_guesses_said(|| location.read(*name, workspace, Caller::silent()))?;
                let is_same = blake3::hash(&content(&sentences)) == self.hash;
                ensure!(
                    is_same,
                    "the {} part of {} has changed since the sweep read it",
                    name.name(),
                    location.name()
                );
                sentences.into()
            }
        };
        *in_use = Arc::downgrade(&sentences);
        Ok(sentences)
    }
}
