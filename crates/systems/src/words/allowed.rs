//! The arcs and labels that a sentence may still get. A decoder asks before it chooses, and tells what it chose.

use espalier_learners::best_class;
use std::sync::Arc;

use super::constraints::{ALL, Constraints, LabelSet, WordRules};
use super::given::Cells;
use super::input::{Field, Words};
use super::kinds::{has_letter_or_digit, is_punctuation};

/// What the arcs so far leave to a word, and to its further children.
#[derive(Clone, Copy, Debug)]
struct Room {
    own: LabelSet,
    as_leaf: LabelSet,
    below: LabelSet,
}

impl Room {
    fn of(
        &WordRules {
            own,
            as_leaf,
            below,
            ..
        }: &WordRules,
    ) -> Self {
        Self {
            own,
            as_leaf,
            below,
        }
    }
}

/// An arc with a label that its head can have only once.
#[derive(Clone, Copy, Debug)]
struct Claim {
    head: usize,
    word: usize,
    label: usize,
}

/// Until it is started with constraints, it allows all.
#[derive(Debug, Default)]
pub struct Allowed {
    /// They win over the constraints.
    pub given: Cells,
    constraints: Option<Arc<Constraints>>,
    /// By word number. They are empty while nothing is forbidden.
    rules: Vec<WordRules>,
    rooms: Vec<Room>,
    /// The arcs that may yet have to give way to a sibling, and their scores end to end.
    claims: Vec<Claim>,
    scores: Vec<f32>,
    /// The arcs that were added, and were allowed.
    sound_arcs: usize,
}

impl Allowed {
    /// The words must have their tags.
    pub fn start(&mut self, constraints: Option<&Arc<Constraints>>, words: &Words) {
        // Cloning for every sentence would make the threads fight over the count of references.
        if self.constraints.as_ref().map(Arc::as_ptr) != constraints.map(Arc::as_ptr) {
            self.constraints = constraints.cloned();
        }
        self.start_again(words);
    }

    /// With the same constraints, for words whose tags have changed.
    pub fn start_again(&mut self, words: &Words) {
        self.rules.clear();
        let has_words = || {
            words
                .column(Field::Form)
                .any(|form| form.is_empty() || has_letter_or_digit(form))
        };
        if let Some(constraints) = self.constraints.as_ref().filter(|_| has_words()) {
            self.rules.push(WordRules::default());
            self.rules.extend(words.ids().map(|word| {
                let rules = constraints.of_word(words, word);
                let is_mark = || {
                    !constraints.has_punctuation_roots
                        && is_punctuation(words.get(word, Field::Form))
                };
                WordRules {
                    may_be_root: rules.may_be_root && !is_mark(),
                    ..rules
                }
            }));
            // A sentence of function words alone still needs a root.
            if !self.rules[1..].iter().any(|rules| rules.may_be_root) {
                for (rules, form) in self.rules[1..].iter_mut().zip(words.column(Field::Form)) {
                    rules.may_be_root = !is_punctuation(form);
                }
            }
        }
        self.restart_with(&[]);
    }

    /// Forgets all arcs, for a tree whose `heads` are known and whose labels are yet to come.
    pub fn restart_with(&mut self, heads: &[usize]) {
        self.rooms.clear();
        self.claims.clear();
        self.scores.clear();
        self.rooms.extend(self.rules.iter().map(Room::of));
        for &head in heads.iter().filter(|_| !self.rules.is_empty()) {
            self.rooms[head].as_leaf = ALL;
        }
        for word in 1..self.given.heads.len() {
            if let Some((head, label)) = self.given.head(word).zip(self.given.label(word)) {
                self.add(head, word, label);
            }
        }
        self.sound_arcs = 0;
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        !self.rules.is_empty()
    }

    #[inline]
    fn active(&self) -> Option<&Constraints> {
        self.constraints.as_deref().filter(|_| self.is_on())
    }

    #[inline]
    fn labels(&self, constraints: &Constraints, head: usize, word: usize) -> LabelSet {
        let Room { own, as_leaf, .. } = self.rooms[word];
        own & as_leaf & self.rooms[head].below & constraints.of_sides[usize::from(head < word)]
    }

    /// It forbids only a wrong root, and a head whose tag takes none of the labels that are common for the word. The arcs
    /// so far do not count, since a decoder that shuns a good arc for an earlier mistake makes a second one.
    #[inline]
    pub fn arc(&self, head: usize, word: usize) -> bool {
        if let Some(is_allowed) = self.given.allows(head, word) {
            return is_allowed;
        }
        !self.is_on()
            || match self.rules[word] {
                WordRules { may_be_root, .. } if head == 0 => may_be_root,
                WordRules { substitutes: 0, .. } => self.rules[head].below != 0,
                WordRules { substitutes, .. } => self.rules[head].below & substitutes != 0,
            }
    }

