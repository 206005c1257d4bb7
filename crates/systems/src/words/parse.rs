use espalier_corpus::score::Ratio;

use super::allowed::Allowed;
use super::input::Words;

#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub head: usize,
    pub dependent: usize,
    pub label: Option<usize>,
}

/// One tree of a k-best list.
#[derive(Clone, Debug, Default)]
pub struct Ranked {
    pub heads: Vec<usize>,
    pub labels: Vec<usize>,
    pub score: f32,
}

/// By how much a greedy parser's choices led their best rivals, at the narrowest.
#[derive(Clone, Copy, Debug)]
pub struct Margins {
    /// The move that gave the word its head.
    pub pop: f32,
    /// The other moves, by the word's place when they were made.
    pub on_top: f32,
    pub in_front: f32,
    pub below: f32,
    pub label: f32,
}

impl Margins {
    /// That of a choice that was never in doubt.
    pub const WIDE: f32 = 400.0;
    pub const NO_DOUBT: Self = Self {
        pop: Self::WIDE,
        on_top: Self::WIDE,
        in_front: Self::WIDE,
        below: Self::WIDE,
        label: Self::WIDE,
    };
}

/// A system's answer, indexed by word number.
#[derive(Debug, Default)]
pub struct Parse {
    pub heads: Vec<usize>,
    /// Left empty by a system that uses the shared labeller.
    pub labels: Vec<usize>,
    /// The words with their tags, from a system that has its own tagger. Otherwise empty.
    pub tagged: Words,
    /// For each word in order, the probability that its head and label are right, if the system was asked for it.
    pub confidences: Vec<f32>,
    /// It asks for those, and outlasts [`clear`](Self::clear).
    pub wants_confidence: bool,
    /// From a greedy parser that was asked for confidences, with one more after the last word's.
    pub margins: Vec<Margins>,
    /// This sentence's part in each of the system's rates.
    pub rates: Vec<Ratio>,
    /// Above 1, it asks for a list of up to so many trees. It outlasts [`clear`](Self::clear).
    pub list_size: usize,
    /// The best first. It may be longer than was asked for, and trees that tie with the answer may precede it.
    pub list: Vec<Ranked>,
    /// A decoder may keep to it. It outlasts [`clear`](Self::clear).
    pub allowed: Allowed,
}

impl Parse {
    /// Becomes the parse of the reversed sentence.
    pub fn mirror(&mut self) {
        let end = self.heads.len();
        self.heads[1..].reverse();
        for head in self.heads.iter_mut().filter(|head| **head != 0) {
            *head = end - *head;
        }
        self.labels.get_mut(1..).unwrap_or_default().reverse();
        if self.tagged.len() > 0 {
            self.tagged = self.tagged.mirrored();
        }
        self.confidences.reverse();
        self.margins.reverse();
    }

    pub fn clear(&mut self) {
        self.heads.clear();
        self.labels.clear();
        self.tagged.clear();
        self.confidences.clear();
        self.margins.clear();
        self.rates.clear();
        self.list.clear();
    }
}
