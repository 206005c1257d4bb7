//! What never happens in a treebank, although it had many chances to. No tag or label is known here by its name.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use espalier_corpus::Tree;
use espalier_corpus::score::Ratio;
use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};

use super::input::{Field, Words};
use super::kinds::{has_letter_or_digit, is_punctuation};
use super::labels::Labels;
use crate::by_hash::ByHash;

/// The first byte of a parser's section that starts with its constraints. In older files, that is the number of labels.
pub const HAS_CONSTRAINTS: u8 = 0;

/// What was never seen is forbidden if chance alone would have shown it so many times.
const CHANCES: f64 = 12.0;
/// Words of one tag differ among themselves, and so do the children of one head. A ban on those needs more.
const CHANCES_AMONG_UNLIKE: f64 = 40.0;
/// A wrong label on a head would otherwise spoil the right ones of its children.
const CHANCES_UNDER_LABEL: f64 = 150.0;
/// Words with fewer children than this share of their number are function words or punctuation.
const LEAF_SHARE: f64 = 0.03;
/// A label can stand in for a forbidden one only if it has this share of the word's tag. That keeps vague ones out.
const SUBSTITUTE_SHARE: f64 = 0.004;
/// With no decoder to ask, it needs this share of the arcs between the same two tags.
const USUAL_SHARE: f64 = 0.03;

/// A bit for each of the commonest labels, and the last for all others, which are never forbidden.
pub type LabelSet = u64;
const BITS: usize = LabelSet::BITS as usize;
const RARE: usize = BITS - 1;
pub const ALL: LabelSet = !0;

type Counts = [u32; BITS];

/// For the words of one tag, or of one tag and lemma.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct WordRules {
    /// The hash of its tag.
    pub tag: u32,
    /// The labels that it may have, those that it may have with no child, and those that its children may have.
    pub own: LabelSet,
    pub as_leaf: LabelSet,
    pub below: LabelSet,
    pub substitutes: LabelSet,
    pub may_be_root: bool,
    /// Whether some lemma with this tag has rules of its own.
    pub has_special_lemmas: bool,
}

impl Default for WordRules {
    fn default() -> Self {
        Self {
            tag: 0,
            own: ALL,
            as_leaf: ALL,
            below: ALL,
            substitutes: 0,
            may_be_root: true,
            has_special_lemmas: false,
        }
    }
}

/// The labels that may stand under a label, over it, and beside it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LabelRules {
    pub under: LabelSet,
    pub over: LabelSet,
    pub beside: LabelSet,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Constraints {
    /// Each label's bit, and each bit's label.
    bits: Vec<u8>,
    labels: Vec<usize>,
    of_words: ByHash<WordRules>,
    of_labels: Vec<LabelRules>,
    /// For a word before its head, and for one after it.
    pub of_sides: [LabelSet; 2],
    /// For two tags and a side, the bits of their usual labels with their counts.
    usual: ByHash<Vec<(u8, u32)>>,
    pub has_punctuation_roots: bool,
}

#[inline]
fn tag_of(words: &Words, word: usize) -> u32 {
    let upos = words.get(word, Field::Upos);
    hash(if upos.is_empty() {
        words.get(word, Field::Xpos)
    } else {
        upos
    })
}

fn with_lemma(tag: u32, words: &Words, word: usize) -> u32 {
    combine(tag, hash(words.get(word, Field::Lemma)))
}

fn pattern(head_tag: u32, tag: u32, is_after_head: bool) -> u32 {
    combine(combine(head_tag, tag), is_after_head.into())
}

/// How often each label stands in each kind of place.
#[derive(Default)]
struct Table<K>(BTreeMap<K, Counts>);

impl<K: Ord> Table<K> {
    fn add(&mut self, key: K, bit: usize) {
        self.0.entry(key).or_insert([0; BITS])[bit] += 1;
    }

    fn row(&self, key: K) -> &Counts {
        self.0.get(&key).unwrap_or(&[0; BITS])
    }
}

fn total(counts: &Counts) -> f64 {
    counts.iter().sum::<u32>().into()
}

fn set_of(has: impl Fn(usize) -> bool) -> LabelSet {
    (0..BITS)
        .filter(|&bit| has(bit))
        .fold(0, |set, bit| set | 1 << bit)
}

/// All labels but those that were never `seen` in so many `tries`, where the `overall` counts promise them `chances` times.
fn allowed(seen: &Counts, tries: f64, overall: &Counts, chances: f64) -> LabelSet {
    let all = total(overall);
    set_of(|bit| bit == RARE || seen[bit] > 0 || tries * f64::from(overall[bit]) < chances * all)
}

/// The same for the children of so many `heads`. Those that hardly have any get only the labels that were seen there:
/// no rare label may have had its chances, and yet all of them together have.
fn allowed_below(seen: &Counts, heads: f64, overall: &Counts, chances: f64) -> LabelSet {
    if heads >= CHANCES_AMONG_UNLIKE && total(seen) < LEAF_SHARE * heads {
        set_of(|bit| seen[bit] > 0)
    } else {
        allowed(seen, heads, overall, chances)
    }
}

