//! Takes what can be read from broken output, such as a language model's, and repairs nothing.

mod matching;
mod rows;

use serde::{Deserialize, Serialize};

use self::rows::Row;
use crate::conll::Columns;
use crate::score::TAG_COLUMNS;
use crate::sentence::{Column, Sentence};
use crate::{confidence, tree};

/// The comment that names what is wrong with a salvaged sentence.
pub const COMMENT: &str = "malformed";

/// Why a gold sentence did not come back with its words as one tree. Of several, the first counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Defect {
    /// Nothing in the output matches it.
    Missing,
    /// One of its rows has too few columns, or no number for a head.
    UnreadableRow,
    /// A word is missing, added or spelt otherwise.
    OtherWords,
    /// A head is no word of the sentence.
    HeadOutOfRange,
    /// The heads form a cycle.
    Cycle,
    /// It has several roots, and the gold tree has one.
    SeveralRoots,
}

impl Defect {
    /// In the order of the result columns.
    pub const ALL: [Self; 6] = [
        Self::Missing,
        Self::UnreadableRow,
        Self::OtherWords,
        Self::HeadOutOfRange,
        Self::Cycle,
        Self::SeveralRoots,
    ];

    /// The name of its count.
    pub fn name(self) -> &'static str {
        [
            "missing_sentences",
            "unreadable_rows",
            "other_words",
            "heads_out_of_range",
            "cycles",
            "several_roots",
        ][self as usize]
    }

    /// For heads that are all in range.
    fn of_heads(heads: &[usize], gold: &Sentence) -> Option<Self> {
        let has_several_roots = |heads: &[usize]| tree::roots(heads).count() > 1;
        if tree::find_cycle(heads).is_some() {
            Some(Self::Cycle)
        } else {
            (has_several_roots(heads) && !has_several_roots(&gold.arcs().heads))
                .then_some(Self::SeveralRoots)
        }
    }
}

/// What was wrong with an output.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Defects {
    /// For each gold sentence.
    pub of_sentences: Vec<Option<Defect>>,
    /// The output's sentences that match no gold one.
    pub extra_sentences: usize,
}

impl Defects {
    /// For so many sentences that are all well formed.
    pub fn none(sentences: usize) -> Self {
        Self {
            of_sentences: vec![None; sentences],
            extra_sentences: 0,
        }
    }

    /// For parses that were read without a fault, and have the gold words.
    pub fn of_sound(gold: &[Sentence], parses: &[Sentence]) -> Self {
        let defect = |(gold, parse): (_, &Sentence)| Defect::of_heads(&parse.arcs().heads, gold);
        Self {
            of_sentences: gold.iter().zip(parses).map(defect).collect(),
            extra_sentences: 0,
        }
    }

    /// Gives each parse that has a defect the [`COMMENT`].
    pub fn mark(&self, parses: &mut [Sentence]) {
        for (parse, defect) in parses.iter_mut().zip(&self.of_sentences) {
            if let Some(defect) = defect {
                parse.set_comment(COMMENT, defect.name());
            }
        }
    }
}

/// For each gold sentence, its words with whatever the output gives them. `columns` are the output's, if they are not
/// those of CoNLL-U. None if the output has rows, but not one that can be read.
///
/// It takes time in proportion to the length of the output.
pub fn salvage(
    output: &str,
    gold: &[Sentence],
    columns: Option<&Columns>,
) -> Option<(Vec<Sentence>, Defects)> {
    let mut blocks = rows::blocks(output, columns);
    let found = blocks.len();
    // Rows with no heads at all are most often the prompt, repeated.
    blocks.retain(|rows| rows.iter().any(|row| row.head.is_some()));
    if found > 0 && blocks.is_empty() {
        return None;
    }
    let partners = matching::match_sentences(&blocks, gold);
    let read = |(gold, partner): (&Sentence, &Option<usize>)| match partner {
        Some(block) => fill(gold, &blocks[*block]),
        None => (bare(gold), Some(Defect::Missing)),
    };
    let (parses, of_sentences) = gold.iter().zip(&partners).map(read).unzip();
    Some((
        parses,
        Defects {
            of_sentences,
            extra_sentences: found - partners.iter().flatten().count(),
        },
    ))
}

/// The gold words with none of their annotation.
fn bare(gold: &Sentence) -> Sentence {
    let mut sentence = gold.clone();
    sentence.drop_secondary_arcs();
    confidence::clear(&mut sentence);
    for word in sentence.ids() {
        for column in TAG_COLUMNS
            .map(|(_, column)| column)
            .into_iter()
            .chain([Column::Head, Column::Deprel])
        {
            sentence.set(word, column, "");
        }
    }
    if crate::roles::are_marked(&sentence) {
        crate::roles::set_frames(&mut sentence, &[]);
    }
    sentence
}

fn fill(gold: &Sentence, rows: &[Row]) -> (Sentence, Option<Defect>) {
    let words = matching::match_words(rows, gold);
    let keeps_numbers = rows
        .iter()
        .zip(&words)
        .all(|(row, word)| word.is_none_or(|word| word == row.id));
    // If the output dropped or added a word and counted on, its heads go by its own numbers.
    let head_word = |head: usize| match head {
        0 => Some(0),
        _ if keeps_numbers => (head <= gold.len()).then_some(head),
        _ => words[rows.iter().position(|row| row.id == head)?],
    };

    let mut parse = bare(gold);
    let mut heads = vec![None; gold.len() + 1];
    heads[0] = Some(0);
    for (row, word) in rows.iter().zip(&words) {
        let Some((word, head)) = word.zip(row.head) else {
            continue;
        };
        heads[word] = usize::try_from(head).ok().and_then(head_word);
        if let Some(head) = heads[word] {
            parse.set(word, Column::Head, &head.to_string());
        }
        parse.set(word, Column::Deprel, row.label);
        for ((_, column), tag) in TAG_COLUMNS.into_iter().zip(row.tags) {
            parse.set(word, column, tag);
        }
    }

    let has_gold_words = rows.len() == gold.len() && words.iter().all(Option::is_some);
    let defect = match heads.into_iter().collect::<Option<Vec<usize>>>() {
        _ if rows.iter().any(|row| row.head.is_none()) => Some(Defect::UnreadableRow),
        _ if !has_gold_words => Some(Defect::OtherWords),
        None => Some(Defect::HeadOutOfRange),
        Some(heads) => Defect::of_heads(&heads, gold),
    };
    (parse, defect)
}
