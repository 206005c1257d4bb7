//! Most words of a text have occurred shortly before, so one look-up gives what the tagger and the parser read of them.

use espalier_features::long_hash;

use super::attributes::Attributes;
use super::hashed::HashedWords;
use super::spelling::{Spelling, Tagging, spelling, tagging};
use crate::words::{Field, Words};

const FORMS: usize = 1 << 13;
const TAGS: usize = 1 << 11;

/// Each text has one place, which it takes from the last text that was there.
#[derive(Debug)]
struct Memo<T>(Vec<(u64, T)>);

/// Never 0, which marks an empty place.
#[inline(always)]
fn key(text: &str) -> u64 {
    long_hash(text) | 1 << 63
}

impl<T: Copy + Default> Memo<T> {
    fn new(size: usize) -> Self {
        Self(vec![(0, T::default()); size])
    }

    #[inline]
    fn place(&mut self, key: u64) -> &mut (u64, T) {
        let last = self.0.len() - 1;
        &mut self.0[key as usize & last]
    }

    #[inline]
    fn get(&mut self, key: u64, compute: impl FnOnce() -> T) -> T {
        let (known, value) = self.place(key);
        if *known != key {
            *known = key;
            *value = compute();
        }
        *value
    }
}

/// Does what [`HashedWords::fill`] does, in two halves, between which a tagger can run.
#[derive(Debug)]
pub struct WordCache {
    wanted: Attributes,
    forms: Memo<Spelling>,
    tags: Memo<Tagging>,
    keys: Vec<u64>,
    lower: String,
}

impl WordCache {
    pub fn new(wanted: Attributes) -> Self {
        Self {
            wanted,
            forms: Memo::new(FORMS),
            tags: Memo::new(TAGS),
            keys: Vec::new(),
            lower: String::new(),
        }
    }

    pub fn read_forms(&mut self, words: &Words, hashed: &mut HashedWords) {
        let Self {
            wanted,
            forms,
            keys,
            lower,
            ..
        } = self;
        keys.clear();
        for form in words.column(Field::Form) {
            keys.push(key(form));
        }
        // A loop with no branch brings all the places into the processor's cache at once.
        std::hint::black_box(keys.iter().fold(0, |all, &key| all ^ forms.place(key).0));
        hashed.read_forms(words, *wanted, |word| {
            forms.get(keys[word - 1], || {
                spelling(words.get(word, Field::Form), *wanted, lower)
            })
        });
    }

    pub fn read_tags(&mut self, words: &Words, hashed: &mut HashedWords) {
        hashed.read_tags(words, |word| match words.tags_as_one(word) {
            Some((text, places)) => self
                .tags
                .get(key(text) ^ u64::from(places), || tagging(words, word)),
            None => tagging(words, word),
        });
    }
}

#[test]
fn what_was_read_before_changes_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut cache = WordCache::new(Attributes::ALL);
    for _ in 0..2000 {
        let mut words = Words::default();
        let mut hashed = HashedWords::default();
        for word in 1..=20 {
            words.push(&String::from_iter(
                (0..rng.usize(..6)).map(|_| ['a', 'B', 'É', '7', '-', 'x'][rng.usize(..6)]),
            ));
            // The same letters are cut into tags in different ways, and some are stored out of order.
            let mut fields = [Field::Upos, Field::Xpos, Field::Feats];
            fields.rotate_left(rng.usize(..6).saturating_sub(3));
            for field in fields {
                words.set(
                    word,
                    field,
                    ["", "N", "NN", "Case=Nom", "VerbForm=Fin|Case=Acc"][rng.usize(..5)],
                );
            }
        }
        cache.read_forms(&words, &mut hashed);
        cache.read_tags(&words, &mut hashed);
        assert_eq!(hashed.rows(), HashedWords::new(&words).rows());
    }
}