#[derive(Default)]
struct Census {
    overall: Table<()>,
    of_tags: Table<u32>,
    of_lemmas: Table<(u32, u32)>,
    of_leaves: Table<u32>,
    below_tags: Table<u32>,
    under_labels: Table<usize>,
    beside_labels: Table<usize>,
    of_sides: Table<bool>,
    of_patterns: Table<u32>,
    roots: BTreeMap<u32, u32>,
    has_punctuation_roots: bool,
    /// The words that have a head.
    known: Ratio,
}

impl Census {
    fn add(&mut self, words: &Words, heads: &[usize], bits: &[usize]) {
        let mut children = vec![Vec::new(); heads.len()];
        let known = || words.ids().filter(|&word| heads[word] != word);
        self.known += Ratio::of(words.ids().map(|word| heads[word] != word));
        let is_complete = espalier_corpus::tree::is_complete(heads);
        for word in known() {
            children[heads[word]].push(word);
        }
        for word in known() {
            let (tag, head, bit) = (tag_of(words, word), heads[word], bits[word]);
            if head == 0 {
                *self.roots.entry(tag).or_default() += 1;
                self.has_punctuation_roots |= is_punctuation(words.get(word, Field::Form));
                continue;
            }
            self.overall.add((), bit);
            self.of_tags.add(tag, bit);
            self.of_lemmas.add((tag, with_lemma(tag, words, word)), bit);
            self.below_tags.add(tag_of(words, head), bit);
            self.of_sides.add(head < word, bit);
            self.of_patterns
                .add(pattern(tag_of(words, head), tag, head < word), bit);
            if is_complete && children[word].is_empty() {
                self.of_leaves.add(tag, bit);
            }
            if heads[head] != 0 && heads[head] != head {
                self.under_labels.add(bits[head], bit);
            }
            let siblings = children[head]
                .iter()
                .filter(|&&other| other != word)
                .fold(0, |set: LabelSet, &other| set | 1 << bits[other]);
            for other in (0..BITS).filter(|other| siblings >> other & 1 == 1) {
                self.beside_labels.add(bit, other);
            }
        }
    }

    fn of_words(&self) -> ByHash<WordRules> {
        let overall = self.overall.row(());
        let root_share = f64::from(self.roots.values().sum::<u32>()) / total(overall);
        let mut rules = ByHash::default();
        for (&tag, counts) in &self.of_tags.0 {
            let (words, leaves, below) = (
                total(counts),
                self.of_leaves.row(tag),
                self.below_tags.row(tag),
            );
            rules.insert(
                tag,
                WordRules {
                    tag,
                    own: allowed(counts, words, overall, CHANCES),
                    as_leaf: allowed(leaves, total(leaves), counts, CHANCES),
                    below: allowed_below(below, words, overall, CHANCES_AMONG_UNLIKE),
                    substitutes: set_of(|bit| {
                        bit != RARE && f64::from(counts[bit]) >= SUBSTITUTE_SHARE * words
                    }),
                    may_be_root: self.roots.contains_key(&tag) || words * root_share < CHANCES,
                    has_special_lemmas: false,
                },
            );
        }
        for (&(tag, key), counts) in &self.of_lemmas.0 {
            let own = allowed(
                counts,
                total(counts),
                self.of_tags.row(tag),
                CHANCES_AMONG_UNLIKE,
            );
            if let Some(of_tag) = rules.get_mut(&tag).filter(|_| own != ALL) {
                of_tag.has_special_lemmas = true;
                let special = WordRules {
                    own: of_tag.own & own,
                    ..*of_tag
                };
                rules.insert(key, special);
            }
        }
        rules
    }

    /// How often two labels would share a head by chance, among the heads of each tag.
    fn expected_together(&self, one: usize, other: usize) -> f64 {
        let of_tag = |(&tag, below): (&u32, &Counts)| {
            let heads = total(self.of_tags.row(tag))
                + f64::from(self.roots.get(&tag).copied().unwrap_or_default());
            f64::from(below[one]) * f64::from(below[other]) / heads.max(1.0) * self.known.hits
                / self.known.total
        };
        self.below_tags.0.iter().map(of_tag).sum()
    }

