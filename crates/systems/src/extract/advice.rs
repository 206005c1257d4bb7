//! Stacking (Nivre and McDonald 2008): the tree of another parser, the guide, becomes features.

use espalier_features::combine;

use super::attributes::Attribute;
use super::hashed::HashedWords;

/// The names of the values that [`HashedWords::advice`] gives.
pub const ADVICE: [&str; 2] = ["advice-first", "advice-second"];

impl HashedWords {
    /// Notes the guide's tree. `labels` has a number for each word's label, or is empty.
    pub fn advise(&mut self, heads: &[usize], labels: impl Iterator<Item = u32>) {
        self.is_advised = true;
        for (word, &head) in heads.iter().enumerate().skip(1) {
            let offset = if head == 0 {
                0
            } else {
                (head as u32).wrapping_sub(word as u32)
            };
            self.set(word, Attribute::Guide, offset);
            self.set(word, Attribute::GuideChildren, 0);
        }
        for (word, (&head, label)) in heads.iter().zip(labels).enumerate().skip(1) {
            let arc = combine(label, u32::from(head > word));
            self.set(word, Attribute::GuideLabel, arc);
            // A few bits stand for each kind of child, so that their union is a set.
            let children =
                self.get(head, Attribute::GuideChildren) | 1 << (arc >> 27) | 1 << (arc >> 22 & 31);
            if head != 0 {
                self.set(head, Attribute::GuideChildren, children);
            }
        }
    }

    /// The same for a guide that names its labels.
    pub fn advise_by_name(&mut self, tree: &espalier_corpus::Tree) {
        self.advise(
            &tree.heads,
            tree.labels
                .iter()
                .map(|label| espalier_features::hash(label)),
        );
    }

    /// The guide's root is its own head.
    #[inline]
    pub fn advised_head(&self, word: usize) -> usize {
        (word as u32).wrapping_add(self.get(word, Attribute::Guide)) as usize
    }

    /// For each of two nodes, how it stands to the other in the guide's tree, and whether it has a child there from
    /// the word `unread` on. Both are 0 if there is no guide.
    #[inline]
    pub fn advice(&self, first: usize, second: usize, unread: usize) -> [u32; 2] {
        if !self.is_advised {
            return [0; 2];
        }
        let waits = |word| {
            (unread..=self.len()).any(|later| later != word && self.advised_head(later) == word)
        };
        [(first, second), (second, first)]
            .map(|(word, other)| 2 * self.relation(word, other) + u32::from(waits(word)))
    }

    fn relation(&self, word: usize, other: usize) -> u32 {
        let head_of = |node: usize| {
            let head = self
                .ids()
                .contains(&node)
                .then(|| self.advised_head(node))?;
            Some(if head == node { 0 } else { head })
        };
        match head_of(word) {
            None => 0,
            Some(head) if head == other => 1,
            Some(0) => 2,
            Some(head) if head_of(head) == Some(other) => 3,
            Some(head) if head_of(other) == Some(head) => 4,
            Some(head) if (head < word) != (other < word) => 5,
            Some(head) if head.abs_diff(word) < other.abs_diff(word) => 6,
            Some(_) => 7,
        }
    }
}

#[test]
fn advice_tells_an_arc_of_the_guide_and_a_child_that_is_still_to_come() {
    let mut hashed = crate::tests::random_words(4, &mut fastrand::Rng::with_seed(1));
    assert_eq!(hashed.advice(1, 2, 3), [0, 0]);
    hashed.advise(&[0, 2, 0, 4, 2], std::iter::empty());
    // The first word hangs from the second, which is the root and waits for the fourth.
    assert_eq!(hashed.advice(1, 2, 3), [2, 5]);
    let mut mirrored = HashedWords::default();
    mirrored.mirror(&hashed);
    assert_eq!(mirrored.advice(4, 3, 5), [2, 4]);
}