    #[inline]
    pub fn label(&self, head: usize, word: usize, label: usize) -> bool {
        if let Some(given) = self.given.label(word) {
            return given == label;
        }
        self.active().is_none_or(|constraints| {
            head == 0 || self.labels(constraints, head, word) >> constraints.bit(label) & 1 == 1
        })
    }

    /// The labels among which to choose if the best one is not allowed.
    pub fn substitutes(&self, head: usize, word: usize) -> impl Iterator<Item = usize> {
        let of = move |constraints| {
            Constraints::labels_in(
                constraints,
                self.labels(constraints, head, word) & self.rules[word].substitutes,
            )
        };
        let given = self.given.label(word);
        given.into_iter().chain(
            self.active()
                .filter(|_| given.is_none())
                .into_iter()
                .flat_map(of),
        )
    }

    /// Whether [`settle`](Self::settle) wants the scores of an arc whose best label is this.
    #[inline]
    pub fn is_in_doubt(&self, head: usize, word: usize, label: usize) -> bool {
        !self.label(head, word, label)
            || self
                .active()
                .is_some_and(|constraints| constraints.is_unique(label))
    }

    /// The label for an arc whose best by these `scores` is `favourite`. Of two siblings that exclude each other, the one
    /// that loses less by it takes another label. If that is the earlier, `relabel` is told its number and that label.
    pub fn settle(
        &mut self,
        (head, word): (usize, usize),
        favourite: usize,
        scores: &[f32],
        relabel: impl FnOnce(usize, usize),
    ) -> usize {
        if let Some(given) = self.given.label(word) {
            return given;
        }
        let mut label = favourite;
        if !self.label(head, word, favourite) {
            label = best_class(scores, self.substitutes(head, word)).unwrap_or(favourite);
            if let Some((place, other, loss)) = self.rival(head, word, favourite, scores.len())
                && loss < scores[favourite] - scores[label]
            {
                let rival = std::mem::replace(
                    &mut self.claims[place],
                    Claim {
                        head,
                        word,
                        label: favourite,
                    },
                )
                .word;
                self.scores[place * scores.len()..][..scores.len()].copy_from_slice(scores);
                // Both arcs are sound again, and each is counted once.
                self.add(head, rival, other);
                relabel(rival, other);
                return favourite;
            }
        }
        if head != 0
            && self
                .active()
                .is_some_and(|constraints| constraints.is_unique(label))
        {
            self.claims.push(Claim { head, word, label });
            self.scores.extend(scores);
        }
        label
    }

    /// If only a sibling stands in the label's way: its place among the claims, its next best label, and what that loses.
    fn rival(
        &self,
        head: usize,
        word: usize,
        label: usize,
        width: usize,
    ) -> Option<(usize, usize, f32)> {
        let constraints = self.active()?;
        let Room { own, as_leaf, .. } = self.rooms[word];
        let bit = constraints.bit(label);
        let alone =
            own & as_leaf & self.rules[head].below & constraints.of_sides[usize::from(head < word)];
        let is_in_the_way = |claim: &Claim| {
            claim.head == head && constraints.of_label(claim.label).beside >> bit & 1 == 0
        };
        let place = self
            .claims
            .iter()
            .position(is_in_the_way)
            .filter(|_| alone >> bit & 1 == 1)?;
        let (claim, scores) = (self.claims[place], &self.scores[place * width..][..width]);
        let other = best_class(scores, self.substitutes(head, claim.word))?;
        Some((place, other, scores[claim.label] - scores[other]))
    }

    /// The commonest allowed label that is usual between the two words' tags, with its count.
    pub fn usual_label(&self, head: usize, word: usize) -> Option<(usize, u32)> {
        let constraints = self.active()?;
        let set = self.labels(constraints, head, word) & self.rules[word].substitutes;
        constraints.usual_label(
            [head, word].map(|end| self.rules[end].tag),
            head < word,
            set,
        )
    }

    #[inline]
    pub fn add(&mut self, head: usize, word: usize, label: usize) {
        let Some(constraints) = self.active().filter(|_| head != 0) else {
            return;
        };
        let rules = *constraints.of_label(label);
        self.sound_arcs += usize::from(self.label(head, word, label));
        self.rooms[word].below &= rules.under;
        let room = &mut self.rooms[head];
        *room = Room {
            own: room.own & rules.over,
            as_leaf: ALL,
            below: room.below & rules.beside,
        };
    }

    /// Whether every arc of this tree has been added, and was allowed.
    pub fn has_accepted(&self, heads: &[usize]) -> bool {
        let roots = || (1..heads.len()).filter(|&word| heads[word] == 0);
        !self.is_on()
            || (self.sound_arcs + roots().count() + 1 == heads.len()
                && roots().any(|root| self.arc(0, root)))
    }
}