    /// `kinds` has, for each bit, that of the commonest label which differs from it at most in its subtype.
    fn of_labels(&self, kinds: &[usize]) -> Vec<LabelRules> {
        let overall = self.overall.row(());
        let under = |bit: usize| {
            if bit == RARE {
                ALL
            } else {
                allowed_below(
                    self.under_labels.row(bit),
                    overall[bit].into(),
                    overall,
                    CHANCES_UNDER_LABEL,
                )
            }
        };
        let under: Vec<LabelSet> = (0..BITS).map(under).collect();
        let is_unlikely = |one: usize, other: usize| {
            self.beside_labels.row(one)[other] == 0
                && self.expected_together(one, other) >= CHANCES_AMONG_UNLIKE
        };
        let may_meet = |one: usize, other: usize| match (kinds.get(one), kinds.get(other)) {
            (Some(&first), Some(&second)) if self.beside_labels.row(one)[other] == 0 => {
                !(is_unlikely(one, other) || (first == second && is_unlikely(first, first)))
            }
            _ => true,
        };
        let rules = |bit: usize| LabelRules {
            under: under[bit],
            over: set_of(|parent| under[parent] >> bit & 1 == 1),
            beside: set_of(|other| may_meet(bit, other)),
        };
        (0..BITS).map(rules).collect()
    }
}

impl Constraints {
    /// From gold tags and trees.
    pub fn learn(train: &[(Words, Tree)], names: &Labels) -> Self {
        let mut counts = vec![0; names.names().len()];
        for (_, tree) in train {
            for word in (1..tree.heads.len()).filter(|&word| tree.heads[word] != 0) {
                if let Some(count) = counts.get_mut(names.id(&tree.labels[word])) {
                    *count += 1;
                }
            }
        }
        let mut labels: Vec<usize> = (0..counts.len())
            .filter(|&label| counts[label] > 0)
            .collect();
        labels.sort_by_key(|&label| Reverse(counts[label]));
        labels.truncate(RARE);
        let bits: Vec<u8> = (0..counts.len())
            .map(|label| {
                labels
                    .iter()
                    .position(|&known| known == label)
                    .unwrap_or(RARE) as u8
            })
            .collect();

        let kind = |label: usize| names.name(label).split(':').next();
        let kinds = Vec::from_iter(
            labels
                .iter()
                .filter_map(|&label| labels.iter().position(|&other| kind(other) == kind(label))),
        );
        let mut census = Census::default();
        for (words, tree) in train.iter().filter(|(words, _)| {
            words
                .column(Field::Form)
                .any(|form| form.is_empty() || has_letter_or_digit(form))
        }) {
            let of_label = |name: &String| bits.get(names.id(name)).map_or(RARE, |&bit| bit.into());
            census.add(
                words,
                &tree.heads,
                &Vec::from_iter(tree.labels.iter().map(of_label)),
            );
        }
        let usual = |(&key, counts): (&u32, &Counts)| {
            let bits =
                (0..RARE).filter(|&bit| f64::from(counts[bit]) >= USUAL_SHARE * total(counts));
            (key, bits.map(|bit| (bit as u8, counts[bit])).collect())
        };
        let of_side = |side| {
            allowed(
                census.of_sides.row(side),
                total(census.of_sides.row(side)),
                census.overall.row(()),
                CHANCES_AMONG_UNLIKE,
            )
        };
        Self {
            of_words: census.of_words(),
            of_labels: census.of_labels(&kinds),
            of_sides: [false, true].map(of_side),
            usual: census.of_patterns.0.iter().map(usual).collect(),
            has_punctuation_roots: census.has_punctuation_roots,
            bits,
            labels,
        }
    }

    /// A tag that training never saw may do anything.
    #[inline]
    pub fn of_word(&self, words: &Words, word: usize) -> WordRules {
        let tag = tag_of(words, word);
        let Some(rules) = self.of_words.get(&tag) else {
            return WordRules::default();
        };
        let special = rules
            .has_special_lemmas
            .then(|| self.of_words.get(&with_lemma(tag, words, word)))
            .flatten();
        *special.unwrap_or(rules)
    }

    #[inline]
    pub fn bit(&self, label: usize) -> usize {
        self.bits.get(label).map_or(RARE, |&bit| bit.into())
    }

    #[inline]
    pub fn of_label(&self, label: usize) -> &LabelRules {
        &self.of_labels[self.bit(label)]
    }

    /// Whether a head can have it only once.
    #[inline]
    pub fn is_unique(&self, label: usize) -> bool {
        self.of_label(label).beside >> self.bit(label) & 1 == 0
    }

    pub fn labels_in(&self, set: LabelSet) -> impl Iterator<Item = usize> {
        self.labels
            .iter()
            .enumerate()
            .filter(move |(bit, _)| set >> bit & 1 == 1)
            .map(|(_, &label)| label)
    }

    /// The commonest of the labels in `set` that are usual between these tags, with its count.
    pub fn usual_label(
        &self,
        [head_tag, tag]: [u32; 2],
        is_after_head: bool,
        set: LabelSet,
    ) -> Option<(usize, u32)> {
        let usual = self
            .usual
            .get(&pattern(head_tag, tag, is_after_head))?
            .iter()
            .filter(|(bit, _)| set >> bit & 1 == 1);
        usual
            .max_by_key(|(_, count)| count)
            .map(|&(bit, count)| (self.labels[usize::from(bit)], count))
    }
}
