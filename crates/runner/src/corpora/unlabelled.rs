//! Words with no trees, for a teacher to parse.

use std::path::Path;

use anyhow::{Result, ensure};
use espalier_corpus::{Format, Sentence, read_text};
use serde::{Deserialize, Serialize};

use super::files::open;
use crate::reading::Reading;

/// All of it is held in memory, with the teacher's parse and the student's features.
const MAX_TEXT_BYTES: usize = 1 << 30;
/// So that a text with no blank lines is still parsed in portions.
const MAX_PARAGRAPH_LINES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Unlabelled {
    /// Each paragraph is read as one sentence, split at its spaces. The teacher finds the real sentences and words.
    Text,
    Tokens,
}

impl Unlabelled {
    /// None for what is named like a corpus.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "tokens" => Some(Self::Tokens),
            _ => None,
        }
    }

    /// Of all that the user says of treebanks, only the encoding holds for text too.
    pub fn read(self, path: &Path, reading: &Reading) -> Result<Vec<Sentence>> {
        let reading = Reading {
            encoding: reading.encoding.clone(),
            ..Reading::default()
        };
        let sentences = match self {
            Self::Text => paragraphs(&read_text(path, reading.options()?, MAX_TEXT_BYTES)?),
            Self::Tokens => open(path, &reading)?
                .with_format(Format::Tokens)
                .collect::<Result<_, _>>()?,
        };
        ensure!(
            !sentences.is_empty(),
            "{}: the file has no words",
            path.display()
        );
        Ok(sentences)
    }
}

fn paragraphs(text: &str) -> Vec<Sentence> {
    let lines: Vec<&str> = text.lines().collect();
    let paragraph = |lines: &[&str]| {
        let mut paragraph = Sentence::default();
        for piece in lines.iter().flat_map(|line| line.split_whitespace()) {
            paragraph.push_word(piece);
        }
        paragraph
    };
    lines
        .split(|line| line.trim().is_empty())
        .flat_map(|lines| lines.chunks(MAX_PARAGRAPH_LINES))
        .map(paragraph)
        .collect()
}
