//! What a corpus is like, for tables and plots over many corpora.

use anyhow::Result;
use espalier_corpus::score::Ratio;
use espalier_corpus::tree::non_projective_arcs;
use espalier_systems::Value;

use super::files::without_guesses_said;
use super::folder::name_of;
use super::location::{Location, PartName, lacks_words};
use super::ud;
use crate::events::Caller;
use crate::workspace::Workspace;

pub const LANGUAGE: &str = "language";
pub const SIZE: &str = "corpus-size";

/// The keys that describe a run's corpus.
pub const KEYS: [&str; 4] = [LANGUAGE, SIZE, "mean-length", "crossing-arcs"];

/// What an axis calls a key.
pub fn heading(key: &str) -> &str {
    let headings = [
        "Language",
        "Training sentences",
        "Words per sentence",
        "Crossing arcs (%)",
    ];
    KEYS.into_iter()
        .zip(headings)
        .find(|(known, _)| *known == key)
        .map_or(key, |(_, heading)| heading)
}

#[derive(Clone, Default)]
pub struct Facts {
    language: String,
    train_sentences: usize,
    /// Of all its parts, as are the other counts.
    words: usize,
    crossing_arcs: usize,
    /// Among all its sentences.
    pub lacking_words: Ratio,
}

/// What the experiment states, or else the code that starts the name of a treebank or of its files.
fn language(location: &Location) -> String {
    let code = |name: &str| {
        let (code, _) = ud::Name::parse(name).and(name.split_once(['_', '@']))?;
        code.bytes()
            .all(|letter| letter.is_ascii_lowercase())
            .then(|| code.to_owned())
    };
    let found = match location {
        Location::Catalogue(entry) => code(entry.name).or(Some("en".to_owned())),
        Location::Files(files) => {
            let of_files = files.parts.values().flatten().find_map(|path| {
                Some(
                    name_of(path)
                        .split_once("-ud-")?
                        .0
                        .split('_')
                        .next()?
                        .to_owned(),
                )
            });
            files
                .language
                .clone()
                .or(of_files)
                .or_else(|| code(&files.name))
        }
    };
    found.unwrap_or_else(|| "unknown".to_owned())
}

impl Facts {
    /// What its name alone tells.
    pub fn unread(location: &Location) -> Self {
        Self {
            language: language(location),
            ..Self::default()
        }
    }

    /// Reads all of it, a sentence at a time, and fails at the first that has no tree.
    pub fn survey(location: &Location, workspace: &Workspace, caller: Caller) -> Result<Self> {
        let mut facts = Self::unread(location);
        for part in location.parts() {
            caller.check()?;
            let mut sentences = location.open(part, workspace, caller)?;
            while let Some(sentence) = without_guesses_said(|| sentences.next()).transpose()? {
                facts.train_sentences +=
                    usize::from(matches!(part, PartName::Train | PartName::All));
                facts.words += sentence.len();
                facts.crossing_arcs += non_projective_arcs(&sentence.tree()?.heads).len();
                facts.lacking_words += Ratio::of([lacks_words(&sentence)]);
            }
        }
        Ok(facts)
    }

    /// In the order of [`KEYS`].
    pub fn values(&self) -> [Value; 4] {
        let rounded = |count: usize, total: f64| {
            Value::from((100.0 * count as f64 / total.max(1.0)).round() / 100.0)
        };
        [
            self.language.as_str().into(),
            self.train_sentences.into(),
            rounded(self.words, self.lacking_words.total),
            rounded(100 * self.crossing_arcs, self.words as f64),
        ]
    }
}
