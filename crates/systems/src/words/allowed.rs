//! The arcs and labels that a sentence may still get. A decoder asks before it chooses, and tells what it chose.

use std::sync::Arc;

use super::constraints::{ALL, Constraints, LabelSet, WordRules};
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

/// Until it is started with constraints, it allows all.
#[derive(Debug, Default)]
pub struct Allowed {
    constraints: Option<Arc<Constraints>>,
    /// By word number. They are empty while nothing is forbidden.
    rules: Vec<WordRules>,
    rooms: Vec<Room>,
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
        self.sound_arcs = 0;
        self.rooms.clear();
        self.rooms.extend(self.rules.iter().map(Room::of));
        for &head in heads.iter().filter(|_| !self.rules.is_empty()) {
            self.rooms[head].as_leaf = ALL;
        }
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

    /// Whether the two words' tags allow some label that is common for the word. The arcs so far do not count, since a
    /// decoder that shuns a good arc for an earlier mistake makes a second one.
    #[inline]
    pub fn arc(&self, head: usize, word: usize) -> bool {
        let Some(constraints) = self.active() else {
            return true;
        };
        let WordRules {
            own,
            substitutes,
            may_be_root,
            ..
        } = self.rules[word];
        if head == 0 {
            may_be_root
        } else {
            substitutes == 0
                || own
                    & self.rules[head].below
                    & constraints.of_sides[usize::from(head < word)]
                    & substitutes
                    != 0
        }
    }

    #[inline]
    pub fn label(&self, head: usize, word: usize, label: usize) -> bool {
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
        self.active().into_iter().flat_map(of)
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
