//! Finds the other places that have the words from an arc's one end to its other (Dickinson and Meurers 2003).

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::treebank::{Annotated, Arc, Word};

const LONGEST: usize = 6;
const PLACES_KEPT: usize = 4;

/// The forms, with zeros after them, and whether the dependent is the first.
type Key = ([u32; LONGEST], bool);

/// How the dependent is attached: to a word of the string, by its offset and with a label, or to one outside.
type Attachment = Option<(i64, u32)>;

#[derive(Default)]
struct Places {
    count: u32,
    /// Each as its sentence and the dependent's number.
    first: Vec<(usize, usize)>,
}

/// What the other places say against an annotation.
pub struct Dissent {
    pub against: u32,
    pub others: u32,
    pub span: RangeInclusive<usize>,
    pub examples: Vec<(usize, usize)>,
}

pub struct Repeats(HashMap<Key, HashMap<Attachment, Places>>);

fn span(word: usize, other: usize) -> RangeInclusive<usize> {
    word.min(other)..=word.max(other)
}

fn key(words: &[Word], word: usize, other: usize) -> Option<Key> {
    let string = words
        .get(span(word, other))
        .filter(|string| other > 0 && (2..=LONGEST).contains(&string.len()))?;
    Some((
        std::array::from_fn(|place| string.get(place).map_or(0, |word| word.form)),
        word < other,
    ))
}

fn attachment(word: usize, other: usize, arc: Arc) -> Attachment {
    span(word, other)
        .contains(&(arc.head as usize))
        .then(|| (i64::from(arc.head) - word as i64, arc.label))
}

impl Repeats {
    /// Only for the strings of the `wanted` arcs, each given as its sentence, its dependent and its head.
    pub fn of(treebank: &Annotated, wanted: impl Iterator<Item = (usize, usize, u32)>) -> Self {
        let keys = wanted.filter_map(|(sentence, word, head)| {
            key(&treebank.words[sentence], word, head as usize)
        });
        let mut strings: HashMap<_, HashMap<_, Places>> =
            keys.map(|key| (key, HashMap::new())).collect();
        for (sentence, words) in treebank.words.iter().enumerate() {
            for (word, arc) in words
                .iter()
                .enumerate()
                .filter_map(|(id, word)| Some((id, word.arc?)))
            {
                for other in word.saturating_sub(LONGEST)..word + LONGEST {
                    if let Some(found) =
                        key(words, word, other).and_then(|key| strings.get_mut(&key))
                    {
                        let places = found.entry(attachment(word, other, arc)).or_default();
                        places.count += 1;
                        places
                            .first
                            .extend((places.first.len() < PLACES_KEPT).then_some((sentence, word)));
                    }
                }
            }
        }
        Self(strings)
    }

    /// For the string of the annotated arc or of the suggested one, if most other places have what is suggested.
    pub fn dissent(
        &self,
        words: &[Word],
        word: usize,
        [annotated, suggested]: [Arc; 2],
    ) -> Option<Dissent> {
        let of_string = |arc: Arc| {
            let other = arc.head as usize;
            let found = self.0.get(&key(words, word, other)?)?;
            let wanted = Some(attachment(word, other, suggested))
                .filter(|&wanted| wanted != attachment(word, other, annotated))?;
            let (places, others) = (
                found.get(&wanted)?,
                found.values().map(|places| places.count).sum::<u32>() - 1,
            );
            (2 * places.count > others).then(|| Dissent {
                against: places.count,
                others,
                span: span(word, other),
                examples: places.first.clone(),
            })
        };
        [annotated, suggested]
            .into_iter()
            .filter_map(of_string)
            .max_by(|a, b| a.share().total_cmp(&b.share()))
    }
}

impl Dissent {
    /// One other place proves less than many.
    pub fn share(&self) -> f32 {
        self.against as f32 / (self.others as f32 + 0.5)
    }
}
