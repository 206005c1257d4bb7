//! Which word of a parse stands for which gold word.

use std::ops::Range;

use crate::error::Error;
use crate::sentence::{Column, Sentence};
use crate::text::{is_space, tokens};

/// Aligning a chain of overlapping multiword tokens takes the square of its length.
const MAX_CHAIN_WORDS: usize = 1000;

/// A form without its spaces, which are no part of any comparison.
pub fn characters(form: &str) -> impl Iterator<Item = char> {
    form.chars().filter(|&letter| !is_space(letter))
}

pub struct Word<'a> {
    pub sentence: &'a Sentence,
    pub id: usize,
    /// Its token's characters in the stretch.
    pub span: Range<usize>,
    is_part: bool,
    /// The place of its head among the stretch's words.
    pub head: Option<usize>,
}

impl<'a> Word<'a> {
    pub fn get(&self, column: Column) -> &'a str {
        self.sentence.value(self.id, column).unwrap_or("_")
    }

    /// The official scorer leaves the spaces in the words of a multiword token.
    fn lower_case(&self) -> String {
        let form = self.sentence.get(self.id, Column::Form);
        if self.is_part {
            form.to_lowercase()
        } else {
            characters(form).collect::<String>().to_lowercase()
        }
    }
}

/// One side of a stretch.
#[derive(Default)]
pub struct Side<'a> {
    pub words: Vec<Word<'a>>,
    pub tokens: Vec<Range<usize>>,
    pub sentences: Vec<Range<usize>>,
}

impl<'a> Side<'a> {
    /// The first sentence starts at `position`.
    pub fn of(sentences: impl Iterator<Item = &'a Sentence>, mut position: usize) -> Self {
        let mut side = Self::default();
        for sentence in sentences {
            let heads = sentence.arcs().heads;
            let before = side.words.len();
            let start = position;
            for token in tokens(sentence) {
                let span = position..position + characters(token.form).count();
                for id in token.words {
                    let head = heads[id].checked_sub(1).map(|head| before + head);
                    side.words.push(Word {
                        sentence,
                        id,
                        span: span.clone(),
                        is_part: token.is_multiword,
                        head,
                    });
                }
                position = span.end;
                side.tokens.push(span);
            }
            side.sentences.push(start..position);
        }
        side
    }
}

/// For each predicted word, the place of its gold word. Plain words must cover the same characters. Around multiword
/// tokens, the forms decide.
pub fn align(gold: &[Word], predicted: &[Word]) -> Result<Vec<Option<usize>>, Error> {
    let mut partners = vec![None; predicted.len()];
    let mut ours = 0;
    let mut theirs = 0;
    while let (Some(word), Some(other)) = (gold.get(ours), predicted.get(theirs)) {
        if word.is_part || other.is_part {
            let (in_gold, in_parse) = multiword_region(gold, predicted, ours, theirs);
            let length = in_gold.len().max(in_parse.len());
            if length > MAX_CHAIN_WORDS {
                let cause = format!(
                    "from here the multiword tokens of the parse and the gold data overlap for {length} words; the limit is {MAX_CHAIN_WORDS}"
                );
                return Err(other.sentence.fault(other.id, cause));
            }
            for (gold_place, other) in
                common_forms(&gold[in_gold.clone()], &predicted[in_parse.clone()])
            {
                partners[in_parse.start + other] = Some(in_gold.start + gold_place);
            }
            ours = in_gold.end;
            theirs = in_parse.end;
        } else if word.span == other.span {
            partners[theirs] = Some(ours);
            ours += 1;
            theirs += 1;
        } else if word.span.start <= other.span.start {
            ours += 1;
        } else {
            theirs += 1;
        }
    }
    Ok(partners)
}

/// The words of each side that lie within a multiword token, or within a chain of them that overlap.
fn multiword_region(
    gold: &[Word],
    predicted: &[Word],
    mut ours: usize,
    mut theirs: usize,
) -> (Range<usize>, Range<usize>) {
    let first_gold = &gold[ours];
    let other = &predicted[theirs];
    let mut end = if first_gold.is_part {
        first_gold.span.end
    } else {
        other.span.end
    };
    theirs += usize::from(!other.is_part && other.span.start < first_gold.span.start);
    ours += usize::from(!first_gold.is_part && first_gold.span.start < other.span.start);
    let starts = (ours, theirs);
    let is_within = |word: Option<&Word>, end| {
        word.is_some_and(|word| {
            if word.is_part {
                word.span.start < end
            } else {
                word.span.end <= end
            }
        })
    };
    while is_within(gold.get(ours), end) || is_within(predicted.get(theirs), end) {
        let is_golds_turn = gold.get(ours).is_some_and(|gold_word| {
            predicted
                .get(theirs)
                .is_none_or(|other| gold_word.span.start <= other.span.start)
        });
        let word = if is_golds_turn {
            &gold[ours]
        } else {
            &predicted[theirs]
        };
        *(if is_golds_turn {
            &mut ours
        } else {
            &mut theirs
        }) += 1;
        if word.is_part {
            end = end.max(word.span.end);
        }
    }
    // A token made of nothing but spaces has no characters to lie within.
    if (ours, theirs) == starts {
        ours += usize::from(first_gold.is_part);
        theirs += usize::from(other.is_part);
    }
    (starts.0..ours, starts.1..theirs)
}

/// The places of a longest common subsequence of forms.
fn common_forms(gold: &[Word], predicted: &[Word]) -> Vec<(usize, usize)> {
    let [gold, predicted] =
        [gold, predicted].map(|words| words.iter().map(Word::lower_case).collect::<Vec<_>>());
    let mut longest = vec![vec![0_u16; predicted.len() + 1]; gold.len() + 1];
    for ours in (0..gold.len()).rev() {
        for theirs in (0..predicted.len()).rev() {
            longest[ours][theirs] = match gold[ours] == predicted[theirs] {
                true => longest[ours + 1][theirs + 1].saturating_add(1),
                false => longest[ours + 1][theirs].max(longest[ours][theirs + 1]),
            };
        }
    }
    let mut pairs = Vec::new();
    let mut ours = 0;
    let mut theirs = 0;
    while ours < gold.len() && theirs < predicted.len() {
        if gold[ours] == predicted[theirs] {
            pairs.push((ours, theirs));
            ours += 1;
            theirs += 1;
        } else if longest[ours][theirs] == longest[ours + 1][theirs] {
            ours += 1;
        } else {
            theirs += 1;
        }
    }
    pairs
}
